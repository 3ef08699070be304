"""The estimator of Artiach (2011, section 6): least squares on the wave's Fourier form (12).

That form is (2 amplitude / period) times the sum of c[j] sin(f[j] (middle - t)), over the Fourier
frequencies f below pi. The middle is that of the fall, and the sizes c depend on the rise alone.
"""

import math

import numpy as np

from cyclecore.kernels.jit import Array, inline, kernel
from cyclecore.kernels.lane_math import TURN, sine_of_turns
from cyclecore.kernels.lanes import LANES, LaneVector, if_less, rows, splat
from cyclecore.kernels.wave_fit import AMPLITUDE, PERIOD, PHASE, RISE, SIZE, lane_total
from cyclecore.kernels.wave_search import CONVERGED

# Rows of a table by harmonic: f in turns, sin f, (-1)^j, and the data's cosine and sine sums.
_FREQUENCY, _SINE, _SIGN, _COS_SUM, _SIN_SUM = range(5)
_NUDGE = 1e-4  # of the rise, for differences
_MOST_STEPS = 200
_TOLERANCE = 1e-13


@inline
def _stage(f: LaneVector, length: float) -> LaneVector:
    """cos(length f / 2) / (cos f - cos(pi / length)), rearranged to pass smoothly through 0/0."""
    gap, tiny = f / 2 - 0.25 / length, splat(1e-30)
    gap = if_less(gap * gap, tiny * tiny, tiny, gap)
    return sine_of_turns(gap * length) / (2 * sine_of_turns(gap) * sine_of_turns(f - gap))


@kernel
def _score(
    table: Array, period: int, rise: float, middle: float, scratch: Array
) -> tuple[float, float, float, float]:
    """The data's projection on the wave, its first two slopes in the middle, and the norm of c."""
    data, out, blocks = rows(table), rows(scratch), table.shape[1] // LANES
    level = slope = bend = squares = splat(0.0)
    for i in range(blocks):
        f, sign = data[_FREQUENCY * blocks + i], data[_SIGN * blocks + i]
        c = data[_SINE * blocks + i] * (_stage(f, period - rise) - sign * _stage(f, rise))
        sin, cos = sine_of_turns(f * middle), sine_of_turns(f * middle + 0.25)
        a, b = c * data[_COS_SUM * blocks + i], c * data[_SIN_SUM * blocks + i]
        term = a * sin - b * cos
        level, slope = level + term, slope + f * (a * cos + b * sin)
        bend, squares = bend - f * f * term, squares + c * c
    out[0], out[1], out[2], out[3] = level, slope * TURN, bend * TURN**2, squares
    totals = lane_total(scratch, 0), lane_total(scratch, 1), lane_total(scratch, 2)
    norm = math.sqrt(lane_total(scratch, 3))
    return totals[0] / norm, totals[1] / norm, totals[2] / norm, norm


@kernel
def _maximise(
    table: Array, period: int, rise: float, middle: float, scratch: Array, out: Array
) -> None:
    """Damped Newton steps on the projection, with the amplitude concentrated out.

    As in the paper a stage may shrink below one step. The form has a pole soon after, where the
    stage's frequency aliases the highest harmonic, and that is the only bound.
    """
    pole = period / (2.0 * (period - (period - 1) // 2)) + 2 * _NUDGE
    score, by_middle, bend, norm = _score(table, period, rise, middle, scratch)
    damping, moved, by_rise, curve, cross = 0.0, True, 0.0, 0.0, 0.0
    out[CONVERGED] = False
    for _ in range(_MOST_STEPS):
        if moved:
            up = _score(table, period, rise + _NUDGE, middle, scratch)
            down = _score(table, period, rise - _NUDGE, middle, scratch)
            by_rise, cross = (up[0] - down[0]) / (2 * _NUDGE), (down[1] - up[1]) / (2 * _NUDGE)
            curve = (2 * score - up[0] - down[0]) / _NUDGE**2
        a, b, moved = curve + damping, damping - bend, False
        if a > 0 and a * b > cross**2:
            longer = (b * by_rise - cross * by_middle) / (a * b - cross**2)
            later = (a * by_middle - cross * by_rise) / (a * b - cross**2)
            if longer * by_rise + later * by_middle <= _TOLERANCE * abs(score):
                out[CONVERGED] = True
                break
            if pole < rise + longer < period - pole:
                there = _score(table, period, rise + longer, middle + later, scratch)
                if there[0] > score:
                    score, by_middle, bend, norm = there
                    rise, middle, moved = rise + longer, middle + later, True
        damping = damping / 10 if moved else max(4 * damping, abs(score) / period**2)
    out[RISE], out[PHASE], out[PERIOD] = rise, (period - rise) / 2 - middle, period
    out[AMPLITUDE] = score / norm


@kernel
def fit_fourier_form(sums: Array, period: int, starts: Array) -> Array:
    """Fit each sample from its row of `starts`, a rise and a phase.

    `sums` (samples, 2, harmonics) holds each sample's cosine and sine sums over one period.
    Returns rows as `wave_search.search` does, without a mean or a sum of squares.
    """
    count = sums.shape[2]
    table, scratch = np.zeros((5, -(-count // LANES) * LANES)), np.empty((4, LANES))
    table[_FREQUENCY] = 1 / period  # the padding must not divide by zero
    for j in range(count):
        table[_FREQUENCY, j], table[_SINE, j] = (j + 1) / period, math.sin(TURN * (j + 1) / period)
        table[_SIGN, j] = 2 * (j % 2) - 1
    out = np.full((len(sums), SIZE + 2), np.nan)
    for row in range(len(sums)):
        for j in range(count):
            table[_COS_SUM, j], table[_SIN_SUM, j] = sums[row, 0, j], sums[row, 1, j]
        rise, phase = starts[row, 0], starts[row, 1]
        _maximise(table, period, rise, (period - rise) / 2 - phase, scratch, out[row])
    return out
