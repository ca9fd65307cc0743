"""What every peer offers."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .workloads import Array, Workload


@dataclass(frozen=True)
class Settings:
    method: str
    tolerance: float
    batch: int = 1


@dataclass(frozen=True)
class Solver:
    losses: Callable[[Array], Array]  # from [point, parameter]
    compile_seconds: float | None = None


class Peer(ABC):
    name: str
    # How many neighbouring points it is timed on at a stretch, at least.
    run_length = 1

    def batches(self, workload: Workload) -> list[int]:
        """The batch sizes worth trying; tolerances and methods are chosen at the first."""
        return [1]

    @abstractmethod
    def methods(self, workload: Workload) -> list[str]:
        """The methods worth trying; none where the peer does not apply."""

    @abstractmethod
    def solver(self, workload: Workload, settings: Settings) -> Solver: ...


def in_batches(points: Array, batch: int) -> Array:
    """[batch, lane, parameter]; points repeat to fill the last batch."""
    return np.resize(points, (-(-len(points) // batch), batch, 2))
