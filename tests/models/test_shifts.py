"""Leads and lags, and the monthly indicator."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import cyclecore as cc
from tests.support import indicators as data

LEADS, LOADINGS = [3.0, -2.0], [1.2, -0.8]


@pytest.mark.parametrize("order", [1, 3])
def test_planted_leads_are_found_and_an_opposed_series_has_a_negative_loading(order):
    model = cc.SectorCycles(cycle_order=order, period=24, shifts=True)
    table = model.fit(data.shifted_panel(0, order=order), starts=2).loadings[1:]
    assert (np.abs(table["lead"] - LEADS) < 3 * table["lead_error"]).all()
    assert (np.abs(table["loading"] - LOADINGS) < 3 * table["std_error"]).all()
    assert table["lead_error"].max() < 0.5


@pytest.mark.slow
def test_a_posterior_holds_the_planted_leads_and_is_saved(tmp_path):
    model = cc.SectorCycles(cycle_order=2, period=24, shifts=True)
    posterior = model.sample(data.shifted_panel(1), seed=1)
    table = cc.load(posterior.save(tmp_path / "x.cyclecore")).loadings[1:]
    assert posterior.converged and (np.abs(table["lead"] - LEADS) < 3 * table["lead_error"]).all()


@pytest.mark.slow
def test_the_financial_cycle_finds_a_planted_lead():
    y = data.shifted_panel(2, loadings=(1.2, 0.8), order=1, dates=240)[["a", "b"]]
    fixed = {"financial_period": 24, "financial_damping": 0.8, "business_period": 8}
    fixed |= {f"business_var[{x}]": 1e-4 for x in "ab"}
    leads = cc.FinancialCycle(seasonal=False, shifts=True).fit(y, fixed=fixed, starts=8).leads
    assert abs(leads.loc["b", "lead"] - 3) < 1


@pytest.mark.slow
def test_permits_lead_production_and_payrolls_lag_it():
    y = data.MONTHS[["industrial_production", "building_permits", "payrolls"]]
    table = cc.presets.monthly_indicator().fit(y, starts=1).loadings
    assert table.loc["building_permits", "lead_lower"] > 0 > table.loc["payrolls", "lead_upper"]


@pytest.mark.slow
def test_the_indicator_finds_every_recession_since_1960():
    fit = cc.presets.monthly_indicator().fit(data.MONTHS[data.COINCIDENT], starts=1)
    score = data.turns_score(fit)
    assert (score.found, score.missed) == (18, 0) and score.table["lead"].abs().median() <= 3
    assert abs(fit.path("full_cycle")["2019"]).max() < 3


def test_the_true_components_of_a_simulation_add_up_to_it():
    params = {"period": 24, "damping": 0.8, "trend_var": 0.01, "cycle_var": 1, "noise_var": 0.2}
    true = cc.Butterworth(2, 1).simulate(params, 4000, seed=1, components=True)
    assert_allclose(true["y"], cc.Butterworth(2, 1).simulate(params, 4000, seed=1))
    assert_allclose(true[["trend", "cycle", "noise"]].sum(axis=1), true["y"], atol=1e-8)
    variances = true["trend"].diff().diff().var(), true["noise"].var()
    assert_allclose(variances, [0.01, 0.2], rtol=0.1)
