"""The shortcuts that make a redraw quick must leave the picture as Bokeh would draw it."""

import pytest
from playwright.sync_api import expect

from tests.browser.driving import PATIENCE, until

PICTURES = """() => [...Bokeh.index.all_views()]
    .filter((view) => view.repainted && view.is_displayed && view._render_count > 0)
    .map((view) => view.canvas_view.primary.canvas.toDataURL())"""
WITHOUT_THEM = """new MutationObserver(() => {
    for (const script of document.scripts)
        if (script.text.includes("_get_css_value")) script.text = ""
}).observe(document, {childList: true, subtree: true})"""
PATCHED = """() => Bokeh.require("models/plots/plot_canvas").PlotView.prototype
    .__lookupGetter__("base_font_size").toString().includes("=> 13")"""


def test_the_charts_look_the_same_without_the_shortcuts(visitor):
    page = visitor.open("data").page
    assert page.evaluate(PATCHED)
    plain = page.context.browser.new_page(viewport=page.viewport_size)
    plain.add_init_script(WITHOUT_THEM)
    plain.goto(f"{visitor.address}?page=data")
    plain.wait_for_function("window.Bokeh?.documents.length", timeout=1000 * PATIENCE)
    assert not plain.evaluate(PATCHED)

    def alike():
        ours = page.evaluate(PICTURES)
        return len(ours) == 3 and ours == plain.evaluate(PICTURES)

    until(alike, "the same three pictures")
    plain.close()


def test_a_slider_is_named_and_follows_the_keyboard_to_its_last_value(visitor):
    visitor.open("data")
    handle = visitor.page.get_by_role("group", name="Smoothing").get_by_role("slider")
    before = visitor.plotted("periodogram", "smooth")
    for _ in range(6):
        handle.press("ArrowRight")
    expect(visitor.slider("Smoothing")).to_contain_text("Smoothing: 2.6")
    visitor.await_change("periodogram", "smooth", before)
    for _ in range(6):
        handle.press("ArrowLeft")
    until(lambda: visitor.plotted("periodogram", "smooth") == pytest.approx(before), "the way back")
