"""The Basel gap, the medium-term cycle, and early warning."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from statsmodels.tsa.filters.cf_filter import cffilter

import cyclecore as cc
from tests.support import financial_data

DATES = pd.period_range("1970Q1", periods=200, freq="Q")
WALK = pd.Series(np.random.default_rng(0).normal(0.3, 1.5, 200).cumsum() + 100, DATES)


def test_the_gap_starts_and_runs_as_the_biss_does(reference_data):
    bis = financial_data.replication(reference_data, "ref_bis_credit_gap_us")
    assert_allclose(cc.credit_gap(bis["credit_to_gdp"]).gap, bis["bis_gap"], atol=0.11)


def test_the_guide_runs_from_a_gap_of_2_to_one_of_10():
    gap = cc.credit_gap(WALK + np.where(DATES.year > 2010, 12, 0))
    assert gap.gap[:40].isna().all() and gap.gap.max() > 10
    assert_allclose(gap.buffer_guide, (0.3125 * gap.gap - 0.625).clip(0, 2.5), atol=1e-12)
    with pytest.raises(cc.InputError, match="first 10 years"):
        cc.credit_gap(WALK[:40])
    assert "per cent of annual GDP" in cc.credit_gap(WALK / 200).notices[-1]


def test_the_medium_term_cycle_is_the_cumulated_mean_of_filtered_growth():
    table = pd.DataFrame({"credit": WALK, "houses": WALK[::-1].to_numpy()})
    filtered = [cffilter(x.diff(4).dropna(), 32, 120)[0] for _, x in table.items()]
    level = sum(filtered).cumsum() / 2 / 4
    assert_allclose(cc.medium_term_cycle(table).path().dropna(), level - level.mean(), atol=1e-8)


def test_the_area_is_mann_and_whitneys_over_the_dates_that_count():
    signal = WALK.diff(8).round().bfill()
    score = cc.early_warning(signal, ["1990Q1", "2008Q1"])
    before = pd.concat([signal["1987Q1":"1988Q4"], signal["2005Q1":"2006Q4"]])
    calm = pd.concat([signal[:"1986Q4"], signal["1992Q1":"2004Q4"], signal["2010Q1":"2016Q4"]])
    assert score.auroc == pytest.approx(stats.mannwhitneyu(before, calm)[0] / 16 / len(calm))
    summary = score.summary(3)
    assert_allclose(summary[["hits", "false_alarms"]], [(before >= 3).mean(), (calm >= 3).mean()])
    assert "2 crises" in score.notices[0]


def test_a_result_is_scored_by_its_one_sided_values_and_countries_are_pooled():
    result = cc.hp(WALK)
    assert (
        cc.early_warning(result, "2008Q1").auroc
        == cc.early_warning(result.filtered["cycle"], "2008Q1").auroc
    )
    crises = {name: [f"{year}Q1"] for name, year in zip("abc", (1980, 1995, 2008), strict=True)}
    table = pd.DataFrame(
        {n: -abs(np.arange(200) - DATES.get_loc(x) + 8.5) for n, (x,) in crises.items()}, DATES
    )
    pooled = cc.early_warning(table, crises)
    assert pooled.auroc == 1 and pooled.p_value < 0.01
    with pytest.raises(cc.InputError, match="comes before a crisis"):
        cc.early_warning(result, "1950Q1")
