import numpy as np
import pytest
import xarray

ISHIGAMI = """
[parameters]
x1 = { range = ["-pi", "pi"] }
x2 = { range = ["-pi", "pi"] }
x3 = { range = ["-pi", "pi"] }
offset = 0
[outputs]
y = "offset + sin(x1) + 7 * sin(x2)^2 + 0.1 * x3^4 * sin(x1)"
"""
UNIT_SQUARE = "[parameters]\na = { range = [0, 1] }\nb = { range = [0, 1] }\n"


def indices(episweep, text, *options):
    return episweep.json("sensitivity", episweep.write("job.toml", text), *options)


@pytest.mark.parametrize("offset", [0, 1e9])
def test_ishigamis_indices_lie_within_their_intervals(episweep, offset):
    v1, v2, v13 = (1 + 0.1 * np.pi**4 / 5) ** 2 / 2, 49 / 8, 0.01 * np.pi**8 * 8 / 225
    variance = v1 + v2 + v13
    y = indices(episweep, ISHIGAMI, "--set", f"offset={offset}")["y"]
    assert y["variance"] == pytest.approx(variance, rel=1e-3)
    for kind, parts in ("first", [v1, v2, 0]), ("total", [v1 + v13, v2, v13]):
        for name, part in zip(["x1", "x2", "x3"], parts, strict=True):
            lower, upper = y[f"{kind}_interval"][name]
            assert y[kind][name] == pytest.approx(part / variance, abs=0.003)
            assert lower < part / variance < upper < lower + 0.04


def test_a_log_scale_is_sampled_evenly_in_the_logarithm(episweep):
    text = UNIT_SQUARE + 'c = { range = [1, "exp(2)"], scale = "log" }\n[outputs]\ny = "a + log(c)"'
    result = indices(episweep, text, "--points", 4096)
    assert result["y"]["first"] == pytest.approx({"a": 0.2, "b": 0, "c": 0.8}, abs=0.002)


def test_a_series_has_indices_at_each_time(episweep):
    text = UNIT_SQUARE + '[states]\nX = "a"\n[equations]\nX = "b"\n[time]\nend = 3\nreport = 1\n'
    indices(episweep, text + '[outputs]\npath = { series = "X" }', "--points", 4096, "-o", "out.h5")
    with xarray.open_dataset(episweep.folder / "out.h5", group="indices/path") as path:
        assert path.total.dims == ("time", "parameter")
        assert path.total.values[:, 0] == pytest.approx(1 / (1 + np.arange(4) ** 2), abs=0.002)


def test_failed_points_are_counted_and_shown(episweep):
    result = indices(episweep, UNIT_SQUARE + '[outputs]\ny = "b + log(a - 0.25)"', "--points", 1024)
    assert result["failed"] == result["failures"]["not_finite"]["count"] == 1024
    assert result["failures"]["not_finite"]["example"]["a"] < 0.25
    assert result["y"]["used"] == 1024 * 0.75**2
    assert "may be biased" in result["warnings"][0]
    episweep.write("never.toml", UNIT_SQUARE + '[outputs]\ny = "log(-a)"')
    assert "every point" in episweep.run("sensitivity", "never.toml", status=1).stderr


def test_outputs_may_be_constant_or_share_a_name_with_a_fact(episweep):
    text = UNIT_SQUARE + '[outputs]\npoints = "a"\nwarnings = "2"\n[sweep]\npoints = 512'
    result = indices(episweep, text)
    assert result["#points"] == 512
    assert result["points"]["total"]["b"] == 0
    assert result["warnings"]["first"]["a"] is None
    assert "does not vary" in episweep.run("sensitivity", "job.toml").stderr


def test_the_threads_change_no_bit(episweep):
    one, three = (indices(episweep, ISHIGAMI, "--points", 999, "--threads", n) for n in (1, 3))
    assert one == three


def test_an_open_range_is_refused(episweep):
    text = '[parameters]\na = { value = 1, range = [0, inf] }\n[outputs]\ny = "a"'
    assert "open range" in episweep.refusal("sensitivity", episweep.write("job.toml", text))
