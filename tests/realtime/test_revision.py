"""Why an estimate moved, against runs by hand and statsmodels' news."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pytest import approx

import cyclecore as cc
from cyclecore.catalogue import all_methods
from cyclecore.realtime.revision import main_quantity
from cyclecore.testing import _data_for, _Trial


@pytest.fixture
def releases(gdp):
    new = gdp["1985":"2009Q2"]
    old = new[:"2008Q3"].copy()
    old.iloc[-3:] += [0.2, 0.5, 0.9]
    return old, new


@pytest.mark.parametrize("component", ["cycle", "trend", "gap"])
def test_the_parts_are_the_three_runs_by_hand(releases, component):
    model = cc.Butterworth()
    old, new = map(model.fit, releases)
    held = [model.decompose(y, old.params) for y in (releases[1][:"2008Q3"], releases[1])]
    steps = [result.path(component)["2007Q4"] for result in (old, *held, new)]
    revision = cc.explain_revision(old, new, "2007Q4", component)
    assert_allclose(revision.parts, np.diff(steps), atol=1e-8)
    assert (revision.old, revision.new) == approx((steps[0], steps[-1]))
    assert not revision.errors.any()


def test_filters_and_saved_results(releases, tmp_path):
    old, new = map(cc.hp, releases)
    steps = [x.path("cycle")["2008Q3"] for x in (old, cc.hp(releases[1][:"2008Q3"]), new)]
    for name, result in (("old", old), ("new", new)):
        cc.save(result, tmp_path / f"{name}.cyclecore")
    revision = cc.explain_revision(tmp_path / "old.cyclecore", tmp_path / "new.cyclecore")
    assert_allclose(revision.parts, [*np.diff(steps), 0], atol=1e-8)
    a, b, c = steps
    assert revision.sentence == (
        f"The 2008Q3 cycle went from {a:.1f} to {c:.1f}: {b - a:+.1f} from revised data, "
        f"{c - b:+.1f} from the 3 new quarters."
    ).replace("-", "−")
    assert cc.explain_revision(new, new).sentence.startswith("The 2009Q2 cycle stays at")


def test_a_forecasts_news_are_those_of_statsmodels(releases):
    from statsmodels.tsa.statespace.structural import UnobservedComponents

    model = cc.Structural([cc.Trend(2, level_shock=True), cc.Noise()])
    params = model.fit(releases[0]).params * 0 + 0.09
    old, new = (model.decompose(y, params) for y in releases)
    revision = cc.explain_revision(old, new, "2009Q2", "trend")  # it follows the signal
    peers = [
        UnobservedComponents(y, "local linear trend", use_exact_diffuse=False).smooth([0.09] * 3)
        for y in releases
    ]
    news = peers[1].news(peers[0], impact_date="2009Q2", comparison_type="previous")
    impacts = news.revision_impacts.iloc[0, 0], news.update_impacts.iloc[0, 0], 0
    assert_allclose(revision.parts, impacts, atol=1e-6)
    assert_allclose(revision.news["surprise"], news.news, atol=1e-6)
    assert_allclose(revision.news["weight"], news.weights.iloc[:, 0], atol=1e-6)
    # Past the new data its impacts do not add up to its own forecasts, so those are the oracle.
    later = cc.explain_revision(old, new, "2010Q1", "forecast")
    assert_allclose([later.old, later.new], [x.forecast("2010Q1").iloc[-1] for x in peers])
    assert later.news["impact"].sum() == approx(later.parts["new data"])


@pytest.mark.slow
def test_a_posteriors_errors_are_the_spread_over_seeds(releases):
    model = cc.Butterworth()
    runs = [[model.sample(y, seed=2 * k + j) for j, y in enumerate(releases)] for k in range(6)]
    found = [cc.explain_revision(*pair) for pair in runs]
    spread = np.std([x.parts for x in found], axis=0, ddof=1)
    ratios = spread / np.mean([x.errors for x in found], axis=0)
    assert (ratios > 1 / 3).all() and (ratios < 2).all()
    assert found[0].new == approx(runs[0][1].path("cycle")["2008Q3"], abs=4 * spread.max())
    assert "Monte Carlo error" in found[0].notices[-1]


@pytest.mark.slow
@pytest.mark.parametrize("name", all_methods())
def test_every_method_explains_its_own_figures(name):
    method = all_methods()[name]
    trial = _Trial(method, method.call().method, _data_for(method))
    old, new = trial.estimate(trial.y.iloc[:-2]), trial.result
    component = main_quantity(old)
    revision = cc.explain_revision(old, new, component=component)
    ends = [x.path(component)[revision.date] for x in (old, new)]
    assert [revision.old, revision.new] == approx(ends, abs=1e-6 + 6 * revision.errors.max())
    assert revision.parts.sum() == approx(revision.new - revision.old)
    assert revision.parts["revised data"] == approx(0, abs=1e-6 + 6 * revision.errors.max())


def test_two_releases_of_the_monthly_indicators(reference_data):
    before = cc.read(reference_data / "replication/us_monthly_indicators_month_before.csv")
    tables = before, cc.example("us_monthly_indicators")
    model = cc.SectorCycles(episodes="auto")
    old, new = (model.fit(cc.log100(x.iloc[:, :4])["2005":], starts=1) for x in tables)
    revision = cc.explain_revision(old, new)
    assert_allclose(revision.by_series.sum(), revision.parts.iloc[:2], atol=1e-6)
    news = revision.news
    assert len(news) == tables[1].iloc[:, :4].count().sum() - before.iloc[:, :4].count().sum()
    assert (news["surprise"] * news["weight"]).sum() == approx(revision.parts["new data"], abs=1e-6)
    assert revision.by_series["revised data"].idxmin() == "payrolls"  # its annual benchmark


@pytest.mark.parametrize(
    ("other", "words"),
    [
        (lambda y: cc.hamilton(y), "different methods"),
        (lambda y: cc.hp(y[:"2000"]), "Give the older result first"),
        (lambda y: cc.hp(y / 100), "Check its units"),
        (lambda y: cc.hp(cc.to_frequency(y[:"2008"], "annual")), "old data are quarters"),
        (lambda y: pd.DataFrame(y), "not a method's result"),
    ],
)
def test_results_that_cannot_be_compared_are_refused(releases, other, words):
    with pytest.raises(cc.InputError, match=words):
        cc.explain_revision(cc.hp(releases[0]), other(releases[1]))
