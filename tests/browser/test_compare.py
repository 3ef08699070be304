import re

import numpy as np
from numpy.testing import assert_allclose
from playwright.sync_api import expect

import cyclecore as cc
from tests.browser.driving import until


def readings(visitor):
    """HoloViews draws a dot for each method, a moment after the cycles."""
    dots = """() => [...Bokeh.documents[0].all_models]
        .filter((model) => model.name === "latest" && "name" in model.data)
        .map(({data}) => [data.name[0].split(",")[0], data["per cent"][0]])"""
    return dict(until(lambda: visitor.page.evaluate(dots), "the latest readings"))


def test_the_output_gap_by_five_methods_and_which_is_revised_least(visitor, gdp_to_2026):
    visitor.open("butterworth").click("Compare")
    expect(visitor.headline).to_contain_text("In 2026Q1 five methods put the cycle between")
    latest = readings(visitor)
    for name, method in (("HP", cc.hp), ("Hamilton", cc.hamilton)):
        assert_allclose(latest[name], method(gdp_to_2026, episodes="auto").latest().value)
    visitor.choose("Parameters", "Re-estimated each year")
    visitor.click("Replay")
    expect(visitor.headline).to_contain_text(re.compile("(Hamilton|BN filter) is revised least"))
    visitor.sees("First against final estimates")

    seen_then = visitor.plotted("real time", "vintage")
    visitor.drag("Vintage", 0.2)
    earlier = visitor.await_change("real time", "vintage", seen_then)
    assert (
        np.isfinite(np.array(earlier, float)).sum() < np.isfinite(np.array(seen_then, float)).sum()
    )
    visitor.click("Forecasts")
    visitor.sees("Out of sample")
    assert visitor.plotted("series forecast", "label")[-1] == "2029Q1"
    visitor.click("Dating")
    visitor.sees("Against the NBER's recessions")

    visitor.page.locator(".choices").locator("visible=true").first.click(
        position={"x": 250, "y": 60}
    )
    visitor.page.get_by_role("option", name=re.compile("your sliders")).click()
    until(lambda: len(readings(visitor)) == 6, "the Butterworth page's result")
    expect(visitor.headline).not_to_contain_text("revised least")
