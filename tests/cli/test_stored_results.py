"""Files that released versions wrote must open, whole, for ever. Never write the fixtures again."""

import csv
import io
import shutil

import h5py
import numpy as np
import pytest
import xarray
from conftest import ROOT

FOLDER = ROOT / "tests" / "fixtures" / "version_1"
FILES = sorted(FOLDER.glob("*.h5"))


def numbers_in(cells):
    numbers = set()
    for cell in cells:
        try:
            numbers.add(float(cell))
        except ValueError:
            continue
    return numbers


def test_there_is_a_fixture_of_each_kind(episweep):
    kinds = {episweep.json("show", file)["kind"] for file in FILES}
    assert len(kinds) == 9


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.stem)
def test_every_stored_number_can_be_exported(episweep, path):
    exported = set()
    for table in episweep.json("export", path, "--list")["tables"]:
        text = episweep.run("export", path, "--table", table).stdout
        exported |= numbers_in(cell for row in csv.reader(io.StringIO(text)) for cell in row)

    with h5py.File(path) as file:
        assert file.attrs["format_version"] == 1
        names = []
        file.visit(names.append)
        arrays = {name: file[name][()] for name in names if isinstance(file[name], h5py.Dataset)}
    reals = {name: np.ravel(x) for name, x in arrays.items() if np.asarray(x).dtype == np.float64}
    assert reals
    for name, values in reals.items():
        assert set(values[np.isfinite(values)]) <= exported, name


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.stem)
def test_the_stored_job_is_still_valid_and_xarray_opens_the_file(episweep, path):
    episweep.write("job.toml", episweep.run("show", path, "--job").stdout)
    episweep.run("check", "job.toml")
    with xarray.open_dataset(path, engine="h5netcdf") as root:
        assert root.attrs["format_version"] == 1


def test_stored_shards_merge_into_the_stored_sweep(episweep):
    episweep.run("merge", FOLDER / "shard_1.h5", FOLDER / "shard_0.h5", "-o", "whole.h5")
    with h5py.File(episweep.folder / "whole.h5") as merged, h5py.File(FOLDER / "sweep.h5") as whole:
        assert merged["loss"][:].tobytes() == whole["loss"][:].tobytes()


@pytest.mark.parametrize("kind", ["sample", "bootstrap"])
def test_stored_draws_give_a_prediction(episweep, kind):
    episweep.write("job.toml", episweep.run("show", FOLDER / f"{kind}.h5", "--job").stdout)
    result = episweep.json("predict", "job.toml", "--from", FOLDER / f"{kind}.h5")
    with h5py.File(FOLDER / f"{kind}.h5") as file:
        stored = np.median(file["posterior/R0" if kind == "sample" else "outputs/R0"])
    assert result["outputs"]["R0"]["median"] == pytest.approx(stored, rel=1e-9)


@pytest.mark.parametrize("command", ["show", "export", "report"])
def test_a_newer_format_is_refused(episweep, command):
    with h5py.File(shutil.copy(FOLDER / "fit.h5", episweep.folder), "r+") as file:
        file.attrs["format_version"] = 2
    assert "newer" in episweep.refusal(command, "fit.h5")
