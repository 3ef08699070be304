"""Generated layouts come back as written; damaged and oversized files are refused cleanly."""

import csv
import gzip
import io
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cyclecore as cc
from cyclecore.data.reading import options, understand
from tests.data.test_reading import workbook, zipped

pytestmark = pytest.mark.slow

GERMAN = "Januar Februar März April Mai Juni Juli August September Oktober November Dezember"
DATE_STYLES = {
    "Y": [lambda p: [str(p)], lambda p: [f"{p}-12-31"], lambda p: [f"01.01.{p}"]],
    "Q": [
        lambda p: [str(p)],
        lambda p: [f"Q{p.quarter}/{p.year}"],
        lambda p: [f"{p.year}:{p.quarter}"],
        lambda p: [str(p.year + (p.quarter - 1) / 4)],
        lambda p: [f"{p.end_time:%d/%m/%Y}"],
        lambda p: [f"{p.start_time:%m/%d/%Y}"],
        lambda p: [str(p.year), f"Q{p.quarter}"],
    ],
    "M": [
        lambda p: [str(p)],
        lambda p: [f"{p.year}m{p.month}"],
        lambda p: [f"{p.year}{p.month:02}"],
        lambda p: [p.strftime("%b %Y")],
        lambda p: [f"{p.start_time:%d/%m/%Y}"],
        lambda p: [f"{p.year + (p.month - 1) / 12:.4f}"],
        lambda p: [str(p.year), GERMAN.split()[p.month - 1]],
    ],
    "D": [lambda p: [str(p)], lambda p: [p.strftime("%m/%d/%Y")], lambda p: [p.strftime("%d%b%Y")]],
}
NAMES = [
    "gdp",
    "Größe",
    "rate, %",
    'the "gap"',
    "a;b",
    "=SUM(A1)",
    "<b>x</b>",
    "M2",
    "CPI 2015=100",
]


@st.composite
def files(draw):
    """A table, and its bytes in some layout."""

    def pick(*choices):
        return draw(st.sampled_from(choices))

    random = np.random.default_rng(draw(st.integers(0, 2**32)))
    frequency = pick("Q", "M", "Y", "D")
    index = pd.period_range(
        f"{random.integers(1900, 2000)}-{random.integers(1, 13)}",
        periods=random.integers(20, 50),
        freq=frequency,
    )
    names = list(random.permutation(NAMES)[: pick(1, 2, 4)])
    level, spread = pick((0, 3), (2000, 30), (0, 1e6))
    table = pd.DataFrame(
        (level + spread * random.normal(size=(len(index), len(names)))).round(2), index, names
    )
    table.iloc[1:-1] = table.iloc[1:-1].mask(random.random((len(index) - 2, len(names))) < 0.1)
    written = table
    if pick(False, True):
        table.iloc[5] = np.nan
        written = table.drop(index[5])
    written = written[:: pick(1, -1)]
    point, group = pick((".", ""), (",", ""), (".", ","), (",", "."), (",", "\xa0"), (".", "'"))
    gap, flag = pick("", ".", ":", "NA", "#N/A", "..."), pick("", " p", "*", " (e)")

    def cell(value):
        if np.isnan(value):
            return gap
        digits = f"{value:,.2f}".translate({ord(","): group, ord("."): point})
        return digits + flag * (random.random() < 0.2)

    date = pick(*DATE_STYLES[frequency])
    headings = (
        ["Year", "Period"] if len(date(index[0])) == 2 else [pick("date", "", "Datum", "when")]
    )
    shape = pick("down", "across", "long")
    if shape == "long":
        rows = [[name, *date(p), cell(x)] for name in names for p, x in written[name].items()]
        rows.insert(0, ["series", *headings, pick("value", "OBS_VALUE")])
    else:
        rows = [[*headings, *names], *([*date(p), *map(cell, x)] for p, *x in written.itertuples())]
    if shape == "across":
        rows = [list(row) for row in zip(*rows, strict=True)]
    rows = [
        *pick([], [["National accounts, 1900 to 2020"], ["Updated", "2021-03-04"], []]),
        *rows,
        *pick([], [[], ["Source: our own; see notes, page 2"], ["2021-03-04"]]),
    ]
    text = io.StringIO()
    quoting = pick(csv.QUOTE_MINIMAL, csv.QUOTE_ALL)
    csv.writer(
        text, delimiter=pick(*",;\t|"), lineterminator=pick("\n", "\r\n", "\r"), quoting=quoting
    ).writerows(rows)
    return table, text.getvalue().encode(
        pick("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252")
    )


@settings(max_examples=250)
@given(files())
def test_a_generated_layout_comes_back_as_written(case):
    table, content = case
    understood = understand(content)
    pd.testing.assert_frame_equal(
        understood.table, table, check_exact=True, check_column_type=False
    )
    assert understood.cautions == ()


def damaged(content, random):
    content = bytearray(content)
    for _ in range(random.integers(1, 5)):
        at, length = random.integers(len(content) + 1), random.integers(1, 12)
        pieces = [b"", b'"', b"\n", b"\0", b",", b";", b"9" * length, b"-", random.bytes(length)]
        pieces.append(bytes(content[random.integers(len(content) + 1) :][:80]))
        piece = pieces[random.integers(len(pieces))]
        content[
            at : at
            + random.choice([0, len(piece), length, length, 10**6], p=[0.3, 0.3, 0.15, 0.15, 0.1])
        ] = piece
    return bytes(content)


def table_or_refusal(content):
    try:
        table = understand(content).table
    except cc.InputError as error:
        assert str(error)
        return
    assert (np.diff(table.index.asi8) == 1).all()
    assert table.columns.is_unique and all(isinstance(name, str) and name for name in table)
    assert table.notna().any().all() and not np.isinf(table.to_numpy()).any()


@settings(max_examples=200)
@given(files(), st.integers(0, 2**32))
def test_a_damaged_text_file_gives_a_table_or_an_input_error(case, seed):
    table_or_refusal(damaged(case[1], np.random.default_rng(seed)))


CELLS = (
    "date|year|month|value|geo|A|Q1|Q2|Jan|I|1|2|12|-1|0|1,234|1.234|1e999|2019|2020|2021|"
    "2020Q1|2020-01|2020-S1|2020-W01|2020.1|2020.25|1/2/20|2/2/2020|2020-01-01|43831|-|:||"
)


@settings(max_examples=300)
@given(st.lists(st.lists(st.sampled_from(CELLS.split("|")), max_size=5), min_size=1, max_size=7))
def test_any_jumble_of_cells_gives_a_table_or_an_input_error(rows):
    table_or_refusal("\n".join(map(";".join, rows)).encode())


def test_a_damaged_binary_file_gives_a_table_or_an_input_error(reference_data):
    random, folder = np.random.default_rng(0), reference_data / "downloads"
    text = (folder / "fred_new_quarterly_GDPC1.csv").read_bytes()
    samples = [
        (folder / x).read_bytes()
        for x in ("fred_GDPC1.xls", "fred_GDPC1.xlsx", "stata_lutkepohl2.dta")
    ]
    for content in [*samples, gzip.compress(text), zipped({"x.csv": text})]:
        for _ in range(20):
            table_or_refusal(damaged(content, random))


_UNDER_A_CAP = """
import resource, sys
from pathlib import Path
import cyclecore as cc
pages = int(Path("/proc/self/statm").read_text().split()[0])
cap = pages * resource.getpagesize() + 600 * 2**20
resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
for path in sys.argv[1:]:
    try:
        cc.read(path)
    except cc.InputError as error:
        print(error)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="needs a limit on address space")
def test_oversized_files_are_refused_under_a_memory_cap(tmp_path):
    far = [["year", "y"], [2000, 1], *[[]] * 20_000, {"XFD": 1}]
    big = b"2000,1\n" * (options.MOST_BYTES // 7 + 1)
    scattered = "".join(f"k{n},{1100 + n % 2 * 1000}-01-{n % 27 + 1:02},1\n" for n in range(200))
    cases = {
        "Unpacked": gzip.compress(big, 1),
        "archive": zipped({"x.csv": big}),
        "cells": b"," * (options.MOST_CELLS + 1),
        "30,000,000": b"," * 100_000 + b"\n2000,1" * 1000,
        "limit": f"geo,date,value\n{scattered}{scattered.replace('-01-', '-02-')}".encode(),
        "memory limit": workbook(Far=far),
        "100 MB": b"",
    }
    paths = [tmp_path / str(n) for n in range(len(cases))]
    for path, content in zip(paths, cases.values(), strict=True):
        path.write_bytes(content)
    with paths[-1].open("wb") as sparse:
        sparse.truncate(10 * 2**30)
    done = subprocess.run(
        [sys.executable, "-c", _UNDER_A_CAP, *paths], capture_output=True, text=True, timeout=170
    )
    assert done.stderr == ""
    for words, message in zip(cases, done.stdout.splitlines(), strict=True):
        assert words in message
