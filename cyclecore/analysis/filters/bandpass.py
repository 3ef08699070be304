"""Two approximations to the ideal band-pass filter."""

from dataclasses import dataclass
from functools import cached_property
from typing import Annotated

import numpy as np
import pandas as pd

from cyclecore.analysis.filters.base import BridgingFilter, lag_response, require_length
from cyclecore.calls import Call
from cyclecore.data.episodes import Episodes, without_episodes
from cyclecore.data.sample import MOST_DATES, Data, Sample
from cyclecore.errors import InputError, positive_number, whole_number
from cyclecore.kernels.jit import Array
from cyclecore.methods import Method, Within
from cyclecore.records import by_fields, require


@dataclass(frozen=True, eq=False, repr=False)
class _BandPass(BridgingFilter):
    """The "trend" is all that the band leaves out, short noise included."""

    shortest: float  # in observations
    longest: float

    def _ideal_weights(self, count: int) -> Array:
        """At lags 0 to count - 1."""
        high, low, lags = 2 / self.shortest, 2 / self.longest, np.arange(count)
        return np.asarray(high * np.sinc(high * lags) - low * np.sinc(low * lags))

    @property
    def _band(self) -> str:
        return "{shortest:.3g} to {longest:.3g} years".format(**self._years)

    @property
    def _years(self) -> dict[str, float]:
        year = self.sample.years(1)
        return {"shortest": self.shortest / year, "longest": self.longest / year}


@dataclass(frozen=True, eq=False, repr=False)
class BaxterKing(_BandPass):
    lags: int

    @property
    def method(self) -> str:
        return f"Baxter-King ({self._band})"

    @property
    def params(self) -> pd.Series:
        return pd.Series({"shortest": self.shortest, "longest": self.longest, "lags": self.lags})

    @cached_property
    def _weights(self) -> Array:
        half = self._ideal_weights(self.lags + 1)
        weights = np.concatenate([half[:0:-1], half])
        return np.asarray(weights - weights.mean())

    @cached_property
    def _cycle(self) -> Array:
        inner = np.convolve(self._bridged - self._bridged[0], self._weights, "valid")
        return np.pad(inner, self.lags, constant_values=np.nan)

    def _real_time_cycle(self) -> Array:
        return np.full(self._bridged.size, np.nan)

    def _cycle_response(self, frequencies: Array) -> Array:
        centring = np.exp(1j * frequencies * self.lags)
        return np.asarray((lag_response(self._weights, frequencies) * centring).real)

    def _table(self) -> pd.DataFrame:
        return self.components.dropna().tail(4)

    @property
    def call(self) -> Call:
        return self._call(baxter_king, **self._years, lags=self.lags)


@dataclass(frozen=True, eq=False, repr=False)
class ChristianoFitzgerald(_BandPass):
    """The ideal filter on a random walk's forecasts and backcasts, written on its changes."""

    drift: bool

    @property
    def method(self) -> str:
        return f"Christiano-Fitzgerald ({self._band})"

    @property
    def params(self) -> pd.Series:
        return pd.Series({"shortest": self.shortest, "longest": self.longest})

    @cached_property
    def _change_weights(self) -> Array:
        """On the latest change, the one before, and so on. Later changes take the opposite sign."""
        ideal = self._ideal_weights(self._bridged.size - 1)
        return np.asarray(np.cumsum(ideal) - ideal[0] / 2)

    def _from_past(self, changes: Array) -> Array:
        return np.append(0.0, np.convolve(changes, self._change_weights)[: changes.size])

    @cached_property
    def _cycle(self) -> Array:
        changes = np.diff(self._bridged)
        changes = changes - self.drift * changes.mean()
        return np.asarray(self._from_past(changes) - self._from_past(changes[::-1])[::-1])

    def _real_time_cycle(self) -> Array:
        changes = np.diff(self._bridged)
        drift_so_far = self.drift * np.cumsum(changes) / np.arange(1, changes.size + 1)
        from_drift = np.append(0.0, drift_so_far * self._change_weights.cumsum())
        return np.asarray(self._from_past(changes) - from_drift)

    def _cycle_response(self, frequencies: Array) -> Array:
        # Far from the ends the weights are the ideal ones, which halve a wave exactly at an edge.
        periods = 2 * np.pi / frequencies
        edges = [self.longest] + [self.shortest] * (self.shortest > 2)
        at_edge = np.isclose(periods[:, None], edges, rtol=1e-12).any(axis=1)
        inside = (periods >= self.shortest - 1e-9) & (periods <= self.longest)
        return np.where(at_edge, 0.5, 1.0 * inside)

    @property
    def call(self) -> Call:
        return self._call(christiano_fitzgerald, **self._years, drift=self.drift)


def checked_band(sample: Sample, shortest: float, longest: float) -> tuple[float, float]:
    """From years to observations."""
    if positive_number("shortest", shortest) >= positive_number("longest", longest):
        raise InputError(f"The band must run from short to long, not {shortest:g} to {longest:g}.")
    if sample.years(longest) <= 2:
        raise InputError("Cycles that short cannot be seen at this data's frequency.")
    return max(sample.years(shortest), 2.0), sample.years(longest)


def baxter_king(
    y: Data,
    shortest: Annotated[float, Within(0.5, 8)] = 1.5,
    longest: Annotated[float, Within(2, 30)] = 8.0,
    lags: Annotated[int | None, Within(1, 60)] = None,
    *,
    episodes: Episodes = None,
) -> BaxterKing:
    """Keep a band of cycles, with a symmetric moving average.

    It is NaN for `lags` dates at each end. It has no one-sided form, so `filtered` is all NaN.

    Parameters
    ----------
    y
        One series, dated if possible.
    shortest
        The shortest cycle kept, in years.
    longest
        The longest, in years.
    lags
        Observations each way; by default three years.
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
    >>> int(cc.baxter_king(y).components["cycle"].isna().sum())
    24
    """
    sample = without_episodes(y, episodes)
    lags = whole_number("lags", round(sample.years(3)) if lags is None else lags, 1, MOST_DATES)
    require_length(sample, 2 * lags + 1, f"Baxter-King with {lags} lags", "fewer lags")
    return BaxterKing(sample, *checked_band(sample, shortest, longest), lags)


def christiano_fitzgerald(
    y: Data,
    shortest: Annotated[float, Within(0.5, 8)] = 1.5,
    longest: Annotated[float, Within(2, 30)] = 8.0,
    drift: bool = True,
    *,
    episodes: Episodes = None,
) -> ChristianoFitzgerald:
    """Keep a band of cycles, using the whole sample at every date.

    The weights are the best ones for a random walk.

    Parameters
    ----------
    y
        One series, dated if possible.
    shortest
        The shortest cycle kept, in years.
    longest
        The longest, in years.
    drift
        Remove the mean change first.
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
    >>> cc.christiano_fitzgerald(y).latest().date
    Period('2019Q4', 'Q-DEC')
    """
    sample = without_episodes(y, episodes)
    return ChristianoFitzgerald(sample, *checked_band(sample, shortest, longest), bool(drift))


BAXTER_KING = Method(
    "baxter-king",
    baxter_king,
    "The Baxter-King band-pass filter",
    can=frozenset({"gaps"}),
    compared={"Baxter-King": lambda _: Call(baxter_king)},
    page="trend_or_cycle",
    records=[
        by_fields("baxter-king", BaxterKing, lambda x: require(0 < x.lags < len(x.sample.index)))
    ],
)


CHRISTIANO_FITZGERALD = Method(
    "christiano-fitzgerald",
    christiano_fitzgerald,
    "The Christiano-Fitzgerald band-pass filter",
    "us_gdp --transform log100 --end 2019Q4 --shortest 2",
    compared={"Christiano-Fitzgerald": lambda _: Call(christiano_fitzgerald)},
    page="trend_or_cycle",
    records=[by_fields("christiano-fitzgerald", ChristianoFitzgerald)],
)
