"""Maximum likelihood: search from many starts, settle on bounds, and measure the uncertainty."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cyclecore.errors import InputError
from cyclecore.inference.optimiser import (
    Objective,
    Optima,
    WithGradient,
    curvature_at,
    curvature_from_gradients,
    maximise_in_two_stages,
)
from cyclecore.kernels.jit import Array
from cyclecore.parameters.scope import Free
from cyclecore.statespace.engine import StateSpace

SAME_LOGLIKE = 2e-3  # optima whose log-likelihoods are closer than this count as one
_BOUND_LOSS = 1e-6
_CANDIDATES_PER_START = 16


@dataclass(frozen=True, eq=False)
class Estimate:
    params: pd.Series
    covariance: pd.DataFrame  # NaN for a parameter that is held or on a bound
    estimated: tuple[str, ...]
    on_bound: tuple[str, ...]
    modes: pd.DataFrame  # a row for each local maximum, best first
    converged: bool
    curved: bool  # whether the likelihood falls away in every direction


def spread_points(free: Sequence[Free], count: int, rng: np.random.Generator) -> Array:
    """A Latin hypercube over the parameters' typical ranges."""
    points = np.empty((count, len(free)))
    for j, each in enumerate(free):
        points[:, j] = each.coordinate.at_share(
            (rng.permutation(count) + rng.random(count)) / count
        )
    return points


def choose_starts(
    f: Objective, free: Sequence[Free], count: int, rng: np.random.Generator
) -> Array:
    """Half are the best of many candidates; half are any that work, to find outlying modes."""
    candidates = spread_points(free, count * _CANDIDATES_PER_START, rng)
    values = f(candidates)
    usable = np.flatnonzero(np.isfinite(values))
    if usable.size == 0:
        raise InputError(
            "The likelihood is zero wherever the search looked. Check the fixed values and "
            "bounds: a cycle must be stationary, and some variance must be above zero."
        )
    best = usable[np.argsort(-values[usable], kind="stable")[: (count + 1) // 2]]
    others = np.setdiff1d(usable, best)[: count - best.size]
    return np.vstack([candidates[best], candidates[others]])


def distinct(optima: Optima) -> tuple[Array, Array]:
    """The row of each separate optimum, and how many starts ended there."""
    rows, counts = [0], [1]
    for row in np.flatnonzero(optima.converged[1:]) + 1:
        if optima.values[rows[-1]] - optima.values[row] < SAME_LOGLIKE:
            counts[-1] += 1
        else:
            rows.append(int(row))
            counts.append(1)
    return np.array(rows), np.array(counts)


def search(
    space: StateSpace, f: Objective, starts: Array, on_step: Callable[[float], None] | None = None
) -> Estimate:
    """`f` is the space's log-likelihood, perhaps wrapped."""
    return summarise(space, f, maximise_in_two_stages(f, starts, on_step))


def summarise(
    space: StateSpace, f: Objective, optima: Optima, score: WithGradient | None = None
) -> Estimate:
    """An exact gradient in `score` makes the standard errors of many parameters far cheaper."""
    free, names = space.scope.free, list(space.scope.reported)
    point, bound = settle_on_bounds(f, free, optima.points[0])
    params = reported_at(space, point[None]).iloc[0].rename(None)
    for j, value in bound.items():
        if free[j].parameter.name in params:  # the coordinate's round trip can miss by an ulp
            params[free[j].parameter.name] = value
    moving = np.array([j not in bound for j in range(len(free))], bool)
    covariance, curved, moving = _covariance(space, f, score, point, moving)
    uncertain = [each.reported_name for each, moves in zip(free, moving, strict=True) if moves]
    certain = ~np.isin(names, uncertain)
    covariance[certain] = covariance[:, certain] = np.nan

    rows, counts = distinct(optima)
    rivals = [settle_on_bounds(f, free, rival)[0] for rival in optima.points[rows[1:3]]]
    modes = reported_at(space, np.vstack([point, *rivals, optima.points[rows[3:]]]))
    modes.insert(0, "loglike", optima.values[rows])
    modes["starts"] = counts
    at_the_top = optima.values > optima.values[0] - SAME_LOGLIKE
    return Estimate(
        params=params,
        covariance=pd.DataFrame(covariance, names, names),
        estimated=tuple(each.reported_name for each in free),
        on_bound=tuple(free[j].reported_name for j in bound),
        modes=modes,
        converged=bool(optima.converged[at_the_top].any()),
        curved=curved,
    )


def reported_at(space: StateSpace, points: Array) -> pd.DataFrame:
    return pd.DataFrame(
        space.read(space.scope.reported, points), columns=list(space.scope.reported)
    )


def settle_on_bounds(
    f: Objective, free: Sequence[Free], point: Array
) -> tuple[Array, dict[int, float]]:
    """Move a coordinate onto a bound where that costs nothing; return those that moved."""
    floor, bound = f(point[None])[0] - _BOUND_LOSS, {}
    for j, each in enumerate(free):
        value = each.coordinate.to_value(point[j])
        edge = min(each.coordinate.bounds, key=lambda edge: abs(edge - value))
        low, high = each.coordinate.typical
        if abs(edge - value) < 0.02 * (high - low):
            trial = point.copy()
            trial[j] = each.coordinate.from_value(edge)
            if f(trial[None])[0] >= floor:
                point, bound[j] = trial, edge
    return point, bound


def _covariance(
    space: StateSpace, f: Objective, score: WithGradient | None, point: Array, moving: Array
) -> tuple[Array, bool, Array]:
    """The inverse observed information, carried to reported parameters by the delta method.

    Nuisance parameters that the data leave open count as known, so it also returns those that move.
    """
    size = len(space.scope.reported)
    if not moving.any():
        return np.full((size, size), np.nan), True, moving
    if score is None:
        curvature = curvature_at(f, point, moving)
    else:
        curvature = curvature_from_gradients(score, point, moving)
    main = np.array([each.parameter.otherwise is None for each in space.scope.free])
    for kept in (moving, moving & main):
        block = curvature[np.ix_(kept[moving], kept[moving])]
        if kept.any() and np.isfinite(block).all() and np.linalg.eigvalsh(block)[0] >= 1e-4:
            curvature, moving = block, kept
            break
    else:
        return np.full((size, size), np.nan), False, moving
    steps = 1e-6 * np.eye(point.size)[moving]
    above, below = (space.read(space.scope.reported, point + x) for x in (steps, -steps))
    slopes = (above - below) / 2e-6
    return slopes.T @ np.linalg.solve(curvature, slopes), True, moving
