"""The whole-series fit and its tests of symmetry."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import linalg, optimize, signal, stats
from statsmodels.tsa.arima_process import arma_acovf

import cyclecore as cc
from cyclecore.kernels.arma_noise import restricted_likelihood, sum_variances
from tests.support.twins.waves import piecewise_wave, smallest_rss

TRUTH = {"rise": 6.3, "phase": 4.2, "period": 18.4, "amplitude": 2.0, "mean": 10.0}


def model(t, rise, phase, period, amplitude, mean):
    return mean + piecewise_wave(t, rise, phase, period, amplitude)


@pytest.fixture
def y():
    values = model(np.arange(1, 241), **TRUTH) + np.random.default_rng(0).normal(size=240)
    return pd.Series(values, pd.period_range("1960Q1", periods=240, freq="Q"))


def rss(fit):
    return (fit.components["noise"] ** 2).sum()


@given(st.floats(5, 60), st.floats(0.05, 0.95), st.floats(0, 1), st.booleans())
def test_a_clean_wave_is_recovered(period, share, shift, known):
    rise = 2 + share * (period - 4)
    x = model(np.arange(1, 200), rise, shift * period, period, 3, -1)
    fit = cc.AsymmetricCycle(period if known else None).fit(x)
    assert_allclose(fit.params[["rise", "period", "amplitude"]], [rise, period, 3], atol=1e-3)
    assert_allclose(fit.components["cycle"], x + 1, atol=1e-4)
    assert fit.converged


@given(st.integers(0, 10**6), st.sampled_from([3, 4, 7, 11.3, 18]), st.sampled_from([0, 0.5, 3]))
def test_no_point_of_a_fine_grid_fits_better(seed, period, amplitude):
    rng = np.random.default_rng(seed)
    x = piecewise_wave(np.arange(1, 61), rng.uniform(1, period - 1), rng.uniform(0, period), period)
    x = np.where(rng.random(60) < 0.1, np.nan, amplitude * x + rng.normal(size=60))
    assert rss(cc.AsymmetricCycle(period).fit(x)) <= smallest_rss(x, period, 0.1) + 1e-9


@pytest.mark.parametrize("seed", range(5))
def test_no_known_period_fits_noise_better_than_the_estimated_one(seed):
    x = np.random.default_rng(seed).normal(size=50)
    best = min(rss(cc.AsymmetricCycle(1 / f).fit(x)) for f in np.linspace(1 / 25, 1 / 3, 150))
    assert rss(cc.AsymmetricCycle().fit(x)) <= best + 1e-9


@pytest.mark.parametrize(
    "held",
    [[], ["period"], ["rise"], ["phase"], ["amplitude", "mean"], ["rise", "phase", "period"]],
)
def test_estimates_and_errors_match_curve_fit(y, held):
    fixed, free = {name: TRUTH[name] for name in held}, [n for n in TRUTH if n not in held]
    estimates, covariance = optimize.curve_fit(
        lambda t, *x: model(t, **fixed, **dict(zip(free, x, strict=True))),
        np.arange(1, 241),
        y.to_numpy(),
        [TRUTH[name] for name in free],
        ftol=1e-13,
    )
    fit = cc.AsymmetricCycle().fit(y, fixed=fixed)
    assert_allclose(fit.params[free], estimates, atol=1e-4)
    assert_allclose(fit.std_errors[free], np.sqrt(np.diag(covariance)), rtol=1e-3)
    assert_allclose(fit.params[held], list(fixed.values()))
    assert fit.std_errors[held].isna().all()
    if not held:
        contrast = np.array([1, 0, -0.5, 0, 0])
        z = contrast @ estimates / np.sqrt(contrast @ covariance @ contrast)
        expected = [z, np.inf, 2 * stats.norm.cdf(z), stats.norm.cdf(z), stats.norm.sf(z)]
        assert_allclose(fit.symmetry_test().loc["independent"], expected, rtol=1e-2)


def test_the_symmetric_fit_is_the_harmonic_regression(y):
    angle = 2 * np.pi * np.arange(1, 241) / 18.4
    X = np.column_stack([np.ones(240), np.cos(angle), np.sin(angle)])
    mean, a, b = np.linalg.lstsq(X, y)[0]
    params = cc.AsymmetricCycle(18.4).fit(y).symmetric.params
    expected = [9.2, np.hypot(a, b), -np.arctan2(b, a) / angle[0] % 18.4, mean]
    assert_allclose(params[["rise", "amplitude", "phase", "mean"]], expected, rtol=1e-6)


def test_loglike_and_snr(y):
    spec = cc.AsymmetricCycle()
    expected = stats.norm.logpdf(y, model(np.arange(1, 241), **TRUTH), 1.5).sum()
    assert spec.loglike(y, TRUTH | {"noise_var": 2.25}) == pytest.approx(expected)
    assert spec.decompose(y, TRUTH | {"noise_var": 4}).snr == pytest.approx(0.5)
    fit = spec.fit(y)
    assert spec.loglike(y, fit.params) == pytest.approx(fit.loglike)
    assert_allclose(fit.components.sum(axis=1), y)


@pytest.mark.parametrize(("scale", "level"), [(1e-6, 0), (1e6, 0), (1, 1e6)])
def test_units_and_level_change_nothing(y, scale, level):
    plain, moved = (cc.AsymmetricCycle().fit(x) for x in (y, scale * y + level))
    assert_allclose(moved.components["cycle"] / scale, plain.components["cycle"], atol=1e-6)
    assert_allclose(
        moved.symmetry_test()["statistic"], plain.symmetry_test()["statistic"], rtol=1e-3
    )


def test_gaps_and_missing_rows(y):
    gappy = y.copy()
    gappy.iloc[[0, 100, 101, -1]] = np.nan
    fit, cut = cc.AsymmetricCycle().fit(gappy), gappy.drop(y.index[100:102])
    assert fit.components["cycle"].notna().all()
    assert fit.robust_std_errors[list(TRUTH)].notna().all()
    assert_allclose(cc.AsymmetricCycle().fit(cut).params, fit.params)


def test_notices(y, gdp_to_2026):
    def said(fit):
        return " ".join(fit.notices)

    assert cc.AsymmetricCycle().fit(y).notices == []
    sawtooth = cc.AsymmetricCycle(12).fit(np.arange(120) % 12)
    assert sawtooth.params["rise"] == 11 and "rise is on its bound" in said(sawtooth)
    assert sawtooth.symmetry_test()["p_value"].isna().all()
    trending = said(cc.AsymmetricCycle().fit(gdp_to_2026))
    assert "Remove the trend" in trending and "2020Q2" in trending


@pytest.mark.parametrize(
    ("attempt", "words"),
    [
        (lambda y: cc.AsymmetricCycle(2), "period must be from 3"),
        (lambda y: cc.AsymmetricCycle(period_bounds=(9, 5)), "must rise"),
        (lambda y: cc.AsymmetricCycle(period_bounds=9), "a pair"),
        (lambda y: cc.AsymmetricCycle(8, (5, 9)), "not both"),
        (lambda y: cc.AsymmetricCycle(300).fit(y), "longer than the sample"),
        (lambda y: cc.AsymmetricCycle(8).fit(y, fixed={"rise": 8}), "from 1 to 7"),
        (lambda y: cc.AsymmetricCycle(8).fit(y, fixed={"fall": 2}), "no parameter 'fall'"),
        (lambda y: cc.AsymmetricCycle(8).fit(y, fixed=2), "as a mapping"),
        (lambda y: cc.AsymmetricCycle(8).decompose(y, {"rise": 2}), "amplitude, phase"),
        (lambda y: cc.AsymmetricCycle(8).fit(y).symmetric.symmetry_test(), "not estimated"),
        (lambda y: cc.AsymmetricCycle().fit(y.iloc[:5]), "at least 8"),
        (lambda y: cc.AsymmetricCycle().fit(0 * y), "constant"),
        (lambda y: cc.AsymmetricCycle().fit(np.inf * y), "finite"),
    ],
)
def test_bad_input(y, attempt, words):
    with pytest.raises(cc.InputError, match=words):
        attempt(y)


@pytest.mark.parametrize("noise", [(0.9, 0, 0), (0.8, -0.5, 0.4), (-0.3, 0.6, -0.9)])
def test_the_noise_kernels_against_dense_matrices(noise):
    (r1, r2, theta), rng = noise, np.random.default_rng(1)
    columns, seen = rng.normal(size=(30, 3)), np.setdiff1d(np.arange(30), [0, 7, 8, 29])
    columns[[0, 7, 8, 29], -1] = np.nan
    full = linalg.toeplitz(arma_acovf([1, -r1 * (1 - r2), -r2], [1, theta], 30))
    V, X, y = full[np.ix_(seen, seen)], columns[seen, :2], columns[seen, 2]
    information = X.T @ np.linalg.solve(V, X)
    e = y - X @ np.linalg.solve(information, X.T @ np.linalg.solve(V, y))
    variance = e @ np.linalg.solve(V, e) / 24
    loglike = -np.log(np.linalg.det(V) * np.linalg.det(information) * variance**24) / 2
    assert_allclose(
        restricted_likelihood(columns, np.array([noise], float))[0], [loglike, variance]
    )
    weights = rng.normal(size=(2, 30))
    expected = np.diag(weights @ full @ weights.T)
    assert_allclose(sum_variances(weights, np.array([noise], float))[0], expected)


@pytest.mark.parametrize("persistence", [0, 0.9])
def test_only_the_robust_test_keeps_its_size(persistence):
    count, period = 400, 96
    shocks = np.random.default_rng(0).normal(size=count * period) * np.sqrt(1 - persistence**2)
    x = signal.lfilter([1], [1, -persistence], shocks)
    x -= 3 * np.cos(2 * np.pi * np.arange(1, len(x) + 1) / period)
    waves = cc.fit_waves(x, range(0, len(x), period))
    plain, robust = (waves[["p_value", "robust_p_value"]] < 0.05).mean()
    nominal = pytest.approx(0.05, abs=3 * np.sqrt(0.05 * 0.95 / count))
    assert robust == nominal
    assert plain > 0.5 if persistence else plain == nominal


def test_a_fit_carries_the_model_and_options_that_rebuild_it():
    y = cc.example("sunspots")["sunspots"]["1900":"1960"]
    fit = cc.AsymmetricCycle(period_bounds=(100, 150)).fit(y, fixed={"mean": 90})
    for result in (fit, fit.symmetric):
        assert result.model.fit(y, **result.options).params.equals(result.params)
        replayed = cc.replay(result.model, y, first="1960-09", refit=2, **result.options)
        assert (replayed.params["mean"] == 90).all()
        assert_allclose(replayed.params.iloc[-1], result.params, rtol=0.02)
    with pytest.raises(cc.InputError, match="half its period"):
        fit.symmetric.model.fit(y, fixed={"rise": 40})
