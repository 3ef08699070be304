"""The files that the Export panel hands to the browser, opened with other programs."""

import base64
import csv
import datetime
import io
import json
import re
import subprocess
import sys
import zipfile
from dataclasses import dataclass
from html import escape
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import panel as pn
import pytest
import xarray
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image
from python_calamine import CalamineWorkbook

import cycleapp
import cyclecore as cc
from cycleapp.export import files, snapshot
from cycleapp.export.panel import ExportPanel
from cycleapp.export.workbook import workbook_of
from cycleapp.navigation import PAGES
from cycleapp.session.state import Dataset, DataStore
from tests.support.exporting import finish_early

pytestmark = pytest.mark.slow

NAME = '=1+1 <img src="x"> $\\frac$'
TITLE = "@SUM(1) </title><script>"


def press(panel, label, **choices):
    """The file's name and bytes, or None and what the panel says instead."""
    for widget in panel.view.select(pn.widgets.Widget):
        if widget.label in choices:
            widget.value = choices[widget.label]
    (box,) = (x for x in panel.view.select(pn.widgets.TextInput) if not x.visible)
    box.value = ""
    (button,) = (x for x in panel.view.select(pn.widgets.Button) if x.label == label)
    button.clicks += 1
    assert not button.disabled
    if not box.value:
        return None, " ".join(x.object for x in panel.view.select(pn.pane.HTML))
    parcel = json.loads(box.value)
    return parcel["name"], base64.b64decode(parcel["content"])


def sheets(content):
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    return {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names}


def words_in(svg):
    return ["".join(x.itertext()) for x in ElementTree.fromstring(svg).findall(".//{*}text")]


def pictures(report):
    return list(
        map(base64.b64decode, re.findall(r'src="data:image/svg\+xml;base64,(.*?)"', report))
    )


@pytest.fixture(scope="module")
def own_data():
    """Under names that are formulas, markup and mathematics."""
    table = cc.example("us_credit_housing").iloc[-80:, :2]
    return Dataset(table.set_axis([NAME, "cycle"], axis=1), TITLE, "+credit", "log100")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.slug)
def test_every_page_exports_what_it_shows_and_text_stays_text(page, own_data):
    few = {"compare": {"methods": ["HP", "Hamilton"]}, "financial": {"seasonal": False}}
    few["multi_frequency"] = {"cycles": 1}
    lab = getattr(cycleapp, page.class_name)(DataStore(own_data), **few.get(page.slug, {}))
    panel, y = ExportPanel(lab), cc.log100(own_data.table[NAME])

    name, content = press(panel, "CSV")
    assert re.fullmatch(rf"{page.slug}-[\w-]+\.csv", name)
    table = pd.read_csv(io.BytesIO(content), index_col="date")
    shown = lab.drawn[1].result
    if isinstance(shown, cc.Result):
        y = shown.sample.frame()[NAME]
        assert_allclose(table.iloc[:, len(shown.sample.names)], shown.components.iloc[:, 0], 1e-13)
    assert list(table.index) == list(map(str, y.index))
    assert_allclose(table[f"'{NAME}"], y, rtol=1e-13)
    assert not any(column.endswith(".1") for column in table)

    content = press(panel, "Excel")[1]
    book = sheets(content)
    assert book["data"][0][1] == NAME and ["Data", TITLE] in book["about"]
    assert book["data"][1][0] == y.index[0].start_time.date()
    assert_allclose([row[1] for row in book["data"][1:]], y, rtol=1e-15)
    with zipfile.ZipFile(io.BytesIO(content)) as parts:
        assert not any(re.search(b"<f[ >]|<hyperlink", parts.read(x)) for x in parts.namelist())

    with zipfile.ZipFile(io.BytesIO(press(panel, "All CSVs")[1])) as archive:
        assert len(archive.namelist()) == len(book)
        texts = [archive.read(name).decode("utf-8-sig") for name in archive.namelist()]
    cells = [cell for text in texts for row in csv.reader(io.StringIO(text)) for cell in row]
    assert [x for x in cells if re.match(r"[=+@]|-(?![\d.e+-]+$)", x)] == []

    report = press(panel, "Report")[1].decode()
    for fact in (TITLE, "+credit", lab.headline[0], "100 × log", f"cyclecore {cc.__version__}"):
        assert escape(fact) in report
    assert not re.search(r'<script|<link|<a |url\(|src="(?!data:)', report)
    drawn = " ".join(word for picture in pictures(report) for word in words_in(picture))
    first = next(iter(snapshot.take(lab).drawings.values()))
    assert first.title.split()[0] in drawn and "2020" in drawn


def test_a_figure_holds_the_pages_numbers_in_each_format(gdp):
    lab = cycleapp.ButterworthLab(gdp["1990":])
    panel, page = ExportPanel(lab), snapshot.take(lab)
    placed = next(x for x in page.drawings if x.name == "Cycle")
    lines = files._figure(page, placed, 6.5, "").axes[0].lines
    assert any(np.array_equal(x.get_ydata(), lab.result.components["cycle"]) for x in lines)

    name, png = press(panel, "PNG", Chart="Cycle", Width=3.4)
    assert name == "butterworth-real_gdp-cycle.png" and Image.open(io.BytesIO(png)).width == 1020
    words = words_in(press(panel, "SVG", Years="2005-2012")[1])
    assert {"Cycle", "90% band", "2010"} <= set(words) and not {"2000", "2020"} & set(words)
    pdf = press(panel, "PDF")[1]
    assert pdf.startswith(b"%PDF") and b"/FontFile2" in pdf and b"/Type3" not in pdf
    assert "Write the years as in" in press(panel, "PDF", Years="lately")[1]


def test_all_charts_come_as_one_pdf_or_a_zip():
    panel = ExportPanel(cycleapp.DataLab())
    assert b"/Count 3" in press(panel, "PDF")[1]
    with zipfile.ZipFile(io.BytesIO(press(panel, "SVG")[1])) as archive:
        assert archive.namelist() == [
            "01-series.svg",
            "02-periodogram.svg",
            "03-autocorrelation.svg",
        ]
        assert "US recessions" in words_in(archive.read("01-series.svg"))


def test_unconverged_and_stale_fits_say_so_in_every_file(gdp):
    lab = cycleapp.ButterworthLab(gdp["2000":], cycle_order=1, seed=41)
    panel = ExportPanel(lab)
    assert "no draws yet" in press(panel, "Draws")[1]
    finish_early(lab, 20)
    posterior = lab.result
    assert press(panel, "CSV")[0].endswith("not-converged.csv")
    assert snapshot.NOT_CONVERGED in words_in(press(panel, "SVG", Chart="Cycle")[1])
    assert cc.compare({"mine": posterior}).plot().get_supxlabel() == "Not converged."
    book = sheets(press(panel, "Excel")[1])
    assert ["Seed", "41"] in book["about"]
    assert any(item == "Notice" and "Not converged" in x for item, x in book["about"])
    period = next(row for row in book["shown_estimates"] if row[0] == "Period, years")
    assert period[1] == pytest.approx(posterior.draws["period"].mean() / 4, rel=0.005)

    lab.store.window = (0, 70)
    name, content = press(panel, "Draws")
    assert name.endswith("draws-stale-not-converged.nc")
    with xarray.open_datatree(io.BytesIO(content), engine="h5netcdf") as tree:
        assert_array_equal(tree["posterior"]["period"], posterior.chains.values["period"])
        assert snapshot.STALE in tree.attrs["warning"]
    assert f'<div class="notice">{snapshot.STALE}' in press(panel, "Report")[1].decode()
    name, svg = press(panel, "SVG", Chart="Damping")
    assert "stale" in name and {"prior", "posterior"} <= set(words_in(svg))
    name, content = press(panel, "Excel")  # the page itself has moved on to the new sample
    book = sheets(content)
    assert "stale" not in name and len(book["data"]) == 72
    assert "stale_estimates" in book and "shown_estimates" not in book


def test_a_page_without_a_result_exports_nothing_old(gdp):
    lab = cycleapp.ButterworthLab(gdp)
    panel = ExportPanel(lab)
    lab.store.window = (0, 2)
    name, words = press(panel, "Excel")
    assert name is None and "nothing to export" in words


def test_a_prior_of_the_users_own_class_stops_only_the_code(gdp):
    @dataclass(frozen=True)
    class Mine(cc.priors.Beta): ...

    panel = ExportPanel(cycleapp.ButterworthLab(gdp["2000":], priors={"damping": Mine(4, 2)}))
    assert "your own class, Mine" in press(panel, "Copy as Python")[1]
    assert "components" in sheets(press(panel, "Excel")[1])


def test_dates_that_excel_cannot_hold_stay_text():
    old, new = (pd.period_range(year, periods=2, freq="M") for year in ("1899", "1999"))
    tables = {"a/b": pd.DataFrame({"x": [1.5, np.inf]}, old), "A B": pd.DataFrame({"x": 1}, new)}
    book = sheets(workbook_of(tables))
    assert book["a b"][1:] == [["1899-01", 1.5], ["1899-02", ""]]
    assert book["A B 2"][2] == [datetime.date(1999, 2, 1), 1]


def test_the_panel_loads_no_heavy_library_until_it_is_used():
    code = "import sys, cycleapp.export.panel; print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    assert not {"matplotlib", "xlsxwriter", "h5netcdf"} & set(loaded.stdout.split())
