"""Jobs that the tests of `episweep fit` share."""

import numpy as np
from scipy.integrate import solve_ivp

# Influenza in a boarding school (British Medical Journal, 4 March 1978), from day 1.
IN_BED = [3, 8, 26, 76, 225, 298, 258, 233, 189, 128, 68, 29, 14, 4]
SCHOOL_LOSS = 4121.94148
SCHOOL_OPTIMUM = {"beta": 1.669226, "gamma": 0.443450}
SCHOOL = f"""
[parameters]
beta = {{ range = [1, 3] }}
gamma = {{ range = [0.2, 0.8] }}
[states]
S = 762
I = 1
[flows]
infection = "S -> I : beta * S * I / 763"
recovery = "I -> : gamma * I"
[outputs]
R0 = "beta / gamma"
peak = {{ max = "I" }}
[data]
columns = {{ day = {list(range(1, 15))}, in_bed = {IN_BED} }}
time = "day"
[[observe]]
column = "in_bed"
value = "I"
"""


def school_curve(beta, gamma):
    def rates(_, state):
        infection = beta * state[0] * state[1] / 763
        return [-infection, infection - gamma * state[1]]

    days = np.arange(1, 15)
    return solve_ivp(rates, [0, 14], [762, 1], "DOP853", days, rtol=1e-12, atol=1e-12).y[1]


DECAYS = """
[parameters]
first = 1
rate = { range = [0.01, 2] }
[states]
x = "first"
[equations]
x = "-rate * x"
[outputs]
half_life = "log(2) / rate"
[data]
file = "towns.csv"
time = "day"
by = "town"
parameters = { first = "first" }
[[observe]]
column = "x"
value = "x"
"""


def write_decays(episweep, rates, more_rows=()):
    """A job with a town for each rate, whose data are exact and begin at 100, 101, ..."""
    rows = [
        f"t{town},{100 + town},{day},{(100 + town) * np.exp(-rate * day):.17g}"
        for town, rate in enumerate(rates)
        for day in range(1, 6)
    ]
    episweep.write("towns.csv", "\n".join(["town,first,day,x", *rows, *more_rows]))
    return episweep.write("job.toml", DECAYS)
