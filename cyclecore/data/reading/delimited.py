"""Text as rows of cells, with the separator that yields the most numbers and dates."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain, islice, takewhile

from cyclecore.data import words
from cyclecore.data.labels import has_year, parse
from cyclecore.data.reading.account import Account
from cyclecore.data.reading.cells import MISSING, NUMBER, classify
from cyclecore.data.reading.grid import Grid, make_grid
from cyclecore.data.reading.options import LONGEST_LINE, MOST_CELLS, Options, check_cells
from cyclecore.data.reading.printed import printed_rows
from cyclecore.data.reading.scanning import scanned_grid
from cyclecore.errors import InputError

_LINE = re.compile(r"[^\r\n]+(?:\r*\n|\r)?|\r*\n|\r")
_NAMES = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
_UNCUT = re.compile(r"[\t;|]|\d,\S*,\d|,\d+\.\d")
_WIDE_SPACE, _ONE_COLUMN = "  ", "\0"
_BLOCK = 2**16  # characters that are cut into lines at one time
_WORTH_SCANNING = 2**18  # characters


def grid_of(text: str, options: Options, account: Account) -> Grid:
    _refuse_other_formats(text[:2000].lstrip().lower())
    if could_be_too_many := len(text) > MOST_CELLS:
        check_cells(max(text.count("\n"), text.count("\r")))
    declared = re.match(r'"?sep=([^"\r\n])"?\s*[\r\n]', text, re.IGNORECASE)
    separator = options.separator or (declared[1] if declared else _separator(text, options))
    if could_be_too_many and separator not in (" ", _WIDE_SPACE):
        check_cells(text.count(separator))
    if separator in (" ", _WIDE_SPACE, "|") and (rows := printed_rows(text, separator, account)):
        return make_grid(rows, None, options.missing_marks)
    if separator[0] in _NAMES:
        account.notes.append(f"Cells are separated by {_NAMES[separator[0]]}.")
    lines = _checked(text, separator)
    head = list(islice(lines, 6))
    if unnamed := _lacks_first_heading(head):
        head[0].insert(0, "")
    scannable = len(text) > _WORTH_SCANNING and separator.isascii() and separator[0] != " "
    grid = scannable and scanned_grid(separator * unnamed + text, separator, options.missing_marks)
    return grid or make_grid(chain(head, lines), separator[0], options.missing_marks)


def _refuse_other_formats(head: str) -> None:
    kind = None
    if re.match(r"<(!doctype|html|\?xml|table|head|body|meta)", head):
        kind = "a web page or XML, whatever its name says"
    elif re.match(r'\{\s*"|\[\s*[\[{]', head):
        kind = "JSON"
    elif head.startswith("%pdf"):
        kind = "a PDF"
    if kind:
        raise InputError(
            f"This file is {kind}. Download the data as CSV, or open it in a spreadsheet and save "
            "it as xlsx."
        )


def _rows(lines: Iterable[str], separator: str, strict: bool = False) -> Iterator[list[str]]:
    if separator == _WIDE_SPACE:
        return (re.split(r"\s{2,}|\t", line.strip()) for line in lines)
    if separator == " ":
        lines = (line.strip().replace("\t", " ") for line in lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)


def _lines(text: str) -> list[str]:
    """Some programs double the carriage return, which only the slower way takes for one."""
    return _LINE.findall(text) if "\r\r" in text else io.StringIO(text, newline="").readlines()


def _checked(text: str, separator: str) -> Iterator[list[str]]:
    ended, number = False, 0

    def blocks() -> Iterator[list[str]]:
        nonlocal ended
        start = 0
        while start < len(text):
            end = text.find("\n", start + _BLOCK) + 1 or len(text)
            lines, start = _lines(text[start:end]), end
            if max(map(len, lines)) > LONGEST_LINE:
                yield list(takewhile(lambda line: len(line) <= LONGEST_LINE, lines))
                raise InputError(f"Row {number + 1} is longer than 4 MB, which is the limit.")
            yield lines
        ended = True

    try:
        for row in _rows(chain.from_iterable(blocks()), separator):
            if ended:  # the reader ran off the end looking for a closing quotation mark
                raise csv.Error
            number += 1
            yield row
    except csv.Error:
        raise InputError(
            f"Row {number + 1} has a quotation mark that is not closed, or a cell that is too long."
        ) from None


def _lacks_first_heading(head: list[list[str]]) -> bool:
    """R writes no heading over its first column, so the header is one cell short."""
    if len(head) < 3 or not head[0] or max(len(row) for row in head[1:]) != len(head[0]) + 1:
        return False
    header, full = head[0], [row for row in head[1:] if len(row) > len(head[0])]
    dated = [has_year(parse(row[0])) for row in full]
    counted = [row[0] for row in full] == [str(n + 1) for n in range(len(full))]
    unnamed = all(dated) and not words.mentions(header[0], words.TIME) and len(header) > 1
    worded = all(cell and classify(cell)[0] != NUMBER for cell in header)
    return worded and (counted or unnamed) and len(full) > 1 and all(row[-1] for row in full)


def _separator(text: str, options: Options) -> str:
    head = _lines(text[:300_000])
    middle = _lines(text[len(text) // 2 :][:300_000])[1:-1]
    lines = [line[:3000] for line in head[:30] + middle[:30] if line.strip()]
    cells = [line.strip() for line in lines if "," in line or line != lines[0]]
    if options.start is not None and all(map(_is_datum, cells)):
        return _ONE_COLUMN
    scores = {mark: _score(lines, mark) for mark in "\t;|,"}
    # Spaces also stand inside dates, names and thousands, so they must win outright.
    if max(sum(mark in line for line in lines) for mark in "\t;|") < len(lines) / 2:
        scores |= {mark: _score(lines, mark) - 0.25 for mark in (_WIDE_SPACE, " ")}
    return max(scores, key=scores.__getitem__)


def _is_datum(cell: str) -> bool:
    return classify(cell)[0] in (NUMBER, MISSING) or has_year(parse(cell))


def _score(lines: list[str], separator: str) -> float:
    rows = [next(_rows([line], separator), []) for line in lines]
    widths = Counter(len(row) for row in rows if len(row) > 1)
    if not widths:
        return 0.0
    score = 0.5 * (len(rows[0]) == widths.most_common(1)[0][0])
    for row in rows:
        if len(row) > 1:
            cells = [cell.strip() for cell in row]
            others = [cell for cell in cells if not _is_datum(cell)]
            score += len(cells) - len(others)
            # A cell that still holds another separator shows that spaces cut in the wrong place.
            if separator in (" ", _WIDE_SPACE):
                score -= len(cells) * sum(bool(_UNCUT.search(cell)) for cell in others)
    return score
