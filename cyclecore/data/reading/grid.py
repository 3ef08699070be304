"""A sheet of cells. Each distinct cell is stored and classified once, so large files stay cheap."""

from array import array
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain, count, islice
from math import isfinite, nan
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from cyclecore.data.reading.cells import MISSING, NUMBER, TEXT, classify
from cyclecore.data.reading.options import check_cells

Vector = np.ndarray[Any, Any]
_BATCH = 200_000  # distinct cells held as Python objects at one time
_CELLS_AT_ONCE = 1000  # so few that they are still in the processor's cache when they are looked up
_INVISIBLE = " \t\r\n\xa0\u202f\u2009\u200b\u200e\u200f\u2060\ufeff\u3000\x1a"


@dataclass(frozen=True, eq=False)
class Texts:
    """What cells say, by code. A large file's plain numbers stay bytes until they are asked for."""

    digits: Vector  # empty for the others
    slots: Vector  # into `written`, whose entry is empty for a cell with digits
    written: Vector

    def __len__(self) -> int:
        return len(self.slots)

    def __getitem__(self, codes: Vector) -> Vector:
        written = self.written[self.slots[codes]]
        return np.asarray(np.strings.add(written, self.digits[codes].astype(written.dtype)))

    def one(self, code: int) -> str:
        return str(self.written[self.slots[code]] or self.digits[code].decode())


class Cells(NamedTuple):
    """Some distinct cells, with their values under either decimal mark."""

    texts: Texts
    kinds: Vector
    with_point: Vector
    with_comma: Vector


@dataclass(frozen=True, eq=False)
class Grid:
    codes: Vector  # (rows, columns), pointing into the next four
    texts: Texts
    kind_of: Vector
    with_point: Vector
    with_comma: Vector
    widths: Vector  # the cells that each row had in the file
    separator: str | None  # None for a spreadsheet
    turned: bool = False

    @cached_property
    def kinds(self) -> Vector:
        return np.asarray(self.kind_of[self.codes])

    @cached_property
    def numbers_in_row(self) -> Vector:
        return np.asarray((self.kinds == NUMBER).sum(axis=1))

    def transposed(self) -> "Grid":
        return replace(self, codes=self.codes.T, turned=not self.turned)

    def with_texts(self, column: int, texts: Mapping[int, str]) -> "Grid":
        """Other texts in some rows of a column, which may be one beyond the last."""
        added = classified(["", *texts.values()], frozenset())
        old = Cells(self.texts, self.kind_of, self.with_point, self.with_comma)
        beyond = max(column + 1 - self.codes.shape[1], 0)
        codes = np.pad(self.codes, ((0, 0), (0, beyond)), constant_values=len(self.texts))
        codes[list(texts), column] = len(self.texts) + 1 + np.arange(len(texts))
        return Grid(codes, *_joined([old, added]), self.widths, self.separator, self.turned)

    def text(self, row: int, column: int) -> str:
        return self.texts.one(self.codes[row, column])

    def row_texts(self, row: int, columns: Any = slice(None)) -> list[str]:
        return list(self.texts[self.codes[row, columns]].tolist())

    def heading_above(self, row: int, column: int) -> str:
        """The nearest text above a cell."""
        above = np.flatnonzero(self.kinds[:row, column] == TEXT)
        return self.text(above[-1], column) if above.size else ""

    def distinct(self, column: int, rows: Any = slice(None)) -> tuple[Vector, list[str]]:
        """A column's different texts in order of appearance, and which of them each row has."""
        which, codes = pd.factorize(self.codes[rows, column])
        merged, texts = pd.factorize(self.texts[codes].astype(object))
        return merged[which], list(texts)

    def numbers(self, rows: Any, column: int) -> Vector:
        """For columns of dates and codes, where the decimal mark does not matter."""
        codes = self.codes[rows, column]
        point = self.with_point[codes]
        return np.asarray(np.where(np.isnan(point), self.with_comma[codes], point))

    def row_name(self, row: int) -> str:
        return f"{'column' if self.turned else 'row'} {row + 1}"

    def column_name(self, column: int) -> str:
        return f"{'row' if self.turned else 'column'} {column + 1}"

    def place(self, row: int, column: int) -> str:
        return ", ".join(sorted([self.row_name(row), self.column_name(column)], reverse=True))


def make_grid(
    rows: Iterable[Sequence[str | float]], separator: str | None, missing: Sequence[str]
) -> Grid:
    codes, widths, batches, marks = array("i"), array("i"), [], frozenset(missing)
    numbering, widest = count(), 0
    seen: defaultdict[str | float, int] = defaultdict(numbering.__next__)
    seen[""] = next(numbering)
    unread = iter(rows)
    while block := list(islice(unread, 1 + _CELLS_AT_ONCE // (widest or _CELLS_AT_ONCE))):
        widths.extend(map(len, block))
        widest = max(widest, *widths[-len(block) :], 1)
        check_cells(widest * len(widths))
        codes.fromlist(list(map(seen.__getitem__, chain.from_iterable(block))))
        if len(seen) > _BATCH:
            batches.append(classified(seen, marks))
            seen.clear()
    batches.append(classified(seen, marks))
    return assembled(np.asarray(codes), np.array(widths, np.int32), batches, separator)


def assembled(codes: Vector, widths: Vector, batches: list[Cells], separator: str | None) -> Grid:
    """`codes` run row after row, and count through the batches, whose first cell is empty."""
    widest = int(widths.max(initial=min(len(widths), 1)))
    if len(codes) == len(widths) * widest:
        table = codes.reshape(len(widths), widest)
    else:
        table = np.zeros((len(widths), widest), np.int32)
        table[np.arange(widest) < widths[:, None]] = codes
    return Grid(table, *_joined(batches), widths, separator)


def _joined(batches: list[Cells]) -> Cells:
    """It empties the list, and lets go of each part once it is copied."""
    first, parts = 0, [list[Vector]() for _ in range(6)]
    while batches:
        texts, *facts = batches.pop(0)
        own = texts.digits, texts.slots + first, texts.written, *facts
        first += len(texts.written)
        for part, piece in zip(parts, own, strict=True):
            part.append(piece)
    digits, slots, written, *facts = (np.concatenate(parts.pop(0)) for _ in range(6))
    return Cells(Texts(digits, slots, written), *facts)


def classified(cells: Iterable[str | float], missing: frozenset[str]) -> Cells:
    texts, facts = [], []
    for cell in cells:
        if isinstance(cell, str):
            text = cell.strip(_INVISIBLE)
            if text.startswith('="') and text.endswith('"'):  # stops Excel reformatting a cell
                text = text[2:-1]
            facts.append((MISSING, nan, nan) if text in missing else classify(text))
        else:
            text = repr(cell).removesuffix(".0")
            facts.append((NUMBER, cell, cell) if isfinite(cell) else (TEXT, nan, nan))
        texts.append(text)
    kinds, point, comma = np.fromiter(chain.from_iterable(facts), float).reshape(-1, 3).T
    written, slots = np.array(texts, np.dtypes.StringDType()), np.arange(len(texts), dtype=np.int32)
    stored = Texts(np.zeros(len(texts), "S1"), slots, written)
    return Cells(stored, kinds.astype(np.uint8), point + 0, comma + 0)


def filled_down(which: Vector, present: Vector) -> Vector:
    """Repeat each entry over the blanks that follow it, as a merged cell does."""
    return np.asarray(which[np.maximum.accumulate(np.where(present, np.arange(len(which)), 0))])
