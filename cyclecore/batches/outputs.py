"""The files that one result is written as."""

import tempfile
from collections.abc import Collection, Mapping
from importlib.metadata import entry_points
from pathlib import Path
from typing import Any

import pandas as pd

from cyclecore.batches.recipe import Recipe
from cyclecore.inference.posterior import Posterior
from cyclecore.inference.result import Result
from cyclecore.storage.csv_text import to_csv
from cyclecore.storage.saving import to_bytes
from cyclecore.storage.tables import TABLE_NAMES, dated, tables_of

REPORT, RESULT, DRAWS = "report.html", "result.cyclecore", "draws.nc"


def _csv_name(table: str) -> str:
    return "data_used.csv" if table == "data" else f"{table}.csv"  # data.csv is often the input


def possible_names(save: Collection[str]) -> list[str]:
    """Every file that `files_of` might return, to be checked before a long fit."""
    tables = [_csv_name(table) for table in (*TABLE_NAMES, "forecast")]
    names = {"tables": tables, "report": [REPORT], "result": [RESULT], "draws": [DRAWS]}
    return [name for kind in save for name in names[kind]]


def files_of(
    result: Result, recipe: Recipe, save: Collection[str], source: str, about: Mapping[str, Any]
) -> dict[str, bytes]:
    """`about` is what the report lists as the settings."""
    files = {}
    if "tables" in save:
        tables = tables_of(result, recipe.level)
        if "forecast" in recipe.settings:
            tables["forecast"] = _forecast(result, recipe.settings["forecast"], recipe.level)
        files = {_csv_name(name): to_csv(table).encode() for name, table in tables.items()}
    if "report" in save:  # drawn by the app's package, which the library may not import
        report = entry_points(group="cyclecore.plotting")["report"].load()
        files[REPORT] = report(result, source=source, settings=about, level=recipe.level).encode()
    if "result" in save:
        files[RESULT] = to_bytes(result)
    if "draws" in save and isinstance(result, Posterior):
        files[DRAWS] = _netcdf(result)
    return files


def _forecast(result: Any, steps: int, level: float) -> pd.DataFrame:
    names = result.sample.names
    series = {x: {"series": x} for x in names} if len(names) > 1 else {"series": {}}
    wanted: dict[str, Any] = dict(series)
    if "cycle" in result.components:
        wanted["cycle"] = {"component": "cycle"}
    parts = [result.forecast(steps, level, **x).add_prefix(f"{n}_") for n, x in wanted.items()]
    return dated(pd.concat(parts, axis=1).rename_axis(None))


def _netcdf(posterior: Posterior) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        posterior.to_arviz().to_netcdf(Path(folder, DRAWS), engine="h5netcdf")
        return Path(folder, DRAWS).read_bytes()
