"""What the "Trend or cycle?" page works out once for each series and model, not at each drag."""

import contextlib
import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

import cyclecore as cc
from cycleapp.pages.trend_or_cycle.words import LABELS
from cycleapp.plots.acf_chart import no_acf
from cycleapp.plots.axes import period_grid
from cycleapp.recording.recorded import NP, PD, Recorded
from cycleapp.session.state import Selection
from cycleapp.ui import formats, markup, text
from cyclecore.data.sample import Sample
from cyclecore.inference.search import SAME_LOGLIKE
from cyclecore.models.correlated.unobserved import CorrelationTest
from cyclecore.results.decomposition import Decomposition
from cyclecore.statespace.episodes import episode_values

_SMOOTHING_SHARE = 0.012  # of the number of observations, in Fourier frequencies


@dataclass(frozen=True, eq=False)
class Growth:
    """The differenced series' own spectrum and autocorrelations; empty if gaps leave too few."""

    order: int
    periods: Any
    lags: int
    power: pd.DataFrame
    acf: pd.DataFrame

    def implied(self, result: Recorded, periods: Recorded) -> tuple[Recorded, Recorded]:
        differencing = (NP.sin(NP.pi / periods) * 2) ** (2 * self.order)
        return result.spectrum(periods)["total"] * differencing, result.acf(self.lags).iloc[1:]


def measure_growth(sample: Sample, order: int) -> Growth:
    changes = np.diff(sample.values[:, 0], order)
    lags = max(min(round(sample.years(4)), changes.size // 2, 120), 1)
    power = pd.DataFrame(columns=["raw", "smooth"], dtype=float)
    acf = no_acf(lags)
    with contextlib.suppress(cc.InputError):
        smooth = cc.periodogram(changes, max(_SMOOTHING_SHARE * changes.size, 1.0))
        power = pd.DataFrame({"raw": cc.periodogram(changes), "smooth": smooth})
        acf = cc.acf(changes, lags)
    return Growth(order, period_grid(len(sample.index), 160), lags, power, acf[1:])


@dataclass(frozen=True, eq=False)
class Study:
    profile: pd.DataFrame
    uncorrelated: Decomposition
    test: CorrelationTest | None
    verdict: str
    growth: Growth
    zero: Recorded  # `uncorrelated`
    tables: dict[str, Recorded]

    @property
    def highest(self) -> float:
        return float(
            max(self.profile["loglike"].max(), self.test.free.loglike if self.test else -math.inf)
        )

    def best_at(self, correlation: float) -> dict[str, float]:
        """From the grid; between its points, from a search of its own."""
        rows = self.profile[np.isclose(self.profile.index, correlation, rtol=0, atol=1e-9)]
        if rows.empty:
            model: Any = self.uncorrelated.model
            rows = model.profile(self.uncorrelated.sample, [correlation])
        return _parameters(rows.iloc[0])


def _parameters(row: pd.Series) -> dict[str, float]:
    return {name: float(x) for name, x in row.drop(["loglike", "converged"]).items()}


def make_study(model: Recorded, y: Recorded, profile: pd.DataFrame) -> Study:
    tested, test = model.test_correlation(y).named("test"), None
    tables = {"profile": model.profile(y).found(profile)}
    try:
        test = tested.value
    except cc.InputError as error:
        verdict = str(error)
    else:
        figures = {"statistic": tested.statistic, "p_value": tested.p_value}
        tables["correlation_test"] = PD.Series(figures, name="value")
        verdict = (
            f"The best correlation is {formats.fixed(test.free.params['correlation'])}. Zero is "
            f"{'' if test.p_value < 0.05 else 'not '}rejected at 5%: likelihood ratio "
            f"{test.statistic:.2f}, {formats.p_is(test.p_value)}."
        )
    zero = model.decompose(y, _parameters(profile.loc[0.0]))
    if test is not None and test.restricted.loglike > zero.value.loglike - SAME_LOGLIKE:
        zero = tested.restricted  # unlike the profile, a fit settles exactly on its bounds
    growth = measure_growth(zero.value.sample.ordinary(), 1 + model.value.stochastic_drift)
    return Study(profile, zero.value, test, verdict, growth, zero, tables)


def _column(result: Any, data: Selection) -> dict[str, str]:
    values = {**result.derived, **result.params}
    cells = {label: text.number(values[name]) for name, label in LABELS.items() if name in values}
    cells[f"Period, {data.time_unit}"] = text.number(result.period / data.steps)
    return cells | {"Log-likelihood": formats.fixed(result.loglike)}


def paper_tables(study: Study, bn: Any, data: Selection) -> str:
    """The paper's Tables 1 to 4 for these data. `bn` is a fit, or the error that prevented one."""
    columns, notes = {"UC, correlation 0": _column(study.uncorrelated, data)}, []
    arima = ""
    if isinstance(bn, cc.InputError):
        notes.append(f"No Beveridge-Nelson fit: {bn}")
    else:
        try:
            implied = cc.arima_to_uc(bn.params)
            p = len(implied.filter(like="phi"))
            model = cc.CorrelatedUC(p, p - 2, episodes=bn.model.episodes)
            result = model.decompose(bn.sample, {**implied, **episode_values(bn.params)})
            columns["Implied by ARIMA"] = _column(result, data)
        except cc.InputError as error:
            notes.append(str(error))
        rows = bn.summary()[["estimate", "std_error"]].set_axis(["Estimate", "SE"], axis=1)
        rows = rows.rename(LABELS | {"sd": "Shock sd"}).astype(object)
        rows.loc["Long-run multiplier"] = bn.long_run_multiplier, ""
        rows.loc["Log-likelihood"] = formats.fixed(bn.loglike), ""
        arima = text.table(rows, f"ARIMA({bn.model.p}, 1, {bn.model.q}), behind the BN cycle")
        notes += [f"ARIMA: {line}" for line in bn.notices if line not in study.uncorrelated.notices]
    if study.test is not None:
        columns["UC, free"] = _column(study.test.free, data)
        notes[:0] = study.test.notices
    order = [*LABELS.values(), f"Period, {data.time_unit}", "Log-likelihood"]
    table = pd.DataFrame(columns).reindex(order).dropna(how="all").fillna("–")
    remarks = text.quiet_lines([study.verdict, *notes])
    parts = text.table(table, "Unobserved components"), arima
    return text.side_by_side([*parts, markup.boxed('style="flex: 1 1 200px"', remarks)])
