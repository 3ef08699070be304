"""The files that one result is written as."""

from collections.abc import Callable, Collection, Mapping
from typing import Any

import pandas as pd

from cyclecore.batches.recipe import Recipe
from cyclecore.errors import InputError
from cyclecore.results.display import renderer
from cyclecore.results.result import Result
from cyclecore.results.tables import TABLE_NAMES, dated
from cyclecore.storage.csv_text import to_csv
from cyclecore.storage.saving import to_bytes

REPORT, RESULT, DRAWS = "report.html", "result.cyclecore", "draws.nc"


def _csv_name(table: str) -> str:
    return "data_used.csv" if table == "data" else f"{table}.csv"  # data.csv is often the input


def possible_names(save: Collection[str]) -> list[str]:
    """Every file that `files_of` might return, to be checked before a long fit."""
    tables = [_csv_name(table) for table in (*TABLE_NAMES, "forecast")]
    names = {"tables": tables, "report": [REPORT], "result": [RESULT], "draws": [DRAWS]}
    return [name for kind in save for name in names[kind]]


def files_of(
    result: Result,
    recipe: Recipe,
    save: Collection[str],
    source: str,
    about: Mapping[str, Any],
    failures: list[str] | None = None,
) -> dict[str, bytes]:
    """`about` is what the report lists as the settings.

    With `failures`, one that cannot be made is named there and does not cost the others.
    """

    def as_files(tables: Mapping[str, pd.DataFrame]) -> dict[str, bytes]:
        return {_csv_name(name): to_csv(table).encode() for name, table in tables.items()}

    def forecast() -> dict[str, bytes]:
        return as_files({"forecast": _forecast(result, recipe.settings["forecast"], recipe.level)})

    def report() -> dict[str, bytes]:
        write = renderer("report")
        return {REPORT: write(result, source=source, settings=about, level=recipe.level).encode()}

    makers: dict[str, tuple[bool, Callable[[], dict[str, bytes]]]] = {
        "tables": ("tables" in save, lambda: as_files(result.tables(recipe.level))),
        "forecast": ("tables" in save and "forecast" in recipe.settings, forecast),
        "report": ("report" in save, report),
        "result": ("result" in save, lambda: {RESULT: to_bytes(result)}),
        "draws": ("draws" in save, lambda: _netcdf(result)),
    }
    files: dict[str, bytes] = {}
    for what, (wanted, make) in makers.items():
        try:
            files |= make() if wanted else {}
        except (InputError, MemoryError, OSError) as error:
            if failures is None:
                raise
            failures.append(f"The {what} could not be made. {str(error) or 'Memory ran out.'}")
    return files


def _forecast(result: Any, steps: int, level: float) -> pd.DataFrame:
    names = result.sample.names
    series = {x: {"series": x} for x in names} if len(names) > 1 else {"series": {}}
    wanted: dict[str, Any] = dict(series)
    if "cycle" in result.components:
        wanted["cycle"] = {"component": "cycle"}
    parts = [result.forecast(steps, level, **x).add_prefix(f"{n}_") for n, x in wanted.items()]
    return dated(pd.concat(parts, axis=1).rename_axis(None))


def _netcdf(result: Any) -> dict[str, bytes]:
    if "draws" not in result.abilities:
        return {}
    return {DRAWS: bytes(result.to_arviz().to_netcdf(engine="h5netcdf"))}
