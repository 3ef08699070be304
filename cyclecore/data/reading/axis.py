"""Find the dates in a grid: down a column or across a row."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from cyclecore.data import words
from cyclecore.data.labels import SERIALS, Label, has_year, name_and_date, parse
from cyclecore.data.reading import split_dates
from cyclecore.data.reading.account import NoTable, Question, listed, quoted
from cyclecore.data.reading.cells import NUMBER, TEXT
from cyclecore.data.reading.dates import Dates, Labels, resolve
from cyclecore.data.reading.grid import Grid, Vector
from cyclecore.data.reading.options import Options
from cyclecore.errors import InputError

_COLUMNS_SEARCHED = 100
_HEADINGS_SEARCHED = 20
_SAMPLE = 40
_ORDERLY = 0.7


@dataclass(frozen=True, eq=False)
class DateAxis:
    columns: tuple[int, ...]
    dates: Dates  # one for each row of the grid
    heading: str
    score: float = 0.0
    convincing: bool = False  # in order, and not headed like a date of publication
    guess: str = ""  # why these may not be dates at all


def find_axes(grid: Grid, options: Options) -> tuple[Grid, DateAxis, list[DateAxis]]:
    """The grid turned so that time runs down it, its dates, and its other columns of dates."""
    down = _candidates(grid, options)
    if options.date_column is not None:
        return grid, _named(down, options.date_column), down
    best = _best(down)
    if best is None or not best.convincing:
        turned = grid.transposed()
        across = _candidates(turned, options)
        rival = _best(across)
        if best and rival and len(rival.columns) > 1 and best.dates.present[rival.columns[0]]:
            rival = None  # one of the years that run down, with the months above it
        doubtful = options.start is None and not (rival and rival.convincing)
        if doubtful and (split := _with_names_split_off(turned, options)):
            return split
        if rival and (best is None or rival.score > best.score):
            return turned, rival, across
    if best is not None and options.start is not None:
        raise InputError("The file has dates of its own, so start must be left out.")
    if best is not None:
        return grid, best, down
    if options.start is not None:
        return _counted_from(grid, options.start)
    if not grid.numbers_in_row.any():
        raise NoTable("No numbers were found. Is this the file that holds the data?")
    row = int(np.argmax(grid.numbers_in_row > 0))
    raise NoTable(
        f"No dates were found; the numbers begin in row {row + 1} with "
        f"{listed(grid.row_texts(row, slice(3)))}. Add dates such as 1990Q1, 1990-01 or "
        "1990-01-31, or give the first one.",
        "start",
        {"": "1990Q1"},
    )


def _with_names_split_off(
    turned: Grid, options: Options
) -> tuple[Grid, DateAxis, list[DateAxis]] | None:
    """For headings such as "GDP 2015Q1" and "pop_2015": the names become a key of their own."""
    for column in range(min(turned.codes.shape[1], _HEADINGS_SEARCHED)):
        rows = np.flatnonzero(turned.kinds[:, column] == TEXT).tolist()
        texts = [turned.text(row, column) for row in rows]
        if sum(map(bool, map(name_and_date, texts[-_SAMPLE:]))) < 3:
            continue
        pairs = {
            row: pair for row, x in zip(rows, texts, strict=True) if (pair := name_and_date(x))
        }
        names = {row: pair[0] for row, pair in pairs.items()}
        grid = turned.with_texts(column, {row: pair[1] for row, pair in pairs.items()})
        if len(set(names.values())) > 1:
            grid = grid.with_texts(turned.codes.shape[1], names)
        axis, (row, (name, date)) = _axis_at(grid, column, options), next(iter(pairs.items()))
        if axis and axis.dates.orderliness() > 0.5:
            guess = (
                f"Headings such as {quoted(turned.text(row, column))} are read as the name "
                f"{quoted(name)} and the date {date}."
            )
            return grid, replace(axis, guess=guess), []
    return None


def _best(axes: list[DateAxis]) -> DateAxis | None:
    """The first of those that are nearly as good as any."""
    top = max((axis.score for axis in axes), default=0.0)
    return next((axis for axis in axes if axis.score >= 0.8 * top), None)


def _named(axes: list[DateAxis], wanted: str | int) -> DateAxis:
    for axis in axes:
        if wanted in (axis.heading, axis.columns[0] + 1):
            return axis
    answers = {
        axis.heading or f"Column {axis.columns[0] + 1}": axis.columns[0] + 1 for axis in axes
    }
    raise NoTable(f"No dates were found in column {quoted(wanted)}.", "date_column", answers)


def _counted_from(grid: Grid, start: object) -> tuple[Grid, DateAxis, list[DateAxis]]:
    """Dates for a file without any: a period for each row from the first number on."""
    first = resolve([parse(re.sub(r"^(\d{4}-\d\d)$", r"\1 m", str(start).strip()))], None)
    if first.frequencies[0] in ("", "H") or first.doubtful is not None:
        raise InputError(f"start must be a date like 1990, 1990Q1 or 1990-01, not {start!r}.")
    if (grid.numbers_in_row > 0).sum() == 1:
        grid = grid.transposed()
    rows = np.flatnonzero(grid.numbers_in_row)
    if not rows.size:
        raise NoTable("No numbers were found.")
    steps = np.arange(len(grid.codes)) - rows[0]
    inside = (steps >= 0) & (steps <= rows[-1] - rows[0])
    dates = Dates(np.where(inside, first.frequencies[0], ""), first.ordinals[0] + steps)
    return grid, DateAxis((), dates, ""), []


def _candidates(grid: Grid, options: Options) -> list[DateAxis]:
    axes, width = [], grid.codes.shape[1]
    column, limit = 0, _COLUMNS_SEARCHED
    while column < width:
        if _may_hold_dates(grid, column) and (axis := _axis_at(grid, column, options)):
            axes.append(axis)
            if len(axes) > 2 and axis.convincing:  # pairs of dates and values may run on
                limit = column + _COLUMNS_SEARCHED
        column = column + 1 if column < limit else max(column + 1, width - 1)
    return axes


def _may_hold_dates(grid: Grid, column: int) -> bool:
    """A quick look at a few cells. Numbers count only if nearly all of them could be dates."""
    texts, numbers = (np.flatnonzero(grid.kinds[:, column] == kind) for kind in (TEXT, NUMBER))

    def dated(rows: Vector) -> list[bool]:
        sample = rows[:: len(rows) // _SAMPLE + 1].tolist()
        return [has_year(parse(grid.text(row, column))) for row in sample]

    # One date over a long run of numbers heads them, in a table whose dates run across.
    heading = len(texts) < _SAMPLE < len(numbers)
    return sum(dated(texts)) > heading or bool(numbers.size and np.mean(dated(numbers)) > 0.7)


def _axis_at(grid: Grid, column: int, options: Options) -> DateAxis | None:
    which, texts = grid.distinct(column)
    labels: Labels = [parse(text) for text in texts]
    numeric = grid.kinds[:, column] == NUMBER
    has_values = grid.numbers_in_row > numeric
    dated = np.array([has_year(x) for x in labels])[which]
    if not dated.any():
        return None
    # Dates in titles and footers have no values beside them, and must not sway the reading.
    in_use = dated & has_values if (dated & has_values).any() else dated
    first = int(np.argmax(in_use))
    while first and dated[first - 1]:
        first -= 1
    heading = grid.heading_above(first, column)
    named = words.mentions(heading, words.TIME) or options.date_column in (heading, column + 1)
    bare = bool(numeric[in_use].all())
    if bare:
        labels = _as_serials(grid, column, which, labels, named)
    else:
        labels = [None if x and x.form == "serial" and x.day < 10_000 else x for x in labels]
    labels, which = [*labels, None], np.where(np.arange(len(which)) < first, len(labels), which)
    columns: tuple[int, ...] = (column,)
    part = None
    years = np.array([x is None or x.form == "Y" for x in labels])[which[in_use]].all()
    if years and (beside := split_dates.parts_beside(grid, column, first)):
        columns, part = (column, *beside[0]), beside[1]
        which, labels = split_dates.joined(grid, columns, which, labels)
    elif any(map(split_dates.is_written_out, labels, texts)):
        which, labels = split_dates.with_years_carried(which, labels)
    which, labels = _without_footer(which, labels, has_values)
    dates = resolve(labels, options.dayfirst, part).take(which)
    axis = DateAxis(columns, dates, heading)
    return _judged(grid, axis, named, bare) or (None if options.start else _uneven(grid, axis))


def _as_serials(grid: Grid, column: int, which: Vector, labels: Labels, named: bool) -> Labels:
    """Excel's day numbers overlap years and codes such as 19901, so the column decides."""
    values = grid.numbers(slice(None), column)
    known = np.unique(values[np.isfinite(values)])
    steps = np.diff(known)
    before, after = SERIALS.start - 1, SERIALS.stop
    if known.size > 2 and known[0] > before and 10_000 < known[-1] < after:
        quarters = np.isin(known % 10, (1, 2, 3, 4)).all() and known[-1] < 23_000
        monthly = np.isin(steps, (28, 29, 30, 31, 89, 90, 91, 92, 365, 366)).mean() > 0.9
        if (monthly and len(set(steps)) > 1) or (named and not quarters):
            serials: list[Label | None] = [None] * len(labels)
            for entry, row in zip(*np.unique(which, return_index=True), strict=True):
                if before < values[row] < after:
                    serials[entry] = Label("serial", 0, day=int(values[row]))
            return serials
    return [None if x and x.form == "serial" else x for x in labels]


def _without_footer(which: Vector, labels: Labels, has_values: Vector) -> tuple[Vector, Labels]:
    """Leave out dates, such as that of the download, that stand apart below the last number."""
    dated = np.array([x is not None for x in labels])[which]
    rows = np.flatnonzero(dated & has_values)
    if rows.size:
        last = rows[-1]
        form = labels[which[last]].form
        alike = np.array([x is not None and x.form == form for x in labels])[which[last:]]
        end = last + int(np.argmin(np.append(alike, False)))
        labels, which = [*labels, None], np.where(np.arange(len(which)) < end, which, len(labels))
    which, used = pd.factorize(which)
    return which, [labels[entry] for entry in used]


def _judged(grid: Grid, axis: DateAxis, named: bool, bare: bool) -> DateAxis | None:
    dates, column = axis.dates, axis.columns[0]
    rows = np.flatnonzero(dates.present)
    if not rows.size:
        return None
    count, order = sum(dates.counts().values()), dates.orderliness()
    span = slice(rows[0], rows[-1] + 1)
    written = grid.kinds[span, column] >= NUMBER
    own = (grid.kinds[rows][:, axis.columns] == NUMBER).sum(axis=1)
    mostly_dates = 2 * dates.present[span][written].sum() >= written.sum()
    if not mostly_dates or not (grid.numbers_in_row[rows] > own).any():
        return None
    if bare and not named:
        # Numbers that merely could be years must also follow one another like years.
        if len(rows) < 0.7 * (grid.kinds[:, column] == NUMBER).sum():
            return None
        ordinals = np.unique(dates.ordinals[rows])
        unbroken = column == 0 and count > 3 and np.mean(np.diff(ordinals) == 1) > 0.9
        if not unbroken and (order < _ORDERLY or count < (2 if column == 0 else 4)):
            return None
    if count == 1 and not named:
        return None
    decoy = column > 0 and words.mentions(axis.heading, words.OTHER_DATE)
    score = count * (1 + named) * (0.25 + order) * (0.01 if decoy else 1)
    return replace(axis, score=score, convincing=order >= _ORDERLY and count > 2 and not decoy)


def _uneven(grid: Grid, axis: DateAxis) -> DateAxis | None:
    """As a last resort: the first numbers in the file are all recent years, in order."""
    column, present = axis.columns[0], axis.dates.present
    years, numeric = axis.dates.ordinals[present] + 1970, grid.kinds == NUMBER
    if len(years) < 3 or set(axis.dates.counts()) != {"Y"} or numeric[present, :column].any():
        return None
    in_order = abs(np.sign(np.diff(years)).sum()) == len(years) - 1
    recent = years.min() >= 1800 and years.max() <= 2100 and numeric[:, column].sum() == len(years)
    if not (in_order and recent and numeric[present, column + 1 :].any()):
        return None
    guess = f"{years[0]}, {years[1]}, … {years[-1]} are read as years, though unevenly spaced."
    return replace(axis, score=1e-3, guess=guess)


def ask_order(grid: Grid, axis: DateAxis) -> None:
    row = axis.dates.doubtful
    if row is not None:
        column = axis.columns[0]
        raise Question(
            f"The date {quoted(grid.text(row, column))} ({grid.place(row, column)}) could have the "
            "day or the month first, and no other date settles it.",
            "dayfirst",
            {"Day first": True, "Month first": False},
        )
