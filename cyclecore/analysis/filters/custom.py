"""A filter that says only how to find the cycle in consecutive values. The rest follows."""

import contextlib
from abc import ABC, abstractmethod
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np
import pandas as pd

from cyclecore.analysis.filters.base import BridgingFilter, lag_response
from cyclecore.calls import Call
from cyclecore.data.episodes import Episodes, without_episodes
from cyclecore.data.sample import Data
from cyclecore.errors import InputError
from cyclecore.kernels.jit import Array
from cyclecore.methods import Specification

_REACH = 2000  # observations on each side of the impulse that measures the gain


class CycleFilter(Specification, ABC):
    """The base of a new filter: a frozen dataclass with a `title` and a method `cycle`.

    Calling an instance with data gives a result, with gaps bridged, one-sided values and a gain.
    Set `linear = False` if it has no gain. Its fields are its options.

    Examples
    --------
    >>> from dataclasses import dataclass
    >>> @dataclass(frozen=True)
    ... class Change(cc.CycleFilter):
    ...     title = "Change"
    ...     def cycle(self, values, per_year):
    ...         return pd.Series(values).diff()
    >>> y = cc.log100(cc.example("us_gdp")["real_gdp"])[:"2019Q4"]
    >>> Change()(y).gain([2])["cycle"].round(6).item()
    2.0
    """

    linear: ClassVar[bool] = True

    @property
    @abstractmethod
    def title(self) -> str: ...

    @abstractmethod
    def cycle(self, values: Array, per_year: float) -> Array:
        """One value for each of `values`, which have no gaps; NaN where the filter gives none."""

    def __call__(self, y: Data, *, episodes: Episodes = None) -> "FilterResult":
        result = FilterResult(without_episodes(y, episodes), self)
        if not np.isfinite(result.components["cycle"]).any():
            raise InputError(f"{self.title} gives no value for these data; they may be too short.")
        return result


@dataclass(frozen=True, eq=False, repr=False)
class FilterResult(BridgingFilter):
    model: CycleFilter

    @property
    def method(self) -> str:
        return self.model.title

    @property
    def call(self) -> Call:
        return self._call(self.model)

    @property
    def abilities(self) -> set[str]:
        return super().abilities - (set() if self.model.linear else {"gain"})

    @property
    def params(self) -> pd.Series:
        settings = asdict(self.model).items()  # type: ignore[call-overload]
        return pd.Series({n: x for n, x in settings if isinstance(x, int | float)}, dtype=float)

    def _of(self, values: Array) -> Array:
        cycle = np.asarray(self.model.cycle(values.copy(), self.sample.years(1)), float)
        if cycle.shape != values.shape:
            raise InputError(f"{self.method} gave {cycle.size} values for {values.size} dates.")
        return cycle

    @cached_property
    def _cycle(self) -> Array:
        return self._of(self._bridged)

    def _real_time_cycle(self) -> Array:
        latest = np.full(self._bridged.size, np.nan)
        for row in range(latest.size):
            with contextlib.suppress(ValueError, IndexError):  # too few values so far
                latest[row] = self._of(self._bridged[: row + 1])[-1]
        return latest

    def _cycle_response(self, frequencies: Array) -> Array:
        if not self.model.linear:
            raise InputError(f"{self.method} is not a linear filter, so it has no gain.")
        weights = np.nan_to_num(self._of(np.eye(1, 2 * _REACH + 1, _REACH)[0]))
        return np.asarray(lag_response(weights, frequencies) * np.exp(1j * frequencies * _REACH))
