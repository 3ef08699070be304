"""Names for series, from the headings above them or the keys beside them."""

import re
import unicodedata
from collections.abc import Sequence

import numpy as np

from cyclecore.data import words
from cyclecore.data.reading.cells import NUMBER, TEXT
from cyclecore.data.reading.grid import Grid, Vector, filled_down

_HEADING_ROWS = 60
_LONGEST = 200
_WORDY = 70  # a key this long on average describes the series and does not name it


def tidy(text: str) -> str:
    text = unicodedata.normalize("NFC", text[: 2 * _LONGEST])
    return re.sub(r"[\s\x00-\x1f\x7f]+", " ", text).strip()[:_LONGEST]


class Headings:
    """The rows above the data that say something about the given columns."""

    def __init__(self, grid: Grid, body: Vector, dates: Sequence[int], columns: Vector) -> None:
        self._grid, self._columns = grid, columns
        rows = np.arange(max(body[0] - _HEADING_ROWS, 0), body[0])
        if grid.turned and not rows.size:  # the names stand to the right of the numbers
            rows = np.arange(body[-1] + 1, len(grid.codes))[:_HEADING_ROWS]
        kinds = grid.kinds[np.ix_(rows, columns)]
        self.rows = [int(row) for row in rows[(kinds > 0).any(axis=1)]]
        self._filled = dict(zip(rows, (kinds > 0).mean(axis=1), strict=True))
        self._worded = dict(zip(rows, (kinds == TEXT).any(axis=1), strict=True))
        self._numeric = dict(zip(rows, (kinds == NUMBER).any(axis=1), strict=True))
        self._labels = {r: " ".join(grid.row_texts(r, list(dates))).strip() for r in self.rows}
        self.main = self._main_row()

    def cells(self, row: int, *, merged: bool = False) -> list[str]:
        """With `merged`, a heading also covers the blanks to its right."""
        columns = self._columns
        if merged:
            present = self._grid.kinds[row] > 0
            columns = filled_down(np.arange(len(present)), present)[columns]
        return [tidy(text) for text in self._grid.row_texts(row, columns)]

    def _main_row(self) -> int | None:
        """The row that a person would call the header."""
        most = max((self._filled[row] for row in self.rows if self._worded[row]), default=0)
        full = [row for row in self.rows if self._filled[row] >= 0.6 * most]
        worded = [row for row in full if self._worded[row] or not self._numeric[row]]
        label = self._labels
        plain = [row for row in full if not words.mentions(label[row], words.ABOUT)]
        unlabelled = [row for row in worded if not label[row]]
        preferences = (
            [row for row in full if words.is_one_of(label[row], words.IDENTIFIER)],
            [
                row
                for row in plain
                if words.mentions(label[row], words.TIME)
                and len(label[row]) < 30
                and (row in worded or row == self.rows[-1])
                and "zeitangabe" not in label[row].lower()
            ][::-1],
            [row for row in unlabelled if self._reaches_data(row)],
            [row for row in worded if words.is_one_of(label[row], words.TITLE)],
            [row for row in plain if row in worded][::-1],
            unlabelled[::-1],
            worded[::-1],
            full[::-1],
        )
        return next((rows[0] for rows in preferences if rows), None)

    def _reaches_data(self, row: int) -> bool:
        """Whether no empty row parts it from the data, as one would a title."""
        return bool((self._grid.kinds[row : self.rows[-1] + 1] > 0).any(axis=1).all())

    def plain(self) -> list[str]:
        return [""] * len(self._columns) if self.main is None else self.cells(self.main)

    def names(self, without: int | None = None) -> list[str]:
        """A name for each column, or "". The row `without` holds something else."""
        rows = [row for row in self.rows if row != without]
        if self._grid.turned or self.main == without:
            keys = [self.cells(row) for row in rows]
            names = from_keys(keys, len(self._columns))
            if len(set(names)) < len(names) or without is not None:
                merged = [self.cells(row, merged=True) for row in rows]
                names = from_keys(merged, len(self._columns))
            return names
        names = self.plain()
        if self.main is None:
            return names
        for row in sorted(rows, key=lambda row: (row > self.main, abs(row - self.main))):  # type: ignore[operator]
            if len(set(names)) == len(names):
                break
            more = self.cells(row, merged=row < self.main)
            pairs = (
                zip(more, names, strict=True) if row < self.main else zip(names, more, strict=True)
            )
            longer = [", ".join(filter(None, pair)) for pair in pairs]
            if row != self.main and self._worded[row] and len(set(longer)) > len(set(names)):
                names = longer
        if names != self.plain():
            return names
        extras = zip(*(self.cells(row) for row in self._explaining(self.main)), strict=True)
        asides = [" ".join(filter(None, parts)) for parts in extras] or [""] * len(names)
        return [f"{a} ({b})" if a and b else a or b for a, b in zip(names, asides, strict=True)]

    def _explaining(self, main: int) -> list[int]:
        """Rows that a bare heading needs: a country, a unit, or the rest of a wrapped heading."""
        label = self._labels
        if len(self._columns) == 1:
            return []
        places = [r for r in self.rows if r != main and words.mentions(label[r], words.PLACE)]
        if places:
            return places[:1]
        if not label[main] and self.rows[-1] == main + 1 and not label[main + 1]:
            return [main + 1]
        above: list[int] = []
        while (row := main - len(above) - 1) in label and not label[row]:
            above.insert(0, row)
        return above if len(above) > 1 else []


def from_keys(keys: Sequence[Sequence[str]], count: int) -> list[str]:
    """Join the keys that tell series apart. `keys` has a list of `count` texts for each key."""
    varying = [key for key in keys if len(set(key)) > 1]
    if not varying:
        brief = [key for key in keys if key[0] and len(key[0]) <= _WORDY] or keys[:1]
        return [", ".join(dict.fromkeys(key[0] for key in brief[:6]))] * count
    brief = [key for key in varying if sum(map(len, key)) <= _WORDY * count][:6]
    for chosen in (brief, varying):
        names = [
            ", ".join(dict.fromkeys(filter(None, parts))) for parts in zip(*chosen, strict=True)
        ]
        if len(set(names)) == count:
            break
    return names
