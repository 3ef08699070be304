"""What every model and filter returns."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from importlib.metadata import entry_points
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from cyclecore.data.sample import Sample
from cyclecore.errors import InputError


@dataclass(frozen=True)
class Reading:
    """A component's latest value, with its band if the method gives one."""

    date: object
    value: float
    band: tuple[float, float] | None


class Result(ABC):
    """A series split into components."""

    sample: Sample

    @property
    @abstractmethod
    def method(self) -> str:
        """A short name for legends and tables."""

    @property
    @abstractmethod
    def components(self) -> pd.DataFrame:
        """The estimates from all the data: a column for "trend", "cycle" and so on."""

    @property
    @abstractmethod
    def filtered(self) -> pd.DataFrame:
        """The one-sided estimates, which use no later observation."""

    @property
    def notices(self) -> list[str]:
        """Plain-language warnings."""
        return list(self.sample.notices)

    def bands(self, component: str = "cycle", level: float = 0.9) -> pd.DataFrame | None:
        """Columns "lower" and "upper"; None for a method that has no measure of uncertainty."""
        return None

    def latest(self, component: str = "cycle", level: float = 0.9) -> Reading:
        values = self.components[self._known(component)]
        row = int(np.flatnonzero(values.notna())[-1])
        bands = self.bands(component, level)
        band = None if bands is None else (bands["lower"].iloc[row], bands["upper"].iloc[row])
        return Reading(values.index[row], float(values.iloc[row]), band)

    def plot(self, *args: Any, **options: Any) -> Any:
        """A chart of the result, which a notebook keeps showing without a kernel."""
        return entry_points(group="cyclecore.plotting")["default"].load()(self, *args, **options)

    def save(self, path: str | PathLike[str]) -> Path:
        """Write the result, with its data and model, to a file that `cyclecore.load` opens."""
        from cyclecore.storage.saving import save

        return save(self, path)

    def _component_names(self) -> list[str]:
        return list(self.components)

    def _known(self, component: str) -> str:
        if component not in self._component_names():
            names = ", ".join(self._component_names())
            raise InputError(f"There is no component {component!r}. Choose from {names}.")
        return component

    def _series_number(self, series: str | None) -> int:
        names = self.sample.names
        if series is not None and series not in names:
            raise InputError(f"There is no series {series!r}. Choose from {', '.join(names)}.")
        return 0 if series is None else names.index(series)

    def __repr__(self) -> str:
        index = self.sample.index
        lines = [f"{self.method}, {index[0]} to {index[-1]}", self._table().to_string()]
        return "\n".join(lines + [f"Note: {notice}" for notice in self.notices])

    def _table(self) -> pd.DataFrame:
        return self.components.tail(4)
