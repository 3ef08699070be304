"""Maximum likelihood's options, errors and diagnostics, and models made of components."""

import pickle

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from statsmodels.stats.stattools import jarque_bera
from statsmodels.tools.numdiff import approx_hess

import cyclecore as cc

PARAMS = {"period": 24.0, "damping": 0.75, "trend_var": 0.002, "cycle_var": 0.4, "noise_var": 0.1}
MODEL = cc.Butterworth()


def test_standard_errors_come_from_the_hessian_in_the_reported_parameters(gdp):
    fit = MODEL.fit(gdp, fixed={"period": 24})
    free = fit.params.drop("period")
    hessian = approx_hess(
        np.ones(4), lambda x: MODEL.loglike(gdp, {**(free * x), "period": 24}), 1e-3
    )
    assert_allclose(
        fit.std_errors[free.index], free * np.sqrt(np.diag(np.linalg.inv(-hessian))), rtol=2e-3
    )
    assert fit.params["period"] == 24
    assert fit.summary().loc["period", "note"] == "fixed"


def test_bounds_hold_for_the_variance_and_for_its_stand_in(gdp):
    fit = MODEL.fit(gdp, bounds={"period": (8, 32), "cycle_var": (None, 0.3), "noise_sd": (0.5, 2)})
    assert_allclose(fit.params[["period", "noise_var"]], [32, 0.25])
    assert fit.params["cycle_var"] <= 0.3
    wide = MODEL.fit(gdp, bounds={"period": (6, 400)})
    assert wide.params["period"] > 48
    assert wide.loglike > -369.572


def test_with_everything_fixed_a_fit_is_a_decomposition(gdp):
    assert MODEL.fit(gdp, fixed=PARAMS).components.equals(MODEL.decompose(gdp, PARAMS).components)


def test_a_flat_likelihood_says_so(gdp):
    fit = MODEL.fit(gdp, fixed={"cycle_var": 0})
    assert any("flat" in notice for notice in fit.notices)
    assert fit.std_errors.isna().all()


def test_diagnostics_match_statsmodels(gdp):
    result = MODEL.decompose(gdp, PARAMS)
    residuals, tests = result.residuals.dropna(), result.diagnostics().to_numpy()
    assert_allclose(tests[0], sm.stats.acorr_ljungbox(residuals, [17]).iloc[0], rtol=1e-9)
    assert_allclose(tests[1], jarque_bera(residuals)[:2], rtol=1e-9)
    assert_allclose(
        tests[2], sm.tsa.stattools.breakvar_heteroskedasticity_test(residuals)[:2], rtol=1e-9
    )


def test_components_add_up_to_the_series(gdp):
    parts = [
        cc.Trend(),
        cc.Cycle(),
        cc.Cycle(2, years=(10, 30), name="long"),
        cc.Noise(change="1984Q1"),
        cc.Intervention("2009Q1", "step"),
    ]
    params = PARAMS | {"long_period": 80, "long_damping": 0.9, "long_sd": 2, "late_noise_var": 0.02}
    result = cc.Structural(parts).decompose(gdp, params)
    assert list(result.components) == ["trend", "cycle", "long", "step 2009Q1", "noise"]
    assert_allclose(result.components.sum(axis=1), gdp)
    assert_allclose(result.filtered.sum(axis=1), gdp)
    assert not result.components.loc[:"2008Q4", "step 2009Q1"].any()


def test_a_fit_recovers_what_was_simulated():
    y = MODEL.simulate(PARAMS, pd.period_range("1700Q1", periods=1500, freq="Q"), seed=0)
    fit = MODEL.fit(y, starts=6)
    assert ((fit.params - pd.Series(PARAMS)) / fit.std_errors).abs().max() < 3.5


def test_specs_are_immutable_values():
    model = cc.Butterworth(priors={"period": cc.priors.Gamma.between(8, 32)})
    assert {model: 1}[pickle.loads(pickle.dumps(model))] == 1
    assert {cc.Cycle(years=[2, 8])} == {cc.Cycle(years=(2, 8))}
    with pytest.raises(TypeError):
        model.priors["period"] = None


def test_changing_a_table_does_not_change_the_result(gdp):
    result = MODEL.decompose(gdp, PARAMS)
    before = result.components["cycle"].iloc[5]
    for table in (result.components, result.bands(), gdp):
        table.iloc[5] = 99.0
    assert result.components["cycle"].iloc[5] == before


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda y: cc.Butterworth(5), "trend_order must be from 1 to 4"),
        (lambda y: cc.Butterworth(2, 2.5), "cycle_order must be a whole number"),
        (lambda y: cc.Butterworth(priors={"period": (8, 32)}), "must be a distribution"),
        (lambda y: MODEL.fit(y, fixed={"perod": 3}), "no parameter 'perod'.*period, damping"),
        (lambda y: MODEL.fit(y, fixed={"damping": 1}), "damping must be from 0"),
        (lambda y: MODEL.fit(y, fixed={"noise_var": np.nan}), "finite"),
        (
            lambda y: MODEL.fit(y, fixed={"period": 24}, bounds={"period": (6, 12)}),
            "outside its bounds",
        ),
        (lambda y: MODEL.fit(y, bounds={"period": (30, 10)}), "no room"),
        (lambda y: MODEL.fit(y, bounds=(8, 32)), "bounds as a mapping"),
        (lambda y: MODEL.fit(y, bounds={"period": 32}), "bounds for period must be a pair"),
        (lambda y: cc.Butterworth(priors=cc.priors.Gamma(2, 1)), "priors must be a mapping"),
        (lambda y: cc.Cycle(years=8), "years must be a pair"),
        (lambda y: cc.Cycle(years=(12, 2)), "years must rise"),
        (lambda y: cc.Cycle(name=""), "name must be some text"),
        (lambda y: MODEL.simulate(PARAMS, 40, seed=-1), "seed must be from 0"),
        (lambda y: MODEL.decompose(y, PARAMS).component_draws(seed=0.5), "seed must be a whole"),
        (lambda y: MODEL.loglike(y, {"period": 24}), "needs a value"),
        (lambda y: MODEL.loglike(y, PARAMS | {"cycle_sd": 1}), "same thing"),
        (lambda y: MODEL.loglike(y, pd.DataFrame([PARAMS | {"noise_var": -1}])), "noise_var must"),
        (
            lambda y: MODEL.decompose(y, PARAMS | {"trend_var": 0, "cycle_var": 0, "noise_var": 0}),
            "Raise a variance",
        ),
        (lambda y: MODEL.decompose(y, PARAMS).bands("cylce"), "Choose from trend, cycle"),
        (lambda y: MODEL.decompose(y, PARAMS).bands(level=90), "0.9 for 90%"),
        (lambda y: MODEL.decompose(y, PARAMS).weights("2050Q1"), "outside the data"),
        (lambda y: MODEL.design(y, 8, 1.5), "short to long"),
        (lambda y: MODEL.sample(y, fixed=PARAMS), "nothing to sample"),
        (lambda y: cc.Butterworth(seasonal=True).fit(y.to_numpy()), "quarterly or monthly"),
        (lambda y: cc.Structural([cc.Trend(), cc.Trend()]).fit(y), "both have"),
        (
            lambda y: cc.Structural([cc.Trend(), cc.Intervention("1947Q1", "step")]).fit(y),
            "pin down",
        ),
        (lambda y: MODEL.fit(pd.concat([y, y.iloc[:1]])), "1947Q1 appears twice"),
    ],
)
def test_bad_input_names_its_cause(gdp, call, cause):
    with pytest.raises(cc.InputError, match=cause):
        call(gdp)
