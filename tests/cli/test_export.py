"""`export` against the same files read with h5py."""

import csv
import io

import h5py
import numpy as np
import pytest
from conftest import Episweep

SWEEP = """
[parameters]
a = { range = [-0.1, 1] }
b = { range = [0, 1] }
[states]
x = "sqrt(a + 0.05)"
[equations]
x = "b"
[time]
origin = 2020-03-01
end = 2
report = 1
[outputs]
last = { final = "x" }
x = { series = "x" }
[sweep]
design = "grid"
points = { a = 12, b = 1001 }
"""
TOWNS = ["=1+1", "@cmd", "5-14", 'São "Zé", RJ', "Trinidad and Tobago"]
FIT = """
[parameters]
level = { range = [0, 10] }
[data]
file = "towns.csv"
time = "day"
by = "town"
[[observe]]
column = "cases"
value = "level"
"""


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    episweep = Episweep(tmp_path_factory.mktemp("export"))
    episweep.run("sweep", episweep.write("sweep.toml", SWEEP), "-o", "sweep.h5")
    with (episweep.folder / "towns.csv").open("w", encoding="utf-8") as file:
        rows = [(town, day, i + day) for i, town in enumerate(TOWNS) for day in (0, 2)]
        csv.writer(file).writerows([("town", "day", "cases"), *rows])
    episweep.run("fit", episweep.write("fit.toml", FIT), "-o", "fit.h5")
    return episweep


def exported(episweep, *arguments):
    return list(csv.DictReader(io.StringIO(episweep.run("export", *arguments).stdout)))


def numbers(rows, name):
    return np.array([float(row[name] or "nan") for row in rows])


def array(episweep, path):
    with h5py.File(episweep.folder / "sweep.h5") as file:
        return file[path][...]


def test_every_point_is_written_to_the_last_bit(made):
    rows = exported(made, "sweep.h5")
    for path in ["parameters/a", "parameters/b", "outputs/last"]:
        np.testing.assert_array_equal(numbers(rows, path.split("/")[1]), array(made, path))
    assert [row["status"] == "ok" for row in rows] == list(array(made, "status") == 0)
    assert (rows[0]["last"], rows[0]["status"]) == ("", "not_finite")


def test_filters_join_and_forgive_rounding(made):
    rows = exported(made, "sweep.h5", "--where", "a = 0.3 and b >= 0.5", "--where", "b!=1")
    assert list(numbers(rows, "point")) == list(range(4 * 1001 + 500, 4 * 1001 + 1000))
    assert len(exported(made, "sweep.h5", "--where", "status != ok")) == 1001


def test_sorting_puts_failures_last_and_a_limit_keeps_the_leaders(made):
    order = np.argsort(-array(made, "outputs/last"), kind="stable")
    rows = exported(made, "sweep.h5", "--sort", "last:desc", "--columns", "point")
    assert list(numbers(rows, "point")) == list(order)
    rows = exported(made, "sweep.h5", "--sort", "b,a:desc", "--limit", 3)
    assert list(numbers(rows, "point")) == [11011, 10010, 9009]


def test_a_series_has_a_row_a_time_with_its_date_and_parameters(made):
    rows = exported(made, "sweep.h5", "--table", "time", "--where", "date = 2020-03-02")
    np.testing.assert_array_equal(numbers(rows, "x"), array(made, "outputs/x")[:, 1])
    np.testing.assert_array_equal(numbers(rows, "b"), array(made, "parameters/b"))


def test_every_listed_table_is_written_as_listed(made):
    tables = made.json("export", "fit.h5", "--list")["tables"]
    assert {"group", "estimates", "data/cases"} <= set(tables)
    for name, table in tables.items():
        rows = exported(made, "fit.h5", "--table", name)
        assert (len(rows), list(rows[0])) == (table["rows"], table["columns"])


def test_users_text_stays_text(made):
    assert [row["group"] for row in exported(made, "fit.h5")] == ["'=1+1", "'@cmd", *TOWNS[2:]]
    options = ["--excel", "--separator", "semicolon", "--columns", "group,level"]
    lines = made.run("export", "fit.h5", *options).stdout.splitlines()
    assert lines[0] == "\ufeffgroup;level"
    assert lines[3].startswith('"=""5-14""";')
    assert "." not in "".join(lines)
    rows = exported(made, "fit.h5", "--where", "group = trinidad and tobago and level > 0")
    assert numbers(rows, "level") == pytest.approx([5])


def test_a_file_is_never_replaced_unasked(made):
    assert made.json("export", "sweep.h5", "--limit", 2, "-o", "few.csv")["rows"] == 2
    assert "--force" in made.refusal("export", "sweep.h5", "-o", "few.csv")
    assert len((made.folder / "few.csv").read_text(encoding="utf-8").splitlines()) == 3
    assert "sweep.csv" in made.refusal("export", "sweep.h5", "-o", "sweep.h5", "--force")


@pytest.mark.parametrize(
    ("option", "value", "way_out"),
    [
        ("--sort", "lats", "did you mean 'last'"),
        ("--table", "tine", "did you mean 'time'"),
        ("--where", "last", "loss < 30"),
        ("--where", "last < 1,5", "1234.5"),
        ("--where", "status = okk", "did you mean 'ok'"),
    ],
)
def test_a_mistake_names_its_way_out(made, option, value, way_out):
    assert way_out in made.refusal("export", "sweep.h5", option, value)
