"""Dates as decimal years, the unit of every time axis."""

from functools import cache

import numpy as np
import pandas as pd

from cyclecore.data.shipped import us_recessions
from cyclecore.kernels.jit import Array


def time_axis(index: pd.Index) -> Array:
    """The middle of each period in decimal years, or the index itself if it has no dates."""
    if not isinstance(index, pd.PeriodIndex):
        return np.asarray(index, float)
    days = index.asfreq("D", "start").asi8 + index.asfreq("D", "end").asi8 + 1
    return np.asarray(1970 + days / 2 / 365.2425)


@cache
def recession_years() -> Array:
    """The peaks, and the troughs, of US recessions."""
    table = us_recessions()
    return np.array([time_axis(pd.PeriodIndex(table[edge])) for edge in ("peak", "trough")])
