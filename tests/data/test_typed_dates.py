"""A typed date takes any form that the reader takes, at the index's own frequency."""

import numpy as np
import pandas as pd
import pytest

import cyclecore as cc
from cyclecore.data.typed_dates import split_list

_SECOND_QUARTER = "2020.2", "2020:2", "Q2 2020", "2020-Q2", "2020 II", "2020.25", "20202", "May-20"


def ones(frequency):
    index = pd.period_range("1970-01-01", "2023-12-31", freq=frequency)
    return pd.Series(np.ones(len(index)), index)


@pytest.mark.parametrize(
    ("frequency", "typed", "first", "last"),
    [
        *(("Q", typed, "2020Q2", "2020Q2") for typed in _SECOND_QUARTER),
        *(
            ("Q", f"2020Q2{between}2020Q3", "2020Q2", "2020Q3")
            for between in (":", "-", " – ", " to ", "..")
        ),
        ("Q", "2020-2021", "2020Q1", "2021Q4"),
        ("Q", "2020:2021", "2020Q1", "2021Q4"),
        ("Q", "2020:2-2021:1", "2020Q2", "2021Q1"),
        ("Q", "2020H2", "2020Q3", "2020Q4"),
        ("Q", "01/07/1976", "1976Q3", "1976Q3"),
        ("M", "Jul 1976", "1976-07", "1976-07"),
        ("M", "1976M07", "1976-07", "1976-07"),
        ("M", "2020.10", "2020-10", "2020-10"),
        ("M", "2020-04-2021-06", "2020-04", "2021-06"),
        ("M", "Jan-Mar 2020", "2020-01", "2020-03"),
        ("D", "Jul 4, 1976", "1976-07-04", "1976-07-04"),
        ("D", "02.03.2020", "2020-03-02", "2020-03-02"),
        ("D", "02/03/2020", "2020-02-03", "2020-02-03"),
        ("D", "2020-03-02 00:00:00", "2020-03-02", "2020-03-02"),
        ("W", "2020W02", "2020-01-06/2020-01-12", "2020-01-06/2020-01-12"),
        ("W", "2020-01-06/2020-01-12:2020-01-14", "2020-01-06/2020-01-12", "2020-01-13/2020-01-19"),
        ("Q-MAR", "2021Q1", "2021Q1", "2021Q1"),
        ("Q-MAR", "2021", "2021Q1", "2021Q4"),
        ("Q-MAR", "2020-05", "2021Q1", "2021Q1"),
        ("Y-JUN", "2021", "2021", "2021"),
    ],
)
def test_forms(frequency, typed, first, last):
    y = cc.exclude(ones(frequency), typed)
    gaps = y.index[y.isna()]
    assert (str(gaps[0]), str(gaps[-1])) == (first, last)


@pytest.mark.parametrize("typed", ["2020Q5", "2020-13", "2020.33", "soon", "2020Q2-Q3", "20200Q2"])
def test_what_is_no_date_is_refused_by_name(typed):
    with pytest.raises(cc.InputError, match=typed):
        cc.exclude(ones("Q"), typed)


def test_lists():
    typed = "Jul 4, 1976; 1980 1985, Q2 1990 to Q3 1990,, nonsense here"
    items = ["Jul 4, 1976", "1980", "1985", "Q2 1990 to Q3 1990", "nonsense here"]
    assert split_list(typed, ones("D").index) == items
