"""The base of a model's components, and the one that any linear model can be given."""

from abc import ABC, abstractmethod
from dataclasses import KW_ONLY, dataclass
from typing import Literal

import numpy as np

from cyclecore.data.periods import position_of, position_within
from cyclecore.data.sample import Sample
from cyclecore.errors import InputError, did_you_mean
from cyclecore.parameters.names import label
from cyclecore.parameters.scope import Scope
from cyclecore.statespace.system import System

SeriesNames = str | tuple[str, ...] | None
Kind = Literal["pulse", "step", "slope"]


class Component(ABC):
    @abstractmethod
    def add_to(self, system: System, scope: Scope, sample: Sample) -> None: ...

    @property
    def series_names(self) -> tuple[str, ...]:
        """Those that it asks for."""
        series = vars(self).get("series") or ()
        return (series,) if isinstance(series, str) else tuple(series)

    @property
    def regressor_names(self) -> tuple[str, ...]:
        """The columns that it reads from the sample's source."""
        return ()

    def _check_names(self) -> None:
        """For a dataclass with the fields `name` and `series`."""
        name, series = vars(self)["name"], vars(self)["series"]
        optional = name is None and vars(type(self)).get("name", "") is None
        if not (optional or (isinstance(name, str) and name)):
            raise InputError(f"A component's name must be some text, not {name!r}.")
        if series is not None and not isinstance(series, str):
            names = map(str, series if isinstance(series, list | tuple) else [series])
            object.__setattr__(self, "series", tuple(dict.fromkeys(names)) or None)

    def _series_in(self, sample: Sample) -> list[int]:
        """By default every series."""
        for name in self.series_names:
            if name not in sample.names:
                raise InputError(f"There is no series {name!r}.{did_you_mean(name, sample.names)}")
        return [sample.names.index(name) for name in self.series_names or sample.names]


def of_series(name: str, sample: Sample, series: int) -> str:
    """Such as "trend[credit]", where there are several series."""
    return label(name, sample.names[series]) if len(sample.names) > 1 else name


@dataclass(frozen=True)
class Intervention(Component):
    """An effect of unknown size at a date. The size is among a result's `coefficients`.

    Parameters
    ----------
    date
        In any form that `read` takes.
    kind
        A one-off "pulse", a lasting "step" or a new "slope".
    name
        By default the kind and the date.
    series
        One or several, each with a size of its own; by default all.

    Examples
    --------
    >>> model = cc.Structural([cc.Trend(1), cc.Intervention("1899", "step"), cc.Noise()])
    >>> round(float(model.fit(cc.example("nile")).coefficients["estimate"].iloc[0]))
    -248
    """

    date: str
    kind: Kind = "pulse"
    _: KW_ONLY
    name: str | None = None
    series: SeriesNames = None

    def __post_init__(self) -> None:
        if self.kind not in ("pulse", "step", "slope"):
            raise InputError(f"kind must be 'pulse', 'step' or 'slope', not {self.kind!r}.")
        self._check_names()

    def add_to(self, system: System, scope: Scope, sample: Sample) -> None:
        if sample.growing and position_of(self.date, sample.index) > sample.last_observed:
            return  # a vintage does not know of it yet
        since = np.arange(len(sample.index)) - position_within(self.date, sample.index)
        shape = {"pulse": since == 0, "step": since >= 0, "slope": np.maximum(since + 1, 0)}
        for s in self._series_in(sample):
            name = of_series(self.name or f"{self.kind} {self.date}", sample, s)
            system.add_coefficient(name, name, shape[self.kind].astype(float), series=s)
