"""Do 95% profile intervals hold the truth 95% of the time? Run with -s to see the figures."""

import numpy as np
from scipy.integrate import solve_ivp

OUTBREAKS, DAYS, POPULATION = 500, 60, 10_000
TRUTH = {"beta": 0.5, "gamma": 0.25, "I0": 10, "R0": 2}

JOB = f"""
[parameters]
beta = {{ range = [0.1, 3] }}
gamma = {{ range = [0.02, 2] }}
I0 = {{ range = [0.5, 200], scale = "log" }}
[states]
S = "{POPULATION} - I0"
I = "I0"
[flows]
infection = "S -> I : beta * S * I / {POPULATION}"
recovery = "I -> : gamma * I"
[outputs]
R0 = "beta / gamma"
[data]
file = "outbreaks.csv"
time = "day"
by = "outbreak"
[[observe]]
column = "cases"
total = "infection"
window = [0, 1]
loss = "negative_binomial"
size = 20
[fit]
starts = 2
"""


def simulated_outbreaks():
    """From SciPy and NumPy, so that the study shares no code with what it judges."""

    def rates(_, state):
        infection = TRUTH["beta"] * state[0] * state[1] / POPULATION
        return [-infection, infection - TRUTH["gamma"] * state[1]]

    start = [POPULATION - TRUTH["I0"], TRUTH["I0"]]
    run = solve_ivp(rates, [0, DAYS], start, t_eval=np.arange(DAYS + 1), rtol=1e-10, atol=1e-10)
    means = -np.diff(run.y[0])
    cases = np.random.RandomState(1).negative_binomial(20, 20 / (20 + means), (OUTBREAKS, DAYS))
    rows = [f"o{outbreak},{day},{count}" for (outbreak, day), count in np.ndenumerate(cases)]
    return "\n".join(["outbreak,day,cases", *rows])


def test_intervals_cover_the_truth_in_92_to_98_percent_of_outbreaks(episweep):
    episweep.write("outbreaks.csv", simulated_outbreaks())
    result = episweep.json("profile", episweep.write("job.toml", JOB))
    assert (len(result["groups"]), result["failed"]) == (OUTBREAKS, 0)
    for name, truth in TRUTH.items():
        found = [(g["parameters"] | g["outputs"])[name] for g in result["groups"].values()]
        covered = np.mean([interval["lower"] <= truth <= interval["upper"] for interval in found])
        print(f"{name}: covered in {covered:.1%} of {OUTBREAKS} outbreaks")
        assert 0.92 <= covered <= 0.98
