"""Dates spread over several cells: a year with its month beside it, or written only once."""

import numpy as np
import pandas as pd

from cyclecore.data import words
from cyclecore.data.labels import Label, has_year, parse, parse_part
from cyclecore.data.reading.cells import EMPTY, NUMBER
from cyclecore.data.reading.dates import Labels
from cyclecore.data.reading.grid import Grid, Vector, filled_down


def parts_beside(grid: Grid, year: int, first: int) -> tuple[tuple[int, ...], str | None] | None:
    """The columns of months or quarters, and perhaps days, that go with a column of years."""
    width = grid.codes.shape[1]
    near = [c for c in range(max(year - 4, 0), min(year + 9, width)) if c != year]
    near.sort(key=lambda c: abs(c - year - 0.25))  # nearest first, and right before left
    for column in near:
        heading = grid.heading_above(first, column)
        form = words.part_named_by(heading)
        follows_unnamed = not heading and column == year + 1
        if not _holds_parts(grid, column, first, form is not None, follows_unnamed):
            continue
        for day in near:
            heading = grid.heading_above(first, day)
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
    labels = [parse_part(text) for text in texts]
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


def joined(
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
    return which, [
        _join(labels[year], part_texts[part], day_texts[day] if len(columns) == 3 else None)
        for year, part, day in triples
    ]


def _join(year: Label | None, part_text: str, day_text: str | None) -> Label | None:
    if year is None or not part_text or words.mentions(part_text, words.WHOLE_YEAR):
        return year
    if (part := parse_part(part_text)) is None:
        return None
    if day_text is None:
        return part._replace(year=year.year)
    day = parse(day_text)
    return Label("D", year.year, part.part, day.part) if day and day.form == "part" else None


def is_written_out(label: Label | None, text: str) -> bool:
    """Whether a cell is a part of a year such as Q2 or March, and not just a small number."""
    if label is None or has_year(label):
        return False
    return label.form != "part" or not text.isdigit()


def with_years_carried(which: Vector, labels: Labels) -> tuple[Vector, Labels]:
    """For a column that names the year once: 1990 Q1, Q2, Q3, Q4, 1991 Q1."""
    dated = np.array([has_year(x) for x in labels])[which]
    which, pairs = pd.MultiIndex.from_arrays([which, filled_down(which, dated)]).factorize()
    both = ((labels[own], labels[above]) for own, above in pairs)
    return which, [x._replace(year=above.year) if x and above else x for x, above in both]
