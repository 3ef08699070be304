"""The dating rule of Bry and Boschan, in Harding and Pagan's form, over many series at once."""

import numpy as np

from cyclecore.kernels.jit import Array, inline, kernel

PEAK, TROUGH = 1, -1


@inline
def _is_extreme(y: Array, t: int, kind: int, window: int) -> bool:
    """Beyond its `window` neighbours on each side. Of equal values, the last counts."""
    for k in range(1, window + 1):
        if kind * y[t - k] > kind * y[t] or kind * y[t + k] >= kind * y[t]:
            return False
    return True


@inline
def _alternate(height: Array, kinds: Array, turns: Array, count: int) -> int:
    """Of neighbouring turns of one kind keep the most extreme; drop those whose kind is now 0."""
    kept = 0
    for i in range(count):
        t = turns[i]
        if kinds[t] == 0:
            continue
        if kept == 0 or kinds[turns[kept - 1]] != kinds[t]:
            turns[kept] = t
            kept += 1
        elif height[t] >= height[turns[kept - 1]]:
            turns[kept - 1] = t
    return kept


@kernel
def _first_offender(
    y: Array, dates: Array, height: Array, kinds: Array, turns: Array, phase: int, cycle: int
) -> int:
    """The next turn to censor, or -1. `height` is y at a peak and -y at a trough."""
    count = len(turns)
    for i in range(1, count):
        if height[turns[i]] + height[turns[i - 1]] <= 0:  # a peak no higher than its trough
            return int(turns[i])
    for i in range(2, count):
        early, late = turns[i - 2], turns[i]
        if dates[late] - dates[early] < cycle:
            return int(early if height[early] <= height[late] else late)
    for i in range(1, count):
        if dates[turns[i]] - dates[turns[i - 1]] < phase:
            return int(turns[i])
    if count > 0:
        for turn, end in ((turns[0], y[0]), (turns[-1], y[-1])):
            if kinds[turn] * end > height[turn]:
                return int(turn)
    return -1


@kernel
def mark_turns(paths: Array, window: int, phase: int, cycle: int) -> Array:
    """For paths of shape (draws, dates), int8 of that shape: 1 at a peak, -1 at a trough, else 0.

    The window counts observed values, so it reaches across gaps; phases and cycles count dates.
    """
    length = paths.shape[1]
    marks = np.zeros(paths.shape, np.int8)
    y, height = np.empty(length), np.empty(length)
    dates, turns = np.empty(length, np.int64), np.empty(length, np.int64)
    kinds = np.empty(length, np.int8)
    for row in range(paths.shape[0]):
        n = count = 0
        for t in range(length):
            if not np.isnan(paths[row, t]):
                y[n], dates[n] = paths[row, t], t
                n += 1
        for t in range(window, n - window):
            kind = PEAK if y[t] > y[t + 1] else TROUGH
            if _is_extreme(y, t, kind, window):
                turns[count], kinds[t], height[t] = t, kind, kind * y[t]
                count += 1
        while True:
            count = _alternate(height, kinds, turns, count)
            offender = _first_offender(y[:n], dates, height, kinds, turns[:count], phase, cycle)
            if offender < 0:
                break
            kinds[offender] = 0
        for t in turns[:count]:
            marks[row, dates[t]] = kinds[t]
    return marks
