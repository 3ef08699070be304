import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import cyclecore as cc
from cyclecore.analysis.turning_points import DatingRule
from cyclecore.data.sample import as_sample

GAP = np.nan


def turns(values, window=1, phase=1, cycle=2):
    found = cc.turning_points(values, window=window, shortest_phase=phase, shortest_cycle=cycle)
    return " ".join(f"{kind[0].upper()}{date}" for date, kind in found["kind"].items())


@pytest.mark.parametrize(
    ("values", "rule", "expected"),
    [
        ([0, 1, 2, 1, 0, -1, 0, 1, 3, 2, 1], (2, 2, 5), "P2 T5 P8"),
        ([0, 1, 2, 3, 4, 5], (1, 1, 2), ""),
        ([0, 2, 2, 2, 1, 1, 3], (1, 1, 2), "P3 T5"),  # the last of equal values
        ([0, 1, 5, 4, 3, 4, 3, 2, 1, 2, 3], (2, 1, 2), "P2 T8"),  # 4 is beaten within its window
        ([0, 5, 2, 6, 3, 1, 0, 1], (1, 1, 2), "P1 T2 P3 T6"),
        ([0, 5, 2, 6, 3, 1, 0, 1], (1, 1, 3), "P3 T6"),  # a short cycle loses its lower peak
        ([0, 6, 2, 5, 3, 1, 0, 1], (1, 1, 3), "P1 T6"),
        ([0, 5, 2, 3, 4, 6, 3, 1, 2], (1, 2, 2), "P5 T7"),  # a fall of one step is no phase
        ([9, 3, 4, 5, 4, 3, 1, 2, 3], (2, 1, 2), "T6"),  # the series starts above the peak at 3
        ([0, 1, 3, GAP, GAP, 2, 0, 1, 2], (2, 4, 5), "P2 T6"),  # a gap counts as time
        ([0, 1, GAP, GAP, GAP, 2, 3, 4], (1, 1, 2), ""),  # and its edges are not turns
        ([GAP, 0, 2, 1, GAP], (1, 1, 2), "P2"),
    ],
)
def test_small_cases(values, rule, expected):
    assert turns(values, *rule) == expected
    assert turns(-np.array(values), *rule) == expected.translate(str.maketrans("PT", "TP"))


def test_columns():
    y = pd.Series(
        [0, 1, 2, 1, 0, -1, 0, 1, 3, 2, 1], pd.period_range("2000Q1", periods=11, freq="Q")
    )
    found = cc.turning_points(y)
    assert list(found.index.astype(str)) == ["2000Q3", "2001Q2", "2002Q1"]
    expected = [[2, GAP, GAP], [-1, 3, -3], [3, 3, 4]]
    np.testing.assert_array_equal(found[["value", "duration", "change"]], expected)


@pytest.mark.parametrize(("freq", "rule"), [("M", (5, 5, 15)), ("Q", (2, 2, 5)), ("Y", (1, 1, 2))])
def test_defaults_follow_the_frequency(freq, rule):
    y = pd.Series(np.arange(20.0), pd.period_range("2000", periods=20, freq=freq))
    assert DatingRule.suited_to(as_sample(y)) == DatingRule(*rule)


def test_gdp_peaks_are_near_the_nbers(gdp_to_2026):
    found = cc.turning_points(gdp_to_2026["1950":"2021"])
    official = pd.PeriodIndex(cc.us_recessions()["peak"]).asfreq("Q").asi8
    peaks = found.index[found["kind"] == "peak"].asi8
    assert len(peaks) >= 9
    assert np.abs(peaks[:, None] - official).min(axis=1).max() <= 2


@given(st.integers(0, 10**6), st.integers(1, 5), st.integers(1, 6), st.integers(2, 15))
def test_every_rule_holds_on_rounded_gappy_walks(seed, window, phase, cycle):
    rng = np.random.default_rng(seed)
    paths = rng.normal(size=(5, 150)).cumsum(axis=1).round()
    paths[rng.random(paths.shape) < 0.1] = GAP
    rule = DatingRule(window, phase, cycle)
    for path, marks in zip(paths, rule.mark(paths), strict=True):
        np.testing.assert_array_equal(marks, rule.mark(1e-6 * path))
        at = np.flatnonzero(marks)
        assert (marks[at][1:] == -marks[at][:-1]).all()
        assert (np.diff(path[at]) * marks[at][1:] > 0).all()
        assert (np.diff(at) >= phase).all()
        assert (at[2:] - at[:-2] >= cycle).all()


@pytest.mark.parametrize(
    ("y", "options", "words"),
    [
        ([1, 2, 1, 2], {}, "at least 5"),
        ([1.0] * 20, {}, "constant"),
        (range(20), {"window": 0}, "window"),
        (range(20), {"shortest_cycle": 2.5}, "shortest_cycle"),
    ],
)
def test_bad_input(y, options, words):
    with pytest.raises(cc.InputError, match=words):
        cc.turning_points(y, **options)
