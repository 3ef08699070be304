"""Ways to get a result from each vintage in turn. None of them ever sees a later observation."""

import contextlib
from collections.abc import Mapping
from typing import Any

import numpy as np

from cyclecore.calls import Call, actions_of
from cyclecore.data.sample import Sample
from cyclecore.inference import optimiser, search
from cyclecore.inference.run import Progress
from cyclecore.kernels.jit import Array
from cyclecore.models.linear import LinearModel
from cyclecore.models.mode import Mode, posterior_mode
from cyclecore.notices import Minor
from cyclecore.parameters.coordinates import Coordinate
from cyclecore.parameters.scope import Free, Scope
from cyclecore.results.result import Result
from cyclecore.statespace.engine import StateSpace
from cyclecore.statespace.smoothing import Smoothing

_MODES_FOLLOWED = 3
_SEARCH_EVERY = 8
_NUDGE = 0.02  # a bound is a stationary point of the search, so a climb must start beside it
_SHOCK = 6.0  # a fall in log-likelihood, beyond the usual, after which new modes are likely
_GAIN_LEFT = 1e-5


class Estimator:
    """Each vintage gets the method's own full fit, with priors scaled to that vintage alone."""

    unconverged = on_bound = 0  # beyond what its results say themselves
    remark = ""

    def __init__(self, call: Call, progress: Progress[Any]) -> None:
        self._call, self._progress = call, progress

    def __call__(self, sample: Sample) -> Any:
        if self._call.action == "apply":
            return self._call(sample.frame().squeeze(axis=1))
        run = self._call.start(sample)
        while True:
            if self._progress.stopping:
                run.stop()
            self._progress.check()
            with contextlib.suppress(TimeoutError):
                return run.wait(0.05)


class ModeFollower(Estimator):
    """Maximum likelihood for a growing sample, by following the best few modes.

    A fresh search runs at the start, now and then afterwards, and after any large surprise.
    """

    def __init__(self, model: LinearModel, options: Mapping[str, Any], seed: int) -> None:
        self._model, self._options = model, options
        self._rng, self._fits = np.random.default_rng(seed), 0
        self._modes: Array | None = None
        self._space: StateSpace | None = None
        self._curvature: Array | None = None
        self._last, self._names = (0.0, 0), list[str]()

    def _space_for(self, sample: Sample) -> StateSpace:
        """Building the model costs more than following its modes, so the last one may serve."""
        sample, last = self._model.prepare(sample), self._space

        def plain(x: Sample) -> bool:
            dated = x.unusual.episodes or x.unusual.volatility_change is not None
            return not (dated or np.isnan(x.values).any())

        due = self._fits % _SEARCH_EVERY == 0
        if last and self._model.undated and not due and plain(sample) and plain(last.sample):
            return last.with_sample(sample)
        self._space = StateSpace(self._model, sample, Scope("search", **self._options))
        return self._space

    def __call__(self, sample: Sample) -> Result:
        space = self._space_for(sample)
        f = space.loglike
        with_gradient, free = optimiser.central_differences(f), space.scope.free
        found, names = [], [each.parameter.name for each in free]
        if names != self._names:  # an episode has begun or ended
            self._names, self._modes, self._curvature = names, None, None
        if self._modes is not None:
            starts = self._modes + _NUDGE * np.array([_at_bounds(free, x) for x in self._modes])
            found.append(
                optimiser.maximise(
                    with_gradient, starts, curvature=self._curvature, gain_left=_GAIN_LEFT
                )
            )
        searched = not found or self._fits % _SEARCH_EVERY == 0 or self._surprised(found[0], space)
        if searched:
            count = self._model.default_starts // (3 if found else 1)
            starts = search.choose_starts(f, free, count, self._rng)
            found.append(
                optimiser.maximise(with_gradient, starts, most_steps=150, gain_left=_GAIN_LEFT)
            )
        optima = _merged(found)
        self._modes = optima.points[search.distinct(optima)[0][:_MODES_FOLLOWED]]
        best = optima.points[0]
        if free and (searched or self._fits % 4 == 0):
            self._curvature = optimiser.curvature_at(f, best)
        self._fits, self._last = self._fits + 1, (optima.values[0], space.n_observations)
        self.unconverged += not optima.converged[optima.values > optima.values[0] - 1e-3].any()
        self.on_bound += any(_at_bounds(free, best))
        return self._model.decomposition_type(self._model, space.sample, Smoothing(space.at(best)))

    def _surprised(self, optima: optimiser.Optima, space: StateSpace) -> bool:
        loglike, count = self._last
        expected = loglike * space.n_observations / max(count, 1)
        return bool(not optima.converged[0] or not optima.values[0] > expected - _SHOCK)


class PeakFollower(Estimator):
    """The posterior's mode for a growing sample, each from the last."""

    remark = Minor("Each vintage is at its posterior's mode.")

    def __init__(self, model: LinearModel, options: Mapping[str, Any]) -> None:
        self._model, self._options = model, options
        self._last: Mode | None = None

    def __call__(self, sample: Sample) -> Result:
        sample = self._model._sample(sample)
        self._last = posterior_mode(self._model, sample, self._last, **self._options)
        return self._model.decompose(sample, self._last.params)


def _at_bounds(free: list[Free], point: Array) -> list[bool]:
    def near(coordinate: Coordinate, x: float) -> bool:
        value, (low, high) = coordinate.to_value(x), coordinate.typical
        return bool(min(abs(value - edge) for edge in coordinate.bounds) < 1e-3 * (high - low))

    return [near(each.coordinate, x) for each, x in zip(free, point, strict=True)]


def _merged(found: list[optimiser.Optima]) -> optimiser.Optima:
    parts = [
        np.concatenate([getattr(x, name) for x in found])
        for name in ("points", "values", "converged")
    ]
    order = np.argsort(-parts[1], kind="stable")
    return optimiser.Optima(*(part[order] for part in parts))


def estimator_for(call: Call, seed: int, progress: Progress[Any]) -> Estimator:
    model = call.method
    if call.action == "fit" and isinstance(model, LinearModel) and model.needs_priors:
        return PeakFollower(model, call.options)
    if call.action == "fit" and isinstance(model, LinearModel) and not model.multivariate:
        return ModeFollower(model, call.options, seed)
    seeded = call.action == "sample" or "start_fit" in actions_of(model)
    return Estimator(call.with_options(seed=seed) if seeded else call, progress)
