"""The work-precision plot: rate against error, one panel a workload."""

from pathlib import Path

import matplotlib
from matplotlib.figure import Figure

from .measure import Measurement
from .workloads import WORKLOADS

# Okabe and Ito's colours, which colour-blind readers can tell apart.
STYLES = {
    "episweep": ("#000000", "o"),
    "Odeint dopri5": ("#0072b2", "s"),
    "Odeint rkf78": ("#56b4e9", "D"),
    "Odeint rosenbrock4": ("#0072b2", "*"),
    "heyoka": ("#d55e00", "^"),
    "diffrax": ("#009e73", "v"),
    "CVODE": ("#cc79a7", "P"),
    "SciPy": ("#e69f00", "X"),
}
COLUMNS = 4


def write_plot(measurements: list[Measurement], path: Path) -> None:
    matplotlib.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "", "font.size": 9})
    names = list(dict.fromkeys(m.workload for m in measurements))
    rows = len(names) // COLUMNS + 1
    figure = Figure(figsize=(11, 3.1 * rows), layout="constrained")
    lines = {}
    for place, name in enumerate(names, start=1):
        panel = figure.add_subplot(rows, COLUMNS, place, title=WORKLOADS[name].title)
        for solver, (colour, marker) in STYLES.items():
            own = [m for m in measurements if (m.workload, m.solver) == (name, solver)]
            if points := sorted((m.error, m.rate) for m in own):
                (lines[solver],) = panel.loglog(*zip(*points), color=colour, marker=marker, ms=4)
        panel.grid(alpha=0.25)
        panel.minorticks_off()
    key = figure.add_subplot(rows, COLUMNS, len(names) + 1)
    key.axis("off")
    key.legend(lines.values(), lines.keys(), loc="center", frameon=False)
    figure.supxlabel("worst relative error of the loss")
    figure.supylabel("trajectories a second, on one core")
    figure.savefig(path, bbox_inches="tight", metadata={"Date": None})
