"""Hamilton's filter: the cycle is the error of a forecast made two years before."""

from dataclasses import dataclass
from functools import cached_property
from typing import Annotated

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from cyclecore.analysis.filters.base import BridgingFilter, lag_response, require_length
from cyclecore.calls import Call
from cyclecore.data.episodes import Episodes, without_episodes
from cyclecore.data.sample import MOST_DATES, Data, Sample
from cyclecore.errors import whole_number
from cyclecore.kernels.jit import Array
from cyclecore.methods import Method, Within
from cyclecore.records import by_attributes

_MOST_LAGS = 53


def _fewest_rows(lags: int) -> int:
    """Twice the number of coefficients; with fewer, the regression fits the cycle away."""
    return 2 * (lags + 1)


@dataclass(frozen=True, eq=False, repr=False)
class Hamilton(BridgingFilter):
    horizon: int
    lags: int  # 0 for the random-walk form

    @property
    def method(self) -> str:
        return f"Hamilton ({self.horizon}, {self.lags or 'random walk'})"

    @property
    def params(self) -> pd.Series:
        return pd.Series({"horizon": self.horizon, "lags": self.lags}, dtype=float)

    @cached_property
    def _regression(self) -> tuple[Array, Array]:
        """The change over the horizon, and a constant, the level and its latest changes.

        These span the same space as the lagged levels, which are nearly collinear.
        """
        y, h = self._bridged - self._bridged[0], self.horizon
        if not self.lags:
            return y[h:] - y[:-h], np.empty((y.size - h, 0))
        levels = sliding_window_view(y[:-h] / self.sample.scales[0], self.lags)[:, ::-1]
        regressors = np.column_stack([np.ones(len(levels)), levels[:, 0], -np.diff(levels)])
        return (y[h:] - y[:-h])[self.lags - 1 :], regressors

    @cached_property
    def _coefficients(self) -> Array:
        change, X = self._regression
        return np.asarray(np.linalg.lstsq(X, change)[0])

    def _padded(self, errors: Array) -> Array:
        return np.pad(errors, (self._bridged.size - errors.size, 0), constant_values=np.nan)

    @cached_property
    def _cycle(self) -> Array:
        change, X = self._regression
        return self._padded(change - X @ self._coefficients)

    def _real_time_cycle(self) -> Array:
        if not self.lags:
            return self._cycle
        change, X = self._regression
        rows, first = np.column_stack([X, change]), _fewest_rows(self.lags) - 1
        triangle, errors = rows[:first], []
        for row in rows[first:]:
            triangle = np.asarray(np.linalg.qr(np.vstack([triangle, row]), mode="r"))
            errors.append(
                row[-1] - row[:-1] @ np.linalg.lstsq(triangle[:, :-1], triangle[:, -1])[0]
            )
        return self._padded(np.array(errors))

    def _cycle_response(self, frequencies: Array) -> Array:
        forecast = np.ones_like(frequencies, complex)
        if self.lags:
            level, *changes = self._coefficients[1:] / self.sample.scales[0]
            forecast += level + lag_response(np.convolve([*changes, 0], [1, -1]), frequencies)
        return np.asarray(1 - np.exp(-1j * frequencies * self.horizon) * forecast)

    @property
    def call(self) -> Call:
        form = {"lags": self.lags} if self.lags else {"random_walk": True}
        return self._call(hamilton, horizon=self.horizon, **form)


def hamilton(
    y: Data,
    horizon: Annotated[int | None, Within(1, 60)] = None,
    lags: Annotated[int | None, Within(1, 24)] = None,
    random_walk: bool = False,
    *,
    episodes: Episodes = None,
) -> Hamilton:
    """The residual of the series on a constant and its earlier values.

    `filtered` refits at every date.

    Parameters
    ----------
    y
        One series, dated if possible.
    horizon
        How far back those values end, in observations; by default two years.
    lags
        How many are used; by default one year.
    random_walk
        Estimate nothing, and take the change over the horizon.
    episodes
        Unusual spans such as "2020Q1:2021Q2", or "auto" to find them. They are left out of the
        trend and the cycle, and stay in the gap.

    Returns
    -------
    Result
        With `components`, `filtered`, `params` and `gain(periods)`.

    Examples
    --------
    >>> y = cc.log100(cc.example("us_gdp")["real_gdp"])[:"2019Q4"]
    >>> bool(np.allclose(cc.hamilton(y, random_walk=True).components["cycle"][8:], y.diff(8)[8:]))
    True
    """
    sample = without_episodes(y, episodes)
    horizon = round(sample.years(2)) if horizon is None else horizon
    lags = min(round(sample.years(1)), _MOST_LAGS) if lags is None else lags
    horizon = whole_number("horizon", horizon, 1, MOST_DATES)
    lags = whole_number("lags", lags, 1, _MOST_LAGS) * (not random_walk)
    needed = horizon + lags - 1 + _fewest_rows(lags)
    require_length(sample, needed, "Hamilton's filter", "a shorter horizon and fewer lags")
    return Hamilton(sample, horizon, lags)


def _stored(sample: Sample, horizon: int, lags: int) -> Hamilton:
    return hamilton(
        sample, horizon, lags or 1, random_walk=lags == 0, episodes=sample.unusual.asked
    )


METHOD = Method(
    "hamilton",
    hamilton,
    "Hamilton's regression filter",
    compared={"Hamilton": lambda _: Call(hamilton)},
    page="trend_or_cycle",
    records=[by_attributes("hamilton", Hamilton, "sample horizon lags", _stored)],
)
