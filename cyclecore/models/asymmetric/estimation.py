"""Global least squares for one wave shape: starts from a grid, then Newton steps."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from cyclecore.kernels.jit import Array
from cyclecore.kernels.wave_fit import (
    AMPLITUDE,
    FROM_TROUGH,
    PERIOD,
    PHASE,
    RISE,
    SIZE,
    SYMMETRIC,
    UNTIED,
    pack,
    refine,
    score_shapes,
)
from cyclecore.kernels.wave_search import RSS, search

NAMES = ("rise", "phase", "period", "amplitude", "mean")

_MOST_BINS = 480
_MOST_SHAPES = 1000
_MOST_PERIODS = 60
_POLISHED = 4
_OVERSAMPLE = 8
# A wave keeps at least 72% of its variance in its first harmonic, so weaker peaks cannot win.
_WEAKEST_PEAK = 0.35


@dataclass(frozen=True)
class Problem:
    """What to fit to values at t = 1, 2, ...; `held` maps positions in NAMES to their values."""

    limits: tuple[float, float]  # of the period; equal if it is known
    tie: int = UNTIED
    held: Mapping[int, float] = field(default_factory=dict)
    noise_var: float | None = None  # if it is known

    @property
    def free(self) -> Array:
        free = np.array([j not in self.held for j in range(SIZE)])
        free[PERIOD] = self.limits[0] < self.limits[1]
        free[RISE] &= self.tie != SYMMETRIC
        free[PHASE] &= self.tie != FROM_TROUGH
        return free


def bins_for(period: float, fewest: int) -> int:
    """A whole number of bins to an observation, where that is affordable."""
    return min(round(period * math.ceil(fewest / period)), _MOST_BINS)


def minima(values: Array, problem: Problem) -> Array:
    """Rows of (the five parameters, sum of squares, converged), best first; NaN marks a gap."""
    t = np.flatnonzero(~np.isnan(values)) + 1.0
    level, scale = np.nanmean(values), np.nanstd(values)
    y = (values[~np.isnan(values)] - level) / scale
    units, origin = np.array([1, 1, 1, scale, scale]), np.array([0, 0, 0, 0, level])
    held = {j: (x - origin[j]) / units[j] for j, x in problem.held.items()}
    problem = replace(problem, held=held)
    periods = _likely_periods(t, y, problem.limits)
    fewest_bins = 400 if len(periods) == 1 else 100
    found = np.array([_fit_near(t, y, period, fewest_bins, problem) for period in periods])
    found[:, :SIZE] = found[:, :SIZE] * units + origin
    found[:, RSS] *= scale**2
    found[:, PHASE] %= found[:, PERIOD]
    found[found[:, PHASE] > found[:, PERIOD] * (1 - 1e-9), PHASE] = 0.0
    return np.asarray(found[np.lexsort((found[:, RSS], found[:, AMPLITUDE] <= 0))])


def _likely_periods(t: Array, y: Array, limits: tuple[float, float]) -> Array:
    low, high = limits
    if low == high:
        return np.array([low], float)
    size = _OVERSAMPLE * int(max(t[-1], high))
    power = np.abs(np.fft.rfft(np.bincount(t.astype(int), y), size)) ** 2
    cycles = np.arange(math.floor(size / high), math.ceil(size / low) + 1)
    cycles = cycles[power[cycles] >= _WEAKEST_PEAK * power[cycles].max()]
    strongest = cycles[np.argsort(-power[cycles])[:_MOST_PERIODS]]
    return np.asarray(np.clip(size / strongest, low, high))


def _fit_near(t: Array, y: Array, period: float, fewest_bins: int, problem: Problem) -> Array:
    weights, free, limits = np.ones(len(t)), problem.free, np.array(problem.limits, float)
    if problem.tie == UNTIED and not problem.held:
        bins = bins_for(period, fewest_bins)
        return np.asarray(search(t, y[None], weights, period, bins, free, limits)[0])
    points, shapes = pack(t, y, weights), _shapes(period, fewest_bins, problem)
    scores = score_shapes(points, shapes.reshape(-1, SIZE)).reshape(shapes.shape[:2])
    around = np.pad(scores, 1, constant_values=-np.inf)
    summits = scores >= np.lib.stride_tricks.sliding_window_view(around, (3, 3)).max(axis=(2, 3))
    fits = []
    for x in shapes[summits][np.argsort(-scores[summits])[:_POLISHED]]:
        x[list(problem.held)] = list(problem.held.values())
        outcome = refine(points, x, free, problem.tie, limits)
        fits.append([*x, *outcome])
    # Upside down, a wave has its stages swapped; that is another model, however well it fits.
    return np.array(min(fits, key=lambda fit: (fit[AMPLITUDE] <= 0, fit[RSS])))


def _shapes(period: float, count: int, problem: Problem) -> Array:
    """A grid (rises, phases, 5) over whichever of the two are free."""
    free, held = problem.free, problem.held
    count = 48 if free[RISE] and free[PHASE] else count
    if problem.tie == FROM_TROUGH:
        count = min(4 * int(period), _MOST_SHAPES)
    rises = np.linspace(1, period - 1, count) if free[RISE] else [held.get(RISE, period / 2)]
    phases = np.arange(count) * period / count if free[PHASE] else [held.get(PHASE, 0.0)]
    shapes = np.zeros((len(rises), len(phases), SIZE))
    shapes[..., RISE], shapes[..., PHASE] = np.meshgrid(rises, phases, indexing="ij")
    shapes[..., PERIOD] = period
    if problem.tie == FROM_TROUGH:
        shapes[..., PHASE] = period - shapes[..., RISE]
    return shapes
