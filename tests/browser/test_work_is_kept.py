"""Other data and back, demonstrations, Undo and a restart: none of them loses work."""

import re

import pytest
from playwright.sync_api import expect

import cyclecore as cc
from tests.browser.driving import Visitor, free_port, installed, running, until


def gdp_file(folder, name="mine.csv", since="1980", factor=1):
    folder.mkdir(exist_ok=True)
    (cc.example("us_gdp")[since:] * factor).add_prefix("my_").to_csv(folder / name)
    return folder / name


def fit_own_logs(visitor, folder):
    visitor.open("butterworth").upload(gdp_file(folder))
    visitor.says("my_real_gdp")
    visitor.choose("Transform", "100 × log")
    visitor.enter("Exclude", "2020")
    visitor.says("% ")
    visitor.lacks("Outlier at")
    visitor.click("Fit by ML")
    return visitor.says("Maximum likelihood")


def test_a_files_transform_exclusion_and_fit_outlive_other_data(visitor, tmp_path):
    page, fitted = visitor.page, fit_own_logs(visitor, tmp_path)
    visitor.choose("Data", "US unemployment")
    visitor.says("unemployment")
    visitor.reload()
    visitor.click("Project")
    visitor.download("Save project").save_as(tmp_path / "work.cyclecore")
    visitor.click("Project")
    visitor.choose("Data", "mine.csv")
    visitor.reads(fitted)

    visitor.open("data").click("Project")
    page.locator("input.filepond--browser").set_input_files(tmp_path / "work.cyclecore")
    visitor.says("unemployment")
    visitor.upload(tmp_path / "mine.csv")  # the same file again is the same data set
    visitor.reads(fitted)
    expect(visitor.field("Exclude")).to_have_value("2020")


def test_the_way_back_from_a_demonstration_survives_a_reload_and_then_ends(visitor, tmp_path):
    fitted = fit_own_logs(visitor, tmp_path)
    visitor.click("Demos")
    demonstration = visitor.page.get_by_role("button", name=re.compile("HP|Hodrick")).first
    demonstration.click()
    visitor.says(" US real GDP is")
    visitor.page.wait_for_url(re.compile("demo="))
    visitor.reload()
    visitor.click("Back to my work")
    visitor.reads(fitted)
    expect(visitor.button("Back to my work")).to_be_disabled()

    demonstration.click()
    expect(visitor.button("Back to my work")).to_be_enabled()
    visitor.choose("Data", "US unemployment")
    expect(visitor.button("Back to my work")).to_be_disabled()
    visitor.choose("Data", "mine.csv")
    visitor.reads(fitted)


def test_undo_and_redo_step_through_a_drag_a_fit_and_another_page(visitor):
    opening = visitor.open("butterworth").headline.inner_text()
    expect(visitor.button("Undo")).to_be_disabled()
    damping = visitor.caption("Damping").inner_text()
    visitor.drag("Damping", 0.3)
    expect(visitor.slider("Damping")).to_contain_text(re.compile(r"0\.(29|3)\d* a quarter"))
    visitor.click("Fit by ML")
    fitted = visitor.says("Maximum likelihood")
    visitor.click("Sectors")
    visitor.says("contracting")
    visitor.reload()

    visitor.click("Undo")
    visitor.says("At the sliders' values")
    visitor.page.keyboard.press("Control+z")
    visitor.reads(opening)
    expect(visitor.caption("Damping")).to_have_text(damping, use_inner_text=True)
    expect(visitor.button("Undo")).to_be_disabled()
    visitor.click("Redo")
    visitor.page.keyboard.press("Control+Shift+z")
    expect(visitor.button("Redo")).to_be_disabled()
    visitor.says("contracting")  # where Undo was first pressed
    visitor.click("Butterworth")
    visitor.reads(fitted)


def test_a_second_paste_file_or_combination_joins_the_first(visitor, tmp_path):
    visitor.open("data")
    for number, folder in enumerate("ab"):
        visitor.upload(gdp_file(tmp_path / folder, "fredgraph.csv", str(1980 + 10 * number)))
        expect(visitor.slider("Sample")).to_contain_text(f"{1980 + 10 * number}Q1")
    visitor.choose("Transform", "100 × log")
    visitor.enter("Exclude", "2020Q2")
    for _ in range(2):
        count = len(visitor.options("Data"))
        visitor.click("Open file")
        visitor.click("Combine")
        visitor.choose("From", "US real GDP")
        visitor.click("Apply")
        until(lambda before=count: len(visitor.options("Data")) > before, "the combination")
        expect(visitor.field("Exclude")).to_have_value("2020Q2")
        expect(visitor.field("Transform")).to_have_value("100 × log")
    visitor.sees("Source: US Bureau of Economic Analysis")
    visitor.choose("Series", "my_real_gdp")
    visitor.says("my_real_gdp")
    visitor.lacks("Source: US Bureau")
    for year in (1900, 1950):
        visitor.click("Open file")
        visitor.click("Paste")
        visitor.field("Cells").fill("\n".join(f"{year + i}\t{i * i % 7}" for i in range(30)))
        visitor.click("Read")
        expect(visitor.slider("Sample")).to_contain_text(f"{year} to")
    own = visitor.options("Data")[:6]
    assert own[:2] == ["Pasted cells (2)", "Pasted cells"]
    assert own[4:] == ["fredgraph.csv (2)", "fredgraph.csv"] and own[2] != own[3]


def test_each_country_is_a_data_set_and_outlives_a_reader_option(visitor, tmp_path):
    jobs = cc.example("us_employment_sectors")["2000":]
    countries = [f"{name} output" for name in ("Poland", "Greece", *"ABCDEFGHIJ")]
    jobs.set_axis(countries, axis=1).assign(Other=1.0).to_csv(tmp_path / "world.csv")
    visitor.open("data").upload(tmp_path / "world.csv")
    for country in ("Poland", "Greece"):
        visitor.field("Search").fill(country)
        visitor.click("Use 1 series")
        until(lambda name=country: visitor.options("Series") == [f"{name} output"], country)
        visitor.click("Open file")
    visitor.choose("Frequency", "Annual")
    expect(visitor.slider("Sample")).to_contain_text("2000 to 20")
    assert visitor.options("Series") == ["Greece output"]
    assert [x for x in visitor.options("Data") if "world" in x] == [
        "Greece output (world.csv)",
        "Poland output (world.csv)",
        "world.csv",
    ]


def test_a_prior_keeps_its_interval_through_another_transform_and_a_reload(visitor):
    visitor.open("butterworth").click("Priors")
    prior = visitor.caption("Period, years")
    usual = "3 to 10"
    expect(prior).to_have_text(usual)
    sure = visitor.page.get_by_role("group", name="How sure you are of Period").locator("select")
    sure.select_option(label="50%")
    visitor.drag("Period, years", 0.45)
    visitor.page.wait_for_url(re.compile("sureness"))
    expect(prior).not_to_have_text(usual)
    stated = prior.inner_text()
    visitor.choose("Transform", "Growth, %")
    expect(prior).to_have_text(usual, use_inner_text=True)
    visitor.choose("Transform", "100 × log")
    expect(prior).to_have_text(stated, use_inner_text=True)
    visitor.reload()
    visitor.click("Priors")
    expect(prior).to_have_text(stated, use_inner_text=True)
    expect(sure.locator("option:checked")).to_have_text("50%")


def test_removed_sectors_stay_out(visitor):
    visitor.open("sectors").click("Options")
    visitor.page.locator(".choices__item", has_text="government").get_by_role("button").click()
    until(lambda: len(visitor.plotted("loadings", "x")) == 11, "the sector to go")
    for series, name in (("manufacturing", "manufacturing"), ("total", "US employment")):
        visitor.choose("Series", series)
        visitor.sees(f"as felt by {name}")
        assert "government" not in visitor.plotted("loadings", "series") + visitor.chips()


@pytest.fixture
def desktop(browser, tmp_path):
    """Starts the app again and again on one port, saving into one folder or none."""
    port = free_port()
    command = [installed("cyclecore"), "app", "--port", str(port), "--no-browser"]
    visitor = Visitor(browser, f"http://localhost:{port}")
    yield (
        visitor,
        lambda folder: running(command, port, tmp_path / "log", {"CYCLECORE_AUTOSAVE": folder}),
    )
    visitor.page.close()


def test_work_outlives_a_crash_and_is_said_to_be_gone_if_it_is(desktop, browser, tmp_path):
    (visitor, app), folder = desktop, tmp_path / "autosave"
    with app(str(folder)) as process:
        fitted = fit_own_logs(visitor, tmp_path)
        until(lambda: any("1 fit" in x.read_text() for x in folder.glob("*.json")), "the autosave")
        process.kill()
        visitor.sees("The connection to cyclecore was lost")
        visitor.page.context.set_offline(True)
    with app(str(folder)):
        newcomer = Visitor(browser, visitor.address).open("data")
        newcomer.sees("mine.csv, 1 fit")
        newcomer.click("Restore")
        newcomer.reads(fitted)
        newcomer.page.close()
        visitor.page.context.set_offline(False)
        visitor.sees("Your work is back as it was saved")
        visitor.reads(fitted)
    with app("0"):
        visitor.sees("The work that this tab had is gone")
