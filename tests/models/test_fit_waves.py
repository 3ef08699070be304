"""Wave-by-wave fits against Artiach's Tables 5 to 7."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import cyclecore as cc
from tests.support.twins.waves import piecewise_wave


@pytest.fixture(scope="module")
def sunspots():
    return cc.example("sunspots")["sunspots"]


@pytest.fixture(scope="module")
def unemployment():
    return cc.hp(cc.example("us_unemployment")["1948-11":"2007-11"], 120_000).components["cycle"]


def paper(folder, name):
    return pd.read_csv(folder / "replication" / f"artiach_{name}.csv", index_col="wave")


def test_table_7(sunspots, reference_data):
    printed = paper(reference_data, "table7_sunspots")
    ours = cc.fit_waves(sunspots, printed["start"])
    assert list(ours["period"]) == list(printed["months"])
    columns = list(printed.columns[2:])
    assert_allclose(ours[columns], printed[columns], atol=0.02, rtol=0)
    assert list(ours.index[ours["p_value"] > 0.001]) == [6]


def test_table_5_from_the_nber_chronology(unemployment, reference_data):
    printed = paper(reference_data, "table5_unemployment")
    printed.loc[10, "rise_se"] = 0.956  # printed as 0.596
    ours = cc.fit_waves(unemployment, "nber", alternative="fast-rise")
    assert list(ours["start"].astype(str)) == list(printed["start"])
    assert list(ours["period"]) == list(printed["months"])
    assert_allclose(ours["rise"], printed["rise"], atol=0.02, rtol=0)
    amplitudes, spreads = ["amplitude", "symmetric_amplitude"], ["rise_se", "snr"]
    assert_allclose(ours[amplitudes], printed[amplitudes], atol=0.001, rtol=0)
    assert_allclose(ours[spreads], printed[spreads], rtol=0.2)
    assert_allclose(ours[spreads].drop([5, 7, 9]), printed[spreads].drop([5, 7, 9]), rtol=0.02)
    assert (ours["p_value"] < 0.001).all()


def test_table_6(unemployment):
    starts = [
        "1960-05",
        "1962-08",
        "1966-07",
        "1970-01",
        "1981-08",
        "1984-10",
        "1990-08",
        "1995-02",
    ]
    ours = cc.fit_waves(unemployment[:"2001-03"], starts).drop([4, 8])
    assert_allclose(ours["rise"], [12.9056, 11.1939, 8.3398, 15.946, 12.8285, 21.5121], atol=0.04)


def test_found_troughs_are_the_solar_minima(sunspots, reference_data):
    official = pd.PeriodIndex(paper(reference_data, "table7_sunspots")["start"], freq="M")
    found = pd.PeriodIndex(cc.fit_waves(sunspots)["start"])
    # The last cycle's closing trough is the last observation, so it cannot be recognised.
    assert np.abs(found.asi8 - official.asi8[:-1]).max() <= 12


def test_unequal_waves_are_found_and_recovered():
    shapes = [(20, 10), (24, 6.5), (30, 21), (18, 9), (20, 10)]
    x = np.concatenate([piecewise_wave(np.arange(1, n + 1), a, n - a, n, 2) for n, a in shapes])
    x[30] = np.nan
    fits = cc.decompose_waves(x, shortest=8)
    assert_allclose(fits.table[["period", "rise"]], shapes[1:-1], atol=1e-4)
    assert list(fits.table["p_value"] < 0.05) == [True, True, False]
    assert fits.components["cycle"].iloc[20:92].notna().all()
    assert_allclose(fits.fitted["symmetric"].iloc[74:92], x[74:92], atol=1e-9)


def test_output_runs_between_nber_troughs(gdp):
    starts = cc.fit_waves(cc.hp(gdp).components["cycle"], "nber")["start"]
    assert list(starts.astype(str).iloc[[0, -1]]) == ["1950Q1", "2002Q1"]


@pytest.mark.parametrize(("scale", "level"), [(1e-6, 0), (1e6, 0), (1, 1e6)])
def test_units_and_level_change_nothing(unemployment, scale, level):
    plain, moved = (cc.fit_waves(x, "nber") for x in (unemployment, scale * unemployment + level))
    assert_allclose(moved[["rise", "rise_se", "snr"]], plain[["rise", "rise_se", "snr"]], rtol=1e-5)
    assert_allclose(moved["robust_rise_se"], plain["robust_rise_se"], rtol=0.02)
    assert_allclose(moved["amplitude"], scale * plain["amplitude"], rtol=1e-5)


def test_troubled_waves_say_so(unemployment):
    annual = cc.decompose_waves(unemployment.groupby(unemployment.index.year).mean(), "nber")
    assert list(annual.table["rise"].isna()) == list(annual.table["period"] < 5)
    assert "at least 5 observations" in " ".join(annual.notices)
    assert "upside down" in cc.fit_waves(np.cos(np.linspace(0, 2 * np.pi, 40)), [0])["note"][1]
    ramp = cc.fit_waves(np.append(np.arange(20.0), 0), [0]).loc[1]
    assert "on its bound" in ramp["note"] and np.isnan(ramp["rise_se"])


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"starts": []}, "empty"),
        ({"starts": "1960-01"}, "list of dates"),
        ({"starts": ["soon"]}, "not a date"),
        ({"starts": ["1900-01"]}, "outside the data"),
        ({"starts": ["1970-01", "1960-01"]}, "1960-01 follows 1970-01"),
        ({"starts": ["1960-01", "1960-03"]}, "starts at 1960-01"),
        ({"shortest": 700}, "No whole wave"),
        ({"starts": "nber", "shortest": 20}, "only when"),
        ({"alternative": "less"}, "fast-rise"),
    ],
)
def test_bad_input(unemployment, arguments, words):
    with pytest.raises(cc.InputError, match=words):
        cc.fit_waves(unemployment, **arguments)


@pytest.mark.parametrize("starts", ["troughs", ["1976-07", "1986-10", "1996-06"]])
def test_waves_carry_a_model_that_rebuilds_and_replays_them(starts):
    y = cc.example("sunspots")["sunspots"]["1960":"2008"]
    waves = cc.decompose_waves(y, starts, alternative="fast-rise")
    assert waves.model(y).table.equals(waves.table)
    earlier = cc.replay(waves.model, y, first="2008-09").vintages["2008-09"].dropna()
    assert earlier.index[-1].year == 1996  # the unfinished wave is left out
    assert_allclose(earlier, waves.components["cycle"][earlier.index])


def test_one_sided_waves_take_their_mean_from_the_values_so_far():
    y = cc.example("sunspots")["sunspots"]["1976-07":"1996-05"]
    waves = cc.decompose_waves(y, ["1976-07", "1986-10"])
    level = y - waves.components["cycle"]
    assert waves.filtered.loc["1990-01", "trend"] == pytest.approx(
        level["1986-10":"1990-01"].mean()
    )
    assert_allclose(waves.filtered.sum(axis=1), y, atol=1e-9)
    assert_allclose(waves.filtered.loc["1986-09"], waves.components.loc["1986-09"], atol=1e-6)
