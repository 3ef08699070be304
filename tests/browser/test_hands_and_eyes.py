"""What the pointer meets, and what is painted."""

import re

import numpy as np
import pandas as pd
from playwright.sync_api import expect

import cyclecore as cc
from tests.browser.driving import until

_FIGURE = """(name) => [...Bokeh.index.all_views()].find((view) =>
    view.model.type == "Figure" && view.model.renderers.some((x) => x.data_source?.name == name))"""
_TICKS = f"""(name) => {{
    const view = ({_FIGURE})(name), axis = view.axis_views.find((x) => x.dimension == 1)
    return axis.model.formatter.doFormat(axis.tick_coords.major[1], axis)
}}"""
_DOTS = f"""(name) => ({_FIGURE})(name).model.renderers
    .filter((x) => x.visible && x.glyph.type == "Scatter" && !x.data_source.name)
    .flatMap((x) => Array.from(x.data_source.data.y))"""
_EDGE = f"""() => {{
    const view = ({_FIGURE})("waves"), box = view.el.getBoundingClientRect()
    const edge = view.model.center.find((x) => x.name == "wave-end")
    return [box.left + view.frame.x_scale.compute(edge.location), box.top + box.height / 2]
}}"""
_FRAMES_IN_A_SECOND = """async () => {
    const ask = requestAnimationFrame
    let count = 0
    window.requestAnimationFrame = (f) => (count++, ask(f))
    await new Promise((resolve) => setTimeout(resolve, 1000))
    window.requestAnimationFrame = ask
    return count
}"""
_OVERFLOW = """() => ["main", "#drawer"].map((name) => document.querySelector(name))
    .map((x) => [x.scrollWidth - x.clientWidth, x.scrollHeight - x.clientHeight])"""


def tips(visitor):
    return visitor.page.locator(".bk-Tooltip").locator("visible=true")


def test_a_press_puts_its_tip_away(visitor):
    visitor.open("financial&tab=1")
    visitor.button("Compare ranks").hover()
    expect(tips(visitor)).to_have_count(1)
    visitor.click("Compare ranks")
    expect(tips(visitor)).to_have_count(0)
    visitor.click("Cancel")
    visitor.click("Butterworth")
    visitor.choose("Transform", "As it is")
    visitor.button("Use 100 × log").click()
    expect(visitor.button("Use 100 × log")).to_be_hidden()
    visitor.page.wait_for_timeout(700)  # a tip comes half a second after the pointer
    expect(tips(visitor)).to_have_count(0)


def test_the_samples_track_keeps_its_length_and_an_arrow_moves_the_clock_one_date(visitor):
    visitor.open("compare&methods=HP&tab=2")
    track = visitor.slider("Sample").locator(".noUi-base")
    before = track.bounding_box()
    visitor.drag("Sample", 0.7, handle=1)
    expect(visitor.caption("Sample")).to_contain_text("to 2002")  # where the drag ends
    assert track.bounding_box() == before
    last = pd.Period(re.findall(r"\d{4}Q\d", visitor.caption("Sample").inner_text())[-1])
    clock = visitor.slider("Clock date")
    expect(clock).to_contain_text(str(last))
    for step in (1, 2, 3):
        clock.locator(".noUi-handle").press("ArrowLeft")
        expect(clock).to_contain_text(str(last - step))


def test_a_slow_drag_moves_a_waves_edge(visitor):
    visitor.open("asymmetry&sample=1940:")
    mouse, (x, y) = visitor.page.mouse, until(lambda: visitor.page.evaluate(_EDGE))
    before = visitor.plotted("wave-starts", "x")
    mouse.move(x, y, steps=3)
    mouse.down()
    for pixels in range(1, 31):
        mouse.move(x + pixels, y)
        visitor.page.wait_for_timeout(150 if pixels < 6 else 20)
    mouse.up()
    until(lambda: abs(visitor.page.evaluate(_EDGE)[0] - x - 30) < 2, "the edge to stay put")
    assert visitor.await_change("wave-starts", "x", before)[1] > before[1]


def test_like_names_lone_points_and_large_numbers_can_be_read(visitor, tmp_path):
    jobs = cc.to_frequency(cc.example("us_employment_sectors")["1990":"2019"], "quarterly") * 1000
    jobs = jobs.iloc[:, :3].add_prefix("Gross value added, chain-linked volumes, ")
    jobs.iloc[[10, 12, 50, 52], 0] = np.nan
    jobs.to_csv(tmp_path / "added.csv")
    visitor.open("data").upload(tmp_path / "added.csv")
    visitor.says("Gross value added")
    ends = [name.rpartition(" ")[2] for name in jobs]
    assert [label.rpartition("…")[2] for label in visitor.options("Series")] == ends
    assert max(map(len, visitor.options("Series"))) <= 15
    assert visitor.page.evaluate(_DOTS, "series") == list(jobs.iloc[[11, 51], 0])
    until(lambda: "140M" in visitor.page.evaluate(_TICKS, "series"), "short numbers")
    visitor.click("Sectors")
    visitor.says("contracting")
    rows = visitor.page.evaluate(_TICKS, "loadings")
    assert sorted(label.rpartition("…")[2] for label in rows) == sorted(ends)


def test_compares_tables_and_each_drawer_fit_a_small_screen(visitor):
    methods = "Butterworth,Clark UC,HP,Hamilton,BN filter,Baxter-King,Christiano-Fitzgerald"
    visitor.open(f"compare&measure=concordance&first=305&methods={methods},Beveridge-Nelson")
    visitor.click("Replay")
    visitor.says("is steadiest")  # Baxter-King has no estimate in real time
    for tab, caption in (
        ("Agreement", "on the same side of trend"),
        ("Dating", "Phases"),
        ("Real time", "First against final"),
        ("Forecasts", "Out of sample"),
    ):
        visitor.page.locator("main").get_by_role("button", name=tab, exact=True).click()
        tables = visitor.page.locator("main table").locator("visible=true")
        expect(tables.first).to_contain_text(caption)  # and not that of the tab before
        for table in tables.all():
            assert table.evaluate("(x) => x.offsetWidth <= x.getRootNode().host.clientWidth"), tab
        until(lambda: visitor.page.evaluate(_OVERFLOW)[0] == [0, 0], f"{tab} to fit")
    for tool in ("Demos", "Export", "Project"):
        visitor.click(tool)
        expect(visitor.button(tool)).to_have_class(re.compile("primary"))
        until(lambda: visitor.page.evaluate(_OVERFLOW) == [[0, 0], [0, 0]], f"{tool} to fit")


def test_equations_bring_their_font_and_an_idle_tab_is_idle(visitor):
    visitor.open("data").click("Equations")
    loaded = "[...document.fonts].some((x) => x.status == 'loaded' && /math/.test(x.family))"
    visitor.page.wait_for_function(loaded, polling=100)
    visitor.click("Open file")
    visitor.sees("Drag & Drop")
    until(lambda: visitor.page.evaluate(_FRAMES_IN_A_SECOND) == 0, "the page to rest")
