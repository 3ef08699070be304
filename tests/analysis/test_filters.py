import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.filters.bk_filter import bkfilter
from statsmodels.tsa.filters.cf_filter import cffilter
from statsmodels.tsa.filters.hp_filter import hpfilter

import cyclecore as cc
from tests.support.pitfall_methods import FILTERS

every_filter = pytest.mark.parametrize(
    "method", [x.estimate for x in FILTERS], ids=map(str, FILTERS)
)


def reference(folder, name):
    table = pd.read_csv(folder / "replication" / name, index_col=0)
    return table.set_axis(pd.PeriodIndex(table.index, freq="Q"))


def test_hp_matches_statsmodels(gdp):
    assert_allclose(cc.hp(gdp).components["cycle"], hpfilter(gdp, 1600)[0], atol=1e-8)


def test_hp_across_gaps_solves_the_penalised_least_squares_problem(gdp):
    gdp.iloc[[0, 100, 101, 102, -1]] = np.nan
    D = np.diff(np.eye(len(gdp)), 2, axis=0)
    trend = np.linalg.solve(np.diag(gdp.notna() * 1.0) + 1600 * D.T @ D, gdp.fillna(0))
    result = cc.hp(gdp)
    assert_allclose(result.components["trend"], trend, atol=1e-7)
    assert np.isfinite(result.components).all(axis=None)
    assert np.isfinite(result.filtered).all(axis=None)


def test_one_sided_hp_gives_the_bis_credit_gap(reference_data):
    bis = reference(reference_data, "ref_bis_credit_gap_us.csv")
    gap = cc.hp(bis["credit_to_gdp"], 400_000, one_sided=True).components["cycle"]
    assert (gap - bis["bis_gap"]).abs().max() < 0.11


def test_band_pass_filters_match_statsmodels(gdp):
    cycle = cc.baxter_king(gdp).components["cycle"]
    assert_allclose(cycle.dropna(), bkfilter(gdp, 6, 32, 12), atol=1e-9)
    assert cycle.first_valid_index() == gdp.index[12]
    for drift in (True, False):
        ours = cc.christiano_fitzgerald(gdp, 2, 10, drift).components["cycle"]
        assert_allclose(ours, cffilter(gdp, 8, 40, drift)[0], atol=1e-9)


def test_hamilton_matches_matlab(reference_data):
    table = reference(reference_data, "ref_hamilton_employment.csv")
    y = cc.log100(table["employment"])
    assert_allclose(cc.hamilton(y).components["cycle"], table["hamilton_cycle"], atol=1e-6)
    walk = cc.hamilton(y, random_walk=True).components["cycle"]
    assert_allclose(walk, table["hamilton_cycle_rw"], atol=1e-6)


def test_bn_filter_matches_its_authors_code(reference_data):
    table = reference(reference_data, "ref_kmw_bn_filter.csv")
    result = cc.bn_filter(cc.log100(table["real_gdp"]))
    assert result.delta == pytest.approx(0.2295)
    assert_allclose(result.components["cycle"][1:], table["bn_cycle"][1:], atol=1e-8)
    bands = result.bands(level=0.95)
    assert_allclose(bands["sd"], 0.6757, atol=5e-5)
    assert_allclose(bands["upper"] - bands["mean"], 1.96 * 0.6757, atol=2e-4)


@every_filter
def test_a_gap_is_bridged_and_named(method, gdp):
    whole, result = method(gdp), method(gdp.drop(pd.Period("1990Q2")))
    assert result.components.notna().equals(whole.components.notna())
    assert (result.components - whole.components).abs().max(axis=None) < 0.7
    assert any("1990Q2" in notice for notice in result.notices)
    total = whole.components.sum(axis=1, skipna=False).dropna()
    assert_allclose(total, gdp[total.index])


@every_filter
def test_empty_ends_change_nothing_between_them(method, gdp):
    padded = method(gdp.reindex(pd.period_range("1944Q1", "2020Q1", freq="Q")))
    assert_allclose(padded.components.loc[gdp.index], method(gdp).components, atol=1e-7)
    assert any("1944Q1" in notice for notice in padded.notices)


@every_filter
def test_a_straight_line_has_no_varying_cycle(method):
    result = method(np.arange(80.0))
    assert result.components["cycle"].std() < 1e-8
    assert not result.filtered["cycle"].std() > 1e-8


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda y: cc.hp(y, 0), "above zero"),
        (lambda y: cc.baxter_king(y, 8, 2), "short to long"),
        (lambda y: cc.baxter_king(y[:20]), "at least 25 dates"),
        (lambda y: cc.christiano_fitzgerald(y, 0.1, 0.4), "cannot be seen"),
        (lambda y: cc.hamilton(y[:15]), "at least 21 dates"),
        (lambda y: cc.hamilton(y, lags=2.5), "whole number"),
        (lambda y: cc.bn_filter(y[:20]), "at least 27 dates"),
        (lambda y: cc.bn_filter(y, delta=-1), "above zero"),
    ],
)
def test_bad_settings_are_named(call, words, gdp):
    with pytest.raises(cc.InputError, match=words):
        call(gdp)
