"""The multi-frequency model's posterior at the samplers' coordinates, one point in each lane."""

import math
from typing import NamedTuple

from cyclecore.kernels.jit import Array, kernel, lean_kernel
from cyclecore.kernels.lane_math import exp, log
from cyclecore.kernels.lanes import if_less, rows
from cyclecore.kernels.phase_lattice import Lattice, lattice_loglike
from cyclecore.kernels.waves import FIRST_FREQUENCY, PRECISION, Slots, squared_errors

# How a coordinate x becomes a value.
LINEAR = 0  # origin + unit x
EXPONENTIAL = 1  # origin + unit exp(x)
LOGISTIC = 2  # origin + unit / (1 + exp(-x))
RATIO = 3  # first frequency * unit exp(x)
ANGLE = 4  # a shift: x / frequency - origin - unit / first frequency
FREE_ANGLE = 5  # likewise, with x uniform around the circle in place of a prior on the shift


class Coordinates(NamedTuple):
    """Columns of `WaveTarget.axes`. The log prior of a value x between `low` and `high` is

    left log(x - start) + right log(end - x) + linear x + square (x - centre)² + inverse / x.
    """

    origin: float
    unit: float
    low: float
    high: float
    left: float = 0.0
    start: float = 0.0
    right: float = 0.0
    end: float = 0.0
    linear: float = 0.0
    square: float = 0.0
    centre: float = 0.0
    inverse: float = 0.0


class WaveTarget(NamedTuple):
    y: Array
    observations: int
    slots: Slots
    places: Array  # (coordinates,): the slot of each, with frequencies before shifts
    kinds: Array  # (coordinates,)
    axes: Array  # (coordinates, fields of Coordinates)
    descending: Array  # the frequencies' slots, in the order that they must keep
    separate: bool
    gamma_shape: float  # of the precision's prior if that is integrated out, else 0
    gamma_rate: float
    values: Array  # (rungs, slots, lanes), with the held values filled in
    scratch: Array
    lattice: Lattice


@lean_kernel
def to_values(target: WaveTarget, points: Array, log_prior: Array) -> None:
    """Fill `target.values` and `log_prior` (rungs, lanes) from `points` (rungs, k, lanes)."""
    x, v, out, slots = rows(points), rows(target.values), rows(log_prior), target.slots
    rungs, size, axes = points.shape[0], points.shape[1], target.axes
    for rung in range(rungs):
        out[rung] = 0.0
    for i in range(size):
        origin, unit, low, high = axes[i, 0], axes[i, 1], axes[i, 2], axes[i, 3]
        left, start, right, end = axes[i, 4], axes[i, 5], axes[i, 6], axes[i, 7]
        linear, square, centre, inverse = axes[i, 8], axes[i, 9], axes[i, 10], axes[i, 11]
        kind, place = target.kinds[i], target.places[i]
        for rung in range(rungs):
            base, z, total = rung * slots.size, x[rung * size + i], out[rung]
            if kind == LINEAR:
                value = origin + unit * z
            elif kind == EXPONENTIAL:
                value = origin + unit * exp(z)
                total += z
            elif kind == LOGISTIC:
                share = 1.0 / (1.0 + exp(-1.0 * z))
                value = origin + unit * share
                total += 2.0 * log(share) - z
            elif kind == RATIO:
                value = v[base + FIRST_FREQUENCY] * unit * exp(z)
                total += log(value)
            else:
                frequency = v[base + FIRST_FREQUENCY + place - slots.shifts]
                value = z / frequency - origin - unit / v[base + FIRST_FREQUENCY]
                if kind == ANGLE:
                    total -= log(frequency)
            total += linear * value + square * (value - centre) * (value - centre)
            if left != 0.0:
                total += left * log(value - start)
            if right != 0.0:
                total += right * log(end - value)
            if inverse != 0.0:
                total += inverse / value
            v[base + place] = value
            out[rung] = if_less(low, value, if_less(value, high, total, -math.inf), -math.inf)
    for j in range(1, target.descending.size):
        for rung in range(rungs):
            slower = v[rung * slots.size + target.descending[j]]
            faster = v[rung * slots.size + target.descending[j - 1]]
            out[rung] = if_less(slower, faster, out[rung], -math.inf)


@kernel
def score(target: WaveTarget, points: Array, scores: Array) -> None:
    """Fill `scores` (2, rungs, 8) with the log prior and log-likelihood, less constants."""
    if target.separate:
        to_values(target, points, scores[0])
        lattice_loglike(target.y, target.slots, target.values, target.lattice, scores[1])
    else:
        score_single_shock(target, points, scores)


@lean_kernel
def score_single_shock(target: WaveTarget, points: Array, scores: Array) -> None:
    """As `score`, in either precision."""
    to_values(target, points, scores[0])
    rungs, v, s = points.shape[0], rows(target.values), rows(scores)
    squared_errors(target.y, target.slots, target.values, target.scratch, scores[1])
    half = 0.5 * target.observations
    for rung in range(rungs):
        squares, precision = s[rungs + rung], v[rung * target.slots.size + PRECISION]
        if target.gamma_shape > 0.0:
            loglike = -(target.gamma_shape + half) * log(1.0 + 0.5 * squares / target.gamma_rate)
        else:
            loglike = half * log(precision) - 0.5 * precision * squares
        s[rungs + rung] = loglike
