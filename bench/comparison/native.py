"""Boost.Odeint and SUNDIALS CVODE, from the library that bench/peers builds."""

import ctypes
from pathlib import Path

import numpy as np

from .peer import Peer, Settings, Solver
from .workloads import Array, Workload


class Library:
    def __init__(self, path: Path) -> None:
        self._library = ctypes.CDLL(str(path))
        text, doubles = ctypes.c_char_p, np.ctypeslib.ndpointer(np.float64, flags="C")
        self._library.peer_versions.restype = text
        self._run = self._library.peer_losses
        self._run.restype = ctypes.c_bool
        self._run.argtypes = [text, text, ctypes.c_double, ctypes.c_size_t, doubles, doubles]

    def versions(self) -> str:
        return str(self._library.peer_versions().decode().replace("_", "."))

    def losses(self, workload: Workload, settings: Settings, points: Array) -> Array:
        losses = np.empty(len(points))
        names = settings.method.encode(), workload.name.encode()
        if not self._run(*names, settings.tolerance, len(points), points, losses):
            losses.fill(np.nan)
        return losses

    def reference(self, workload: Workload) -> Array:
        """The losses on the check grid, at the limit of double precision. Models written apart,
        in TOML and in Python, confirm them by meeting each target."""
        settings = Settings("BDF", 1e-14) if workload.stiff else Settings("rkf78", 1e-15)
        return self.losses(workload, settings, workload.check_points())


class Native(Peer):
    run_length = 64

    def __init__(self, library: Library, name: str, plain: list[str], stiff: list[str]) -> None:
        self.name = name
        self._library = library
        self._plain, self._stiff = plain, stiff

    def methods(self, workload: Workload) -> list[str]:
        return self._stiff if workload.stiff else self._plain

    def solver(self, workload: Workload, settings: Settings) -> Solver:
        return Solver(lambda points: self._library.losses(workload, settings, points))


def native_peers(library: Library) -> list[Peer]:
    return [
        Native(library, "Odeint dopri5", ["dopri5"], []),
        Native(library, "Odeint rkf78", ["rkf78"], []),
        Native(library, "Odeint rosenbrock4", [], ["rosenbrock4"]),
        Native(library, "CVODE", ["Adams"], ["BDF"]),
    ]
