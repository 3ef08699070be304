"""From a grid and its dates to observations: which cells are values, and of which series."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cyclecore.data import words
from cyclecore.data.combining import made_unique
from cyclecore.data.labels import parse
from cyclecore.data.reading.account import Account, NoTable, listed, quoted
from cyclecore.data.reading.axis import DateAxis, ask_order, find_axes
from cyclecore.data.reading.cells import NUMBER, TEXT
from cyclecore.data.reading.dates import FINEST_FIRST
from cyclecore.data.reading.grid import Grid, Vector
from cyclecore.data.reading.keys import Keys, find_keys
from cyclecore.data.reading.names import Headings
from cyclecore.data.reading.options import MOST_SERIES, Options
from cyclecore.data.reading.row_checks import check_undated, check_widths
from cyclecore.data.reading.unfolding import parts_across, unfold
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
    if axis.guess:
        account.caution(axis.guess)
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


def _side_by_side(grid: Grid, axis: DateAxis, others: list[DateAxis]) -> list[DateAxis]:
    """Each column of other dates starts a table, if it has numbers of its own."""
    panels: list[DateAxis] = []
    for other in others:
        if other is not axis and not _starts_table(grid, other, axis):
            continue
        if panels:
            last = panels[-1]
            between = grid.kinds[last.dates.present, max(last.columns) + 1 : min(other.columns)]
            after = grid.kinds[other.dates.present, max(other.columns) + 1 :][:, :20]
            same = np.array_equal(other.dates.ordinals, last.dates.ordinals)
            if other is axis and not (between == NUMBER).any():
                panels.pop()
            elif same or not ((between == NUMBER).any() and (after == NUMBER).any()):
                continue
        panels.append(other)
    return panels if len(panels) > 1 else [axis]


def _starts_table(grid: Grid, other: DateAxis, axis: DateAxis) -> bool:
    """It is headed like the main dates; or as other dates; or an empty column sets it apart."""
    if not other.convincing:
        return False
    if words.words_in(other.heading) == words.words_in(axis.heading):
        return True
    edge = max(min(other.columns), min(axis.columns))
    apart = not grid.kinds[other.dates.present | axis.dates.present, edge - 1].any()
    worded = (grid.kinds[other.dates.present, other.columns[0]] == TEXT).any()
    steady = (np.abs(np.diff(other.dates.ordinals[other.dates.present])) == 1).all()
    dated = words.mentions(other.heading, words.TIME) or (steady and (worded or apart))
    return bool(dated and (apart or not _same_years(other, axis)))


def _years(axis: DateAxis) -> Vector:
    dates, years = axis.dates, np.zeros(len(axis.dates.ordinals))
    for frequency, per_year in zip(FINEST_FIRST, (365.25, 52.18, 12, 4, 2, 1), strict=True):
        chosen = dates.frequencies == frequency
        years[chosen] = dates.ordinals[chosen] / per_year
    return years


def _same_years(other: DateAxis, axis: DateAxis) -> bool:
    """Whether another column only repeats the dates, perhaps less finely."""
    both = other.dates.present & axis.dates.present
    return bool(both.any() and (np.abs(_years(other) - _years(axis))[both] < 1.01).all())


def _observe_panel(
    grid: Grid, axis: DateAxis, columns: Vector, options: Options, account: Account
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
    check_widths(grid, rows, header.main, options, account)
    check_undated(grid, axis, rows, numeric, options, account)

    frequencies, ordinals = axis.dates.frequencies[rows], axis.dates.ordinals[rows]
    times = pd.factorize(ordinals * 256 + frequencies.view(np.uint32))[0]
    keys = find_keys(grid, rows, times, headings, worded[:200], numeric)
    numeric = _measured(grid, rows, keys, numeric, headings)
    if keys.count * len(numeric) > MOST_SERIES:
        raise _too_many()
    left_out = sorted(set(used.tolist()) - {*keys.columns, *numeric})
    _report_left_out(grid, rows, left_out, headings, account)
    if header.main is not None and not grid.turned:
        _report_empty(grid, header.main, columns[numbers + texts == 0], account)

    values = read_values(Block(grid, rows, np.array(numeric)), options, account)
    header = Headings(grid, rows, axis.columns, np.array(numeric))
    row_word = "columns" if grid.turned else "rows"
    lone = len(numeric) == 1
    if set(frequencies) == {"Y"} and (calendar := parts_across(header)):
        account.notes.append("Each year's months or quarters stand side by side.")
        found = []
        for form, count, at, part, names in unfold(header, *calendar, ordinals, values):
            groups, places = np.repeat(keys.groups, count), np.repeat(rows, count)
            names = _series_names(keys, names, lone)
            found.append(Observations(form, at, groups, part, names, places, row_word))
        return found
    names = [a or grid.column_name(c) for a, c in zip(header.names(), numeric, strict=True)]
    names = _series_names(keys, names, lone)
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


def _report_empty(grid: Grid, header: int, columns: Vector, account: Account) -> None:
    headings = grid.row_texts(header, columns[grid.kinds[header, columns] == TEXT])
    if names := [heading for heading in headings if not words.mentions(heading, words.FLAG)]:
        account.notes.append(f"No values: {listed(names)}.")
