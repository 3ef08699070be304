"""The paper's search: fit the reference alone, then let the other series join one at a time.

Series join in order of their correlation with the reference, and each search sees them in that
order, so the order of the user's columns cannot reach the result.
"""

import itertools
import math
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from cyclecore.data.sample import Sample
from cyclecore.errors import InputError
from cyclecore.inference import search
from cyclecore.inference.optimiser import Objective, Optima, curvature_from_gradients, maximise
from cyclecore.inference.run import Progress
from cyclecore.kernels.jit import Array
from cyclecore.models.sectors.results import SectorFit
from cyclecore.parameters.names import label, split
from cyclecore.parameters.scope import Scope
from cyclecore.results.decomposition import smoothing_at
from cyclecore.results.fit import Fit
from cyclecore.statespace.engine import StateSpace
from cyclecore.statespace.score import Score

_ONE_AT_A_TIME = 16  # beyond this many, the panel grows by a quarter at each step
_JOINING_STEPS = 2  # Newton steps, for a start and not an estimate
_EARLY_STEPS, _LATE_STEPS = 20, 600
_SCATTER = {
    "period": 1.0,
    "damping": 1.0,
    "loading": 0.0,
    "phase": 0.3,
    "drift": 0.0,
}  # of the typical range
_INTERIM_SECONDS = 0.06  # no watcher could use interim fits that come faster
_JOINING_SHARE = 0.3  # of the time, for the progress bar


def fit_by_joining(
    space: StateSpace, f: Objective, count: int, rng: np.random.Generator, progress: Progress[Fit]
) -> search.Estimate:
    """One start comes from the joining; the other `count` - 1 are spread about a first guess."""
    names, slopes = _ranked(space.sample)
    found: dict[str, float] = {}
    joined, total, next_interim = 0, len(names), -math.inf
    while True:
        size = min(total, joined + 1 if joined < _ONE_AT_A_TIME else math.ceil(1.25 * joined))
        stage = f"Adding {', '.join(names[joined:size][:2])} ({size} of {total})"
        progress.report(stage, _JOINING_SHARE * (joined / total) ** 2)
        panel = _subspace(space, names[:size])
        score, guess = Score(panel, progress.check), _first_guess(panel, slopes)
        start = _resumed(panel, guess, found)
        if size == total:
            break
        best, joined = _maximise(score, start[None], _JOINING_STEPS, gain_left=1e-2), size
        found = dict(zip(_coordinates(panel), best.points[0], strict=True))
        if size > 1 and np.isfinite(best.values[0]) and time.thread_time() > next_interim:
            progress.report(stage, progress.latest[1], _interim(panel, best.points[0]))
            next_interim = time.thread_time() + _INTERIM_SECONDS

    def report(share: float) -> None:
        stage = f"Fitting all {total} series"
        progress.report(stage, _JOINING_SHARE + (0.95 - _JOINING_SHARE) * share)

    starts = np.vstack([start, _scattered(panel, guess, count - 1, rng)])
    optima = _converge(score, starts, report)
    if not np.isfinite(optima.values[0]):
        raise InputError(
            "The likelihood is zero wherever the search looked. Check the fixed values and "
            "bounds: each series needs a trend or noise variance above zero."
        )
    progress.report("Measuring the uncertainty", 0.95)
    columns = [_coordinates(panel).index(name) for name in _coordinates(space)]
    optima = Optima(
        _within_a_quarter_turn(space, optima.points[:, columns]), optima.values, optima.converged
    )
    del score  # its record is the largest array of the fit
    return search.summarise(space, f, optima, Score(space, progress.check))


def rough_params(space: StateSpace, steps: int) -> pd.Series:
    """A few steps up from the first guess: enough to draw, with no promise of a maximum."""
    guess = _first_guess(space, _ranked(space.sample)[1])
    best = _maximise(Score(space), guess[None], steps, gain_left=1e-2)
    return search.reported_at(space, _within_a_quarter_turn(space, best.points)).iloc[0]


def _within_a_quarter_turn(space: StateSpace, points: Array) -> Array:
    """The same models, with a negative loading in place of a shift of half a cycle."""
    points, names, free = points.copy(), _coordinates(space), space.scope.free
    for j, (kind, series) in enumerate(map(split, names)):
        if kind == "phase" and series and (name := label("loading", series)) in names:
            phase, loading = free[j].coordinate, free[k := names.index(name)].coordinate
            if np.isinf([*phase.bounds, *loading.bounds]).all():
                halves = np.round((angle := phase.to_value(points[:, j])) / math.pi)
                points[:, j] = phase.from_value(angle - halves * math.pi)
                points[:, k] = loading.from_value(loading.to_value(points[:, k]) * (-1) ** halves)
    return points


def _ranked(sample: Sample) -> tuple[list[str], dict[str, float]]:
    """The joining order, and the slope of each series' yearly change on the reference's."""
    lag = int(np.clip(sample.years(1), 1, len(sample.index) // 6))
    levels = pd.DataFrame(sample.comparable, columns=list(sample.names))
    changes = levels.mask(sample.in_episodes).interpolate(limit_area="inside").diff(lag)
    reference, *others = sample.names
    closeness = changes.corr()[reference].fillna(0.0)
    slopes = (closeness * changes.std() / changes[reference].std()).fillna(0.0)
    others.sort(key=lambda name: (-round(abs(closeness[name]), 9), name))
    return [reference, *others], dict(slopes)


def _coordinates(space: StateSpace) -> list[str]:
    return [each.parameter.name for each in space.scope.free]


def _subspace(space: StateSpace, names: Sequence[str]) -> StateSpace:
    """The same problem for these series. A parameter keeps its coordinate."""
    whole, kept = space.sample, {None, *names}
    values = whole.values[:, [whole.names.index(name) for name in names]]
    fixed = {name: x for name, x in space.scope.fixed.items() if split(name)[1] in kept}
    bounds = {each.parameter.name: each.coordinate.bounds for each in space.scope.free}
    bounds = {name: pair for name, pair in bounds.items() if split(name)[1] in kept}
    sample = replace(whole, values=np.ascontiguousarray(values), names=tuple(names))
    return StateSpace(space.model, sample, Scope("search", fixed=fixed, bounds=bounds))


def _first_guess(space: StateSpace, slopes: Mapping[str, float]) -> Array:
    loadings = {label("loading", name): slope for name, slope in slopes.items()}
    point = []
    for each in space.scope.free:
        coordinate, slope = each.coordinate, loadings.get(each.parameter.name, math.nan)
        usable = coordinate.bounds[0] < slope < coordinate.bounds[1]
        share = 1.0 if each.parameter.is_sd else 0.5  # a size that is too small is slow to mend
        if (usual := each.parameter.otherwise) is not None:
            slope, usable = usual, coordinate.bounds[0] < usual < coordinate.bounds[1]
        point.append(coordinate.from_value(slope) if usable else coordinate.at_share(share))
    return np.array(point, float)


def _resumed(space: StateSpace, guess: Array, found: Mapping[str, float]) -> Array:
    """The last step's estimates, moved off any bound, where a zero slope would hold them."""
    point = guess.copy()
    for j, each in enumerate(space.scope.free):
        if each.parameter.name in found:
            coordinate = each.coordinate
            (low, high), (first, last) = coordinate.bounds, coordinate.typical
            value = coordinate.to_value(found[each.parameter.name])
            inside = np.clip(value, low + (first - low) / 2 if low > -math.inf else low, None)
            inside = min(inside, high - (high - last) / 2) if high < math.inf else inside
            point[j] = coordinate.from_value(inside)
    return point


def _scattered(space: StateSpace, guess: Array, count: int, rng: np.random.Generator) -> Array:
    """Spread in all but the loadings, drifts and episodes, whose first guesses are good."""
    points = search.spread_points(space.scope.free, count, rng)
    reach = [
        _SCATTER.get(split(each.parameter.name)[0], 0.5 * (each.parameter.otherwise is None))
        for each in space.scope.free
    ]
    middle = [each.coordinate.at_share(0.5) for each in space.scope.free]
    return np.asarray(guess + (points - middle) * reach)


def _maximise(score: Score, starts: Array, steps: int, **options: Any) -> Optima:
    curvature = curvature_from_gradients(score, starts[0], rough=True)
    return maximise(score, starts, most_steps=steps, curvature=curvature, **options)


def _converge(score: Score, starts: Array, report: Callable[[float], None]) -> Optima:
    """Climb with the first start's curvature, then with that of the best one still on its way.

    To measure it again would discard what each search has learnt of the flattest directions.
    """
    steps = itertools.count()

    def on_step(_: float) -> None:
        report(1 - 0.975 ** next(steps))

    early = _maximise(score, starts, _EARLY_STEPS, on_step=on_step)
    points, values, converged = early.points, early.values, early.converged
    going = ~converged & np.isfinite(values)
    if going.any():
        late = _maximise(score, points[going], _LATE_STEPS, on_step=on_step)
        points[going], values[going], converged[going] = late.points, late.values, late.converged
    return Optima(points, values, converged).rows(np.argsort(-values, kind="stable"))


def _interim(space: StateSpace, point: Array) -> SectorFit:
    """The fit so far, marked as not converged."""
    table = search.reported_at(space, _within_a_quarter_turn(space, point[None]))
    params = table.iloc[0].rename(None)
    smoothing = smoothing_at(space.model, space.sample, params)
    estimate = search.Estimate(
        params=params,
        covariance=pd.DataFrame(np.nan, params.index, params.index),
        estimated=tuple(each.reported_name for each in space.scope.free),
        on_bound=(),
        modes=table.assign(loglike=smoothing.loglike, starts=1),
        converged=False,
        curved=True,
    )
    return SectorFit(space.model, space.sample, smoothing, estimate)
