"""The array scanner of large files, against Python's `csv` and the cell-by-cell classifier."""

import csv
import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cyclecore as cc
from cyclecore.data.reading import scanning
from cyclecore.data.reading.grid import make_grid
from cyclecore.data.reading.plain_numbers import plain_numbers
from cyclecore.data.reading.scanning import scanned_grid

MISSING = ["-99", "n/a"]
CELLS = st.one_of(
    st.from_regex(r"-?[0-9]{0,5}[.,]?[0-9]{0,4}", fullmatch=True),
    st.from_regex(r"-?[0-9]{1,3}[.,][0-9]{3}", fullmatch=True),
    st.floats().map(repr),
    st.text('0123456789.,-e" ;\té€', max_size=30),
    st.sampled_from([*MISSING, "", "2020Q1", "1" * 24, "1" * 25, "1." + "3" * 30, "-0", "1,234.5"]),
)


def assert_as_csv_reads(grid, text, separator):
    rows = csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True)
    slow = make_grid(rows, separator, MISSING)
    np.testing.assert_array_equal(grid.widths, slow.widths)
    for part in ("texts", "kind_of", "with_point", "with_comma"):
        ours, theirs = (getattr(each, part)[each.codes].tolist() for each in (grid, slow))
        assert repr(ours) == repr(theirs)


@settings(max_examples=150)
@given(
    st.lists(st.lists(CELLS, max_size=6), min_size=1, max_size=8),
    st.sampled_from(",;\t"),
    st.sampled_from(["\n", "\r\n"]),
    st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
)
def test_whatever_csv_writes_is_scanned_as_csv_reads_it(rows, separator, ending, quoting):
    file = io.StringIO()
    csv.writer(file, delimiter=separator, lineterminator=ending, quoting=quoting).writerows(rows)
    text = file.getvalue()
    assert_as_csv_reads(scanned_grid(text, separator, MISSING), text, separator)


@settings(max_examples=300)
@given(st.text('1.,,""\n\n\r a\0', min_size=1, max_size=14))
def test_any_other_text_is_scanned_alike_or_declined(text):
    if (grid := scanned_grid(text, ",", MISSING)) is not None:
        assert_as_csv_reads(grid, text, ",")


def test_cells_that_share_a_digest_are_not_taken_for_one(monkeypatch):
    monkeypatch.setattr(scanning, "_MIXER", np.uint64(1))  # then the second word can undo the first
    assert scanned_grid("a0000000b,b0000000a,b0000000c,c0000000b\n", ",", []) is None


@pytest.fixture(scope="module")
def large():
    months = pd.period_range("1980-01", periods=400, freq="M")
    values = np.random.default_rng(0).normal(0, 1000, (len(months), 50))
    return pd.DataFrame(values, months, [f"item {n}" for n in range(50)])


@pytest.mark.parametrize(
    "written",
    [{}, {"sep": ";", "decimal": ",", "lineterminator": "\r\n"}, {"index_label": False}],
    ids=["plain", "european", "as R writes"],
)
def test_a_large_file_is_read_to_the_last_digit(large, written):
    table = cc.read(large.to_csv(**written).encode())
    pd.testing.assert_frame_equal(table, large, check_exact=True, check_names=False)


def test_a_fault_deep_in_a_large_file_is_still_placed(large):
    text = large.to_csv()
    with pytest.raises(cc.InputError, match="Row 398 has a quotation mark"):
        cc.read(text.replace("2013-01,", '2013-01,"').encode())
    with pytest.raises(cc.InputError, match=r"row 398, column 2\) is not a number"):
        cc.read(text.replace("2013-01,", "2013-01,1O").encode())


def test_long_numbers_are_rounded_as_python_rounds_them():
    rng = np.random.default_rng(0)
    integers = [str(x) for size in (16, 17, 18) for x in rng.integers(10**size, size=20_000)]
    ties = [f"{2**53 + 1 + 2 * n}.0" for n in range(50)] + [f"{2**52 + n}.5" for n in range(50)]
    texts = [
        f"{x[:n]}.{x[n:]}0" for x, n in zip(integers, rng.integers(1, 16, 60_000), strict=True)
    ]
    texts += [*integers, *ties, "0." + "0" * 21 + "1", "9" * 24]
    cells = np.array(texts, "S24")
    plain, values, _ = plain_numbers(cells, np.strings.str_len(cells))
    assert plain.all()
    assert values.tolist() == list(map(float, texts))
