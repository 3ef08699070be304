"""The checked, regularly dated form in which every method receives its data."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from cyclecore.data.indexes import as_steps
from cyclecore.data.periods import extend_index, per_year, steps_of
from cyclecore.data.spans import spans_of
from cyclecore.errors import InputError
from cyclecore.kernels.jit import Array
from cyclecore.notices import Minor

Data = Any  # a Series, a DataFrame, an array or a list

FEWEST_OBSERVATIONS = 12
MOST_DATES = 50_000
MOST_SERIES = 100
_GUESSES, _GROWING = "guesses about the index", "a vintage"
UNDATED_NOTICE = (
    "The data have no dates, so periods count observations and defaults treat them as quarters. "
    "Give the series a PeriodIndex to work in years."
)


@dataclass(frozen=True)
class Episode:
    span: str  # such as "2020Q1:2020Q3"
    first: int
    last: int  # beyond the data, for one that forecasts should allow for
    series: tuple[str, ...]  # those that it touches


@dataclass(frozen=True, eq=False)
class Unusual:
    """The dates that a method treats apart. `data.episodes` works them out."""

    asked: str | tuple[str, ...] = ()  # the setting that gave these episodes
    episodes: tuple[Episode, ...] = ()
    volatility_change: int | None = None
    of_panel: bool = False  # whether they were marked in several series
    data: Array | None = None  # all of them, where the episodes are left out of `Sample.values`


ORDINARY = Unusual()


@dataclass(frozen=True, eq=False)
class Sample:
    values: Array  # (dates, series), NaN in gaps, read-only
    index: pd.Index  # a PeriodIndex or a RangeIndex, with no step skipped
    names: tuple[str, ...]
    guesses: tuple[str, ...] = ()  # about what the index stood for
    unusual: Unusual = ORDINARY
    growing: bool = False  # whether it is a vintage, to which later dates will be added
    source: pd.DataFrame | None = None  # the table that a model made these values from, if it did
    aggregate: tuple[
        tuple[str, str], ...
    ] = ()  # by name, "mean", "sum" or "end" of a longer period

    @property
    def per_year(self) -> float | None:
        return per_year(self.index)

    @property
    def unusual_dates(self) -> pd.Index:
        """Those of its episodes."""
        inside = np.zeros(len(self.index), bool)
        for each in self.unusual.episodes:
            inside[max(each.first, 0) : max(each.last + 1, 0)] = True
        return self.index[inside]

    def years(self, count: float) -> float:
        """That many years, in observations. Undated data count as quarterly."""
        return count * (self.per_year or 4.0)

    @cached_property
    def scales(self) -> tuple[float, ...]:
        """The size of a typical change in each series: the unit of default priors and starts."""
        columns = zip(self.comparable.T, self.in_episodes.T, strict=True)
        return tuple(_typical_change(column, unusual) for column, unusual in columns)

    @cached_property
    def aggregation(self) -> dict[int, Array]:
        """By declared series, (dates, lags): each earlier date's weight in a value at that date."""
        found = {}
        for name, kind in self.aggregate:
            if name in self.names:
                spans = spans_of(self.data[:, (s := self.names.index(name))], self.index)
                spans = np.ones_like(spans) if kind == "end" else spans
                inside = np.arange(spans.max()) < spans[:, None]
                found[s] = inside / (spans[:, None] if kind == "mean" else 1.0)
        return found

    def aggregated(self, series: int, path: Array) -> Array:
        """A path of single dates, as that series would show it."""
        if (weights := self.aggregation.get(series)) is None:
            return path
        lagged = [np.pad(path, (j, 0))[: len(path)] for j in range(weights.shape[1])]
        return np.asarray(np.where(weights, np.transpose(lagged) * weights, 0).sum(axis=1))

    @cached_property
    def covered(self) -> Array:
        """(dates, series), boolean: the dates that some observation is about."""
        covered = ~np.isnan(self.data)
        for s, weights in self.aggregation.items():
            rows, lags = np.nonzero(weights * covered[:, [s]])
            covered[(rows - lags).clip(0), s] = True
        return covered

    @cached_property
    def comparable(self) -> Array:
        """The values with sums as means, so that all are in the units of one date."""
        values = self.values.copy() if self.aggregate else self.values
        for s, weights in self.aggregation.items():
            values[:, s] /= weights.sum(axis=1)
        return values

    @cached_property
    def in_episodes(self) -> Array:
        """(dates, series), boolean."""
        inside = np.zeros(self.values.shape, bool)
        for each in self.unusual.episodes:
            rows = slice(max(each.first, 0), max(each.last + 1, 0))
            inside[rows, np.isin(self.names, each.series)] = True
        return inside

    @property
    def data(self) -> Array:
        """As they were given, with any dates that `values` leaves out."""
        return self.values if self.unusual.data is None else self.unusual.data

    @property
    def ordinary_values(self) -> Array:
        return np.where(self.in_episodes, np.nan, self.values)

    @property
    def interpolated(self) -> Array:
        """(dates, series), boolean: where a method has no observation to go on."""
        return np.asarray(~self.covered | (~np.isnan(self.data) & (self.values != self.data)))

    @property
    def last_observed(self) -> int:
        return int(np.flatnonzero(~np.isnan(self.values).all(axis=1))[-1])

    def regressor(self, name: str, lag: int = 0) -> Array:
        """A column of the source at this sample's dates, so many steps earlier."""
        if self.source is None or name not in self.source:
            raise InputError(f"The data have no column {name!r} for the regression.")
        column = self.source[name].to_numpy()
        rows = np.arange(len(self.index)) + self.source.index.get_loc(self.index[0]) - lag
        inside = (rows >= 0) & (rows < len(column))
        return np.where(inside, column[rows.clip(0, len(column) - 1)], np.nan)

    def first_value(self, series: int = 0) -> float:
        column = self.comparable[:, series]
        return float(column[~np.isnan(column)][0])

    def mean_change(self, series: int = 0) -> float:
        dates = np.flatnonzero(~np.isnan(self.values[:, series]))
        first, last = self.comparable[dates[[0, -1]], series]
        return float((last - first) / (dates[-1] - dates[0]))

    @property
    def notices(self) -> tuple[str, ...]:
        notices = self.guesses if self.per_year else (*self.guesses, UNDATED_NOTICE)
        if self.source is None or self.source[self.names[0]].first_valid_index() >= self.index[0]:
            return notices
        return *notices, Minor(
            f"The estimates start in {self.index[0]}; earlier dates serve as lags."
        )

    def extended(self, steps: int) -> "Sample":
        """The same data followed by empty dates."""
        empty, unusual = np.full((steps, len(self.names)), np.nan), self.unusual
        if unusual.data is not None:
            unusual = replace(unusual, data=np.vstack([unusual.data, empty]))
        index = extend_index(self.index, steps)
        return replace(self, values=np.vstack([self.values, empty]), index=index, unusual=unusual)

    def rows(self, first: int, end: int) -> "Sample":
        """From position `first` up to `end`, with its episodes."""
        unusual, kept = self.unusual, slice(first, end)
        if unusual is not ORDINARY:
            moved = [
                replace(x, first=x.first - first, last=x.last - first) for x in unusual.episodes
            ]
            data = None if unusual.data is None else unusual.data[kept]
            unusual = Unusual(unusual.asked, tuple(moved), data=data)
        return Sample(self.values[kept], self.index[kept], self.names, unusual=unusual)

    def up_to(self, row: int) -> "Sample":
        """The data as they stood at this position, checked and scaled afresh."""
        cut = checked_sample(self.data[: row + 1], self.index[: row + 1], self.names)
        source = self.source
        if source is not None:  # its regressors stay, for forecasts that take them as given
            source = source.copy()
            source.loc[source.index > self.index[row], source.columns.isin(self.names)] = np.nan
        return replace(cut, growing=True, source=source)

    def frame(self) -> pd.DataFrame:
        frame = pd.DataFrame(self.values, self.index, list(self.names), copy=True)
        # A filter in a replay gets a table, and must know this too.
        return as_vintage(frame) if self.growing else frame

    def only(self, series: str) -> "Sample":
        return replace(self, values=self.values[:, [self.names.index(series)]], names=(series,))

    def ordinary(self) -> "Sample":
        """With gaps at its episodes, for a periodogram or an ACF."""
        return replace(self, values=self.ordinary_values, unusual=ORDINARY)

    def given(self) -> pd.DataFrame:
        """The table from which a method would make its result again."""
        if self.source is not None:
            return self.source.copy()
        return pd.DataFrame(self.data, self.index, list(self.names), copy=True)

    def series(self) -> pd.Series:
        """The first series."""
        return pd.Series(self.values[:, 0], self.index, name=self.names[0], copy=True)


def changes_per_step(column: Array) -> Array:
    """From each observation to the next, spread evenly over any gap between them."""
    dates = np.flatnonzero(~np.isnan(column))
    return np.asarray(np.diff(column[dates]) / np.diff(dates))


def _typical_change(column: Array, unusual: Array) -> float:
    changes = changes_per_step(column)
    if unusual.any():
        usual = changes[~unusual[~np.isnan(column)][1:]]
        changes = usual if usual.size >= 4 and usual.any() else changes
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
    steps = steps_of(index)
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
    growing, frame = _GROWING in getattr(data, "attrs", ()), regular(frame)
    sample = checked_sample(np.array(frame.to_numpy(), order="C"), frame.index, names, fewest)
    return replace(sample, guesses=guesses_in(frame), growing=growing)


def as_vintage(frame: pd.DataFrame) -> pd.DataFrame:
    """Marked as cut short, so that an episode or a break that has not begun is passed over."""
    frame.attrs[_GROWING] = True
    return frame


def checked_sample(
    values: Array, index: pd.Index, names: tuple[str, ...], fewest: int = FEWEST_OBSERVATIONS
) -> Sample:
    for name, column in zip(names, values.T, strict=True):
        present = column[~np.isnan(column)]
        if present.size < fewest:
            raise InputError(
                f"{name!r} has {present.size} observations; at least {fewest} are needed."
            )
        if (low := present.min()) == (high := present.max()):
            raise InputError(f"{name!r} is constant at {present[0]:g}; a series must vary.")
        if not 1e-60 < high / 2 - low / 2 < 1e60:
            raise InputError(f"{name!r} is too large or too small to square; rescale it.")
    values.flags.writeable = False
    return Sample(values, index, names)
