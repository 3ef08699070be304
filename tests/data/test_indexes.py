"""An index that is not what it seems gives the clean result, or names the cause."""

import decimal

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import cyclecore as cc

Y = cc.log100(cc.example("us_gdp")["real_gdp"])[:"2019Q4"]
CYCLE = cc.hp(Y).components["cycle"]
STARTS = Y.index.to_timestamp()


def in_utc(zone):
    return STARTS.tz_localize(zone, nonexistent="shift_forward", ambiguous=True).tz_convert("UTC")


@pytest.mark.parametrize(
    ("index", "cause", "dated"),
    [
        (pd.Index(np.arange(292)[::-1]), "do not rise", False),
        (pd.RangeIndex(291, -1, -1), "do not rise", False),
        (pd.Index(np.random.default_rng(0).permutation(292)), "do not rise", False),
        (pd.RangeIndex(0, 876, 3), "go up by 3", False),
        (pd.Index(Y.index.year * 10 + Y.index.quarter), "1947Q1 to 2019Q4", True),
        (pd.Index(STARTS.strftime("%Y%m%d").astype(int)), "1947Q1 to 2019Q4", True),
        (in_utc("Europe/London"), "stored in UTC", True),
        (in_utc("Europe/Warsaw"), "stored in UTC", True),
        (in_utc("Asia/Tokyo"), "stored in UTC", True),
        (STARTS.where(STARTS != "1990-04-01", pd.Timestamp("1990-03-31")), "out of step", True),
    ],
)
def test_the_clean_cycle_and_a_notice(index, cause, dated):
    result = cc.hp(Y.set_axis(index))
    assert_allclose(result.components["cycle"], CYCLE, atol=1e-9)
    assert result.components.index.equals(Y.index) == dated
    assert any(cause in notice for notice in result.notices)
    assert cc.difference(Y.set_axis(index)).mean() == pytest.approx(0.78, abs=0.01)


def test_years_that_were_guessed_are_said_to_be_through_transforms_and_saving(tmp_path):
    levels = np.exp(Y / 100).set_axis(range(1752, 2044))
    result = cc.hp(cc.log100(levels))
    assert "1752 to 2043, are taken for years" in result.notices[0]
    assert cc.load(result.save(tmp_path / "x.cyclecore")).notices == result.notices
    named = cc.hp(Y.set_axis(pd.RangeIndex(1752, 2044, name="year")))
    assert not any("taken for years" in notice for notice in named.notices)


def test_a_label_is_read_at_the_indexs_own_frequency():
    fiscal = Y.set_axis(pd.period_range("1950Q1", periods=292, freq="Q-MAR"))
    plain = Y.set_axis(pd.period_range("1950Q1", periods=292, freq="Q"))
    left = cc.exclude(fiscal, "2021Q1")
    assert list(map(str, left.index[left.isna()])) == ["2021Q1"]
    model = cc.Structural([cc.Trend(), cc.Intervention("2001Q1"), cc.Noise()])
    points = [model.decompose(y, {"trend_var": 0.1, "noise_var": 1}) for y in (fiscal, plain)]
    assert_allclose(*(x.components for x in points))
    assert_allclose(*(x.weights("1990Q1", "trend") for x in points))
    replays = [cc.replay(cc.hp, y, first="2020Q1") for y in (fiscal, plain)]
    pd.testing.assert_series_equal(*(x.summary() for x in replays))


def test_business_days_keep_their_changes_over_the_weekend():
    prices = np.exp(Y / 100).set_axis(pd.bdate_range("2020-01-06", periods=292))
    assert_allclose(cc.difference(prices).dropna(), np.diff(prices))
    assert_allclose(cc.growth(prices).dropna(), np.diff(Y))


def test_an_xarray_array_keeps_its_dates():
    array = xr.DataArray(Y.to_numpy(), {"time": STARTS.to_numpy()})
    pd.testing.assert_series_equal(cc.hp(array).components["cycle"], CYCLE, check_names=False)


def test_arrow_decimals_with_a_null_are_numbers_with_a_gap():
    arrow = pytest.importorskip("pyarrow")
    cells = [None if n == 9 else decimal.Decimal(f"{x:.3f}") for n, x in enumerate(Y)]
    series = pd.Series(cells, Y.index, pd.ArrowDtype(arrow.decimal128(9, 3)))
    expected = cc.hp(Y.round(3).mask(np.arange(292) == 9)).components
    assert_allclose(cc.hp(series).components, expected)


def test_hourly_data_are_refused_as_such():
    with pytest.raises(cc.InputError, match="times of day"):
        cc.hp(Y.set_axis(pd.date_range("2020-01-01", periods=292, freq="h")))
