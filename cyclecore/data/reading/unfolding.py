"""A table with its years down and their months or quarters across."""

import numpy as np

from cyclecore.data.labels import PARTS_IN_YEAR, parse_part
from cyclecore.data.reading.grid import Vector
from cyclecore.data.reading.names import Headings, from_keys


def parts_across(header: Headings) -> tuple[int, list[tuple[str, int] | None]] | None:
    """A heading row of months or quarters, and the part of the year that each column holds."""
    for row in header.rows[::-1]:
        cells = header.cells(row)[:2000]
        labels = [parse_part(cell) for cell in cells]
        counted = {x.part for x in labels if x and x.form == "part"}
        worded = not any(cell.isdigit() for cell in cells)
        quarters = counted == {1, 2, 3, 4} and worded
        bare = "M" if counted == set(range(1, 13)) else "Q" if quarters else ""
        parts = [(bare if x.form == "part" else x.form, x.part) if x else None for x in labels]
        parts = [x if x and x[0] in ("M", "Q", "H") else None for x in parts]
        found = {form: len({x[1] for x in parts if x and x[0] == form}) for form in "MQ"}
        if (found["M"] >= 6 or found["Q"] == 4) and len(cells) < 2000:
            return row, parts
    return None


def unfold(
    header: Headings, row: int, parts: list[tuple[str, int] | None], years: Vector, values: Vector
) -> list[tuple[str, int, Vector, Vector, list[str]]]:
    """For each frequency: its periods in a year, their ordinals, their values and the names."""
    unfolded = []
    for form, count in PARTS_IN_YEAR.items():
        held = {j: part[1] for j, part in enumerate(parts) if part and part[0] == form}
        slots: dict[tuple[str, int], dict[int, int]] = {}
        for (j, part), above in zip(held.items(), _owners(header, row, held), strict=True):
            repeat = 0
            while part in slots.setdefault((above, repeat), {}):
                repeat += 1
            slots[above, repeat][part] = j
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


def _owners(header: Headings, row: int, held: dict[int, int]) -> list[str]:
    """The series of each column in `held`. A run of months is one, wherever its title stands."""
    columns, parts = list(held), list(held.values())
    size = len(set(parts))
    if not parts or parts != parts[:size] * (len(parts) // size):
        above = header.names(without=row)
        return [above[j] for j in columns]
    ends = columns[size - 1 :: size]
    titles = [header.cells(each, merged=True) for each in header.rows if each != row]
    names = from_keys([[cells[j] for j in ends] for cells in titles], len(ends))
    return [name for name in names for _ in range(size)]
