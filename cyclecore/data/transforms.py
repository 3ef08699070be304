"""Transforms. Each takes a Series or a DataFrame and returns the same, regularly dated."""

from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd

from cyclecore.data.periods import per_year, rows_of
from cyclecore.data.sample import Data, regular
from cyclecore.errors import InputError, whole_number


def shaped_like(data: Data, frame: pd.DataFrame) -> Data:
    if np.ndim(data) == 2 or hasattr(data, "data_vars"):
        return frame
    return frame.iloc[:, 0].rename(getattr(data, "name", None))


def log100(data: Data) -> Data:
    """100 times the natural logarithm, so that differences read as per cent.

    Parameters
    ----------
    data
        A Series, a DataFrame or an array.

    Returns
    -------
    Series or DataFrame
        Shaped like the data.

    Examples
    --------
    >>> cc.log100([1, np.e]).tolist()
    [0.0, 100.0]
    """
    frame = regular(data)
    rows, columns = np.nonzero(frame.to_numpy() <= 0)
    if rows.size:
        raise InputError(
            f"{frame.columns[columns[0]]!r} is {frame.iat[rows[0], columns[0]]:g} in "
            f"{frame.index[rows[0]]}, and a logarithm needs positive values. Use the series as it "
            "is, or its difference."
        )
    return shaped_like(data, 100 * np.log(frame))


def difference(data: Data, lag: int = 1) -> Data:
    """The change over some periods. On business days, Friday's value stands for the weekend.

    Parameters
    ----------
    data
        A Series, a DataFrame or an array.
    lag
        In observations.

    Returns
    -------
    Series or DataFrame
        Shaped like the data.

    Examples
    --------
    >>> cc.difference([1, 3, 6]).tolist()
    [nan, 2.0, 3.0]
    """
    frame, lag = regular(data), whole_number("lag", lag, 1, 10_000)
    if getattr(frame.index, "freqstr", "") != "D":
        return shaped_like(data, frame.diff(lag))
    weekday, values = frame.index.day_of_week.to_numpy(), frame.to_numpy()
    closed = np.isnan(values[weekday > 4]).all(axis=0)
    friday = np.maximum(np.arange(len(frame)) - np.maximum(weekday - 4, 0), 0)
    earlier = pd.DataFrame(np.where(closed, values[friday], values)).shift(lag)
    return shaped_like(data, frame - earlier.to_numpy())


def growth(data: Data) -> Data:
    """Per cent change on the period before, as a log difference.

    Parameters
    ----------
    data
        A Series, a DataFrame or an array.

    Returns
    -------
    Series or DataFrame
        Shaped like the data.

    Examples
    --------
    >>> cc.growth([100, 101]).round(3).tolist()
    [nan, 0.995]
    """
    return difference(log100(data))


def annual_growth(data: Data) -> Data:
    """Per cent change on the year before, as a log difference.

    Parameters
    ----------
    data
        A Series, a DataFrame or an array.

    Returns
    -------
    Series or DataFrame
        Shaped like the data.

    Examples
    --------
    >>> gdp = cc.example("us_gdp")["real_gdp"]
    >>> bool(np.allclose(cc.annual_growth(gdp)[4:], cc.log100(gdp).diff(4)[4:]))
    True
    """
    logs = log100(data)
    frequency = per_year(logs.index)
    if frequency is None:
        raise InputError("Growth on the year needs dates; give the series a PeriodIndex.")
    return difference(logs, round(frequency))


def annualised_growth(data: Data) -> Data:
    """Change on the period before, in per cent a year, as a log difference.

    Parameters
    ----------
    data
        A dated Series or DataFrame, such as a price index.

    Returns
    -------
    Series or DataFrame
        Shaped like the data.

    Examples
    --------
    >>> prices = cc.example("us_macro_quarterly")["cpi"]
    >>> bool(np.allclose(cc.annualised_growth(prices)[1:], 4 * cc.growth(prices)[1:]))
    True
    """
    changes = growth(data)
    if (frequency := per_year(changes.index)) is None:
        raise InputError("An annual rate needs dates; give the series a PeriodIndex.")
    return changes * frequency


def exclude(data: Data, *periods: object) -> Data:
    """Set periods to missing.

    Parameters
    ----------
    data
        A Series, a DataFrame or an array.
    *periods
        Each a date such as "2020Q2" or a span such as "2020Q2:2021Q1".

    Returns
    -------
    Series or DataFrame
        Shaped like the data.

    Examples
    --------
    >>> int(cc.exclude(cc.example("us_gdp"), "2020Q2:2021Q1").isna().sum().item())
    4
    """
    frame = regular(data)
    for period in periods:
        first, last = rows_of(period, frame.index)
        frame.iloc[first : last + 1] = np.nan
    return shaped_like(data, frame)


TRANSFORMS: dict[str, Callable[[Data], Data]] = {
    "none": lambda data: shaped_like(data, regular(data)),
    "log100": log100,
    "growth": growth,
    "annual_growth": annual_growth,
    "difference": difference,
    "annualised_growth": annualised_growth,
}


def lead_of(transform: str, index: pd.Index) -> int:
    """How many values before a window the transform needs."""
    year = round(per_year(index) or 1)
    lead = {"none": 0, "log100": 0, "annual_growth": year}.get(transform, 1)
    return lead + 2 * bool(lead and year == 365)  # a weekend


def windowed(
    table: pd.DataFrame, transform: str, first: int, last: int, own: Mapping[str, str] | None = None
) -> pd.DataFrame:
    """Rows `first` to `last` after the transform, or a column's `own`, without empty ends."""
    kinds = pd.Series([(own or {}).get(name, transform) for name in table], table.columns)
    parts = []
    for kind, names in kinds.groupby(kinds).groups.items():
        # A change needs the values before the window; a logarithm must not trip over them.
        start = max(first - lead_of(kind, table.index), 0)
        parts.append(TRANSFORMS[kind](table[names].iloc[start : last + 1]).iloc[first - start :])
    frame = pd.concat(parts, axis=1)[table.columns]
    present = table.index[first : last + 1][frame.notna().any(axis=1).to_numpy()]
    if present.empty:
        raise InputError("No observations are left: widen the sample or exclude less.")
    return frame.loc[present[0] : present[-1]]
