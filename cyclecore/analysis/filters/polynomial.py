"""Straight-line and quadratic trends, by least squares."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from cyclecore.analysis.filters.base import Filter
from cyclecore.calls import Call
from cyclecore.data.episodes import Episodes, without_episodes
from cyclecore.data.sample import Data, Sample
from cyclecore.kernels.jit import Array
from cyclecore.methods import Method
from cyclecore.records import by_attributes
from cyclecore.results.unusual import interpolation_notices


@dataclass(frozen=True, eq=False, repr=False)
class PolynomialTrend(Filter):
    """The cycle is zero where there is no observation."""

    degree: int

    @property
    def method(self) -> str:
        return "Linear trend" if self.degree == 1 else "Quadratic trend"

    @property
    def params(self) -> pd.Series:
        return pd.Series({"degree": self.degree}, dtype=float)

    @cached_property
    def _regression(self) -> tuple[Array, Array, Array]:
        """Powers of time, the data less their first value, and where those are observed."""
        y = self.sample.values[:, 0] - self.sample.first_value()
        return np.vander(np.linspace(0, 1, y.size), self.degree + 1), y, ~np.isnan(y)

    def _split(self, trend: Array) -> pd.DataFrame:
        cycle = np.where(self._regression[2], self._regression[1] - trend, 0 * trend)
        columns = {"trend": trend + self.sample.first_value(), "cycle": cycle}
        return pd.DataFrame(columns, self.sample.index)

    @property
    def components(self) -> pd.DataFrame:
        X, y, seen = self._regression
        return self._split(X @ np.linalg.lstsq(X[seen], y[seen])[0])

    @property
    def filtered(self) -> pd.DataFrame:
        (X, y, seen), size = self._regression, self.degree + 1
        trend, triangle = np.full(y.size, np.nan), np.empty((0, size + 1))
        for t in range(y.size):
            if seen[t]:
                triangle = np.asarray(np.linalg.qr(np.vstack([triangle, [*X[t], y[t]]]), mode="r"))
            if len(triangle) >= size:
                trend[t] = X[t] @ np.linalg.solve(triangle[:size, :-1], triangle[:size, -1])
        return self._split(trend)

    def _cycle_response(self, frequencies: Array) -> Array:
        return np.ones_like(frequencies)  # in a long sample, a polynomial takes no wave

    @property
    def notices(self) -> list[str]:
        return super().notices + interpolation_notices(self.sample)

    @property
    def call(self) -> Call:
        return self._call(linear_trend if self.degree == 1 else quadratic_trend)


def linear_trend(y: Data, *, episodes: Episodes = None) -> PolynomialTrend:
    """The distance from a straight line. `filtered` refits it at every date.

    Parameters
    ----------
    y
        One series, dated if possible.
    episodes
        Unusual spans such as "2020Q1:2021Q2", or "auto" to find them. They are left out of the
        trend and the cycle, and stay in the gap.

    Returns
    -------
    Result
        With `components`, `filtered` and `gap`.

    Examples
    --------
    >>> y = cc.log100(cc.example("us_gdp")["real_gdp"])[:"2019Q4"]
    >>> bool(cc.linear_trend(y).trend_growth.std() < 1e-9)
    True
    """
    return PolynomialTrend(without_episodes(y, episodes), 1)


def quadratic_trend(y: Data, *, episodes: Episodes = None) -> PolynomialTrend:
    """The distance from a parabola in time. `filtered` refits it at every date.

    Parameters
    ----------
    y
        One series, dated if possible.
    episodes
        As for `linear_trend`.

    Returns
    -------
    Result
        With `components`, `filtered` and `gap`.

    Examples
    --------
    >>> y = cc.log100(cc.example("us_gdp")["real_gdp"])[:"2019Q4"]
    >>> bool(cc.quadratic_trend(y).trend_growth.diff().std() < 1e-9)
    True
    """
    return PolynomialTrend(without_episodes(y, episodes), 2)


def _stored(sample: Sample, degree: int) -> PolynomialTrend:
    return {1: linear_trend, 2: quadratic_trend}[degree](sample, episodes=sample.unusual.asked)


_RECORD = by_attributes("polynomial trend", PolynomialTrend, "sample degree", _stored)
LINEAR = Method(
    "linear-trend", linear_trend, "A straight line", page="revisions", records=[_RECORD]
)
QUADRATIC = Method("quadratic-trend", quadratic_trend, "A parabola in time", page="revisions")
