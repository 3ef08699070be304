"""The Butterworth model against reference figures, the paper's formulas and other programs."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy import linalg, stats
from statsmodels.tsa.statespace.initialization import Initialization

import cyclecore as cc
from tests.support.twins.dense import DenseGaussian

PARAMS = {"period": 20.0, "damping": 0.7, "trend_var": 0.01, "cycle_var": 0.3, "noise_var": 0.2}
PERIODS = np.geomspace(2.01, 300, 50)


@pytest.mark.parametrize(
    ("order", "loglike", "expected"),
    [
        (1, -381.329, [20.57, 0.9268, 0.01837, 0.5402, 0.0]),
        (2, -369.572, [48.0, 0.7702, 0.00093, 0.4347, 0.0807]),
        (4, -369.851, [48.0, 0.5221, 0.00166, 0.1791, 0.1348]),
    ],
)
def test_reference_estimates_for_us_gdp(gdp, order, loglike, expected):
    fit = cc.Butterworth(trend_order=2, cycle_order=order).fit(gdp)
    assert fit.converged
    assert fit.loglike == pytest.approx(loglike, abs=1e-3)
    assert list(fit.params.index) == list(PARAMS)
    assert_allclose(fit.params, expected, rtol=2e-3)


def appendix_model(m, n, dates, p):
    """The matrices exactly as Pelagatti's appendix prints them."""
    c, s = (
        p["damping"] * np.cos(2 * np.pi / p["period"]),
        p["damping"] * np.sin(2 * np.pi / p["period"]),
    )
    upper = np.triu(np.ones((n, n)))
    cycle = np.kron(upper, [[c, s], [0, 0]]) + np.kron(np.eye(n), [[0, 0], [-s, c]])
    T = linalg.block_diag(cycle, np.triu(np.ones((m, m))))
    Q = linalg.block_diag(
        np.kron(np.ones((n, n)), [[p["cycle_var"], 0], [0, 0]]), np.full((m, m), p["trend_var"])
    )
    Z = np.zeros((dates, 1, 2 * n + m))
    Z[:, 0, [0, 2 * n]] = 1
    H = np.full((dates, 1), p["noise_var"])
    return DenseGaussian(T, Q, np.zeros(len(T)), Z, H, np.zeros(1), np.arange(len(T)) >= 2 * n)


@pytest.mark.parametrize(("m", "n"), [(1, 1), (2, 2), (3, 4), (4, 3), (1, 8)])
def test_it_is_the_model_of_the_papers_appendix(gdp, m, n):
    y, params = (gdp[:24] - gdp.iloc[0]), PARAMS | {"damping": 0.5}
    y.iloc[[1, 11]] = np.nan
    twin, result = appendix_model(m, n, len(y), params), cc.Butterworth(m, n).decompose(y, params)
    mean, cov = twin.smooth(y.to_numpy()[:, None])
    assert result.loglike == pytest.approx(twin.loglike(y.to_numpy()[:, None]), rel=1e-8)
    assert_allclose(result.components[["cycle", "trend"]], mean[:, [0, 2 * n]], atol=1e-6)
    assert_allclose(result.bands()["sd"] ** 2, np.diag(cov[:, 0, :, 0]), rtol=1e-6)


def test_the_balanced_cycle_with_a_seasonal_is_statsmodels(gdp):
    params = PARAMS | {"seasonal_var": 0.004}
    peer = sm.tsa.UnobservedComponents(
        gdp.to_numpy(),
        "smooth trend",
        cycle=True,
        stochastic_cycle=True,
        damped_cycle=True,
        freq_seasonal=[{"period": 4}],
        use_exact_diffuse=True,
    )
    peer.ssm.initialization = Initialization(peer.k_states)
    peer.ssm.initialization.set((0, 6), "diffuse")
    peer.ssm.initialization.set((6, 8), "stationary")
    theirs = peer.smooth([0.2, 0.01, 0.004, 0.3, 2 * np.pi / 20, 0.7], cov_type="none")
    ours = cc.Butterworth(2, 1, balanced=True, seasonal=True).decompose(gdp, params)
    assert_allclose(ours.components["cycle"], theirs.cycle.smoothed, atol=1e-8)
    assert_allclose(ours.components["seasonal"], theirs.freq_seasonal[0].smoothed, atol=1e-8)


@pytest.mark.parametrize("order", [1, 2, 3, 4])
@pytest.mark.parametrize("seasonal", [False, True])
def test_the_likelihood_and_acf_are_those_of_the_differenced_series(gdp, order, seasonal):
    params = PARAMS | ({"seasonal_var": 0.01} if seasonal else {})
    result = cc.Butterworth(order, 2, seasonal=seasonal).decompose(gdp[:60], params)
    changes = gdp[:60].diff(4 if seasonal else 1).dropna().to_numpy()
    changes = np.diff(changes, order - 1)
    frequencies = (np.arange(4096) + 0.5) * np.pi / 4096
    squared = (2 * np.sin(frequencies / 2)) ** (2 * order - 2) * (
        2 * np.sin(frequencies * (2 if seasonal else 0.5))
    ) ** 2
    spectrum = result.spectrum(2 * np.pi / frequencies)["total"].to_numpy() * squared
    gamma = np.cos(np.outer(np.arange(changes.size), frequencies)) @ spectrum / 4096
    assert_allclose(result.differenced(), changes, atol=1e-9)
    assert_allclose(result.acf(20), gamma[:21] / gamma[0], atol=1e-9)
    expected = stats.multivariate_normal(cov=linalg.toeplitz(gamma)).logpdf(changes)
    assert result.loglike == pytest.approx(expected, rel=1e-8)


def test_gains_are_equations_11_and_12(gdp):
    w, r, c = 2 * np.pi / PERIODS, 0.7, np.cos(2 * np.pi / 20)
    g = (1 + r**2 * c**2 - 2 * r * c * np.cos(w)) / (
        1 + r**4 + 4 * r**2 * c**2 - 4 * r * (1 + r**2) * c * np.cos(w) + 2 * r**2 * np.cos(2 * w)
    )
    low, band = 0.01 / 0.2 * (2 - 2 * np.cos(w)) ** -3, 0.3 / 0.2 * g**4
    gain = cc.Butterworth(3, 4).decompose(gdp, PARAMS).gain(PERIODS)
    assert_allclose(gain["trend"], low / (low + band + 1), rtol=1e-9)
    assert_allclose(gain["cycle"], band / (low + band + 1), rtol=1e-9)


@pytest.mark.parametrize("balanced", [False, True])
@pytest.mark.parametrize("order", [1, 3, 8])
def test_closed_forms_agree_with_the_state_space(gdp, order, balanced):
    params = PARAMS | {"seasonal_var": 0.01}
    closed = cc.Butterworth(2, order, balanced=balanced, seasonal=True).decompose(gdp, params)
    parts = [cc.Trend(2), cc.Cycle(order, balanced), cc.Seasonal(), cc.Noise()]
    general = cc.Structural(parts).decompose(gdp, params)
    assert_allclose(closed.spectrum(PERIODS), general.spectrum(PERIODS), rtol=1e-4)
    assert_allclose(closed.gain(PERIODS), general.gain(PERIODS), atol=1e-5)
    frequencies = (np.arange(2048) + 0.5) * np.pi / 2048
    variance = closed.spectrum(2 * np.pi / frequencies)["cycle"].mean()
    assert closed.derived["cycle_sd"] ** 2 == pytest.approx(variance, rel=1e-9)


def test_the_first_order_balanced_cycle_has_a_damped_cosine_acf(gdp):
    lags = np.arange(31)
    acf = cc.Butterworth(2, 1, balanced=True).decompose(gdp, PARAMS).acf(30, "cycle")
    assert_allclose(acf, 0.7**lags * np.cos(2 * np.pi * lags / 20), atol=1e-12)


def test_with_no_cycle_it_is_the_hodrick_prescott_filter(gdp):
    result = cc.Butterworth(2, 0).decompose(gdp, {"trend_var": 1 / 1600, "noise_var": 1})
    assert_allclose(
        result.components["trend"], sm.tsa.filters.hpfilter(gdp.to_numpy(), 1600)[1], rtol=1e-10
    )
    assert result.gain(39.7)["trend"].item() == pytest.approx(0.5, abs=1e-3)


def test_a_random_walks_drift_is_its_mean_change(gdp):
    fit = cc.Butterworth(1, 0, drift=True).fit(gdp, fixed={"noise_var": 0})
    changes, n = gdp.diff().dropna(), len(gdp) - 1
    variance = changes.var(ddof=0)
    assert_allclose(fit.params[["drift", "trend_var"]], [changes.mean(), variance], rtol=1e-5)
    errors = [np.sqrt(variance / n), variance * np.sqrt(2 / n)]
    assert_allclose(fit.std_errors[["drift", "trend_var"]], errors, rtol=1e-3)
    loglike = stats.norm(changes.mean(), np.sqrt(variance)).logpdf(changes).sum()
    assert_allclose([fit.aic, fit.bic], [4 - 2 * loglike, 2 * np.log(n) - 2 * loglike])
    forecast, steps = fit.forecast(8), np.arange(1, 9)
    assert_allclose(forecast["mean"], gdp.iloc[-1] + steps * changes.mean(), rtol=1e-7)
    assert_allclose(
        forecast["upper"] - forecast["mean"], 1.644854 * np.sqrt(steps * variance), rtol=1e-5
    )


@pytest.mark.parametrize("date", ["1947Q1", "1980Q3", "2019Q3", "2019Q4"])
def test_weights_rebuild_the_estimate_at_any_date(gdp, date):
    gdp.iloc[100:104] = np.nan
    result = cc.Butterworth(2, 3).decompose(gdp, PARAMS)
    for name, total in (("trend", 1), ("cycle", 0)):
        two_sided, one_sided = (
            result.weights(date, name, one_sided=side) for side in (False, True)
        )
        assert two_sided.sum() == pytest.approx(total, abs=1e-10)
        assert (two_sided * gdp).sum() == pytest.approx(result.components.loc[date, name], abs=1e-7)
        assert (one_sided * gdp).sum() == pytest.approx(result.filtered.loc[date, name], abs=1e-7)
        assert not one_sided[date:].iloc[1:].any()


@pytest.mark.parametrize("order", [2, 10, 100])
def test_pure_filters_are_equations_3_and_4(order):
    w = np.linspace(0.05, 3.1, 200)
    with np.errstate(over="ignore"):
        low = 1 / (1 + (np.sin(w / 2) / np.sin(0.25)) ** (2 * order))
        shape = 4 * (np.cos(w) - np.cos(1)) ** 2 / (1 + np.cos(1) ** 2 - 2 * np.cos(1) * np.cos(w))
    assert_allclose(cc.lowpass_gain(2 * np.pi / w, 4 * np.pi, order), low, atol=1e-12)
    assert_allclose(
        cc.bandpass_gain(2 * np.pi / w, 2 * np.pi, order, 10),
        1 / (1 + shape**order / 10),
        atol=1e-12,
    )
    assert cc.lowpass_gain([np.inf, 4 * np.pi], 4 * np.pi, order) == pytest.approx([1, 0.5])
    assert cc.bandpass_gain(2 * np.pi, 2 * np.pi, order) == pytest.approx(1)


@pytest.mark.parametrize(("m", "n"), [(1, 1), (2, 2), (2, 6), (4, 8)])
@pytest.mark.parametrize(("name", "steps"), [("us_gdp", 4), ("us_unemployment", 12)])
def test_a_designed_filter_has_gain_one_half_at_the_bands_edges(m, n, name, steps):
    gain = (
        cc.Butterworth(m, n)
        .design(cc.example(name), 1.5, 8)
        .gain(np.array([1.5, 8, 3, 0.75, 20]) * steps)["cycle"]
    )
    assert_allclose(gain.iloc[:2], 0.5, rtol=1e-9)
    assert gain.iloc[2] > 0.7
    assert (gain.iloc[3:] < 0.35).all()


def test_a_table_of_parameters_gives_each_rows_likelihood(gdp):
    model, table = cc.Butterworth(), pd.DataFrame([PARAMS | {"period": p} for p in range(6, 17)])
    assert_allclose(
        model.loglike(gdp, table), [model.loglike(gdp, row) for _, row in table.iterrows()]
    )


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


@pytest.mark.parametrize(
    "model", [cc.Butterworth(2, 2), cc.Butterworth(1, 3, balanced=True), cc.Butterworth(4, 8)]
)
@pytest.mark.parametrize("period", [5, 24, 100])
def test_a_sine_wave_shrinks_by_the_gain(model, period):
    wave = np.sin(2 * np.pi * np.arange(6000) / period)
    result, middle = model.decompose(wave, PARAMS | {"damping": 0.4}), slice(2900, 3100)
    for name, gain in result.gain(period).iloc[0].items():
        assert_allclose(result.components[name][middle], gain * wave[middle], atol=1e-6)
