"""Finds a peer's best settings for a target error, and measures its error and its rate."""

import json
import math
import time
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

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

    def errors(self, solver: Solver, places: Any = slice(None)) -> Array:
        return relative_errors(solver.losses(self._points[places]), self.reference[places])

    def passes(self, solver: Solver, target: float, batch: int) -> bool:
        """Tries the points that did worst before first, so that a failure costs little."""
        order = np.argsort(-self._last_errors)
        for part in np.split(order, len(order) // max(batch, 16)):
            self._last_errors[part] = errors = self.errors(solver, part)
            if errors.max() > target:
                return False
        return True


def calibrate(peer: Peer, check: Check, target: float) -> Settings | None:
    """Each method's loosest tolerance, then the fastest of all methods and batch sizes."""
    workload, batch = check.workload, peer.batches(check.workload)[0]
    # At a tolerance far too loose, a stiff solver loses the solution and crawls.
    widest = min(10 * target, 1e-3) if workload.stiff else 1e4 * target
    candidates = []
    for method in peer.methods(workload):
        ladder = (Settings(method, x, batch) for x in TOLERANCES if x <= widest)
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
    return fastest([replace(best, batch=size) for size in peer.batches(workload)])


class Calibration:
    """Settings found earlier, with their worst point and its error. The search is made again
    when that point no longer gives that error."""

    def __init__(self, path: Path, afresh: bool) -> None:
        self._path = path
        self._afresh = afresh
        self._known = json.loads(path.read_text()) if path.exists() else {}

    def measure(self, peer: Peer, check: Check, target: float) -> Measurement | None:
        """Nothing when the peer cannot reach the target."""
        workload = check.workload
        key = f"{workload.name}, {peer.name}, {target:.0e}"
        if self._afresh or key not in self._known or not self._holds(peer, check, key):
            self._save(key, self._search(peer, check, target))
        if not (entry := self._known[key]):
            return None
        settings = Settings(**entry["settings"])
        seconds = peer.solver(workload, settings).compile_seconds
        rate = rate_of(peer, workload, settings)
        return Measurement(
            workload.name, peer.name, target, settings, entry["error"], rate, seconds
        )

    def _holds(self, peer: Peer, check: Check, key: str) -> bool:
        if not (entry := self._known[key]):
            return True
        solver = peer.solver(check.workload, Settings(**entry["settings"]))
        return math.isclose(check.errors(solver, [entry["worst"]])[0], entry["error"], rel_tol=0.02)

    @staticmethod
    def _search(peer: Peer, check: Check, target: float) -> Any:
        if not (settings := calibrate(peer, check, target)):
            return None
        errors = check.errors(peer.solver(check.workload, settings))
        worst, error = int(errors.argmax()), float(f"{errors.max():.2e}")
        return {"settings": asdict(settings), "worst": worst, "error": error}

    def _save(self, key: str, entry: Any) -> None:
        self._known[key] = entry
        lines = (f"  {json.dumps(k)}: {json.dumps(v)}" for k, v in sorted(self._known.items()))
        self._path.write_text("{\n" + ",\n".join(lines) + "\n}\n")
