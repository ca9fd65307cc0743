import itertools
import os

import h5py
import numpy as np
import pytest
import xarray
from batch_runs import (
    DECAY,
    assert_same_file,
    assert_same_rows,
    decay_loss,
    rows_of,
    started,
    sweep_job,
)


def sweep(episweep, table, *options, output="out.h5"):
    summary = episweep.json("sweep", sweep_job(episweep, table), "-o", output, *options)
    return summary, rows_of(episweep.folder / output)


def test_a_grid_holds_the_closed_form_with_the_last_parameter_fastest(episweep):
    summary, rows = sweep(episweep, "points = { dose = 3, k = [0.5, 0, 0.25] }")
    k, dose = np.array(list(itertools.product([0.5, 0, 0.25], [0.1, 1, 10]))).T
    assert (rows["k"].tolist(), rows["dose"].tolist()) == (k.tolist(), dose.tolist())

    solved = k > 0
    loss = np.where(solved, decay_loss(k, dose), np.nan)
    path = np.where(solved[:, None], dose[:, None] * np.exp(-np.outer(k, range(4))), np.nan)
    np.testing.assert_allclose(rows["loss"], loss, rtol=1e-5)
    np.testing.assert_allclose(rows["path"], path, rtol=1e-5)
    assert (rows["status"] == 0).tolist() == solved.tolist()

    assert (summary["points"], summary["failed"], summary["resumed"]) == (9, 3, 0)
    assert summary["best"]["index"] == np.nanargmin(loss)
    assert summary["failures"]["not_finite"] == {
        "count": 3,
        "example": {"index": 3, "parameters": {"k": 0, "dose": 0.1}},
    }


def test_a_point_alone_has_the_bits_that_it_has_in_a_sweep(episweep):
    best = sweep(episweep, "points = 300")[0]["best"]
    values = [f"--set={name}={value!r}" for name, value in best["parameters"].items()]
    assert episweep.json("simulate", "job.toml", *values)["loss"] == best["loss"]


@pytest.mark.parametrize("design", ["sobol", "lhs", "random"])
def test_a_sampled_design_depends_on_its_seed_and_not_on_the_threads(episweep, design):
    table = f'design = "{design}"\npoints = 5000\nseed = 7'
    _, rows = sweep(episweep, table, "--threads", 1, output="whole.h5")
    sweep(episweep, table, "--threads", 3)
    assert_same_file(episweep, "out.h5")
    assert np.mean(rows["dose"] < 1) == pytest.approx(0.5, abs=0.03)
    _, other = sweep(episweep, table, "--set", "sweep.seed=8", output="other.h5")
    assert not np.any(other["k"] == rows["k"])


def test_keep_stores_the_best_or_those_under_a_loss_with_their_indices(episweep):
    whole, rows = sweep(episweep, "points = 20000")
    order = np.argsort(rows["loss"], kind="stable")
    for keep, chosen in [
        ("50", np.sort(order[:50])),
        ("{ below = 0.5 }", np.flatnonzero(rows["loss"] < 0.5)),
        ("{ best = 50, below = 0 }", order[:0]),
    ]:
        summary, kept = sweep(episweep, f"points = 20000\nkeep = {keep}", "--force")
        assert_same_rows(kept, {name: rows[name][chosen] for name in rows} | {"index": chosen})
        assert summary["kept"] == len(chosen)
        assert (summary["best"], summary["failed"]) == (whole["best"], whole["failed"])


def test_compression_changes_no_value(episweep):
    table = "points = { k = 300, dose = 300 }"
    _, plain = sweep(episweep, table)
    _, packed = sweep(episweep, table, "--compress", output="packed.h5")
    assert_same_rows(packed, plain)
    sizes = [(episweep.folder / name).stat().st_size for name in ("packed.h5", "out.h5")]
    assert sizes[0] < 0.8 * sizes[1]


def test_points_come_from_a_table_or_from_an_earlier_result(episweep):
    episweep.write("points.csv", "dose,label,k\n2,first,0.5\n30,second,1.5\n")
    done = episweep.run("sweep", sweep_job(episweep, 'file = "points.csv"'), "-o", "listed.h5")
    assert "not swept: 'label'" in done.stderr
    listed = rows_of(episweep.folder / "listed.h5")
    expected = decay_loss(np.array([0.5, 1.5]), np.array([2, 30]))
    np.testing.assert_allclose(listed["loss"], expected, rtol=1e-5)
    assert_same_rows(sweep(episweep, 'file = "listed.h5"')[1], listed)


def test_a_dry_run_foretells_the_size_and_writes_nothing(episweep):
    job = sweep_job(episweep, "points = 30000")
    estimate = episweep.json("sweep", job, "-o", "out.h5", "--dry-run")
    assert os.listdir(episweep.folder) == [job]
    episweep.run("sweep", job, "-o", "out.h5")
    size = (episweep.folder / "out.h5").stat().st_size
    assert estimate["estimated_bytes"] == pytest.approx(size, rel=0.02)
    vast = episweep.json("sweep", job, "--set", "sweep.points=1e14", "--dry-run")
    assert (estimate["points"], vast["points"]) == (30000, 10**14)


def test_the_default_threads_respect_slurm_and_the_affinity_mask(episweep):
    command = ["sweep", sweep_job(episweep, "points = 8"), "--dry-run"]
    assert episweep.json(*command, env={"SLURM_CPUS_PER_TASK": "1"})["threads"] == 1
    one_cpu = ["taskset", "-c", str(min(os.sched_getaffinity(0)))]
    with started(episweep, *command, launcher=one_cpu, env={"SLURM_CPUS_PER_TASK": "8"}) as run:
        assert "on 1 thread\n" in run.stdout.read()


def test_xarray_labels_the_series_and_h5py_names_the_statuses(episweep):
    sweep(episweep, "points = { k = 2, dose = 2 }")
    with xarray.open_dataset(episweep.folder / "out.h5", group="outputs") as outputs:
        assert dict(outputs.path.sizes) == {"point": 4, "time": 4}
    with h5py.File(episweep.folder / "out.h5") as file:
        assert file["outputs/path"].dims[1][0][:].tolist() == [0, 1, 2, 3]
        codes = h5py.check_enum_dtype(file["status"].dtype)
        assert file["status"][:].tolist() == [codes["not_finite"]] * 2 + [codes["ok"]] * 2


def test_a_result_reproduces_itself_from_the_job_that_it_holds(episweep):
    _, rows = sweep(episweep, "points = 64", "--set", "dose=2", "--set", "sweep.seed=3")
    episweep.write("again.toml", episweep.run("show", "out.h5", "--job").stdout)
    episweep.run("sweep", "again.toml", "-o", "again.h5")
    assert_same_rows(rows_of(episweep.folder / "again.h5"), rows)


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ('design = "sobel"', "did you mean 'sobol'"),
        ("points = { doze = 3 }", "did you mean 'dose'"),
        ("points = { X = 3 }", "'X' cannot be swept"),
        ("points = { k = [] }", "at least one value"),
        ('points = { k = { count = 3, scale = "log" } }', "start the range above 0"),
        ("points = { k = 1e9, dose = 1e9 }", "the limit is 1e15"),
        ('design = "lhs"\npoints = { k = 3 }', "takes one number"),
        ('file = "absent.csv"', "no file 'absent.csv'"),
        ('keep = "some"', "keep = 100"),
    ],
)
def test_a_mistake_in_the_design_is_refused_with_its_line(episweep, table, words):
    message = episweep.refusal("sweep", sweep_job(episweep, table))
    line = DECAY.count("\n") + 2 + table.count("\n")
    assert message.startswith(f"job.toml:{line}:")
    assert words in message


@pytest.mark.parametrize("error", ["#DIV/0!", "#N/A", "#NOME?", "#####"])
def test_a_spreadsheets_error_in_a_table_of_points_is_no_comment(episweep, error):
    episweep.write("job.toml", 'model = "sir"\n[sweep]\nfile = "points.csv"')
    episweep.write("points.csv", "beta,gamma\n0.5,0.1\n# tried before!\n0.6,0.1\n")
    assert episweep.json("sweep", "job.toml")["points"] == 2
    episweep.write("points.csv", f"beta,gamma\n0.5,0.1\n{error},0.2\n0.6,0.1\n")
    assert f"points.csv:3: column 'beta': '{error}'" in episweep.refusal("sweep", "job.toml")
