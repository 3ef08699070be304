"""The checked, regularly dated form in which every method receives its data."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from cyclecore.data.indexes import as_steps
from cyclecore.data.periods import extend_index, per_year
from cyclecore.errors import InputError
from cyclecore.kernels.jit import Array

Data = Any  # a Series, a DataFrame, an array or a list

FEWEST_OBSERVATIONS = 12
MOST_DATES = 50_000
MOST_SERIES = 100
_GUESSES = "guesses about the index"
UNDATED_NOTICE = (
    "The data have no dates, so periods count observations and defaults treat them as quarters. "
    "Give the series a PeriodIndex to work in years."
)


@dataclass(frozen=True, eq=False)
class Sample:
    values: Array  # (dates, series), NaN in gaps, read-only
    index: pd.Index  # a PeriodIndex or a RangeIndex, with no step skipped
    names: tuple[str, ...]
    guesses: tuple[str, ...] = ()  # about what the index stood for

    @property
    def per_year(self) -> float | None:
        return per_year(self.index)

    def years(self, count: float) -> float:
        """That many years, in observations. Undated data count as quarterly."""
        return count * (self.per_year or 4.0)

    @cached_property
    def scales(self) -> tuple[float, ...]:
        """The size of a typical change in each series: the unit of default priors and starts."""
        return tuple(_typical_change(column) for column in self.values.T)

    def first_value(self, series: int = 0) -> float:
        column = self.values[:, series]
        return float(column[~np.isnan(column)][0])

    def mean_change(self, series: int = 0) -> float:
        dates = np.flatnonzero(~np.isnan(self.values[:, series]))
        first, last = self.values[dates[[0, -1]], series]
        return float((last - first) / (dates[-1] - dates[0]))

    @property
    def notices(self) -> tuple[str, ...]:
        return self.guesses if self.per_year else (*self.guesses, UNDATED_NOTICE)

    def extended(self, steps: int) -> "Sample":
        """The same data followed by empty dates."""
        values = np.vstack([self.values, np.full((steps, len(self.names)), np.nan)])
        return replace(self, values=values, index=extend_index(self.index, steps))

    def up_to(self, row: int) -> "Sample":
        """The data as they stood at this position, checked and scaled afresh."""
        return _checked(self.values[: row + 1], self.index[: row + 1], self.names)

    def frame(self) -> pd.DataFrame:
        return pd.DataFrame(self.values, self.index, list(self.names), copy=True)

    def series(self) -> pd.Series:
        """The first series."""
        return pd.Series(self.values[:, 0], self.index, name=self.names[0], copy=True)


def changes_per_step(column: Array) -> Array:
    """From each observation to the next, spread evenly over any gap between them."""
    dates = np.flatnonzero(~np.isnan(column))
    return np.asarray(np.diff(column[dates]) / np.diff(dates))


def _typical_change(column: Array) -> float:
    changes = changes_per_step(column)
    size = float(np.sqrt(np.mean(changes**2)))
    return max(float(changes.std()), 1e-3 * size)


def regular(data: Data) -> pd.DataFrame:
    """Floats in date order, with a row of NaN for each skipped period."""
    frame = _as_frame(data)
    if frame.empty:
        raise InputError("The data are empty.")
    index, guesses = as_steps(frame.index)
    if index.has_duplicates:
        raise InputError(f"{index[index.duplicated()][0]} appears twice; each date needs one row.")
    steps = index.asi8 if isinstance(index, pd.PeriodIndex) else index.to_numpy()
    length = int(steps.max() - steps.min()) + 1
    if length > MOST_DATES:
        raise InputError(
            f"From {index.min()} to {index.max()} there are {length:,} dates; the limit is "
            f"{MOST_DATES:,}. Shorten the sample or average it to a lower frequency."
        )
    values = np.full((length, frame.shape[1]), np.nan)
    values[steps - steps.min()] = _as_floats(frame, index)
    table = pd.DataFrame(values, extend_index(index[[steps.argmin()]], length - 1), frame.columns)
    return with_guesses(table, [*guesses_in(frame), *guesses])


def with_guesses(frame: pd.DataFrame, guesses: Sequence[str]) -> pd.DataFrame:
    """In `attrs` they outlive transforms, to reach a result's notices."""
    if guesses:
        frame.attrs[_GUESSES] = {str(frame.index.dtype): tuple(dict.fromkeys(guesses))}
    return frame


def guesses_in(frame: pd.DataFrame) -> tuple[str, ...]:
    """What was guessed about its dates, unless it has been given another kind since."""
    return tuple(frame.attrs.get(_GUESSES, {}).get(str(frame.index.dtype), ()))


def _as_frame(data: Data) -> pd.DataFrame:
    if hasattr(data, "to_pandas") and 0 < len(getattr(data, "dims", ())) <= 2:  # xarray's
        data = data.to_pandas()
        if isinstance(getattr(data, "columns", None), pd.DatetimeIndex | pd.PeriodIndex):
            data = data.T
    if isinstance(data, pd.DataFrame):
        return data
    if isinstance(data, pd.Series):
        return data.to_frame("y" if data.name is None else data.name)
    try:
        array = np.ma.filled(data, np.nan) if np.ma.isMaskedArray(data) else np.asarray(data)
    except (ValueError, TypeError):
        array = np.empty(())
    if array.ndim not in (1, 2):
        raise InputError(
            f"Expected a Series, a DataFrame or an array of numbers, not {type(data).__name__}."
        )
    if array.ndim == 1:
        return pd.DataFrame({"y": array})
    return pd.DataFrame(array, columns=[f"y{i + 1}" for i in range(array.shape[1])])


def _as_floats(frame: pd.DataFrame, index: pd.Index) -> Array:
    if set(frame.dtypes) == {np.dtype(float)} and not np.isinf(values := frame.to_numpy()).any():
        return np.asarray(values)  # a table of draws has too many columns to check one by one
    values = np.empty(frame.shape)
    for j, (name, column) in enumerate(frame.items()):
        if column.dtype.kind in "mMc":
            raise InputError(f"{name!r} holds {column.dtype} values; real numbers are needed.")
        if isinstance(column.dtype, pd.ArrowDtype):
            column = column.astype(object).where(column.notna(), np.nan)
        numbers = column if column.dtype.kind == "f" else pd.to_numeric(column, errors="coerce")
        values[:, j] = numbers.to_numpy(float, na_value=np.nan)
        unusable = ~np.isfinite(values[:, j]) & ~pd.isna(column.to_numpy())
        if unusable.any():
            row = int(unusable.argmax())
            raise InputError(
                f"{name!r} has '{column.iloc[row]}' at {index[row]}; finite numbers are needed. "
                "Use NaN for a missing value."
            )
    return values


def as_sample(data: Data, *, single: bool = False, fewest: int = FEWEST_OBSERVATIONS) -> Sample:
    """Check that there is something to analyse. With `single`, insist on one series."""
    if isinstance(data, Sample):
        return data
    frame = _as_frame(data)
    names = tuple(str(name) for name in frame.columns)
    if single and len(names) > 1:
        raise InputError(
            f"This method takes one series, but got {len(names)}. Choose a column, such as "
            f"data[{names[0]!r}]."
        )
    if len(names) > MOST_SERIES:
        raise InputError(
            f"There are {len(names):,} series, and no method takes more than {MOST_SERIES}. Choose "
            "fewer columns."
        )
    if len(set(names)) < len(names):
        raise InputError(f"Two series are called {max(names, key=names.count)!r}; rename one.")
    frame = regular(frame)
    sample = _checked(np.array(frame.to_numpy(), order="C"), frame.index, names, fewest)
    return replace(sample, guesses=guesses) if (guesses := guesses_in(frame)) else sample


def _checked(
    values: Array, index: pd.Index, names: tuple[str, ...], fewest: int = FEWEST_OBSERVATIONS
) -> Sample:
    for name, column in zip(names, values.T, strict=True):
        present = column[~np.isnan(column)]
        if present.size < fewest:
            raise InputError(
                f"{name!r} has {present.size} observations; at least {fewest} are needed."
            )
        if present.min() == present.max():
            raise InputError(f"{name!r} is constant at {present[0]:g}; a series must vary.")
        if not 1e-60 < np.ptp(present / 2) < 1e60:
            raise InputError(f"{name!r} is too large or too small to square; rescale it.")
    values.flags.writeable = False
    return Sample(values, index, names)
