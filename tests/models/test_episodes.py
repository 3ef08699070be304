"""Episodes and changes of volatility in the models and the filters."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import cyclecore as cc
from cyclecore.results.decomposition import smoothing_at
from cyclecore.statespace.paths import conditional_paths
from tests.support.episodes import FIRST, QUARTERS, TRUTH, national_gdp, planted

BUTTERWORTH = cc.Call(cc.Butterworth(), "fit")
CLARK = cc.Call(cc.CorrelatedUC(stochastic_drift=True), "fit", {"fixed": {"correlation": 0}})
LEVEL = {"trend_var": 0.5, "noise_var": 0.3}
EPISODE = {"episode_sd": 4.0, "episode_fading": 0.6, "episode_lasting_sd": 1.5}
FILTERS = [cc.hp, cc.hamilton, cc.bn_filter, cc.baxter_king, cc.christiano_fitzgerald]


def check_through_2020(call, y):
    now, then = call.with_episodes("auto")(y), call(y[:"2019Q4"])
    ours, before = (x.components["cycle"][:"2016Q4"] for x in (now, then))
    assert ours.corr(before) > 0.95
    assert 0.8 < ours.std() / before.std() < 1.25
    fall = (now.gap["2020Q2"] - now.gap["2019Q4"]) / (y["2020Q2"] - y["2019Q4"])
    assert abs(fall - 1) < 0.25
    return now


@pytest.mark.parametrize("call", [BUTTERWORTH, CLARK, *map(cc.Call, FILTERS)], ids=str)
def test_2020_leaves_history_alone_and_shows_in_the_gap(call, gdp_to_2026):
    result = check_through_2020(call, gdp_to_2026)
    assert result.episodes == ["2020Q1:2020Q3"]
    assert any("2020Q1:2020Q3" in notice for notice in result.notices)
    assert_allclose(result.call(gdp_to_2026).gap, result.gap)


@pytest.mark.parametrize("call", [BUTTERWORTH, CLARK], ids=["Butterworth", "Clark"])
@pytest.mark.parametrize("country", ["France", "Japan", "Mexico"])
def test_and_abroad_where_a_short_sample_is_said_to_be_unstable(call, country, reference_data):
    fit = check_through_2020(call, national_gdp(reference_data)[country])
    if call is CLARK:
        assert any(cc.severity(notice) != "minor" for notice in fit.notices)


def walk_with_episode(n, rows, change=None, ratio=1.0):
    """The covariances of a local level's trend, passing part and noise, written out."""
    t = np.arange(n)
    inside, scale = np.isin(t, rows), np.where(t >= (change or n), ratio**2, 1)
    steps = (LEVEL["trend_var"] * scale + EPISODE["episode_lasting_sd"] ** 2 * inside) * (t > 0)
    sums = np.tril(np.ones((n, n)))
    fading = np.tril(EPISODE["episode_fading"] ** np.abs(t[:, None] - t))
    passing = fading * EPISODE["episode_sd"] ** 2 * inside @ fading.T
    return sums * steps @ sums.T, passing, np.diag(LEVEL["noise_var"] * scale)


def test_the_likelihood_gap_growth_and_forecast_match_a_dense_gaussian():
    n, ahead = 30, 4
    y = pd.Series(np.random.default_rng(0).normal(size=n).cumsum(), QUARTERS[:n])
    spans = [f"{QUARTERS[26]}:{QUARTERS[31]}"]  # it runs on into the forecast
    model = cc.Butterworth(1, 0, episodes=spans, volatility_change=QUARTERS[12])
    result = model.decompose(y, LEVEL | EPISODE | {"volatility_ratio": 0.5})
    trend, passing, noise = walk_with_episode(n + ahead, range(26, 32), 12, 0.5)
    D = np.diff(np.eye(n + ahead)[:n], axis=0)  # the data's changes are all that they say
    total = trend + passing + noise
    V, changes = D @ total @ D.T, np.diff(y)
    assert_allclose(result.loglike, stats.multivariate_normal(cov=V).logpdf(changes))

    def check(table, weights, covariance, offset=0.0):
        cross = weights @ covariance @ D.T
        variance = weights @ covariance @ weights.T - cross @ np.linalg.solve(V, cross.T)
        assert_allclose(table["mean"], offset + cross @ np.linalg.solve(V, changes), atol=1e-9)
        assert_allclose(table["sd"], np.sqrt(np.diag(variance)))

    every = np.eye(n + ahead)
    check(result.bands("gap"), every[:n], passing + noise)
    check(result.bands("trend_growth")[1:], 4 * D, trend)
    check(result.forecast(ahead), every[n:] - every[0], total, y.iloc[0])
    check(result.forecast(ahead, component="gap"), every[n:], passing + noise)
    years = np.kron(np.eye(7), np.full(4, 0.25)) @ every[:28]
    cross = years @ (passing + noise) @ D.T
    sd = np.sqrt(np.diag(years @ (passing + noise) @ years.T - cross @ np.linalg.solve(V, cross.T)))
    annual = result.annual("gap")
    assert_allclose(annual["mean"][:7], cross @ np.linalg.solve(V, changes))
    assert_allclose(annual["sd"][:7], sd, rtol=4 / np.sqrt(2 * 1000))  # of 1,000 draws
    assert annual["complete"].tolist() == [True] * 7 + [False]


def test_spectra_describe_ordinary_dates_though_the_sample_ends_in_an_episode(gdp_to_2026):
    y, periods = gdp_to_2026[:"2020Q3"], [4, 16, 40]
    parts = [cc.Trend(2), cc.Cycle(2), cc.Noise()]
    plain, marked = (cc.Structural(parts, episodes=x).decompose(y, TRUTH) for x in ([], "auto"))
    assert_allclose(marked.spectrum(periods), plain.spectrum(periods))
    assert_allclose(marked.acf(8), plain.acf(8))


@pytest.mark.parametrize(
    "call", [BUTTERWORTH, CLARK, cc.Call(cc.hp), cc.Call(cc.hamilton)], ids=str
)
def test_a_sample_that_ends_in_2020q2_reads_the_fall(call, gdp_to_2026):
    result = call.with_episodes("auto")(gdp_to_2026[:"2020Q2"])
    for name in ("gap", "full_cycle"):
        reading = result.latest(name)
        assert str(reading.date) == "2020Q2" and -12 < reading.value < -7
        assert not reading.interpolated


def test_a_sample_may_start_in_an_episode(gdp_to_2026):
    y = gdp_to_2026["2020Q2":]
    result = cc.Butterworth(episodes="2020Q2:2020Q3").decompose(y, TRUTH)
    assert result.gap.iloc[0] < -5


def test_a_planted_episode_and_its_lasting_loss_are_recovered():
    fits = [cc.Butterworth(episodes="auto").fit(planted(x, 8)[0], starts=8) for x in range(20)]
    assert all(fit.sample.in_episodes[FIRST, 0] and len(fit.episodes) == 1 for fit in fits)
    # Three years on, little of the fall is left to pass, and the loss is in the trend.
    errors = [(fit.gap - planted(x, 8)[1]).iloc[FIRST + 12] for x, fit in enumerate(fits)]
    # Like any random effect it is shrunk towards zero, so it is not unbiased.
    assert -8 / 4 < np.mean(errors) < 3 * stats.sem(errors)


def test_bands_cover_inside_and_outside_an_episode_that_the_model_made():
    """At the true values. benchmarks/episodes.py measures the coverage of estimates."""
    model, values = cc.Butterworth(episodes="2010Q1:2010Q4"), TRUTH | EPISODE
    prior = model.decompose(planted(0)[0], values)
    inside, covered = prior.sample.in_episodes[:, 0], []
    dates = np.arange(220)[:, None]
    blank = replace(prior.sample, values=np.where(dates % 219 == 0, dates, np.nan))
    # The first and last dates only fix the trend's start, so these are the model's own paths.
    paths = conditional_paths(
        smoothing_at(model, blank, values).space, np.empty((300, 0)), np.random.default_rng(0)
    )
    for y, trend in zip(paths.series[:, :, 0], paths.components["trend"], strict=True):
        band = model.decompose(pd.Series(y, QUARTERS), values).bands("gap")
        hit = (band["lower"] < y - trend) & (y - trend < band["upper"])
        covered.append([hit[inside].mean(), hit[~inside].mean()])
    assert (np.abs(np.mean(covered, axis=0) - 0.9) < 3 * stats.sem(covered)).all()


def test_a_change_of_volatility_is_recovered_and_found_in_1984(gdp):
    model = cc.Butterworth(volatility_change=QUARTERS[110])
    y = model.simulate(TRUTH | {"volatility_ratio": 0.5}, QUARTERS, seed=0)
    estimate, error, _ = model.fit(y).summary().loc["volatility_ratio"]
    assert abs(estimate - 0.5) < 3 * error
    growth, fit = gdp.diff(), cc.Butterworth(volatility_change="1984Q1").fit(gdp)
    ratio = growth["1984":].std() / growth[:"1983"].std()
    assert abs(fit.params["volatility_ratio"] - ratio) < 2 * fit.std_errors["volatility_ratio"]


@pytest.mark.parametrize("episodes", ["auto", "2020Q1:2020Q4"])
def test_a_replay_sees_only_each_vintages_own_episodes(episodes, gdp_to_2026):
    y, model = gdp_to_2026[:"2021Q2"], cc.Butterworth(episodes=episodes)
    options = {"first": "2019Q4", "fixed": {"period": 32}, "component": "gap"}
    first = cc.replay(model, y, **options).first
    for date in ("2019Q4", "2020Q1", "2020Q2", "2021Q2"):
        alone = replace(model, episodes=None if date == "2019Q4" else episodes)
        expected = alone.fit(y[:date], fixed={"period": 32}).gap[date]
        assert first[date] == pytest.approx(expected, abs=0.02)
    assert cc.replay(model, y, **options, refit=None).first["2020Q2"] < -7
    filtered = cc.replay(lambda x: cc.hp(x, episodes=episodes), y, first="2019Q4", component="gap")
    assert filtered.first["2019Q4"] == pytest.approx(cc.hp(y[:"2019Q4"]).gap.iloc[-1])


def test_a_filter_leaves_episodes_out_of_its_trend_and_marks_them(gdp_to_2026):
    result = cc.hp(gdp_to_2026, episodes="2020Q2:2020Q4")
    excluded = cc.hp(cc.exclude(gdp_to_2026, "2020Q2:2020Q4"))
    assert_allclose(result.components, excluded.components)
    assert_allclose(result.gap, gdp_to_2026 - excluded.components["trend"])
    assert excluded.gap["2020Q2":"2020Q4"].isna().all()
    for each in (result, excluded):
        assert list(map(str, each.tables()["interpolated"].index)) == ["2020Q2", "2020Q3", "2020Q4"]
        assert each.annual("trend_growth")["interpolated"][lambda x: x].index.tolist() == [2020]
    assert "interpolated" in [mark.label for mark in excluded.charts("cycle")[0][0].marks]


@pytest.mark.parametrize("shocks", ["single", "separate"])
def test_multi_frequency_does_not_see_the_episodes_values(shocks, gdp_to_2026):
    y = gdp_to_2026.diff(4)["2012":]
    model = cc.MultiFrequency(1, shocks=shocks, episodes="2020Q2:2021Q3")
    values = {n: float(x.quantile(0.6)) for n, x in model.priors_for(y).items()} | {"shift1": 1}
    result, worse = model.decompose(y, values), y.mask(y.index == "2020Q2", -50)
    assert model.loglike(worse, values) == result.loglike
    assert_allclose(result.gap, y - result.components["trend"])
    assert result.interpolated.sum() == 6
    assert any("2020Q2:2021Q3" in notice for notice in result.notices)


@pytest.mark.slow
def test_each_series_of_a_panel_has_its_own_size():
    names = ["total", "construction", "leisure_hospitality"]
    y = cc.log100(cc.example("us_sectors_quarterly").loc["1985":, names])
    shape = {"period": 13, "damping": 0.7}
    fit = cc.SectorCycles(2, episodes="auto").fit(y, fixed=shape)
    before = cc.SectorCycles(2).fit(y[:"2019Q4"], fixed=shape)
    assert fit.converged
    assert fit.components["cycle"][:"2016"].corr(before.components["cycle"]) > 0.95
    assert fit.params["episode_sd[leisure_hospitality]"] > 3 * fit.params["episode_sd[total]"]
    for name in names:
        fall = fit.path(f"gap[{name}]").diff()["2020Q2"] / y[name].diff()["2020Q2"]
        assert abs(fall - 1) < 0.25


@pytest.mark.parametrize(
    "call",
    [
        CLARK,
        cc.Call(cc.Butterworth(), "sample", {"seed": 1, "max_draws": 50}),
        *map(cc.Call, FILTERS),
    ],
    ids=str,
)
def test_a_saved_result_keeps_its_episodes(call, gdp_to_2026, tmp_path, monkeypatch):
    result = call.with_episodes("auto")(gdp_to_2026["1985":])
    path = result.save(tmp_path / "result.cyclecore")
    monkeypatch.setattr("cyclecore.data.episodes._found_once", lambda _: ())  # a later release's
    loaded = cc.load(path)
    assert loaded.episodes == result.episodes != []
    pd.testing.assert_frame_equal(loaded.gap_table(), result.gap_table())


def test_dating_clocks_and_comparisons_see_the_recession_of_2020(gdp_to_2026):
    fit = CLARK.with_episodes("auto")(gdp_to_2026)
    assert cc.dating(fit).points["kind"]["2020Q2"] == "trough"
    assert cc.clock(fit).probabilities.loc["2020Q2"].idxmax() == "contraction"
    both = cc.compare([fit, cc.hp(gdp_to_2026, episodes="auto")])
    assert (both.cycles.loc["2020Q2"] < -7).all()


def test_a_chart_shades_an_episode_and_writes_what_runs_off_it():
    y = planted(0)[0]
    y.iloc[FIRST] -= 20
    result = cc.hp(y, episodes="auto")
    chart = result.charts("gap")[0][0]
    assert result.gap.min() < chart.y.limits[0] < result.gap[:"2008"].min()
    assert [f"{result.gap.min():.1f} ↓".replace("-", "−")] in [x.words for x in chart.marks]
    assert "unusual period" in [mark.label for mark in chart.marks]


def test_batches_take_episodes_and_report_the_gap(gdp_to_2026):
    plan = {"model": "hp", "data": "us_gdp", "transform": "log100", "episodes": "auto"}
    row, result = cc.batch(plan, workers=1).summary.iloc[0], cc.hp(gdp_to_2026, episodes="auto")
    assert row["episodes"] == "2020Q1:2020Q3"
    assert row["latest_gap"] == pytest.approx(result.gap.iloc[-1])
    assert row["latest_trend_growth"] == pytest.approx(
        4 * result.components["trend"].diff().iloc[-1]
    )
