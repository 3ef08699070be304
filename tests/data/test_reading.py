"""The reader on real downloads, and on a small case of each kind of layout."""

# A case reads best on one line, beside its answer.
# ruff: noqa: E501

import gzip
import io
import json
import pickle
import warnings
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest

import cyclecore as cc
from cyclecore.data.reading import Question, understand

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
NAN = np.nan


def check(table, first, **columns):
    assert list(table.columns) == list(columns)
    assert table.index.equals(
        pd.period_range(first, periods=len(table), freq=pd.Period(first).freq)
    )
    for name, values in columns.items():
        np.testing.assert_array_equal(table[name], np.array(values, float))


def lines(text):
    """Rows are written here with a slash between spaces."""
    return text.replace(" / ", "\n") + "\n"


def workbook(**sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(file)
    return file.getvalue()


def zipped(members):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return file.getvalue()


def has_figures(series, expected):
    known = series.dropna()
    return (
        series.index.freqstr[0] == expected["frequency"].replace("A", "Y")
        and [str(known.index[0]), str(known.index[-1]), len(known)]
        == [expected[key] for key in ("first_period", "last_period", "n_values")]
        and np.allclose(
            [known.iloc[0], known.iloc[-1], known.sum()],
            [expected[key] for key in ("first_value", "last_value", "sum")],
            rtol=1e-9,
            atol=0,
        )
    )


@pytest.mark.parametrize("number", range(20))
def test_a_real_download_gives_its_figures_without_options(reference_data, number):
    folder = reference_data / "downloads"
    expected = json.loads((folder / "expected.json").read_text(encoding="utf-8"))[number]
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        table = cc.read(folder / expected["file"])
    assert set(table.dtypes) == {np.dtype(float)}
    (name,) = (name for name in table if has_figures(table[name], expected))
    described = expected["series"]
    if isinstance(described, dict):
        assert any(key in name for key in described.values() if len(key) > 1)
    else:
        assert name == described or described.startswith(f"{name} (")
    for other in expected.get("other_frequencies", ()):
        assert has_figures(
            cc.read(folder / expected["file"], frequency=other["frequency"])[name], other
        )


@pytest.mark.parametrize(
    ("first", "labels"),
    [
        ("1999Q4", "1999Q4|2000Q1|2000Q2"),
        ("1999Q4", "1999q4|2000q1|2000q2"),
        ("1999Q4", "Q4 1999|Q1 2000|Q2 2000"),
        ("1999Q4", "4Q99|1Q00|2Q00"),
        ("1999Q4", "1999:4|2000:1|2000:2"),
        ("1999Q4", "1999.4|2000.1|2000.2"),
        ("1999Q4", "1999.75|2000|2000.25"),
        ("1999Q4", "1999-T4|2000-T1|2000-T2"),
        ("1999Q4", "4. Quartal 1999|1. Quartal 2000|2. Quartal 2000"),
        ("1999Q4", "4e trimestre 1999|1er trimestre 2000|2e trimestre 2000"),
        ("1999Q4", "IV kw. 1999|I kw. 2000|II kw. 2000"),
        ("1999Q4", "1999 4e kwartaal|2000 1e kwartaal|2000 2e kwartaal*"),
        ("1999Q4", "1999 IV|2000 I|2000 II"),
        ("1999Q4", "Oct-Dec 1999|Jan-Mar 2000|Apr-Jun 2000"),
        ("1999Q4", "Dec-1999|Mar-2000|Jun-2000"),
        ("1999Q4", "1999 Q4|2000 Q1|Q2"),
        ("1999Q4", "1999-12-31|2000-03-31|2000-06-30"),
        ("1999Q4", "19994|20001|20002"),
        ("1999Q4", "36434|36526|36617"),
        ("1999-11", "1999M11|1999M12|2000M01"),
        ("1999-11", "1999m11|1999m12|2000m1"),
        ("1999-11", "1999:11|1999:12|2000:01"),
        ("1999-11", "199911|199912|200001"),
        ("1999-11", "1999MM11|1999MM12|2000MM01"),
        ("1999-09", "1999.09|1999.1|1999.11"),
        ("1999-11", "1999.833|1999.917|2000.000"),
        ("1999-11", "11/1999|12/1999|01/2000"),
        ("1999-11", "Nov-99|Dec-99|Jan-00"),
        ("1999-12", "déc. 1999|janv. 2000|févr. 2000"),
        ("1999-03", "Mrz 1999|Apr 1999|Mai 1999"),
        ("1999-11", "noviembre de 1999|diciembre de 1999|enero de 2000"),
        ("1999-10", "październik 1999|listopad 1999|grudzień 1999"),
        ("1999-06", "giu-99|lug-99|ago-99"),
        ("1999-11", "X1999.11.01|X1999.12.01|X2000.01.01"),
        ("1999-11", "01nov1999|01dec1999|01jan2000"),
        ("1999-11", "01.11.1999|01.12.1999|01.01.2000"),
        ("1999-11", "11/1/1999 12:00:00 AM|12/1/1999 12:00:00 AM|1/1/2000 12:00:00 AM"),
        (
            "1999-11",
            "1999-11-01T00:00:00+01:00|1999-12-01T00:00:00+01:00|2000-01-01T00:00:00+01:00",
        ),
        ("1999-12-30", "19991230|19991231|20000101"),
        ("1999-12-30", "Dec 30, 1999|Dec 31, 1999|Jan 1, 2000"),
        ("1999-12-30", "30/12/99|31/12/99|01/01/00"),
        ("1999", "1999|2000 (p)|2001*"),
        ("1999", "1999/00|2000/01|2001/02"),
        ("1999", "1999 [YR1999]|2000 [YR2000]|2001 [YR2001]"),
        ("1999", "1999.0|2000.0|2001.0"),
    ],
)
def test_dates_as_offices_and_programs_write_them(first, labels):
    labels = labels.split("|")
    down = "date\ty\n" + "".join(f"{x}\t{n}.5\n" for n, x in enumerate(labels))
    across = "\t".join(["", *labels]) + "\ny\t0.5\t1.5\t2.5\n"
    check(cc.read(down), first, y=[0.5, 1.5, 2.5])
    if not labels[0].isdigit():
        check(cc.read(across), first, y=[0.5, 1.5, 2.5])


@pytest.mark.parametrize(
    ("text", "first", "columns"),
    [
        ("2020Q1,1 / 2020Q3,3 / 2020Q4,4", "2020Q1", {"column 2": [1, NAN, 3, 4]}),
        ("sep=| / year|y / 2021|2 / 2020|1", "2020", {"y": [1, 2]}),
        ("obs gdp cpi / 2020:1  1.5 7 / 2020:2 12.5 8", "2020Q1", {"gdp": [1.5, 12.5], "cpi": [7, 8]}),
        ("date      real gdp / 2020 Q1   1.5 / 2020 Q2   2.5", "2020Q1", {"real gdp": [1.5, 2.5]}),
        ('"","date","y" / "1","2020 Q1",5 / "2","2020 Q2",7', "2020Q1", {"y": [5, 7]}),
        ('"a" "b" / "2020Q1" 5 1 / "2020Q2" 7 2', "2020Q1", {"a": [5, 7], "b": [1, 2]}),
        ("Year,Quarter,y / 2019,4,1 / 2020,1,2 / ,2,3", "2019Q4", {"y": [1, 2, 3]}),
        ("Year,Period,y / 2019,Q4,1 / 2020,Q1,2 /  / 2021-03-04", "2019Q4", {"y": [1, 2]}),
        ("year,period,value / 2019,M12,1 / 2019,M13,9 / 2020,M01,2", "2019-12", {"value": [1, 2]}),
        ("day,month,year,y / 31,12,2019,1 / 1,1,2020,2", "2019-12-31", {"y": [1, 2]}),
        ("date,year,month,y / 2019-12,2019,12,1 / 2020-01,2020,1,2", "2019-12", {"y": [1, 2]}),
        (",2019,,2020 / ,Q3,Q4,Q1 / gdp,1,2,3 / cpi,4,5,6", "2019Q3", {"gdp": [1, 2, 3], "cpi": [4, 5, 6]}),
        ("Year,Q1,Q2,Q3,Q4,Total / 2019,1,2,3,4,10 / 2020,5,,,,", "2019Q1", {"value": [1, 2, 3, 4, 5]}),
        (",2019,2020 / I,1,5 / II,2,6 / III,3, / IV,4,", "2019Q1", {"value": [1, 2, 3, 4, 5, 6]}),
        ("year,M1,M2,M3 / 2019,1,2,3 / 2020,4,5,6", "2019", {"M1": [1, 4], "M2": [2, 5], "M3": [3, 6]}),
        ("TIME,2019,,2020, / GEO,,,, / Spain,1,p,2,e / Italy,3,,:,", "2019", {"Spain": [1, 2], "Italy": [3, NAN]}),
        ("2019,2020,2021,name / 1,2,3,gdp / 4,5,6,cpi", "2019", {"gdp": [1, 2, 3], "cpi": [4, 5, 6]}),
        (",DE,,FR, / ,a,b,a,b / 2019,1,2,3,4 / 2020,5,6,7,8", "2019", {"DE, a": [1, 5], "DE, b": [2, 6], "FR, a": [3, 7], "FR, b": [4, 8]}),
        ("geo,year,a,b / DE,2019,1,2 / ,2020,3,4 / FR,2019,5,6 / ,2020,7,8", "2019", {"DE, a": [1, 3], "DE, b": [2, 4], "FR, a": [5, 7], "FR, b": [6, 8]}),
        ("id,year,value / 7,2019,1.5 / 7,2020,2 / 9,2019,3 / 9,2020,4", "2019", {"7": [1.5, 2], "9": [3, 4]}),
        ("country,year,value / A,2017,1 / A,2018,2 / B,2019,3 / B,2020,4", "2017", {"A": [1, 2, NAN, NAN], "B": [NAN, NAN, 3, 4]}),
        ("status,geo,year,value / p,NA,2019,1 / f,NA,2020,2 / f,ZA,2019,3 / f,ZA,2020,4", "2019", {"NA": [1, 2], "ZA": [3, 4]}),
        ("Date,a,Date,b / 2018,1,2019,4 / 2019,2,2020,5 / 2020,3,2021,6", "2018", {"a": [1, 2, 3, NAN], "b": [NAN, 4, 5, 6]}),
        ("year,y,y / 2019,1,2 / 2020,3,4", "2019", {"y": [1, 3], "y (2)": [2, 4]}),
        ("gdp,year / 1999,2001 / 2050,2002 / 2011,2003", "2001", {"gdp": [1999, 2050, 2011]}),
        ("date,y / 2019-S2,1 / 2020-S1,2", "2019Q4", {"y": [1, NAN, 2]}),
        ("date;y / 2019;1.234,5 p / 2020;−2 345,25* / 2021;12% / 2022;k.A. / 2023;1,5E+03", "2019", {"y": [1234.5, -2345.25, 12, NAN, 1500]}),
        ('date,y / 2019,"$1,234.5" / 2020,#N/A / 2021,"1,234" / 2022,1\'000', "2019", {"y": [1234.5, NAN, 1234, 1000]}),
        ("date,y / 2019,1 / 2019,1 / 2020,2", "2019", {"y": [1, 2]}),
    ],
)  # fmt: skip
def test_kinds_of_layout(text, first, columns):
    check(cc.read(lines(text)), first, **columns)


@pytest.mark.parametrize(
    ("text", "place", "option", "first", "values"),
    [
        ("d,y / 01/02/2020,1 / 01/03/2020,2", "row 2, column 1", {"dayfirst": True}, "2020-02", [1, 2]),
        ("d,y / 01/02/2020,1 / 01/03/2020,2", "'01/02/2020'", {"dayfirst": False}, "2020-01-02", [1, 2]),
        ("d,y / 2019Q4,1 / 2020Q1,2 / 2020Q1,4", "rows 3 and 4", {"duplicates": "mean"}, "2019Q4", [1, 3]),
        ("d;y / 2019Q4;987 / 2020Q1;1.012", "row 3, column 2", {"decimal": ","}, "2019Q4", [987, 1012]),
        ("d,y / 2019Q4,1 / 2020Q1,1O2 / 2020Q2,3", "'1O2'", {"unreadable": "skip"}, "2019Q4", [1, NAN, 3]),
        ("d,y / 2019Q4,1 / 2020Q1,1.2M / 2020Q2,3", "row 3", {"unreadable": "skip"}, "2019Q4", [1, NAN, 3]),
        ("d,y / 2019Q4,1 / 2020Q5,2 / 2020Q2,3", "'2020Q5'", {"unreadable": "skip"}, "2019Q4", [1, NAN, 3]),
        ("d,y / 2019Q4,1 / ,2 / 2020Q2,3", "row 3", {"unreadable": "skip"}, "2019Q4", [1, NAN, 3]),
        ("d,y / 2019-13,1 / 2020-01,2 / 2020-02,3", "row 2", {"unreadable": "skip"}, "2020-01", [2, 3]),
        ("y / 1,5 / 2,25", "No dates", {"start": "1990Q1"}, "1990Q1", [1.5, 2.25]),
    ],
)  # fmt: skip
def test_an_ambiguous_file_says_where_and_names_the_option(text, place, option, first, values):
    with pytest.raises(Question, match=f"{place}.*{next(iter(option))}=") as caught:
        cc.read(lines(text))
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)
    check(cc.read(lines(text), **option), first, y=values)


@pytest.mark.parametrize(
    ("text", "warning", "values"),
    [
        ("year;y / 2019;1,234 / 2020;1,500", "read as decimal", [1.234, 1.5]),
        ('year,y / 2019,"1,234" / 2020,"1,500"', "for thousands", [1234, 1500]),
        ("year,y / 2019,1 / 2020,- / 2021,. / 2022,2", "dash='zero'", [1, NAN, NAN, 2]),
        ("year,y / 2019,1 / 2020,-999 / 2021,3 / 2022,2", "mark for missing", [1, NAN, 3, 2]),
        ("year,y / 2019,1 / 2020,see the note / 2021,3", "row 3, column 2", [1, NAN, 3]),
        ("year,y / 2019,1 / 2020,(2.5)", "brackets", [1, -2.5]),
        ("year,y / 2019,1 / 2020,2 / Total,3", "row 4 Total", [1, 2]),
        ("year,y,z / 2019,1,5 / 2020,2 / 2021,3,6", "Row 3 has 2 cells", [1, 2, 3]),
        ("year,y,z / 2019,1,5K / 2020,2,6K", "'z' is left out", [1, 2]),
    ],
)
def test_a_guess_that_could_change_a_number_is_a_warning(text, warning, values):
    with pytest.warns(UserWarning, match=warning):
        table = cc.read(lines(text))
    check(table[["y"]], "2019", y=values)
    assert warning in table.attrs["notes"][0]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "empty"),
        (b"date,y\n", "No numbers"),
        (b"date,y\n2019,1\n2020,1,234.5\n2021,3\n", "Row 3 has 3 cells"),
        (b"date,y\n2019,1,5\n2020,2,5\n2021,3,5\n", "Row 2 has 3 cells"),
        (b'date,y\n2019,1\n2020,"2\n2021,3\n', "Row 3 has a quotation mark"),
        (b'date,y\n2018,1\n2019,"2\n2020,3"\n2021,3\n', "row 3, column 2"),
        (b"date a b\n2018 1 2\n2019 3\n2020 4 5\n2021 6 7\n", "which is missing"),
        (b"<!DOCTYPE html><html>Sign in</html>", "web page"),
        (b'{"value": [1, 2]}', "JSON"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\xff", "not a text file"),
        (b"PK\x03\x04 and no more", "damaged"),
        (b"\xd0\xcf\x11\xe0 and no more", "damaged"),
        ("no such file.csv", "could not be opened"),
        (5, "Expected a path"),
    ],
)
def test_what_cannot_be_read_is_refused_with_the_cause(content, message):
    with pytest.raises(cc.InputError, match=message):
        cc.read(content)


@pytest.mark.parametrize(
    "option",
    [{"decimal": ";"}, {"frequency": "hourly"}, {"encoding": "hex"}, {"separator": ""}, {"sheet": 2}, {"date_column": "z"}, {"start": "2000"}, {"frequency": "monthly"}],
)  # fmt: skip
def test_a_bad_option_is_named(option):
    with pytest.raises(cc.InputError, match="|".join([*option, "'z'"])):
        cc.read(lines("year,y / 2019,1 / 2020,2"), **option)


def test_options_for_marks_and_the_date_column():
    text = lines(
        "paid,due,y / 2019Q1,2020Q1,- / 2019Q2,2020Q2,-1 / 2019Q3,2020Q3,?! / 2019Q4,2020Q4,4"
    )
    table = cc.read(text, date_column="due", dash="zero", missing=[-1, "?!"])
    check(table, "2020Q1", y=[0, NAN, NAN, 4])


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        ("cp1252", "Crédit à l'économie"),
        ("cp1252", "Größe in €"),
        ("cp1250", "Wartość sprzedaży, miesiąc"),
        ("iso8859-2", "Wartość dodana, miesiąc"),
        ("cp1250", "Průmyslová výroba, měsíc"),
        ("cp1251", "Валовой продукт"),
        ("cp1253", "Ακαθάριστο προϊόν"),
        ("cp850", "Größe"),
        ("utf-16-be", "Größe"),
        ("utf-32", "国内総生産"),
    ],
)
def test_names_survive_their_encoding(encoding, name):
    check(cc.read(f"year;{name}\n2019;1\n2020;2\n".encode(encoding)), "2019", **{name: [1, 2]})


def test_a_stray_byte_and_odd_spaces_do_not_split_a_series():
    content = "geo,year,value\nCôte é,2019,1\nCôte\xa0é,2020,2\nB,2019,3\nB,2020,4\n".encode()
    table = cc.read(content.replace("é".encode(), b"\xe9", 1))
    check(table, "2019", **{"Côte é": [1, 2], "B": [3, 4]})


def test_an_east_asian_code_page_is_offered():
    content = "year,国内総生産\n2019,1\n2020,2\n".encode("cp932")
    with pytest.warns(UserWarning, match="cp932"):
        cc.read(content)
    assert list(cc.read(content, encoding="cp932")) == ["国内総生産"]


def test_two_digit_years_run_on_across_the_century():
    months = pd.period_range("1925-01", "2020-12", freq="M")
    table = cc.read("date,y\n" + "".join(f"{x.strftime('%b-%y')},1\n" for x in months))
    assert table.index.equals(months)
    table = cc.read("date,y\n" + "".join(f"{x.strftime('%y-%m-01')},1\n" for x in months[-200:]))
    assert table.index.equals(months[-200:])


def test_values_that_count_like_dates_are_not_taken_for_them():
    rows = "".join(f"s{n},{9990.25 + n},{n},{970 + n}\n" for n in range(40))
    table = cc.read(f"name,2019Q4,2020Q1,2020Q2\n{rows}")
    check(table[["s39"]], "2019Q4", s39=[10029.25, 39, 1009])


def test_a_stray_day_does_not_make_monthly_data_daily():
    rows = "".join(f"{month}-01,1\n" for month in pd.period_range("2019", periods=24, freq="M"))
    with pytest.raises(Question, match="2019-03 appears twice"):
        cc.read(f"date,y\n{rows}2019-03-15,2\n")


def test_weeks_are_read_and_days_are_averaged_or_sampled():
    weeks = cc.read(lines("week,y / 2020-W52,1 / 2020-W53,2 / 2021-W01,3"))
    assert weeks.index.equals(pd.period_range("2020-12-21", periods=3, freq="W"))
    days = pd.Series(np.arange(200.0), pd.bdate_range("2021-01-04", periods=200), name="y")
    whole = days[:"2021-09"]
    monthly = cc.read(days.to_csv(), frequency="monthly")
    check(monthly, "2021-01", y=whole.resample("ME").mean())
    check(
        cc.read(days.to_csv(), frequency="Q", how="last"), "2021Q1", y=whole.resample("QE").last()
    )


def test_a_quarterly_column_among_monthly_ones_keeps_its_values():
    months = pd.period_range("2020-01", periods=9, freq="M")
    table = pd.DataFrame(
        {"m": np.arange(9.0), "q": [10, NAN, NAN, 20, NAN, NAN, 30, NAN, NAN]}, months
    )
    check(cc.read(table.to_csv(), frequency="quarterly"), "2020Q1", m=[1, 4, 7], q=[10, 20, 30])


def test_the_finest_sheet_is_read_and_the_others_are_offered():
    years = [["year", "y"], *([2000 + n, 1.234] for n in range(12))]
    months = [["month", "z"], *([pd.Timestamp(2000, n, 1), n] for n in range(1, 13))]
    content = workbook(About=[["Made on", pd.Timestamp(2020, 1, 1)]], Years=years, Months=months)
    with pytest.warns(UserWarning, match="sheet='Years'"):
        check(cc.read(content), "2000-01", z=range(1, 13))
    for sheet in ("Years", 2, "2"):
        check(cc.read(content, sheet=sheet), "2000", y=[1.234] * 12)
    assert understand(content).frequencies == ("monthly", "annual")
    with pytest.warns(UserWarning, match="Only 'Years'"):
        assert list(cc.read(content, frequency="annual")) == ["y"]


def test_a_problem_in_the_main_sheet_is_not_passed_over():
    main = [["year", "y"], [2000, 1], [2001, "1O2"], [2002, 3], [2003, 4]]
    with pytest.raises(Question, match="In 'Main'"):
        cc.read(workbook(Main=main, Small=[["year", "z"], [2000, 1], [2001, 2]]))


def test_ods_stata_and_archives(tmp_path):
    def row(date, value):
        return (
            f'<table:table-row><table:table-cell office:value-type="date" office:date-value="{date}"/>'
            f'<table:table-cell office:value-type="float" office:value="{value}"/></table:table-row>'
        )

    spaces = " ".join(
        f'xmlns:{x}="urn:oasis:names:tc:opendocument:xmlns:{x}:1.0"' for x in ("office", "table")
    )
    ods = zipped({
        "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
        "META-INF/manifest.xml": "<manifest:manifest/>",
        "content.xml": f"<office:document-content {spaces}><office:body><office:spreadsheet>"
        f'<table:table table:name="S">{row("2020-01-01", 0.1)}{row("2020-04-01", 2)}</table:table>'
        "</office:spreadsheet></office:body></office:document-content>",
    })  # fmt: skip
    check(cc.read(ods), "2020Q1", **{"column 2": [0.1, 2]})

    dates = pd.to_datetime(["2020-01-01", "2020-04-01"] * 2)
    frame = pd.DataFrame(
        {"geo": pd.Categorical(list("AABB")), "t": dates, "value": np.float32([0.1, 2, 3, 4])}
    )
    for version in (114, 118):
        frame.to_stata(
            tmp_path / "x", convert_dates={"t": "tq"}, write_index=False, version=version
        )
        check(cc.read(tmp_path / "x"), "2020Q1", A=[0.1, 2], B=[3, 4])

    text = lines("year,y / 2019,1 / 2020,2")
    archive = zipped({"readme.txt": "Terms of use", "data.csv": text})
    for source in (gzip.compress(text.encode()), archive, io.StringIO(text)):
        check(cc.read(source), "2019", y=[1, 2])
