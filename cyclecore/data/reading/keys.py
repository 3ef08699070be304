"""Long tables: which columns say what series a row belongs to."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from cyclecore.data import words
from cyclecore.data.labels import parse
from cyclecore.data.reading.grid import Grid, Vector, filled_down
from cyclecore.data.reading.names import from_keys, tidy
from cyclecore.data.reading.options import MOST_SERIES

_WIDESPREAD = 0.2  # the share of repeated dates that marks a long table, not a slip


@dataclass
class Keys:
    groups: Vector  # the series of each row
    columns: dict[int, tuple[Vector, list[str]]] = field(default_factory=dict)

    @property
    def count(self) -> int:
        return int(self.groups.max()) + 1

    def with_column(self, column: int, which: Vector, texts: list[str]) -> "Keys":
        groups = pd.factorize(self.groups * len(texts) + which)[0]
        return Keys(groups, self.columns | {column: (which, texts)})

    def repeats(self, times: Vector) -> int:
        return len(times) - len(pd.unique(self.groups * (int(times.max()) + 1) + times))

    def is_constant(self, codes: Vector) -> bool:
        """Whether something keeps one value within each series."""
        return bool((codes == codes[self._first_rows()][self.groups]).all())

    def _first_rows(self) -> Vector:
        rows = np.empty(self.count, np.int64)
        rows[self.groups[::-1]] = np.arange(len(self.groups))[::-1]
        return rows

    def names(self) -> list[str]:
        rows, keys = self._first_rows(), []
        for _, (which, texts) in sorted(self.columns.items()):
            keys.append([texts[entry] for entry in which[rows]])
        return from_keys(keys, self.count)


def find_keys(
    grid: Grid,
    rows: Vector,
    times: Vector,
    headings: dict[int, str],
    worded: list[int],
    numeric: list[int],
) -> Keys:
    """`times` numbers the rows' dates from zero. `worded` and `numeric` are columns."""
    keys = Keys(np.zeros(len(rows), np.int64))
    long = keys.repeats(times) > _WIDESPREAD * len(rows)
    named = [c for c in numeric if words.is_one_of(headings[c], words.VALUE)]
    if not long and not named:
        worded = [column for column in worded if words.mentions(headings[column], words.KEY)]
    spare = []
    for column in worded:
        which, texts = _key_cells(grid, rows, column)
        if words.mentions(headings[column], words.FLAG | words.OTHER_DATE):
            spare += [column] if words.is_one_of(headings[column], frozenset({"symbol"})) else []
        elif not _are_dates(texts):
            tried = keys.with_column(column, which, texts)
            beside = column < (named or numeric)[-1] and "" not in texts
            asked = words.mentions(headings[column], words.KEY)
            splits = (asked or (beside and long)) and tried.count <= len(rows) / 1.5
            if splits or (tried.count == keys.count and (beside or asked)):
                keys = tried
            else:
                spare.append(column)
    codes = [c for c in numeric if c not in named] if named else numeric[:-1]
    most = 3 * int(np.bincount(times).max())
    for column in spare + codes:
        repeats = keys.repeats(times)
        if not long or not repeats:
            break
        if column in codes and (grid.numbers(rows, column) % 1 > 0).any():
            continue
        tried = keys.with_column(column, *_key_cells(grid, rows, column))
        widespread = repeats > _WIDESPREAD * len(rows) or column in spare
        if widespread and tried.repeats(times) < 0.9 * repeats and tried.count <= most:
            keys = tried
    return keys


def _key_cells(grid: Grid, rows: Vector, column: int) -> tuple[Vector, list[str]]:
    """A key that is written only when it changes is carried down."""
    which, texts = grid.distinct(column, rows)
    if len(texts) <= MOST_SERIES:  # spellings that differ only in their spaces are one key
        merged, neat = pd.factorize(np.array([tidy(text) for text in texts], object))
        which, texts = merged[which], list(neat)
    present = grid.kinds[rows, column] > 0
    if present[0] and not present.all() and not (present[1:] & (which[1:] == which[:-1])).any():
        which, used = pd.factorize(filled_down(which, present))
        texts = [texts[entry] for entry in used]
    return which, texts


def _are_dates(texts: list[str]) -> bool:
    sample = [parse(text) for text in texts[:30]]
    labels = [x for x in sample if x is not None]
    whole = all(x.year > 0 for x in labels)
    return len(labels) >= 0.9 * len(sample) and (whole or len(labels) > 3)
