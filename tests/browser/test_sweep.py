"""Every control of every page to both ends, by keyboard and mouse, on five kinds of data.

The server runs in this process, so the test knows when a page has caught up, and what the browser
should then hold.
"""

import logging
import queue
from concurrent.futures import Future
from functools import partial

import bokeh.io.doc
import numpy as np
import panel as pn
import pytest
from bokeh.models import ColumnDataSource
from panel.io.state import set_curdoc

from cycleapp.commands.server import _worth_logging
from cycleapp.shell.frame import Shell
from cycleapp.ui.host import EXTENSIONS
from tests.browser.driving import PATIENCE, Visitor, free_port, listens, until
from tests.support.page_sweep import EVERY_NTH_CONTROL, FULL, Sweep, cases, dataset

_SEED = 12
_ELEMENT = "(id) => Bokeh.index.find_one_by_id(id)?.el"
# True once the browser has the server's numbers and words, and each chart in view has its axes.
_CAUGHT_UP = """([sums, headline]) => {
    const doc = Bokeh.documents[0]
    const same = ([id, column, size]) => {
        const values = doc.get_model_by_id(id)?.data[column]
        if (values === undefined) return false
        let sum = values.length
        for (const x of values) if (Number.isFinite(x)) sum += Math.abs(x)
        return Math.abs(sum - size) <= 1e-6 * size
    }
    const spans = (range) => Number.isFinite(range.start - range.end) && range.start != range.end
    const drawn = (chart) => spans(chart.x_range) && spans(chart.y_range)
    const charts = [...Bokeh.index.all_views()]
        .filter((view) => view.model.type == "Figure" && view.el.checkVisibility())
        .map((view) => view.model)
    const said = doc.get_model_by_id(headline[0]).text == headline[1]
    return said && sums.every(same) && charts.every(drawn)
}"""


def _model_of(part):
    return next(iter(part._models.values()))[0]


def _but_priors(state):
    """Priors may stay where the sweep leaves them, which saves a redraw for each."""
    return {**vars(state), "priors": None}


class BrowserSweep(Sweep):
    def __init__(self, page, shell, document, slug):
        self._page, self._document, self._sources = page, document, []
        super().__init__(shell.labs[slug], shell.page._render_items["data"][0], 40, _SEED)

    def on_page(self, action):
        def attempt():
            outcome = Future()

            def call():
                with set_curdoc(self._document), pn.io.hold(self._document):
                    try:
                        outcome.set_result([action()] if self.lab.settled else [])
                    except Exception as error:
                        outcome.set_exception(error)

            # From this thread it could be lost, as in `Host._deliver`.
            loop = self.lab.host._server_loop
            loop.call_soon_threadsafe(self._document.add_next_tick_callback, call)
            return outcome.result(PATIENCE)

        return until(attempt, "the page to catch up")[0]

    def ends(self, control):
        """Two values at most. Those between, and a span closed up, are left to the full sweep."""
        ends = super().ends(control)
        if FULL or len(ends) < 3:
            return ends
        is_span = isinstance(control, pn.widgets.RangeSlider)
        return [ends[1]] if is_span and ends[1] != control.value else [ends[0], ends[-1]]

    def go_back(self, data, state):
        if data != self.lab.store.selection() or _but_priors(state) != _but_priors(
            self.lab.state()
        ):
            self.on_page(partial(super().go_back, data, state))
            self._await_browser()

    def open_every_tab(self):
        """A tab joins the page when it is first opened."""
        for bar in self.tab_bars:
            for tab in bar.values[1:] + bar.values[:1]:
                if tab != bar.value:
                    self.move(bar, tab)
        self._sources = self.on_page(
            lambda: list(_model_of(self.lab.view).select({"type": ColumnDataSource}))
        )

    def _expected(self):
        sums = [
            [source.id, name, len(x) + float(np.abs(x[np.isfinite(x)]).sum())]
            for source in self._sources
            for name, x in source.data.items()
            if isinstance(x, np.ndarray) and x.dtype.kind == "f"
        ]
        headline = _model_of(self.lab.view[0])
        return sums, [headline.id, headline.text]

    def _await_browser(self):
        expected = self.on_page(self._expected)
        self._page.wait_for_function(_CAUGHT_UP, arg=expected, polling=20)

    def _act(self, control, gesture):
        """Return once the server has heard of the gesture."""
        heard = queue.SimpleQueue()
        watcher = control.param.watch(heard.put, "value")
        gesture()
        heard.get(timeout=PATIENCE)
        control.param.unwatch(watcher)

    def _find(self, control, selector):
        identity = _model_of(control).id
        element = self._page.wait_for_function(_ELEMENT, arg=identity, polling=20).as_element()
        element.wait_for_element_state("visible")
        return element.query_selector_all(selector)

    def move(self, control, value):
        kinds = pn.widgets
        if isinstance(control, kinds.FloatSlider | kinds.RangeSlider):
            self._slide(control, np.atleast_1d(value))
        elif isinstance(control, kinds.MultiChoice):
            self._pick(control, value)
        elif isinstance(control, kinds.RadioButtonGroup):
            tab = self._find(control, "button")[control.values.index(value)]
            self._act(control, lambda: tab.press("Enter"))
        elif isinstance(control, kinds.Select):
            box, place = self._find(control, "select")[0], control.values.index(value)
            self._act(control, lambda: box.select_option(index=place))
        elif isinstance(control, kinds.Checkbox):
            self._act(control, lambda: self._find(control, "input")[0].press("Space"))
        else:
            box = self._find(control, "input")[0]
            self._act(control, lambda: (box.fill(str(value)), box.press("Enter")))
        self._await_browser()

    def _slide(self, control, ends):
        """A prior's track grows with the prior, so its ends are looked up at each step."""
        keys = ["Home" if x < (control.start + control.end) / 2 else "End" for x in ends]
        order = list(enumerate(keys))
        for number, key in order if keys[0] == "Home" else reversed(order):
            end = control.start if key == "Home" else control.end
            if not np.isclose(np.atleast_1d(control.value)[number], end, 0, control.step / 100):
                handle = self._find(control, ".noUi-handle")[number]
                self._act(control, partial(handle.press, key))

    def _pick(self, control, wanted):
        while set(control.value) - set(wanted):
            self._act(control, self._find(control, ".choices__button")[0].click)
            self._await_browser()
        while len(control.value) < len(wanted):
            self._find(control, "input")[0].click()
            self._act(control, self._find(control, ".choices__item--choice")[0].click)
            self._await_browser()
        self._page.keyboard.press("Escape")


@pytest.fixture
def errors(caplog):
    """All that goes wrong on the server. These two loggers keep their records to themselves."""
    loggers = [logging.getLogger(name) for name in ("bokeh", "panel")]
    for logger in loggers:
        logger.addHandler(caplog.handler)
    yield lambda: [
        x.getMessage() for x in caplog.records if x.levelno >= logging.ERROR and _worth_logging(x)
    ]
    for logger in loggers:
        logger.removeHandler(caplog.handler)


@pytest.mark.parametrize(("slug", "kind"), cases(_SEED))
def test_every_control_at_both_ends(browser, errors, slug, kind):
    port, opened = free_port(), []

    def app():
        pn.extension(*EXTENSIONS)
        opened.append((Shell(dataset(kind), slug), pn.state.curdoc))
        return opened[-1][0].page

    options = {"address": "127.0.0.1", "show": False, "verbose": False, "threaded": True}
    server = pn.serve(app, port=port, **options)
    visitor = Visitor(browser, f"http://localhost:{port}")
    try:
        until(lambda: listens(port), "the server")
        visitor.open(slug)
        sweep = BrowserSweep(visitor.page, *opened[-1], slug)
        sweep.open_every_tab()
        assert sweep.lab.drawn is not None
        assert sweep.run() == []
        assert sweep.moves >= 15 // EVERY_NTH_CONTROL  # the Data page has the fewest
        assert errors() == visitor.errors == visitor.outside == []
    finally:
        visitor.page.close()
        for shell, _ in opened:
            shell.close()
        server.stop()
        server.join(PATIENCE)
        # A callback that was cut short leaves its document current, for every later test too.
        bokeh.io.doc._PATCHED_CURDOCS.clear()
