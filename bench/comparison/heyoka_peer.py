"""heyoka in batch mode, unrolled and with fast math."""

import functools
import math
import time
from types import SimpleNamespace
from typing import Any

import heyoka
import numpy as np

from .peer import Peer, Settings, Solver, in_batches
from .workloads import Array, Workload

LOCKED, LEVEL = 2, 3  # the parameters that events write

heyoka.llvm_state.set_diskcache_enabled(False)
heyoka.set_logger_level_error()


class Integrator:
    def __init__(self, workload: Workload, order: int, batch: int) -> None:
        self._workload = workload
        self._initial = np.repeat(np.array(workload.initial, float)[:, None], batch, axis=1)
        self._crossings = [0] * batch
        x = np.array([heyoka.expression(f"x{i}") for i in range(len(workload.initial))])
        library = SimpleNamespace(cos=heyoka.cos, concatenate=np.concatenate)
        rates = workload.rates(heyoka.time, x, heyoka.par, library)
        events = []
        if workload.thresholds:
            # heyoka deep-copies a callback, which leaves a lambda's `self` alone.
            events.append(
                heyoka.t_event_batch(
                    x[1] - heyoka.par[LEVEL], callback=lambda _, sign, lane: self._switch(lane)
                )
            )
        began = time.perf_counter()
        self._taylor = heyoka.taylor_adaptive_batch(
            list(zip(x, rates)),
            self._initial,
            tol=math.exp(3 - 2 * order),
            fast_math=True,
            t_events=events,
        )
        self.compile_seconds = time.perf_counter() - began
        self._parameters = self._taylor.pars

    def _switch(self, lane: int) -> bool:
        self._crossings[lane] = count = self._crossings[lane] + 1
        thresholds, p = self._workload.thresholds, self._parameters
        p[LOCKED, lane] = count % 2
        p[LEVEL, lane] = p[thresholds[count], lane] if count < len(thresholds) else -1
        return True

    def _rearm(self) -> None:
        self._crossings = [0] * len(self._crossings)
        self._parameters[LOCKED] = 0
        self._parameters[LEVEL] = self._parameters[self._workload.thresholds[0]]
        self._taylor.reset_cooldowns()

    def losses(self, points: Array, tolerance: float) -> Array:
        workload, taylor = self._workload, self._taylor
        state, batch = taylor.state, taylor.batch_size
        times = np.repeat(np.append(0, workload.times(tolerance))[:, None], batch, axis=1)
        batches = in_batches(points, batch).transpose(0, 2, 1)
        observed: Any = np.empty((len(batches), len(times), batch))
        for index, lanes in enumerate(batches):
            taylor.set_time(0.0)
            state[:] = self._initial
            self._parameters[:2] = lanes
            if workload.thresholds:
                self._rearm()
            path = taylor.propagate_grid(times, max_steps=100_000)[1]
            observed[index] = workload.observed(path.swapaxes(0, 1))
        by_point = observed[:, 1:].swapaxes(1, 2).reshape(-1, len(times) - 1)
        return workload.loss(by_point[: len(points)], points, tolerance)


# The tolerance only chooses the order, so one integrator serves many.
integrator = functools.cache(Integrator)


class Heyoka(Peer):
    name = "heyoka"
    batches = (8, 4, 16, 32, 64)
    run_length = 64

    def methods(self, workload: Workload) -> list[str]:
        return [] if workload.stiff else ["Taylor"]

    def solver(self, workload: Workload, settings: Settings) -> Solver:
        order = max(2, math.ceil(1 - math.log(settings.tolerance) / 2))
        compiled = integrator(workload, order, settings.batch)
        return Solver(
            lambda points: compiled.losses(points, settings.tolerance), compiled.compile_seconds
        )
