"""The figures that are not sweeps against peers: threads, many starts and start-up."""

import os
import time
from collections.abc import Callable

import numpy as np

from .native import Library
from .peer import Settings
from .program import Program
from .report import markdown_table, ratio
from .scipy_peer import fit_each
from .workloads import WORKLOADS, Array

STARTS = 1000
OPTIMUM = 4121.94148
DECADES = 10.0 ** -np.arange(4, 13)


def many_starts(program: Program, library: Library) -> str:
    """All integrate at the loosest decade that finds the optimum's loss to 1e-6, and write no file."""
    school = WORKLOADS["boarding_school"]
    starts = np.random.default_rng(0).uniform(school.lower, school.upper, (STARTS, 2))

    def reached(losses: Array) -> float:
        return float(np.mean(np.abs(losses / OPTIMUM - 1) <= 1e-6))

    def timed(fit: Callable[[float, Array], Array], count: int) -> tuple[float, float]:
        tolerance = next(x for x in DECADES if reached(fit(x, starts[:8])) > 0.8)
        began = time.process_time()
        losses = fit(tolerance, starts[:count])
        return (time.process_time() - began) * STARTS / count, reached(losses)

    def ours(solver: str) -> tuple[float, float]:
        job = program.job(school, f"[fit]\nstarts = {STARTS}\n[solver]\n{solver}")
        program.run("fit", job, "-o", str(program.result))
        share = reached(program.losses())
        return program.run("fit", job, "--threads", "1", repeats=9)[0], share

    tried = (ours(f"rtol = {x}\natol = {x}") for x in DECADES)
    best = next(run for run in tried if run[1] > 0.8)
    runs = {
        "episweep, whole process": best,
        "the same at its default tolerance": ours(""),
        "Odeint rkf78 with NLopt BOBYQA": timed(
            lambda tolerance, x: library.losses(school, Settings("BOBYQA", tolerance), x), STARTS
        ),
        "SciPy `least_squares` on `odeint`, from 100 starts": timed(
            lambda tolerance, x: fit_each(school, tolerance, x), 100
        ),
    }
    return markdown_table(
        [f"{STARTS:,} starts of the boarding-school fit", "Seconds", "At the optimum", "Lead"],
        [
            [name, f"{seconds:.3g}", f"{share:.0%}", ratio(seconds / best[0])]
            for name, (seconds, share) in runs.items()
        ],
    )


def start_up(program: Program) -> str:
    rows = []
    for command, name in [
        ("simulate", "boarding_school"),
        ("fit", "itatiaia"),
        ("simulate", "age_seir"),
    ]:
        seconds, _ = program.run(command, WORKLOADS[name].job, repeats=5)
        rows.append([f"`episweep {command} {name}.toml`", f"{1000 * seconds:.0f}"])
    contacts = np.random.default_rng(0).uniform(0, 0.064, (250, 250))
    np.savetxt(program.scratch / "contacts.csv", contacts, delimiter=",")
    large = '[groups]\nage = 250\n[parameters]\n"contacts[age, age]" = { file = "contacts.csv" }'
    seconds, _ = program.run("simulate", program.job(WORKLOADS["age_seir"], large))
    rows.append(["the same with 250 ages, 1,000 states", f"{1000 * seconds:,.0f}"])
    return markdown_table(["From launch to exit", "Milliseconds"], rows)


def two_threads(program: Program, cpus: set[int]) -> str:
    """Frees the process from its one core for the time."""
    pinned = os.sched_getaffinity(0)
    os.sched_setaffinity(0, cpus)
    workload, rows = WORKLOADS["seciar_daily"], []
    for side in (workload.side, 2 * workload.side):
        one, two = (program.sweep(workload, 1e-9, side, threads, repeats=2) for threads in (1, 2))
        rows.append([f"{side**2:,} points", f"{one:.2f}", f"{two:.2f}", f"{one / two:.2f}×"])
    os.sched_setaffinity(0, pinned)
    return markdown_table(["SECIAR at rtol 1e-9", "One thread, s", "Two, s", "Gain"], rows)
