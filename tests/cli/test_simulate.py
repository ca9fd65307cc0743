"""The simulate and check commands, and the parts of the language that read other files."""

import csv

import numpy as np
import pytest
import xarray
from pytest import approx

DECAY = """
[parameters]
k = { range = [0, 1] }
[states]
x = 8
[flows]
decay = "x -> : k * x"
[time]
end = 4
report = 2
[outputs]
lost = { total = "decay" }
share = "lost / 8"
rate = { series = "decay" }
"""
DECAYED = 8 * np.exp([0, -1, -2])


def test_json_holds_the_trajectory_and_the_outputs(episweep):
    result = episweep.json("simulate", episweep.write("job.toml", DECAY))
    assert result["time"] == [0, 2, 4]
    assert result["states"]["x"] == approx(DECAYED)
    assert result["outputs"]["rate"] == approx(DECAYED / 2)
    assert result["outputs"]["share"] == approx(1 - np.exp(-2))
    assert result["loss"] is None


def test_the_table_has_a_row_for_each_report_time(episweep):
    rows = [
        line.split()
        for line in episweep.run("simulate", episweep.write("job.toml", DECAY)).stdout.splitlines()
    ]
    assert rows[0] == ["time", "x", "rate"]
    assert [float(cell) for cell in rows[2]] == approx([2, DECAYED[1], DECAYED[1] / 2], rel=1e-5)
    assert rows[-1][0] == "share"


def test_csv_has_dates_and_every_digit(episweep):
    job = episweep.write("job.toml", DECAY)
    result = episweep.json("simulate", job, "--set", "time.origin=2024-02-27", "-o", "out.csv")
    rows = list(csv.DictReader((episweep.folder / "out.csv").read_text().splitlines()))
    assert [row["date"] for row in rows] == ["2024-02-27", "2024-02-29", "2024-03-02"]
    assert [float(row["x"]) for row in rows] == result["states"]["x"]
    assert "--force" in episweep.refusal("simulate", job, "-o", "out.csv")
    assert ".csv or .h5" in episweep.refusal("simulate", job, "-o", "out.txt")


def test_xarray_labels_the_hdf5_trajectory(episweep):
    episweep.run("simulate", episweep.write("job.toml", DECAY), "-o", "out.h5")
    with xarray.open_dataset(
        episweep.folder / "out.h5", engine="h5netcdf", group="states"
    ) as states:
        assert states["x"].dims == ("point", "time")
        assert states["x"].values[0] == approx(DECAYED)


def test_a_failed_run_exits_1_with_its_status_and_writes_nothing(episweep):
    job = episweep.write("job.toml", DECAY + '[equations]\nx = "x^2"')
    message = episweep.run("simulate", job, "-o", "out.h5", status=1).stderr
    assert "blow_up" in message
    assert "k = 0.5" in message
    assert [file.name for file in episweep.folder.iterdir()] == ["job.toml"]


def test_a_job_with_no_end_is_valid_but_cannot_be_simulated(episweep):
    job = episweep.write("job.toml", "[states]\nx = 1")
    episweep.run("check", job)
    assert "add end" in episweep.refusal("simulate", job)


def test_each_group_of_the_data_has_its_own_loss(episweep):
    data = """
    [data]
    columns = { town = ["a", "b"], day = [0, 0], y = [7, 5] }
    time = "day"
    by = "town"
    [[observe]]
    column = "y"
    value = "x"
    loss = "squared"
    """
    job = episweep.write("job.toml", DECAY + data)
    assert episweep.json("simulate", job)["loss"] == 1
    assert episweep.json("simulate", job, "--group", "b")["loss"] == 9
    assert "'a', 'b'" in episweep.refusal("simulate", job, "--group", "c")


def test_dates_serve_as_times_everywhere(episweep):
    job = """
    parameters = { opening = { range = [2020-01-03, 2020-01-07] } }
    states = { x = 0, y = 0 }
    equations = { x = "if(t >= opening and t < 2020-01-08, 1, 0)" }
    events = [{ at = 2020-01-10T12:00:00, set = { y = "t" } }]
    time = { origin = 2020-01-01, end = 2020-02-01, report = [2020-02-01] }
    """
    result = episweep.json("simulate", episweep.write("job.toml", job))
    assert result["time"] == [31]
    assert result["states"] == {"x": [approx(3)], "y": [9.5]}


@pytest.mark.parametrize(
    ("interpolation", "area"), [("step", 1 * 2 + 3 * 4), ("linear", 2 * 2 + 1.5 * 4)]
)
def test_an_input_table_is_integrated_exactly(episweep, interpolation, area):
    episweep.write("doses.csv", "date,doses\n2021-01-07,0\n2021-01-01,1\n2021-01-03,3\n")
    job = f"""
    inputs = {{ u = {{ file = "doses.csv", time = "date", column = "doses", interpolation = "{interpolation}" }} }}
    states = {{ V = 0 }}
    equations = {{ V = "u" }}
    time = {{ origin = 2021-01-01, end = 50 }}
    """
    done = episweep.run("simulate", episweep.write("job.toml", job))
    assert float(done.stdout.split()[-1]) == approx(area)
    assert "the input 'u' covers" in done.stderr


def test_grouped_files_are_matched_by_label_in_any_order(episweep):
    episweep.write("contacts.csv", ",old,young\nyoung,1,2\nold,3,4\n")
    episweep.write("people.csv", "age,area,people\nold,1,10\nyoung,1,100\n")
    episweep.write("doses.csv", "day,old,young\n0,5,6\n1,5,6\n")
    job = """
    [groups]
    age = ["young", "old"]
    [parameters]
    "C[age, age]" = { file = "contacts.csv" }
    "N[age]" = { file = "people.csv", column = "people" }
    [inputs]
    "doses[age]" = { file = "doses.csv", time = "day" }
    [time]
    end = 1
    [outputs]
    met = "sum(j in age, C[age, j] * N[j])"
    given = { total = "doses" }
    """
    outputs = episweep.json("simulate", episweep.write("job.toml", job))["outputs"]
    assert outputs == approx(
        {"met[young]": 210, "met[old]": 430, "given[young]": 6, "given[old]": 5}
    )
    episweep.write("contacts.csv", ",old,yung\nyoung,1,2\nold,3,4\n")
    assert "did you mean 'yung'?" in episweep.refusal("check", "job.toml")
    episweep.write("contacts.csv", "1,2,3\n4,5,6\n")
    assert "3 columns of numbers, but 'age' has 2" in episweep.refusal("check", "job.toml")


def test_a_model_file_keeps_its_own_paths_and_lines(episweep):
    (episweep.folder / "models").mkdir()
    episweep.write("models/people.csv", "age,people\na,1\nb,2\n")
    model = """groups = { age = { file = "people.csv" } }
    parameters = { "N[age]" = { file = "people.csv" }, k = 1 }
    outputs = { y = "k * sum(N)" }"""
    episweep.write("models/base.toml", model)
    job = episweep.write("job.toml", 'model = "models/base.toml"\n[parameters]\nk = 2')
    assert episweep.json("simulate", job)["outputs"] == {"y": 6}
    episweep.write("models/base.toml", model.replace("k * sum", "kk * sum"))
    assert "models/base.toml:3:" in episweep.refusal("check", job)
    episweep.write("models/base.toml", 'model = "../job.toml"')
    assert "in a circle" in episweep.refusal("check", job)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_job_saved_on_windows_reads_the_same(episweep, encoding):
    text = '[parameters]\r\nβ = 2\r\n[outputs]\r\ny = "β^2"\r\n'
    (episweep.folder / "job.toml").write_bytes(text.encode(encoding))
    assert episweep.json("check", "job.toml")["parameters"] == {"β": {"value": 2}}


@pytest.mark.parametrize(
    ("table", "advice"),
    [
        ("[sweep]\ndesing = 'grid'", "'design'"),
        ("[fit]\nstrats = 3", "'starts'"),
        ("[analysis]\nregoin = []", "'region'"),
    ],
)
def test_check_reads_the_tables_of_other_commands(episweep, table, advice):
    assert advice in episweep.refusal(
        "check", episweep.write("job.toml", f'model = "itatiaia"\n{table}')
    )
