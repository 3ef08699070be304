import re

import numpy as np
from numpy.testing import assert_allclose
from playwright.sync_api import expect

import cyclecore as cc
from tests.browser.driving import until

X_RANGE = """() => {
    const source = Bokeh.documents[0].get_model_by_name("cycle")
    const plot = [...Bokeh.documents[0]._all_models.values()].find(
        (model) => model.renderers?.some?.((r) => r.data_source === source) && model.x_range)
    return [plot.x_range.start, plot.x_range.end]
}"""


def last_step(visitor):
    chains = visitor.plotted("trace 0", "x")
    return chains[0][-1] if chains else -1


def test_dragging_redraws_keeps_the_zoom_and_ends_on_the_last_value(visitor):
    visitor.open("butterworth")
    expect(visitor.headline).to_contain_text(re.compile(r"In 2026Q1 US real GDP is .* 90% band"))
    cycle = visitor.plotted("cycle", "cycle")
    assert len(cycle) == 317
    visitor.zoom(500, 300, 700, 380)
    zoomed = until(lambda: (ends := visitor.page.evaluate(X_RANGE))[1] - ends[0] < 60 and ends)
    visitor.drag("Damping", 0.3)
    visitor.await_change("cycle", "cycle", cycle)
    visitor.drag("Noise", -0.02)
    expect(visitor.slider("Noise")).to_contain_text("Noise: 0%")
    until(lambda: max(visitor.plotted("gain", "noise")) == 0, "the last frame")
    assert visitor.page.evaluate(X_RANGE) == zoomed


def test_traces_grow_while_sliders_respond_and_stop_keeps_the_draws(visitor):
    visitor.open("butterworth")
    visitor.click("Priors")
    prior = until(lambda: visitor.plotted("prior 0", "x"))
    visitor.drag("Period, years", 0.3)
    visitor.await_change("prior 0", "x", prior)
    visitor.choose("Effective draws", "Finest (200,000)")
    visitor.click("Model")
    visitor.click("Bayesian fit")
    early = until(lambda: max(last_step(visitor), 0), "the first draws")
    cycle = visitor.plotted("cycle", "cycle")
    visitor.drag("Period", 0.35)
    visitor.zoom(500, 300, 700, 380)
    visitor.await_change("cycle", "cycle", cycle)
    until(lambda: last_step(visitor) > early, "more draws")
    visitor.sees(re.compile(r"Sampling: .* s left"))
    visitor.click("Stop")
    visitor.sees(re.compile(r"Stopped; kept [\d,]+ draws"))
    expect(visitor.headline).to_contain_text("Posterior")
    assert last_step(visitor) > early
    assert len(visitor.plotted("posterior 0", "density")) == 100
    visitor.click("Estimates")
    visitor.sees("Posterior: 8 chains")


def test_an_ml_fit_moves_the_sliders_and_goes_stale(visitor, gdp_to_2026):
    visitor.open("butterworth")
    visitor.choose("Unusual periods", "Treat as ordinary")
    visitor.sees("Outlier at 2020Q2")
    visitor.choose("Unusual periods", "Leave them out")
    visitor.sees("no data: interpolated")
    visitor.choose("Unusual periods", "Model them")
    visitor.lacks("no data: interpolated")
    visitor.page.get_by_text("1 note").click()
    visitor.sees("Modelled as unusual: 2020Q1:2020Q3")
    visitor.click("Fit by ML")
    expect(visitor.headline).to_contain_text("Maximum likelihood")
    visitor.sees("period is on its bound")
    expect(visitor.slider("Period")).to_contain_text("12 years")
    fit = cc.Butterworth(episodes="auto").fit(gdp_to_2026)
    assert_allclose(visitor.plotted("cycle", "cycle"), fit.path("full_cycle"), atol=1e-3)
    assert len(visitor.plotted("episodes shading", "start")) == 1
    visitor.click("Gap and growth")
    assert_allclose(visitor.await_change("gap", "value", []), fit.gap, atol=1e-3)
    visitor.sees(f"{fit.annual().loc[2020, 'mean']:.1f} ±".replace("-", "−"))
    visitor.click("Estimates")
    visitor.drag("Sample", 0.8, handle=1)
    visitor.sees("Stale: the data or the settings have changed")


def test_designing_a_filter_and_the_other_tabs(visitor):
    visitor.open("butterworth")
    gain = visitor.plotted("gain", "cycle")
    visitor.click("Design a filter for 1.5 to 8 years")
    gain = visitor.await_change("gain", "cycle", gain)
    assert_allclose(np.interp([1.5, 8], visitor.plotted("gain", "x"), gain), 0.5, atol=0.01)
    visitor.click("Pure filters")
    visitor.drag("Order", 1.02)
    until(lambda: np.diff(visitor.plotted("low-pass", "gain")).max() > 0.2, "a square gain")
    assert visitor.page.evaluate("[typeof katex, typeof FilePond]") == ["undefined"] * 2
    visitor.click("Equations")
    expect(visitor.page.locator(".katex").first).to_be_visible()
