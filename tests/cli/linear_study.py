"""Small jobs whose intervals and posteriors are known in closed form."""

import numpy as np
from scipy import stats

X = np.arange(12.0)
Y = np.array([1.9, 1.7, 3.6, 3.1, 4.6, 3.9, 5.5, 5.0, 6.9, 6.1, 7.4, 7.1])
COUNTS = np.array([3, 1, 4, 1, 5, 2, 0, 3])
OPEN = "{ value = 1, range = [-inf, inf] }"


def job(parameters, value, loss='loss = "squared"', y=Y, rest=""):
    return f"""
[parameters]
{parameters}
[data]
columns = {{ x = {list(range(len(y)))}, y = {np.asarray(y).tolist()} }}
time = "x"
[[observe]]
column = "y"
value = "{value}"
{loss}
{rest}
"""


LINE = job(
    f"a = {OPEN}\nb = {OPEN}\nshift = 0",
    "a + b * t + shift",
    rest='[outputs]\nat_20 = "a + 20 * b"',
)


def rate_job(parameter="{ range = [0.01, 50] }", rest=""):
    return job(f"rate = {parameter}", "rate", 'loss = "poisson"', COUNTS, rest)


def line_at(weights, new_observation=False):
    """Student's distribution of weights . (a, b) under least squares."""
    design = np.column_stack([np.ones_like(X), X])
    best, squares, *_ = np.linalg.lstsq(design, Y, rcond=None)
    spread = weights @ np.linalg.inv(design.T @ design) @ weights + new_observation
    freedom = len(X) - 2
    return stats.t(freedom, best @ weights, np.sqrt(squares[0] / freedom * spread))


LINE_TRUTH = {
    ("parameters", "a"): line_at(np.array([1, 0])),
    ("parameters", "b"): line_at(np.array([0, 1])),
    ("outputs", "at_20"): line_at(np.array([1, 20])),
}


def ends(entry):
    return [entry["lower"], entry["upper"]]
