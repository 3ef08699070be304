"""The log posterior that chains move on, and the flag that stops them."""

import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from cyclecore.errors import Stopped
from cyclecore.inference.engine import StateSpace
from cyclecore.inference.optimiser import WithGradient
from cyclecore.inference.score import Score
from cyclecore.kernels.jit import Array
from cyclecore.kernels.lanes import LANES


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

    @property
    def gradient_cost(self) -> int:
        """Roughly the nanoseconds that one point's gradient takes."""
        return 4 * self.space.cost + 40_000

    def with_gradients(self, pool: ThreadPoolExecutor | None) -> WithGradient:
        """Eight points make one pass, and `pool` shares the passes among threads."""
        own = threading.local()

        def one_pass(points: Array) -> tuple[Array, Array]:
            if not hasattr(own, "score"):
                own.score = Score(self.space, self.check, with_prior=True)
            found: tuple[Array, Array] = own.score(points)
            return found

        def evaluate(points: Array) -> tuple[Array, Array]:
            if len(points) <= LANES or pool is None:
                return one_pass(points)
            passes = pool.map(one_pass, np.split(points, range(LANES, len(points), LANES)))
            heights, slopes = map(np.concatenate, zip(*passes, strict=True))
            return heights, slopes

        return evaluate
