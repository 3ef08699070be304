"""Sums of components, and a model's own intercept, in every reading of a result."""

from dataclasses import dataclass

import numpy as np
import pytest

import cyclecore as cc

Y = cc.log100(cc.example("us_gdp")["real_gdp"])["2000":"2019"]


def test_the_acf_of_a_sum_is_refused_the_first_time():
    with pytest.raises(cc.InputError, match="made up of components"):
        cc.Butterworth().design(Y).acf(3, "trend + cycle")


def test_a_sum_of_one_series_parts_is_that_series():
    table = Y.to_frame("a").assign(b=Y + np.sin(np.arange(len(Y))))
    table.iloc[-1, 1] = np.nan
    both = ("a", "b")
    fit = cc.Structural([cc.Trend(1, series=both), cc.Noise(series=both)]).fit(table, starts=2)
    assert fit.latest("trend[b] + noise[b]").interpolated
    assert not fit.latest("trend + noise").interpolated
    assert fit.charts("trend[b] + noise[b]")[0][0].title == "Trend + noise in b"


def test_an_intercept_stays_in_the_gaps_forecast():
    @dataclass(frozen=True)
    class Raised(cc.Butterworth):
        def build(self, system, scope, sample):
            super().build(system, scope, sample)
            system.intercept[0] = 5.0

    params = cc.Butterworth().design(Y).params
    plain, raised = (
        kind().decompose(Y, params).forecast(2, component="gap")["mean"]
        for kind in (cc.Butterworth, Raised)
    )
    np.testing.assert_allclose(raised, plain + 5)


def test_a_posteriors_central_result_is_its_models_own_kind():
    loans = cc.log100(cc.example("us_credit_housing")["bank_loans"])["1990":]
    model = cc.FinancialCycle(seasonal=False, episodes="2020Q1:2021Q2")
    posterior = model.sample(loans, seed=1, max_draws=8)
    assert posterior.central.cycle_name == posterior.cycle_name == "cycle"


def test_a_betas_limits_may_be_a_list():
    assert {cc.priors.Beta(2, 2, [0, 1])} == {cc.priors.Beta(2, 2, (0, 1))}
