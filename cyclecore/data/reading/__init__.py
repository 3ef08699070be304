"""Read dated series from a file as its publisher wrote it.

options, account                         what the user and the reader tell each other
containers, decoding, grid               bytes to a grid of cells
delimited, printed                       lines of text to cells
scanning, plain_numbers                  the same by arrays, for large files
cells                                    what a single cell says, with `data.labels` for dates
axis, split_dates, dates                 where the dates are, and what they mean
layout, keys, names, unfolding           which cells belong to which series
row_checks, values                       their numbers, and doubts about them
table                                    one frequency, regularly dated
"""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cyclecore.data.reading.account import Account, NoTable, Question, listed, quoted
from cyclecore.data.reading.containers import Sheets, Source, content_of, sheets_in
from cyclecore.data.reading.dates import FINEST_FIRST
from cyclecore.data.reading.layout import Observations, observe
from cyclecore.data.reading.options import Options, check_cells
from cyclecore.data.reading.table import frequencies_in, frequency_name, source_for, tabulate
from cyclecore.errors import InputError

__all__ = ["Options", "Question", "Understood", "read", "understand"]


@dataclass(frozen=True, eq=False)
class Understood:
    table: pd.DataFrame
    notes: tuple[str, ...] = ()
    cautions: tuple[Question, ...] = ()
    sheets: tuple[str, ...] = ()  # those with data
    sheet: str = ""
    frequencies: tuple[str, ...] = ()  # those written in the file
    left_out: tuple[str, ...] = ()  # series that have only other frequencies


def read(
    source: Source,
    *,
    sheet: str | int | None = None,
    frequency: str | None = None,
    how: str = "mean",
    dayfirst: bool | None = None,
    decimal: str | None = None,
    separator: str | None = None,
    encoding: str | None = None,
    date_column: str | int | None = None,
    start: object = None,
    duplicates: str | None = None,
    missing: Sequence[str | float] | str | float = (),
    dash: str | None = None,
    unreadable: str | None = None,
) -> pd.DataFrame:
    """Open a file as its publisher wrote it.

    Most files need no option: an ambiguous one raises an InputError that names the option to give.
    A guess that could change a number is a warning.

    Parameters
    ----------
    source
        A path, bytes, an open file or pasted cells.
    sheet
        A sheet, or a file in a zip archive, by name or counting from 1.
    frequency
        "annual", "quarterly", "monthly", "weekly" or "daily"; by default the finest.
    how
        "mean", "sum", "first", "last" or "available", as in `to_frequency`.
    dayfirst
        Whether 01/02/2020 is 1 February.
    decimal
        "." or ",".
    separator
        The character between cells.
    encoding
        Such as "cp1250".
    date_column
        The column of dates, by heading or counting from 1.
    start
        The first date, such as "1990Q1", for a file without dates.
    duplicates
        "first", "last" or "mean", for a date with two different values.
    missing
        Further marks for missing values, such as [-1].
    dash
        Whether a lone dash is a "gap" or "zero".
    unreadable
        "skip" leaves out cells and dates that cannot be read.

    Returns
    -------
    DataFrame
        With a PeriodIndex, a float column for each series, and NaN in gaps. Its `attrs["notes"]`
        says how the file was understood.

    Examples
    --------
    >>> cc.read('''Quartal;BIP
    ... 2020Q1;1,5''')["BIP"].tolist()
    [1.5]
    """
    options = Options(
        sheet,
        frequency,
        how,
        dayfirst,
        decimal,
        separator,
        encoding,
        date_column,
        start,
        duplicates,
        missing,
        dash,
        unreadable,
    )
    return announced(understand(source, options))


def announced(understood: Understood) -> pd.DataFrame:
    """The table, with its notes attached and its cautions issued to the caller's caller."""
    for caution in understood.cautions:
        warnings.warn(str(caution), stacklevel=3)
    understood.table.attrs["notes"] = (*map(str, understood.cautions), *understood.notes)
    return understood.table


def understand(source: Source, options: Options | None = None) -> Understood:
    """What `read` returns, with what a preview needs to show and to offer."""
    options = options or Options()
    sheets = _asked_for(sheets_in(content_of(source), options), options.sheet)
    found, failures = _observe_all(sheets, options)
    name = _likeliest(found, options)
    observations, account = found[name]
    others = [other for other in sheets if other != name and (other in found or other in failures)]
    if name:
        account.notes.insert(0, f"The data are from {quoted(name)}.")
    if others:
        answers = {other: other for other in others[:4]}
        account.caution(f"Only {quoted(name)} is read, not {listed(others)}.", "sheet", answers)
    table = tabulate(observations, options, account)
    written = {f for parts, _ in found.values() for f in frequencies_in(parts)}
    return Understood(
        table,
        tuple(dict.fromkeys(account.notes)),
        tuple(account.cautions),
        tuple(each for each in sheets if each and (each == name or each in others)),
        name,
        tuple(dict.fromkeys(frequency_name(f) for f in FINEST_FIRST if f in written)),
        tuple(account.left_out),
    )


def _asked_for(sheets: Sheets, wanted: str | int | None) -> Sheets:
    if wanted is None:
        return sheets
    # Text such as "2", from a command line, counts only if no sheet has that name.
    for number, name in enumerate(sheets, 1):
        if wanted == name or (wanted not in list(sheets) and str(wanted) == str(number)):
            return {name: sheets[name]}
    answers = {name: name for name in list(sheets)[:12] if name}
    raise Question(f"There is no sheet {quoted(wanted)}.", "sheet", answers)


_Found = dict[str, tuple[list[Observations], Account]]


def _observe_all(sheets: Sheets, options: Options) -> tuple[_Found, list[str]]:
    """The sheets that were read, and those that have data but could not be."""
    found: _Found = {}
    errors: list[tuple[int, str, InputError]] = []
    cells = largest = 0
    for name, load in sheets.items():
        account, size = Account(), 0
        try:
            grid = load(account)
            cells, size = cells + grid.codes.size, int(grid.numbers_in_row.sum())
            observations = observe(grid, options, account)
            frequencies_in(observations)
        except InputError as error:
            errors.append((size, name, error))
        else:
            found[name], largest = (observations, account), max(largest, size)
        check_cells(cells)
    troubled = [each for each in errors if not isinstance(each[2], NoTable)]
    # A problem in the main sheet must not send the reader to a lesser one.
    blocking = [each for each in troubled if each[0] >= largest] if found else troubled or errors
    if blocking:
        _, name, error_found = max(blocking, key=lambda each: each[0])
        raise _located(error_found, name)
    if not found:
        raise InputError("The workbook has no sheets.")
    return found, [name for _, name, _ in troubled]


def _located(error: InputError, sheet: str) -> InputError:
    if not sheet:
        return error
    if isinstance(error, Question):
        return Question(f"In {quoted(sheet)}: {error.problem}", error.option, error.answers)
    return InputError(f"In {quoted(sheet)}: {error}")


def _likeliest(found: _Found, options: Options) -> str:
    """The first sheet at the frequency wanted, passing over small tables of notes."""

    def rank(name: str) -> tuple[bool, bool, int]:
        source = source_for(options.frequency, frequencies_in(found[name][0]))
        fineness = FINEST_FIRST.index(source or "Y")
        dates = max(len(np.unique(part.ordinals)) for part in found[name][0])
        return source is None, dates < 8, -fineness if options.frequency else fineness

    return min(found, key=rank)
