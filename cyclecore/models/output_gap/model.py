"""The output gap from output, Okun's law, a Phillips curve and further indicators."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Annotated, Any, Literal

import numpy as np
import pandas as pd
from numpy.random import Generator

from cyclecore.data.episodes import Episodes
from cyclecore.data.sample import Data, Sample, as_sample
from cyclecore.errors import InputError, did_you_mean
from cyclecore.inference.optimiser import Objective
from cyclecore.inference.run import Progress
from cyclecore.inference.search import Estimate
from cyclecore.kernels.jit import Array
from cyclecore.methods import Within
from cyclecore.models.linear import LinearModel
from cyclecore.models.output_gap import roles
from cyclecore.models.output_gap.equations import Equations
from cyclecore.models.output_gap.results import GapDecomposition, GapFit, GapPosterior
from cyclecore.models.output_gap.roles import (
    EXPECTATIONS,
    IMPORT_PRICES,
    INFLATION,
    OUTPUT,
    UNEMPLOYMENT,
)
from cyclecore.parameters.scope import Scope, Values
from cyclecore.results.fit import Fit
from cyclecore.statespace.engine import StateSpace
from cyclecore.statespace.system import System

ROLES = OUTPUT, UNEMPLOYMENT, INFLATION, EXPECTATIONS, IMPORT_PRICES
_MOST_INDICATORS = 6
_CLARKS_VARIANCE = 100 * 100**2  # in per cent; he has 100, in logs
_CLARKS_BURN_IN = 16
_SHOWN_BY = {
    UNEMPLOYMENT: "okun",
    INFLATION: "phillips",
    EXPECTATIONS: "expectations_sd",
    IMPORT_PRICES: "pass_through",
}


@dataclass(frozen=True)
class OutputGap(LinearModel):
    """Potential output and the gap, with help from unemployment and inflation.

    It takes a table with the columns "output" (100 × log) and, if you have them, "unemployment"
    (per cent), and "inflation", "expectations" and "import_prices" (per cent a year). Dated series
    of different frequencies may come in a dictionary. Use `sample`: the priors matter.

    Parameters
    ----------
    roles
        By role, a column that has another name, such as output=real_gdp.
    indicators
        Further columns that move with the gap, such as capacity use.
    cycle_order
        Of a stochastic cycle, in place of the AR(2).
    okun_lags
        The lags of the gap in unemployment; by default two, or one for annual data.
    own_gap
        Output has a passing part of its own, which counts as gap but moves no other series.
    initial_state
        Exactly "diffuse", or "clark" as in the published estimates of his model: a wide prior,
        and 16 dates that `fit` does not score.
    priors
        By name, priors that replace the defaults.
    episodes
        Unusual spans such as "2020Q1:2021Q2", or "auto" to find them.
    volatility_change
        A date from which all shocks change in size, by an estimated ratio.
    aggregate
        By series of a lower frequency, what each value is: its period's "mean", "sum" or "end".

    Examples
    --------
    >>> us = cc.example("us_macro_quarterly")
    >>> table = {"output": cc.log100(us["real_gdp"]), "unemployment": us["unemployment_rate"]}
    >>> bool(cc.OutputGap().at_mode(table).gap["2009Q2"] < -3)
    True
    """

    roles: Mapping[str, str] = field(default_factory=dict)
    indicators: Sequence[str] = ()
    cycle_order: Annotated[int | None, Within(1, 8)] = None
    okun_lags: Annotated[int | None, Within(0, 4)] = None
    own_gap: bool = True
    initial_state: Literal["diffuse", "clark"] = "diffuse"
    episodes: Episodes = field(default="auto", kw_only=True)

    title = "Output gap"
    multivariate = needs_priors = True
    default_starts = 16
    decomposition_type = GapDecomposition
    fit_type = GapFit
    posterior_type = GapPosterior

    if TYPE_CHECKING:

        def fit(self, y: Data, **options: Any) -> GapFit: ...
        def sample(self, y: Data, **options: Any) -> GapPosterior: ...
        def decompose(self, y: Data, params: Values) -> GapDecomposition: ...

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "roles", roles.checked_roles(self.roles, ROLES))
        given = [self.indicators] if isinstance(self.indicators, str) else self.indicators
        object.__setattr__(self, "indicators", tuple(dict.fromkeys(map(str, given))))
        if len(self.indicators) > _MOST_INDICATORS:
            raise InputError(f"Give at most {_MOST_INDICATORS} indicators, not {len(given)}.")
        for name in set(self.indicators) & set(self.roles.values()):
            raise InputError(f"{name!r} has a role, so it cannot be an indicator too.")
        if self.initial_state not in ("diffuse", "clark"):
            raise InputError(
                f"initial_state must be 'diffuse' or 'clark', not {self.initial_state!r}."
            )

    def columns_in(self, names: Sequence[str]) -> dict[str, str]:
        """By role, the column that plays it."""
        for name in self.indicators:
            if name not in names:
                raise InputError(f"There is no indicator {name!r}.{did_you_mean(name, names)}")
        found = roles.columns_for([x for x in names if x not in self.indicators], self.roles, ROLES)
        for role in {EXPECTATIONS, IMPORT_PRICES} & set(found) if INFLATION not in found else ():
            raise InputError(f"{found[role]} acts through inflation, which has no column.")
        return found

    def _sample(self, y: Data) -> Sample:
        if not isinstance(y, Sample):
            y = roles.as_table(y, finest=bool(self.aggregate))
        names = y.names if isinstance(y, Sample) else tuple(y.columns)
        used = *self.columns_in(names).values(), *self.indicators
        if not isinstance(y, Sample) or used != names:
            y = roles.as_vintage_of(as_sample(roles.only_columns(roles.as_table(y), used)), y)
        return super()._sample(y)

    def check_data(self, sample: Sample) -> None:
        super().check_data(sample)
        table = pd.DataFrame(sample.comparable, sample.index, list(sample.names))
        table = table.interpolate(limit_area="inside") if sample.aggregate else table
        roles.check_units(table, self.columns_in(sample.names), sample.years(1))

    def _series_named(self, parameters: list[str]) -> list[str]:
        present = [OUTPUT, *(role for role, name in _SHOWN_BY.items() if name in parameters)]
        return [*(self.roles.get(role, role) for role in present), *self.indicators]

    def _search(
        self, space: StateSpace, f: Objective, count: int, rng: Generator, progress: Progress[Fit]
    ) -> Estimate:
        if self.initial_state != "clark":
            return super()._search(space, f, count, rng, progress)
        head = space.sample.up_to(_CLARKS_BURN_IN - 1)
        names = list(StateSpace(self, head, Scope("search")).scope.reported)
        first = StateSpace(self, head, Scope("evaluate", inputs=names))

        def later(points: Array) -> Array:
            values = space.quantities(points)
            with np.errstate(invalid="ignore"):
                scores = f(points) - first.loglike(np.column_stack([values[x] for x in names]))
            return np.where(np.isfinite(scores), scores, -np.inf)

        estimate = super()._search(space, later, count, rng, progress)
        unscored = first.loglike(estimate.params[names].to_numpy()[None])[0]
        modes = estimate.modes.assign(loglike=estimate.modes["loglike"] + unscored)
        return replace(estimate, modes=modes)

    def build(self, system: System, scope: Scope, sample: Sample) -> None:
        at = {role: sample.names.index(x) for role, x in self.columns_in(sample.names).items()}
        equations = Equations(system, scope, sample)
        lags = 1 + (sample.years(1) > 1) if self.okun_lags is None else self.okun_lags
        equations.potential()
        gap = equations.gap(self.cycle_order, lags if UNEMPLOYMENT in at else 0)
        if self.own_gap:
            equations.own_gap()
        if UNEMPLOYMENT in at:
            equations.okun(at[UNEMPLOYMENT], gap)
        if INFLATION in at:
            equations.phillips(at[INFLATION], gap[0], at.get(EXPECTATIONS), at.get(IMPORT_PRICES))
        for name in self.indicators:
            equations.indicator(sample.names.index(name), gap[0])
        if self.initial_state == "clark":
            wide = {(i, i): _CLARKS_VARIANCE for i in range(len(system.diffuse))}
            system.start_from({}, wide, shocked=False)


def clark() -> OutputGap:
    """Clark's (1989) model of output and unemployment, for `fit`.

    Returns
    -------
    OutputGap
        With no episodes, and the start behind the published figures.

    Examples
    --------
    >>> cc.presets.clark().okun_lags
    2
    """
    return OutputGap(okun_lags=2, own_gap=False, initial_state="clark", episodes=())
