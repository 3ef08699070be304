"""Rows that look wrong: a cell too many or too few, or numbers without a date."""

import re

import numpy as np

from cyclecore.data import words
from cyclecore.data.labels import has_year, parse
from cyclecore.data.reading.account import Account, Question, listed, quoted
from cyclecore.data.reading.axis import DateAxis
from cyclecore.data.reading.cells import EMPTY, NUMBER
from cyclecore.data.reading.grid import Grid, Vector
from cyclecore.data.reading.options import Options
from cyclecore.errors import InputError


def check_widths(
    grid: Grid, rows: Vector, header: int | None, options: Options, account: Account
) -> None:
    """A line with a cell too many or too few may have its numbers in the wrong columns."""
    if grid.separator is None:
        return
    if grid.turned:
        rows, header = np.flatnonzero((grid.kinds[rows] == NUMBER).any(axis=0)), None
        kinds = grid.kinds.T
    else:
        kinds = grid.kinds
    widths = grid.widths[rows]
    usual = int(np.bincount(widths).argmax())
    allowed = usual if header is None else int(grid.widths[header])
    if header is None and grid.turned:
        allowed = max(usual, int(widths[0]))
    extra = (kinds[rows, allowed:] == NUMBER).any(axis=1)
    if extra.any() and (header is not None or extra.mean() < 0.1):
        row = rows[extra.argmax()]
        raise InputError(
            f"Row {row + 1} has {grid.widths[row]} cells where {allowed} are expected. If a number "
            f"holds the separator {grid.separator!r}, put it in quotes or take the mark out."
        )
    short = (widths < usual) & (kinds[rows, 1:] == NUMBER).any(axis=1)
    short &= usual > 0 and (kinds[rows, usual - 1] == NUMBER).any()
    if short.any():
        row = rows[short.argmax()]
        problem = f"Row {row + 1} has {grid.widths[row]} cells where most have {usual}"
        if grid.separator == " " and short[:-1].any() and not options.unreadable:
            problem += ", and spaces do not show which is missing."
            raise Question(problem, "unreadable", {"The last ones are missing": "skip"})
        account.caution(f"{problem}; the last ones are read as gaps.")


def check_undated(
    grid: Grid, axis: DateAxis, rows: Vector, numeric: list[int], options: Options, account: Account
) -> None:
    """Numbers in a row without a date are a total, a heading or a date that was mistyped."""
    if not axis.columns:
        return
    undated = np.flatnonzero(~axis.dates.present & (grid.numbers_in_row > 0))
    undated = undated[undated >= rows[0] - 1]
    undated = undated[(grid.kinds[np.ix_(undated, numeric)] == NUMBER).any(axis=1)]
    skipped = []
    for row in undated:
        label = " ".join(grid.row_texts(row, list(axis.columns))).strip()
        suspect = _may_be_mistyped(label, inside=rows[0] < row < rows[-1])
        if suspect and not options.unreadable:
            place = grid.place(row, axis.columns[0])
            problem = f"{quoted(label)} ({place}) is not a date like the others"
            if not label:
                problem = f"The date is missing in {place}"
            raise Question(
                f"{problem}, but has numbers beside it.", "unreadable", {"Leave it out": "skip"}
            )
        if row > rows[0] or suspect:
            skipped.append(f"{grid.row_name(row)} {label}".strip())
    if skipped:
        problem = f"Numbers without a date are left out: {listed(skipped)}."
        account.notes.append(problem) if options.unreadable else account.caution(problem)
    _check_swallowed(grid, axis, rows)


def _may_be_mistyped(label: str, *, inside: bool) -> bool:
    """Not if it names a summary, a span of dates or Eurostat's unknown week."""
    cuts = re.finditer(r"[-–/]| to ", label[:100])
    span = any(
        has_year(parse(label[: x.start()].strip())) and has_year(parse(label[x.end() :].strip()))
        for x in cuts
    )
    if span or words.mentions(label, words.SUMMARY) or re.fullmatch(r"\d{4}-?W99", label):
        return False
    letters, digits = (len(re.findall(kind, label)) for kind in (r"[^\W\d]", r"\d"))
    return inside or (digits >= 4 and letters <= digits)


def _check_swallowed(grid: Grid, axis: DateAxis, rows: Vector) -> None:
    """Two stray quotation marks turn the rows between them into one cell."""
    column = axis.columns[0]
    for row in np.flatnonzero(~axis.dates.present & (grid.kinds[:, column] != EMPTY)).tolist():
        lines = grid.text(row, column).splitlines()
        if rows[0] < row < rows[-1] and len(lines) > 1 and lines[1][:1].isdigit():
            raise InputError(f"A quotation mark in {grid.row_name(row)} is not closed.")
