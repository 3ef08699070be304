"""What an index stands for: dates, years or a count of steps, and what had to be guessed."""

import numpy as np
import pandas as pd

from cyclecore.data import words
from cyclecore.data.periods import FREQUENCY_NAMES, dates_to_periods, per_year
from cyclecore.errors import InputError

_YEARS = 1500, 2200
_STRAY_DAYS = 3


def as_steps(index: pd.Index) -> tuple[pd.Index, list[str]]:
    """Periods or whole numbers, one for each row, and a notice of each guess."""
    if isinstance(index, pd.MultiIndex):
        raise InputError("The index has several levels; it must hold dates alone.")
    if index.hasnans:
        raise InputError(f"Row {int(np.argmax(index.isna())) + 1} has no date.")
    if isinstance(index, pd.PeriodIndex):
        per_year(index)
        return index, []
    if index.inferred_type in ("date", "datetime", "datetime64"):
        return _from_dates(pd.DatetimeIndex(index))
    if index.inferred_type == "integer":
        return _from_integers(index)
    raise InputError(
        f"The index must hold dates or whole numbers, but it starts with {index[0]!r}. "
        "Use a PeriodIndex, or read the file with cyclecore.read."
    )


def _from_dates(stamps: pd.DatetimeIndex) -> tuple[pd.Index, list[str]]:
    dates, notices = _at_local_midnight(stamps)
    if dates.normalize().nunique() < 0.75 * dates.nunique():
        raise InputError(
            "The index has times of day, with several rows a day, and the finest frequency is "
            "daily. Average them first, as in data.resample('D').mean()."
        )
    dates, strays = _without_strays(dates)
    periods = dates_to_periods(dates)
    usual = np.median(np.diff(np.sort(periods.asi8))) if len(periods) > 5 else 1
    if usual > 1 and periods.freqstr[0] in "DM":
        strays.append(
            "The dates are not evenly spaced, so they are taken for "
            f"{FREQUENCY_NAMES[periods.freqstr[0]]} data, mostly gaps. "
            "Give the series a PeriodIndex of its own frequency."
        )
    return periods, notices + strays


def _at_local_midnight(stamps: pd.DatetimeIndex) -> tuple[pd.DatetimeIndex, list[str]]:
    """In UTC, a midnight east of Greenwich or in a London summer falls on the day before."""
    dates = stamps.tz_localize(None)
    next_day, timed = dates.ceil("D"), dates != dates.normalize()
    evenings = dates[timed]
    if not timed.any() or (evenings.hour < 10).any() or (evenings.minute % 15 != 0).any():
        return dates, []
    in_utc = stamps.tz is not None and not stamps[0].utcoffset()
    london = not timed.all() and (evenings.hour == 23).all()
    month_starts = (next_day.day == 1).all()
    weekdays = (next_day.day_of_week < 5).all() and (dates.day_of_week == 6).any()
    example = evenings[0]
    if london or (in_utc and (month_starts or weekdays)):
        return next_day, [
            f"Times such as {example} are taken for local midnights stored in UTC, and so for "
            f"{example.ceil('D').date()}. To be sure, convert the index to its own time zone."
        ]
    doubt = (
        f"Times such as {example} are taken for the end of that month. If they are local midnights "
        "stored in UTC, every date is a period early: convert the index to its own time zone."
    )
    return dates, [doubt] * bool(month_starts and stamps.tz is None)


def _without_strays(dates: pd.DatetimeIndex) -> tuple[pd.DatetimeIndex, list[str]]:
    """Among firsts or lasts of the month, a date that is just across the month's edge."""
    days = dates.normalize()
    to_start = days.days_in_month - days.day + 1
    for usual, shift in ((days.day == 1, to_start), (to_start == 1, -days.day)):
        stray = ~usual & (np.abs(shift) <= _STRAY_DAYS)
        if usual.mean() >= 0.8 and stray.any():
            moved = days + pd.to_timedelta(np.where(stray, shift, 0), "D")
            return moved, [
                f"{days[stray][0].date()} is out of step with the other dates, and is taken for "
                f"{moved[stray][0].date()}."
            ]
    return dates, []


def _from_integers(index: pd.Index) -> tuple[pd.Index, list[str]]:
    numbers, name = index.to_numpy(int), index.name
    low, high = int(numbers.min()), int(numbers.max())
    taken = f"The index's numbers, {low} to {high}, are taken for"
    if _YEARS[0] <= low and high <= _YEARS[1]:
        guess = (
            f"{taken} years, so the data are annual. If they are row numbers, give the series a "
            "PeriodIndex."
        )
        said = words.mentions(str(name), words.TIME - {"obs"})
        return pd.PeriodIndex.from_ordinals(numbers - 1970, freq="Y"), [guess] * (not said)
    if (coded := _from_codes(numbers)) is not None:
        return coded, [f"{taken} the dates {coded.min()} to {coded.max()}."]
    steps = np.diff(numbers)
    if name is None and not index.has_duplicates and (steps < 0).any():
        return pd.RangeIndex(len(index)), [
            f"The index's numbers do not rise ({numbers[0]}, {numbers[1]}, …), so they are taken "
            "for old row numbers, and the rows for being in date order. If the numbers count time, "
            "use sort_index() first."
        ]
    stride = int(np.gcd.reduce(steps)) if steps.size else 1
    if stride > 1:
        return pd.Index((numbers - low) // stride), [
            f"The index's numbers go up by {stride}, which is taken for one observation."
        ]
    sparse = (
        f"The index's numbers skip most values from {low} to {high}, which become gaps. If they "
        "are row numbers, use reset_index(drop=True)."
    )
    return index.astype(int), [sparse] * (high - low > 2 * len(index))


def _from_codes(numbers: np.ndarray) -> pd.PeriodIndex | None:
    """19751, 197501 or 19750131."""
    for size, frequency, parts in ((10, "Q", 4), (100, "M", 12)):
        year, part = np.divmod(numbers, size)
        dated = (year >= _YEARS[0]) & (year <= _YEARS[1]) & (part >= 1) & (part <= parts)
        if dated.all() and np.ptp(year) > 0:
            return pd.PeriodIndex.from_ordinals((year - 1970) * parts + part - 1, freq=frequency)
    if numbers.min() >= 10_000 * _YEARS[0] and numbers.max() < 10_000 * _YEARS[1]:
        days = pd.to_datetime(numbers.astype(str), format="%Y%m%d", errors="coerce")
        return None if days.hasnans else dates_to_periods(days)
    return None
