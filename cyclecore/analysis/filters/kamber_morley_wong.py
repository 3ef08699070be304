"""The BN filter of Kamber, Morley and Wong: an AR model with a low signal-to-noise ratio imposed.

Every step needs only the cross-products of the lagged changes, so refitting at each date is cheap.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated

import numpy as np
import pandas as pd
import scipy  # which loads scipy.linalg when it is first used
from numpy.lib.stride_tricks import sliding_window_view

from cyclecore.analysis.filters.base import BridgingFilter, lag_response, require_length
from cyclecore.calls import Call
from cyclecore.data.episodes import Episodes, without_episodes
from cyclecore.data.sample import Data
from cyclecore.errors import positive_number, whole_number
from cyclecore.kernels.jit import Array
from cyclecore.methods import Method, Within
from cyclecore.records import by_attributes
from cyclecore.results.decomposition import normal_table
from cyclecore.results.quoted import GROWTH

_DELTAS = np.arange(20, 2001) * 0.0005
_PRIOR_VARIANCE = 0.5  # over the squared lag
_MOST_LAGS = 60
_MOST_DEFAULT_LAGS = 36


def _fewest_changes(lags: int) -> int:
    return 2 * lags + 2


def _lagged(values: Array, lags: int) -> Array:
    """Lags 0 to `lags` in columns, with zeros before the sample."""
    return sliding_window_view(np.pad(values, (lags, 0)), lags + 1)[:, ::-1]


@dataclass(frozen=True)
class _Estimate:
    delta: float
    phi: Array

    @property
    def weights(self) -> Array:
        """Of the latest demeaned changes in the cycle: minus all the growth that they forecast."""
        return np.asarray(-np.cumsum(self.phi[::-1])[::-1] * math.sqrt(self.delta))


def _estimate(products: Array, sums: Array, count: int, delta: float | None) -> _Estimate:
    """From the cross-products and sums of `count` demeaned changes at lags 0 to p."""
    p = len(products) - 1
    past, cross = products[1:, 1:], products[1:, 0]
    noise = (products[0, 0] - cross @ np.linalg.lstsq(past, cross)[0]) / (count - p)
    # phi = total e1 + D b, where b, the coefficients on second differences, has the prior.
    D = np.eye(p, p - 1) - np.eye(p, p - 1, -1)
    prior = max(noise, 1e-12) * np.diag(np.arange(1, p) ** 2 / _PRIOR_VARIANCE)
    b = np.linalg.solve(D.T @ past @ D + prior, D.T @ np.column_stack([cross, -past[:, 0]]))
    line = D @ b  # phi = line @ (1, total)
    line[0, 1] += 1
    if delta is None:
        totals = np.stack([np.ones(_DELTAS.size), 1 - _DELTAS**-0.5])
        tails = np.cumsum(line[::-1], axis=0)[::-1]
        spread = products[:-1, :-1] - np.outer(sums[:-1], sums[:-1]) / count
        errors = np.vstack([[1.0, 0.0], -line])
        amplitude, misfit = (
            (form @ totals * totals).sum(axis=0)
            for form in (tails.T @ spread @ tails, errors.T @ products @ errors)
        )
        falling = np.diff(_DELTAS * amplitude / np.maximum(misfit, 1e-300)) <= 0
        delta = float(_DELTAS[falling.argmax() if falling.any() else -1])
    return _Estimate(delta, line @ [1.0, 1 - delta**-0.5])


@dataclass(frozen=True, eq=False, repr=False)
class BNFilter(BridgingFilter):
    lags: int
    imposed_delta: float | None

    @property
    def method(self) -> str:
        return f"BN filter (δ = {self.delta:.3g})"

    @property
    def delta(self) -> float:
        """The variance of the trend's shocks over that of the forecast errors."""
        return self._fit.delta

    @property
    def params(self) -> pd.Series:
        return pd.Series({"lags": self.lags, "delta": self.delta, "cycle_se": self._standard_error})

    @cached_property
    def _changes(self) -> Array:
        changes = np.diff(self._bridged)
        return np.asarray((changes - changes.mean()) / self.sample.scales[0])

    @cached_property
    def _fit(self) -> _Estimate:
        X = _lagged(self._changes, self.lags)
        return _estimate(X.T @ X, X.sum(axis=0), len(X), self.imposed_delta)

    @cached_property
    def _cycle(self) -> Array:
        cycle = _lagged(self._changes, self.lags - 1) @ self._fit.weights
        return np.append(0.0, cycle * self.sample.scales[0])

    def _real_time_cycle(self) -> Array:
        values = np.fromiter(self._refitted(), float) * self.sample.scales[0]
        return np.pad(values, (self._bridged.size - values.size, 0), constant_values=np.nan)

    def _refitted(self) -> Iterator[float]:
        # The mean so far comes off the observed lags only, so sums over their mask are kept too.
        changes, size = self._changes, self.lags + 1
        rows = np.hstack([_lagged(changes, self.lags), _lagged(np.ones(changes.size), self.lags)])
        products, identity = np.zeros((2 * size, 2 * size)), np.eye(size)
        for count, row in enumerate(rows, 1):
            products += np.outer(row, row)
            if count >= _fewest_changes(self.lags):
                demean = np.hstack([identity, -products[0, size] / count * identity])
                sums = demean @ products[size]
                fit = _estimate(demean @ products @ demean.T, sums, count, self.imposed_delta)
                yield float((demean @ row)[:-1] @ fit.weights)

    @cached_property
    def _standard_error(self) -> float:
        """The cycle's sd under the fitted AR, with an unrestricted AR's shock variance."""
        companion = np.vstack([self._fit.phi, np.eye(self.lags - 1, self.lags)])
        if np.abs(np.linalg.eigvals(companion)).max() >= 1:
            return math.nan
        X = _lagged(self._changes, self.lags)[self.lags :]
        regressors = np.column_stack([np.ones(len(X)), X[:, 1:]])
        errors = X[:, 0] - regressors @ np.linalg.lstsq(regressors, X[:, 0])[0]
        shocks = np.zeros_like(companion)
        shocks[0, 0] = errors @ errors / (len(X) - self.lags - 1)
        weights = self._fit.weights
        covariance = scipy.linalg.solve_discrete_lyapunov(companion, shocks)
        return math.sqrt(max(weights @ covariance @ weights, 0.0)) * self.sample.scales[0]

    def bands(
        self, component: str = "cycle", level: float = 0.9, *, estimation: bool | None = None
    ) -> pd.DataFrame | None:
        """Columns mean, sd, lower and upper; the width is the same at every date.

        Trend growth has none.
        """
        mean, sd = self.path(component).to_numpy(), self._standard_error
        if component == GROWTH:
            return None
        table = normal_table(mean, np.full(mean.size, sd**2), level, self.sample.index)
        return None if math.isnan(sd) else table

    @property
    def notices(self) -> list[str]:
        notices = super().notices
        if self.imposed_delta is None and self.delta in _DELTAS[[0, -1]]:
            notices.append(
                f"delta is on its bound at {self.delta:g}: the amplitude-to-noise ratio has no "
                "peak inside the range searched. Set delta yourself."
            )
        if math.isnan(self._standard_error):
            notices.append("The fitted AR model is explosive, so there is no band. Raise delta.")
        return notices

    def _cycle_response(self, frequencies: Array) -> Array:
        return lag_response(np.convolve(self._fit.weights, [1.0, -1.0]), frequencies)

    @property
    def call(self) -> Call:
        return self._call(bn_filter, lags=self.lags, delta=self.imposed_delta)


def bn_filter(
    y: Data,
    lags: Annotated[int | None, Within(2, 48)] = None,
    delta: float | None = None,
    *,
    episodes: Episodes = None,
) -> BNFilter:
    """The Beveridge-Nelson cycle of an autoregression in the changes.

    `filtered` refits at every date.

    Parameters
    ----------
    y
        One series, dated if possible.
    lags
        By default three years.
    delta
        The signal-to-noise ratio. By default it is the first from 0.01 upwards at which the cycle's
        variance peaks relative to the forecast errors'.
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
    >>> cc.bn_filter(y).lags
    12
    """
    sample = without_episodes(y, episodes)
    lags = min(round(sample.years(3)), _MOST_DEFAULT_LAGS) if lags is None else lags
    lags = whole_number("lags", lags, 2, _MOST_LAGS)
    require_length(
        sample, _fewest_changes(lags) + 1, f"The BN filter with {lags} lags", "fewer lags"
    )
    return BNFilter(sample, lags, None if delta is None else positive_number("delta", delta))


METHOD = Method(
    "bn-filter",
    bn_filter,
    "The Kamber-Morley-Wong Beveridge-Nelson filter",
    compared={"BN filter": lambda _: Call(bn_filter)},
    page="trend_or_cycle",
    records=[
        by_attributes(
            "bn filter",
            BNFilter,
            "sample lags imposed_delta",
            lambda sample, lags, imposed_delta: bn_filter(
                sample, lags, imposed_delta, episodes=sample.unusual.asked
            ),
        )
    ],
)
