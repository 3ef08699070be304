"""Ways to get a result from each vintage in turn. None of them ever sees a later observation."""

import contextlib
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from cyclecore.calls import Call, actions_of
from cyclecore.data.sample import Data, Sample
from cyclecore.inference import optimiser, search
from cyclecore.inference.run import Progress
from cyclecore.kernels.jit import Array
from cyclecore.models.linear import LinearModel
from cyclecore.models.mode import Mode, posterior_mode
from cyclecore.notices import Minor
from cyclecore.parameters.scope import Scope
from cyclecore.results.result import Result
from cyclecore.statespace.engine import StateSpace
from cyclecore.statespace.paths import mean_path
from cyclecore.statespace.smoothing import Smoothing

_MODES_FOLLOWED = 3
_SEARCH_EVERY, _BUILD_EVERY = 8, 32
_NUDGE = 0.02  # a bound is a stationary point of the search, so a climb must start beside it
_SHOCK = 6.0  # a fall in log-likelihood, beyond the usual, after which new modes are likely
_GAIN_LEFT = 1e-7


def result_of(call: Call, y: Data, progress: Progress[Any]) -> Any:
    """Within a longer run, whose Stop reaches it."""
    progress.check()
    if call.action == "apply":
        return call(y)
    run = call.start(y)
    while True:
        if progress.stopping:
            run.stop()
        progress.check()
        with contextlib.suppress(TimeoutError):
            return run.wait(0.05)


class Estimator:
    """Each vintage gets the method's own full fit, with priors scaled to that vintage alone."""

    unconverged = on_bound = 0  # beyond what its results say themselves
    remark = ""

    def __init__(self, call: Call, progress: Progress[Any]) -> None:
        self._call, self._progress = call, progress

    def __call__(self, sample: Sample) -> Any:
        if self._call.action == "apply":
            return self._call(sample.frame().squeeze(axis=1))
        return result_of(self._call, sample, self._progress)

    def path_alone(self, sample: Sample, component: str) -> tuple[pd.Index, Array, Any] | None:
        """A component's dates and path, and the parameters, if that is quicker than a result."""
        return None


class ModeFollower(Estimator):
    """Maximum likelihood for a growing sample, by following the best few modes.

    A fresh search runs at the start, now and then afterwards, and after any large surprise.
    """

    def __init__(self, model: LinearModel, options: Mapping[str, Any], seed: int) -> None:
        self._model, self._options = model, options
        self._rng, self._fits = np.random.default_rng(seed), 0
        self._modes: optimiser.Optima | None = None
        self._space: StateSpace | None = None
        self._plain = False  # whether nothing in that space differs by date
        self._last, self._names = (0.0, 0), list[str]()

    def _space_for(self, sample: Sample) -> StateSpace:
        """Building the model costs more than following its modes, so the last one may serve."""
        sample = self._model.prepare(sample)
        dated = sample.unusual.episodes or sample.unusual.volatility_change is not None
        plain = self._model.undated and not (dated or np.isnan(sample.values).any())
        if self._space and plain and self._plain and self._fits % _BUILD_EVERY:
            return self._space.with_sample(sample)
        space = StateSpace(self._model, sample, Scope("search", **self._options))
        self._space, self._plain, self._reported = space, plain, pd.Index(space.scope.reported)
        names = [each.parameter.name for each in space.scope.free]
        if names != self._names:  # an episode has begun or ended
            self._names, self._modes = names, None
        coordinates = [each.coordinate for each in space.scope.free]
        edges = [(*x.bounds, 1e-3 * (x.typical[1] - x.typical[0])) for x in coordinates]
        low, high, margin = np.reshape(edges, (-1, 3)).T
        self._inside = low + margin, high - margin
        return space

    def _follow(self, space: StateSpace) -> tuple[Array, Array]:
        """The best point, and the reported parameters there."""
        found, modes, count = [], self._modes, space.n_observations
        if modes is not None:
            found.append(
                optimiser.maximise_likelihood(space, modes.points, modes.inverses, 400, _GAIN_LEFT)
            )
        if not found or self._fits % _SEARCH_EVERY == 0 or self._surprised(found[0], count):
            many = self._model.default_starts // (3 if found else 1)
            starts = search.choose_starts(space.loglike, space.scope.free, many, self._rng)
            found.append(optimiser.maximise_likelihood(space, starts, None, 150, _GAIN_LEFT))
        optima = _merged(found)
        modes = optima.rows(search.distinct(optima)[0][:_MODES_FOLLOWED])
        values = space.read([*self._names, *space.scope.reported], modes.points)
        free, reported = values[:, : len(self._names)], values[0, len(self._names) :]
        at_bounds = (free < self._inside[0]) | (free > self._inside[1])
        self._modes = replace(modes, points=modes.points + _NUDGE * at_bounds)
        self._fits, self._last = self._fits + 1, (optima.values[0], count)
        self.unconverged += not optima.converged[optima.values > optima.values[0] - 1e-3].any()
        self.on_bound += bool(at_bounds[0].any())
        return modes.points[0], reported

    def __call__(self, sample: Sample) -> Result:
        space = self._space_for(sample)
        smoothing = Smoothing(space.at(self._follow(space)[0]))
        return self._model.decomposition_type(self._model, space.sample, smoothing)

    def path_alone(self, sample: Sample, component: str) -> tuple[pd.Index, Array, Any] | None:
        last = self._space
        if not (last and self._plain and component in last.components):
            return None
        space = self._space_for(sample)
        best, params = self._follow(space)
        path = mean_path(space, best, component)
        return space.sample.index, path, pd.Series(params, self._reported, copy=False)

    def _surprised(self, optima: optimiser.Optima, observations: int) -> bool:
        loglike, count = self._last
        expected = loglike * observations / max(count, 1)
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


def _merged(found: list[optimiser.Optima]) -> optimiser.Optima:
    if len(found) == 1:
        return found[0]
    every = optimiser.Optima(
        *map(np.concatenate, zip(*(vars(x).values() for x in found), strict=True))
    )
    return every.rows(np.argsort(-every.values, kind="stable"))


def estimator_for(call: Call, seed: int, progress: Progress[Any]) -> Estimator:
    model = call.method
    if call.action == "fit" and isinstance(model, LinearModel) and model.needs_priors:
        return PeakFollower(model, call.options)
    if call.action == "fit" and isinstance(model, LinearModel) and not model.multivariate:
        return ModeFollower(model, call.options, seed)
    seeded = call.action == "sample" or "start_fit" in actions_of(model)
    return Estimator(call.with_options(seed=seed) if seeded else call, progress)
