"""`episweep bench`, and the jobs of bench/workloads. No test here depends on a time."""

import pathlib
import tomllib

import pytest

WORKLOADS = pathlib.Path(__file__).resolve().parents[2] / "bench" / "workloads"

# x = 1 / (1 - k t) leaves every bound before t = 1 when k > 1.
GROWTH = """
[parameters]
k = { range = [0, 1.2] }
[states]
x = 1
[equations]
x = "k * x^2"
[time]
end = 1
[sweep]
points = { k = 4 }
"""


def test_recommends_a_tolerance_that_meets_the_target(episweep):
    job = episweep.write("job.toml", GROWTH + '[outputs]\nlast = { final = "x" }')
    report = episweep.json("bench", job, "--points", 16, "--target", 1e-4, "--threads", 2)
    assert (report["points"], report["unsolved"]) == (16, 4)
    assert [trial["threads"] for trial in report["threads"]] == [1, 2]
    assert {"automatic", "runge_kutta", "rosenbrock"} <= {t["method"] for t in report["trials"]}
    for trial in report["trials"]:
        assert 0 <= trial["rejections"] < trial["steps"]
        assert 0 < trial["lane_occupancy"] <= 1

    best = report["recommended"]
    settings = [f"--set=solver.rtol={best['rtol']}", f"--set=solver.method={best['method']}"]
    last = episweep.json("simulate", job, "--set=k=0.8", *settings)["outputs"]["last"]
    assert last == pytest.approx(5, rel=1e-4)


def test_ends_with_a_table_to_paste_even_for_a_job_with_no_results(episweep):
    job = episweep.write("job.toml", GROWTH.partition("[sweep]")[0])
    done = episweep.run("bench", job, "--set", "k=0.5", "--points", 8, "--target", 0.01)
    assert "all the points are the same" in done.stderr
    assert "lanes busy" in done.stdout
    advice = tomllib.loads(done.stdout[done.stdout.index("[solver]") :])
    assert advice["solver"]["rtol"] <= 1e-3


def test_fails_when_no_point_can_be_solved(episweep):
    job = episweep.write("job.toml", GROWTH.replace("[0, 1.2]", "[2, 3]"))
    assert "no point could be solved" in episweep.run("bench", job, status=1).stderr


@pytest.mark.parametrize("option", ["--target=0", "--target=2", "--target=nan", "--points=0"])
def test_refuses_an_option_out_of_range(episweep, option):
    job = episweep.write("job.toml", GROWTH)
    assert option.partition("=")[0] in episweep.refusal("bench", job, option)


def test_refuses_a_run_without_an_end(episweep):
    job = episweep.write("job.toml", GROWTH.replace("end = 1", ""))
    assert "no end" in episweep.refusal("bench", job)


# From bench/peers: Odeint's rkf78 at a tolerance of 1e-15, and CVODE at 1e-14 for the stiff one.
@pytest.mark.parametrize(
    "workload, point, loss",
    [
        ("boarding_school", "beta=2.4 gamma=0.62", 155026.7973),
        ("seciar_daily", "beta=0.72 b=0.73", 0.4396552484),
        ("itatiaia", "beta=0.31 eta=0.28", 8403.093536),
        ("seasonal_seir", "beta=0.52 amplitude=0.22", 2439.082745),
        ("age_seir", "beta=0.051 gamma=0.22", 3.836817124e10),
        ("robertson", "k1=0.062 k3=16000", 0.005501858928),
        ("lockdowns", "close_at=0.061 open_at=0.015", 0.030406074),
    ],
)
def test_each_workload_is_the_problem_that_its_peers_solve(episweep, workload, point, loss):
    fixed = [f"--set={value}" for value in point.split()]
    result = episweep.json("simulate", WORKLOADS / f"{workload}.toml", *fixed)
    assert result["loss"] == pytest.approx(loss, rel=1e-6)
