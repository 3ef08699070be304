"""Regressors, trends, shared components and criteria, against statsmodels and closed forms."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from pytest import approx
from statsmodels.tsa.statespace.structural import UnobservedComponents

import cyclecore as cc
from cycleapp.cli import main
from cyclecore.models.structural import parts_from, text_of
from tests.support.structural import REGRESSORS, peer, seat_belt_model, seat_belts
from tests.support.twins.dense import DenseGaussian

LEVEL = [cc.Trend(1), cc.Noise()]
VALUES = {"trend_var": 0.002, "level_var": 0.3, "noise_var": 0.5}
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning:statsmodels")


@pytest.fixture
def table():
    """The regressors run eight quarters beyond the series, which has gaps."""
    rng = np.random.default_rng(0)
    e, index = rng.normal(size=(4, 108)), pd.period_range("1990Q1", periods=108, freq="Q")
    x = pd.DataFrame({"price": 50 + e[0].cumsum(), "rain": e[1]}, index)
    y = 0.5 * e[2].cumsum() + 0.8 * x["price"] - 1.5 * x["rain"] + 0.7 * e[3]
    y.iloc[[3, 40, 41, *range(100, 108)]] = np.nan
    return pd.concat([y.rename("sales"), x], axis=1)


def with_regressors(x=("price", "rain"), **options):
    return cc.Structural([cc.Trend(2, level_shock=True), cc.Regression(x, **options), cc.Noise()])


@pytest.mark.parametrize("by_name", [True, False])
def test_regressors_with_gaps_agree_with_statsmodels(table, by_name):
    y, x = table["sales"][:100], table[["price", "rain"]]
    ours = (
        with_regressors().decompose(table, VALUES)
        if by_name
        else with_regressors(x).decompose(y, VALUES)
    )
    theirs = peer(y, x[:100], level="lltrend").smooth([0.5, 0.3, 0.002])
    assert_allclose(ours.coefficients["estimate"], theirs.smoothed_state[2:, -1], rtol=1e-7)
    assert_allclose(
        ours.coefficients["std_error"] ** 2,
        theirs.smoothed_state_cov[[2, 3], [2, 3], -1],
        rtol=1e-6,
    )
    assert_allclose(ours.components["trend"], theirs.smoothed_state[0], atol=1e-6)
    assert_allclose(ours.gap.dropna(), ours.components["noise"][y.notna()], atol=1e-8)
    ahead = theirs.get_forecast(8, exog=x[100:].to_numpy())
    assert_allclose(
        ours.forecast(8)[["mean", "sd"]].T, [ahead.predicted_mean, ahead.se_mean], rtol=1e-6
    )


def test_a_drifting_coefficient_agrees_with_statsmodels(table):
    y, x = table["sales"][:100], table["rain"][:100]
    model = cc.Structural([cc.Regression(x, drifting=True), cc.Noise()])
    ours = model.decompose(y, {"regression_var[rain]": 0.04, "noise_var": 0.5})
    theirs = sm.tsa.SARIMAX(
        y.to_numpy(),
        x.to_numpy(),
        order=(0, 0, 0),
        time_varying_regression=True,
        mle_regression=False,
        use_exact_diffuse=True,
    ).smooth([0.04, 0.5])
    path = ours.coefficient_path("rain")
    assert_allclose(path["mean"], theirs.smoothed_state[-1], rtol=1e-6)
    assert_allclose(path["sd"] ** 2, theirs.smoothed_state_cov[-1, -1], rtol=1e-6)


def test_lags_without_a_trend_are_least_squares_and_so_are_the_criteria(table):
    table = table.assign(one=1.0)
    parts = [cc.Regression("rain", lags=2), cc.Regression("one", name="constant"), cc.Noise()]
    fit = cc.Structural(parts).fit(table.drop(columns="price"))
    X = pd.concat([*map(table["rain"].shift, range(3)), table["one"]], axis=1)
    ols = sm.OLS(table["sales"], X, missing="drop").fit()
    assert list(fit.coefficients.index) == ["rain", "rain, lag 1", "rain, lag 2", "one"]
    assert_allclose(fit.coefficients[["estimate", "std_error"]].T, [ols.params, ols.bse], rtol=1e-5)
    assert any("start in 1990Q3" in x for x in fit.notices)
    at_unbiased = -0.5 * (ols.nobs * np.log(2 * np.pi * ols.scale) + ols.df_resid)
    assert fit.aic == approx(2 * 5 - 2 * at_unbiased, abs=1e-4)
    assert fit.bic == approx(np.log(ols.nobs) * 5 - 2 * at_unbiased, abs=1e-4)


@pytest.mark.parametrize(("scale", "shift"), [(1e-8, 0), (1e8, 0), (1, 1e4)])
def test_a_regressors_units_do_not_matter(table, scale, shift):
    plain = with_regressors().decompose(table, VALUES)
    moved = with_regressors().decompose(table.assign(price=table["price"] * scale + shift), VALUES)
    assert_allclose(moved.coefficients["t"], plain.coefficients["t"], rtol=1e-5)
    assert moved.loglike == approx(plain.loglike, abs=1e-5)


def test_a_damped_slope_is_an_ar1_in_the_changes(gdp):
    model = cc.Structural([cc.Trend(2, drift=True, damped=True)])
    ours = model.decompose(gdp, {"trend_var": 0.7, "slope_damping": 0.4, "drift": 0.8})
    theirs = sm.tsa.ARIMA(gdp.diff()[1:].to_numpy(), order=(1, 0, 0)).smooth([0.8, 0.4, 0.7])
    assert ours.loglike == approx(theirs.llf, abs=1e-6)
    assert_allclose(ours.acf(3), 0.4 ** np.arange(4), atol=1e-9)


def test_a_band_for_a_sum_is_the_dense_gaussians(table):
    result = with_regressors().decompose(table[:45], VALUES)
    m, y = result.smoothing.matrices, result.sample.values
    mean, cov = DenseGaussian(m.T, m.Q, m.c, m.Z, m.H, m.d, m.diffuse).smooth(y)
    band, Z = result.bands(["trend", "regression"]), m.Z[:, 0]
    assert_allclose(band["mean"], (Z * mean).sum(axis=1), atol=1e-6)
    assert_allclose(band["sd"] ** 2, np.einsum("ti,titj,tj->t", Z, cov, Z), atol=1e-6)
    whole, seen = result.bands("trend + regression + noise"), ~np.isnan(y[:, 0])
    assert_allclose(whole[seen][["mean", "sd"]], np.c_[y[seen], 0 * y[seen]], atol=1e-6)
    assert_allclose(whole["sd"][~seen] ** 2, band["sd"][~seen] ** 2 + 0.5)
    assert "trend + regression" not in result.quoted


def test_scenarios_differ_by_the_coefficient_and_the_future_is_never_guessed(table):
    result = with_regressors().decompose(table[:102], VALUES)
    with pytest.raises(cc.InputError, match="price at 2015Q3"):
        result.forecast(4)
    given = {
        "low": {"price": 50, "rain": [0, 1, 0, 1]},
        "high": {"price": 52, "rain": [0, 1, 0, 1]},
    }
    both = result.forecast_scenarios(4, given)
    assert_allclose(both["high", "mean"] - both["low", "mean"], 2 * result.values["price"])
    whole = with_regressors().decompose(table, VALUES).forecast(4)
    assert_allclose(result.forecast(4, regressors=table[["price", "rain"]]), whole)
    with pytest.raises(cc.InputError, match=r"'dry'.*rain at 2015Q3"):
        result.forecast_scenarios(4, {"dry": {"price": 50}})
    with pytest.raises(cc.InputError, match="Did you mean"):
        result.forecast(1, regressors={"prices": 1})


@pytest.mark.parametrize(
    ("x", "cause"),
    [
        (lambda t: t["rain"].mask(t.index == "2001Q2"), "x has no value at 2001Q2"),
        (lambda t: 3 * t["price"] - t["rain"], "x: it is collinear with price and rain"),
        (lambda t: np.arange(108.0), "x: it is collinear with the trend"),
        (lambda t: 0.0, "x: it is zero"),
    ],
)
def test_an_unusable_regressor_is_refused_by_name(table, x, cause):
    with pytest.raises(cc.InputError, match=cause):
        with_regressors(["price", "rain", "x"]).fit(table.assign(x=x))


def test_arrays_line_up_by_position_and_other_frequencies_are_refused(table):
    y, x = table["sales"][:100], table[["price", "rain"]]
    expected = with_regressors(x).decompose(y, VALUES).coefficients
    for data in (y, y.to_numpy()):
        assert_allclose(
            with_regressors(x.to_numpy()).decompose(data, VALUES).coefficients, expected
        )
    with pytest.raises(cc.InputError, match="at one frequency"):
        with_regressors(cc.to_frequency(x, "annual")).fit(y)


def test_a_home_made_regressor_is_not_forecast_blindly(gdp):
    @dataclass(frozen=True)
    class Wave(cc.models.components.Component):
        def add_to(self, system, scope, sample):
            (state,) = system.add_states([[1.0]], diffuse=True)
            system.observe("wave", state, regressor=np.sin(np.arange(len(gdp))))

    result = cc.Structural([cc.Trend(1), Wave()]).decompose(gdp, {"trend_var": 1})
    with pytest.raises(cc.InputError, match="wave at 2020Q1"):
        result.forecast(2)


@pytest.mark.parametrize("by_name", [True, False])
def test_regressors_travel_through_files_code_and_replays(table, tmp_path, by_name):
    table = table.assign(law=1.0 * (table.index >= "2013Q1"))
    x = table[["price", "rain", "law"]]
    model, y = (
        (with_regressors(list(x), lags=1), table)
        if by_name
        else (with_regressors(x, lags=1), table["sales"][:100])
    )
    fit = model.fit(y, starts=4)
    loaded = cc.load(fit.save(tmp_path / "fit.cyclecore"))
    for again in (loaded, eval(str(fit.call), {"cc": cc, "y": y}), fit.call(fit.sample.given())):
        assert again.model == model
        assert_allclose(again.forecast(8), fit.forecast(8), rtol=1e-9)
    replay = cc.replay(model, y, first="2012Q3", params=fit.params, horizon=10)
    assert len(replay.first) == 10 and replay.forecasts["mean"].isna().sum() == 3
    early = with_regressors(lags=1).decompose(
        table[["sales", "price", "rain"]][:"2012Q3"], fit.params
    )
    assert replay.first["2012Q3"] == approx(early.gap["2012Q3"])


def test_components_name_their_series_and_shared_loadings_are_recovered():
    rng, index = np.random.default_rng(1), pd.period_range("1950Q1", periods=300, freq="Q")
    e = rng.normal(size=(4, 300))
    walk, wave = (
        e[0].cumsum(),
        sm.tsa.ArmaProcess([1, -0.7]).generate_sample(300, distrvs=lambda size: e[1]),
    )
    data = pd.DataFrame(
        {"a": walk + wave + 0.3 * e[2], "b": 9 + 2 * walk - 0.5 * wave + 0.3 * e[3]}, index
    )
    both = ["a", "b"]
    parts = [cc.Trend(1, name="level", series=both), cc.ARMA(1, series=both), cc.Noise()]
    fit = cc.Structural([*parts, cc.Intervention("1980Q1", series="b")]).fit(data)
    for name, truth in (("level_loading[b]", 2), ("cycle_loading[b]", -0.5), ("phi1", 0.7)):
        assert abs(fit.params[name] - truth) < 3 * fit.std_errors[name]
    levels = fit.components[["level", "level[b]"]].diff()[1:]
    assert_allclose(levels["level[b]"], fit.params["level_loading[b]"] * levels["level"], atol=1e-7)
    assert (
        list(fit.coefficients.index) == ["pulse 1980Q1[b]"]
        and fit.gap.corr(pd.Series(wave, index)) > 0.8
    )
    with pytest.raises(cc.InputError, match="takes one series"):
        cc.Structural(LEVEL).fit(data)
    with pytest.raises(cc.InputError, match="No component is for b"):
        cc.Structural([cc.Trend(1, series="a")]).fit(data)


def test_unshared_series_have_the_sum_of_their_likelihoods(table):
    data, values = (
        table[["sales", "price"]][:100],
        {"trend_var": 0.4, "seasonal_var": 0.01, "noise_var": 0.5},
    )
    alone = cc.Structural([cc.Trend(1), cc.Seasonal(), cc.Noise()])
    both = cc.Structural(
        [cc.Trend(1), cc.Seasonal(), cc.Noise(series="sales"), cc.Noise(series="price")]
    )
    each = {f"{name}[{series}]": x for name, x in values.items() for series in data}
    assert both.loglike(data, each) == approx(sum(alone.loglike(data[x], values) for x in data))


def test_a_shared_seasonal_and_noise_make_one_series_a_multiple_of_the_other(table):
    parts = [cc.Seasonal(series=["a", "b"]), cc.Noise(series=["a", "b"]), cc.Noise(name="own")]
    values = {"seasonal_var": 1, "noise_var": 1, "seasonal_loading[b]": -2, "noise_loading[b]": -2}
    drawn = cc.Structural(parts).simulate(
        values | {"own_var[a]": 1e-10, "own_var[b]": 1e-10}, table.index, seed=0
    )
    assert_allclose(drawn["b"], -2 * drawn["a"], atol=1e-3)


def test_the_nile_and_its_break_and_outlier():
    nile = cc.example("nile")
    fit = cc.Structural(LEVEL).fit(nile)
    assert dict(fit.params) == approx({"trend_var": 1469.17, "noise_var": 15098.5}, rel=1e-4)
    checks = fit.residual_checks()
    shocks = checks.auxiliary
    found = [
        shocks.at[pd.Period(str(year), "Y"), kind]
        for year, kind in ((1913, "outlier"), (1877, "outlier"), (1899, "level"))
    ]
    assert found == approx([-3.04, -2.50, -3.23], abs=0.005)
    assert checks.tests["statistic"].iloc[2] == approx(0.61, abs=0.005)
    assert 99 * 101 * (checks.acf["acf"][:9] ** 2 / (99 - np.arange(1, 10))).sum() == approx(
        8.84, abs=0.005
    )
    assert fit.suggest_interventions() == [cc.Intervention("1899", "step"), cc.Intervention("1913")]


@pytest.mark.parametrize("kind", ["pulse", "step", "slope"])
def test_an_auxiliary_residual_is_the_t_statistic_of_its_intervention(table, kind):
    model, column = with_regressors(), {"pulse": "outlier", "step": "level", "slope": "slope"}[kind]
    shocks = model.decompose(table, VALUES).residual_checks().auxiliary[column]
    for date in ("1990Q3", "2003Q2", "2014Q4"):
        added = cc.Structural([*model.parts, cc.Intervention(date, kind)]).decompose(table, VALUES)
        assert shocks[date] == approx(added.coefficients["t"].iloc[-1], abs=1e-6)
        assert np.isnan(added.residual_checks().auxiliary[column][date])


@pytest.mark.parametrize(("kind", "size"), [("pulse", 8), ("step", 8), ("slope", 1.5)])
def test_a_planted_break_is_told_from_the_other_kinds(table, kind, size):
    since = np.arange(108) - 60
    shape = {"pulse": since == 0, "step": since >= 0, "slope": np.maximum(since + 1, 0)}[kind]
    broken = table.assign(sales=table["sales"] + size * shape)
    first = with_regressors().decompose(broken, VALUES).suggest_interventions()[0]
    assert first.kind == kind and abs((pd.Period(first.date) - table.index[60]).n) <= 2 * (
        kind == "slope"
    )


def test_the_checks_bands_hold_white_noise():
    model, outside = cc.Structural(LEVEL), []
    for seed in range(200):
        values = {"trend_var": 1, "noise_var": 1}
        checks = model.decompose(model.simulate(values, 120, seed=seed), values).residual_checks()
        tables = checks.acf, checks.spectrum, checks.qq, checks.cusum
        beyond = [~x.iloc[:, 0].between(x["lower"], x["upper"]) for x in tables]
        outside.append([*(x.mean() for x in beyond[:3]), beyond[3].any()])
    error = np.std(outside, axis=0).clip(0.1) / np.sqrt(200)
    assert (abs(np.mean(outside, axis=0) - 0.05) < 3.5 * error).all()


def test_criteria_do_not_depend_on_units_and_charge_for_meaningless_dummies():
    nile, dummies = cc.example("nile"), [cc.Intervention(x) for x in ("1885", "1930", "1950")]
    forms = {"level": LEVEL, "dummies": LEVEL + dummies, "smooth": [cc.Trend(2), cc.Noise()]}
    changes = []
    for scale in (1, 0.01):
        fits = {name: cc.Structural(parts).fit(nile * scale) for name, parts in forms.items()}
        table = cc.compare_models(fits)
        assert set(table["observations"]) == {98}
        own = fits["dummies"].aic - fits["level"].aic
        changes.append([own, *(table["aic"] - table["aic"].iloc[0]), *table["bic"].diff()[1:]])
        assert own == approx(6 - (fits["dummies"].coefficients["t"] ** 2).sum(), abs=0.1)
    assert_allclose(*changes, atol=1e-3)
    alike = cc.compare_models({name: fits[name] for name in ("level", "dummies")})
    assert_allclose(alike[["aic", "bic"]], [[fits[x].aic, fits[x].bic] for x in alike.index])


def test_forecasts_are_scored_out_of_sample_as_a_loop_would():
    nile = cc.example("nile")["flow"]
    table = cc.compare_models([cc.Structural(LEVEL).fit(nile)], horizon=1, first=1950, refit=100)
    model = UnobservedComponents(nile.to_numpy(), "llevel", use_exact_diffuse=True)
    early = cc.Structural(LEVEL).fit(nile[:"1950"]).params
    errors = model.filter(early[["noise_var", "trend_var"]].to_numpy()).forecasts_error[0, 80:]
    assert table[["rmse", "forecasts"]].iloc[0].tolist() == approx(
        [np.sqrt(np.mean(errors**2)), 20], rel=1e-3
    )


def test_fits_of_other_data_are_refused_with_the_reason():
    nile, model = cc.example("nile"), cc.Structural(LEVEL)
    others = {
        "units": model.fit(nile / 100),
        "run from": model.fit(nile[5:]),
        "leaves out 1913": model.fit(cc.exclude(nile, "1913")),
        "no AIC": cc.hp(nile),
    }
    for cause, other in others.items():
        with pytest.raises(cc.InputError, match=cause):
            cc.compare_models({"a": model.fit(nile), "b": other})


def test_a_model_as_text_is_read_but_never_run():
    parts = [
        cc.Trend(level_shock=True),
        cc.Regression(["a + b", 'c"'], [1, 4]),
        cc.Noise(series=["x", "y"]),
    ]
    assert parts_from(" + ".join(map(text_of, parts))) == parts
    wrong = {
        "Trend(print(1))": "not a model",
        "Trnd": "Did you mean",
        "Trend(ordr=2)": "takes order",
        "Trend(9)": "1 to 4",
    }
    for text, cause in wrong.items():
        with pytest.raises(cc.InputError, match=cause):
            cc.Structural(text)


@pytest.mark.slow
def test_a_posteriors_coefficients_are_near_the_fits(table):
    posterior, fit = with_regressors().sample(table, seed=1), with_regressors().fit(table)
    assert_allclose(posterior.coefficients["estimate"], fit.coefficients["estimate"], atol=0.03)
    assert_allclose(posterior.coefficients["std_error"], fit.coefficients["std_error"], rtol=0.1)
    assert posterior.summary().loc["rain", "upper"] < -1
    assert posterior.tables()["parameters"].loc["rain", "note"] == "coefficient"
    ahead = posterior.forecast_scenarios(2, {"wet": {"rain": 1}, "dry": {"rain": 0}})
    assert_allclose(
        ahead["wet", "mean"] - ahead["dry", "mean"], posterior.values["rain"], atol=0.02
    )
    assert (
        posterior.bands("trend + regression")["sd"].mean() < posterior.bands("trend")["sd"].mean()
    )


@pytest.mark.slow
def test_the_command_line_and_a_batch_take_the_same_text(table, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    table.assign(double=2 * table["sales"]).to_csv("shop.csv")
    text = "Trend(2, level_shock=True) + Regression(['price', 'rain']) + Noise"
    words = [
        "fit",
        "structural",
        "shop.csv",
        "--column",
        "sales",
        "--parts",
        text,
        "--forecast",
        "8",
    ]
    assert main([*words, "-o", "out"]) == 0
    fit = with_regressors().fit(table)
    assert_allclose(cc.read("out/forecast.csv")["series_mean"], fit.forecast(8)["mean"], atol=1e-3)
    report = (tmp_path / "out/report.html").read_text(encoding="utf-8")
    assert "Coefficients" in report and "Residual checks" in report
    for parts in (text, list(with_regressors().parts)):
        batch = cc.batch({"model": "structural", "data": "shop.csv", "parts": parts}, workers=1)
        assert_allclose(batch.summary["rain"], fit.values["rain"] * np.array([1, 2]), rtol=1e-3)


def test_the_seat_belt_law(reference_data):
    table = seat_belts(reference_data)
    plain = seat_belt_model().fit(table["drivers"]).params
    assert dict(plain) == approx(
        {"noise_var": 0.003416, "trend_var": 0.000936, "seasonal_var": 5.01e-7}, rel=2e-3
    )
    found = seat_belt_model(cc.Regression(REGRESSORS)).fit(table).coefficients
    assert_allclose(
        found[["estimate", "std_error"]], [[-0.29140, 0.09832], [-0.23773, 0.04632]], atol=2e-5
    )


def test_false_in_a_models_text_is_false():
    assert cc.Structural("Trend(2, damped=false, drift=FALSE)") == cc.Structural([cc.Trend(2)])
    with pytest.raises(cc.InputError, match="balanced is True or False"):
        cc.Structural("Trend + Cycle(balanced=no)")
