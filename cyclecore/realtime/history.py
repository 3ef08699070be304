"""The data as they stood at each date: cuts of one sample, or real releases."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from cyclecore.data.periods import position_of, steps_of
from cyclecore.data.sample import FEWEST_OBSERVATIONS, Data, Sample, regular
from cyclecore.data.vintages import Release, irregularities, read_vintages, releases_of
from cyclecore.errors import InputError

_MOST_CELLS = 25_000_000  # dates times vintages


@dataclass(frozen=True, eq=False)
class History:
    sample: Sample  # the final data
    rows: list[int]  # each vintage's last date
    checked: Callable[[Data], Sample]
    releases: Mapping[int, Release] = field(default_factory=dict)  # by row
    last_release: Release | None = None  # if it is not among those
    notices: tuple[str, ...] = ()

    def at(self, row: int) -> Sample:
        return self.vintage_of(self.releases[row]) if self.releases else self.sample.up_to(row)

    def vintage_of(self, release: Release) -> Sample:
        return replace(self.checked(release), growing=True)

    def cut(self) -> "History":
        """The final data, at the same dates."""
        return History(self.sample, self.rows, self.checked)


def _rows(sample: Sample, first: object) -> range:
    index = sample.index
    row = max(min(round(sample.years(20)), len(index) // 2), FEWEST_OBSERVATIONS - 1)
    row = row if first is None else position_of(first, index)
    if not FEWEST_OBSERVATIONS - 1 <= row < len(index) - 1:
        raise InputError(
            f"The first vintage needs {FEWEST_OBSERVATIONS} dates up to it and one after it, "
            f"within {index[0]} to {index[-1]}."
        )
    if len(index) * (len(index) - row) > _MOST_CELLS:
        earliest = index[-(_MOST_CELLS // len(index))]
        raise InputError(f"That is too many vintages; start at {earliest} or later.")
    return range(row, len(index))


def cuts_of(y: Data, first: object, checked: Callable[[Data], Sample]) -> History:
    sample = checked(y)
    return History(sample, list(_rows(sample, first)), checked)


def real(vintages: Any, first: object, checked: Callable[[Data], Sample]) -> History:
    """A vintage is the first release that reaches a date, in the first series."""
    table = read_vintages(vintages) if isinstance(vintages, Mapping) else regular(vintages)
    if not (every := list(releases_of(table))):
        raise InputError("These vintages have no values.")
    final = every[-1]
    sample = checked(final.frame().reindex(table.index[table.index <= final.dates[-1]]))
    releases: dict[int, Release] = {}
    origin, latest = steps_of(sample.index)[0], -1
    for each in every:
        if latest < (row := int(steps_of(each.dates)[-1] - origin)) < len(sample.index):
            releases[latest := row] = each
    start = 0 if first is None else position_of(first, sample.index)
    rows = [row for row in releases if row >= start]
    if len(rows) < 2:
        ends = sample.index[[min(releases), max(releases)]]
        raise InputError(
            f"A replay needs two vintages with different last dates. These end from {ends[0]} to "
            f"{ends[1]}."
        )
    last = None if releases[rows[-1]] is final else final
    return History(sample, rows, checked, releases, last, tuple(irregularities(table)))
