"""The expected estimates are Tables 1 to 4 of Morley, Nelson and Zivot (1999)."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats
from statsmodels.tsa.arima_process import arma_acovf
from statsmodels.tsa.statespace.sarimax import SARIMAX

import cyclecore as cc

UC, BN = cc.CorrelatedUC(), cc.BeveridgeNelson()
UC_NAMES = ["drift", "phi1", "phi2", "trend_sd", "cycle_sd", "correlation"]
TABLE_1 = pd.Series([0.811914, 1.530307, -0.609731, 0.689342, 0.619867, 0.0], UC_NAMES)
TABLE_2 = pd.Series(
    [0.815603, 1.341846, -0.705894, -1.054277, 0.518756, 0.969392],
    ["drift", "phi1", "phi2", "theta1", "theta2", "sd"],
)
TABLE_3 = pd.Series([0.815603, 1.341846, -0.705894, 1.2368, 0.74867, -0.90621], UC_NAMES)
TABLE_4 = pd.Series([0.815608, 1.341909, -0.705974, 1.236757, 0.748524, -0.906], UC_NAMES)
both_models = pytest.mark.parametrize(("model", "params"), [(UC, TABLE_4), (BN, TABLE_2)])


@pytest.fixture(scope="module")
def paper_gdp(reference_data):
    table = pd.read_csv(reference_data / "replication" / "us_gdp_mnz_1998.csv", index_col=0)
    return cc.log100(table["real_gdp"].set_axis(pd.PeriodIndex(table.index, freq="Q")))


@pytest.fixture(scope="module")
def paper_test(paper_gdp):
    return UC.test_correlation(paper_gdp)


@pytest.fixture(scope="module")
def paper_bn(paper_gdp):
    return BN.fit(paper_gdp)


def assert_fit(fit, table, loglike):
    assert list(fit.params.index) == list(table.index)
    assert_allclose(fit.params, table, atol=0.002)
    assert fit.loglike == pytest.approx(loglike, abs=0.03)
    assert fit.converged


def test_table_1(paper_test):
    fit = paper_test.restricted
    assert_fit(fit, TABLE_1, -286.605332)
    errors = [0.050050, 0.101162, 0.114031, 0.103756, 0.131859, np.nan]
    assert_allclose(fit.std_errors, errors, atol=0.002)
    assert_allclose(fit.roots, [0.765154 + 0.155792j, 0.765154 - 0.155792j], atol=0.002)
    assert fit.period / 4 == pytest.approx(7.8, abs=0.05)
    assert round(fit.derived["cycle_own_sd"] / 100, 2) == 0.03


def test_table_2(paper_bn):
    assert_fit(paper_bn, TABLE_2, -284.650664)
    assert_allclose(paper_bn.std_errors[["drift", "sd"]], [0.086490, 0.047822], atol=0.002)
    assert paper_bn.period / 4 == pytest.approx(2.4, abs=0.05)
    assert paper_bn.long_run_multiplier == pytest.approx(1.2368 / 0.969392, abs=0.002)
    assert len(paper_bn.modes) > 1


def test_table_3():
    assert_allclose(cc.arima_to_uc(TABLE_2)[UC_NAMES], TABLE_3, atol=5e-5)


def test_table_4_and_the_likelihood_ratio(paper_test):
    assert_fit(paper_test.free, TABLE_4, -284.650664)
    assert paper_test.free.derived["covariance"] == pytest.approx(-0.838944, abs=0.002)
    assert paper_test.statistic == pytest.approx(3.909, abs=0.002)
    assert paper_test.p_value == pytest.approx(0.048, abs=0.0005)
    assert paper_test.notices == []


def test_the_free_uc_cycle_is_the_bn_cycle(paper_test, paper_bn):
    assert_allclose(paper_test.free.filtered, paper_bn.components, atol=1e-4)
    shared = ["drift", "phi1", "phi2"]
    assert_allclose(paper_test.free.std_errors[shared], paper_bn.std_errors[shared], rtol=0.002)


def test_the_profile_is_the_best_fit_at_each_correlation(gdp):
    profile = UC.profile(gdp)
    assert len(profile) == 101
    assert profile["converged"].all()
    for value in (-1.0, -0.9, -0.56, -0.52, 0.0, 0.84):  # the optimum changes mode near -0.54
        fit, row = UC.fit(gdp, fixed={"correlation": value}), profile.loc[value]
        assert row["loglike"] == pytest.approx(fit.loglike, abs=1e-4)
        assert UC.loglike(gdp, row[UC_NAMES]) == pytest.approx(row["loglike"], abs=1e-8)


def test_the_profile_of_an_unidentified_model_is_flat(gdp):
    profile = cc.CorrelatedUC(p=1).profile(gdp, [-0.97, -0.95, -0.99], fixed={"phi1": 0.4})
    assert list(profile["correlation"]) == [-0.97, -0.95, -0.99]
    assert np.ptp(profile["loglike"]) < 1e-4


@pytest.mark.parametrize(("p", "q"), [(0, 0), (1, 0), (0, 1), (2, 2), (1, 3), (3, 1)])
def test_bn_matches_statsmodels_likelihood_and_long_forecast(p, q, gdp):
    phi, theta = [0.5, -0.3, 0.2][:p], [0.4, 0.25, -0.1][:q]
    params = {f"phi{i}": x for i, x in enumerate(phi, 1)} | {"drift": 0.8, "sd": 0.9}
    params |= {f"theta{i}": x for i, x in enumerate(theta, 1)}
    result, growth = cc.BeveridgeNelson(p, q).decompose(gdp, params), np.diff(gdp) - 0.8
    for dates in (3, len(growth)):
        peer = SARIMAX(growth[:dates], order=(p, 0, q), tolerance=0).filter([*phi, *theta, 0.81])
        cycle = result.components["cycle"].iloc[dates]
        assert cycle == pytest.approx(-peer.forecast(300).sum(), abs=1e-8)
    assert result.loglike == pytest.approx(peer.llf, abs=1e-7)
    assert result.long_run_multiplier == pytest.approx((1 + sum(theta)) / (1 - sum(phi)))
    assert np.ptp(result.latest().band) < 1e-6


def test_stochastic_drift_matches_the_density_of_second_differences(gdp):
    params = {"phi1": 1.4, "phi2": -0.5, "trend_sd": 0.6, "cycle_sd": 0.7, "correlation": -0.4}
    y, burn = gdp.to_numpy()[:60], 200
    n = y.size + burn
    lag = np.eye(n, k=-1)
    walk = np.linalg.inv(np.eye(n) - lag)
    cycle = np.linalg.inv(np.eye(n) - 1.4 * lag + 0.5 * lag @ lag)
    eta, eps, zeta = (np.diff(x[burn:], 2, axis=0) for x in (walk, cycle, walk @ walk @ lag))
    cross = -0.4 * 0.6 * 0.7 * eta @ eps.T
    covariance = 0.36 * eta @ eta.T + 0.49 * eps @ eps.T + cross + cross.T + 0.01 * zeta @ zeta.T
    ours = cc.CorrelatedUC(stochastic_drift=True).loglike(y, params | {"drift_sd": 0.1})
    assert ours == pytest.approx(stats.multivariate_normal(cov=covariance).logpdf(np.diff(y, 2)))


@given(
    roots=st.lists(st.floats(-0.9, 0.9).filter(lambda x: abs(x) > 0.2), min_size=2, max_size=3),
    theta=st.floats(-0.7, 0.7),
    sizes=st.tuples(st.floats(0.2, 3), st.floats(0.2, 3)),
    correlation=st.floats(-0.97, 0.97),
)
def test_the_mappings_keep_the_likelihood_and_the_cycle(roots, theta, sizes, correlation):
    p, y = len(roots), np.random.default_rng(0).normal(size=40).cumsum()
    params = {f"phi{i}": -x for i, x in enumerate(np.poly(roots)[1:], 1)}
    params |= {"drift": 0.1, "trend_sd": sizes[0], "cycle_sd": sizes[1], "correlation": correlation}
    params |= {"theta1": theta} if p == 3 else {}
    assume(p == 2 or min(abs(theta + root) for root in roots) > 0.05)
    model, reduced = cc.CorrelatedUC(p, p - 2), cc.uc_to_arima(params)
    uc, bn = model.decompose(y, params), cc.BeveridgeNelson(p, p).decompose(y, reduced)
    assert bn.loglike == pytest.approx(uc.loglike, rel=1e-8)
    assert_allclose(bn.components, uc.filtered, atol=1e-6)
    back = cc.arima_to_uc(reduced)
    assert model.loglike(y, back) == pytest.approx(uc.loglike, rel=1e-7)
    if p == 2:
        assert_allclose(back[list(params)], list(params.values()), atol=1e-6)


@pytest.mark.parametrize("edge", [{"trend_sd": 0}, {"cycle_sd": 0}, {"correlation": -1}])
def test_the_mappings_hold_on_the_boundary(edge, gdp):
    params = {**TABLE_4, **edge}
    reduced = cc.uc_to_arima(params)
    assert BN.loglike(gdp, reduced) == pytest.approx(UC.loglike(gdp, params), rel=1e-6)
    back = cc.arima_to_uc(reduced)
    assert UC.loglike(gdp, back) == pytest.approx(UC.loglike(gdp, params), rel=1e-6)


@pytest.mark.parametrize(
    ("params", "words"),
    [
        ({**TABLE_2, "theta1": -0.9, "theta2": 0.7}, "no UC form.*correlation of -1"),
        ({"drift": 0, "phi1": 0.3, "sd": 1}, "no single UC form"),
        ({**TABLE_2, "theta3": 0.1}, "p ≥ q . 2"),
        ({**TABLE_2, "phi2": 0.5}, "not stationary"),
        (TABLE_4, "sd is missing"),
    ],
)
def test_a_missing_uc_form_is_explained(params, words):
    with pytest.raises(cc.InputError, match=words):
        cc.arima_to_uc(params)


@pytest.mark.parametrize(
    ("model", "fixed"),
    [
        (cc.CorrelatedUC(1, 0), {}),
        (cc.CorrelatedUC(2, 1), {}),
        (cc.CorrelatedUC(1, 0, stochastic_drift=True), {}),
        (UC, {"phi2": 0}),
        (UC, {"trend_sd": 0}),
    ],
)
def test_an_unidentified_correlation_is_refused(model, fixed, gdp):
    for estimate in (model.fit, model.sample, model.test_correlation):
        with pytest.raises(cc.InputError, match="not identified"):
            estimate(gdp, fixed=fixed)
    assert np.isfinite(model.fit(gdp, fixed=fixed | {"correlation": 0}, starts=4).loglike)


def test_bn_finds_a_narrow_mode_where_roots_nearly_cancel(gdp_to_2026):
    annual = gdp_to_2026.groupby(gdp_to_2026.index.asfreq("Y")).mean()
    peer = SARIMAX(np.diff(annual) - 3.042, order=(2, 0, 2), enforce_invertibility=False)
    height = peer.loglike([-1.589, -0.864, 1.679, 1.0, 2.132**2])
    for seed in range(3):
        fit = BN.fit(annual, seed=seed)
        assert fit.loglike >= height
    assert any("theta2" in notice and "invertibility" in notice for notice in fit.notices)


def test_a_trend_stationary_series_ends_on_a_named_bound():
    y = UC.simulate({**TABLE_1, "trend_sd": 0}, 300, seed=0)
    fit = UC.fit(y)
    (name, *_) = fit.estimate.on_bound
    assert name in ("trend_sd", "correlation")
    assert np.isnan(fit.std_errors[name])
    assert any(notice.startswith(f"{name} is on its bound") for notice in fit.notices)


def test_2020_is_flagged_and_the_fit_recovers_without_it(gdp_to_2026, gdp):
    assert any("Outlier at 2020Q2" in notice for notice in UC.fit(gdp_to_2026).notices)
    fit, before = UC.fit(cc.exclude(gdp_to_2026, "2020Q2:2020Q3")), UC.fit(gdp)
    assert not any("Outlier" in notice for notice in fit.notices)
    assert ((fit.params - before.params).abs() < before.std_errors).all()


@both_models
def test_the_parts_add_up_around_gaps(model, params, gdp):
    gdp.iloc[[0, 100, 101, -1]] = np.nan
    result = model.decompose(gdp, params)
    assert_allclose(result.components.sum(axis=1)[gdp.notna()], gdp.dropna())


@both_models
@pytest.mark.parametrize("phi", [(1.5, -0.5), (1.5, 0.2)])
def test_a_cycle_must_be_stationary(model, params, phi, gdp):
    with pytest.raises(cc.InputError, match="not stationary"):
        model.decompose(gdp, {**params, "phi1": phi[0], "phi2": phi[1]})


@pytest.mark.parametrize(("model", "name"), [(UC, "phi1"), (UC, "phi2"), (BN, "theta1")])
def test_holding_a_coefficient_at_its_estimate_changes_nothing(model, name, gdp):
    fit = model.fit(gdp)
    assert_allclose(model.fit(gdp, fixed=fit.params[[name]]).params, fit.params, atol=1e-3)


def test_an_ar2_can_be_held_by_its_period(gdp):
    fit = UC.fit(gdp, fixed={"period": 32, "correlation": 0})
    assert fit.period == pytest.approx(32)
    by_phi = {**fit.params.drop(["period", "damping"]), **fit.derived[["phi1", "phi2"]]}
    assert UC.loglike(gdp, by_phi) == pytest.approx(fit.loglike)
    assert BN.loglike(gdp, cc.uc_to_arima(fit.params)) == pytest.approx(fit.loglike)


def test_bn_bands_hold_the_doubt_about_the_estimates(gdp):
    """Against the cycles at draws around the estimates, shrunk to where all is linear."""
    y, rng, shrink = cc.exclude(gdp, "1990Q1:1990Q4"), np.random.default_rng(0), 0.01
    fit = BN.fit(y)
    draws = rng.multivariate_normal(fit.params, shrink**2 * fit.estimate.covariance, 400)
    rows = pd.DataFrame(draws, columns=fit.params.index).iterrows()
    spread = np.var([BN.decompose(y, row).components["cycle"] for _, row in rows], axis=0)
    known = BN.decompose(y, fit.params).bands()["sd"]
    assert known["2019Q4"] < 1e-6 < known["1990Q2"]
    added = fit.bands()["sd"] ** 2 - known**2
    assert_allclose(added, spread / shrink**2, rtol=4.5 * np.sqrt(2 / 400), atol=1e-9)
    low, high = fit.latest().band
    assert low < fit.components["cycle"].iloc[-1] < high


def test_the_posterior_matches_importance_sampling_from_the_prior(gdp):
    """The default prior on phi is uniform over the stationary triangle."""
    y, held = gdp[:60], {"drift": 0.85, "trend_sd": 1.2, "cycle_sd": 0.8}
    posterior = UC.sample(y, fixed=held, seed=1, ess=3000)
    draws = np.random.default_rng(0).uniform([-2, -1, -1], [2, 1, 1], (200_000, 3))
    draws = pd.DataFrame(draws, columns=["phi1", "phi2", "correlation"])
    loglike = UC.loglike(y, draws.assign(**held))
    weights, summary = np.exp(loglike - loglike.max()), posterior.summary()
    assert posterior.converged
    means = np.average(draws, axis=0, weights=weights)
    assert (abs(summary["mean"] - means) < 0.08 * summary["sd"]).all()


@pytest.mark.parametrize("model", [UC, BN])
def test_sampling_converges_with_bands(model, gdp):
    posterior = model.sample(gdp, seed=1)
    assert posterior.converged
    bands = posterior.bands()[1:]
    assert (bands["lower"] < bands["upper"]).all()
    one_sided = posterior.bands(one_sided=True)
    assert np.isfinite(one_sided).all(axis=None)
    # At the last date both kinds see the same data; one is a mixture, the other is simulated.
    assert_allclose(one_sided.iloc[-1], bands.iloc[-1], atol=0.4 * bands["sd"].iloc[-1])


def test_the_arma_component_has_an_armas_autocorrelations_and_likelihood(gdp):
    params = {"phi1": 0.6, "theta1": 0.3, "theta2": -0.2, "cycle_var": 1.3}
    growth = np.diff(gdp) - 0.8
    result = cc.Structural([cc.ARMA(1, 2)]).decompose(growth, params)
    covariances = arma_acovf([1, -0.6], [1, 0.3, -0.2], 6)
    assert_allclose(result.acf(5), covariances / covariances[0], atol=1e-12)
    peer = SARIMAX(growth, order=(1, 0, 2), tolerance=0).loglike(list(params.values()))
    assert result.loglike == pytest.approx(peer, abs=1e-7)


def test_a_composed_trend_and_arma_is_the_uncorrelated_model(paper_gdp):
    fit = cc.Structural([cc.Trend(1, drift=True), cc.ARMA(2)]).fit(paper_gdp)
    assert fit.loglike == pytest.approx(-286.605332, abs=0.03)
    assert fit.params["cycle_var"] == pytest.approx(0.619867**2, abs=0.002)


def test_a_named_arma_sits_beside_a_cycle(gdp):
    model = cc.Structural([cc.Trend(2), cc.Cycle(), cc.ARMA(1, name="short")])
    fit = model.fit(gdp, fixed={"period": 32}, starts=4)
    assert {"short_phi1", "short_var"} <= set(fit.params.index)
    assert_allclose(fit.components[["trend", "cycle", "short"]].sum(axis=1), gdp)
