"""From a grid and its dates to observations: which cells are values, and of which series."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cyclecore.data.combining import made_unique
from cyclecore.data.reading import words
from cyclecore.data.reading.axis import Axis, ask_order, find_axes
from cyclecore.data.reading.cells import EMPTY, NUMBER, TEXT
from cyclecore.data.reading.dates import FINEST_FIRST
from cyclecore.data.reading.grid import Grid, Vector
from cyclecore.data.reading.keys import Keys, find_keys
from cyclecore.data.reading.labels import NO_YEAR, PARTS_IN_YEAR, parse
from cyclecore.data.reading.names import Headings
from cyclecore.data.reading.options import (
    MOST_SERIES,
    Account,
    NoTable,
    Options,
    Question,
    listed,
    quoted,
)
from cyclecore.data.reading.values import Block, read_values
from cyclecore.errors import InputError


@dataclass(frozen=True, eq=False)
class Observations:
    """Rows of one frequency. Row i and column j belong to `names[groups[i] * columns + j]`."""

    frequency: str
    ordinals: Vector
    groups: Vector
    values: Vector
    names: list[str]
    rows: Vector  # in the grid, for messages
    row_word: str


def observe(grid: Grid, options: Options, account: Account) -> list[Observations]:
    grid, axis, others = find_axes(grid, options)
    if axis.columns:
        places = " and ".join(grid.column_name(column) for column in sorted(axis.columns))
        account.notes.append(f"The dates run {'along' if grid.turned else 'down'} {places}.")
    panels = _side_by_side(grid, axis, others)
    if len(panels) > 1:
        account.notes.append(f"There are {len(panels)} tables, each with its own dates.")
    edges = [0, *(min(each.columns) for each in panels[1:]), grid.codes.shape[1]]
    found = []
    for each, left, right in zip(panels, edges, edges[1:], strict=False):
        ask_order(grid, each)
        account.notes += each.dates.notes
        skipped = [*each.columns, *(c for x in others if _same_years(x, each) for c in x.columns)]
        columns = np.setdiff1d(np.arange(left, right), skipped)
        found += _observe_panel(grid, each, columns, options, account)
    return found


def _side_by_side(grid: Grid, axis: Axis, others: list[Axis]) -> list[Axis]:
    """Columns of different dates under the same heading each start a table."""
    panels: list[Axis] = []
    for other in others:
        alike = words.words_in(other.heading) == words.words_in(axis.heading)
        if other is not axis and not (alike and other.convincing):
            continue
        if panels:
            last = panels[-1]
            between = grid.kinds[last.dates.present, max(last.columns) + 1 : min(other.columns)]
            after = grid.kinds[other.dates.present, max(other.columns) + 1 :][:, :20]
            same = np.array_equal(other.dates.ordinals, last.dates.ordinals)
            if same or not ((between == NUMBER).any() and (after == NUMBER).any()):
                continue
        panels.append(other)
    return panels if len(panels) > 1 else [axis]


def _years(axis: Axis) -> Vector:
    dates, years = axis.dates, np.zeros(len(axis.dates.ordinals))
    for frequency, per_year in zip(FINEST_FIRST, (365.25, 52.18, 12, 4, 2, 1), strict=True):
        chosen = dates.frequencies == frequency
        years[chosen] = dates.ordinals[chosen] / per_year
    return years


def _same_years(other: Axis, axis: Axis) -> bool:
    """Whether another column only repeats the dates, perhaps less finely."""
    both = other.dates.present & axis.dates.present
    return bool(both.any() and (np.abs(_years(other) - _years(axis))[both] < 1.01).all())


def _observe_panel(
    grid: Grid, axis: Axis, columns: Vector, options: Options, account: Account
) -> list[Observations]:
    rows = np.flatnonzero(axis.dates.present)
    kinds = grid.kinds[np.ix_(rows, columns)]
    numbers, texts = (kinds == NUMBER).sum(axis=0), (kinds == TEXT).sum(axis=0)
    is_numeric = (numbers > 0) & (numbers >= texts)
    if is_numeric.sum() > MOST_SERIES:
        raise _too_many()
    used = columns[numbers + texts > 0]
    if not is_numeric.any():
        raise NoTable("Dates were found, but no numbers beside them.")
    header = Headings(grid, rows, axis.columns, used)
    headings = dict(zip(used.tolist(), header.plain(), strict=True))
    worded = columns[~is_numeric & (texts > 0)].tolist()
    numeric = _without_bookkeeping(grid, rows, columns[is_numeric].tolist(), headings)
    _check_widths(grid, rows, header.main, options, account)
    _check_undated(grid, axis, rows, numeric, options, account)

    frequencies, ordinals = axis.dates.frequencies[rows], axis.dates.ordinals[rows]
    times = pd.factorize(ordinals * 256 + frequencies.view(np.uint32))[0]
    keys = find_keys(grid, rows, times, headings, worded[:200], numeric)
    numeric = _measured(grid, rows, keys, numeric, headings)
    if keys.count * len(numeric) > MOST_SERIES:
        raise _too_many()
    left_out = [c for c in used.tolist() if c not in keys.columns]
    left_out = sorted(set(left_out) - set(numeric))
    _report_left_out(grid, rows, left_out, headings, account)
    empty = [
        c
        for c in columns[numbers + texts == 0]
        if header.main is not None
        and grid.kinds[header.main, c] == TEXT
        and not words.mentions(grid.text(header.main, c), words.FLAG)
    ]
    if empty and header.main is not None and not grid.turned:
        account.notes.append(f"No values: {listed([grid.text(header.main, c) for c in empty])}.")

    values = read_values(Block(grid, rows, np.array(numeric)), options, account)
    header = Headings(grid, rows, axis.columns, np.array(numeric))
    row_word = "columns" if grid.turned else "rows"

    def named(names: list[str]) -> list[str]:
        return _series_names(keys, names, lone=len(numeric) == 1)

    if set(frequencies) == {"Y"} and (calendar := _parts_across(header)):
        account.notes.append("Each year's months or quarters stand side by side.")
        return [
            Observations(
                form,
                at,
                np.repeat(keys.groups, n),
                part,
                named(names),
                np.repeat(rows, n),
                row_word,
            )
            for form, n, at, part, names in _unfolded(header, *calendar, ordinals, values)
        ]
    names = [a or grid.column_name(c) for a, c in zip(header.names(), numeric, strict=True)]
    names = named(names)
    return [
        Observations(f, ordinals[at], keys.groups[at], values[at], names, rows[at], row_word)
        for f in FINEST_FIRST
        if (at := frequencies == f).any()
    ]


def _too_many() -> InputError:
    return InputError(f"The file has more than {MOST_SERIES:,} series, which is the limit.")


def _series_names(keys: Keys, columns: list[str], lone: bool) -> list[str]:
    generic = lone and (
        words.is_one_of(columns[0], words.VALUE) or re.fullmatch(r"column \d+", columns[0])
    )
    if not keys.columns or (keys.count == 1 and not generic):
        return made_unique(columns)
    if generic or columns == ["value"]:
        return made_unique([key or columns[0] for key in keys.names()])
    return made_unique([f"{key}, {name}" for key in keys.names() for name in columns])


def _without_bookkeeping(
    grid: Grid, rows: Vector, numeric: list[int], headings: dict[int, str]
) -> list[int]:
    """Leave out row numbers, and years, months and flags in columns of their own."""
    if grid.turned:
        return numeric

    def is_bookkeeping(column: int) -> bool:
        heading = headings[column]
        counter = words.is_one_of(heading, words.COUNTER) or (not heading and column == 0)
        timely = words.is_one_of(heading, words.TIME - {"data", "daten", "obs"})
        if not (counter or timely or words.is_one_of(heading, words.FLAG - {"estimate"})):
            return False
        values = grid.numbers(rows, column)
        if counter and not timely:
            return bool(values[0] in (0, 1) and (np.diff(values) == 1).all())
        return not (values % 1 > 0).any()

    return [column for column in numeric if not is_bookkeeping(column)] or numeric


def _measured(
    grid: Grid, rows: Vector, keys: Keys, numeric: list[int], headings: dict[int, str]
) -> list[int]:
    """In a long table, leave out numbers that describe a series, such as its base year."""
    numeric = [column for column in numeric if column not in keys.columns]
    official = [c for c in numeric if words.words_in(headings[c])[:2] == ["obs", "value"]]
    if official or not keys.columns or keys.count == len(rows):
        return official[:1] or numeric
    return [
        column
        for column in numeric
        if words.is_one_of(headings[column], words.VALUE)
        or not keys.is_constant(np.nan_to_num(grid.numbers(rows, column)))
    ] or numeric


def _report_left_out(
    grid: Grid, rows: Vector, columns: list[int], headings: dict[int, str], account: Account
) -> None:
    if not columns:
        return
    names = [headings[column] or grid.column_name(column) for column in columns]
    account.notes.append(f"Not read as series: {listed(names)}.")
    for column, name in zip(columns[:200], names, strict=False):
        kinds = grid.kinds[rows, column]
        cells = [grid.text(row, column) for row in rows[kinds == TEXT][:20]]
        spoilt = [x for x in cells if re.match(r"[-+<>~]?\d", x) and not parse(x)]
        if len(set(spoilt)) > 0.5 * len(cells) or (cells and (kinds == NUMBER).sum() > 2):
            example = quoted((spoilt or cells)[0])
            account.caution(f"{quoted(name)} is left out: most of it is text, such as {example}.")


def _check_widths(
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


def _check_undated(
    grid: Grid, axis: Axis, rows: Vector, numeric: list[int], options: Options, account: Account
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
        letters, digits = (len(re.findall(kind, label)) for kind in (r"[^\W\d]", r"\d"))
        inside = rows[0] < row < rows[-1]
        span = re.fullmatch(r"\d{4} ?[-–/] ?\d{4}", label)
        suspect = (digits >= 4 and letters <= digits and not span) or (
            inside and not span and not words.mentions(label, words.WHOLE_YEAR)
        )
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


def _check_swallowed(grid: Grid, axis: Axis, rows: Vector) -> None:
    """Two stray quotation marks turn the rows between them into one cell."""
    column = axis.columns[0]
    for row in np.flatnonzero(~axis.dates.present & (grid.kinds[:, column] != EMPTY)).tolist():
        lines = grid.text(row, column).splitlines()
        if rows[0] < row < rows[-1] and len(lines) > 1 and lines[1][:1].isdigit():
            raise InputError(f"A quotation mark in {grid.row_name(row)} is not closed.")


def _parts_across(header: Headings) -> tuple[int, list[tuple[str, int] | None]] | None:
    """A heading row of months or quarters, and the part of the year that each column holds."""
    for row in header.rows[::-1]:
        cells = header.cells(row)[:2000]
        labels = [x if (x := parse(cell)) and x.year == NO_YEAR else None for cell in cells]
        counted = {x.part for x in labels if x and x.form == "part"}
        worded = not any(cell.isdigit() for cell in cells)
        bare = (
            "M"
            if counted == set(range(1, 13))
            else "Q"
            if counted == {1, 2, 3, 4} and worded
            else ""
        )
        parts = [(bare if x.form == "part" else x.form, x.part) if x else None for x in labels]
        parts = [x if x and x[0] in ("M", "Q", "H") else None for x in parts]
        found = {form: len({x[1] for x in parts if x and x[0] == form}) for form in "MQ"}
        if (found["M"] >= 6 or found["Q"] == 4) and len(cells) < 2000:
            return row, parts
    return None


def _unfolded(
    header: Headings, row: int, parts: list[tuple[str, int] | None], years: Vector, values: Vector
) -> list[tuple[str, int, Vector, Vector, list[str]]]:
    """For each frequency: its periods in a year, their ordinals, their values and the names."""
    above, unfolded = header.names(without=row), []
    for form, count in PARTS_IN_YEAR.items():
        slots: dict[tuple[str, int], dict[int, int]] = {}
        for j, part in enumerate(parts):
            if part and part[0] == form:
                repeat = 0
                while part[1] in slots.setdefault((above[j], repeat), {}):
                    repeat += 1
                slots[above[j], repeat][part[1]] = j
        if slots:
            cube = np.full((len(years), count, len(slots)), np.nan)
            for k, slot in enumerate(slots.values()):
                cube[:, np.array(list(slot)) - 1, k] = values[:, list(slot.values())]
            ordinals = (years[:, None] * count + np.arange(count)).ravel()
            names = [name if len(slots) > 1 and name else "value" for name, _ in slots]
            unfolded.append((form, count, ordinals, cube.reshape(-1, len(slots)), names))
    if annual := [j for j, part in enumerate(parts) if part is None]:
        names = [header.cells(row)[j] or "value" for j in annual]
        unfolded.append(("Y", 1, years, values[:, annual], names))
    return unfolded
