"""Holston, Laubach and Williams' (2017, 2023) natural rate of interest.

Their own form has lagged data as regressors. Here the gap, inflation and the real rate are states,
which gives the same likelihood and estimates, and lets gaps, episodes and forecasts work as usual.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from cyclecore.charts.drawing import Drawing, Rows
from cyclecore.data.episodes import Episodes, with_episodes
from cyclecore.data.periods import per_year
from cyclecore.data.sample import Data, Sample, as_sample
from cyclecore.errors import InputError
from cyclecore.models.linear import LinearModel
from cyclecore.models.output_gap import charts, roles
from cyclecore.models.output_gap.initial_state import StateRows, checked_state, trends_at_start
from cyclecore.models.output_gap.parameters import coefficient, effect, size
from cyclecore.models.output_gap.roles import EXPECTATIONS, INFLATION, INTEREST, OUTPUT, STRINGENCY
from cyclecore.notices import gravest_first
from cyclecore.parameters.expression import Scalar
from cyclecore.parameters.priors import Gamma, Normal
from cyclecore.parameters.scope import Parameter, Scope
from cyclecore.results.charts import ResultCharts
from cyclecore.results.decomposition import Decomposition
from cyclecore.results.fit import Fit
from cyclecore.results.posterior import LinearPosterior
from cyclecore.results.residuals import OUTLIER_SIZE
from cyclecore.results.result import Result
from cyclecore.statespace.system import System

REAL_RATE = "real_rate"
ROLES = OUTPUT, INFLATION, INTEREST, EXPECTATIONS, STRINGENCY
_LAGS = 4
LAMBDAS = {"lambda_g": 0.0728, "lambda_z": 0.0206}  # theirs for the US in 2023
_KAPPAS = {
    "kappa_2020Q2Q4": ("2020Q2", "2020Q4"),
    "kappa_2021": ("2021Q1", "2021Q4"),
    "kappa_2022": ("2022Q1", "2022Q4"),
}
_SLOPE = Parameter(
    "a_r",
    (-math.inf, -1e-6),
    (-0.15, -0.03),
    Normal.between(-0.16, -0.02),
    (-math.inf, -0.0025),  # their limits, here and for b_y
    label="Slope of the IS curve",
)


class _NaturalRate(Result):
    @property
    def r_star(self) -> pd.Series:
        """From all the data. The New York Fed publishes `filtered["r_star"]`."""
        return self.path("r_star")

    @property
    def notices(self) -> list[str]:
        """The model takes the rate as given, so no prediction error would show a mistyped one."""
        rate = self.sample.frame().iloc[:, 2]
        rise = rate.diff() / rate.diff().std()
        spikes = rate.index[(rise * -rise.shift(-1)) > OUTLIER_SIZE**2]
        words = [f"{rate.name} leaps at {x} and comes straight back. Check it." for x in spikes[:1]]
        return gravest_first([*words, *super().notices])

    def _charts_of(self, view: ResultCharts, series: str | None) -> Rows:
        rate = charts.trend_chart(view, "r_star", "Natural rate of interest")
        growth = charts.trend_chart(view, "potential_growth", "Potential growth")
        return [[rate], [charts.gap_chart(view), growth]]

    def _main_chart(self, rows: Rows, series: str | None, level: float) -> Drawing:
        return rows[0][0]


@dataclass(frozen=True, eq=False, repr=False)
class RateDecomposition(_NaturalRate, Decomposition):
    """Components are "trend", "cycle", "r_star", "potential_growth" and "other_factors"."""


@dataclass(frozen=True, eq=False, repr=False)
class RateFit(Fit, RateDecomposition):
    pass


@dataclass(frozen=True, eq=False, repr=False)
class RatePosterior(_NaturalRate, LinearPosterior):
    """Its bands for r* allow for doubt about the parameters."""


@dataclass(frozen=True)
class NaturalRate(LinearModel):
    """Holston, Laubach and Williams' natural rate of interest, for quarterly data.

    It takes a table with the columns "output" (100 × log), and "inflation" and "interest" (per cent
    a year). "expectations" is by default the last year's inflation. A "stringency" index gives
    their pandemic term, in place of automatic episodes. Four quarters go to start it. "lambda_g"
    and "lambda_z" are held at their US values, unless `fixed` gives others.

    Parameters
    ----------
    roles
        By role, a column that has another name, such as interest=fed_funds.
    initial_state
        Their table for the fourth quarter of the data: a row for each state, with its mean and
        covariances. By default it comes from a line through the first eight years.
    priors
        By name, priors that replace the defaults.
    episodes
        Unusual spans of output such as "2020Q1:2021Q2", or "auto" to find them.
    volatility_change
        A date from which all shocks change in size, by an estimated ratio.
    aggregate
        Must be empty: all its series are quarterly.

    Examples
    --------
    >>> us = cc.example("us_macro_quarterly")
    >>> table = {"output": cc.log100(us["real_gdp"]), "interest": us["fed_funds"]}
    >>> fit = cc.NaturalRate().fit(table | {"inflation": cc.annualised_growth(us["core_pce"])})
    >>> bool(fit.r_star["2015Q1"] < fit.r_star["1965Q1"] - 2)
    True
    """

    roles: Mapping[str, str] = field(default_factory=dict)
    initial_state: StateRows = ()
    episodes: Episodes = field(default="auto", kw_only=True)

    title = "Natural rate (HLW)"
    multivariate = True
    default_starts = 8
    decomposition_type = RateDecomposition
    fit_type = RateFit
    posterior_type = RatePosterior

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "roles", roles.checked_roles(self.roles, ROLES))
        object.__setattr__(self, "initial_state", checked_state(self.initial_state))
        if self.aggregate:
            raise InputError("NaturalRate takes quarterly series alone, so it has no aggregate.")

    def columns_in(self, names: Sequence[str]) -> dict[str, str]:
        """By role, the column that plays it."""
        found = roles.columns_for(names, self.roles, ROLES)
        if missing := [role for role in ROLES[:3] if role not in found]:
            raise InputError(
                f"The natural rate needs a column for {' and one for '.join(missing)}. Give it "
                "that name, or name it in roles."
            )
        return found

    def _inputs(self, table: pd.DataFrame) -> pd.DataFrame:
        """By role, with the real rate."""
        named = pd.DataFrame({role: table[x] for role, x in self.columns_in(list(table)).items()})
        expected = named.get(EXPECTATIONS, named[INFLATION].rolling(4, min_periods=1).mean())
        return named.assign(**{REAL_RATE: named[INTEREST] - expected})

    def _sample(self, y: Data) -> Sample:
        sample = y if isinstance(y, Sample) and y.source is not None else self._prepared(y)
        assert sample.source is not None
        indexed = STRINGENCY in self.columns_in(list(sample.source))
        asked = () if indexed and self.episodes == "auto" else self.episodes
        output = with_episodes(sample.only(sample.names[0]), asked, self.volatility_change)
        return replace(sample, unusual=output.unusual)

    def _prepared(self, y: Data) -> Sample:
        table = roles.as_table(y)
        if per_year(table.index) not in (4, None):
            raise InputError("Holston, Laubach and Williams' model is for quarterly data.")
        columns = self.columns_in(list(table))
        table = roles.only_columns(table, list(columns.values()))
        checked = as_sample(table[[x for role, x in columns.items() if role != STRINGENCY]])
        series = self._inputs(table)[[OUTPUT, INFLATION, REAL_RATE]]
        complete = series.notna().all(axis=1).rolling(_LAGS).sum().to_numpy() == _LAGS
        if not complete.any():
            raise InputError("It needs four quarters in a row with all three series, to start.")
        first = int(complete.argmax()) + 1
        names = columns[OUTPUT], columns[INFLATION], columns[INTEREST]
        sample = as_sample(series.iloc[first:].set_axis(names, axis=1))
        sample = replace(sample, guesses=checked.guesses, source=table.iloc[first - _LAGS :])
        return roles.as_vintage_of(sample, y)

    def check_data(self, sample: Sample) -> None:
        super().check_data(sample)
        table = sample.given()
        roles.check_units(table, self.columns_in(list(table)), 4)

    def simulate(self, params: Any, dates: int | pd.Index, **options: Any) -> Any:
        raise InputError("This model starts from data. Use a result's `simulate`.")

    def build(self, system: System, scope: Scope, sample: Sample) -> None:
        inputs, value = self._inputs(sample.given()), scope.value
        before = inputs.iloc[_LAGS - 1 :: -1]  # the latest first
        a1 = value(coefficient("a_y1", 1.2, 1.7, "The gap's first lag"))
        a2 = value(coefficient("a_y2", -0.75, -0.3, "The gap's second lag"))
        slope = value(_SLOPE)
        kept = value(coefficient("b_pi", 0.4, 0.85, "Inflation's first lag"))
        phillips = effect("b_y", 0.03, 0.2, "Slope of the Phillips curve")
        push = value(replace(phillips, search=(0.025, math.inf)))
        c = value(coefficient("c", 0.6, 1.5, "Growth's weight in r*"))
        sd_gap = value(size("sigma_gap", 0.2, 0.7, "Shocks to the gap"))
        sd_inflation = value(size("sigma_pi", 0.5, 1.5, "Shocks to inflation"))
        sd_level = value(size("sigma_ystar", 0.3, 0.8, "Shocks to potential output"))
        sd_g = _held(scope, "lambda_g") * sd_level
        sd_z = _held(scope, "lambda_z") * sd_gap / -slope
        scope.derived.update(sigma_g=4 * sd_g, sigma_z=sd_z)

        level, g = system.add_states([[1.0, 1.0], [0.0, 1.0]], diffuse=True)
        (z,) = system.add_states([[1.0]], diffuse=True)
        x, x1 = system.add_states([[a1, a2], [1.0, 0.0]], diffuse=False)
        lags: list[Any] = [[kept, *[(1 - kept) / 3] * 3], *np.eye(3, 4).tolist()]
        inflation = system.add_states(lags, diffuse=False)
        r = system.add_input(2, REAL_RATE, before[REAL_RATE].iloc[0])
        g1, z1, r1 = system.add_states(np.zeros((3, 3)).tolist(), diffuse=False)
        for now, last, weight in ((r, r1, 1.0), (g, g1, -4 * c), (z, z1, -1.0)):
            system.transition[last, now] = 1.0
            system.transition[x, now] = system.transition[x, last] = weight * slope / 2
        system.transition[inflation[0], x] = push
        for state, sd in ((level, sd_level), (g, sd_g), (z, sd_z)):
            system.set_shock(state, state, sd**2)
        _set_pandemic_shocks(system, scope, sample, {x: sd_gap, inflation[0]: sd_inflation})

        system.observe("trend", level)
        system.observe("cycle", x)
        system.observe("inflation", inflation[0], series=1)
        system.track("r_star", g, 4 * c)
        system.track("r_star", z)
        system.track("potential_growth", g, 4.0)
        system.track("other_factors", z)

        known: dict[int, Scalar] = dict(zip(inflation, before[INFLATION], strict=True))
        known |= dict(zip((r, r1), before[REAL_RATE], strict=False))
        known |= dict(zip((x, x1), before[OUTPUT], strict=False))
        if STRINGENCY in inputs and inputs[STRINGENCY].any():
            index = inputs[STRINGENCY].ffill().fillna(0).reindex(sample.index, method="ffill")
            (one,) = system.add_states([[1.0]], diffuse=False)
            phi = value(coefficient("phi", -0.15, 0.0, "Effect of the stringency index"))
            system.observe("pandemic", one, loading=phi, regressor=index.to_numpy())
            known[one] = 1.0
        # Output is known, so the gap's doubt is potential's, with its sign turned.
        terms = [(level, "ystar", 1), (x, "ystar", -1), (x1, "ystar_1", -1)]
        terms += [(g, "g", 1), (g1, "g_1", 1), (z, "z", 1), (z1, "z_1", 1)]
        mean, cov = trends_at_start(self.initial_state, inputs[OUTPUT], sd_g**2, sd_z**2)
        known |= {i: known.get(i, 0.0) + sign * mean[name] for i, name, sign in terms}
        system.start_from(
            known, {(i, j): s * t * cov[a, b] for i, a, s in terms for j, b, t in terms}
        )
        scope.allow_unused("|".join([*_KAPPAS, "phi"]))


def _held(scope: Scope, name: str) -> Scalar:
    """The likelihood would put these at zero, so they are estimated only if the user asks."""
    if scope.mentions(name):
        return scope.value(effect(name, LAMBDAS[name] / 2, 2 * LAMBDAS[name], name))
    return scope.report(name, LAMBDAS[name])


def _set_pandemic_shocks(
    system: System, scope: Scope, sample: Sample, sds: Mapping[int, Scalar]
) -> None:
    for state, sd in sds.items():
        system.set_shock(state, state, sd**2)
    if not sample.per_year:
        return
    ends = sample.index.to_timestamp(how="end")
    for name, (first, last) in _KAPPAS.items():
        inside = (ends > pd.Period(first).start_time) & (ends <= pd.Period(last).end_time)
        if (rows := np.flatnonzero(inside)).size:
            words = f"Shocks' size from {first} to {last}"
            prior = Gamma.between(1, 10 if first < "2021" else 3)
            kappa = Parameter(name, (1, math.inf), prior.interval(0.5), prior, label=words)
            scale = scope.value(replace(kappa, otherwise=1.0))
            for state, sd in sds.items():
                system.set_shock(
                    state, state, (scale * sd) ** 2, dates=range(rows[0], rows[-1] + 1)
                )
