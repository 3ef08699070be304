"""Transforms that change the frequency or take a second series."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
import pandas as pd

from cyclecore.data.periods import FREQUENCY_NAMES, frequency_code, per_year, position_of
from cyclecore.data.sample import Data, guesses_in, regular, with_guesses
from cyclecore.data.transforms import shaped_like
from cyclecore.errors import InputError
from cyclecore.kernels.jit import Array

METHODS = ("mean", "sum", "first", "last", "available")
# Markets close for weekends and holidays, so this many days may be missing at a period's edge.
_CLOSED_DAYS = 4


def to_frequency(data: Data, frequency: str, how: str = "mean") -> Data:
    """Change the frequency.

    To a lower one, a period that the data cover only in part is left missing. To a higher one
    nothing is invented: each value stands in its last sub-period (or its first, with how="first"),
    with gaps between.

    Parameters
    ----------
    data
        A Series, a DataFrame or an array.
    frequency
        "annual", "quarterly", "monthly" or "weekly".
    how
        "mean", "sum", "first" or "last", to reach a lower frequency. "available" is a mean that
        may lack a third of its parts, such as one month of a quarter; results then say so.

    Returns
    -------
    Series or DataFrame
        Shaped like the data.

    Examples
    --------
    >>> len(cc.to_frequency(cc.example("us_gdp")["2000":"2009"], "annual"))
    10
    """
    if how not in METHODS:
        raise InputError(f"how must be one of {', '.join(METHODS)}, not {how!r}.")
    return _converted(data, frequency_code(frequency), how)


def _converted(data: Data, code: str, how: str) -> Data:
    frame = _dated(data, "A change of frequency")
    result = at_frequency(frame, code, how)
    if per_year(result.index) < per_year(frame.index):  # type: ignore[operator]
        if result.isna().all(axis=None):
            raise InputError(f"The data hold no complete {FREQUENCY_NAMES[code[0]]} period.")
        result = result.loc[result.first_valid_index() : result.last_valid_index()]
    return shaped_like(data, result)


def at_frequency(frame: pd.DataFrame, code: str, how: str) -> pd.DataFrame:
    """A regularly dated table at any of pandas' frequencies, such as "Q" or "Q-MAR"; unchecked."""
    target = frame.index.asfreq(code, "start" if how == "first" else "end")
    if per_year(target) >= per_year(frame.index):  # type: ignore[operator]
        return regular(frame.set_axis(target))
    return (_from_days if frame.index.freqstr[0] in "WBD" else _from_months)(frame, code, how)


def _from_months(frame: pd.DataFrame, code: str, how: str) -> pd.DataFrame:
    first, last = frame.index[[0, -1]].asfreq(code)
    periods = pd.period_range(first, last, name=frame.index.name)
    each = round(per_year(frame.index) / per_year(periods))  # type: ignore[operator]
    whole = pd.period_range(first.asfreq(frame.index.freq, "start"), periods=each * len(periods))
    blocks = frame.reindex(whole).to_numpy().reshape(len(periods), -1, frame.shape[1])
    if how in ("first", "last"):
        values = blocks[:, 0 if how == "first" else -1]
    elif how == "available":
        return _of_available(blocks, periods, frame.columns)
    else:
        values = blocks.sum(axis=1) if how == "sum" else blocks.mean(axis=1)
    return pd.DataFrame(values, periods, frame.columns)


def _of_available(blocks: Array, periods: pd.Index, columns: pd.Index) -> pd.DataFrame:
    """Means of (periods, parts, series) that lack at most a third of their parts."""
    count, each = (~np.isnan(blocks)).sum(axis=1), blocks.shape[1]
    usable = 3 * count >= 2 * each
    means = np.where(usable, np.nansum(blocks, axis=1) / np.maximum(count, 1), np.nan)
    notices = []
    for name, partial in zip(columns, (usable & (count < each)).T, strict=True):
        if dates := list(map(str, periods[partial])):
            listed = ", ".join(dates[-3:]) + f" and {len(dates) - 3} earlier" * (len(dates) > 3)
            notices.append(f"{name} is not complete in {listed}: there it is the mean of the rest.")
    return with_guesses(pd.DataFrame(means, periods, columns), notices)


def _from_days(frame: pd.DataFrame, code: str, how: str) -> pd.DataFrame:
    starts, ends = (frame.index.asfreq("D", edge).asi8 for edge in ("start", "end"))
    middles = pd.PeriodIndex.from_ordinals((starts + ends) // 2, freq="D")
    groups = frame.groupby(middles.asfreq(code).rename(frame.index.name))
    result = groups.agg(how.replace("available", "mean")).where(groups.count() > 0)
    present = frame.notna().to_numpy()
    first_day = starts[present.argmax(axis=0)]
    last_day = ends[len(frame) - 1 - present[::-1].argmax(axis=0)]
    opens, closes = (result.index.asfreq("D", edge).asi8[:, None] for edge in ("start", "end"))
    late = (first_day > opens + _CLOSED_DAYS) & (how != "last")
    early = (last_day < closes - _CLOSED_DAYS) & (how != "first")
    return result.mask(late | early)


def _dated(data: Data, purpose: str) -> pd.DataFrame:
    frame = regular(data)
    if per_year(frame.index) is None:
        raise InputError(f"{purpose} needs dates; give the series a PeriodIndex.")
    return frame


def _single(data: Data, role: str) -> pd.Series:
    frame = regular(data)
    if frame.shape[1] != 1:
        raise InputError(f"{role} must be one series, not {frame.shape[1]}. Choose a column.")
    return frame.iloc[:, 0]


def _divisor(frame: pd.DataFrame, data: Data, role: str) -> pd.Series:
    """One series at the frequency of `frame`, known on at least one of its dates."""
    series = _single(data, role)
    wanted, given = per_year(frame.index), per_year(series.index)
    if (wanted is None) != (given is None):
        raise InputError(f"{role} and the data must both have dates, or neither.")
    if wanted and given and given < wanted:
        coarser = FREQUENCY_NAMES[series.index.freqstr[0]]
        raise InputError(f"{role} is {coarser}; change the data to that frequency first.")
    if wanted:
        series = _converted(series, frame.index.freqstr, "mean")
    if series.reindex(frame.index).isna().all():
        raise InputError(
            f"{role} ({_span(series)}) and the data ({_span(frame)}) have no date in common."
        )
    return series


def _span(data: Data) -> str:
    return f"{data.first_valid_index()} to {data.last_valid_index()}"


def deflate(nominal: Data, prices: Data, base: object = None) -> Data:
    """Real values: 100 × nominal / prices.

    Parameters
    ----------
    nominal
        A Series, a DataFrame or an array.
    prices
        One series. Those of a higher frequency are averaged; dates without one are left missing.
    base
        A period such as "2015", at whose prices to give them instead.

    Returns
    -------
    Series or DataFrame
        Shaped like the data.

    Examples
    --------
    >>> us = cc.example("us_credit_housing")
    >>> round(float(cc.deflate(us["cpi"], us["cpi"]).iloc[-1]))
    100
    """
    frame = regular(nominal)
    index = _divisor(frame, prices, "The price index")
    used = index.reindex(frame.index)
    if (used <= 0).any():
        date = used.index[used <= 0][0]
        raise InputError(
            f"The price index is {used[date]:g} in {date}. It must be a positive level, not an "
            "inflation rate."
        )
    level = 100.0
    if base is not None:
        first, last = position_of(base, index.index), position_of(base, index.index, end=True)
        inside = first >= 0 and last < len(index)
        level = index.iloc[first : last + 1].mean(skipna=False) if inside else np.nan
        if np.isnan(level):
            raise InputError(f"The price index ({_span(index)}) does not cover all of {base}.")
    return shaped_like(nominal, frame.div(used, axis=0) * level)


def ratio(numerator: Data, denominator: Data) -> Data:
    """100 × numerator / denominator.

    Parameters
    ----------
    numerator
        A Series, a DataFrame or an array.
    denominator
        One series. That of a higher frequency is averaged.

    Returns
    -------
    Series or DataFrame
        Shaped like the data.

    Examples
    --------
    >>> gdp = cc.example("us_gdp")["real_gdp"]
    >>> round(float(cc.ratio(gdp, 2 * gdp).iloc[0]))
    50
    """
    frame = regular(numerator)
    used = _divisor(frame, denominator, "The denominator").reindex(frame.index)
    if (used == 0).any():
        raise InputError(f"The denominator is zero in {used.index[used == 0][0]}.")
    return shaped_like(numerator, 100 * frame.div(used, axis=0))


def combine(*tables: Data, frequency: str | None = None, how: str = "mean") -> pd.DataFrame:
    """Series and tables side by side, over all their dates.

    Parameters
    ----------
    *tables
        Dated Series or DataFrames.
    frequency
        By default the lowest among them. At a higher one, or the "highest", the coarser series
        stand in the last sub-period, with gaps between.
    how
        "mean", "sum", "first" or "last", to reach a lower frequency. "available" is a mean that
        may lack a third of its parts, such as one month of a quarter; results then say so.

    Returns
    -------
    DataFrame
        A column for each series.

    Examples
    --------
    >>> cc.combine(cc.example("us_gdp"), cc.example("us_unemployment")).index.freqstr
    'Q-DEC'
    """
    if not tables:
        raise InputError("Give at least one series or table to combine.")
    frames = [_dated(table, "Combining") for table in tables]
    pick = max if frequency == "highest" else min
    own = pick(frames, key=lambda frame: per_year(frame.index) or 0).index.freqstr[0]
    code = frequency if frequency and pick is min else own.replace("B", "D")
    frames = [to_frequency(frame, code, how) for frame in frames]
    joined = with_guesses(pd.concat(frames, axis=1), [x for f in frames for x in guesses_in(f)])
    return regular(joined.set_axis(made_unique([str(name) for name in joined]), axis=1))


def made_unique(names: Sequence[str]) -> list[str]:
    """Number a name that repeats: gdp, gdp (2)."""
    taken, times, unique = set(names), Counter[str](), []
    for name in names:
        times[name] += 1
        candidate = name
        while times[name] > 1 and (candidate := f"{name} ({times[name]})") in taken:
            times[name] += 1
        taken.add(candidate)
        unique.append(candidate)
    return unique


def splice(history: Data, recent: Data, link: str = "last") -> pd.Series:
    """Extend a series backwards with another, scaled by their ratio where they first overlap.

    Parameters
    ----------
    history
        One of a lower frequency stands in the last sub-period, with gaps between: annual values in
        Q4.
    recent
        The series to extend.
    link
        Compare such history with that sub-period of `recent` ("last"), or with the period's "mean".

    Returns
    -------
    Series
        At the frequency of `recent`.

    Examples
    --------
    >>> gdp = cc.example("us_gdp")["real_gdp"]
    >>> bool(np.allclose(cc.splice(2 * gdp[:"1990"], gdp["1990":]), gdp))
    True
    """
    if link not in ("last", "mean"):
        raise InputError(f"link must be 'last' or 'mean', not {link!r}.")
    old = _single(_dated(history, "Splicing"), "The history")
    new = _single(_dated(recent, "Splicing"), "The recent series")
    code = new.index.freqstr
    if per_year(old.index) > per_year(new.index):  # type: ignore[operator]
        old = _converted(old, code, link)
    pairs = pd.concat([old, _converted(new, old.index.freqstr, link)], axis=1).dropna()
    if pairs.empty:
        raise InputError(
            f"The history ({_span(old)}) and the recent series ({_span(new)}) must overlap in at "
            "least one period to be linked."
        )
    before, after = pairs.iloc[0]
    if not before * after > 0:
        raise InputError(
            f"In {pairs.index[0]} the series are {before:g} and {after:g}. Linking by ratio needs "
            "two values of the same sign."
        )
    start = new.first_valid_index()
    earlier = _converted(old * (after / before), code, "last").dropna()
    joined = pd.concat([earlier[earlier.index < start], new.loc[start:]])
    return regular(joined).iloc[:, 0].rename(new.name)
