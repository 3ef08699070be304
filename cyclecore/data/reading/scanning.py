"""A large delimited text as a grid, cut and classified by whole arrays rather than cell by cell.

It gives what `csv` and `classify` give. It declines any text that is not regular, such as one with
a stray quotation mark, which the slower way then reads or explains.
"""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from cyclecore.data.reading.cells import NUMBER
from cyclecore.data.reading.grid import Cells, Grid, Texts, Vector, assembled, classified
from cyclecore.data.reading.options import LONGEST_LINE, check_cells
from cyclecore.data.reading.plain_numbers import plain_numbers

_BLOCKS, _LARGEST_BLOCK = 16, 2**21  # so that a block's arrays stay small beside the file
_LONGEST_CELL = 2000
_WORDS_OF_A_NUMBER = 3  # of eight bytes
_FIRST_BYTES = np.array([2 ** (8 * n) - 1 for n in range(9)], np.uint64)
_MIXER = np.uint64(0x9E3779B97F4A7C15)
_FEED, _RETURN, _QUOTE = b'\n\r"'


class _Irregular(Exception):
    pass


def scanned_grid(text: str, separator: str, missing: Sequence[str]) -> Grid | None:
    """`separator` is one ASCII character, and not a space."""
    marks = frozenset(missing)
    codes, widths, batches = list[Vector](), list[Vector](), [classified([""], marks)]
    known, rows, widest, repeating = 1, 0, 1, True
    try:
        for block in _blocks(text):
            starts, lengths, in_row = _cut(block, ord(separator))
            rows, widest = rows + len(in_row), max(widest, int(in_row.max()))
            check_cells(rows * widest)
            which = np.arange(len(starts))
            if repeating:
                which, first = _distinct(block, starts, lengths)
                starts, lengths = starts[first], lengths[first]
            batches.append(cells := _classified(block, starts, lengths, marks))
            # Where nearly all cells are different numbers, a search for repeats only costs time.
            repeating = int(np.sum(cells.texts.slots == 0)) < 0.8 * len(which)
            codes.append((which + known).astype(np.int32))
            widths.append(in_row)
            known += len(starts)
    except _Irregular:
        return None
    return assembled(np.concatenate(codes), np.concatenate(widths), batches, separator)


def _blocks(text: str) -> Iterator[bytes]:
    """Whole lines, then eight zeros, so that a word can be read from any place."""
    start, size = 0, min(len(text) // _BLOCKS, _LARGEST_BLOCK)
    while start < len(text):
        end = text.find("\n", start + size) + 1 or len(text)
        lines, start = text[start:end].encode(), end
        if b"\0" in lines or len(lines) > LONGEST_LINE:
            raise _Irregular
        yield lines + b"\n" * (lines[-1] != _FEED) + bytes(8)


def _cut(block: bytes, separator: int) -> tuple[Vector, Vector, Vector]:
    """Where each cell starts and its length, within any quotation marks; and the cells in a row."""
    chars = np.frombuffer(block, np.uint8)
    ends = np.flatnonzero((chars[:-8] == separator) | (chars[:-8] == _FEED))
    if quoted := b'"' in block:
        ends = ends[~_in_quotes(chars, ends, separator)]
    starts = np.append(0, ends[:-1] + 1)
    last = np.flatnonzero(chars[ends] == _FEED)
    if b"\r" in block:
        returned = chars[ends[last] - 1] == _RETURN
        if returned.sum() != block.count(b"\r"):
            raise _Irregular
        ends[last] -= returned
    in_row = np.diff(last, prepend=-1)
    if (blank := (in_row == 1) & (ends[last] == starts[last])).any():
        in_row[blank] = 0
        starts, ends = np.delete(starts, last[blank]), np.delete(ends, last[blank])
    if quoted:
        opened = chars[starts] == _QUOTE
        starts, ends = starts + opened, ends - opened
    if (lengths := ends - starts).max(initial=0) > _LONGEST_CELL:
        raise _Irregular
    return starts, lengths, in_row.astype(np.int32)


def _in_quotes(chars: Vector, places: Vector, separator: int) -> Vector:
    """Every quotation mark must open a cell, close one, or be doubled inside one."""
    quotes = np.flatnonzero(chars == _QUOTE)
    # Before the block's first byte comes its last, which is zero.
    opens = np.isin(chars[quotes[::2] - 1], [separator, _FEED, _QUOTE, 0])
    closes = np.isin(chars[quotes[1::2] + 1], [separator, _FEED, _RETURN, _QUOTE])
    if len(quotes) % 2 or not (opens.all() and closes.all()):
        raise _Irregular
    between = np.diff(places.searchsorted(quotes), prepend=0, append=len(places))
    return np.repeat(np.arange(len(between)) % 2 == 1, between)


def _word(block: bytes, starts: Vector, lengths: Vector) -> Vector:
    """Up to eight bytes from each start, as a number."""
    everywhere = np.ndarray(len(block) - 7, "<u8", block, strides=(1,))
    return np.asarray(everywhere[starts] & _FIRST_BYTES.take(lengths, mode="clip"))


def _distinct(block: bytes, starts: Vector, lengths: Vector) -> tuple[Vector, Vector]:
    """Which of the different cells each one is, and a cell that stands for each of those."""
    digests, later = _word(block, starts, lengths), []
    longer, offset = np.flatnonzero(lengths > 8), 8
    while longer.size:
        word = _word(block, starts[longer] + offset, lengths[longer] - offset)
        mixed = digests[longer] * _MIXER
        digests[longer] = (mixed ^ (mixed >> 29)) + word
        later.append((longer, offset, word))
        longer, offset = longer[lengths[longer] > offset + 8], offset + 8
    which, found = pd.factorize(digests)
    standing = np.empty(len(found), np.intp)
    standing[which] = np.arange(len(which))
    # Mixing loses nothing, so cells that agree in their digests and later words agree in the first.
    if later and (lengths[standing][which] != lengths).any():
        raise _Irregular
    for longer, offset, word in later:
        twins = starts[standing[which[longer]]]
        if (_word(block, twins + offset, lengths[longer] - offset) != word).any():
            raise _Irregular
    return which, standing


def _classified(block: bytes, starts: Vector, lengths: Vector, missing: frozenset[str]) -> Cells:
    count = int(np.clip(-(-lengths.max(initial=0) // 8), 1, _WORDS_OF_A_NUMBER))
    words = np.empty((len(starts), count), "<u8")
    for j in range(count):
        words[:, j] = _word(block, starts + np.minimum(8 * j, lengths), lengths - 8 * j)
    digits = words.view(f"S{8 * count}")[:, 0]
    plain, point, comma = plain_numbers(digits, lengths)
    for mark in missing:
        plain &= digits != mark.encode()
    others = np.flatnonzero(~plain)
    spans = zip(starts[others].tolist(), (starts + lengths)[others].tolist(), strict=True)
    rest = classified(["", *(block[i:j].decode().replace('""', '"') for i, j in spans)], missing)
    slots, kinds = np.zeros(len(starts), np.int32), np.full(len(starts), NUMBER, np.uint8)
    digits[others] = b""
    slots[others] = rest.texts.slots[1:]
    for whole, part in zip((kinds, point, comma), rest[1:], strict=True):
        whole[others] = part[1:]
    return Cells(Texts(digits, slots, rest.texts.written), kinds, point, comma)
