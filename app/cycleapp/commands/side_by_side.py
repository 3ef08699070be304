"""`cyclecore fit --side-by-side`: one method on each column."""

from collections.abc import Collection, Mapping
from typing import Any

import pandas as pd

import cyclecore as cc
from cycleapp.commands.fit_flags import Request
from cyclecore.batches.outputs import REPORT, RESULT
from cyclecore.countries.results import TABLE_NAMES, SeriesComparison
from cyclecore.storage.csv_text import to_csv
from cyclecore.storage.saving import to_bytes


def possible_names(save: Collection[str]) -> list[str]:
    names = {"tables": [f"{x}.csv" for x in TABLE_NAMES], "report": [REPORT], "result": [RESULT]}
    return [name for kind in save for name in names.get(kind, ())]


def start(request: Request, data: pd.DataFrame) -> cc.Run[SeriesComparison]:
    recipe = request.recipe
    for name, given in (("update", request.update), ("forecast", "forecast" in recipe.settings)):
        if given:
            raise cc.InputError(f"--{name} is for one result, not for --side-by-side.")
    if recipe.side_columns:
        raise cc.InputError("--side-by-side gives each fit one column, so it takes no regressors.")
    return cc.start_compare_series(recipe.call(tuple(data)), data, pooled=request.pooled)


def files_of(
    comparison: SeriesComparison, request: Request, save: Collection[str], about: Mapping[str, Any]
) -> dict[str, bytes]:
    level, files = request.recipe.level, dict[str, bytes]()
    if "tables" in save:
        files |= {f"{n}.csv": to_csv(x).encode() for n, x in comparison.tables(level).items()}
    if "report" in save:
        from cycleapp.export.result_report import comparison_report  # it loads matplotlib

        files[REPORT] = comparison_report(comparison, request.file, about, level).encode()
    return files | ({RESULT: to_bytes(comparison)} if "result" in save else {})
