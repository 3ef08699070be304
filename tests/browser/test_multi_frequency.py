import numpy as np
from playwright.sync_api import expect

from tests.browser.driving import until

_SCREEN_POINT = """(period) => {
    const view = [...Bokeh.index.all_views()].find((each) => each.model.name === "periodogram")
    const box = view.canvas_view.el.getBoundingClientRect()
    return [box.left + view.frame.x_scale.compute(period), box.top + box.height * 0.6]
}"""


def test_markers_and_noise_sliders_move_the_model(visitor):
    page = visitor.open("multi_frequency").page
    expect(visitor.headline).to_contain_text("With cycles of")
    simulated = until(lambda: visitor.plotted("simulated", "series1"))
    acf, spectrum = visitor.plotted("acf", "model"), visitor.plotted("power", "model")
    visitor.drag("Phase noise", 0.9)
    visitor.await_change("simulated", "series1", simulated)
    visitor.await_change("acf", "model", acf)
    visitor.await_change("power", "model", spectrum)

    def markers_are(*periods):
        found = visitor.plotted("markers", "x")
        return len(found) == len(periods) and np.allclose(found, periods, 0.05)

    first, second = visitor.plotted("markers", "x")
    page.mouse.move(*page.evaluate(_SCREEN_POINT, first))
    page.mouse.down()
    page.mouse.move(*page.evaluate(_SCREEN_POINT, 1.8), steps=12)
    page.mouse.up()
    until(lambda: markers_are(1.8, second), "the marker to move")
    page.mouse.click(*page.evaluate(_SCREEN_POINT, 1.0))
    until(lambda: markers_are(1.8, second, 1.0), "a third marker")
    expect(visitor.slider("Period 3")).to_be_visible()
    page.mouse.dblclick(*page.evaluate(_SCREEN_POINT, 1.8))
    until(lambda: markers_are(second, 1.0), "the first marker to go")


def test_the_example_converges_and_its_clock_turns(visitor):
    visitor.open("multi_frequency&data=us_gdp_1996_2007").click("Bayesian fit")
    until(lambda: visitor.plotted("trace 0", "y"), "the traces")
    visitor.sees("Converged after")
    expect(visitor.headline).to_contain_text("probability")
    visitor.click("Estimates")
    visitor.sees("95%, highest density")
    visitor.click("Clock")
    until(lambda: len(visitor.plotted("clock regions", "x")) == 3, "three regions")
    hand, regions = visitor.plotted("clock hand", "level"), visitor.plotted("clock regions", "y")
    visitor.drag("Clock date", 0.4)
    visitor.await_change("clock hand", "level", hand)
    visitor.await_change("clock regions", "y", regions)
    names = "expansion", "slowdown", "contraction", "recovery"
    np.testing.assert_allclose(np.sum([visitor.plotted("quadrants", n) for n in names], axis=0), 1)
