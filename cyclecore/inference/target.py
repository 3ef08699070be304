"""The log posterior that chains move on, and the run that can stop them."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from cyclecore.inference.run import Progress
from cyclecore.kernels.jit import Array
from cyclecore.statespace.engine import StateSpace


@dataclass(frozen=True)
class Target:
    space: StateSpace
    progress: Progress[Any]
    threads: int

    def log_posteriors(self, points: Array) -> Array:
        return np.asarray(self.space.loglike(points) + self.space.log_prior(points))
