"""A result as plain tables."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from cyclecore.errors import InputError, probability
from cyclecore.inference.decomposition import Decomposition
from cyclecore.inference.fit import Fit
from cyclecore.inference.posterior import Posterior
from cyclecore.inference.result import Result
from cyclecore.models.asymmetric.cycle import AsymmetricFit
from cyclecore.models.asymmetric.waves import WaveFits
from cyclecore.models.financial.results import FinancialDecomposition, FinancialPosterior
from cyclecore.models.multi_frequency.results import MultiFrequencyPosterior
from cyclecore.models.sectors.results import SectorDecomposition, SectorPosterior

TABLE_NAMES = (
    *("data", "components", "one_sided", "bands", "residuals", "parameters", "derived", "modes"),
    *("diagnostics", "loadings", "variance_shares", "own_cycles", "own_trends", "covariances"),
    *("symmetry_test", "waves", "fitted", "statistics", "notices"),
)
_Named = Iterator[tuple[str, pd.DataFrame]]
_STATISTICS = ("loglike", "aic", "bic", "r_squared", "snr", "converged", "seed")


def tables_of(result: Result, level: float = 0.9) -> dict[str, pd.DataFrame]:
    """Every table of a result, under names fit for files and sheets. `level` is the bands'.

    All have "data", "components", "statistics" and "notices". Each index has a name.
    """
    probability("level", level)
    tables = dict(
        [*_by_date(result, level), *_estimates(result, level), *_particular(result, level)]
    )
    statistics = pd.Series(statistics_of(result), dtype=object)
    tables["statistics"] = statistics.rename_axis("statistic").to_frame("value")
    notices = result.notices
    numbers = pd.RangeIndex(1, len(notices) + 1, name="number")
    tables["notices"] = pd.DataFrame({"notice": notices}, numbers, dtype=object)
    return {name: dated(tables[name]) for name in sorted(tables, key=TABLE_NAMES.index)}


def statistics_of(result: Result) -> dict[str, Any]:
    """The method, the sample, and those measures of fit that this kind of result has."""
    index = result.sample.index
    found = {"method": result.method, "first": str(index[0]), "last": str(index[-1])}
    observations = int(np.isfinite(result.sample.values).sum())
    measures = {name: getattr(result, name, None) for name in _STATISTICS}
    return {**found, "observations": observations} | {
        name: x for name, x in measures.items() if x is not None
    }


def dated(table: pd.DataFrame) -> pd.DataFrame:
    """With a heading over its dates, unless the index has one."""
    if any(table.index.names):
        return table
    return table.rename_axis("date" if isinstance(table.index, pd.PeriodIndex) else "observation")


def _by_date(result: Result, level: float) -> _Named:
    components = result.components.rename_axis(None)
    yield "data", result.sample.frame().rename_axis(None)
    yield "components", components
    yield "one_sided", result.filtered.rename_axis(None)
    edges = {"sd": "sd", "lower": f"lower{100 * level:g}", "upper": f"upper{100 * level:g}"}
    bands = {
        f"{component}_{label}": band[column]
        for component in components
        if (band := result.bands(component, level)) is not None
        for column, label in edges.items()
        if column in band
    }
    if bands:
        yield "bands", pd.DataFrame(bands).rename_axis(None)
    if isinstance(result, Decomposition):
        yield "residuals", pd.DataFrame(result.residuals).rename_axis(None)


def _estimates(result: Any, level: float) -> _Named:
    if isinstance(result, Posterior):
        yield "parameters", _posterior_table(result, level).rename_axis("parameter")
    elif isinstance(result, Fit | AsymmetricFit):
        yield "parameters", result.summary().rename_axis("parameter")
    elif hasattr(result, "params"):
        yield "parameters", result.params.rename_axis("parameter").to_frame("value")
    if len(derived := getattr(result, "derived", ())):
        yield "derived", pd.Series(derived).rename_axis("parameter").to_frame("value")
    if isinstance(result, Fit):
        modes = result.modes
        yield "modes", modes.set_axis(pd.RangeIndex(1, len(modes) + 1, name="mode"))
    if isinstance(result, Decomposition):
        tests = {name: result.diagnostics(name) for name in result.sample.names}
        yield "diagnostics", pd.concat(tests, names=["series", "test"])


def _posterior_table(posterior: Posterior, level: float) -> pd.DataFrame:
    """Held values get a row too, so that the table describes the whole model."""
    table = posterior.summary(level, derived=True)
    held = posterior.params.drop(table.index, errors="ignore")
    notes = ["" if name in posterior.names else "derived" for name in table.index]
    rows = pd.DataFrame({"mean": held, "median": held, "note": "fixed"})
    return pd.concat([table.assign(note=notes), rows]) if len(held) else table.assign(note=notes)


def _particular(result: Result, level: float) -> _Named:
    """What only one family of models has."""
    if isinstance(result, SectorDecomposition | SectorPosterior):
        yield "loadings", result.loadings
        yield "variance_shares", result.variance_shares
        yield "own_cycles", result.own.cycles.rename_axis(None)
        yield "own_trends", result.own.trends.rename_axis(None)
    elif isinstance(result, FinancialDecomposition | FinancialPosterior):
        kinds = {kind: result.covariance(kind) for kind in ("financial", "business", "slope")}
        yield "covariances", pd.concat(kinds, names=["shocks", "series"])
    elif isinstance(result, MultiFrequencyPosterior):
        yield "modes", result.table(level).rename_axis("parameter")
    elif isinstance(result, AsymmetricFit):
        with suppress(InputError):  # the rise was held
            yield "symmetry_test", result.symmetry_test().rename_axis("noise")
    elif isinstance(result, WaveFits):
        yield "waves", result.table
        yield "fitted", result.fitted.rename_axis(None)
