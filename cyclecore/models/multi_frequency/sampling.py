"""What both samplers share: publish draws as they come, and stop once the chains agree.

Every decision falls at a fixed count of draws, so a seed fixes the result whatever the threads do.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd

from cyclecore.errors import InputError, Stopped
from cyclecore.inference.draws import Draws, Ending, Settings, diagnose, readiness
from cyclecore.kernels.jit import Array
from cyclecore.models.multi_frequency.target import Problem

_FIRST_CHECK = 250


def wrapped(angles: Array) -> Array:
    return (angles + np.pi) % (2 * np.pi) - np.pi


def _joined(first: dict[str, Array], second: dict[str, Array]) -> dict[str, Array]:
    return {name: np.hstack([first[name], x]) for name, x in second.items()} if first else second


class WaveSampler(ABC):
    block: int  # draws between reports

    def __init__(
        self,
        problem: Problem,
        settings: Settings,
        stop_flag: Array,
        publish: Callable[[str, float, Draws], None],
    ) -> None:
        self.problem, self.settings, self.stop, self._publish = (
            problem,
            settings,
            stop_flag,
            publish,
        )
        self.rng, self._noise = np.random.default_rng(settings.seed).spawn(2)
        # The middle of the turn that each free angle is sampled in, then reported in.
        self.centres = np.zeros(problem.circular.sum())
        self._reported = dict.fromkeys(np.array(problem.names)[problem.circular].tolist(), 0.0)
        self._warmup: dict[str, Array] = {}
        self._kept: dict[str, Array] = {}
        self._checked: pd.DataFrame | None = None

    @abstractmethod
    def warm_up(self) -> None:
        """Tune, calling `show_warmup` on the way."""

    @abstractmethod
    def advance(self, draws: int) -> Array:
        """The chains' next coordinates (chains, draws, k); fewer draws if the run is stopped."""

    def retune(self) -> None:  # noqa: B027
        """Learn from the draws so far. The calls grow ever rarer, so the limit is unchanged."""

    def run(self) -> Draws:
        with ThreadPoolExecutor(self.settings.threads) as self.pool:
            try:
                self.warm_up()
                return self._draws(self._draw_until_converged())
            except Stopped:
                if not self._warmup:
                    raise
                return self._draws("stopped" if self._kept else "stopped warming up")

    def check(self) -> None:
        if self.stop[0]:
            raise Stopped("The run was stopped before it had a result.")

    def dispersed(self, count: int) -> Array:
        """Coordinates (count, k) from the prior, with the frequencies in order."""
        points = self.problem.draw_from_prior(max(8 * count, 4000), self.rng)
        points = points[np.isfinite(self.problem.log_prior(points))]
        if not len(points):
            raise InputError("The frequencies' priors leave them no room to differ.")
        return np.resize(points, (count, points.shape[1]))

    def steps_between(self, points: Array, count: int) -> Array:
        """Differences between random pairs of points, which share the shape of their cloud."""
        first, second = self.rng.integers(len(points), size=(2, count))
        steps: Array = points[first] - points[second]
        steps[:, self.problem.circular] = wrapped(steps[:, self.problem.circular])
        return steps

    def centre_on(self, points: Array) -> None:
        self.centres = np.angle(np.exp(1j * points[:, self.problem.circular]).mean(axis=0))
        found = self.problem.quantities(points, self._noise)
        for name in self._reported:
            angles = self._frequency_of(name, found) * found[name]
            self._reported[name] = float(np.angle(np.exp(1j * angles).mean()))

    def _frequency_of(self, shift: str, found: dict[str, Array]) -> Array | float:
        name = shift.replace("shift", "frequency")
        return found[name] if name in found else self.problem.fixed[name]

    def centred(self, points: Array) -> Array:
        points, circular = points.copy(), self.problem.circular
        points[..., circular] = self.centres + wrapped(points[..., circular] - self.centres)
        return points

    def show_warmup(self, stage: str, points: Array) -> None:
        """`points` is (chains, draws, k)."""
        if points.shape[1]:
            self._warmup = _joined(self._warmup, self._named(points))
            self._publish(stage, 0.0, self._draws("warming up"))
        self.check()

    def _named(self, points: Array) -> dict[str, Array]:
        points = points[: self.settings.chains]
        found = self.problem.quantities(points.reshape(-1, points.shape[2]), self._noise)
        for name, centre in self._reported.items():
            rate = self._frequency_of(name, found)
            found[name] = (centre + wrapped(rate * found[name] - centre)) / rate
        return {name: x.reshape(points.shape[:2]) for name, x in found.items()}

    def _draws(self, ending: Ending) -> Draws:
        values, warmup = self._kept, self._warmup
        if not values:
            values = {name: x[:, x.shape[1] // 2 :] for name, x in warmup.items()}
            warmup = {name: x[:, : x.shape[1] // 2] for name, x in warmup.items()}
        return Draws(values, warmup, ending, self.settings, self._checked)

    def _draw_until_converged(self) -> Ending:
        settings, count, goal = self.settings, 0, _FIRST_CHECK
        expected = max(8 * _FIRST_CHECK, 2 * settings.ess // settings.chains)
        while True:
            goal = min(goal, settings.max_draws)
            while count < goal:
                points = self.advance(min(self.block, goal - count))
                if points.shape[1]:
                    self._kept = _joined(self._kept, self._named(points))
                count += points.shape[1]
                self.check()
                self._publish("Sampling", min(count / expected, 0.99), self._draws("running"))
            self._checked = diagnose(self._kept)
            ready = readiness(self._checked, settings.ess)
            if ready >= 1:
                return "converged"
            if count >= settings.max_draws:
                return "capped"
            self.retune()
            expected = min(int(count * max(1.1 / max(ready, 1e-4), 1.15)), settings.max_draws)
            goal = min(expected, int(1.5 * count))
