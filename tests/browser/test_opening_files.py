import re

import openpyxl
import pytest
from playwright.sync_api import expect

import cyclecore as cc
from tests.browser.driving import Visitor, free_port, installed, running
from tests.data.test_downloads import EUROSTAT
from tests.support.publisher import Publisher

GDP = cc.example("us_gdp")["real_gdp"]["1980":"2019"]


def field(visitor, label):
    return visitor.page.get_by_label(re.compile(f"^{label}")).locator("visible=true").first


def test_a_eurostat_file_and_an_excel_file_open_and_one_is_fitted(visitor, reference_data):
    files = reference_data / "downloads"
    visitor.open("butterworth").upload(files / "eurostat_irt_lt_mcby_m.tsv")
    visitor.sees("30 monthly series, 1980-01 to 2025-10")
    field(visitor, "Search").press_sequentially("mcby,si")
    expect(visitor.page.get_by_role("row", name="M,MCBY,SI").first).to_contain_text(
        "2002-039.622025-103.11284"
    )
    visitor.click("Use 1 series")
    expect(visitor.headline).to_contain_text("In 2025-10 M,MCBY,SI is")

    visitor.upload(files / "fred_GDPC1.xlsx")
    expect(visitor.headline).to_contain_text("In 2024Q4 GDPC1 is")
    expect(visitor.page.locator(".filepond--root")).to_be_hidden()
    visitor.sees("GDPC1 grows 11-fold")
    visitor.click("Use 100 × log")
    expect(visitor.page.get_by_text("grows 11-fold")).to_have_count(0)
    expect(visitor.page.get_by_role("button", name="Use 100 × log")).to_be_hidden()
    expect(visitor.headline).to_contain_text("% ")
    visitor.click("Fit by ML")
    expect(visitor.headline).to_contain_text("Maximum likelihood")
    tops = {round(field(visitor, x).bounding_box()["y"]) for x in ("Data", "Series", "Exclude")}
    assert max(tops) - min(tops) < 5


def test_an_ambiguous_paste_is_settled_by_a_button(visitor):
    visitor.open("data").click("Open file")
    visitor.click("Paste")
    cells = "".join(f"01/{month:02}/2020\t{month**2 % 7}.5\n" for month in range(1, 13))
    field(visitor, "Cells").fill("when\tsales\n" + cells)
    visitor.click("Read")
    visitor.sees("'01/02/2020' (row 3, column 1) could have the day or the month first")
    visitor.click("Day first")
    visitor.sees("1 monthly series, 2020-01 to 2020-12")
    visitor.choose("Frequency", "Quarterly")
    visitor.sees("1 quarterly series, 2020Q1 to 2020Q4")


def test_one_of_many_series_is_found_and_its_name_stays_text(visitor, tmp_path):
    name = "<img src=x onerror=alert(1)> =A1 $$x$$"
    book = openpyxl.Workbook()
    book.active.append(["Series", *map(str, GDP.index[:40])])
    for number in range(700):
        book.active.append([name if number == 650 else f"item {number}", *(GDP[:40] + number)])
    book.save(tmp_path / "many.xlsx")
    visitor.open("data").upload(tmp_path / "many.xlsx")
    visitor.sees("700 quarterly series")
    field(visitor, "Search").press_sequentially("IMG")
    visitor.click("Use 1 series")
    expect(visitor.headline).to_contain_text(name)
    expect(visitor.page.locator("img[src=x]")).to_have_count(0)


def test_a_file_is_deflated_by_a_series_from_other_data(visitor, tmp_path):
    nominal = cc.example("us_credit_housing")["nominal_gdp"]["1980":"2019"].rename("spending")
    nominal.to_csv(tmp_path / "nominal.csv")
    visitor.open("butterworth").upload(tmp_path / "nominal.csv")
    expect(visitor.headline).to_contain_text("spending")
    visitor.click("Open file")
    visitor.click("Combine")
    visitor.choose("Action", "Deflate by a price index")
    visitor.choose("From", "US credit and housing")
    visitor.choose("Other series", "cpi")
    visitor.click("Apply")
    expect(visitor.headline).to_contain_text("In 2019Q4 spending, real is")


@pytest.fixture
def publisher():
    with Publisher() as started:
        yield started


def test_a_download_happens_only_on_request(browser, publisher, tmp_path):
    publisher.replies["/graph/fredgraph.csv?id=GDPC1"] = GDP.rename("GDPC1").to_csv().encode()
    port, log = free_port(), tmp_path / "log.txt"
    command = [installed("cyclecore"), "app", "--port", str(port), "--no-browser"]
    with running(command, port, log, env=publisher.environment(tmp_path / "cache")):
        visitor = Visitor(browser, f"http://localhost:{port}").open("data")
        visitor.click("Open file")
        visitor.click("Download")
        field(visitor, "Code").fill("NOSUCH")
        assert publisher.asked == []
        visitor.click("Fetch")
        visitor.sees("FRED has no data under that code")
        field(visitor, "Code").fill("gdpc1")
        visitor.click("Fetch")
        expect(visitor.headline).to_contain_text("GDPC1")

        # A request that never leaves Eurostat's queue gives way to the next, which lacks a country.
        publisher.queue(EUROSTAT.format("stuck"), b"", "PROCESSING")
        visitor.click("Open file")
        visitor.click("Download")
        visitor.choose("Source", "Eurostat")
        field(visitor, "Code").fill("stuck")
        visitor.click("Fetch")
        visitor.sees("Eurostat has queued this request")
        table = GDP.to_frame("Q,DE").T.rename_axis("freq,geo").to_csv(sep="\t")
        publisher.replies[EUROSTAT.format("gdp/Q.DE+XX") + "&startPeriod=1990"] = table.encode()
        field(visitor, "Code").fill("gdp/Q.DE+XX")
        field(visitor, "From").fill("1990Q3")
        visitor.click("Fetch")
        visitor.sees("Eurostat has no data for 'XX'")
        expect(visitor.headline).to_contain_text("Q,DE")
        visitor.sees("1990Q3")
        visitor.page.close()
    assert (visitor.errors, visitor.outside, log.read_text().splitlines()[1:]) == ([], [], [])
