import h5py
import numpy as np
import pytest
from linear_study import COUNTS, LINE, LINE_TRUTH, OPEN, Y, ends, job, rate_job
from scipy import optimize, stats


def profile(episweep, text, *options):
    return episweep.json("profile", episweep.write("job.toml", text), *options)


@pytest.mark.parametrize("level", [0.95, 0.5])
def test_least_squares_on_a_line_gives_students_intervals(episweep, level):
    result = profile(episweep, LINE, "--level", level)
    for (kind, name), truth in LINE_TRUTH.items():
        assert ends(result[kind][name]) == pytest.approx(truth.interval(level), rel=1e-5)
        assert result[kind][name]["lower_end"] == result[kind][name]["upper_end"] == "closed"
    assert result["warnings"] == []


def test_a_poisson_interval_is_skewed_and_carries_over_to_an_output(episweep):
    def excess(rate):
        ratio = stats.poisson.logpmf(COUNTS, COUNTS.mean()) - stats.poisson.logpmf(COUNTS, rate)
        return 2 * ratio.sum() - stats.chi2.ppf(0.95, 1)

    truth = np.array([optimize.brentq(excess, COUNTS.mean(), far) for far in (0.1, 10)])
    outputs = '[outputs]\nquiet = "exp(-3 * rate)"\nwhole = "floor(rate)"'
    result = profile(episweep, rate_job('{ range = [0.01, 50], scale = "log" }', outputs))
    assert ends(result["parameters"]["rate"]) == pytest.approx(truth, rel=1e-5)
    assert ends(result["outputs"]["quiet"]) == pytest.approx(np.exp(-3 * truth[::-1]), rel=1e-4)
    assert result["outputs"]["whole"] is None
    assert "whole has no slope" in result["warnings"][0]


def test_an_end_on_a_bound_is_flagged(episweep):
    result = profile(episweep, rate_job("{ range = [2, 50] }", '[outputs]\ndouble = "2 * rate"'))
    for entry, bound in (result["parameters"]["rate"], 2), (result["outputs"]["double"], 4):
        assert (entry["lower"], entry["lower_end"], entry["upper_end"]) == (
            bound,
            "bound",
            "closed",
        )
    assert "ranges, not by the data" in result["warnings"][0]


def test_counts_without_overdispersion_leave_the_size_open(episweep):
    parameters = 'rate = { range = [0.1, 50] }\nk = { value = 5, range = [0, inf], scale = "log" }'
    text = job(
        parameters, "rate", 'loss = "negative_binomial"\nsize = "k"', [3, 1, 6, 1, 5, 2, 0, 3]
    )
    k = profile(episweep, text)["parameters"]["k"]
    assert (k["lower_end"], k["upper_end"], k["upper"]) == ("closed", "open", None)


def test_an_end_that_rests_on_another_parameters_range_names_it(episweep):
    text = job("a = { range = [0, 10] }\nb = { range = [0, 1] }", "a + b")
    a = profile(episweep, text, "--only", "a")["parameters"]["a"]
    low, high = stats.t.interval(0.95, len(Y) - 1, Y.mean(), stats.sem(Y))
    assert ends(a) == pytest.approx([low - 1, high], rel=1e-5)
    assert a["lower_held_by"] == a["upper_held_by"] == ["b"]


def test_a_better_optimum_is_reported_and_the_interval_moves_to_it(episweep):
    # A shallow dip near a = -1 holds the only start; the true optimum is near a = 1.
    text = job(
        "a = { value = -1, range = [-3, 3] }",
        "if(t < 0.5, a^2, 0.5 * a)",
        'loss = "normal"\nsd = 1',
        [1, 0.5],
        "[fit]\nstarts = 1",
    )
    result = profile(episweep, text)
    assert result["better_optimum"]["first_loss"] > result["loss"] + 0.3
    assert result["parameters"]["a"]["estimate"] == pytest.approx(1, abs=1e-5)
    assert "better optimum" in result["warnings"][0]


def test_an_interval_spans_optima_that_fit_equally_well(episweep):
    text = job("a = { range = [-5, 4] }", "a^2", 'loss = "normal"\nsd = 1')
    a = profile(episweep, text)["parameters"]["a"]
    far = np.sqrt(stats.norm.ppf(0.975, Y.mean(), len(Y) ** -0.5))
    assert a["has_gap"]
    assert ends(a) == pytest.approx([-far, far], rel=1e-5)


GROUPED = f"""
[parameters]
mean = {OPEN}
[data]
file = "towns.csv"
time = "x"
by = "town"
[[observe]]
column = "y"
value = "mean"
loss = "squared"
"""


def test_every_group_is_profiled_and_one_that_fails_stops_no_other(episweep):
    towns = {"north": Y, "lone": Y[:1], "south": 3 * Y[:5]}
    rows = [f"{town},{x},{y}" for town, values in towns.items() for x, y in enumerate(values)]
    episweep.write("towns.csv", "\n".join(["town,x,y", *rows]))
    result = profile(episweep, GROUPED, "-o", "out.h5")
    assert result["failed"] == 1
    assert "every observation" in result["groups"]["lone"]["failure"]
    for town in "north", "south":
        y = towns[town]
        truth = stats.t.interval(0.95, len(y) - 1, y.mean(), stats.sem(y))
        assert ends(result["groups"][town]["parameters"]["mean"]) == pytest.approx(truth, rel=1e-5)

    alone = profile(episweep, GROUPED, "--group", "south")["parameters"]["mean"]
    with h5py.File(episweep.folder / "out.h5") as file:
        south = list(file["group"].asstr()).index("south")
        assert file["profiles/mean/upper"][south] == alone["upper"]
        curve = file["profiles/mean/deviance"][south]
        assert curve[~np.isnan(curve)].tolist() == alone["curve"]["deviance"]
    assert "--group" in episweep.refusal("sample", "job.toml")


def test_the_threads_change_no_bit(episweep):
    assert profile(episweep, LINE, "--threads", 1) == profile(episweep, LINE, "--threads", 3)


def test_questions_without_an_answer_are_refused(episweep):
    episweep.write("line.toml", LINE)
    assert "did you mean 'at_20'" in episweep.refusal("profile", "line.toml", "--only", "at20")
    assert "0.9 for 90%" in episweep.refusal("profile", "line.toml", "--level", 95)
    second = '[[observe]]\nname = "z"\ncolumn = "y"\nvalue = "rate"\nloss = "squared"'
    episweep.write("mixed.toml", rate_job(rest=second))
    assert "no likelihood" in episweep.refusal("profile", "mixed.toml")
