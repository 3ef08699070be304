"""Layouts that can be misread without a sound: the invented files, and their kinds."""

import json
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import cyclecore as cc
from cyclecore.data.reading import understand
from tests.data.test_reading import NAN, check, lines
from tests.support import printed_tables

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
AWKWARD = Path(__file__).with_name("awkward")
EXPECTED = json.loads((AWKWARD / "expected.json").read_text(encoding="utf-8"))
GUESSED = {
    "flat_two_rates_share_a_key.csv": "'%' is left out",
    "main_sheet_with_summary_rows.xlsx": "Since 2016:1",
    "summary_rows_below.csv": "Since 2016:1",
    "uneven_years_across.csv": "unevenly spaced",
}


@pytest.mark.parametrize("name", EXPECTED)
def test_an_awkward_file_reads_as_expected_and_names_its_guesses(name):
    understood, expected = understand(AWKWARD / name), EXPECTED[name]
    table = understood.table
    assert table.index[0] == pd.Period(expected["first_date"], expected["frequency"])
    np.testing.assert_array_equal(table.iloc[:, 0], np.array(expected["values"], float))
    assert table.shape[1] == 1 + name.startswith(("month_ranges", "uneven"))
    cautions = " ".join(map(str, understood.cautions))
    assert GUESSED[name] in cautions if name in GUESSED else not cautions


def test_a_table_at_another_frequency_is_named_and_can_be_asked_for():
    file = AWKWARD / "annual_beside_quarterly.csv"
    assert "Only at another frequency: 'Output (annual)'." in cc.read(file).attrs["notes"]
    check(
        cc.read(file, frequency="annual"), "2008", **{"Output (annual)": 700 + 11.5 * np.arange(6)}
    )


@pytest.mark.parametrize(
    "text",
    [
        "When,a,,Quarter,b / 2015Q1,1,,2015Q2,5 / 2015Q2,2,,2015Q3,6 / 2015Q3,3,,2015Q4,7",
        ",a,,,b / 2015Q1,1,,2015Q2,5 / 2015Q2,2,,2015Q3,6 / 2015Q3,3,,2015Q4,7",
        "Date,a,,, / 2015Q1,1,,Period,b / 2015Q2,2,,2015Q2,5 / 2015Q3,3,,2015Q3,6 / ,,,2015Q4,7",
    ],
)
def test_tables_side_by_side_keep_their_own_dates_whatever_their_headings(text):
    check(cc.read(lines(text)), "2015Q1", a=[1, 2, 3, NAN], b=[NAN, 5, 6, 7])


@pytest.mark.parametrize("column", range(9))
def test_a_title_may_stand_above_any_column(column):
    title = "," * column + "Shop sales" + "," * (8 - column)
    text = f"{title} / ,A,,,,B,,, / Year,Q1,Q2,Q3,Q4,Q1,Q2,Q3,Q4 / 2015,1,2,3,4,5,6,7,8"
    table = cc.read(lines(text + " / 2016,9,9,9,9,0,0,0,0"))
    assert table.T.to_numpy().tolist() == [[1, 2, 3, 4, 9, 9, 9, 9], [5, 6, 7, 8, 0, 0, 0, 0]]
    assert [name[-1] for name in table] == ["A", "B"]
    years = ",".join(map(str, range(2010, 2018)))
    table = cc.read(lines(f"{title} / ,{years} / a,1,2,3,4,5,6,7,8 / b,8,7,6,5,4,3,2,1"))
    check(table, "2010", a=range(1, 9), b=range(8, 0, -1))


@pytest.mark.parametrize(
    ("dates", "first"),
    [
        ("2015.3/4|2015.4/4|2016.1/4", "2015Q3"),
        ("2015 3/4|4/4|2016 1/4", "2015Q3"),
        ("2015/4/4|2016/1/4|2016/2/4|2016/3/4|2016/4/4", "2015Q4"),
        ("2015.1/2|2015.1/3|2015.1/4|2015.1/5|2015.1/6", "2015-01-02"),
        ("2015년 3/4분기|2015년 4/4분기|2016년 1/4분기", "2015Q3"),
        ("2015年3季度|2015年4季度|2016年1季度", "2015Q3"),
        ("2015年第3四半期|第4四半期|2016年第1四半期", "2015Q3"),
        ("２０１５年７～９月期|２０１５年１０～１２月期|２０１６年１～３月期", "2015Q3"),
        ("2015年十一月|2015年十二月|2016年一月", "2015-11"),
        ("2015년 11월|2015년 12월|2016년 1월", "2015-11"),
        ("2015年1月30日|2015年1月31日|2015年2月1日", "2015-01-30"),
        ("平成30年|令和元年|令和2年", "2018"),
        ("民國104年|民國105年|民國106年", "2015"),
        ("2015/1-12.|2016/1-12.|2017/1-12.", "2015"),
    ],
)
def test_fractions_ranges_and_east_asian_dates(dates, first):
    rows = [f"{date},{n}.5" for n, date in enumerate(dates.split("|"))]
    check(cc.read("\n".join([",x", *rows])), first, x=np.arange(len(rows)) + 0.5)


@pytest.mark.parametrize(
    ("encoding", "name", "year"),
    [
        ("cp932", "生産", "年"),
        ("cp949", "생산", "년"),
        ("gbk", "产量", "年"),
        ("big5", "產量", "年"),
    ],
)
def test_dates_give_away_an_east_asian_encoding(encoding, name, year):
    text = f",{name} / 2015{year},1.5 / 2016{year},2.5 / 2017{year},3.5"
    check(cc.read(lines(text).encode(encoding)), "2015", **{name: [1.5, 2.5, 3.5]})


@pytest.mark.parametrize("form", ["{} {}", "{}_{}", "{}{}", "{1} {0}", "{} ({})"])
def test_a_measures_name_beside_the_date_in_a_heading(form):
    headings = ",".join(form.format(x, year) for x in ("gdp", "pop") for year in (2015, 2016, 2017))
    with pytest.warns(UserWarning, match="read as the name 'gdp' and the date 2015"):
        table = cc.read(lines(f"country,{headings} / PL,1,2,3,4,5,6 / NL,7,8,9,0,1,2"))
    series = {
        "gdp, PL": [1, 2, 3],
        "gdp, NL": [7, 8, 9],
        "pop, PL": [4, 5, 6],
        "pop, NL": [0, 1, 2],
    }
    check(table, "2015", **series)


def test_one_measure_before_quarters():
    with pytest.warns(UserWarning, match="the name 'Real GDP' and the date Q4 2015"):
        table = cc.read(lines(",Real GDP Q4 2015,Real GDP Q1 2016,Real GDP Q2 2016 / PL,1,2,3"))
    check(table, "2015Q4", PL=[1, 2, 3])


@pytest.mark.parametrize(
    ("text", "first"),
    [
        pytest.param(text, first, id=f"{program} from {first}")
        for kind, first in [("QUARTERLY", "2015Q2"), ("MONTHLY", "2015-03"), ("YEARLY", "2008")]
        for program, text in getattr(printed_tables, kind).items()
    ],
)
def test_a_table_printed_by_a_program(text, first):
    table = cc.read(text)
    check(table.iloc[:, :1], first, **{table.columns[0]: printed_tables.VALUES})
    assert table.shape[1] == 1 or list(table) == ["gdp", "u"]


def test_a_print_out_that_pandas_has_cut_short_says_so():
    frame = cc.example("us_gdp")
    with pytest.warns(UserWarning) as said:
        assert cc.read(repr(frame)).count().item() == 10
    assert any("leaves some rows out" in str(each.message) for each in said)


def test_rising_numbers_are_not_taken_for_uneven_years_when_a_start_is_given():
    table = cc.read(lines("a,b / 1901,1 / 1950,2 / 1958,3 / 2020,4"), start="2000Q1")
    check(table, "2000Q1", a=[1901, 1950, 1958, 2020], b=[1, 2, 3, 4])


@pytest.mark.parametrize("label", ["Total 2015", "2015Q1-2015Q2", "Max 2015:2", "2015-W99"])
@pytest.mark.parametrize("place", [2, 4])
def test_a_summary_row_is_left_out_and_named(label, place):
    rows = ["date,x", "2015Q1,1", "2015Q2,2", "2015Q3,3"]
    rows.insert(place, f"{label},9")
    with pytest.warns(UserWarning, match=label):
        check(cc.read("\n".join(rows)), "2015Q1", x=[1, 2, 3])


def test_how_without_a_frequency_is_not_ignored_in_silence():
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        cc.read(lines("date,x / 2015Q1,1 / 2015Q2,2"), how="sum")
    assert "sums are not taken" in str(said[0].message)
