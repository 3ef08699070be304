"""Comparing and dating cycles, on cases that can be worked by hand."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import special

import cyclecore as cc
from cyclecore.data.sample import Sample, as_sample

QUARTERS = pd.period_range("2000Q1", periods=160, freq="Q")


@dataclass(frozen=True, eq=False, repr=False)
class Given(cc.Result):
    sample: Sample
    method = "Given"
    components = filtered = property(lambda self: self.sample.series().to_frame("cycle"))


def wave(shift=0.0, size=1.0, dates=QUARTERS):
    return Given(
        as_sample(pd.Series(size * np.sin(2 * np.pi * (np.arange(160) + 0.5 + shift) / 16), dates))
    )


def test_shifted_waves_have_known_correlation_concordance_and_lead():
    comparison = cc.compare({"late": wave(), "early": wave(2, size=3)})
    assert comparison.correlation.loc["late", "early"] == pytest.approx(np.cos(np.pi / 4))
    assert comparison.concordance()["index"].loc["late", "early"] == 0.75
    assert comparison.concordance()["expected"].loc["late", "early"] == 0.5
    assert comparison.leads().to_numpy().tolist() == [[0, -2], [2, 0]]
    ends = np.sin(-np.pi / 16), 3 * np.sin(3 * np.pi / 16)
    assert_allclose(comparison.latest_range[["lowest", "highest"]], ends)


def test_the_range_leaves_out_a_method_that_stops_early_and_gains_are_each_methods_own(gdp):
    fit, hp = cc.Butterworth().fit(gdp, starts=2), cc.hp(gdp)
    comparison = cc.compare([fit, hp, cc.baxter_king(gdp), wave()])
    assert list(comparison.latest()["date"].astype(str)) == ["2019Q4", "2019Q4", "2016Q4", "2039Q4"]
    assert comparison.latest()["lower"].notna().tolist() == [True, False, False, False]
    assert cc.compare([fit, hp, cc.baxter_king(gdp)]).latest_range["methods"] == 2
    assert comparison.gains([39.7]).shape == (1, 3)
    assert comparison.gains([39.7])[hp.method].item() == pytest.approx(0.5, abs=1e-3)


def test_monthly_cycles_are_averaged_to_quarters(gdp):
    monthly = cc.hp(cc.example("us_unemployment")[:"2019-12"])
    comparison = cc.compare({"output": cc.hp(gdp), "jobless": monthly})
    by_hand = monthly.components["cycle"]["2009-01":"2009-03"].mean()
    assert comparison.cycles.loc["2009Q1", "jobless"] == pytest.approx(by_hand)
    assert comparison.gains([119 / 3])["jobless"].item() == pytest.approx(0.5, abs=0.01)
    assert any("frequencies differ" in notice for notice in comparison.notices)


def test_fiscal_quarters_line_up_with_the_calendars():
    cycles = cc.compare({"a": wave(), "b": wave(dates=QUARTERS.asfreq("Q-MAR"))}).cycles
    assert len(cycles) == 160 and cycles["a"].equals(cycles["b"])


def zigzag():
    """Peaks in 2001Q2, 2003Q3 and 2006Q1; troughs in 2002Q1, 2004Q2 and 2007Q1."""
    corners = {0: 0, 5: 5, 8: -1, 14: 3, 17: 0, 24: 6, 28: 0, 33: 4}
    return pd.Series(np.interp(np.arange(34), list(corners), list(corners.values())), QUARTERS[:34])


def test_durations_and_amplitudes():
    assert_allclose(cc.dating(zigzag()).phases, [[2, 6.5, 5], [3, 10 / 3, 5]])
    assert cc.dating(zigzag()).probabilities() is None


def test_scoring_against_a_chronology():
    score = cc.dating(zigzag()).score([("2001Q3", "2002Q1"), ("2006-08", "2008Q1")], within=2)
    assert_allclose(score.table["lead"], [1, 0, 2, np.nan])
    assert (score.found, score.missed, score.extra, score.mean_lead) == (3, 1, 3, 1)
    # They disagree in 2001Q3, 2003Q4 to 2004Q2, 2006Q2 to 2006Q3, and 2007Q2 to 2008Q1.
    assert score.concordance.index == pytest.approx(24 / 34)


def test_the_level_of_gdp_turns_close_to_the_nbers_dates(gdp):
    table = cc.dating(gdp).score().table
    assert table.loc["1973Q4":"1975Q1", "lead"].tolist() == [0, 0]
    assert table.loc["2009Q2", "lead"] == 0


def test_turn_probabilities_are_those_of_the_draws_dated_one_by_one(gdp):
    fit = cc.Butterworth().fit(gdp["2000Q1":], starts=2)
    draws, dated = fit.component_draws(), cc.dating(fit)
    marks = dated.rule.mark(draws.to_numpy().T)
    first = cc.turning_points(draws[0])
    assert list(draws.index[marks[0] != 0]) == list(first.index)
    assert_allclose(dated.probabilities()["trough"], (marks == -1).mean(axis=0))
    assert dated.probabilities(within=2).loc["2009Q3", "trough"] > 0.9


def test_white_noise_known_only_by_its_prior_peaks_at_a_third_of_its_dates():
    y = pd.Series(np.random.default_rng(0).normal(size=60))
    params = {"period": 8, "damping": 0, "cycle_var": 1, "trend_var": 0, "noise_var": 1e8}
    rule = {"window": 1, "shortest_phase": 1, "shortest_cycle": 2}
    chances = cc.dating(cc.Butterworth(1, 1).decompose(y, params), **rule).probabilities()
    error = special.ndtri(0.9999) * np.sqrt(2 / 9 / 1000)
    assert_allclose(chances.iloc[10:-10], 1 / 3, atol=error)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: cc.compare([]), "nothing to compare"),
        (lambda: cc.compare([zigzag()]), "not a Series"),
        (lambda: cc.compare([wave(), wave(dates=range(160))]), "dates, or none"),
        (lambda: cc.dating(zigzag()).score([("2003Q1", "2002Q1")]), "before its peak"),
        (lambda: cc.dating(zigzag()).score([("1903Q1", "1904Q1")]), "no turn from 2000Q1"),
        (lambda: cc.dating(zigzag()).score(["2003Q1"]), "list of"),
        (lambda: cc.dating(zigzag().to_numpy()).score(), "need a dated series"),
    ],
)
def test_bad_input_names_its_cause(call, cause):
    with pytest.raises(cc.InputError, match=cause):
        call()


def test_an_episode_does_not_make_methods_agree():
    y = cc.log100(cc.example("us_gdp")["real_gdp"])["2010":]
    results = {"hp": cc.hp(y, episodes="auto"), "hamilton": cc.hamilton(y, episodes="auto")}
    comparison = cc.compare(results)
    cycles = comparison.cycles
    outside = cycles.drop(cycles["2020Q1":"2020Q3"].index).corr().iloc[0, 1]
    assert comparison.correlation.iloc[0, 1] == pytest.approx(outside)
    assert outside < cycles.corr().iloc[0, 1] - 0.1
