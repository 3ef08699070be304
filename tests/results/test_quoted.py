"""The gap and trend growth, for every kind of result."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import cyclecore as cc
from tests.support.episodes import TRUTH


def test_the_gap_leaves_out_trend_seasonal_and_interventions():
    y = cc.log100(cc.example("poland_gdp")["real_gdp_nsa"])[:"2019Q4"]
    parts = [cc.Trend(), cc.Cycle(), cc.Seasonal(), cc.Intervention("2004Q2", "step"), cc.Noise()]
    result = cc.Structural(parts).decompose(y, TRUTH | {"seasonal_var": 0.01})
    assert_allclose(result.gap, result.components[["cycle", "noise"]].sum(axis=1), atol=1e-8)


@pytest.mark.parametrize(("frequency", "steps"), [("Y", 1), ("Q", 4), ("M", 12)])
def test_trend_growth_is_in_per_cent_a_year(frequency, steps):
    dates = pd.period_range("1950", periods=60, freq=frequency)
    y = pd.Series(2.5 * np.arange(60) / steps + 1e-6 * np.sin(np.arange(60)), dates)
    for result in (cc.hp(y), cc.Butterworth().decompose(y, TRUTH)):
        assert_allclose(result.trend_growth[1:], 2.5, atol=1e-3)
        assert_allclose(result.annual("trend_growth")["mean"], 2.5, atol=1e-3)


@pytest.mark.parametrize("name", ["gap", "trend_growth"])
def test_a_posteriors_bands_are_a_fits_when_nearly_all_is_held(name, gdp):
    y, held = gdp["1990":], {n: x for n, x in TRUTH.items() if n != "damping"}
    posterior = cc.Butterworth().sample(y, fixed=held, bounds={"damping": (0.749, 0.751)}, seed=1)
    ours, exact = posterior.bands(name)[1:], cc.Butterworth().decompose(y, TRUTH).bands(name)[1:]
    assert_allclose(ours["mean"], exact["mean"], atol=0.01)
    assert_allclose(ours["sd"], exact["sd"], rtol=4.5 / np.sqrt(2 * 1000))  # of 1,000 paths
    assert posterior.latest(name).value == ours["mean"].iloc[-1]


def test_a_reading_at_a_missing_date_says_so_and_the_gap_has_none(gdp):
    result = cc.Butterworth().decompose(cc.exclude(gdp, "2008Q4", "2019Q4"), TRUTH)
    assert result.latest().interpolated
    assert str(result.latest("gap").date) == "2019Q3"
    assert result.gap.isna().equals(result.interpolated.rename("gap"))
    assert any("missing at 2008Q4" in notice for notice in result.notices)


def test_a_model_without_a_trend_has_no_gap(gdp):
    result = cc.Structural([cc.Cycle(), cc.Noise()]).fit(gdp.diff(), starts=2)
    assert "gap" not in result.tables()
    with pytest.raises(cc.InputError, match="has no trend"):
        result.bands("gap")
