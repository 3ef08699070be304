import numpy as np
import pandas as pd
import pytest
from scipy import stats

import cyclecore as cc

DATES = pd.period_range("2000Q1", periods=40, freq="Q")


def test_a_sine_wave_passes_through_the_quadrants_in_order():
    wave = pd.Series(np.sin(2 * np.pi * (np.arange(40) + 0.25) / 20), DATES)
    clock = cc.clock(wave)
    order = clock.probabilities.dropna().idxmax(axis=1).drop_duplicates()
    assert list(order) == ["expansion", "slowdown", "contraction", "recovery"]
    np.testing.assert_allclose(clock.path["change"], wave.diff())
    with pytest.raises(cc.InputError, match="at least 10 draws"):
        clock.region()


def test_probabilities_match_the_normal_orthant_formula():
    draws = pd.DataFrame(np.random.default_rng(0).normal(size=(40, 20_000)), DATES)
    shares = cc.clock(draws).probabilities
    # A level and its change have correlation 1/sqrt(2): 1/4 + arcsin(that)/(2 pi) = 3/8.
    np.testing.assert_allclose(shares.iloc[1:], [[3 / 8, 1 / 8, 3 / 8, 1 / 8]] * 39, atol=0.015)
    assert shares.iloc[0].isna().all()


@pytest.mark.parametrize("level", [0.3, 0.6, 0.9])
def test_a_region_holds_its_share_of_skewed_draws_in_any_units(level):
    from scipy.spatial import Delaunay

    draws = stats.expon.rvs(size=(40, 4000), random_state=1)
    outline = cc.clock(pd.DataFrame(1e-6 * draws, DATES)).region("2005Q1", level) * 1e6
    points = np.column_stack([draws[20] - draws[19], draws[20]])
    assert (Delaunay(outline).find_simplex(points) >= 0).mean() == pytest.approx(level, abs=0.01)


def test_models_and_filters_have_clocks(gdp):
    result = cc.Butterworth().design(gdp)
    clock = cc.clock(result)
    assert clock.probabilities.loc["2009Q1", "contraction"] > 0.9
    assert clock.region("2009Q1", 0.3)["change"].max() < 0
    filtered = cc.clock(cc.hp(gdp))
    assert not filtered.has_regions
    assert filtered.probabilities.loc["2009Q1", "contraction"] == 1
    for date in ("1947Q1", "2030Q1"):
        with pytest.raises(cc.InputError, match=f"no reading for {date}"):
            clock.region(date)
    with pytest.raises(cc.InputError, match="no component"):
        cc.clock(cc.hp(gdp), "noise")
