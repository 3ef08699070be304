"""What a financial-cycle result adds to that of any linear model."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from cyclecore.charts.drawing import Rows
from cyclecore.data.sample import Sample
from cyclecore.errors import InputError
from cyclecore.kernels.jit import Array
from cyclecore.models.financial.covariance import correlation_name, loading_name
from cyclecore.models.shifts import lead_table
from cyclecore.notices import gravest_first
from cyclecore.parameters.names import label
from cyclecore.results.charts import ResultCharts
from cyclecore.results.decomposition import Decomposition
from cyclecore.results.fit import Fit
from cyclecore.results.posterior import LinearPosterior, quantile_table
from cyclecore.results.result import Result
from cyclecore.results.tables import NamedTables

_KINDS = ("financial", "business", "slope")
_SHORT_SAMPLE_YEARS = 30
_MOSTLY_PRIOR = _CLOCKWORK = 0.5


def _covariances(values: pd.DataFrame, names: tuple[str, ...], kind: str) -> Array:
    """(rows, series, series), from a table of reported and derived parameters."""
    if kind not in _KINDS:
        raise InputError(f"There are no {kind!r} shocks. Choose from {', '.join(_KINDS)}.")
    factor = np.zeros((len(values), len(names), len(names)))
    for i, name in enumerate(names):
        loadings = [loading_name(f"{kind}_loading", name, j) for j in range(i)]
        left = np.sqrt(values[label(f"{kind}_var", name)])
        for j in range(i):
            if loadings[j] in values:
                factor[:, i, j], left = values[loadings[j]] * factor[:, j, j], 0.0
            elif (correlation := correlation_name(kind, names, j, i)) in values:
                factor[:, i, j] = left * values[correlation]
                left = left * np.sqrt(1 - values[correlation] ** 2)
        factor[:, i, i] = left
    return factor @ factor.transpose(0, 2, 1)


def _largest_share(covariances: Array) -> Array:
    eigenvalues = np.linalg.eigvalsh(covariances)
    return np.asarray(eigenvalues[:, -1] / eigenvalues.sum(axis=1))


def _length_notices(sample: Sample) -> list[str]:
    years = len(sample.index) / sample.years(1)
    if years >= _SHORT_SAMPLE_YEARS or sample.per_year is None:
        return []
    return [
        f"The sample covers {years:.0f} years, under two financial cycles of the usual length, so "
        "the data say little about this cycle and the assumptions decide most of it."
    ]


class _Financial(Result):
    covariance: Any
    model: Any

    @property
    def leads(self) -> pd.DataFrame:
        """By how many observations each series' financial cycle leads the first's; see `shifts`."""
        return lead_table(self, "financial_")

    @property
    def cycle_name(self) -> str:
        """An episode is no part of the financial cycle."""
        return "cycle"

    def _charts_of(self, view: ResultCharts, series: str | None) -> Rows:
        kinds, names = ("trend", "financial", "business"), self.sample.names
        if series is not None or len(names) == 1:
            return [[view.component(label(kind, series or names[0]))] for kind in kinds]
        return [[view.component(label(kind, name)) for kind in kinds[1:]] for name in names]

    def _tables(self, level: float) -> NamedTables:
        yield from super()._tables(level)
        kinds = {kind: self.covariance(kind) for kind in ("financial", "business", "slope")}
        yield "covariances", pd.concat(kinds, names=["shocks", "series"])
        if self.model.shifts:
            yield "leads", self.leads


@dataclass(frozen=True, eq=False, repr=False)
class FinancialDecomposition(_Financial, Decomposition):
    def covariance(self, shocks: str = "financial") -> pd.DataFrame:
        """The covariance of the "financial", "business" or "slope" shocks."""
        names, values = self.sample.names, pd.DataFrame([{**self.params, **self.derived}])
        return pd.DataFrame(_covariances(values, names, shocks)[0], list(names), list(names))

    def eigenvalue_share(self, shocks: str = "financial") -> float:
        """The largest eigenvalue's share in that covariance: near 1, one cycle is enough."""
        return float(_largest_share(self.covariance(shocks).to_numpy()[None])[0])

    @property
    def notices(self) -> list[str]:
        return [*super().notices, *_length_notices(self.sample)]


@dataclass(frozen=True, eq=False, repr=False)
class FinancialFit(FinancialDecomposition, Fit):
    @property
    def _coverage_note(self) -> str:
        words = "In simulations, such a fit's one-sided 90% bands held the truth 94% of the time."
        return words * self.estimation


@dataclass(frozen=True, eq=False, repr=False)
class FinancialPosterior(_Financial, LinearPosterior):
    def _covariances(self, shocks: str) -> Array:
        return _covariances(self.draws.assign(**self.fixed), self.sample.names, shocks)

    def covariance(self, shocks: str = "financial") -> pd.DataFrame:
        """The posterior mean of the covariance of the "financial", "business" or "slope" shocks."""
        names = list(self.sample.names)
        return pd.DataFrame(self._covariances(shocks).mean(axis=0), names, names)

    def eigenvalue_share(self, shocks: str = "financial", level: float = 0.9) -> pd.Series:
        """The largest eigenvalue's share in that covariance: mean, sd, lower and upper."""
        shares = _largest_share(self._covariances(shocks))
        return quantile_table(shares[:, None], level, pd.Index(["eigenvalue_share"])).iloc[0]

    @property
    def notices(self) -> list[str]:
        return gravest_first([*super().notices, *_length_notices(self.sample), *self._of_priors])

    @cached_property
    def _of_priors(self) -> list[str]:
        shares = self.prior_shares.filter(["financial_period", "financial_damping"])
        shares, damping = shares[shares > _MOSTLY_PRIOR], self.params.get("financial_damping", 0)
        if shares.empty or not self.converged:
            return []
        listed = " and ".join(f"{x:.0%} of the {n.partition('_')[2]}'s" for n, x in shares.items())
        words = f"The financial cycle leans on its priors: the data leave {listed} variance."
        kept = damping ** self.params.get("financial_period", np.inf)
        regular = f" It is nearly clockwork, as {kept:.0%} of a swing outlasts a whole cycle."
        return [f"{words}{regular * bool(kept > _CLOCKWORK)} See prior_sensitivity()."]
