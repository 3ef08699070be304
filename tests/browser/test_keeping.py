"""Reloads, dropped connections, links and project files, as a user meets them."""

import re

from playwright.sync_api import expect

import cyclecore as cc
from tests.browser.driving import Visitor

_EXPOSE_SOCKET = """WebSocket = class extends WebSocket {
    constructor(...given) { super(...given); window.socket = this }
}"""


def fit_own_data(visitor, folder):
    path = folder / "mine.csv"
    cc.log100(cc.example("us_gdp")["1980":"2019"]).add_prefix("my_").to_csv(path)
    visitor.open("butterworth").upload(path)
    expect(visitor.headline).to_contain_text("my_real_gdp")
    visitor.click("Fit by ML")
    expect(visitor.headline).to_contain_text("Maximum likelihood")
    expect(visitor.page).to_have_url(re.compile("data=own.*tab=2.*cycle_sd"))
    return visitor.headline.inner_text()


def shows(visitor, headline):
    expect(visitor.headline).to_have_text(headline, use_inner_text=True)


def test_work_survives_a_reload_and_a_dropped_connection(visitor, browser, tmp_path):
    page = visitor.page
    page.add_init_script(_EXPOSE_SOCKET)
    fitted = fit_own_data(visitor, tmp_path)
    before = page.url
    page.reload()
    shows(visitor, fitted)
    expect(page).not_to_have_url(before)

    page.context.set_offline(True)
    page.evaluate("socket.close()")
    visitor.sees("The connection to cyclecore was lost")
    with page.expect_navigation():
        page.context.set_offline(False)
    shows(visitor, fitted)

    stranger = Visitor(browser, visitor.address)
    stranger.page.goto(page.url)
    stranger.sees("author's own data")
    expect(stranger.headline).to_contain_text(" US real GDP is")
    stranger.page.close()


def test_a_project_is_saved_and_opened_and_a_damaged_one_changes_nothing(visitor, tmp_path):
    page, fitted = visitor.page, fit_own_data(visitor, tmp_path)
    visitor.click("Project")
    page.get_by_label("Project's name").fill("output: gap")
    with page.expect_download() as download:
        visitor.click("Save project")
    assert download.value.suggested_filename == "output- gap.cyclecore"
    whole, cut = tmp_path / "whole.cyclecore", tmp_path / "cut.cyclecore"
    download.value.save_as(whole)
    cut.write_bytes(whole.read_bytes()[:2000])

    visitor.open("data").click("Project")
    other = visitor.headline.inner_text()
    page.locator("input.filepond--browser").set_input_files(cut)
    visitor.sees("cut.cyclecore is damaged or cut short")
    page.locator("input.filepond--browser").set_input_files(whole)
    shows(visitor, fitted)
    page.go_back()
    shows(visitor, other)


def test_the_address_follows_the_controls_and_reset_clears_it(visitor):
    page = visitor.page
    visitor.open("butterworth&damping=0.55&sample=:2019Q4")
    expect(visitor.slider("Damping")).to_contain_text("0.55")
    expect(visitor.headline).to_contain_text("2019Q4")
    entries = page.evaluate("history.length")
    visitor.drag("Damping", 0.2)
    expect(page).to_have_url(re.compile(r"damping=0\.[12]"))
    visitor.click("Reset")
    expect(page).to_have_url(
        re.compile(r"\?page=butterworth&sample=1947Q1:2019Q4&unusual=ordinary&visit=\w+$")
    )
    assert page.evaluate("history.length") == entries
