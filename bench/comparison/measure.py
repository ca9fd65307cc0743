"""Finds a peer's best settings for a target error, and measures its error and its rate."""

import json
import time
from dataclasses import asdict, dataclass, replace
from pathlib import Path

import numpy as np

from .peer import Peer, Settings, Solver
from .workloads import Array, Workload

# Four to a decade, loosest first.
TOLERANCES = [float(f"{10 ** (-rung / 4):.1e}") for rung in range(4, 55)]
TIMING_SECONDS = 0.15


@dataclass(frozen=True)
class Measurement:
    workload: str
    solver: str
    target: float
    settings: Settings
    error: float
    rate: float  # trajectories a second
    compile_seconds: float | None


def relative_errors(losses: Array, reference: Array) -> Array:
    return np.nan_to_num(np.abs(losses / reference - 1), nan=np.inf)


def rate_of(peer: Peer, workload: Workload, settings: Settings) -> float:
    """The best of three runs, by the process's CPU time, so that other load favours no rival."""
    solver = peer.solver(workload, settings)
    length = max(peer.run_length, settings.batch)

    def seconds(runs: int) -> float:
        points = workload.timing_points(runs, length)
        began = time.process_time()
        for first in range(0, len(points), 4096):  # what stays in the cache
            solver.losses(points[first : first + 4096])
        return time.process_time() - began

    runs = 1
    while (first := seconds(runs)) < TIMING_SECONDS:
        runs = int(runs * min(16, 1.2 * TIMING_SECONDS / first)) + 1
    repeats = 2 if first < 1 else 0
    return runs * length / min([first, *(seconds(runs) for _ in range(repeats))])


class Check:
    """A workload's check grid, with its reference losses."""

    def __init__(self, workload: Workload, reference: Array) -> None:
        self.workload = workload
        self.reference = reference
        self._points = workload.check_points()
        self._last_errors = np.random.default_rng(0).random(len(reference)) * 1e-16

    def error(self, solver: Solver) -> float:
        return float(relative_errors(solver.losses(self._points), self.reference).max())

    def passes(self, solver: Solver, target: float, batch: int) -> bool:
        """Tries the points that did worst before first, so that a failure costs little."""
        order = np.argsort(-self._last_errors)
        for part in np.split(order, len(order) // max(batch, 16)):
            errors = relative_errors(solver.losses(self._points[part]), self.reference[part])
            self._last_errors[part] = errors
            if errors.max() > target:
                return False
        return True


def calibrate(peer: Peer, check: Check, target: float) -> Settings | None:
    """Each method's loosest tolerance, then the fastest of all methods and batch sizes."""
    workload, batch = check.workload, peer.batches[0]
    candidates = []
    for method in peer.methods(workload):
        ladder = (Settings(method, x, batch) for x in TOLERANCES if x <= 1e4 * target)
        passing = (x for x in ladder if check.passes(peer.solver(workload, x), target, batch))
        if loosest := next(passing, None):
            candidates.append(loosest)
    if not candidates:
        return None

    def fastest(options: list[Settings]) -> Settings:
        if len(options) == 1:
            return options[0]
        return max(options, key=lambda settings: rate_of(peer, workload, settings))

    best = fastest(candidates)
    return fastest([replace(best, batch=size) for size in peer.batches])


class Calibration:
    """Settings found earlier. Each is checked when used, and searched for again if it fails."""

    def __init__(self, path: Path, afresh: bool) -> None:
        self._path = path
        self._afresh = afresh
        self._known = json.loads(path.read_text()) if path.exists() else {}

    def measure(self, peer: Peer, check: Check, target: float) -> Measurement | None:
        """Nothing when the peer cannot reach the target."""
        key = f"{check.workload.name}, {peer.name}, {target:.0e}"
        if key in self._known and not self._afresh:
            if self._known[key] is None:
                return None
            known = self._measure(peer, check, target, Settings(**self._known[key]))
            if known.error <= target:
                return known
        settings = calibrate(peer, check, target)
        self._known[key] = asdict(settings) if settings else None
        lines = (f"  {json.dumps(k)}: {json.dumps(v)}" for k, v in sorted(self._known.items()))
        self._path.write_text("{\n" + ",\n".join(lines) + "\n}\n")
        return self._measure(peer, check, target, settings) if settings else None

    @staticmethod
    def _measure(peer: Peer, check: Check, target: float, settings: Settings) -> Measurement:
        workload = check.workload
        solver = peer.solver(workload, settings)
        error, rate = check.error(solver), rate_of(peer, workload, settings)
        return Measurement(
            workload.name, peer.name, target, settings, error, rate, solver.compile_seconds
        )
