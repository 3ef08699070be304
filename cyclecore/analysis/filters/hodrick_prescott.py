"""The Hodrick-Prescott filter, as the smoother of a smooth trend plus noise."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated

import numpy as np
import pandas as pd
import scipy  # which loads scipy.linalg when it is first used

from cyclecore.analysis.filters.base import Filter, describe_gaps, from_stored
from cyclecore.calls import Call
from cyclecore.data.episodes import Episodes, without_episodes
from cyclecore.data.periods import describe_length
from cyclecore.data.sample import Data, Sample
from cyclecore.errors import InputError, positive_number
from cyclecore.kernels.jit import Array
from cyclecore.methods import Method, Within
from cyclecore.parameters.scope import Scope
from cyclecore.records import by_attributes
from cyclecore.results.decomposition import smoothing_at
from cyclecore.statespace.smoothing import Smoothing
from cyclecore.statespace.system import System

_QUARTERLY_SMOOTHING = 1600.0
_SMOOTHING_RANGE = (1e-6, 1e18)
_MOST_FOR_BANDS = 2e5  # beyond, a banded solve loses digits that the Kalman smoother keeps


@dataclass(frozen=True)
class _SmoothTrend:
    smoothing: float
    title = "HP"

    def build(self, system: System, scope: Scope, sample: Sample) -> None:
        level, slope = system.add_states([[1.0, 1.0], [0.0, 1.0]], diffuse=True)
        system.origin[level] = sample.first_value()
        noise = sample.scales[0] ** 2
        system.set_shock(slope, slope, noise / self.smoothing)
        system.set_noise(0, noise)
        system.observe("trend", level)


def _cycle_by_bands(y: Array, smoothing: float) -> Array:
    """D' (D D' + I / smoothing)⁻¹ D y, where D takes second differences."""
    bands = np.repeat([[1.0], [-4.0], [6.0 + 1 / smoothing]], y.size - 2, axis=1)
    solved = scipy.linalg.solveh_banded(bands, np.diff(y, 2), check_finite=False)
    return np.convolve(solved, [1, -2, 1])


@dataclass(frozen=True, eq=False, repr=False)
class HodrickPrescott(Filter):
    smoothing: float
    one_sided: bool

    @cached_property
    def _states(self) -> Smoothing:
        return smoothing_at(_SmoothTrend(self.smoothing), self.sample, {})

    @property
    def method(self) -> str:
        value = f"{self.smoothing:,.0f}" if self.smoothing >= 1000 else f"{self.smoothing:g}"
        return f"{'One-sided HP' if self.one_sided else 'HP'} ({value})"

    @property
    def cutoff(self) -> float:
        """The period at which the two-sided gain is one half; NaN if it never is."""
        sine = self.smoothing**-0.25 / 2
        return math.pi / math.asin(sine) if sine <= 1 else math.nan

    @property
    def params(self) -> pd.Series:
        return pd.Series({"smoothing": self.smoothing, "cutoff": self.cutoff})

    @property
    def components(self) -> pd.DataFrame:
        if self.one_sided:
            return self.filtered
        y = self.sample.values[:, 0]
        if self.smoothing <= _MOST_FOR_BANDS and not np.isnan(y).any():
            return self._around(y - _cycle_by_bands(y, self.smoothing))
        table = self._around(self._states.smoothed[0][:, 0])
        return table.interpolate(limit_direction="both")

    @property
    def filtered(self) -> pd.DataFrame:
        return self._around(self._states.filtered_mean[:, 0]).ffill().fillna(0.0)

    def _around(self, trend: Array) -> pd.DataFrame:
        cycle = self.sample.values[:, 0] - trend
        return pd.DataFrame(np.column_stack([trend, cycle]), self.sample.index, ["trend", "cycle"])

    @property
    def notices(self) -> list[str]:
        gaps, notices = describe_gaps(self.sample), super().notices
        if gaps:
            how = "keeps its last value" if self.one_sided else "is interpolated"
            notices.append(f"There is no observation at {gaps}; there the cycle {how}.")
        return notices

    def _cycle_response(self, frequencies: Array) -> Array:
        if not self.one_sided:
            odds = 16 * self.smoothing * np.sin(frequencies / 2) ** 4
            return np.asarray(odds / (1 + odds))
        # The cycle is θ2 (1 - L)² / θ(L) y, with θ(L) the MA(2) of the second differences.
        step = 1j / math.sqrt(self.smoothing)
        half_gap = np.sqrt(step + step**2 / 4)
        root = min(1 + step / 2 - half_gap, 1 + step / 2 + half_gap, key=abs)
        lag = np.exp(-1j * frequencies)
        moving_average = (1 - root * lag) * (1 - np.conj(root) * lag)
        return np.asarray(abs(root) ** 2 * (1 - lag) ** 2 / moving_average)

    def __repr__(self) -> str:
        if math.isnan(self.cutoff):
            return super().__repr__()
        cutoff = describe_length(round(self.cutoff, 1), self.sample.index)
        return f"{super().__repr__()}\nCut-off: {cutoff}"

    @property
    def call(self) -> Call:
        return self._call(hp, smoothing=self.smoothing, one_sided=self.one_sided)


def hp(
    y: Data,
    smoothing: Annotated[float | None, Within(1, 1e7)] = None,
    one_sided: bool = False,
    *,
    episodes: Episodes = None,
) -> HodrickPrescott:
    """The Hodrick-Prescott filter. The trend runs through gaps.

    Parameters
    ----------
    y
        One series, dated if possible.
    smoothing
        By default 1,600 for quarters, scaled by the fourth power of the frequency: 6.25 for years
        and 129,600 for months.
    one_sided
        Use no later observation.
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
    >>> round(cc.hp(y).cutoff, 1)
    39.7
    """
    sample = without_episodes(y, episodes)
    if smoothing is None:
        smoothing = _QUARTERLY_SMOOTHING * (sample.years(1) / 4) ** 4
    smoothing, (low, high) = positive_number("smoothing", smoothing), _SMOOTHING_RANGE
    if not low <= smoothing <= high:
        raise InputError(f"smoothing must be from {low:g} to {high:g}, not {smoothing:g}.")
    return HodrickPrescott(sample, smoothing, bool(one_sided))


METHOD = Method(
    "hp",
    hp,
    "The Hodrick-Prescott filter",
    compared={"HP": lambda _: Call(hp)},
    page="trend_or_cycle",
    records=[
        by_attributes(
            "hp",
            HodrickPrescott,
            "sample smoothing one_sided",
            from_stored(hp),
        )
    ],
)
