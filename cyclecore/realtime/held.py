"""One quantity of a result, worked out again on other data with its parameters held."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from cyclecore.data.periods import position_of
from cyclecore.data.sample import Sample
from cyclecore.errors import InputError
from cyclecore.kernels.jit import Array
from cyclecore.results.linear import LinearResult

FORECAST = "forecast"


@dataclass(frozen=True, eq=False)
class Held:
    """Values have one entry for each draw of a linear model's posterior, and otherwise one."""

    result: Any
    date: Any
    component: str
    series: str | None

    @property
    def is_linear(self) -> bool:
        return isinstance(self.result, LinearResult)

    def sample_of(self, table: pd.DataFrame) -> Sample:
        """With the result's own episodes, which belong to its parameters, and up to the date."""
        own = self.result.sample
        sample: Sample = self.result.model.prepare(table)
        shift, unusual = -position_of(sample.index[0], own.index), own.unusual
        moved = tuple(
            replace(x, first=x.first + shift, last=x.last + shift) for x in unusual.episodes
        )
        change = None if unusual.volatility_change is None else unusual.volatility_change + shift
        unusual = replace(unusual, episodes=moved, volatility_change=change)
        sample = replace(sample, unusual=unusual, growing=True)
        steps = position_of(self.date, sample.index) + 1 - len(sample.index)
        return sample.extended(max(steps, 0))

    def of_sample(self, sample: Sample) -> Array:
        row = position_of(self.date, sample.index)
        if row < 0:
            raise InputError(f"{self.date} is before the data start, in {sample.index[0]}.")
        name = None if self.component == FORECAST else self.component
        found: Array = self.result.means_on(sample, name, self.series, until=row)[:, row]
        return found

    def of_table(self, table: pd.DataFrame) -> Array:
        if self.is_linear:
            return self.of_sample(self.sample_of(table))
        table, call = (
            table.loc[table.first_valid_index() : table.last_valid_index()],
            self.result.call,
        )
        data = table.squeeze(axis=1)
        if call.action == "apply":
            return self._read(call(data))
        return self._read(call.method.decompose(data, self.result.central.params))

    @cached_property
    def own(self) -> Array:
        return (
            self.of_table(self.result.sample.given()) if self.is_linear else self._read(self.result)
        )

    def _read(self, result: Any) -> Array:
        index = result.sample.index
        steps = position_of(self.date, index) + 1 - len(index)
        if steps > 0 and "forecast" in result.abilities:
            name = None if self.component == FORECAST else self.component
            return np.array([result.forecast(steps, component=name)["mean"].iloc[-1]])
        path = result.sample.series() if self.component == FORECAST else result.path(self.component)
        if np.isnan(value := path.get(self.date, np.nan)):
            raise InputError(
                f"{result.method} gives no {self.component} for {self.date} from the data of "
                f"{index[0]} to {index[-1]}. Choose a date at which both results have one."
            )
        return np.array([value])
