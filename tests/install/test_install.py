"""Tries each way of getting episweep outside the checkout, as a user other than root."""

import json
import os
import pathlib
import pwd
import shutil
import subprocess
import tempfile

import pytest

ROOT = pathlib.Path(__file__).resolve().parents[2]
BUILD = pathlib.Path(os.environ.get("EPISWEEP", ROOT / "build" / "episweep")).parent
ITATIAIA = pytest.approx({"loss": 29.5431466618, "beta": 0.25, "delta": 0.5, "eta": 0}, abs=1e-4)


def run(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, check=False, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


class User:
    """Works in a folder of its own, with a bare environment; as `nobody` when we are root."""

    def __init__(self, home):
        self.home = home
        nobody = pwd.getpwnam("nobody")
        self.identity = {"user": nobody.pw_uid, "group": nobody.pw_gid} if os.getuid() == 0 else {}

    def run(self, *command):
        environment = {"HOME": str(self.home), "PATH": "/usr/bin:/bin", "LC_ALL": "C.UTF-8"}
        if self.identity:
            run("chown", "-R", "{user}:{group}".format(**self.identity), self.home)
        groups = {"extra_groups": []} if self.identity else {}
        return run(*command, cwd=self.home, env=environment, **self.identity, **groups)

    def fit_with_program(self, prefix):
        job = prefix / "share/doc/episweep/examples/itatiaia.toml"
        fit = json.loads(self.run(prefix / "bin/episweep", "fit", job, "--json"))
        return {"loss": fit["loss"], **fit["parameters"]}

    def fit_with_library(self, examples, *settings):
        self.run("cmake", "-G", "Ninja", "-S", examples / "library", "-B", "build", *settings)
        jobs = os.environ.get("CMAKE_BUILD_PARALLEL_LEVEL", "2")
        self.run("cmake", "--build", "build", "--parallel", jobs)
        lines = self.run(self.home / "build/fit_job", examples / "itatiaia.toml").splitlines()
        return {name: float(value) for name, value in map(str.split, lines)}


@pytest.fixture
def user():
    with tempfile.TemporaryDirectory() as home:
        yield User(pathlib.Path(home))


@pytest.fixture
def prefix(user):
    run("cmake", "--install", BUILD, "--prefix", user.home / "staged")
    return (user.home / "staged").rename(user.home / "moved")


def test_the_installed_program_fits_itatiaia(user, prefix):
    assert user.fit_with_program(prefix) == ITATIAIA
    assert "episweep sweep JOB" in user.run("man", "-M", prefix / "share/man", "episweep")
    user.run("bash", "-n", prefix / "share/bash-completion/completions/episweep")


def test_find_package_gives_a_library_that_fits_itatiaia(user, prefix):
    examples = prefix / "share/doc/episweep/examples"
    assert user.fit_with_library(examples, f"-DCMAKE_PREFIX_PATH={prefix}") == ITATIAIA


def test_the_manuals_program_compiles_and_runs(user, prefix):
    page = (prefix / "share/doc/episweep/docs/api.md").read_text(encoding="utf-8")
    (user.home / "main.cpp").write_text(page.partition("```cpp\n")[2].partition("```")[0])
    library = next(prefix.rglob("libepisweep.so"))
    flags = ["-std=c++20", f"-I{prefix}/include", f"-Wl,-rpath,{library.parent}"]
    user.run("g++", *flags, "main.cpp", library)
    assert user.run("./a.out").count("peak") == 3


def test_the_library_exports_nothing_internal(prefix):
    symbols = run("nm", "-DC", "--defined-only", next(prefix.rglob("libepisweep.so")))
    assert "episweep::fit(" in symbols
    assert not any(f"episweep::{layer}::" in symbols for layer in ("engine", "fitting", "io"))


def test_the_package_names_its_dependencies_and_fits_itatiaia(user):
    quickly = "CPACK_DEBIAN_COMPRESSION_TYPE=zstd"
    run("cpack", "--config", BUILD / "CPackConfig.cmake", "-B", user.home, "-D", quickly)
    (package,) = user.home.glob("*.deb")
    depends = run("dpkg-deb", "--field", package, "Depends")
    assert all(name in depends for name in ("libllvm", "libhdf5", "libtbb", "libnlopt", "libsleef"))
    assert "Inst episweep" in user.run("apt-get", "install", "--simulate", "--reinstall", package)
    user.run("dpkg-deb", "--extract", package, "root")
    assert user.fit_with_program(user.home / "root/usr") == ITATIAIA


def test_fetch_content_builds_with_clang_a_second_llvm_and_no_mpi(user):
    source = user.home / "episweep"
    files = run("git", "ls-files", "--cached", "--others", "--exclude-standard", cwd=ROOT)
    for file in files.splitlines():
        (source / file).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(ROOT / file, source / file)
    git = ["git", "-C", source, "-c", "user.name=test", "-c", "user.email=test@localhost"]
    user.run(*git, "init", "--initial-branch=main")
    user.run(*git, "add", ".")
    user.run(*git, "commit", "--message=Snapshot")

    fit = user.fit_with_library(
        source / "examples",
        f"-DEPISWEEP_GIT={source.as_uri()}",
        "-DCMAKE_CXX_COMPILER=clang++-15",
        "-DCMAKE_UNITY_BUILD=ON",
        "-DLLVM_DIR=/usr/lib/llvm-16/lib/cmake/llvm",
        "-DEPISWEEP_MPI=OFF",
    )
    assert fit == ITATIAIA
    assert "libLLVM-16" in user.run("ldd", "build/fit_job")
