"""Finding unusual episodes."""

import numpy as np
import pandas as pd
import pytest

import cyclecore as cc
from tests.support.episodes import national_gdp

QUARTERS = pd.period_range("1970Q1", periods=200, freq="Q")


def dates_in(spans):
    ends = (span.split(":") for span in spans)
    return {str(x) for each in ends for x in pd.period_range(each[0], each[-1], freq="Q")}


def check_one_pandemic(data, echo=False):
    (span,) = cc.find_episodes(data)
    assert {"2020Q2", "2020Q3", *["2021Q2"] * echo} <= dates_in([span]) <= dates_in(["2020:2022Q1"])
    left = dates_in(cc.find_episodes(cc.exclude(data, span)))
    assert not left & dates_in(["2018:2026"])  # nothing of it is left for a second round


def test_2020_is_found_whole_in_levels_and_in_growth_rates(gdp_to_2026):
    check_one_pandemic(gdp_to_2026)
    check_one_pandemic(gdp_to_2026.diff())
    check_one_pandemic(gdp_to_2026.diff(4), echo=True)
    check_one_pandemic(cc.example("poland_gdp")["gdp_yoy"], echo=True)
    check_one_pandemic(cc.log100(cc.example("us_sectors_quarterly")["1985":]))


def test_also_abroad_where_2009_stays_in_the_cycle(reference_data):
    for y in national_gdp(reference_data).values():
        check_one_pandemic(y)
        check_one_pandemic(y.diff())
        check_one_pandemic(y.diff(4), echo=True)
    check_one_pandemic(cc.log100(cc.read(reference_data / "replication/italy_gva_sectors.csv")))


@pytest.mark.parametrize("length", [40, 200])
@pytest.mark.parametrize("kind", ["noise", "walk", "smooth", "panel"])
def test_gaussian_samples_have_none(kind, length):
    rng, found = np.random.default_rng(0), 0
    for _ in range(100):
        y = rng.normal(size=(length, 8 if kind == "panel" else 1))
        for _ in range({"noise": 0, "smooth": 2}.get(kind, 1)):
            y = y.cumsum(axis=0)
        found += bool(cc.find_episodes(pd.DataFrame(y, QUARTERS[:length])))
    assert found <= 5


def test_a_jump_is_seen_beside_wandering_growth():
    rng = np.random.default_rng(0)
    y = pd.Series(
        (0.3 * rng.normal(size=200)).cumsum().cumsum() + rng.normal(0, 0.2, 200), QUARTERS
    )
    y["2000Q1":"2000Q2"] -= 8
    assert {"2000Q1", "2000Q3"} <= dates_in(cc.find_episodes(y))


def test_ordinary_history_has_none(gdp):
    assert cc.find_episodes(gdp) == cc.find_episodes(gdp["1985":]) == []
    assert cc.find_episodes(cc.example("sunspots")) == []


def test_given_spans_are_read_as_exclude_reads_them(gdp_to_2026):
    def spans(episodes):
        return cc.hp(gdp_to_2026, episodes=episodes).episodes

    assert spans("2020") == spans([2020]) == spans([("2020Q1", "2020Q4")]) == ["2020Q1:2020Q4"]
    assert spans("2020Q2:2021Q1, 2008Q4") == ["2008Q4", "2020Q2:2021Q1"]
    assert spans(["2020Q1:2020Q3", "2020Q3:2021Q2"]) == ["2020Q1:2021Q2"]
    assert spans(None) == spans([]) == []


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"episodes": "covid"}, 'must be "auto" or spans'),
        ({"episodes": True}, 'must be "auto" or spans'),
        ({"episodes": ["auto", "2020Q2"]}, "not both"),
        ({"episodes": ["2021Q1:2020Q1"]}, "ends before it starts"),
        ({"episodes": ["2050Q1"]}, "outside the data"),
        ({"episodes": ["2020Q7"]}, "not a date"),
        ({"episodes": ["1947:2025"]}, "fewer than 12 ordinary"),
        ({"volatility_change": "2025Q4"}, "8 dates on each side"),
    ],
)
def test_bad_settings_are_refused_by_name(gdp_to_2026, options, words):
    with pytest.raises(cc.InputError, match=words):
        cc.Butterworth(**options).fit(gdp_to_2026)
