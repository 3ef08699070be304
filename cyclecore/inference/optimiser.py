"""BFGS from many starts in step, so that every likelihood call is one large batch."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from cyclecore.kernels.jit import Array
from cyclecore.kernels.lanes import LANES

Objective = Callable[[Array], Array]  # points (n, k) -> values (n,)
WithGradient = Callable[[Array], tuple[Array, Array]]  # ... -> values (n,), gradients (n, k)

_GRADIENT_STEP = 1e-5
_LONGEST_MOVE = 0.7
_GAIN_LEFT = 1e-9
_SLICE_NANOSECONDS = 30_000_000
_LEAST_SHARE_NANOSECONDS = 250_000  # less would not repay waking a thread


@dataclass(frozen=True)
class Optima:
    """One row for each start, best first."""

    points: Array
    values: Array
    converged: Array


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


def central_differences(f: Objective) -> WithGradient:
    def evaluate(points: Array) -> tuple[Array, Array]:
        n, k = points.shape
        steps = _GRADIENT_STEP * np.vstack([np.zeros(k), np.eye(k), -np.eye(k)])
        values = f((points[:, None] + steps).reshape(n * (2 * k + 1), k)).reshape(n, -1)
        with np.errstate(invalid="ignore"):
            return values[:, 0], (values[:, 1 : k + 1] - values[:, k + 1 :]) / (2 * _GRADIENT_STEP)

    return evaluate


def maximise(
    f: WithGradient,
    starts: Array,
    *,
    most_steps: int = 400,
    on_step: Callable[[float], None] | None = None,
    curvature: Array | None = None,
    gain_left: float = _GAIN_LEFT,
) -> Optima:
    """Climb from each row of `starts`. Coordinates should vary on a scale of about one.

    `on_step` hears the share of starts that have finished. A guess at minus the Hessian, in
    `curvature`, saves most of the steps of a large problem. It ends when less than `gain_left`
    seems to remain.
    """
    x = np.array(starts, float)
    n, k = x.shape
    value, gradient = f(x)
    active = np.isfinite(value) & np.isfinite(gradient).all(axis=1)
    gradient[~active] = np.inf
    inverse = np.eye(k) / np.maximum(np.abs(gradient).max(axis=1, initial=0), 1.0)[:, None, None]
    if curvature is not None and np.isfinite(curvature).all():
        sizes, axes = np.linalg.eigh(curvature)
        inverse[:] = (axes / np.maximum(np.abs(sizes), 1.0)) @ axes.T
    level = 1e-3 * np.sqrt(gain_left / _GAIN_LEFT)
    length, converged = np.ones(n), np.zeros(n, bool)
    for _ in range(most_steps):
        live = np.flatnonzero(active)
        g = gradient[live]
        direction = np.einsum("nij,nj->ni", inverse[live], g)
        steepest = np.abs(g).max(axis=1, initial=0)
        arrived = (np.einsum("ni,ni->n", g, direction) < gain_left) & (steepest < level)
        stuck = length[live] < 1e-7
        converged[live] = arrived | (stuck & (steepest < 0.05))
        going = ~(arrived | stuck)
        active[live] = going
        live, g, direction = live[going], g[going], direction[going]
        if on_step is not None:
            on_step(1 - live.size / n)
        if live.size == 0:
            break
        cap = np.minimum(1.0, _LONGEST_MOVE / np.abs(direction).max(axis=1))
        step = direction * (length[live] * cap)[:, None]
        new_value, new_gradient = f(x[live] + step)
        rose = new_value > value[live] + 1e-4 * np.einsum("ni,ni->n", g, step)
        rose &= np.isfinite(new_gradient).all(axis=1)
        length[live] = np.where(rose, 1.0, length[live] / 5)
        moved, step = live[rose], step[rose]
        inverse[moved] = _updated(inverse[moved], step, g[rose] - new_gradient[rose])
        x[moved] += step
        value[moved], gradient[moved] = new_value[rose], new_gradient[rose]
    order = np.argsort(-value, kind="stable")
    return Optima(x[order], value[order], converged[order])


def _updated(inverse: Array, s: Array, y: Array) -> Array:
    """The BFGS update. Where the surface curves the wrong way, take longer steps instead."""
    curvature, Hy = np.einsum("ni,ni->n", s, y), np.einsum("nij,nj->ni", inverse, y)
    usable = curvature > 1e-10 * np.sqrt((s * s).sum(axis=1) * (y * y).sum(axis=1))
    rho = np.where(usable, 1 / np.where(usable, curvature, 1.0), 0.0)
    half = s * (rho * (1 + rho * np.einsum("ni,ni->n", y, Hy)) / 2)[:, None] - Hy * rho[:, None]
    change = half[:, :, None] * s[:, None, :]
    scale = np.where(usable, 1.0, 3.0)[:, None, None]
    updated: Array = scale * inverse + change + change.transpose(0, 2, 1)
    return updated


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
