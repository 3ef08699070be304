"""Real-time data sets open with no options, and what is odd about them is named."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import cyclecore as cc
from cyclecore.data.vintages import changes_base
from tests.data.test_reading import workbook
from tests.support.publisher import Publisher

DATES = pd.period_range("2000Q1", periods=24, freq="Q")
LEVEL = pd.Series(100 * 1.01 ** np.arange(24) + np.sin(np.arange(24)), DATES)
RELEASES = {"2005Q3": LEVEL[:-2], "2005Q4": LEVEL[:-1] + 0.1, "2006Q1": LEVEL + 0.2}


def check(table, names=tuple(RELEASES)):
    assert list(table) == list(names) and table.index.equals(DATES)
    assert_allclose(table, pd.DataFrame(RELEASES))


@pytest.mark.parametrize(
    ("headings", "names"),
    [
        (["2005Q3", "2005Q4", "2006Q1"], RELEASES),
        (["GDP05Q3", "GDP05Q4", "GDP06Q1"], RELEASES),
        (["as of 2005-08", "as of 2005-11", "as of 2006-02"], ["2005-08", "2005-11", "2006-02"]),
        (["G1_20050815", "G1_20051115", "G1_20060215"], ["2005-08-15", "2005-11-15", "2006-02-15"]),
    ],
)
def test_a_column_for_each_release_in_any_order(headings, names, tmp_path):
    table = pd.DataFrame(RELEASES).set_axis(headings, axis=1).iloc[:, ::-1]
    table.rename_axis("date").to_csv(tmp_path / "releases.csv")
    check(cc.read_vintages(table), names)
    check(cc.read_vintages(tmp_path / "releases.csv"), names)


def test_a_long_file_with_a_title_blank_rows_and_remarks(tmp_path):
    days, file = ["2005-08-15", "2005-11-15", "2006-02-15"], tmp_path / "long.csv"
    lines = ["From ALFRED,,,,", "observation_date,GDP,realtime_start_date,realtime_end_date,note"]
    file.write_text("\n".join(lines))
    with pytest.raises(cc.InputError, match="needs rows"):
        cc.read_vintages(file)
    for day, values in zip(days, RELEASES.values(), strict=True):
        lines += [f"{t.start_time:%Y-%m-%d},{x},{day},{day},seen" for t, x in values.items()]
        lines.append(",,,,")
    file.write_text("\n".join(lines))
    check(cc.read_vintages(file), days)
    file.write_text("\n".join([*lines, "Total,1,,,"]))
    with pytest.raises(cc.InputError, match=f"Row {len(lines) + 1} lacks a date"):
        cc.read_vintages(file)


def test_a_folder_of_dated_files(tmp_path):
    for name, values in RELEASES.items():
        values.rename("gdp").rename_axis("date").to_csv(tmp_path / f"gdp_{name}.csv")
    (tmp_path / "notes.txt").write_text("Not a release.")
    check(cc.read_vintages(tmp_path))
    (tmp_path / "gdp_2005Q3.txt").write_bytes((tmp_path / "gdp_2005Q3.csv").read_bytes())
    with pytest.raises(cc.InputError, match=r"Two files .* 2005Q3"):
        cc.read_vintages(tmp_path)


def test_several_series_each_take_their_latest_release():
    table = pd.DataFrame(RELEASES)
    both = cc.read_vintages({"gdp": table, "jobs": 2 * table[["2005Q3", "2006Q1"]]})
    assert_allclose(both["2005Q4"], np.c_[table["2005Q4"], 2 * table["2005Q3"]])
    assert_allclose(cc.log100(both)["2006Q1", "jobs"], 100 * np.log(2 * table["2006Q1"]))


def test_a_new_base_a_late_start_and_an_early_end_are_named():
    odd = RELEASES | {"2005Q4": 1.2 * LEVEL[4:-1], "2006Q1": 1.2 * LEVEL, "2006Q2": 1.2 * LEVEL}
    base, late, early = cc.read_vintages(pd.DataFrame(odd)).attrs["notes"]
    assert changes_base(pd.DataFrame(odd)) and not changes_base(pd.DataFrame(RELEASES))
    assert base.startswith("The vintage 2005Q4 has a new base year")
    assert "2005Q4 starts late, as late as 2001Q1" in late and "2006Q2 ends early" in early


@pytest.mark.parametrize(
    ("columns", "words"),
    [(["gdp", "2005Q4"], "'gdp' names no release"), (["2005Q3"], "at least two releases")],
)
def test_other_tables_are_refused(columns, words):
    with pytest.raises(cc.InputError, match=words):
        cc.read_vintages(pd.DataFrame(dict.fromkeys(columns, LEVEL)))


def test_the_philadelphia_feds_workbook_is_downloaded(monkeypatch, tmp_path):
    rows = [["DATE", "ROUTPUT05Q3", "ROUTPUT05Q4", "ROUTPUT06Q1"]]
    for date, values in pd.DataFrame(RELEASES).iterrows():
        rows.append([f"{date.year}:Q{date.quarter}", *(x if x == x else "#N/A" for x in values)])
    path = "/-/media/frbp/assets/surveys-and-data/real-time-data/data-files/xlsx/ROUTPUTQvQd.xlsx"
    with Publisher() as server:
        for name, value in server.environment(tmp_path).items():
            monkeypatch.setenv(name, value)
        server.replies[path] = workbook(routput=rows)
        check(cc.read_vintages(cc.download("philadelphia_fed", "ROUTPUTQvQd")))


def test_the_philadelphia_feds_own_workbook(reference_data):
    file = reference_data / "vintages/ROUTPUTQvQd.xlsx"
    table, cells = cc.read_vintages(file), pd.read_excel(file, index_col=0, engine="openpyxl")
    assert_allclose(table, cells.dropna(how="all"))
    assert (table.shape[1], table.columns[0], str(table.index[0])) == (242, "1965Q4", "1947Q1")
    base, late, early = table.attrs["notes"]
    assert "1976Q1" in base and "1992Q1" in late and "1996Q1" in early


def test_alfreds_wide_and_long_files_agree(reference_data):
    wide = cc.read_vintages(reference_data / "vintages/GDPC1_2_Vintages_Starting_1991_12_04.txt")
    long = cc.read_vintages(reference_data / "vintages/alfred_gdpc1_long_derived.csv")
    assert (wide.shape[1], wide.columns[0]) == (352, "1991-12-04")
    assert_allclose(long, wide[long.columns])
