import numpy as np
import pytest
import xarray
from linear_study import COUNTS, LINE, LINE_TRUTH, ends, job, rate_job
from scipy import stats


def sample(episweep, text, *options):
    return episweep.json("sample", episweep.write("job.toml", text), *options)


def assert_recovers(entry, truth):
    assert entry["mean"] == pytest.approx(truth.mean(), abs=0.04 * truth.std())
    assert entry["sd"] == pytest.approx(truth.std(), rel=0.04)
    assert ends(entry) == pytest.approx(truth.interval(0.95), abs=0.15 * truth.std())


@pytest.mark.parametrize(
    ("keys", "shape", "rate"),
    [
        ("", 1, 0),
        (', scale = "log"', 0, 0),
        (", prior = { gamma = [3, 2] }", 3, 2),
        (', scale = "log", prior = { gamma = [3, 2] }', 3, 2),
    ],
    ids=["uniform", "log-uniform", "gamma", "gamma on a log scale"],
)
def test_a_poisson_rate_has_its_gamma_posterior(episweep, keys, shape, rate):
    result = sample(episweep, rate_job(f"{{ range = [0.001, 50]{keys} }}"))
    truth = stats.gamma(shape + COUNTS.sum(), scale=1 / (rate + len(COUNTS)))
    assert_recovers(result["parameters"]["rate"], truth)
    assert (result["converged"], result["warnings"]) == (True, [])


def test_a_line_with_unknown_noise_has_students_posterior(episweep):
    result = sample(episweep, LINE, "-o", "out.h5")
    for (kind, name), truth in LINE_TRUTH.items():
        assert_recovers(result[kind][name], truth)

    with xarray.open_dataset(episweep.folder / "out.h5", group="posterior") as posterior:
        assert posterior.a.dims == ("chain", "draw")
        assert posterior.a.shape == (32, 1000)
        np.testing.assert_allclose(posterior.at_20, posterior.a + 20 * posterior.b)


def test_a_range_cuts_the_posterior_off(episweep):
    text = job("a = { range = [0, 10] }", "a", 'loss = "normal"\nsd = 1', [-0.5])
    assert_recovers(sample(episweep, text)["parameters"]["a"], stats.truncnorm(0.5, 10.5, -0.5))


def test_short_chains_are_called_unconverged(episweep):
    episweep.write("job.toml", LINE)
    done = episweep.run("sample", "job.toml", "--chains", 4, "--warmup", 10, "--draws", 20)
    assert "NOT CONVERGED" in done.stdout
    assert "have not converged" in done.stderr


def test_proposals_where_the_model_fails_are_reported(episweep):
    text = job("a = { value = 1, range = [-5, 5] }", "sqrt(a)", 'loss = "normal"\nsd = 1', [1])
    result = sample(episweep, text, "--draws", 100, "--warmup", 100)
    assert result["failed"] > 0
    assert result["parameters"]["a"]["lower"] > 0
    assert any("the model failed" in warning for warning in result["warnings"])
