"""What the tables of all results have in common."""

from collections.abc import Iterator

import pandas as pd

TABLE_NAMES = (
    *("data", "components", "one_sided", "bands", "residuals", "parameters", "derived", "modes"),
    *("diagnostics", "loadings", "variance_shares", "own_cycles", "own_trends", "covariances"),
    *("symmetry_test", "waves", "fitted", "gap", "annual", "interpolated"),
    *("coefficients", "contributions", "one_sided_bands", "disaggregated", "nowcast", "leads"),
    *("activity", "buffer_guide"),
    *("statistics", "notices"),
)
NamedTables = Iterator[tuple[str, pd.DataFrame]]


def dated(table: pd.DataFrame) -> pd.DataFrame:
    """With a heading over its dates, unless the index has one."""
    if any(table.index.names):
        return table
    return table.rename_axis("date" if isinstance(table.index, pd.PeriodIndex) else "observation")
