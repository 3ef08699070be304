"""Faults that users of comparable tools have met. "GDP" is 100 log of US real GDP."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import cyclecore as cc

PARAMS = {"period": 24.0, "damping": 0.75, "trend_var": 0.002, "cycle_var": 0.4, "noise_var": 0.1}
MODEL, FIRST_ORDER = cc.Butterworth(2, 2), cc.Butterworth(2, 1)


def test_every_seed_finds_the_same_optimum_and_the_rival_is_named(gdp):
    fits = [FIRST_ORDER.fit(gdp, seed=seed) for seed in range(10)]
    assert_allclose([fit.loglike for fit in fits], -381.329, atol=0.01)
    assert fits[0].modes["loglike"].iloc[1] == pytest.approx(-381.4, abs=0.05)
    assert any("rival mode" in notice and "period" in notice for notice in fits[0].notices)


def test_an_estimate_on_a_bound_is_named_and_has_no_standard_error(gdp):
    fit = MODEL.fit(gdp)
    assert any("period is on its bound at 48 quarters" in notice for notice in fit.notices)
    assert list(fit.std_errors.index[fit.std_errors.isna()]) == ["period"]
    assert fit.summary().loc["period", "note"] == "on a bound"


@pytest.mark.parametrize("factor", [1e-6, 0.01, 1e6])
def test_units_do_not_change_the_answer(gdp, factor):
    fit, scaled = FIRST_ORDER.fit(gdp), FIRST_ORDER.fit(gdp * factor)
    assert_allclose(
        scaled.params[["period", "damping"]], fit.params[["period", "damping"]], rtol=1e-4
    )
    assert_allclose(scaled.components / factor, fit.components, atol=1e-3)


def test_the_level_does_not_change_the_answer(gdp):
    fit, shifted = FIRST_ORDER.fit(gdp), FIRST_ORDER.fit(gdp + 1e6)
    assert shifted.converged
    assert_allclose(shifted.components["cycle"], fit.components["cycle"], atol=1e-3)
    assert shifted.residuals.iloc[:2].isna().all()
    assert shifted.residuals.iloc[2:].abs().max() < 6


@pytest.mark.parametrize("gap", [[0], [150], [-1], list(range(12))])
def test_a_gap_leaves_results_on_all_dates(gdp, gap):
    gdp.iloc[gap] = np.nan
    fit = MODEL.fit(gdp, starts=4)
    for table in (fit.components, fit.filtered, fit.bands()):
        assert table.index.equals(gdp.index)
        assert np.isfinite(table).all(axis=None)


@pytest.mark.parametrize(("order", "empty"), [(1, 200), (2, 200), (3, 200), (4, 60)])
def test_a_long_empty_start_changes_nothing(gdp, order, empty):
    model, params = cc.Butterworth(order, 2), PARAMS | {"trend_var": 40.0 ** (1 - order)}
    padded = gdp.where(np.arange(len(gdp)) >= empty)
    late, whole = model.decompose(gdp.iloc[empty:], params), model.decompose(padded, params)
    assert whole.loglike == pytest.approx(late.loglike, rel=1e-8)
    for name in ("cycle", "trend"):
        assert_allclose(whole.bands(name).iloc[empty:], late.bands(name), rtol=1e-6, atol=1e-6)


def test_an_empty_start_too_long_for_the_trends_order_is_refused_by_date(gdp):
    with pytest.raises(cc.InputError, match="starts only in 1997Q1"):
        cc.Butterworth(4, 2).decompose(gdp.where(gdp.index >= "1997Q1"), PARAMS)


def test_values_that_cost_the_filter_its_digits_say_so(gdp):
    result = cc.Butterworth(2, 6).decompose(gdp, PARAMS | {"damping": 0.97})
    assert any("rounding" in notice for notice in result.notices)


def test_a_missing_row_is_a_gap_and_forecasts_are_dated(gdp):
    dropped = MODEL.decompose(gdp.drop(pd.Period("1980Q1")).to_timestamp(), PARAMS)
    assert dropped.components.equals(MODEL.decompose(cc.exclude(gdp, "1980Q1"), PARAMS).components)
    assert list(dropped.forecast(2).index.astype(str)) == ["2020Q1", "2020Q2"]


def test_a_bare_array_works_in_observations_and_says_so(gdp):
    result = MODEL.decompose(gdp.to_numpy(), PARAMS)
    assert any("count observations" in notice for notice in result.notices)
    assert result.loglike == MODEL.loglike(gdp, PARAMS)


def test_2020_is_flagged_and_excluding_it_is_setting_it_missing(gdp_to_2026):
    y = gdp_to_2026
    assert cc.outliers(y).abs().idxmax() == pd.Period("2020Q2")
    assert any("2020Q2" in notice for notice in MODEL.fit(y, starts=4).notices)
    assert cc.exclude(y, "2020Q2").equals(y.where(y.index != "2020Q2"))
    assert not any(
        "Outlier" in n for n in MODEL.fit(cc.exclude(y, "2020Q2:2020Q3"), starts=4).notices
    )


def test_a_late_dummy_masks_only_its_own_residual(gdp_to_2026):
    model = cc.Structural([cc.Trend(), cc.Cycle(2), cc.Noise(), cc.Intervention("2020Q2")])
    result = model.decompose(gdp_to_2026, PARAMS)
    missing = MODEL.decompose(cc.exclude(gdp_to_2026, "2020Q2"), PARAMS)
    assert list(result.residuals.index[result.residuals.isna()].astype(str)) == [
        "1947Q1",
        "1947Q2",
        "2020Q2",
    ]
    assert_allclose(result.diagnostics(), missing.diagnostics())
    assert_allclose(result.components["cycle"], missing.components["cycle"], atol=1e-9)


def test_one_sided_values_do_not_look_ahead(gdp):
    whole, cut = MODEL.decompose(gdp, PARAMS), MODEL.decompose(gdp.iloc[:-8], PARAMS)
    assert cut.filtered.equals(whole.filtered.iloc[:-8])
    for end in (20, 150):
        last = MODEL.decompose(gdp.iloc[:end], PARAMS).components.iloc[-1]
        assert_allclose(whole.filtered.iloc[end - 1], last, atol=1e-10)


def test_period_bounds_and_priors_follow_the_frequency(gdp):
    monthly = cc.example("us_unemployment")[:"1975-12"]
    assert_allclose(MODEL.priors_for(gdp)["period"].interval(), [12, 40])
    assert_allclose(MODEL.priors_for(monthly)["period"].interval(), [36, 120])
    slow = pd.Series(
        np.sin(np.arange(600) * 2 * np.pi / 200), pd.period_range("1950-01", periods=600, freq="M")
    )
    noisy = slow + np.random.default_rng(0).normal(0, 0.01, 600)
    assert FIRST_ORDER.fit(noisy, fixed={"trend_var": 0}, starts=4).params["period"] == 144


@pytest.mark.parametrize(
    "model", [MODEL, cc.Butterworth(1, 3, balanced=True), cc.Butterworth(4, 8)]
)
@pytest.mark.parametrize("period", [5, 24, 100])
def test_a_sine_wave_shrinks_by_the_gain(model, period):
    wave = np.sin(2 * np.pi * np.arange(6000) / period)
    result, middle = model.decompose(wave, PARAMS | {"damping": 0.4}), slice(2900, 3100)
    for name, gain in result.gain(period).iloc[0].items():
        assert_allclose(result.components[name][middle], gain * wave[middle], atol=1e-6)


def test_state_draws_respect_drift_and_gaps(gdp):
    y = gdp.iloc[:110].copy()
    y.iloc[40:71] = np.nan
    result = cc.Butterworth(1, 0, drift=True).decompose(
        y, {"drift": 0.8, "trend_var": 1, "noise_var": 0.3}
    )
    draws, bands = result.component_draws("trend", 2000, seed=1), result.bands("trend")
    assert ((draws.mean(axis=1) - bands["mean"]) / bands["sd"]).abs().max() < 4.5 / np.sqrt(2000)
    assert (draws.var(axis=1) / bands["sd"] ** 2 - 1).abs().max() < 4.5 * np.sqrt(2 / 2000)


def test_the_log_of_zero_names_the_first_such_date():
    sunspots = cc.example("sunspots")["sunspots"]
    with pytest.raises(cc.InputError, match=str(sunspots.index[sunspots == 0][0])):
        cc.log100(sunspots)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (np.full(50, 3.0), "constant"),
        (np.arange(5.0), "at least 12"),
        (np.full(50, np.nan), "0 observations"),
        (np.r_[np.arange(30.0), np.inf], "inf.* at 30"),
        (pd.Series([*range(30), "n/a"]), "n/a.* at 30"),
        ("gdp.csv", "Series"),
        (np.random.default_rng(0).normal(size=(30, 2)), "one series"),
        (np.arange(60_000.0), "limit"),
        (np.arange(50.0), "straight line"),
    ],
)
@pytest.mark.parametrize("verb", ["fit", "start"])
def test_nothing_to_fit_is_refused_with_the_cause(data, cause, verb):
    with pytest.raises(cc.InputError, match=cause):
        getattr(MODEL, verb)(data)
