"""What both samplers share: starts from the prior, and angles that go round a circle."""

from abc import ABC, abstractmethod
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from cyclecore.errors import InputError, Stopped
from cyclecore.inference.draws import Draws
from cyclecore.inference.recorder import Named, Pace, Recorder
from cyclecore.kernels.jit import Array
from cyclecore.models.multi_frequency.target import WaveProblem


def wrapped(angles: Array) -> Array:
    return (angles + np.pi) % (2 * np.pi) - np.pi


class WaveSampler(ABC):
    block: int  # draws between reports

    def __init__(self, problem: WaveProblem, recorder: Recorder) -> None:
        self.problem, self._recorder = problem, recorder
        self.settings, self.progress = recorder.settings, recorder.progress
        self.rng, self._noise = np.random.default_rng(self.settings.seed).spawn(2)
        # The middle of the turn that each free angle is sampled in, then reported in.
        self.centres = np.zeros(problem.circular.sum())
        self._reported = dict.fromkeys(np.array(problem.names)[problem.circular].tolist(), 0.0)

    @abstractmethod
    def warm_up(self) -> None:
        """Tune, calling `show_warmup` on the way."""

    @abstractmethod
    def advance(self, draws: int) -> Array:
        """The chains' next coordinates (chains, draws, k); fewer draws if the run is stopped."""

    def retune(self) -> None:  # noqa: B027
        """Learn from the draws so far. The calls grow ever rarer, so the limit is unchanged."""

    def run(self) -> Draws:
        pace = Pace(self.block, usual_draws=2000, least_growth=1.15, most_growth=1.5)
        with ThreadPoolExecutor(self.settings.threads) as self.pool:
            try:
                self.warm_up()
                return self._recorder.draw_until_converged(self._named_draws, pace, self.retune)
            except Stopped as stop:
                return self._recorder.after_stop(stop)

    def _named_draws(self, draws: int) -> Named:
        points = self.advance(draws)
        return self._named(points) if points.shape[1] else {}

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
            self._recorder.add_warmup(self._named(points))
        self._recorder.show_warmup(stage)

    def _named(self, points: Array) -> Named:
        points = points[: self.settings.chains]
        found = self.problem.quantities(points.reshape(-1, points.shape[2]), self._noise)
        for name, centre in self._reported.items():
            rate = self._frequency_of(name, found)
            found[name] = (centre + wrapped(rate * found[name] - centre)) / rate
        return {name: x.reshape(points.shape[:2]) for name, x in found.items()}
