"""diffrax under jit and vmap, in float64."""

import functools
import time
from typing import Any

import diffrax
import jax
import jax.numpy as jnp
import numpy as np
import optimistix

from .peer import Peer, Settings, Solver, in_batches
from .workloads import Array, Workload

jax.config.update("jax_enable_x64", True)


def trajectory(workload: Workload, method: str, point: Any, times: Any, tolerance: Any) -> Any:
    """What is observed at one point, at each time."""
    solve = functools.partial(
        diffrax.diffeqsolve,
        diffrax.ODETerm(lambda t, x, p: jnp.asarray(workload.rates(t, x, p, jnp))),
        getattr(diffrax, method)(),
        t1=times[-1],
        dt0=None,
        stepsize_controller=diffrax.PIDController(tolerance, tolerance * workload.scale),
        adjoint=diffrax.ForwardMode(),  # a plain loop, which keeps no checkpoints
        max_steps=20_000,
        throw=False,
    )
    t, x = 0.0, jnp.array(workload.initial, float)
    for count, threshold in enumerate(workload.thresholds):
        crossing = diffrax.Event(
            lambda t, y, args, level=threshold, **_: y[1] - args[level],
            optimistix.Newton(rtol=1e-12, atol=1e-12),
        )
        phase = solve(t0=t, y0=x, args=(*point, count % 2), event=crossing)
        t, x = phase.ts[-1], phase.ys[-1]
    saved = diffrax.SaveAt(ts=times, fn=lambda t, x, p: workload.observed(x))
    return solve(t0=t, y0=x, args=(*point, 0), saveat=saved).ys


@functools.cache
def compile_batch(workload: Workload, method: str, batch: int) -> tuple[Any, float]:
    many = jax.vmap(functools.partial(trajectory, workload, method), in_axes=(0, None, None))
    began = time.perf_counter()
    compiled = jax.jit(many).lower(np.ones((batch, 2)), workload.times(1e-6), 1e-6).compile()
    return compiled, time.perf_counter() - began


class Diffrax(Peer):
    name = "diffrax"

    def batches(self, workload: Workload) -> list[int]:
        return [128, 1024]

    def methods(self, workload: Workload) -> list[str]:
        return ["Kvaerno5"] if workload.stiff else ["Tsit5", "Dopri8"]

    def solver(self, workload: Workload, settings: Settings) -> Solver:
        compiled, seconds = compile_batch(workload, settings.method, settings.batch)
        tolerance = settings.tolerance
        times = workload.times(tolerance)

        def losses(points: Array) -> Array:
            parts = [compiled(x, times, tolerance) for x in in_batches(points, settings.batch)]
            return workload.loss(np.concatenate(parts)[: len(points)], points, tolerance)

        return Solver(losses, seconds)
