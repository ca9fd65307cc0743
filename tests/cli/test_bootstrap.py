import h5py
import numpy as np
import pytest
from linear_study import COUNTS, LINE, LINE_TRUTH, ends, job, rate_job
from scipy import stats


def bootstrap(episweep, text, *options):
    return episweep.json("bootstrap", episweep.write("job.toml", text), *options)


def test_refits_of_a_line_spread_as_its_standard_errors_say(episweep):
    result = bootstrap(episweep, LINE, "--replicates", 4000)
    assert (result["failed"], result["warnings"]) == (0, [])
    for (kind, name), truth in LINE_TRUTH.items():
        centre, error = truth.args[1:]
        entry = result[kind][name]
        assert entry["estimate"] == pytest.approx(centre, rel=1e-6)
        assert entry["sd"] == pytest.approx(error, rel=0.04)
        assert ends(entry) == pytest.approx(
            stats.norm.interval(0.95, centre, error), abs=0.15 * error
        )


def test_a_poisson_rate_is_refitted_to_poisson_counts(episweep):
    bootstrap(episweep, rate_job(), "--replicates", 2000, "-o", "out.h5")
    with h5py.File(episweep.folder / "out.h5") as file:
        totals = file["parameters/rate"][:] * len(COUNTS)
    assert totals == pytest.approx(np.round(totals), abs=1e-4)
    assert totals.mean() == pytest.approx(COUNTS.sum(), rel=0.02)
    assert totals.var() == pytest.approx(COUNTS.sum(), rel=0.1)


def test_the_seed_alone_decides_the_result(episweep):
    one, three, other = (
        bootstrap(episweep, LINE, "--replicates", 200, "--threads", threads, "--seed", seed)
        for threads, seed in [(1, 4), (3, 4), (1, 5)]
    )
    assert one == three != other


def test_bounds_and_inseparable_parameters_are_warned_of(episweep):
    text = job("a = { range = [0, 4] }\nb = { range = [0, 1] }", "a + b")
    warnings = " ".join(bootstrap(episweep, text, "--replicates", 100)["warnings"])
    for words in "cannot separate a and b", "on a bound", "raise --replicates":
        assert words in warnings
