"""Errors end, what is shown belongs together, and what is typed is used or refused by name."""

import re

import pandas as pd
from playwright.sync_api import expect

import cyclecore as cc
from tests.browser.driving import until

_X_RANGES = """() => [...Bokeh.index.all_views()]
    .filter((view) => view.model.type == "Figure" && view.el.checkVisibility())
    .map((view) => [view.model.x_range.start, view.model.x_range.end])
    .filter(([start]) => start > 1000)"""


def test_charts_come_back_after_an_error_on_opening_and_after_a_later_one(visitor):
    visitor.open("butterworth").choose("Data", "US unemployment")
    visitor.says("unemployment")
    visitor.click("Sectors")
    visitor.sees("needs at least two series")
    until(lambda: visitor.opacities() == {0}, "the empty frames to hide")
    visitor.choose("Data", "US employment by sector")
    visitor.says("contracting")
    until(lambda: visitor.opacities() == {1}, "the charts")
    visitor.enter("Exclude", "1939:2022")
    visitor.says("No result")
    until(lambda: visitor.opacities() == {0.3}, "the charts to fade")
    visitor.enter("Exclude", "")
    until(lambda: visitor.opacities() == {1}, "the charts")


def test_sectors_axes_follow_the_data(visitor, tmp_path):
    cc.example("us_employment_sectors")["1995":"2010"].to_csv(tmp_path / "short.csv")
    visitor.open("sectors&data=us_jobs_1960_2022").click("Sector by sector")
    visitor.click("Who is contracting")
    visitor.upload(tmp_path / "short.csv")

    def spans(first, last):
        ranges = visitor.page.evaluate(_X_RANGES)
        return ranges and all(abs(a - first) < 3 and abs(b - last) < 3 for a, b in ranges)

    for tab in ("Who is contracting", "Sector by sector"):
        visitor.click(tab)
        until(lambda: spans(1995, 2011), "the new axis")
    visitor.choose("Data", "US jobs, 1960-2022")
    for tab in ("Sector by sector", "Who is contracting"):
        visitor.click(tab)
        until(lambda: spans(1960, 2023), "the old axis")


def test_a_refused_fit_keeps_its_reason_until_that_is_mended(visitor):
    visitor.open("trend_or_cycle&sample=:1998Q2").click("Fit by ML")
    visitor.says("Maximum likelihood")
    visitor.click("Options")
    visitor.drag("AR order", 0)
    visitor.sees("The last fit is stale")
    visitor.click("Fit by ML")
    reason = visitor.page.locator("aside").get_by_role("alert")
    expect(reason).to_contain_text("raise the AR order to 2")
    visitor.click("Model")
    cycle = visitor.plotted("cycle", "cycle")
    visitor.tick("Use later data too")
    visitor.await_change("cycle", "cycle", cycle)
    expect(reason).to_be_visible()
    visitor.click("Options")
    visitor.drag("AR order", 0.33)
    expect(reason).to_have_count(0)


def test_dates_are_read_in_any_form_and_a_refusal_stays_with_its_box(visitor):
    visitor.open("data")
    for typed, understood in (
        ("2020Q2-2020Q3", "2020Q2:2020Q3"),
        ("2020.2", "2020Q2"),
        ("Jul 1976; Q1 2009 to Q2 2009", "1976Q3, 2009Q1:2009Q2"),
    ):
        visitor.enter("Exclude", typed)
        expect(visitor.field("Exclude")).to_have_value(understood)
    visitor.enter("Exclude", "20200Q2")
    visitor.sees("Exclude: '20200Q2' is not a date")
    visitor.choose("Transform", "Growth, %")
    visitor.drag("Sample", 0.2)
    expect(visitor.slider("Sample")).to_contain_text("196")
    visitor.sees("Excluded for now: 1976Q3, 2009Q1:2009Q2")
    visitor.click("Export")
    visitor.field("Years").fill("1800-1850")
    visitor.click("PNG")
    visitor.sees("Years: 1800-1850 is outside what is drawn")
    visitor.choose("Data", "US unemployment")
    visitor.lacks("is not a date")
    expect(visitor.field("Exclude")).to_have_value("")


def test_the_papers_priors_suit_a_later_sample_and_credit_is_a_ratio_or_refused(visitor):
    visitor.open("financial&gap=true").click("Model")
    visitor.click("Paper's US priors")
    visitor.page.wait_for_url(re.compile("priors"))
    visitor.drag("Sample", 0.45)
    visitor.sees("is not used: the sample does not span")
    visitor.click("Priors")
    visitor.click("Default priors")
    visitor.lacks("is not used")
    visitor.click("Series")
    visitor.choose("GDP for the gap", "None: it is a ratio already")
    visitor.sees("There is no credit gap: bank_loans would reach")
    visitor.lacks("credit gap, % of GDP")
    visitor.choose("Deflate by", "residential_investment")
    until(lambda: visitor.chips() == [], "the deflator to leave the model")


def test_a_running_fit_keeps_to_its_own_data(visitor):
    visitor.open("butterworth&ess=200000&cycle_order=6").click("Bayesian fit")
    until(lambda: visitor.plotted("trace 0", "y"), "the chains")
    visitor.choose("Data", "US unemployment")
    visitor.says("unemployment")
    visitor.sees("For the earlier data")
    visitor.page.wait_for_timeout(1000)  # four rounds of streaming
    assert visitor.plotted("trace 0", "y") == []
    visitor.click("Stop")
    visitor.sees("has ended, and waits there")
    visitor.choose("Data", "US real GDP")
    visitor.says("Posterior")
    until(lambda: visitor.plotted("trace 0", "y"), "its chains")


def test_multi_frequency_gives_one_answer_for_one_seed_and_keeps_an_edited_prior(visitor):
    visitor.open("multi_frequency&shocks=none&cycles=1").click("Priors")
    visitor.drag("Period 1, years", 0.3)
    visitor.page.wait_for_url(re.compile("priors"))
    stated, answers = visitor.caption("Period 1, years").inner_text(), []
    for _ in range(2):
        visitor.click("Bayesian fit")
        expect(visitor.button("Stop")).to_be_enabled()
        expect(visitor.button("Stop")).to_be_disabled()
        visitor.sees("Converged after")
        answers.append((visitor.says("Posterior"), visitor.plotted("cycle1", "upper")))
    assert answers[0] == answers[1]
    assert visitor.caption("Period 1, years").inner_text() == stated
    visitor.click("Model")
    length = re.search(r"a cycle of ([\d.]+) years", answers[0][0])[1]
    expect(visitor.slider("Period 1")).to_contain_text(f"{length} y")


def test_compare_keeps_other_units_and_samples_out_of_its_headline(visitor):
    visitor.open("butterworth&transform=none&data=us_unemployment").click("Fit by ML")
    visitor.says("Maximum likelihood")
    visitor.click("Compare")
    visitor.says("five methods")
    visitor.page.locator("input.choices__input").locator("visible=true").click()
    visitor.page.locator(".choices__item--choice", has_text="your fit").click()
    visitor.page.keyboard.press("Escape")
    visitor.says("six methods")
    visitor.drag("Sample", 0.5)
    visitor.sees("is of another series or sample")
    visitor.says("five methods")
    expect(visitor.slider("First vintage")).to_contain_text(re.compile(r"19[89]\d|20\d\d"))
    visitor.choose("Transform", "100 × log")
    visitor.says("%")
    until(lambda: len(visitor.chips()) == 5, "the chip to go")


def test_own_us_data_can_be_scored_against_the_nber_with_their_turns_listed(visitor, tmp_path):
    y = cc.log100(cc.example("us_gdp"))[:"2019"]
    y.to_csv(tmp_path / "gdp.csv")
    visitor.open("compare&methods=HP").upload(tmp_path / "gdp.csv")
    visitor.says("2019Q4")
    visitor.click("Dating")
    visitor.click("Dating rule")
    visitor.sees("choose the NBER's dates or your own")
    visitor.tick("Score against the NBER")
    visitor.sees("20 of 22")
    turns = visitor.page.locator("table", has_text="Turning points").locator("tbody th")
    assert turns.all_inner_texts()[::-1] == list(map(str, cc.dating(cc.hp(y)).points.index))
    visitor.enter("Score against", "Dec 2007 - Jun 2009")
    visitor.sees("2 of 2")


def test_wave_edits_outlive_the_rule_the_transform_and_a_narrower_sample(visitor):
    def starts(count):
        return until(lambda: len(visitor.plotted("wave-starts", "x")) == count, f"{count} waves")

    visitor.open("asymmetry&tab=1")
    whole = len(visitor.plotted("wave-starts", "x"))
    visitor.drag("Sample", 0.6)
    until(lambda: len(visitor.plotted("wave-starts", "x")) < whole / 2, "fewer waves")
    visitor.page.wait_for_url(re.compile("sample="))
    visitor.slider("Its dates").locator(".noUi-handle").last.press("ArrowRight")
    visitor.says("edited")
    visitor.drag("Sample", 0)
    starts(whole)
    edited = visitor.field("Wave starts").input_value()
    visitor.slider("Shortest wave").locator(".noUi-handle").press("ArrowRight")
    visitor.choose("Transform", "Difference")
    visitor.page.wait_for_url(re.compile("transform="))
    visitor.choose("Transform", "As it is")
    visitor.says("edited")
    expect(visitor.field("Wave starts")).to_have_value(edited)

    visitor.enter("Last date", "")
    for typed, refusal in (("Jul 1976, 1986-13", "1986-13"), ("Jul 1976, 2030", "2030 is outside")):
        visitor.enter("Wave starts", typed)
        visitor.sees(re.compile(f"Wave starts: .*{refusal}"))
        expect(visitor.field("Wave starts")).to_have_value(typed)
    visitor.enter("Wave starts", "Jul 1976, 1986.9")
    starts(2)
    assert pd.Period(visitor.field("Wave starts").input_value()[-7:]) == pd.Period("1986-09")
