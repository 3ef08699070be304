"""Unusual episodes, such as 2020: finding them, and marking a sample with them."""

import hashlib
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from cyclecore.data.jumps import jump_sizes
from cyclecore.data.periods import ends_of, position_of, rows_of
from cyclecore.data.sample import (
    FEWEST_OBSERVATIONS,
    ORDINARY,
    Data,
    Episode,
    Sample,
    Unusual,
    as_sample,
)
from cyclecore.data.typed_dates import Date, split_list
from cyclecore.errors import InputError
from cyclecore.kernels.jit import Array

Episodes = Sequence[Date] | Sequence[str] | None  # "auto", or spans
Asked = str | tuple[str, ...]

# In robust standard deviations of a change. The deepest quarters of 2009 reach 6.5, with no quick
# rebound, and belong to the cycle.
_ALONE = 7.0  # starts an episode by itself, if it is abrupt
_ABRUPT = 5.0  # from the change before; enough by itself as the median of three or more series
_WITH_REBOUND = 9.0  # starts one as the sum of two notable changes, opposite and within a year
_NOTABLE = 3.5  # carries one on, up to a year later
_NEXT_TO = 2.0  # adds the date before it or after it
_USUAL_LENGTH = 320
_MOST_FOUND, _MOST_GIVEN = 5, 12
_FEWEST_AROUND_A_CHANGE = 8
_MOST_RECENT = 64
_RECENT: dict[object, tuple[Episode, ...]] = {}


def checked_episodes(episodes: object) -> Asked:
    """The setting as "auto" or a tuple of text, which can be hashed and stored."""
    if episodes is None:
        return ()
    several = isinstance(episodes, Iterable) and not isinstance(episodes, str)
    spans = [_as_text(each) for each in (episodes if several else [episodes])]  # type: ignore[attr-defined]
    if any(span.lower() == "auto" for span in spans):
        if len(spans) > 1:
            raise InputError('episodes is either "auto" or a list of spans, not both.')
        return "auto"
    return tuple(spans)


def _as_text(span: object) -> str:
    if isinstance(span, tuple | list) and len(span) == 2:
        return ":".join(map(_as_text, span))
    text = str(span).strip()
    named = text.lower() == "auto" or any(letter.isdigit() for letter in text)
    if not named or not isinstance(span, str | int | np.integer | pd.Period | pd.Timestamp):
        raise InputError(
            f'episodes must be "auto" or spans such as ["2020Q1:2021Q2"], not {span!r}.'
        )
    return text


def find_episodes(data: Data) -> list[str]:
    """Find spells of extreme changes, as `episodes="auto"` does.

    An episode starts with an abrupt change of 7 robust standard deviations, or with a fall and a
    rebound that add up to 9. It lasts until a year has passed with none above 3.5.

    Parameters
    ----------
    data
        Levels or growth rates; one series, or a table of them.

    Returns
    -------
    list of str
        Up to five spans, in order, as `episodes=` and `exclude` take them.

    Examples
    --------
    >>> cc.find_episodes(cc.log100(cc.example("us_gdp")))
    ['2020Q1:2020Q3']
    """
    return [each.span for each in with_episodes(data, "auto").unusual.episodes]


def with_episodes(
    y: Data, episodes: object, volatility_change: object = None, *, single: bool = False
) -> Sample:
    """All the data, marked. A sample that this setting has marked already keeps its episodes."""
    sample, asked = as_sample(y, single=single), checked_episodes(episodes)
    known = sample.unusual
    if known is ORDINARY and not asked and volatility_change is None:
        return sample
    marked_so = known.asked == asked and known.of_panel == (len(sample.names) > 1)
    plain = known.data is None and known.volatility_change is None and volatility_change is None
    if asked and marked_so and plain:
        return sample  # with all that it has worked out
    sample = replace(sample, values=sample.data, unusual=ORDINARY)
    if not asked and volatility_change is None:
        return sample
    if known.asked == asked:
        found = known.episodes
    else:
        found = _found_once(sample) if asked == "auto" else _given(sample, asked)
    change = _change_row(sample, volatility_change)
    return replace(sample, unusual=Unusual(asked, found, change, len(sample.names) > 1))


def without_episodes(y: Data, episodes: object, *, bridged: bool = False) -> Sample:
    """One series with gaps at its episodes, or with `bridged` a straight line across them."""
    sample = with_episodes(y, episodes, single=True)
    if not sample.unusual.episodes:
        return sample
    values = sample.ordinary_values
    if bridged:
        line = pd.DataFrame(values).interpolate(limit_area="inside").to_numpy()
        values = np.where(sample.in_episodes, line, values)
    return replace(sample, values=values, unusual=replace(sample.unusual, data=sample.values))


def _episode(sample: Sample, first: int, last: int, series: Sequence[str]) -> Episode:
    index = sample.index
    end = index[-1] + (last - len(index) + 1)
    return Episode(str(index[first]) + f":{end}" * (last > first), first, last, tuple(series))


def _found_once(sample: Sample) -> tuple[Episode, ...]:
    """A page asks about the same data at every step of a drag."""
    digest = hashlib.sha256(sample.values.tobytes()).digest()
    key = digest, sample.names, repr(sample.index[0])
    if (found := _RECENT.get(key)) is None:
        if len(_RECENT) >= _MOST_RECENT:
            _RECENT.clear()
        found = _RECENT[key] = _found(sample)
    return found


def _found(sample: Sample) -> tuple[Episode, ...]:
    z = np.column_stack([jump_sizes(sample, s) for s in range(len(sample.names))])
    z /= np.sqrt(max(np.log(len(z)) / np.log(_USUAL_LENGTH), 1))  # extremes grow with the sample
    size, year, end = np.abs(z).max(axis=1), max(round(sample.years(1)), 1), len(z) - 1
    spans: list[tuple[int, int]] = []
    for seed in _seeds(z, year):
        if spans and seed <= spans[-1][1]:
            continue
        first = last = int(seed)
        while size[first - 1] > _NOTABLE:  # the first date has no change, so this stops there
            first -= 1
        while (later := np.flatnonzero(size[last + 1 : last + 1 + year] > _NOTABLE)).size:
            last += 1 + int(later[-1])
        spans.append((first, last))
    episodes: list[Episode] = []
    largest = sorted(spans, key=lambda span: -size[span[0] : span[1] + 1].max())[:_MOST_FOUND]
    for first, last in sorted(largest):
        touched = np.abs(z[first : last + 1]).max(axis=0) > _NOTABLE
        near = np.median(np.abs(z[:, touched]), axis=1) > _NEXT_TO
        first, last = first - near[first - 1], last + (last < end and near[last + 1])
        first = max(first, episodes[-1].last + 1 if episodes else 0)
        found = _episode(sample, int(first), int(last), np.array(sample.names)[touched].tolist())
        # One that is still under way is taken to last another half year.
        episodes.append(replace(found, last=found.last + (year + 1) // 2 * (found.last == end)))
    return tuple(episodes) if _enough_left(sample, episodes) else ()


def _seeds(z: Array, year: int) -> Array:
    size = np.abs(z)
    abruptness = np.abs(np.diff(z, axis=0, prepend=0))
    starts: Any = ((size > _ALONE) & (abruptness > _ABRUPT)).any(axis=1)
    if z.shape[1] > 2:
        starts |= np.median(np.minimum(size, abruptness), axis=1) > _ABRUPT
    for row, series in np.argwhere(size > _NOTABLE):
        back = -np.sign(z[row, series]) * z[row + 1 : row + 1 + year, series]
        rebounds = np.flatnonzero(back > max(_NOTABLE, _WITH_REBOUND - size[row, series]))
        # A larger fall in between has the better claim to the rebound.
        starts[row] |= rebounds.size and -back[: rebounds[0] + 1].min() < size[row, series]
    return np.flatnonzero(starts)


def _enough_left(sample: Sample, episodes: Sequence[Episode]) -> bool:
    marked = replace(sample, unusual=Unusual("auto", tuple(episodes)))
    return bool(np.isfinite(marked.ordinary_values).sum(axis=0).min() >= FEWEST_OBSERVATIONS)


def _given(sample: Sample, asked: Iterable[str]) -> tuple[Episode, ...]:
    """Spans that overlap become one. In a vintage, one that has not begun is passed over."""
    index, rows = sample.index, []
    for span in (part for text in asked for part in split_list(text, index)):
        start, end = ends_of(span, index)
        if not (sample.growing and start >= len(index)):
            rows.append((rows_of(span, index)[0], end))
    merged: list[tuple[int, int]] = []
    for first, last in sorted(rows):
        if merged and first <= merged[-1][1]:
            first, last = merged[-1][0], max(merged.pop()[1], last)
        merged.append((first, last))
    episodes = tuple(_episode(sample, first, last, sample.names) for first, last in merged)
    if len(episodes) > _MOST_GIVEN:
        raise InputError(f"Give at most {_MOST_GIVEN} episodes, not {len(episodes)}.")
    if not _enough_left(sample, episodes):
        raise InputError(
            f"The episodes leave fewer than {FEWEST_OBSERVATIONS} ordinary observations. Shorten "
            "them, or use a longer sample."
        )
    return episodes


def _change_row(sample: Sample, date: object) -> int | None:
    if date is None:
        return None
    index, margin = sample.index, _FEWEST_AROUND_A_CHANGE
    row = position_of(date, index)
    if margin <= row <= len(index) - margin:
        return row
    if sample.growing and row >= margin:
        return None
    raise InputError(
        f"Volatility cannot change at {date}: it needs {margin} dates on each side, and the data "
        f"run from {index[0]} to {index[-1]}."
    )
