"""Replays against plain loops, and forecast scores against statsmodels."""

import time

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from statsmodels.tsa.ar_model import AutoReg
from statsmodels.tsa.filters.hp_filter import hpfilter

import cyclecore as cc

pytestmark = pytest.mark.slow

PARAMS = {"period": 24.0, "damping": 0.75, "trend_var": 0.002, "cycle_var": 0.4, "noise_var": 0.1}
MODEL = cc.Butterworth()


def test_a_filters_revisions_are_those_of_a_plain_loop(gdp):
    replay = cc.replay(cc.hp, gdp, first="2005Q1")
    first = np.array(
        [hpfilter(gdp[:date].to_numpy(), 1600)[0][-1] for date in gdp["2005Q1":].index]
    )
    final = hpfilter(gdp.to_numpy(), 1600)[0][-60:]
    assert_allclose(replay.first, first, atol=1e-7)
    assert_allclose(
        replay.vintages["2010Q1"].dropna(), hpfilter(gdp[:"2010Q1"].to_numpy(), 1600)[0], atol=1e-7
    )
    first, final = first[:-1], final[:-1]
    size = np.sqrt(np.mean((final - first) ** 2))
    expected = [
        np.mean(final - first),
        size,
        size / final.std(),
        np.corrcoef(first, final)[0, 1],
        np.mean(np.sign(first) != np.sign(final)),
        59,
    ]
    assert_allclose(replay.summary(), expected, rtol=1e-6)


def test_with_given_parameters_first_estimates_are_the_kalman_filters(gdp):
    gdp = cc.exclude(gdp, "2015Q2")
    replay = cc.replay(MODEL, gdp, first="2012Q1", params=PARAMS)
    assert_allclose(
        replay.first, MODEL.decompose(gdp, PARAMS).filtered["cycle"]["2012Q1":], atol=1e-9
    )


@pytest.mark.parametrize(
    "model", [cc.Butterworth(2, 1), cc.CorrelatedUC()], ids=["Butterworth", "UC"]
)
def test_each_vintage_is_fitted_as_well_as_by_a_search_from_scratch(gdp_to_2026, model):
    y = gdp_to_2026[:"2021Q4"]
    replay = cc.replay(model, y, first="2017Q1")
    for date in ("2018Q2", "2020Q2", "2021Q4"):
        assert model.loglike(y[:date], replay.params.loc[date]) > model.fit(y[:date]).loglike - 0.01


def test_parameters_change_only_when_a_refit_is_due(gdp):
    options = {"first": "2017Q1", "fixed": {"period": 24}}
    held, yearly = (cc.replay(MODEL, gdp, refit=refit, **options).params for refit in (None, 4))
    assert len(held.drop_duplicates()) == 1
    assert_allclose(held.iloc[0], MODEL.fit(gdp[:"2017Q1"], fixed={"period": 24}).params, rtol=1e-2)
    assert list(yearly.drop_duplicates().index.astype(str)) == ["2017Q1", "2018Q1", "2019Q1"]


def _panel(y):
    return pd.DataFrame({"a": y, "b": 0.5 * y + np.random.default_rng(0).normal(0, 0.5, len(y))})


@pytest.mark.parametrize(
    ("method", "options", "shape"),
    [
        (cc.Butterworth(1, 1, drift=True), {}, None),
        (cc.Butterworth(1, 1, drift=True), {"bayesian": True, "refit": 2}, None),
        (cc.BeveridgeNelson(1, 0), {"refit": None}, None),
        (cc.bn_filter, {}, None),
        (cc.hamilton, {}, None),
        (cc.SectorCycles(period="paper", damping="paper"), {"refit": 2}, _panel),
        (cc.AsymmetricCycle(), {}, lambda y: y.diff()),
    ],
    ids=["ML", "Bayesian", "held", "BN filter", "Hamilton", "panel", "asymmetric"],
)
def test_changing_the_future_changes_no_earlier_vintage(gdp, method, options, shape):
    y = gdp["2000Q1":]
    other = y + 40 * (y.index > "2019Q2") * np.arange(len(y)) / len(y)
    a, b = (
        cc.replay(method, shape(x) if shape else x, first="2019Q1", horizon=2, **options)
        for x in (y, other)
    )
    assert a.vintages.iloc[:, :2].equals(b.vintages.iloc[:, :2])
    assert not a.vintages.iloc[:, 2:].equals(b.vintages.iloc[:, 2:])
    assert a.params.iloc[:2].equals(b.params.iloc[:2])


@pytest.mark.parametrize("ar_on", ["changes", "levels"])
def test_forecast_scores_match_forecasts_made_one_at_a_time(gdp, ar_on):
    table = cc.replay(MODEL, gdp, first="2007Q1", params=PARAMS, horizon=3).forecast_scores(
        [3], ar_on
    )
    origins, made = (
        gdp["2007Q1":"2019Q1"].index,
        {MODEL.title: [], "Random walk with drift": [], "AR(2)": []},
    )
    for date in origins:
        past = gdp[:date].to_numpy()
        changes = np.diff(past)
        made[MODEL.title].append(
            MODEL.decompose(gdp[:date], PARAMS).forecast(3).iloc[-1, :2].tolist()
        )
        spread = changes.std(ddof=1) * np.sqrt(3 + 9 / changes.size)
        made["Random walk with drift"].append([past[-1] + 3 * changes.mean(), spread])
        ar = AutoReg(changes if ar_on == "changes" else past, 2).fit()
        a, b = ar.params[1:]
        weights, mean = np.array([1, a, a * a + b]), ar.forecast(3)
        if ar_on == "changes":
            weights, mean = weights.cumsum(), past[-1] + mean.cumsum()
        made["AR(2)"].append([mean[-1], np.sqrt(ar.ssr / (ar.nobs - 3) * (weights**2).sum())])
    actual = gdp[origins + 3].to_numpy()
    for name, forecasts in made.items():
        mean, sd = np.transpose(forecasts)
        inside = np.abs(actual - mean) <= stats.norm.ppf(0.95) * sd
        expected = [
            np.sqrt(np.mean((actual - mean) ** 2)),
            stats.norm(mean, sd).logpdf(actual).mean(),
            inside.mean(),
            49,
        ]
        assert_allclose(table.loc[3, name], expected, rtol=1e-6)


def test_stop_keeps_the_vintages_so_far_and_says_so(gdp):
    run = cc.start_replay(MODEL, gdp, first="1960Q1", bayesian=True)
    while run.snapshot().result is None:
        time.sleep(0.01)
    run.stop()
    replay = run.wait()
    assert not replay.complete
    assert str(replay.first.index[0]) == "1960Q1"
    assert any("before the data do" in notice for notice in replay.notices)


def test_vintages_without_a_result_are_reported_and_the_rest_kept(gdp):
    replay = cc.replay(cc.baxter_king, gdp[:40], first="1950Q1")
    assert len(replay.first) == 16
    assert "12 vintages have no result" in replay.notices[0]
    assert "no estimate for the last date" in replay.notices[1]
    assert np.isnan(replay.summary()["rms_revision"])


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda y: cc.replay(cc.Butterworth, y), "Give a model"),
        (lambda y: cc.replay(cc.hp, y, first="1947Q2"), "needs 12 dates"),
        (lambda y: cc.replay(cc.hp, y, fixed={"smoothing": 9}), "lambda"),
        (lambda y: cc.replay(MODEL, y, params=PARAMS, bayesian=True), "nothing is estimated"),
        (lambda y: cc.replay(MODEL, y, first="2019Q1", fixed={"perod": 9}), "no parameter"),
        (
            lambda y: cc.replay(cc.hp, y, first="2019Q1", horizon=4).forecast_scores(),
            "no forecasts",
        ),
    ],
)
def test_bad_input_names_its_cause(gdp, call, cause):
    with pytest.raises(cc.InputError, match=cause):
        call(gdp)


def test_a_summary_can_leave_out_an_episode():
    y = cc.log100(cc.example("us_gdp")["real_gdp"])["2000":]
    replay = cc.replay(cc.hp, y, first="2012Q1")
    both = pd.concat([replay.first, replay.final], axis=1).iloc[:-1]
    outside = both.drop(both["2020Q1":"2020Q3"].index)
    for episodes in ("auto", ["2020Q1:2020Q3"]):
        summary = replay.summary(episodes)
        assert summary["vintages"] == len(outside) == replay.summary()["vintages"] - 3
        assert summary["correlation"] == pytest.approx(outside.corr().iloc[0, 1])
