"""Which transform a series calls for, in plain sentences."""

import numpy as np
import pandas as pd

from cyclecore.data.periods import per_year
from cyclecore.data.sample import FEWEST_OBSERVATIONS, Data, regular
from cyclecore.errors import InputError

_NEEDS = (None, "levels", "growth")
_BEYOND_LOGS = 4000  # 100 × log of 2e17


def suggest_transforms(data: Data, needs: str | None = None, *, logged: bool = False) -> list[str]:
    """Rules of thumb on what to do to series before modelling them.

    Parameters
    ----------
    data
        A Series, a DataFrame or an array.
    needs
        What the model takes: "growth" rates, or "levels" with a trend.
    logged
        Whether a logarithm has been taken already.

    Returns
    -------
    list of str
        A sentence for each series that should be transformed; none if all look fit for use.

    Examples
    --------
    >>> "log" in cc.suggest_transforms(cc.example("us_gdp"))[0]
    True
    """
    if needs not in _NEEDS:
        raise InputError(f"needs must be 'levels', 'growth' or None, not {needs!r}.")
    frame, sentences = regular(data), []
    steps = per_year(frame.index)
    for name, series in frame.items():
        if series.count() < FEWEST_OBSERVATIONS or not 0 < series.max() - series.min() < np.inf:
            continue
        series = series / series.abs().max()
        if needs == "growth" and _trends(series):
            sentences.append(
                f"{name} looks like a level, and this model takes growth rates. Use its growth on "
                "the year."
            )
            continue
        if needs == "levels" and _is_rate(series):
            sentences.append(
                f"{name} looks like a growth rate, and this model takes levels. Use 100 × log of "
                "the level."
            )
        if not logged and (times := _exponential_rise(series)):
            sentences.append(
                f"{name} grows {times:,.0f}-fold, and its swings grow with it. Take 100 × log, so "
                "that a cycle reads as per cent of trend."
            )
        if steps in (4, 12) and (share := _seasonal_share(series, int(steps))) > 0.4:
            sentences.append(
                f"{name} is strongly seasonal: the time of year explains {share:.0%} of its "
                "changes. Use an adjusted series, growth on the year, or a seasonal component."
            )
    return sentences


def _trends(series: pd.Series) -> bool:
    """Whether it keeps one sign and moves one way, far beyond its usual change."""
    dates = np.flatnonzero(series.notna())
    values = series.to_numpy()[dates]
    steady = abs(np.corrcoef(dates, values)[0, 1]) > 0.8
    return bool(steady and values.min() > 0 and np.ptp(values) > 4 * np.diff(values).std())


def is_plain_level(series: pd.Series) -> bool:
    """Whether it trends, and is an index or too large to be 100 × log of anything."""
    if series.count() < FEWEST_OBSERVATIONS:
        return False
    low, high = series.min(), series.max()
    return bool(
        (high > low > _BEYOND_LOGS or 20 < low < 100 < high < 300) and _trends(series / high)
    )


def _is_rate(series: pd.Series) -> bool:
    """Whether it changes sign often."""
    return bool(np.mean(np.diff(np.sign(series.dropna())) != 0) > 0.08)


def _exponential_rise(series: pd.Series) -> float | None:
    if not _trends(series):
        return None
    values = series.dropna().to_numpy()
    early, _, late = np.array_split(values, 3)
    rise = np.median(late) / np.median(early)
    before, after = (np.median(np.abs(np.diff(part))) for part in (early, late))
    times = float(values[-1] / values[0])
    return times if times >= 2 and rise > 1.5 and after > before * rise**0.4 else None


def _seasonal_share(series: pd.Series, seasons: int) -> float:
    """The share of the variance of changes that goes with the season, beyond what chance gives."""
    changes = (np.log(series) if series.min() > 0 else series).diff().dropna()
    if len(changes) < 4 * seasons:
        return 0.0
    # One crisis must neither hide a pattern nor pass for one.
    changes = changes.clip(*changes.quantile([0.03, 0.97]))
    if changes.std() < 1e-9:
        return 0.0
    rest = changes - changes.groupby(changes.index.asi8 % seasons).transform("mean")
    return float(1 - (rest**2).sum() / (len(changes) - seasons) / changes.var())
