import re

import numpy as np
from playwright.sync_api import expect

import cyclecore as cc
from tests.browser.driving import until
from tests.support.output_gaps import cbo_gap


def test_a_drag_redraws_a_fit_streams_and_the_report_prints_on_two_pages(
    visitor, browser, tmp_path
):
    visitor.open("output_gap")
    visitor.says("In 2026Q1 US real GDP is")
    visitor.sees("Against the CBO's gap: correlation 0.9")
    assert visitor.page.locator("header").bounding_box()["height"] < 50
    growth = visitor.plotted("potential_growth", "mean")
    visitor.drag("How fast potential growth may move", 0.05)
    until(
        lambda: (
            np.ptp(np.diff(visitor.plotted("potential_growth", "mean")))
            < np.ptp(np.diff(growth)) / 3
        )
    )
    visitor.click("Let the data decide")
    until(lambda: visitor.plotted("potential_growth", "mean") == growth)

    visitor.click("Bayesian fit")
    until(lambda: len(visitor.plotted("trace 0", "y")) == 8)
    visitor.sees("Converged after")
    expect(visitor.headline).to_contain_text("Posterior")
    visitor.click("Export")
    visitor.download("Report").save_as(report := tmp_path / "note.html")
    paper = browser.new_page()
    paper.goto(report.as_uri())
    for size in ("A4", "Letter"):
        assert len(re.findall(rb"/Type /Page\b", paper.pdf(format=size))) == 2
    paper.close()


def test_a_users_file_is_mapped_to_roles_and_survives_an_error_and_a_reload(visitor, tmp_path):
    us = cc.example("us_macro_quarterly")["1990":]
    table = us[["real_gdp", "unemployment_rate", "cpi"]].set_axis(["BIP", "ALQ", "VPI"], axis=1)
    table.assign(Luecke=cbo_gap()).to_csv(file := tmp_path / "daten.csv")
    visitor.open("output_gap")
    visitor.upload(file)
    visitor.sees("BIP looks like a plain level")
    visitor.choose("Transform", "100 × log")
    visitor.says("In 2026Q1 BIP is")
    visitor.click("Series")
    visitor.choose("Unemployment", "ALQ")
    visitor.choose("Official gap", "Luecke")
    visitor.choose("Inflation", "VPI")
    visitor.sees("VPI looks like a price index")
    transforms = visitor.page.get_by_label("Its transform").locator("visible=true")
    transforms.nth(1).select_option(label="Annualised growth")
    headline = visitor.says("In 2026Q1 BIP is")
    until(lambda: visitor.opacities() == {1})
    assert len(visitor.plotted("official gap", "own")) == len(table)
    visitor.reload()
    visitor.reads(headline)
