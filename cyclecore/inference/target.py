"""The log posterior that chains move on, and the flag that stops them."""

from dataclasses import dataclass

import numpy as np

from cyclecore.errors import Stopped
from cyclecore.inference.engine import StateSpace
from cyclecore.kernels.jit import Array


@dataclass(frozen=True)
class Target:
    space: StateSpace
    stop_flag: Array
    threads: int

    def check(self) -> None:
        if self.stop_flag[0]:
            raise Stopped

    def heights(self, points: Array) -> Array:
        return np.asarray(self.space.loglike(points) + self.space.log_prior(points))
