"""What every command shares: help, usage errors, exit statuses and completion."""

import re
import subprocess

import pytest
from conftest import ROOT


def command_names(episweep):
    return re.findall(r"^  (\w+)  ", episweep.run("--help").stdout, flags=re.MULTILINE)


def test_the_version_is_the_projects(episweep):
    version = re.search(r"episweep VERSION (\S+)", (ROOT / "CMakeLists.txt").read_text())[1]
    assert episweep.run("--version").stdout == f"episweep {version}\n"


def test_no_arguments_list_the_commands_as_bad_input(episweep):
    assert "Commands:" in episweep.refusal()


def test_every_command_has_help_with_an_example(episweep):
    for name in command_names(episweep):
        text = episweep.run(name, "--help").stdout
        assert f"Usage: episweep {name}" in text
        assert f"episweep {name}" in text.partition("Examples:")[2], name


def test_help_wins_over_mistakes_beside_it(episweep):
    assert episweep.run("completion", "--bogus", "-h").stdout == (
        episweep.run("help", "completion").stdout
    )


@pytest.mark.parametrize(
    ("line", "says"),
    [
        ("completoin", "did you mean 'completion'?"),
        ("--json help", "the command comes first"),
        ("help --mann", "unknown option '--mann'; did you mean '--man'?"),
        ("completion", "SHELL is missing"),
        ("completion bash zsh", "unexpected argument 'zsh'"),
        ("completion csh", "choose bash, zsh or fish"),
    ],
)
def test_a_mistake_is_named_with_a_way_out(episweep, line, says):
    done = episweep.run(*line.split(), status=2)
    assert says in done.stderr
    assert done.stdout == ""


def test_output_lost_to_a_full_disk_fails_the_run(episweep):
    with open("/dev/full", "w") as full:
        done = subprocess.run(
            [episweep.program, "--version"], stdout=full, stderr=subprocess.PIPE, check=False
        )
    assert done.returncode == 1
    assert b"cannot write to standard output" in done.stderr


def test_the_man_page_renders_every_command_without_warnings(episweep):
    page = episweep.folder / episweep.write("episweep.1", episweep.run("help", "--man").stdout)
    done = subprocess.run(
        ["man", "--warnings", "--local-file", page],
        env={"LC_ALL": "C.UTF-8", "PATH": "/usr/bin:/bin"},
        capture_output=True,
        encoding="utf-8",
        check=True,
    )
    assert done.stderr == ""
    assert all(f"episweep {name}" in done.stdout for name in command_names(episweep))


@pytest.mark.parametrize(
    ("typed", "offers"),
    [("comp", ["completion"]), ("help --m", ["--man"]), ("completion jo", [])],
)
def test_bash_completes_commands_and_their_options(episweep, typed, offers):
    script = f"""{episweep.run("completion", "bash").stdout}
        COMP_WORDS=(episweep {typed}) COMP_CWORD={len(typed.split())}
        _episweep; echo "${{COMPREPLY[@]}}"
    """
    assert subprocess.check_output(["bash", "-c", script], text=True).split() == offers
