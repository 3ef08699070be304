"""Dates: what frequency a set of them has, and how to say a length of time."""

from typing import Any

import numpy as np
import pandas as pd

from cyclecore.data.typed_dates import periods_in, split_span
from cyclecore.errors import InputError

_PER_YEAR = {"Y": 1.0, "Q": 4.0, "M": 12.0, "W": 365.25 / 7, "B": 261.0, "D": 365.25}
_UNITS = {"Y": "years", "Q": "quarters", "M": "months", "W": "weeks", "B": "days", "D": "days"}
FREQUENCY_NAMES = {
    "Y": "annual",
    "Q": "quarterly",
    "M": "monthly",
    "W": "weekly",
    "B": "daily",
    "D": "daily",
}


def frequency_code(frequency: object) -> str:
    """The letter that pandas uses for a frequency given by name or by letter."""
    text = str(frequency).strip().lower()
    codes = {name: code for code, name in FREQUENCY_NAMES.items()} | {"yearly": "Y", "a": "Y"}
    code = codes.get(text, text.upper())
    if code not in codes.values():
        raise InputError(
            f"frequency must be annual, quarterly, monthly, weekly or daily, not {frequency!r}."
        )
    return code


def per_year(index: pd.Index) -> float | None:
    """Observations a year, or None for an index without dates."""
    if not isinstance(index, pd.PeriodIndex):
        return None
    code = index.freqstr.split("-")[0]
    if code not in _PER_YEAR:
        raise InputError(
            f"The frequency {index.freqstr!r} is not supported: use annual, quarterly, monthly, "
            "weekly or daily data."
        )
    return _PER_YEAR[code]


def unit_name(index: pd.Index) -> str:
    """What one step of the index is called, in the plural."""
    return _UNITS[index.freqstr[0]] if per_year(index) else "observations"


def describe_length(observations: float, index: pd.Index) -> str:
    """For example "48 quarters (12 years)"."""
    text, frequency = f"{observations:.4g} {unit_name(index)}", per_year(index)
    return text if frequency in (None, 1) else f"{text} ({observations / frequency:.3g} years)"


def dates_to_periods(dates: pd.DatetimeIndex) -> pd.PeriodIndex:
    """The coarsest periods that keep the dates apart and fit their spacing."""
    dates = dates.tz_localize(None)
    distinct = dates.unique().sort_values()
    for frequency, months in (("Y", 12), ("Q", 3), ("M", 1)):
        steps = np.diff(distinct.year * 12 + distinct.month)
        if (steps > 0).all() and (steps % months == 0).all():
            return dates.to_period(frequency)
    weekly = (np.diff(distinct.to_period("D").asi8) % 7 == 0).all()
    return dates.to_period("W" if weekly else "D")


def position_of(date: object, index: pd.Index, *, end: bool = False) -> int:
    """Where a date falls in a regular index, perhaps outside it.

    A longer period, such as a year in quarterly data, gives its first step, or its last with `end`.
    """
    try:
        if not isinstance(index, pd.PeriodIndex):
            return int(str(date)) - int(index[0])
        return int(periods_in(date, index)[end].ordinal - index[0].ordinal)
    except (ValueError, OverflowError):
        raise InputError(f"{date!r} is not a date; write it like {index[-1]}.") from None


def ends_of(span: object, index: pd.Index) -> tuple[int, int]:
    """Where a date or a span starts and ends, perhaps outside the index. An end may be open."""
    first, last = split_span(span, index) if isinstance(span, str) else (span, span)
    if first == "" and last != "":
        return min(end := position_of(last, index, end=True), 0), end
    start = position_of(first, index)
    return start, max(start, len(index) - 1) if last == "" else position_of(last, index, end=True)


def rows_of(span: object, index: pd.Index) -> tuple[int, int]:
    """The first and last position of a date or a span, which must touch the index."""
    start, end = ends_of(span, index)
    if end < start:
        raise InputError(f"The span {span} ends before it starts.")
    if end < 0 or start >= len(index):
        raise InputError(f"{span} is outside the data, which run from {index[0]} to {index[-1]}.")
    return max(start, 0), min(end, len(index) - 1)


def position_within(date: object, index: pd.Index) -> int:
    position = position_of(date, index)
    if not 0 <= position < len(index):
        raise InputError(f"{date} is outside the data, which run from {index[0]} to {index[-1]}.")
    return position


def extend_index(index: pd.Index, steps: int) -> pd.Index:
    if isinstance(index, pd.PeriodIndex):
        return pd.period_range(index[0], periods=len(index) + steps, name=index.name)
    return pd.RangeIndex(index[0], index[0] + len(index) + steps, name=index.name)


def steps_of(index: pd.Index) -> Any:
    """Whole numbers that rise by one with each date."""
    return index.asi8 if isinstance(index, pd.PeriodIndex) else index.to_numpy()
