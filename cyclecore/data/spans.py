"""Which values of a series stand for several dates, as a quarter's do among months."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from cyclecore.data.periods import per_year, steps_of
from cyclecore.kernels.jit import Array

_CALENDAR = {12.0: (12, 6, 3), 4.0: (4, 2)}  # by dates in a year, the longer periods' lengths
_FEWEST = 4
_LONGEST = 12


class Stretch(NamedTuple):
    """Values that are `length` dates apart, but for gaps."""

    rows: Array
    length: int
    dated_first: bool  # whether each stands at its period's start, as FRED writes them

    def frequency(self, index: pd.Index) -> str:
        names = {1: "annual", 2: "half-yearly", 4: "quarterly"}
        return names.get((per_year(index) or 0) / self.length, f"{self.length} dates apart")  # type: ignore[call-overload,no-any-return]


def stretches_in(column: Array, index: pd.Index) -> list[Stretch]:
    """From the first value on, the coarsest first. What follows the last has every date."""
    rows, found = np.flatnonzero(~np.isnan(column)), []
    if rows.size < _FEWEST or rows[1] - rows[0] == 1:
        return []
    lengths = _CALENDAR.get(per_year(index) or 0)
    for length in lengths or [int(np.gcd.reduce(np.diff(rows)))]:
        if rows.size < _FEWEST or not 1 < length <= _LONGEST:
            break
        in_step = np.logical_and.accumulate((rows - rows[0]) % length == 0)
        count, first = int(in_step.sum()), bool(lengths and steps_of(index)[rows[0]] % length == 0)
        # The first of the finer values may fall in step too.
        count -= first and count < rows.size and rows[count] - rows[count - 1] < length
        if count >= _FEWEST and np.median(np.diff(rows[:count])) == length:
            found.append(Stretch(rows[:count], length, first))
            rows = rows[count:]
    return found


def spans_of(column: Array, index: pd.Index) -> Array:
    """How many dates the value at each date covers, or the next value would."""
    spans, start = np.ones(len(column), int), 0
    for stretch in stretches_in(column, index):
        spans[start:] = stretch.length
        start = stretch.rows[-1] + 1
    if not np.isnan(column[start:]).all():
        spans[start:] = 1
    return spans
