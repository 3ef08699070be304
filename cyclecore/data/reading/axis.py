"""Find the dates in a grid: down a column or across a row, in one cell or spread over several."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from cyclecore.data.reading import words
from cyclecore.data.reading.cells import EMPTY, NUMBER, TEXT
from cyclecore.data.reading.dates import Dates, Labels, resolve
from cyclecore.data.reading.grid import Grid, Vector, filled_down
from cyclecore.data.reading.labels import NO_YEAR, Label, parse
from cyclecore.data.reading.options import NoTable, Options, Question, listed, quoted
from cyclecore.errors import InputError

_COLUMNS_SEARCHED = 100
_SAMPLE = 40
_ORDERLY = 0.7


@dataclass(frozen=True, eq=False)
class Axis:
    columns: tuple[int, ...]
    dates: Dates  # one for each row of the grid
    heading: str
    score: float = 0.0
    convincing: bool = False  # in order, and not headed like a date of publication


def find_axes(grid: Grid, options: Options) -> tuple[Grid, Axis, list[Axis]]:
    """The grid turned so that time runs down it, its dates, and its other columns of dates."""
    down = _candidates(grid, options)
    if options.date_column is not None:
        return grid, _named(down, options.date_column), down
    best = _best(down)
    if best is None or not best.convincing:
        turned = grid.transposed()
        across = _candidates(turned, options)
        rival = _best(across)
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


def _best(axes: list[Axis]) -> Axis | None:
    """The first of those that are nearly as good as any."""
    top = max((axis.score for axis in axes), default=0.0)
    return next((axis for axis in axes if axis.score >= 0.8 * top), None)


def _named(axes: list[Axis], wanted: str | int) -> Axis:
    for axis in axes:
        if wanted in (axis.heading, axis.columns[0] + 1):
            return axis
    answers = {
        axis.heading or f"Column {axis.columns[0] + 1}": axis.columns[0] + 1 for axis in axes
    }
    raise NoTable(f"No dates were found in column {quoted(wanted)}.", "date_column", answers)


def _counted_from(grid: Grid, start: object) -> tuple[Grid, Axis, list[Axis]]:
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
    return grid, Axis((), dates, ""), []


def _candidates(grid: Grid, options: Options) -> list[Axis]:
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
    kinds = grid.kinds[:, column]
    for kind, needed in ((TEXT, 0.0), (NUMBER, 0.7)):
        rows = np.flatnonzero(kinds == kind)
        rows = rows[:: len(rows) // _SAMPLE + 1]
        labels = [parse(grid.text(row, column)) for row in rows.tolist()]
        if sum(x is not None and x.year != NO_YEAR for x in labels) > needed * len(rows):
            return True
    return False


def heading_above(grid: Grid, row: int, column: int) -> str:
    """The nearest text above a cell."""
    above = np.flatnonzero(grid.kinds[:row, column] == TEXT)
    return grid.text(above[-1], column) if above.size else ""


def _axis_at(grid: Grid, column: int, options: Options) -> Axis | None:
    which, texts = grid.distinct(column)
    labels: Labels = [parse(text) for text in texts]
    numeric = grid.kinds[:, column] == NUMBER
    has_values = grid.numbers_in_row > numeric
    dated = np.array([x is not None and x.year != NO_YEAR for x in labels])[which]
    if not dated.any():
        return None
    # Dates in titles and footers have no values beside them, and must not sway the reading.
    in_use = dated & has_values if (dated & has_values).any() else dated
    first = int(np.argmax(in_use))
    while first and dated[first - 1]:
        first -= 1
    heading = heading_above(grid, first, column)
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
    if years and (beside := _parts_beside(grid, column, first)):
        columns, part = (column, *beside[0]), beside[1]
        which, labels = _joined(grid, columns, which, labels)
    elif any(
        x and x.year == NO_YEAR and _is_written_out(x, text)
        for x, text in zip(labels, texts, strict=False)
    ):
        which, labels = _with_years_carried(which, labels)
    which, labels = _without_footer(which, labels, has_values)
    dates = resolve(labels, options.dayfirst, part).take(which)
    return _judged(grid, Axis(columns, dates, heading), named, bare)


def _is_written_out(label: Label, text: str) -> bool:
    return label.form != "part" or not text.isdigit()


def _as_serials(grid: Grid, column: int, which: Vector, labels: Labels, named: bool) -> Labels:
    """Excel's day numbers overlap years and codes such as 19901, so the column decides."""
    values = grid.numbers(slice(None), column)
    known = np.unique(values[np.isfinite(values)])
    steps = np.diff(known)
    inside = known.size > 2 and known[0] > 366 and known[-1] < 73_051 and known[-1] > 10_000
    if inside:
        quarters = np.isin(known % 10, (1, 2, 3, 4)).all() and known[-1] < 23_000
        monthly = np.isin(steps, (28, 29, 30, 31, 89, 90, 91, 92, 365, 366)).mean() > 0.9
        if (monthly and len(set(steps)) > 1) or (named and not quarters):
            serials: list[Label | None] = [None] * len(labels)
            for entry, row in zip(*np.unique(which, return_index=True), strict=True):
                if 366 < values[row] < 73_051:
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


def _judged(grid: Grid, axis: Axis, named: bool, bare: bool) -> Axis | None:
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


def _parts_beside(grid: Grid, year: int, first: int) -> tuple[tuple[int, ...], str | None] | None:
    """The columns of months or quarters, and perhaps days, that go with a column of years."""
    width = grid.codes.shape[1]
    near = [
        c
        for c in sorted(
            range(max(year - 4, 0), min(year + 9, width)), key=lambda c: abs(c - year - 0.25)
        )
        if c != year
    ]
    for column in near:
        heading = heading_above(grid, first, column)
        form = words.part_named_by(heading)
        if not _holds_parts(
            grid, column, first, form is not None, not heading and column == year + 1
        ):
            continue
        for day in near:
            heading = heading_above(grid, first, day)
            unnamed = not heading and day == column + 1 and _counts_round(grid, day, first, 28, 31)
            if day != column and (unnamed or words.is_one_of(heading, words.DAY)):
                return (column, day), "M"
        return (column,), form or None
    return None


def _holds_parts(grid: Grid, column: int, first: int, named: bool, unnamed: bool) -> bool:
    rows = first + np.flatnonzero(grid.kinds[first:, column] >= NUMBER)[:5000]
    which, texts = grid.distinct(column, rows)
    if not texts or len(texts) > 200:
        return False
    labels = [x if (x := parse(text)) and x.year == NO_YEAR else None for text in texts]
    if np.array([x is not None for x in labels])[which].mean() < 0.6:
        return False
    if named:
        return True
    if all(text.isdigit() for x, text in zip(labels, texts, strict=True) if x):
        return unnamed and any(_counts_round(grid, column, first, n, n) for n in (4, 12))
    # M1, M2 and M3 are more often money than months.
    coded = any(x and x.form == "M" and not x.digits for x in labels)
    return len({x.part for x in labels if x}) >= (6 if coded else 2)


def _counts_round(grid: Grid, column: int, first: int, least: int, most: int) -> bool:
    """Whether a column counts from 1 to a top between these bounds, over and over."""
    values = grid.numbers(slice(first, None), column)
    values = values[np.isfinite(values)]
    steps = np.abs(np.diff(values))
    if not steps.any() or values.min() != 1 or not least <= values.max() <= most:
        return False
    return bool((values % 1 == 0).all() and np.mean(steps[steps > 0] == 1) >= 0.6)


def _joined(
    grid: Grid, columns: tuple[int, ...], which: Vector, labels: Labels
) -> tuple[Vector, Labels]:
    """One label from a year, which may be written only when it changes, a part and a day."""
    kinds = grid.kinds[:, columns]
    carried = (kinds[:, 0] == EMPTY) & (kinds[:, 1] != EMPTY)
    years = np.where(carried, filled_down(which, kinds[:, 0] != EMPTY), which)
    parts, part_texts = grid.distinct(columns[1])
    days, day_texts = grid.distinct(columns[-1])
    if len(columns) == 3:
        parts = filled_down(parts, (kinds[:, 1] != EMPTY) | (kinds[:, 2] == EMPTY))
    which, triples = pd.MultiIndex.from_arrays([years, parts, days]).factorize()
    joined = [
        _join(labels[year], part_texts[part], day_texts[day] if len(columns) == 3 else None)
        for year, part, day in triples
    ]
    return which, joined


def _join(year: Label | None, part_text: str, day_text: str | None) -> Label | None:
    if year is None or not part_text or words.mentions(part_text, words.WHOLE_YEAR):
        return year
    part = parse(part_text)
    if part is None or part.year != NO_YEAR:
        return None
    if day_text is None:
        return part._replace(year=year.year)
    day = parse(day_text)
    return Label("D", year.year, part.part, day.part) if day and day.form == "part" else None


def _with_years_carried(which: Vector, labels: Labels) -> tuple[Vector, Labels]:
    """For a column that names the year once: 1990 Q1, Q2, Q3, Q4, 1991 Q1."""
    has_year = np.array([x is not None and x.year != NO_YEAR for x in labels])[which]
    which, pairs = pd.MultiIndex.from_arrays([which, filled_down(which, has_year)]).factorize()
    both = ((labels[own], labels[above]) for own, above in pairs)
    return which, [x._replace(year=above.year) if x and above else x for x, above in both]


def ask_order(grid: Grid, axis: Axis) -> None:
    row = axis.dates.doubtful
    if row is not None:
        column = axis.columns[0]
        raise Question(
            f"The date {quoted(grid.text(row, column))} ({grid.place(row, column)}) could have the "
            "day or the month first, and no other date settles it.",
            "dayfirst",
            {"Day first": True, "Month first": False},
        )
