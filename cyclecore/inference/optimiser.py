"""BFGS from many starts in step, so that every likelihood call is one large batch."""

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cache

import numpy as np

from cyclecore.kernels import bfgs
from cyclecore.kernels.jit import Array
from cyclecore.kernels.lanes import LANES
from cyclecore.kernels.likelihood_search import search_likelihood
from cyclecore.statespace.engine import StateSpace

Objective = Callable[[Array], Array]  # points (n, k) -> values (n,)
WithGradient = Callable[[Array], tuple[Array, Array]]  # ... -> values (n,), gradients (n, k)

_GRADIENT_STEP = 1e-5
_FORWARD_STEP = 2e-7
_GAIN_LEFT, _ROUGH_GAIN = 1e-9, 1e-5
_MOST_STEPS = 400
_SLICE_NANOSECONDS = 30_000_000
_LEAST_SHARE_NANOSECONDS = 250_000  # less would not repay waking a thread


@dataclass(frozen=True)
class Optima:
    """One row for each start, best first."""

    points: Array
    values: Array
    converged: Array
    inverses: Array | None = None  # each search's last guess at minus the Hessian's inverse

    def rows(self, rows: Array) -> "Optima":
        inverses = None if self.inverses is None else self.inverses[rows]
        return Optima(self.points[rows], self.values[rows], self.converged[rows], inverses)


def in_slices(f: Objective, cost: int, threads: int, check: Callable[[], None]) -> Objective:
    """Share large batches among threads, calling `check` often enough for Stop to feel instant."""
    size = LANES * max(1, _SLICE_NANOSECONDS // (LANES * max(cost, 1)))
    pool = ThreadPoolExecutor(threads)  # its threads start when needed, and end when it is dropped

    def checked(points: Array) -> Array:
        check()
        return f(points)

    def evaluate(points: Array) -> Array:
        shares = max(1, min(threads, len(points) * cost // _LEAST_SHARE_NANOSECONDS))
        step = min(size, LANES * -(-len(points) // (LANES * shares)))
        if len(points) <= step:
            return checked(points)
        slices = (points[i : i + step] for i in range(0, len(points), step))
        return np.concatenate(list((pool.map if shares > 1 else map)(checked, slices)))

    return evaluate


@cache
def _stencil(k: int) -> Array:
    return _GRADIENT_STEP * np.vstack([np.zeros(k), np.eye(k), -np.eye(k)])


def central_differences(f: Objective) -> WithGradient:
    def evaluate(points: Array) -> tuple[Array, Array]:
        n, k = points.shape
        values = f((points[:, None] + _stencil(k)).reshape(n * (2 * k + 1), k)).reshape(n, -1)
        with np.errstate(invalid="ignore"):
            return values[:, 0], (values[:, 1 : k + 1] - values[:, k + 1 :]) / (2 * _GRADIENT_STEP)

    return evaluate


def forward_differences(f: Objective) -> WithGradient:
    """For half the work, a gradient that is good enough until near the top."""

    def evaluate(points: Array) -> tuple[Array, Array]:
        n, k = points.shape
        steps = _stencil(k)[: k + 1] * (_FORWARD_STEP / _GRADIENT_STEP)
        values = f((points[:, None] + steps).reshape(n * (k + 1), k)).reshape(n, -1)
        with np.errstate(invalid="ignore"):
            return values[:, 0], (values[:, 1:] - values[:, :1]) / _FORWARD_STEP

    return evaluate


def maximise_in_two_stages(
    f: Objective, starts: Array, on_step: Callable[[float], None] | None = None
) -> Optima:
    """All climb roughly. Of those that end at one height, one finishes for the rest."""
    if not starts.size:
        return maximise(central_differences(f), starts, on_step=on_step)
    rough = maximise(forward_differences(f), starts, on_step=on_step, gain_left=_ROUGH_GAIN)
    with np.errstate(invalid="ignore"):
        follows = (-np.diff(rough.values) < 10 * _ROUGH_GAIN) & rough.converged[1:]
    leads = np.append(True, ~follows)
    assert rough.inverses is not None
    search = _new_search(rough.points[leads], _GAIN_LEFT)
    search.inverses[:] = rough.inverses[leads]
    _climb(central_differences(f), search, True, _MOST_STEPS, None)
    found = Optima(search.points, search.values, search.converged).rows(leads.cumsum() - 1)
    return found.rows((-found.values).argsort(kind="stable"))


def maximise(
    f: WithGradient,
    starts: Array,
    *,
    most_steps: int = _MOST_STEPS,
    on_step: Callable[[float], None] | None = None,
    curvature: Array | None = None,
    gain_left: float = _GAIN_LEFT,
) -> Optima:
    """Climb from each row of `starts`. Coordinates should vary on a scale of about one.

    `on_step` hears the share of starts that have finished. A guess at minus the Hessian, in
    `curvature`, saves most of the steps of a large problem. It ends when less than `gain_left`
    seems to remain.
    """
    search, guessed = _new_search(starts, gain_left), False
    if curvature is not None and np.isfinite(curvature).all():
        sizes, axes = np.linalg.eigh(curvature)
        search.inverses[:], guessed = (axes / np.maximum(np.abs(sizes), 1.0)) @ axes.T, True
    _climb(f, search, guessed, most_steps, on_step)
    return _optima(search)


def _climb(
    f: WithGradient,
    search: bfgs.Search,
    guessed: bool,
    most_steps: int,
    on_step: Callable[[float], None] | None,
) -> None:
    search.values[:], search.gradients[:] = f(search.points)
    bfgs.begin(search, guessed)
    for _ in range(most_steps):
        count = bfgs.propose(search)
        if on_step is not None:
            on_step(1 - count / len(search.points))
        if count == 0:
            break
        values, gradients = (np.array(x, float, order="C") for x in f(search.trials[:count]))
        bfgs.accept(search, count, values, gradients)


def maximise_likelihood(
    space: StateSpace, starts: Array, inverses: Array | None, most_steps: int, gain_left: float
) -> Optima:
    """As `maximise`, in one call of a kernel that cannot be stopped: for many small problems."""
    search, (n, k) = _new_search(starts, gain_left), starts.shape
    scratch = np.empty((n * (k + 1), k)), np.empty(n * (k + 1)), np.empty(n), np.empty((n, k))
    if inverses is not None:
        search.inverses[:] = inverses
    with space.for_kernel() as model:
        search_likelihood(model, search, inverses is not None, most_steps, *scratch)
    return _optima(search)


def _new_search(starts: Array, gain_left: float) -> bfgs.Search:
    points = np.array(starts, float, order="C")
    n, k = points.shape
    return bfgs.Search(
        points=points,
        values=np.empty(n),
        gradients=np.empty((n, k)),
        inverses=np.empty((n, k, k)),
        lengths=np.empty(n),
        converged=np.zeros(n, bool),
        live=np.empty(n, np.int64),
        trials=points.copy(),
        spare=np.empty((3, k)),
        gain_left=float(gain_left),
        level=1e-3 * math.sqrt(gain_left / _GAIN_LEFT),
    )


def _optima(search: bfgs.Search) -> Optima:
    optima = Optima(search.points, search.values, search.converged, search.inverses)
    return optima.rows((-search.values).argsort(kind="stable"))


def curvature_at(f: Objective, point: Array, moving: Array | None = None) -> Array:
    """Minus the Hessian in the `moving` coordinates, with steps fitted to the peak's width."""
    axes = np.eye(point.size) if moving is None else np.eye(point.size)[moving]
    k, centre, trial = len(axes), f(point[None])[0], 1e-3
    with np.errstate(invalid="ignore", divide="ignore"):
        drop = 2 * centre - f(point + trial * axes) - f(point - trial * axes)
        size = np.clip(np.nan_to_num(0.02 * trial / np.sqrt(np.abs(drop))), 1e-6, 1e-2)
        steps, (i, j) = axes * size[:, None], np.tril_indices(k)
        both = f(point + steps[i] + steps[j]) + f(point - steps[i] - steps[j])
        single = f(point + steps) + f(point - steps)
        entries = (single[i] + single[j] - both - 2 * centre) / (2 * size[i] * size[j])
    curvature = np.empty((k, k))
    curvature[i, j] = curvature[j, i] = entries
    return curvature


def curvature_from_gradients(
    f: WithGradient, point: Array, moving: Array | None = None, *, rough: bool = False
) -> Array:
    """As `curvature_at`, from 2k exact gradients instead of k² values; from k if `rough`."""
    axes = np.eye(point.size) if moving is None else np.eye(point.size)[moving]
    steps = _GRADIENT_STEP * np.vstack([axes, np.zeros(point.size) if rough else -axes])
    above, below = np.split(f(point + steps)[1] @ axes.T, [len(axes)])
    slopes: Array = (below - above) / (_GRADIENT_STEP * (1 if rough else 2))
    return np.asarray((slopes + slopes.T) / 2)
