import numpy as np
import pytest
from playwright.sync_api import expect

import cyclecore as cc
from tests.browser.driving import until


def test_the_rise_share_flattens_troughs_and_raises_harmonics(visitor):
    visitor.open("asymmetry")
    visitor.drag("Rise share", 0.5)
    visitor.sees("a rise of 10 and")
    until(lambda: min(visitor.plotted("shape-acf", "acf")) == pytest.approx(-1))
    assert max(visitor.plotted("shape-power", "amplitude")[1:]) < 1e-9
    visitor.drag("Rise share", 0)
    visitor.sees("a rise of 1 and")
    wave = cc.AsymmetricWave(20, 1)
    expected = (wave.autocovariance() / wave.variance).to_numpy()
    until(lambda: np.allclose(visitor.plotted("shape-acf", "acf"), expected))
    assert expected.min() > -0.7 and min(visitor.plotted("shape-power", "amplitude")) > 0.1
    visitor.drag("Noise", 0.3)
    visitor.sees("Fisher's g is")
    visitor.click("Whole series")
    visitor.sees("One fixed wave explains")


def test_both_fits_and_the_table_follow_the_boundaries(visitor):
    visitor.open("asymmetry")
    expect(visitor.headline).to_contain_text("of 22 are clearly asymmetric")
    before = {name: visitor.plotted("waves", name) for name in ("asymmetric", "symmetric")}
    visitor.drag("Its dates", 0.8, handle=1)
    for name, old in before.items():
        visitor.await_change("waves", name, old)
    expect(visitor.headline).to_contain_text("edited")
    rows = visitor.page.locator("tbody tr").locator("visible=true")
    expect(rows.first).not_to_contain_text("134")
    visitor.click("Split")
    expect(rows).to_have_count(23)
    visitor.click("Join next")
    expect(rows).to_have_count(22)

    starts = visitor.page.get_by_label("Wave starts")
    starts.fill("1954-05, 1964-11, 1976-07, 1986-10")
    starts.press("Enter")
    expect(rows).to_have_count(4)
    expect(rows.first.locator("td").nth(2)).to_have_text("40")  # Table 7 has 39.971
    visitor.click("Undo edits")
    expect(rows).to_have_count(22)

    visitor.choose("Data", "US unemployment")
    expect(visitor.headline).to_contain_text("of 11 are clearly asymmetric")
    expect(rows.nth(1)).to_contain_text("1953-08")
