"""A file's table, and the part of it that a recipe asks for."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from cyclecore.batches.options import READER
from cyclecore.data import reading
from cyclecore.data.combining import deflate, to_frequency
from cyclecore.data.periods import ends_of, position_of
from cyclecore.data.reading.account import listed
from cyclecore.data.sample import Data, regular
from cyclecore.data.shipped import EXAMPLES, example
from cyclecore.data.transforms import exclude, windowed
from cyclecore.errors import InputError, did_you_mean
from cyclecore.models.output_gap.roles import ROLES


@dataclass(frozen=True, eq=False)
class DataSource:
    name: str
    table: pd.DataFrame
    cautions: tuple[reading.Question, ...] = ()

    def find(self, wanted: str | None) -> str | None:
        """A column, by its heading or counting from 1."""
        names = self.table.columns
        if wanted is None or wanted in names:
            return wanted
        counted = wanted.isdecimal() and 1 <= int(wanted) <= len(names)
        return names[int(wanted) - 1] if counted else None

    def column(self, wanted: str) -> str:
        if (name := self.find(wanted)) is not None:
            return name
        names = list(self.table.columns)
        hint = did_you_mean(wanted, names[:2000]) or f" It has {listed(names, 12)}."
        raise InputError(f"{self.name} has no column {wanted!r}.{hint}")

    def columns(self, settings: Mapping[str, Any]) -> list[str]:
        """Those chosen, or those with roles, or else all but the deflator."""
        if "columns" not in settings and settings.get("roles"):
            named = [*settings["roles"].values(), *settings.get("indicators", ())]
            plain = [
                x for x in self.table if x.lower() in ROLES and x.lower() not in settings["roles"]
            ]
            return list(dict.fromkeys([*map(self.column, named), *plain]))
        if "columns" not in settings:
            deflator = self.column(settings["deflator"]) if "deflator" in settings else None
            return [name for name in self.table.columns if name != deflator]
        return [self.column(x) for wanted in settings["columns"] for x in self.parted(wanted)]

    def parted(self, wanted: str) -> Sequence[str]:
        """Commas separate names, unless they are part of one."""
        return [wanted] if wanted in self.table.columns else [x.strip() for x in wanted.split(",")]

    def reaches(self, span: str) -> bool:
        ends = ends_of(span, self.table.index)
        return max(ends) >= 0 and min(ends) < len(self.table)

    def prepared(
        self, columns: Sequence[str], settings: Mapping[str, Any], side: Sequence[str] = ()
    ) -> pd.DataFrame:
        """The columns after deflating, exclusions, the window and the transform.

        The `side` columns get only their own transforms. Lags and forecasts need all their dates.
        """
        if side:
            series = [name for name in columns if name not in side]
            if not series:
                raise InputError(f"{side[0]} is a regressor, so no series is left to explain.")
            others = self.prepared(
                [*map(self.column, side)], {"transforms": settings.get("transforms", {})}
            )
            return pd.concat([self.prepared(series, settings), others], axis=1, sort=True)
        if len(set(columns)) < len(columns):
            raise InputError(f"{max(columns, key=columns.count)!r} is chosen twice.")
        table, index = self.table[list(columns)], self.table.index
        if "deflator" in settings:
            table = deflate(table, self.table[self.column(settings["deflator"])])
        first = max(position_of(settings.get("start", index[0]), index), 0)
        last = position_of(settings.get("end", index[-1]), index, end=True)
        if first > min(last, len(index) - 1):
            raise InputError(
                f"No date lies between the start and the end; the data run from {index[0]} to "
                f"{index[-1]}."
            )
        table = exclude(table, *settings.get("exclude", ()))
        own = {self.column(name): x for name, x in settings.get("transforms", {}).items()}
        return windowed(table, settings.get("transform", "none"), first, last, own)


def is_example(name: str, folder: Path) -> bool:
    """A file of the same name comes first."""
    return name in EXAMPLES and not (folder / name).is_file()


def open_source(name: str, folder: Path, settings: Mapping[str, Any]) -> DataSource:
    """A file, relative to `folder`, or a shipped example."""
    if is_example(name, folder):
        return given_source(name, example(name), settings)
    given = {key: settings[key] for key in READER if key in settings}
    given["start"] = given.pop("first_date", None)
    if given.get("separator") in ("tab", "\\t"):
        given["separator"] = "\t"
    if (column := given.get("date_column", "")).isdecimal() and len(column) < 4:
        given["date_column"] = int(column)  # 2 is the second, but 2020 is a heading
    path = name if "://" in name else folder / Path(name).expanduser()
    understood = reading.understand(path, reading.Options(**given))
    return DataSource(Path(name).name, understood.table.rename(columns=str), understood.cautions)


def given_source(name: str, data: Data, settings: Mapping[str, Any]) -> DataSource:
    table = regular(data).rename(columns=str)
    if table.columns.has_duplicates:
        raise InputError(f"Two series in {name} have the same name; rename one.")
    if "frequency" in settings:
        table = to_frequency(table, settings["frequency"], settings.get("how", "mean"))
    return DataSource(name, table)


def answers_to(question: reading.Question) -> list[tuple[str, object]]:
    """The settings that would settle the reader's doubt."""
    name = "first_date" if question.option == "start" else question.option
    return [(name, value) for value in question.answers.values()]
