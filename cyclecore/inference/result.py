"""What every model and filter returns."""

from abc import abstractmethod
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

import numpy as np
import pandas as pd

from cyclecore.data.sample import Sample
from cyclecore.errors import InputError
from cyclecore.inference.display import Displayed


@dataclass(frozen=True)
class Reading:
    """A component's latest value, with its band if the method gives one."""

    date: object
    value: float
    band: tuple[float, float] | None
    void: bool = False  # whether the band means nothing; the result's `void_band` says why


class Result(Displayed):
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
        """Plain-language warnings. `cyclecore.severity` tells how much each matters."""
        return list(self.sample.notices)

    @property
    def void_band(self) -> str:
        """Why the bands mean nothing, if they do not."""
        return ""

    def bands(self, component: str = "cycle", level: float = 0.9) -> pd.DataFrame | None:
        """Columns "lower" and "upper"; None for a method that has no measure of uncertainty."""
        return None

    def latest(self, component: str = "cycle", level: float = 0.9) -> Reading:
        values = self.components[self._known(component)]
        row = int(np.flatnonzero(values.notna())[-1])
        bands = self.bands(component, level)
        band = None if bands is None else (bands["lower"].iloc[row], bands["upper"].iloc[row])
        return Reading(values.index[row], float(values.iloc[row]), band, bool(self.void_band))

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

    def _heading(self) -> str:
        return f"{self.method}, {self.sample.index[0]} to {self.sample.index[-1]}"

    def _table(self) -> pd.DataFrame:
        return self.components.tail(4)
