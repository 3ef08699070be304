"""Start the app, and time what appears on the screen."""

import contextlib
import os
import re
import subprocess
import time
from collections.abc import Iterator
from typing import Any
from urllib.parse import urlparse

from tests.browser.driving import free_port, installed, listens

PATIENCE = 120  # seconds

_HELPERS = """
window.viewsOf = (wanted) => [...Bokeh.index.all_views()].filter(wanted)
window.plotsOnShow = () => viewsOf((view) => view.repainted && view.is_displayed)
window.sourcesNamed = (name) =>
    [...Bokeh.documents[0]._all_models.values()].filter((each) => each.name === name && each.data)
window.sizeOf = (values) => Array.from(values ?? []).reduce((sum, x) => sum + (Math.abs(x) || 0), 0)
// A message posted during a frame is handled once the browser has finished that frame.
window.frameDone = () => new Promise((resolve) => {
    const channel = new MessageChannel()
    channel.port1.onmessage = resolve
    channel.port2.postMessage(null)
})
"""

_FIRST_CHART = """() => window.Bokeh?.index && plotsOnShow().some((plot) =>
    !window.earlier?.includes(plot) && plot._render_count > 0
    && plot.model.renderers.some((r) => r.data_source?.data.x?.length > 0))
"""

_MOVE = """async (element, [position, [name, column, size], patience]) => {
    const slider = viewsOf((view) => view.el === element.getRootNode().host)[0].model
    const plots = plotsOnShow(), sources = sourcesNamed(name)
    const arrived = new Promise((resolve, reject) => {
        const check = () => {
            if (!sources.some((s) => Math.abs(sizeOf(s.data[column]) - size) < 1e-5)) return
            for (const source of sources) source.change.disconnect(check)
            resolve()
        }
        for (const source of sources) source.change.connect(check)
        setTimeout(() => reject(new Error(`${name} never showed the expected ${column}`)), patience)
    })
    const start = performance.now()
    slider.value = position
    await arrived
    const counts = plots.map((plot) => plot._render_count)
    const unpainted = (plot, i) => plot._render_count == counts[i] && plot.is_displayed
        && (plot._invalidate_all || plot._invalidated_painters.size > 0)
    await frameDone()
    while (plots.some(unpainted)) {
        await new Promise(requestAnimationFrame)
        await frameDone()
    }
    return (performance.now() - start) / 1000
}"""


@contextlib.contextmanager
def app(**variables: str) -> Iterator[str]:
    """Run `cyclecore app` with these environment variables. Gives its address at once."""
    port = free_port()
    command = [installed("cyclecore"), "app"]
    process = subprocess.Popen(
        [*command, "--port", str(port), "--no-browser"],
        stdout=subprocess.DEVNULL,
        env=os.environ | variables,
    )
    try:
        yield f"http://localhost:{port}"
    finally:
        process.terminate()
        process.wait()


class Tab:
    """A 1366 by 768 window with an empty cache."""

    def __init__(self, browser: Any) -> None:
        self.page = browser.new_page(viewport={"width": 1366, "height": 768})
        self.page.set_default_timeout(1000 * PATIENCE)
        self.page.add_init_script(_HELPERS)

    def wait_for(self, address: str) -> None:
        deadline = time.monotonic() + PATIENCE
        while time.monotonic() < deadline and not listens(urlparse(address).port):
            time.sleep(0.01)

    def open(self, address: str) -> None:
        """Wait for the server, then until a chart with data in it has been painted."""
        self.wait_for(address)
        self.page.goto(address, wait_until="commit")
        self.page.wait_for_function(_FIRST_CHART, polling=25)

    def turn_to(self, title: str) -> float:
        """Seconds from pressing a page's tab to its first painted chart."""
        self.page.wait_for_timeout(500)
        self.page.evaluate("() => void (window.earlier = plotsOnShow())")
        self.button(title).hover()
        start = time.perf_counter()
        self.page.mouse.down()
        self.page.mouse.up()
        self.page.wait_for_function(_FIRST_CHART, polling=25)
        return time.perf_counter() - start

    def button(self, label: str) -> Any:
        return self.page.get_by_role("button", name=label, exact=True).first

    def click(self, label: str) -> None:
        self.button(label).click()

    def choose(self, label: str, option: str) -> None:
        box = self.page.get_by_label(label).and_(self.page.locator("select"))
        box.select_option(label=option)

    def dial(self, label: str) -> Any:
        captioned = self.page.locator(".dial", has_text=re.compile(rf"\?{re.escape(label)}:"))
        return captioned.locator("visible=true").first

    def move(self, slider: Any, position: float, proof: tuple[str, str, float]) -> float:
        """Seconds from a new value in the slider to the end of the frame that paints its result."""
        self.page.wait_for_function("(name) => sourcesNamed(name).length", arg=proof[0], polling=50)
        track = slider.locator(".noUi-target")
        seconds = track.evaluate(_MOVE, [position, proof, 1000 * 60])
        self.page.wait_for_timeout(40)  # so that one move's leftovers are not charged to the next
        return float(seconds)

    def __enter__(self) -> "Tab":
        return self

    def __exit__(self, *_: object) -> None:
        self.page.close()
