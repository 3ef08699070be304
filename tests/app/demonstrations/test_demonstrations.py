"""Each demonstration's notice against the numbers on its charts, and the way back."""

import functools
import itertools

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pytest import approx

import cycleapp
import cyclecore as cc
from cycleapp.demonstrations import DEMONSTRATIONS, DemonstrationPanel, apply, go_back
from cycleapp.navigation import PAGES
from cycleapp.session.state import DataStore
from tests.support.page_controls import open_every_tab, parts, plotted, words

pytestmark = pytest.mark.slow

CLAIMS = {}


def claim(check):
    CLAIMS[check.__name__] = check


@functools.cache
def page(slug):
    """Shared, so that each demonstration also starts from what the last one left."""
    kind = next(entry.class_name for entry in PAGES if entry.slug == slug)
    return open_every_tab(getattr(cycleapp, kind)())


def line(lab, source, column):
    """A drawn line, by date if it has dates."""
    data = plotted(lab)[source]
    return pd.Series(data[column], data["label"] if "label" in data else data["x"])


def at(curve, x):
    return np.interp(x, curve.sort_index().index, curve.sort_index())


def crossings(curve):
    return np.diff(curve.dropna() > 0).sum()


def humps(curve):
    return (np.diff(np.sign(np.diff(curve))) < 0).sum()


@pytest.mark.parametrize(
    ("slug", "shown"),
    [(slug, each) for slug, all_ in DEMONSTRATIONS.items() for each in all_],
    ids=lambda x: getattr(x, "slug", x),
)
def test_the_notice_is_true_of_what_is_drawn(slug, shown, caplog):
    lab = page(slug)
    apply(lab, shown)
    assert lab.view_titles[lab.tab] == (shown.view or lab.view_titles[0])
    CLAIMS[f"{slug}_{shown.slug}".replace("-", "_")](lab)
    assert not caplog.records


@claim
def data_trend(lab):
    assert line(lab, "periodogram", "smooth").idxmax() > 30
    assert line(lab, "acf", "acf")[10] > 0.6
    assert "hides any cycle" in lab.headline[0]
    lab.analysed = "changes"
    assert abs(line(lab, "acf", "acf")[1]) < line(lab, "acf", "high")[1]


@claim
def data_sunspots(lab):
    peaks, acf = line(lab, "peaks", "y"), line(lab, "acf", "acf")
    assert round(peaks.idxmax()) == 11 and peaks.iloc[0] > 10 * peaks.iloc[1]
    assert acf[5.5] < 0 and acf.loc[10:11].max() == approx(0.6, abs=0.05)


@claim
def data_smoothing(lab):
    raw = line(lab, "periodogram", "smooth")
    lab.smoothing = 8
    smooth = line(lab, "periodogram", "smooth")
    assert humps(raw) > 24 and humps(smooth) <= 5
    assert smooth.max() < raw.max() / 3


@claim
def data_outliers(lab):
    assert line(lab, "acf", "acf").iloc[0] == approx(0.13, abs=0.005)
    flagged = list(plotted(lab)["outliers"]["label"])
    assert flagged == ["2020Q2", "2020Q3"] and len(lab.result) > 300
    lab.store.unusual = "omit"
    assert lab.result.isna().sum() == 3
    assert line(lab, "acf", "acf").iloc[0] == approx(0.35, abs=0.005)


@claim
def output_gap_output_alone(lab):
    alone = line(lab, "output gap", "mean")["2011Q1":"2011Q4"].mean()
    assert -2 < alone < 0 and line(lab, "official gap", "cbo")["2011Q1":"2011Q4"].mean() < -3
    lab.unemployment = "unemployment_rate"
    assert line(lab, "output gap", "mean")["2011Q1":"2011Q4"].mean() < 2 * alone


@claim
def output_gap_rigid_natural_rate(lab):
    assert np.ptp(line(lab, "natural_rate", "mean").dropna()) < 1.5
    assert line(lab, "output gap", "mean")["2019Q1":"2019Q4"].mean() > 3
    lab.values = {}
    assert line(lab, "output gap", "mean")["2019Q1":"2019Q4"].mean() < 2.5


@claim
def output_gap_r_star(lab):
    rate, growth = (line(lab, name, "mean") for name in ("r_star", "potential_growth"))
    fall = rate["1965Q1"] - rate.iloc[-1]
    assert fall == approx(3, abs=0.3) and growth["1965Q1"] - growth.iloc[-1] > fall / 2
    assert (line(lab, "r_star", "upper") - line(lab, "r_star", "lower")).iloc[-1] > 3


@claim
def build_nile(lab):
    level, outlier = (line(lab, "residual auxiliary", name) for name in ("level", "outlier"))
    assert (level.abs().idxmax(), outlier.abs().idxmax()) == ("1899", "1913")
    lab.add_intervention(cc.Intervention("1899", "step"))
    lab.fit()
    assert np.ptp(lab.result.components["trend"]) < 1e-6


@claim
def build_okun(lab):
    assert lab.result.values["unemployment_rate"] == approx(-1.5, abs=0.15)
    lab.parts = lab.parts.replace('"])', '"], drifting=True)')
    lab.shown = "Coefficient of unemployment_rate"
    assert line(lab, "component", "upper").max() < 0


@claim
def revisions_missed_boom(lab):
    assert line(lab, "then", "y").index[-1] == "2007Q4"
    assert -0.5 < line(lab, "first and final", "first")["2007Q4"] < 0
    assert line(lab, "first and final", "final")["2007Q4"] > 2


@claim
def revisions_looking_back(lab):
    assert line(lab, "first and final", "first").corr(line(lab, "first and final", "final")) > 0.95


@claim
def butterworth_hp(lab):
    hp = cc.hp(lab.store.selection().series(), 1600).components["cycle"]
    assert_allclose(line(lab, "cycle", "cycle"), hp, atol=1e-8)
    gain = line(lab, "gain", "cycle")
    assert at(gain, 10) == approx(0.5, abs=0.02) and gain.loc[:2].min() > 0.99


@claim
def butterworth_band_pass(lab):
    gain = line(lab, "gain", "cycle")
    assert_allclose(at(gain, [1.5, 8]), 0.5, atol=0.01)
    assert gain.loc[2:5].min() > 0.99 and line(lab, "gain", "noise").loc[:1].min() > 0.99
    lab.cycle_order = 1
    lab.design()
    assert at(line(lab, "gain", "cycle"), [2, 5]).max() < 0.85


@claim
def butterworth_end_point(lab):
    assert max(plotted(lab)["weights"]["x"]) == 0
    width = line(lab, "cycle", "upper") - line(lab, "cycle", "lower")
    assert width.iloc[-1] > 1.5 * width.median()
    assert line(lab, "cycle", "one_sided")["2007Q4"] < 0
    assert line(lab, "cycle", "cycle")["2007Q4"] > 2


@claim
def butterworth_invented(lab):
    for years in (4, 3):
        assert lab.period == years
        assert line(lab, "cycle", "cycle").autocorr(4 * years) > 0.8
        assert at(line(lab, "gain", "cycle"), [years / 1.3, years * 1.3]).max() < 0.2
        lab.period = 3


@claim
def trend_or_cycle_uncorrelated(lab):
    cycle = line(lab, "cycle", "cycle")
    assert lab.correlation == 0 and round(cycle["1982Q4"]) == -5
    assert line(lab, "cycle", "bn").std() < cycle.std() / 3


@claim
def trend_or_cycle_correlated(lab):
    profile = line(lab, "profile", "loglike")
    assert line(lab, "profile point", "loglike").iloc[0] == approx(profile.max(), abs=0.01)
    assert_allclose(line(lab, "cycle", "cycle"), line(lab, "cycle", "bn"), atol=0.05)
    assert lab.trend_sd > lab.cycle_sd
    assert at(profile, 0) > line(lab, "profile", "cutoff").iloc[0]


@claim
def trend_or_cycle_hindsight(lab):
    assert line(lab, "cycle", "cycle").std() > 2 * line(lab, "cycle", "bn").std()


@claim
def trend_or_cycle_filters(lab):
    hp, hamilton = "filter0", "filter4"
    assert line(lab, "cycle", hamilton).std() / line(lab, "cycle", hp).std() == approx(2, abs=0.1)
    assert line(lab, "filter gains", hp).max() <= 1
    assert 1.8 < at(line(lab, "filter gains", hamilton), 4) < 2


@claim
def sectors_loadings(lab):
    bars, heat = plotted(lab)["loadings"], pd.DataFrame(plotted(lab)["phases"])
    scaled = pd.Series(bars["x"], bars["series"]).drop("total")
    assert (scaled.idxmax(), scaled.idxmin()) == ("manufacturing", "government")
    assert abs(scaled.min()) < 0.1
    assert list(heat.query("label == '2009Q1'")["size"] < 0) == [True] * 12


@claim
def sectors_own_cycles(lab):
    frame = lab.drawn[1]
    in_view = [line(lab, f"sector cycles {i}", "own") for i in range(4)]
    for name in ("government", "mining_logging"):
        assert any(np.allclose(own, frame.own.cycles[name]) for own in in_view), name
    assert frame.shares.loc["government", "own"] > 0.5
    own, common = frame.own.cycles["mining_logging"], frame.own.common["mining_logging"]
    assert own["2015Q4"] - own["2014Q4"] < -4 < -1 < common["2015Q4"] - common["2014Q4"] < 1


@claim
def sectors_long_band(lab):
    long = line(lab, "common cycle", "cycle")
    lab.period = np.pi
    assert long.std() > line(lab, "common cycle", "cycle").std()
    lab.period = 2
    short = line(lab, "common cycle", "cycle")
    assert crossings(long) < 20 and crossings(short) == approx(30, abs=2)
    assert short.std() < long.std() / 2


@claim
def financial_two_cycles(lab):
    params, cycle = lab.result.params, line(lab, "financial", "financial")
    assert round(params["financial_period"] / 4) == 17
    assert params["financial_period"] > 2 * params["business_period"]
    assert "1987" < cycle["1980Q1":"1995Q1"].idxmax() < "1990"
    assert "2004" < cycle["1995Q1":"2012Q1"].idxmax() < "2007"


@claim
def financial_prior(lab):
    assert 9 < lab.result.params["financial_period"] / 4 < 10
    forced = line(lab, "financial", "financial")
    lab.priors = {}
    usual = line(lab, "financial", "financial")
    assert crossings(forced) >= 1.5 * crossings(usual)
    assert 4 <= usual.count() / lab.result.params["financial_period"] <= 5


@claim
def financial_credit_gap(lab):
    gap, cycle = (line(lab, "financial", name).dropna() for name in ("gap", "financial"))
    late, early = (pd.Period(x["1995Q1":"2012Q1"].idxmax()) for x in (gap, cycle))
    assert late.year in (2008, 2009) and (late - early).n > 8
    assert ((gap > 0) == (cycle > 0)).mean() == approx(0.5, abs=0.05)


@claim
def financial_housing(lab):
    def cycles():
        for lab.shown in ("residential_investment", "bank_loans"):
            yield line(lab, "financial", "financial")

    assert "in residential investment" in lab.headline[0]
    housing, loans = cycles()
    assert housing.corr(loans) == approx(1) and housing.std() > 3 * loans.std()
    lab.rank = 2
    housing, loans = cycles()
    assert housing.corr(loans) < 0.99


def togetherness(lab):
    series = pd.DataFrame({i: line(lab, "simulated", f"series{i}") for i in (1, 2, 3)})
    return series.corr().min(axis=None)


@claim
def multi_frequency_clockwork(lab):
    model, data = line(lab, "acf", "model"), line(lab, "acf", "sample")
    assert togetherness(lab) > 0.85
    assert model[6] == approx(model[3]) and abs(data[[3, 6]]).max() < model[6] / 2


@claim
def multi_frequency_wandering(lab):
    acf, spectrum = line(lab, "acf", "model"), line(lab, "power", "model")
    assert togetherness(lab) < 0.5 and acf[6] < acf[3] / 2
    lab.phase_noise = 0
    steady = line(lab, "power", "model")
    assert togetherness(lab) > 0.85 and spectrum.max() < steady.max()
    assert (spectrum > spectrum.max() / 2).sum() > (steady > steady.max() / 2).sum()


@claim
def multi_frequency_beats(lab):
    series = line(lab, "simulated", "series1")
    swing = series.rolling(6).std()
    assert swing.max() > 3 * swing.min() and swing.autocorr(24) > 0.9


@claim
def multi_frequency_clock(lab):
    assert lab.result is lab.outcome.result and lab.result.converged
    assert len(plotted(lab)["clock regions"]["x"]) == 3
    phases = "expansion", "slowdown", "contraction", "recovery"
    likeliest = np.max([line(lab, "quadrants", name) for name in phases], axis=0)
    assert likeliest.max() > 0.95 and likeliest.min() < 0.6


@claim
def asymmetry_overtones(lab):
    power = line(lab, "shape-power", "amplitude") ** 2
    assert 1 - power.iloc[0] / power.sum() == approx(0.15, abs=0.005)
    assert line(lab, "shape-acf", "acf").min() == approx(-0.78, abs=0.005)
    lab.rise_share = 0.5
    assert line(lab, "shape-power", "amplitude").iloc[1:].max() < 1e-9
    assert line(lab, "shape-acf", "acf").min() == approx(-1)


@claim
def asymmetry_mirror(lab):
    def charts():
        return [*line(lab, "shape-acf", "acf"), *line(lab, "shape-power", "amplitude")]

    slow = charts()
    assert (np.diff(line(lab, "shape", "wave")) > 0).mean() > 0.8
    lab.rise_share = 0.15
    assert_allclose(charts(), slow, atol=1e-9)


@claim
def asymmetry_sunspots(lab):
    table = lab.result.table
    assert (len(table), (table["rise_share"] < 0.5).sum()) == (22, 20)
    assert list((table[["p_value", "robust_p_value"]] < 0.05).sum()) == [21, 18]


@claim
def asymmetry_unemployment(lab):
    shares, edges = lab.result.table["rise_share"], lab.result.edges
    assert lab.boundaries == "nber-peaks" and list(shares < 0.5) == [True] * 10
    assert shares.median() == approx(0.15, abs=0.005)
    fits = [line(lab, "waves", name) for name in ("asymmetric", "symmetric")]
    for start, stop in itertools.pairwise(edges):
        assert fits[0].iloc[start:stop].argmax() < fits[1].iloc[start:stop].argmax()


@claim
def compare_disagreement(lab):
    cycles = pd.DataFrame({i: line(lab, "cycles", f"method{i}") for i in range(5)})
    slump = cycles.loc["2009Q2"]
    assert slump.max() == approx(-2.5, abs=0.05) and slump.min() < -7
    assert cycles.corr().min(axis=None) > 0.5


@claim
def compare_real_time(lab):
    assert list(plotted(lab)["vintage end"]["label"]) == ["2007Q4"]
    assert line(lab, "real time", "first")["2007Q4"] < 0
    assert line(lab, "real time", "final")["2007Q4"] > 2
    hp, *others = (replay.summary() for replay in lab.replays.done.values())
    assert hp["relative_revision"] >= 1 and hp["sign_flips"] > 0.4
    assert [each["sign_flips"] < 0.1 for each in others] == [True, True]


@claim
def compare_dating(lab):
    score = cc.dating(lab.result.results["HP"]).score()
    assert (score.found, len(score.table)) == (20, 22) and score.extra > 30
    assert "20 of 22" in words(lab)
    turns = len(plotted(lab)["turns"]["x"])
    lab.shortest_cycle = 16
    assert len(plotted(lab)["turns"]["x"]) < turns


@claim
def countries_boom_and_bust(lab):
    gaps, baltic = lab.result.gaps, {"Estonia", "Latvia", "Lithuania"}
    assert gaps.loc["2007"].min() > 0
    assert set(gaps.loc["2007"].nlargest(3).index) == baltic
    assert set(gaps.loc["2010"].nsmallest(3).index) == baltic
    assert {"Greece", "Cyprus"} <= set(gaps.loc["2013"].nsmallest(3).index)


@claim
def countries_crises_synchronise(lab):
    gaps = lab.result.gaps.to_numpy()
    pairs, years = np.triu_indices(27, 1), lab.result.gaps.index.year
    together = {
        years[end - 1]: np.corrcoef(gaps[end - 5 : end].T)[pairs].mean()
        for end in range(5, len(gaps) + 1)
    }
    between = min(together[year] for year in range(2014, 2020))
    assert min(together[2009], together[2020]) > between + 0.3


@claim
def sectors_monthly_indicator(lab):
    leads = lab.result.loadings["lead"]
    assert leads.idxmax() == "building_permits" and leads["payrolls"] < 0
    activity = lab.result.activity
    recessions = cc.us_recessions().to_numpy()
    since = [(peak, trough) for peak, trough in recessions if peak.year >= 1960]
    assert len(since) == 9 and all(activity[trough] < activity[peak] for peak, trough in since)


@pytest.mark.parametrize("slug", DEMONSTRATIONS)
def test_each_pages_panel_offers_its_demonstrations(slug):
    labels = [getattr(part, "label", "") for part in parts(DemonstrationPanel(page(slug)).view)]
    assert {each.title for each in DEMONSTRATIONS[slug]} < set(labels)


def test_going_back_restores_the_data_and_every_pages_settings_and_fits(gdp):
    store = DataStore(gdp[:120] / 3)
    lab, other = cycleapp.ButterworthLab(store, cycle_order=1), cycleapp.DataLab(store)
    store.param.update(excluded=["1960Q1"], chosen=True)
    lab.priors, other.horizon = {"period": cc.priors.Uniform(10, 20)}, 3.0
    lab.fit()
    before, fit = (lab.state(), other.state(), store.selection()), lab.result
    panel = DemonstrationPanel(lab, "hp")
    panel.show("invented")
    assert lab.outcome is None and "comes from the filter" in words(panel)
    panel.go_back()
    assert (lab.state(), other.state(), store.selection()) == before
    assert lab.result is fit and store.chosen and panel.current == ""


def test_a_fit_made_during_a_demonstration_is_not_lost_to_the_next():
    lab = cycleapp.ButterworthLab()
    first, second = DEMONSTRATIONS["butterworth"][2:]
    apply(lab, first)
    lab.fit()
    fit = lab.result
    apply(lab, second)
    go_back(lab)
    assert lab.result is fit


def test_the_panel_names_an_unknown_demonstration_and_drops_a_notice_for_other_data(gdp):
    lab = cycleapp.DataLab(gdp)
    panel = DemonstrationPanel(lab, "<nope>")
    assert "no demonstration &#x27;&lt;nope&gt;" in words(panel)
    panel.show("sunspots")
    lab.store.transform = "difference"
    assert panel.current == "" and "Sunspots" not in words(panel)
