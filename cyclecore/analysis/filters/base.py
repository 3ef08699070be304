"""What the reference filters have in common."""

from abc import abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from cyclecore.analysis.outliers import jump_notices
from cyclecore.calls import Call
from cyclecore.data.sample import Sample
from cyclecore.errors import InputError
from cyclecore.kernels.jit import Array
from cyclecore.results.result import Result
from cyclecore.statespace.moments import frequencies_of, period_index


@dataclass(frozen=True, eq=False, repr=False)
class Filter(Result):
    """A trend and a cycle that add up to the series. Periods count observations."""

    sample: Sample

    @property
    @abstractmethod
    def params(self) -> pd.Series:
        """The settings in use, defaults included."""

    @abstractmethod
    def _cycle_response(self, frequencies: Array) -> Array:
        """The frequency response of the filter that takes the series to its cycle."""

    def gain(self, periods: object) -> pd.DataFrame:
        """The share of a wave's amplitude that goes to each component, far from the ends."""
        response = self._cycle_response(frequencies_of(periods))
        index = period_index(periods)
        return pd.DataFrame({"trend": np.abs(1 - response), "cycle": np.abs(response)}, index)

    def _last_row(self, component: str, values: pd.Series) -> int:
        """The last observation's: beyond it a filter only repeats itself."""
        seen = np.flatnonzero(~self.interpolated_in(component))[-1]
        return min(super()._last_row(component, values), int(seen))

    def _call(self, method: Any, **options: Any) -> Call:
        asked = self.sample.unusual.asked
        return Call(method, "apply", options | ({"episodes": asked} if asked else {}))

    @property
    def notices(self) -> list[str]:
        return super().notices + jump_notices(self.sample)

    @property
    def informed_cycle(self) -> pd.Series:
        return super().informed_cycle.loc[: self.sample.given().last_valid_index()]


@dataclass(frozen=True, eq=False, repr=False)
class BridgingFilter(Filter):
    """A filter that needs consecutive values, and so draws a straight line across each gap."""

    @property
    @abstractmethod
    def _cycle(self) -> Array:
        """One value for each of `_bridged`; NaN where the filter gives none."""

    @abstractmethod
    def _real_time_cycle(self) -> Array:
        """Likewise, each the last value of the filter run on the data up to that date."""

    @cached_property
    def _bridged(self) -> Array:
        return bridged(self.sample)

    def _on_all_dates(self, values: Array) -> Array:
        first, dates = int(np.isnan(self.sample.values[:, 0]).argmin()), len(self.sample.index)
        return np.pad(values, (first, dates - first - values.size), constant_values=np.nan)

    def _split(self, cycle: Array) -> pd.DataFrame:
        columns = {"trend": self._bridged - cycle, "cycle": cycle}
        return pd.DataFrame(
            {n: self._on_all_dates(x) for n, x in columns.items()}, self.sample.index
        )

    @property
    def components(self) -> pd.DataFrame:
        return self._split(self._cycle)

    @cached_property
    def _filtered(self) -> pd.DataFrame:
        # Inside a gap the straight line already knows its far end, so the last estimate stands.
        table = self._split(self._real_time_cycle())
        table[np.isnan(self.sample.values[:, 0])] = np.nan
        return table.ffill(limit_area="inside")

    @property
    def filtered(self) -> pd.DataFrame:
        return self._filtered.copy()

    @property
    def notices(self) -> list[str]:
        gaps, notices = describe_gaps(self.sample), super().notices
        if gaps:
            notices.append(
                f"There is no observation at {gaps}. The filter draws a straight line across a "
                "gap, and gives nothing before the first observation or after the last."
            )
        return notices


def bridged(sample: Sample) -> Array:
    """From the first observation to the last, with gaps interpolated."""
    values = sample.values[:, 0]
    seen = np.flatnonzero(~np.isnan(values))
    return np.asarray(np.interp(np.arange(seen[0], seen[-1] + 1), seen, values[seen]))


def require_length(sample: Sample, needed: int, what: str, remedy: str) -> None:
    if (length := bridged(sample).size) < needed:
        raise InputError(
            f"{what} needs at least {needed} dates, but {sample.names[0]!r} covers {length}. Use a "
            f"longer sample or {remedy}."
        )


def lag_response(weights: Array, frequencies: Array) -> Array:
    """The frequency response of weights[0] + weights[1] L + ..."""
    return np.asarray(np.polynomial.polynomial.polyval(np.exp(-1j * frequencies), weights))


def describe_gaps(sample: Sample) -> str:
    """For example "2020Q2 and 3 other dates"; empty for complete data."""
    dates = sample.index[np.isnan(sample.data[:, 0])]
    if len(dates) <= 2:
        return " and ".join(map(str, dates))
    return f"{dates[0]} and {len(dates) - 1} other dates"


def from_stored(function: Any) -> Any:
    """How a saved filter is run again: its episodes are kept in its sample."""
    return lambda sample, **x: function(sample, **x, episodes=sample.unusual.asked)
