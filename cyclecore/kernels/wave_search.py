"""The global search for an asymmetric wave of known period.

The period is cut into bins, and every pair of a peak's bin and a fall's length is scored. A sliding
Fourier sum gives each pair in constant time. Newton steps then polish the best local maxima.
"""

import math

import numpy as np

from cyclecore.kernels.jit import Array, inline, kernel
from cyclecore.kernels.wave_fit import (
    AMPLITUDE,
    MEAN,
    PERIOD,
    PHASE,
    RISE,
    SIZE,
    UNTIED,
    VALUE,
    pack,
    refine,
)

RSS, CONVERGED = SIZE, SIZE + 1

# A steep stage has a minimum for each way in which it can straddle the observations, so the search
# also tries moving the best fit's peak and trough.
_STEEP = 6.0  # observations
_HOPS = ((0.6, 0.0), (-0.6, 0.0), (0.0, 0.6), (0.0, -0.6), (0.5, -0.5), (-0.5, 0.5))
_MOST_STARTS = 6
_NEARLY_BEST = 0.93  # of the best score on the grid


@kernel
def _turns(bins: int, multiple: float) -> Array:
    """By the fall's length, the cosine and sine of a bin's angle on the fall, then on the rise."""
    out = np.empty((4, bins))
    for fall in range(bins):
        down, up = multiple * math.pi / max(fall, 1), multiple * math.pi / (bins - fall)
        out[0, fall], out[1, fall] = math.cos(down), math.sin(down)
        out[2, fall], out[3, fall] = math.cos(up), math.sin(up)
    return out


@inline
def _slide(
    real: Array, imaginary: Array, cos: Array, sin: Array, peak: float, sign: float, troughs: Array
) -> None:
    """Move every window on by one bin: turn its sum, and swap the values at its two ends."""
    for n in range(len(real)):
        a, b = real[n], imaginary[n]
        real[n] = cos[n] * a + sin[n] * b + peak + sign * troughs[n]
        imaginary[n] = cos[n] * b - sin[n] * a


@kernel
def _correlate(z: Array, turns: Array, at_trough: float, out: Array) -> None:
    """out[peak, fall] = the sum of z times the cosine of the angle, which is `at_trough` there."""
    bins = len(z)
    padded, state = np.zeros(3 * bins), np.zeros((4, bins))
    for i in range(bins):
        padded[bins + i] = padded[2 * bins + i] = z[i]
    for s in range(2 * bins):  # the first half slides the windows in over zeros
        troughs, row = padded[s : s + bins], out[max(s - bins, 0)]
        _slide(state[0], state[1], turns[0], turns[1], -padded[s], at_trough, troughs)
        _slide(state[2], state[3], turns[2], turns[3], padded[s + bins], -at_trough, troughs)
        for fall in range(bins):
            row[fall] = state[0, fall] + state[2, fall]


@kernel
def _inverse_norms(counts: Array, shortest: int) -> Array:
    """One over the norm of each centred wave on the grid; zero where a stage is too short."""
    bins, total = len(counts), counts.sum()
    first, second, out = np.empty((bins, bins)), np.empty((bins, bins)), np.zeros((bins, bins))
    _correlate(counts, _turns(bins, 1.0), -1.0, first)
    _correlate(counts, _turns(bins, 2.0), 1.0, second)
    for peak in range(bins):
        for fall in range(shortest, bins - shortest + 1):
            spread = (total + second[peak, fall]) / 2 - first[peak, fall] ** 2 / total
            out[peak, fall] = 1 / math.sqrt(max(spread, 1e-9 * total))
    return out


@inline
def _is_summit(scores: Array, peak: int, fall: int) -> bool:
    bins = len(scores)
    for later_peak in range(-1, 2):
        row = peak + later_peak if peak + later_peak < bins else 0
        for other in range(max(fall - later_peak - 1, 1), min(fall - later_peak + 2, bins)):
            if scores[row, other] > scores[peak, fall]:
                return False
    return True


@kernel
def _best_summits(scores: Array, inverse_norms: Array, found: Array) -> int:
    """Scale the scores; put the (score, peak, fall) of their best local maxima in `found`."""
    bins, count = len(scores), 0
    tallest = np.zeros(bins)
    for peak in range(bins):
        for fall in range(bins):
            scores[peak, fall] *= inverse_norms[peak, fall]
            tallest[fall] = max(tallest[fall], scores[peak, fall])
    floor = _NEARLY_BEST * tallest.max()
    for fall in range(1, bins):
        if tallest[fall] < floor:
            continue
        for peak in range(bins):
            score = scores[peak, fall]
            if score >= floor and _is_summit(scores, peak, fall):
                row = count
                if count == len(found):  # full: challenge the lowest
                    row = 0
                    for other in range(count):
                        row = other if found[other, 0] < found[row, 0] else row
                if count < len(found) or score > found[row, 0]:
                    found[row, 0], found[row, 1], found[row, 2] = score, peak, fall
                    count = min(count + 1, len(found))
    return count


@kernel
def search(
    t: Array, samples: Array, weights: Array, period: float, bins: int, free: Array, limits: Array
) -> Array:
    """Fit each row of `samples`, observed at times t. Every parameter but the period must be free.

    Returns rows of (rise, phase, period, amplitude, mean, sum of squares, converged).
    """
    width, total = period / bins, weights.sum()
    places, counts = np.empty(len(t), np.int64), np.zeros(bins)
    for i in range(len(t)):
        places[i] = round(t[i] / width) % bins
        counts[places[i]] += weights[i]
    inverse_norms = _inverse_norms(counts, max(math.ceil(1 / width - 1e-9), 1))
    points, turns, scores = pack(t, t, weights), _turns(bins, 1.0), np.empty((bins, bins))
    z, x, found = np.empty(bins), np.empty(SIZE), np.empty((_MOST_STARTS, 3))
    out = np.full((len(samples), SIZE + 2), np.inf)
    for row, best in enumerate(out):
        level = 0.0
        for i in range(len(t)):
            level += weights[i] * samples[row, i] / total
        z[:] = 0.0
        for i in range(len(t)):
            points[VALUE, i] = samples[row, i] - level
            z[places[i]] += weights[i] * points[VALUE, i]
        _correlate(z, turns, -1.0, scores)
        summits = _best_summits(scores, inverse_norms, found)
        for start in range(summits + len(_HOPS)):
            if start < summits:
                score, peak, fall = found[start, 0], int(found[start, 1]), int(found[start, 2])
                x[RISE], x[PHASE], x[PERIOD] = period - fall * width, -peak * width, period
                x[AMPLITUDE], x[MEAN] = score * inverse_norms[peak, fall], 0.0
            elif min(best[RISE], best[PERIOD] - best[RISE]) < _STEEP:
                later_peak, later_trough = _HOPS[start - summits]
                for j in range(SIZE):
                    x[j] = best[j]
                x[RISE] += later_peak - later_trough
                x[PHASE] -= later_peak
            else:
                break
            x[RISE] = min(max(x[RISE], 1.0), x[PERIOD] - 1)
            # As a literal, the tie would make numba compile `refine` a second time.
            rss, converged = refine(points, x, free, int(np.int64(UNTIED)), limits)
            if rss < best[RSS]:
                for j in range(SIZE):
                    best[j] = x[j]
                best[RSS], best[CONVERGED] = rss, converged
        best[MEAN] += level
    return out
