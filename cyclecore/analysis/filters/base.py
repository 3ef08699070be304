"""What the reference filters have in common."""

from abc import abstractmethod
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cyclecore.data.sample import Sample
from cyclecore.inference.moments import frequencies_of
from cyclecore.inference.result import Result
from cyclecore.kernels.jit import Array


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
        """The share of a wave's amplitude that goes to each component, far from the sample's ends."""
        response = self._cycle_response(frequencies_of(periods))
        index = pd.Index(np.atleast_1d(np.asarray(periods, float)), name="period")
        return pd.DataFrame({"trend": np.abs(1 - response), "cycle": np.abs(response)}, index)

    @property
    def _y(self) -> Array:
        return self.sample.values[:, 0]

    def _split(self, cycle: Array) -> pd.DataFrame:
        return pd.DataFrame({"trend": self._y - cycle, "cycle": cycle}, self.sample.index)


def describe_gaps(sample: Sample) -> str:
    """For example "2020Q2 and 3 other dates"; empty for complete data."""
    dates = sample.index[np.isnan(sample.values[:, 0])]
    if len(dates) <= 2:
        return " and ".join(map(str, dates))
    return f"{dates[0]} and {len(dates) - 1} other dates"
