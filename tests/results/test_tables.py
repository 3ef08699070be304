"""A table as CSV keeps its numbers, and its text stays text."""

import csv
import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cyclecore.storage.csv_text import to_csv

pytestmark = pytest.mark.slow


def rows(table, delimiter=","):
    text = to_csv(table).encode().decode("utf-8-sig")
    return list(csv.reader(io.StringIO(text, newline=""), delimiter=delimiter))


@given(st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1, max_size=5))
def test_numbers_keep_every_digit(values):
    assert [float(row[1]) for row in rows(pd.DataFrame({"x": values}))[1:]] == values


def test_dates_get_a_heading_and_gaps_are_empty():
    dates = pd.period_range("2019Q4", periods=2, freq="Q")
    table = pd.DataFrame({"Δ, real": [np.nan, -1.5]}, dates)
    assert rows(table) == [["date", "Δ, real"], ["2019Q4", ""], ["2020Q1", "-1.5"]]


@given(st.text('=+-@;,"\t\n a', max_size=6))
def test_no_text_starts_a_formula_whatever_the_list_separator(text):
    table = pd.DataFrame({text: [text]}, pd.Index([text], name="series"))
    for delimiter in ",;":
        cells = [cell for row in rows(table, delimiter) for cell in row]
        assert not any(cell.startswith(tuple("=+-@")) for cell in cells)
    assert rows(table)[1][1].replace("'", "") == text
