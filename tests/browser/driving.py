"""Start the installed command, and use its pages as a person would."""

import contextlib
import os
import re
import shutil
import socket
import subprocess
import sysconfig
import time
from urllib.parse import urlparse

from playwright.sync_api import expect, sync_playwright

PATIENCE = int(
    os.environ.get("CYCLECORE_PATIENCE", 180)
)  # seconds; a first launch compiles, and CI shares two cores
expect.set_options(timeout=PATIENCE * 1000)

_QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
]
_SOURCE = """([name, column]) => {
    for (const doc of [...(window.Bokeh?.documents ?? [])].reverse())
        for (const model of doc._all_models.values())
            if (model.name === name && model.data?.[column] !== undefined)
                return Array.from(model.data[column], (x) => x?.buffer ? Array.from(x) : x)
    return []
}"""
# How opaque each laid-out chart is once every layout around it has had its say.
_OPACITIES = """() => [...Bokeh.index.all_views()]
    .filter((view) => view.model.type == "Figure" && view.el.checkVisibility())
    .filter((view) => view.el.getBoundingClientRect().left > 300)
    .map(({el}) => {
        let opacity = +el.checkVisibility({visibilityProperty: true})
        for (let x = el; x; x = x.parentElement ?? x.getRootNode().host)
            opacity *= getComputedStyle(x).opacity
        return opacity
    })"""


def installed(command):
    return shutil.which(command, path=sysconfig.get_path("scripts"))


def chromium_path():
    names = os.environ.get("CYCLECORE_CHROMIUM", "chromium"), "chromium-browser", "google-chrome"
    return next(filter(None, map(shutil.which, names)), None)


@contextlib.contextmanager
def chromium():
    """Or else the Firefox that CYCLECORE_FIREFOX names."""
    with sync_playwright() as playwright:
        if firefox := os.environ.get("CYCLECORE_FIREFOX"):
            path = shutil.which(firefox)
            browser = playwright.firefox.launch(channel="moz-firefox", executable_path=path)
        else:
            browser = playwright.chromium.launch(executable_path=chromium_path(), args=_QUIET)
        yield browser
        browser.close()


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def listens(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def until(condition, what="the condition"):
    deadline = time.monotonic() + PATIENCE
    while not (value := condition()):
        assert time.monotonic() < deadline, f"Gave up waiting for {what}"
        time.sleep(0.15)  # each look costs the browser time that it needs to draw
    return value


@contextlib.contextmanager
def running(arguments, port, log, env=None, cwd=None):
    """Run a server until the block ends, with its output in the file `log`."""
    with log.open("w") as output:
        process = subprocess.Popen(
            arguments,
            stdout=output,
            stderr=subprocess.STDOUT,
            env=os.environ | (env or {}),
            cwd=cwd,
        )

    def listening():
        assert process.poll() is None, log.read_text()
        return listens(port)

    try:
        until(listening, "the server")
        time.sleep(0.2)
        until(listening, "the server")
        yield process
    finally:
        process.terminate()
        try:
            process.wait(20)
        except subprocess.TimeoutExpired:
            process.kill()


class Visitor:
    """A browser tab that notes script errors, and blocks and notes requests to other hosts."""

    def __init__(self, browser, address, width=1366, height=768, **options):
        self.address, self.errors, self.outside = address, [], []
        self.page = browser.new_page(viewport={"width": width, "height": height}, **options)
        self.page.set_default_timeout(PATIENCE * 1000)
        self.page.on("pageerror", lambda error: self.errors.append(str(error)))
        self.page.route(
            lambda url: urlparse(url).hostname not in ("localhost", "127.0.0.1"), self._block
        )

    def _block(self, route):
        self.outside.append(route.request.url)
        route.abort()

    def open(self, slug):
        self.page.goto(f"{self.address}?page={slug}")
        expect(self.headline).to_be_visible()
        expect(self.headline).not_to_contain_text(re.compile("Loading|Compiling"))
        return self

    @property
    def headline(self):
        return self.page.get_by_role("status").filter(has=self.page.locator(".headline")).last

    def plotted(self, source, column):
        """A column of the named data source, as the browser has it."""
        return self.page.evaluate(_SOURCE, [source, column])

    def await_change(self, source, column, old):
        def changed():
            new = self.plotted(source, column)
            return new if repr(new) != repr(old) else None

        return until(changed, f"{source} to change")

    def slider(self, label):
        captioned = self.page.locator(".dial", has_text=re.compile(rf"\?{re.escape(label)}:"))
        return captioned.locator("visible=true").first

    def caption(self, label):
        return self.slider(label).locator("b").first

    def tick(self, label):
        box = self.page.locator(".bk-Checkbox", has_text=label).locator("visible=true")
        box.get_by_role("checkbox").click()

    def drag(self, label, share, handle=0):
        """Drag a slider's handle to this share of its track."""
        slider = self.slider(label)
        slider.locator(".noUi-handle").nth(handle).hover()
        track = slider.locator(".noUi-base").bounding_box()
        self.page.mouse.down()
        self.page.mouse.move(track["x"] + share * track["width"], track["y"] + 2, steps=8)
        self.page.mouse.up()

    def zoom(self, left, top, right, bottom):
        """Draw a zoom box on whichever chart is there."""
        self.page.mouse.move(left, top)
        self.page.mouse.down()
        self.page.mouse.move(right, bottom, steps=3)
        self.page.mouse.up()

    def click(self, label):
        """Press a button or a tab."""
        self.page.get_by_role("button", name=label, exact=True).first.click()

    def download(self, label):
        """Press a button, and wait for its file."""
        with self.page.expect_download() as event:
            self.click(label)
        return event.value

    def choose(self, label, option):
        self.page.get_by_label(re.compile(f"^{re.escape(label)}")).locator("visible=true").and_(
            self.page.locator("select")
        ).first.select_option(label=option)

    def upload(self, path):
        self.click("Open file")
        self.page.locator("input.filepond--browser").set_input_files(path)

    def sees(self, words):
        expect(self.page.get_by_text(words).locator("visible=true").first).to_be_visible()

    def lacks(self, words):
        expect(self.page.get_by_text(words).locator("visible=true")).to_have_count(0)

    def reads(self, headline):
        expect(self.headline).to_have_text(headline, use_inner_text=True)

    def says(self, words):
        """Wait for the headline to hold these words, and return all of it."""
        expect(self.headline).to_contain_text(words)
        return self.headline.inner_text()

    def button(self, label):
        return self.page.get_by_role("button", name=label, exact=True).first

    def field(self, label):
        named = self.page.get_by_label(re.compile(f"^{re.escape(label)}"))
        return (
            named.and_(self.page.locator("input, select, textarea")).locator("visible=true").first
        )

    def enter(self, label, words):
        self.field(label).click()
        self.field(label).fill(words)
        self.field(label).press("Enter")

    def options(self, label):
        return self.field(label).locator("option").all_inner_texts()

    def chips(self):
        chosen = self.page.locator(".choices__list--multiple .choices__item").locator(
            "visible=true"
        )
        return [words.removesuffix("Remove item").strip() for words in chosen.all_inner_texts()]

    def opacities(self):
        return set(self.page.evaluate(_OPACITIES))

    def reload(self):
        """Once the address has caught up, as it has by the time that a person reaches the key."""
        self.page.wait_for_url(re.compile("visit="))
        self.page.reload()
        expect(self.headline).to_be_visible()
