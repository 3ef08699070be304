"""Real-time data: a table with a column for each release. Transforms treat it like any other."""

import contextlib
import os
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from cyclecore.data.periods import dates_to_periods
from cyclecore.data.reading import Options, Understood, announced, understand
from cyclecore.data.reading.account import Account
from cyclecore.data.reading.containers import content_of, sheets_in
from cyclecore.data.reading.grid import Grid
from cyclecore.data.sample import Sample, checked_sample, regular
from cyclecore.errors import InputError
from cyclecore.kernels.jit import Array
from cyclecore.notices import Minor

VINTAGE, SERIES = "vintage", "series"
MOST_VINTAGES = 5000
_YEAR = r"(?P<year>(?:19|20)\d\d)"
_NAMES = [  # of a release, at the end of a heading or in a file's name
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        rf"(?<!\d){_YEAR}[-_./]?(?P<month>0[1-9]|1[0-2])[-_./]?(?P<day>[0-3]\d)(?!\d)",
        rf"{_YEAR}[-_:. ]?Q(?P<quarter>[1-4])(?!\d)",
        rf"{_YEAR}[-_:./M](?P<month>1[0-2]|0?[1-9])(?!\d)",
        r"(?P<year>\d\d)(?:Q(?P<quarter>[1-4])|M(?P<month>1[0-2]|[1-9]))$",
        rf"(?<!\d){_YEAR}(?P<month>0[1-9]|1[0-2])?(?!\d)",
    )
]
_FIRST_SHORT_YEAR = 65  # the Philadelphia Fed's vintages start in 1965
_NEW_BASE = 0.04  # a common change in all past values beyond this is no ordinary revision
_MOST_TITLE_ROWS = 20
_MISSING = "", ".", "#n/a", "n/a", "na", "nan"
_TABLES = ".csv", ".tsv", ".txt", ".xls", ".xlsx", ".ods", ".dta", ".gz", ".zip"


def release_in(text: object) -> tuple[str, pd.Period] | None:
    """A heading's other words, and the release that it names."""
    for pattern in _NAMES:
        if found := list(pattern.finditer(str(text)))[-1:]:
            parts = {name: int(x) for name, x in found[0].groupdict().items() if x}
            year = parts["year"]
            year += (1900 if year >= _FIRST_SHORT_YEAR else 2000) * (year < 100)
            frequency = next((x[0].upper() for x in ("day", "month", "quarter") if x in parts), "Y")
            try:
                date = pd.Period(**parts | {"year": year}, freq=frequency)
            except ValueError:
                return None
            return str(text)[: found[0].start()].strip(" _-.,:("), date
    return None


def is_vintages(data: object) -> bool:
    """Whether it comes from `read_vintages`, or is a dictionary of such tables."""
    if isinstance(data, Mapping):
        return bool(data) and all(map(is_vintages, data.values()))
    return isinstance(data, pd.DataFrame) and data.columns.names[0] == VINTAGE


def read_vintages(source: Any) -> pd.DataFrame:
    """Successive releases of a series, for `replay`.

    Parameters
    ----------
    source
        The Philadelphia Fed's workbook; ALFRED's wide or long file; any file or table with a column
        for each release; or a folder of files whose names hold their dates. A dictionary joins
        several series, each release with the latest of the others by then.

    Returns
    -------
    DataFrame
        By date, with a column for each release, oldest first, as it was published. Several series
        have the columns (release, series). `attrs["notes"]` names changes of base year, late starts
        and early ends.

    Examples
    --------
    >>> gdp = cc.example("us_gdp")["real_gdp"]
    >>> table = pd.DataFrame({"GDP25Q4": gdp[:"2025Q3"], "GDP26Q1": gdp[:"2025Q4"]})
    >>> list(cc.log100(cc.read_vintages(table)).columns)
    ['2025Q4', '2026Q1']
    """
    table = _assembled(_columns(source))
    table.attrs["notes"] = tuple(map(str, irregularities(table, as_published=True)))
    return table


Columns = dict[tuple[pd.Period, str], pd.Series]  # by release and series


def _columns(source: Any) -> Columns:
    if isinstance(source, Mapping):
        each = {str(name): _columns(x) for name, x in source.items()}
        for name, own in each.items():
            if len({series for _, series in own}) > 1:
                raise InputError(f"{name} has several series; give one for each name.")
        return {(date, name): x for name, own in each.items() for (date, _), x in own.items()}
    if isinstance(source, pd.DataFrame):
        return _wide(regular(source))
    # Unlike Path's, this test takes pasted text of any length.
    if isinstance(source, str | PathLike) and os.path.isdir(os.path.expanduser(source)):  # noqa: PTH111, PTH112
        return _folder(Path(source).expanduser())
    content = content_of(source)
    for load in sheets_in(content, Options()).values():
        if (found := _long(load(Account()))) is not None:
            return found
    if isinstance(content, str):
        content = content.encode()
    return _wide(announced(understand(content)))


def is_alfreds_long_file(content: bytes) -> bool:
    return b"realtime_start" in content[:500].lower()


def understood_as_vintages(content: bytes) -> Understood | None:
    """ALFRED's long file, which `read` would refuse for its repeated dates."""
    if not is_alfreds_long_file(content):
        return None
    with contextlib.suppress(InputError):  # FRED's own replies have those headings, and one release
        table = read_vintages(content)
        headings = [x if isinstance(x, str) else f"{x[1]}_{x[0]}" for x in table]
        return Understood(table.set_axis(headings, axis=1), table.attrs["notes"], ())
    return None


def _wide(table: pd.DataFrame) -> Columns:
    found: Columns = {}
    for heading, values in table.items():
        several = isinstance(heading, tuple)
        if (release := release_in(heading[0] if several else heading)) is None:
            raise InputError(
                f"The heading {str(heading)[:60]!r} names no release. Vintages need a column for "
                "each, headed like 2020Q1, GDP20Q1 or GDP_20200130."
            )
        key = release[1], str(heading[1]) if several else release[0]
        if key in found:
            raise InputError(f"Two columns are for the release of {key[0]}; remove one.")
        found[key] = values
    return found


def _folder(folder: Path) -> Columns:
    found: Columns = {}
    files = [
        x for x in sorted(folder.iterdir()) if x.suffix.lower() in _TABLES and x.name[0] not in ".~"
    ]
    for file in files:
        if (release := release_in(file.stem)) is None:
            continue
        try:
            table = announced(understand(file))
        except InputError as error:
            raise InputError(f"{file.name}: {error}") from None
        for name, values in table.items():
            # A lone series may be headed by its release, or differently each time.
            key = release[1], str(name) if table.shape[1] > 1 else release[0]
            if key in found:
                raise InputError(f"Two files in {folder.name} are for {key[0]}; remove one.")
            found[key] = values
    if not found:
        raise InputError(f"No file in {folder} has a date in its name, such as gdp_2020-01-30.csv.")
    return found


def _long(grid: Grid) -> Columns | None:
    """ALFRED's rows each give a value, and the days for which it stood."""
    for top in range(min(len(grid.codes), _MOST_TITLE_ROWS)):
        headings = [text.lower().replace(" ", "_") for text in grid.row_texts(top)]
        edges = [
            [j for j, x in enumerate(headings) if x.startswith(f"realtime_{end}")]
            for end in ("start", "end")
        ]
        if all(edges):
            break
    else:
        return None
    cells = pd.DataFrame(grid.texts[grid.codes[top + 1 :]], columns=grid.row_texts(top))
    cells = cells.set_axis(cells.index + top + 2)  # as a spreadsheet numbers its rows
    cells = cells[(cells != "").any(axis=1)]
    if cells.empty or len(headings) < 4:
        raise InputError("ALFRED's long file needs rows with a date, a value and two more dates.")
    others = [j for j in range(len(headings)) if j not in (edges[0][0], edges[1][0])]
    when, *series = sorted(others, key=lambda j: "date" not in headings[j])

    def days(j: int) -> pd.Series:
        return pd.to_datetime(cells.iloc[:, j].str[:10], format="%Y-%m-%d", errors="coerce")

    dates, starts, ends = days(when), days(edges[0][0]), days(edges[1][0])
    if (unusable := dates.isna() | starts.isna()).any():
        raise InputError(f"Row {unusable.idxmax()} lacks a date like 2020-01-30.")
    if starts.nunique() > MOST_VINTAGES:
        raise InputError(
            f"There are {starts.nunique():,} releases; the limit is {MOST_VINTAGES:,}."
        )
    periods, found = dates_to_periods(pd.DatetimeIndex(dates)), Columns()
    for j in series:
        texts = cells.iloc[:, j]
        values = pd.to_numeric(texts, errors="coerce").set_axis(periods)
        if not texts.str.contains(r"\d").any():  # a column of remarks
            continue
        if (unusable := ~texts.str.lower().isin(_MISSING) & values.isna().to_numpy()).any():
            raise InputError(
                f"Row {unusable.idxmax()} has {texts[unusable].iloc[0]!r} for a value."
            )
        for day in starts.unique():
            standing = values[((starts <= day) & ~(ends < day)).to_numpy()]
            found[pd.Period(day, "D"), str(cells.columns[j])] = standing.groupby(level=0).last()
    return found


def _assembled(columns: Columns) -> pd.DataFrame:
    columns = {key: x for key, x in columns.items() if x.count()}
    if len({x.index.dtype for x in columns.values()}) > 1:
        raise InputError("These releases differ in frequency. Convert them with to_frequency.")
    names = list(dict.fromkeys(name for _, name in columns))
    dates = sorted({date for date, _ in columns}, key=lambda date: date.end_time)
    if len(names) > 1 and len(columns) == len(dates):  # one series, under headings that changed
        columns, names = {(date, names[-1]): x for (date, _), x in columns.items()}, names[-1:]
    latest, releases = dict[str, pd.Series](), dict[tuple[str, str], pd.Series]()
    for date in dates:
        latest |= {name: columns[date, name] for name in names if (date, name) in columns}
        if len(latest) == len(names):
            releases |= {(str(date), name): latest[name] for name in names}
    if len(releases) < 2 * max(len(names), 1):
        raise InputError("Vintages need at least two releases of each series.")
    table = pd.concat(releases, axis=1, names=[VINTAGE, SERIES], sort=True)
    table = regular(
        table.loc[table.first_valid_index() : table.last_valid_index()].rename_axis(None)
    )
    return table.droplevel(SERIES, axis=1) if len(names) == 1 else table


@dataclass(frozen=True, eq=False)
class Release:
    """One vintage's series, from its first date with a value to its first series' last."""

    name: str
    values: Array
    dates: pd.Index
    series: tuple[str, ...]

    def frame(self) -> pd.DataFrame:
        return pd.DataFrame(self.values, self.dates, list(self.series))

    def sample(self) -> Sample:
        return checked_sample(self.values, self.dates, self.series)


def releases_of(table: pd.DataFrame) -> Iterator[Release]:
    """Of a regular table. Those without their first series are passed over."""
    values, names = table.to_numpy(), table.columns.get_level_values(0)
    series = list(table.columns.get_level_values(-1)) if table.columns.nlevels > 1 else None
    columns: dict[str, list[int]] = {}
    for j, name in enumerate(names.tolist()):
        columns.setdefault(str(name), []).append(j)
    for name, own in columns.items():
        seen = ~np.isnan(values[:, own])
        if (first := seen[:, 0].nonzero()[0]).size:
            rows = slice(int(seen.any(axis=1).argmax()), int(first[-1]) + 1)
            called = tuple(str(series[j]) if series else "y" for j in own)
            yield Release(name, np.array(values[rows, own], order="C"), table.index[rows], called)


def irregularities(table: pd.DataFrame, *, as_published: bool = False) -> list[str]:
    """Notices about the first series' releases."""
    if table.columns.nlevels > 1:
        table = table.xs(table.columns[0][1], axis=1, level=1)
    table = table.dropna(axis=1, how="all")
    values, names = table.to_numpy(), table.columns.astype(str)
    seen = ~np.isnan(values)
    starts, ends = seen.argmax(axis=0), len(seen) - 1 - seen[::-1].argmax(axis=0)
    notices = list(_base_changes(values, names, as_published))
    if (late := starts > starts.min()).any():
        which = _some(names[late], "starts", "start")
        notices.append(Minor(f"{which} late, as late as {table.index[starts.max()]}."))
    # A release without a new date is usual where there are several for each.
    if np.median(steps := np.diff(ends, prepend=-1)) > 0 and (steps <= 0).any():
        notices.append(Minor(f"{_some(names[steps <= 0], 'ends', 'end')} early, with no new date."))
    return notices


def changes_base(table: pd.DataFrame) -> bool:
    """Whether its columns are releases of one level, which only logs make comparable."""
    named = list(map(release_in, table))
    if not all(named) or len({x[0] for x in named if x}) > 1 or (table <= 0).any(axis=None):
        return False
    return any(_base_changes(table.to_numpy(), table.columns.astype(str), True))


def _some(names: pd.Index, one: str = "has", several: str = "have") -> str:
    if len(names) == 1:
        return f"The vintage {names[0]} {one}"
    shown = [*names[:3], *["…", names[-1]] * (len(names) > 4)] if len(names) != 4 else names
    return f"{len(names)} vintages ({', '.join(shown)}) {several}"


def _base_changes(values: Any, names: pd.Index, as_published: bool) -> Iterator[str]:
    """In levels a new base multiplies the past, and in 100 × logs it shifts it."""
    old, new = values[:, :-1], values[:, 1:]
    both = ~np.isnan(old + new)
    count = both.sum(axis=0)

    def median(x: Any) -> Any:
        ordered, columns = np.sort(x, axis=0), range(x.shape[1])  # gaps sort last
        return (ordered[(count - 1) // 2, columns] + ordered[count // 2 % len(x), columns]) / 2

    with np.errstate(all="ignore"):
        usable = (count >= 8) & ~(both & (np.minimum(old, new) <= 0)).any(axis=0)
        ratio, shift = median(new / old), median(new - old)
        errors = (np.nansum(np.abs(x), axis=0) for x in (new - ratio * old, new - shift - old))
        scales = usable & (np.abs(np.log(ratio)) > _NEW_BASE) & (np.less(*errors) | as_published)
    shifts = usable & ~scales & (np.abs(shift) > 100 * _NEW_BASE) & (not as_published)
    scaled, shifted = (list(np.flatnonzero(x) + 1) for x in (scales, shifts))
    if scaled:
        yield (
            f"{_some(names[scaled])} a new base year, and so other units. With 100 × log, or "
            "growth rates, cycles can be compared."
        )
    if shifted:
        yield Minor(f"{_some(names[shifted])} a new base year, which moves the trend alone.")
