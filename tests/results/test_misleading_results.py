"""Results that could mislead are right, or say what is wrong with them."""

import re

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from statsmodels.stats.diagnostic import acorr_ljungbox

import cycleapp
import cyclecore as cc
from cycleapp.export.result_report import result_report
from cyclecore.results.residuals import failed_test_notices
from tests.support import financial_data
from tests.support.page_controls import words
from tests.support.twins.dense import DenseGaussian

Y = cc.log100(cc.example("us_gdp")["real_gdp"])[:"2019Q4"]
SHOCKS = {"trend_sd": 0.0135, "cycle_sd": 2, "noise_sd": 0.3}


def serious(result):
    return [notice for notice in result.notices if cc.severity(notice) == "serious"]


def noise(seed, dates=200):
    index = pd.period_range("1970Q1", periods=dates, freq="Q")
    return pd.Series(np.random.default_rng(seed).normal(size=dates), index, name="x")


@pytest.mark.parametrize("order", [2, 3, 4])
def test_the_band_before_a_series_starts_mirrors_a_forecast(order):
    """These models are the same backwards in time."""
    model, params = cc.Butterworth(order, 2), {"period": 24, "damping": 0.8, **SHOCKS}
    late = np.r_[np.full(30, np.nan), Y.iloc[:50]]
    bands = model.decompose(late, params).bands("trend")[["mean", "sd"]]
    mirrored = model.decompose(late[::-1], params).bands("trend")[["mean", "sd"]]
    assert_allclose(bands, mirrored.iloc[::-1], rtol=1e-5)
    if order == 3:
        assert bands["sd"].iloc[29] == pytest.approx(1.98686, abs=1e-5)


def test_a_late_series_in_the_financial_cycle_agrees_with_the_dense_twin():
    model, data = cc.FinancialCycle(), financial_data.shipped_example().dropna().iloc[-70:]
    params = model.fit(data, starts=2).params
    data.iloc[:40, 1] = np.nan
    smoothing = model.decompose(data, params).smoothing
    mean, cov = DenseGaussian(*list(vars(smoothing.matrices).values())[:7]).smooth(data.to_numpy())
    weights = smoothing.state_weights(f"trend[{data.columns[1]}]")
    expected = (mean * weights).sum(axis=1), np.einsum("ti,titj,tj->t", weights, cov, weights)
    assert_allclose(smoothing.moments(weights), expected, rtol=1e-5)


def test_a_cycle_found_in_a_random_walk_is_doubted_and_gdps_is_not():
    model = cc.Butterworth(2, 2)
    walks = [(noise(seed) + 0.8).cumsum() for seed in range(30)]
    assert sum("random walk" in " ".join(serious(model.fit(y))) for y in walks) >= 28
    assert "random walk" in " ".join(serious(model.sample(walks[0], seed=0)))
    assert "hite noise" in " ".join(serious(model.fit(noise(0))))
    assert serious(model.fit(Y)) == []


def test_the_data_page_names_no_rhythm_in_white_noise():
    def named(y):
        return "clearest rhythm" in words(cycleapp.DataLab(y, analysed="level"))

    assert sum(named(noise(seed)) for seed in range(20)) <= 1
    assert named(noise(0) + np.sin(np.arange(200) * np.pi / 10))


def test_a_countercyclical_series_lags_with_a_negative_correlation():
    wave = cc.hp(Y).components["cycle"]
    comparison = cc.compare({"output": cc.hp(wave), "jobless": cc.hp(-wave.shift(2).dropna())})
    assert comparison.leads().loc["output", "jobless"] == 2
    assert comparison.lead_correlations().loc["output", "jobless"] < -0.99
    assert not any("limit" in notice for notice in comparison.notices)
    far = cc.compare({"a": cc.hp(wave), "b": cc.hp(wave.shift(9).dropna())})
    assert any("a over b is at the limit" in notice for notice in far.notices)


def test_unemployment_lags_production_by_three_months(reference_data):
    table = cc.read(reference_data / "examples/us_monthly_indicators.csv")["1985":"2019"]
    production, jobless = cc.log100(table["industrial_production"]), table["unemployment_rate"]
    comparison = cc.compare({"production": cc.hp(production), "jobless": cc.hp(jobless)})
    cycles = comparison.cycles
    naive = {k: cycles["production"].shift(k).corr(cycles["jobless"]) for k in range(-24, 25)}
    assert comparison.leads().loc["production", "jobless"] == min(naive, key=naive.get) == 3


def test_a_filters_latest_reading_is_dated_at_the_last_observation():
    reading, expected = cc.hp(cc.exclude(Y, "2019")).latest(), cc.hp(Y[:"2018"]).latest()
    assert (reading.date, reading.value) == (expected.date, pytest.approx(expected.value))


def test_a_band_at_a_correlation_on_its_bound_is_void_wherever_it_is_shown():
    fit = cc.CorrelatedUC().fit(cc.log100(cc.example("us_gdp")["real_gdp"]))
    assert abs(fit.params["correlation"]) == 1
    assert fit.latest().void
    assert fit.void_band in serious(fit)
    assert cc.compare([fit, cc.hp(Y)]).latest()["lower"].isna().all()
    assert "its band is void" in result_report(fit, source="", settings={})
    assert "band is void" in fit.plot("cycle").axes[0].get_title("left")


def test_a_uc_posteriors_latest_cycle_is_steady_or_says_that_it_is_not():
    readings = []
    for seed in range(1, 5):
        posterior = cc.CorrelatedUC().sample(Y, seed=seed)
        said = [x.split()[-3].rstrip(",") for x in posterior.notices if "with the seed" in x]
        readings.append(float(said[0]) if said else posterior.latest().value)
    assert np.ptp(readings) < 0.1


def test_the_uc_search_finds_a_narrow_mode(reference_data):
    """The best of 300 spread starts, of which 8 reach it."""
    y = cc.log100(financial_data.replication(reference_data, "italy_gva_sectors")["agriculture"])
    assert cc.CorrelatedUC().fit(y[:"2019"]).loglike > -225.688


def test_a_trend_that_cannot_grow_is_blamed_and_2020_is_not():
    fit = cc.Butterworth(1, 1).fit(cc.log100(cc.example("us_gdp")["real_gdp"]))
    assert "without drift" in " ".join(serious(fit))
    assert "2020" not in " ".join(fit.notices)


def test_notices_are_strings_with_the_gravest_first():
    fit = cc.Butterworth(2, 2).fit((noise(1) + 0.8).cumsum(), fixed={"period": 32})
    order = [["serious", "warning", "minor"].index(cc.severity(x)) for x in fit.notices]
    assert order == sorted(order) and order[0] == 0
    assert all(isinstance(notice, str) for notice in fit.notices)
    (harmless,) = (x for x in cc.Butterworth(2, 1).fit(Y).notices if x.startswith("noise_var"))
    assert cc.severity(harmless) == "minor"


def test_failed_residual_tests_get_a_notice_and_show_their_degrees_of_freedom():
    fit = cc.Structural([cc.Trend(2), cc.Noise()]).fit(Y)
    assert any("autocorrelated" in notice for notice in fit.notices)
    test = fit.diagnostics().iloc[0]
    lags, freedom = map(int, re.findall(r"\d+", test.name))
    expected = acorr_ljungbox(fit.residuals.dropna(), [lags], model_df=1)["lb_pvalue"].item()
    assert (freedom, test["p_value"]) == (lags - 1, pytest.approx(expected))


def test_spells_of_volatility_alone_seldom_give_a_warning_of_autocorrelation():
    rng, size = np.random.default_rng(0), np.where(np.arange(300) % 150 < 20, 5.0, 1.0)
    spells = [pd.DataFrame({"y": size * rng.normal(size=300)}) for _ in range(300)]
    notices = [x for errors in spells for x in failed_test_notices(errors, 0)]
    assert sum("are autocorrelated" in x for x in notices) > 60  # Ljung-Box rejects far above 1%
    assert sum(cc.severity(x) != "minor" for x in notices) <= 9  # 3 are expected, with an sd of 1.7
    smoothed = spells[0].rolling(4, min_periods=1).mean()
    assert cc.severity(failed_test_notices(smoothed, 0)[0]) == "warning"
