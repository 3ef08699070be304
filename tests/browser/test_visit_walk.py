"""A random visit with the pointer: nothing is lost, and the screen equals a fresh computation."""

import re

import numpy as np
from playwright.sync_api import expect

from cycleapp.session.state import TRANSFORM_LABELS
from tests.browser.driving import until
from tests.support.page_controls import plotted
from tests.support.visit_model import DEMONSTRATION, FILE, table, title, walk


class Driver:
    def __init__(self, visitor, folder):
        self.visitor, self._folder, self._saved = visitor.open("butterworth"), folder, 0
        self._open_tabs()

    def _open_tabs(self):
        visitor = self.visitor
        expect(visitor.button("Demos")).to_be_visible()
        if "demo=" not in visitor.page.url:
            visitor.click("Demos")
        visitor.click("Priors")

    def open_file(self, number):
        table(number).to_csv(self._folder / FILE)
        self.visitor.upload(self._folder / FILE)
        self.visitor.says(f"real_gdp_{number}")

    def choose(self, number):
        self.visitor.choose("Data", title(number))

    def transform(self, name):
        self.visitor.choose("Transform", TRANSFORM_LABELS[name])

    def exclude(self, span):
        self.visitor.enter("Exclude", span)

    def fit(self):
        self.visitor.click("Fit by ML")
        self.visitor.sees(re.compile(r"onverged after"))
        expect(self.visitor.button("Fit by ML")).to_be_enabled()

    @property
    def _sureness(self):
        return self.visitor.page.get_by_role("group", name="How sure you are of Period")

    def edit_prior(self, sure):
        self._sureness.locator("select").select_option(label=sure)
        self.visitor.page.wait_for_url(re.compile("priors="))

    def demonstrate(self):
        self.visitor.click(DEMONSTRATION.title)

    def go_back(self):
        self.visitor.click("Back to my work")

    def undo(self):
        self.visitor.click("Undo")

    def redo(self):
        self.visitor.click("Redo")

    def look_elsewhere(self):
        for page, caption in (("Data", "Smoothing"), ("Butterworth", "Sample")):
            self.visitor.click(page)
            expect(self.visitor.page.locator("body")).not_to_have_class("opening")
            expect(self.visitor.slider(caption)).to_be_visible()

    def reload(self):
        self.visitor.reload()
        self._open_tabs()

    def reopen(self):
        visitor, path = self.visitor, self._folder / "work.cyclecore"
        visitor.click("Project")
        visitor.download("Save project").save_as(path)
        with visitor.page.expect_navigation(url=re.compile(r"\?page=butterworth&visit=")):
            visitor.page.locator("#drawer input.filepond--browser").set_input_files(path)
        expect(visitor.button("Save project")).to_have_count(0)
        self._open_tabs()

    def check(self, expected):
        visitor = self.visitor
        for label, value in zip(("Data", "Transform", "Exclude"), expected[1:4], strict=True):
            expect(visitor.field(label)).to_have_value(value)
        until(lambda: [x for x in visitor.options("Data") if FILE in x] == expected.files, "files")
        expect(visitor.button("Back to my work")).to_be_enabled(enabled=expected.can_go_back)
        expect(visitor.button("Redo")).to_be_enabled(enabled=expected.can_redo)
        if expected.page is None:
            visitor.says("No result")
            until(lambda: 1 not in visitor.opacities(), "the charts to fade")
            return
        sentence, _, tag = expected.page.headline
        visitor.reads(sentence + tag)
        until(lambda: visitor.opacities() == {1}, "the charts")
        expect(self._sureness.locator("option:checked")).to_have_text(expected.sureness)
        fresh = plotted(expected.page)["cycle"]["cycle"]

        def drawn():
            cycle = visitor.plotted("cycle", "cycle")
            return len(cycle) == len(fresh) and np.allclose(cycle, fresh)

        until(drawn, "the cycle")


def test_any_sequence_of_steps(visitor, tmp_path):
    taken = walk(Driver(visitor, tmp_path), seed=0, steps=30)
    assert len({name for name, *_ in taken}) >= 12
