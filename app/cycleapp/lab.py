"""The base of every page: controls in, charts out, and never a blocked or stale screen."""

import copy
import logging
import time
from collections.abc import Callable
from concurrent.futures import Future
from types import SimpleNamespace
from typing import Any, ClassVar

import panel as pn

from cycleapp import text, visit, widgets
from cycleapp.data_bar import DataBar
from cycleapp.host import COMPILING, Host
from cycleapp.plots.chart import forget_zoom
from cycleapp.state import Dataset, DataStore, Selection, example_dataset
from cyclecore import InputError
from cyclecore.data.sample import Data
from cyclecore.kernels.jit import compiling

CONTROLS_WIDTH = 300

# A page's parameters at one moment, with `data`, a Selection. Workers read this, never the page.
Settings = SimpleNamespace
# What a worker hands back: `result`, and whatever else the page's `draw` needs.
Frame = SimpleNamespace


def explain(error: BaseException) -> str:
    """An error in words for the page. One that is our fault also goes to the log."""
    if isinstance(error, InputError):
        return str(error)
    logging.getLogger("cyclecore").error("A calculation failed", exc_info=error)
    return f"This could not be computed ({error}). Try other settings; the log has the details."


class Lab(pn.viewable.Viewer):
    """A page, which is also a notebook widget: `Lab(y)`, or `Lab()` for its example.

    A subclass declares its controls as parameters, and writes `build`, `compute` and `draw`.
    """

    example: ClassVar[str] = "us_gdp"
    any_example: ClassVar[bool] = False  # whether it stays with the example of the page before

    def __init__(
        self, data: Data | DataStore = None, restored: Settings | None = None, **params: Any
    ) -> None:
        super().__init__(**params)
        if data is None:
            data = self.example_data()
        self.store = data if isinstance(data, DataStore) else DataStore(data)
        self.host = Host()
        self._names = [name for name in self.param if name != "name"]
        self._set_by_user, self._opened_for = set(params), None
        self._busy, self._shown = False, True
        self._drawn: Settings | None = None
        self._opened_with: Selection | None = None
        self._resets = 0
        self.when_settled: list[Callable[[], None]] = []  # called once a redraw has caught up
        self.opening: dict[str, Any] = {}  # what `opening_values` chose for these data
        self.drawn: tuple[Settings, Frame] | None = None  # None while there is no result on show
        self.said: tuple[str, list[str], str] = "", [], ""
        self._headline = text.pane(announced=True, min_height=28, margin=(2, 10, 0, 10))
        self._notes = text.pane()
        self.controls, self._charts = self.build()
        self.view = widgets.column(self._headline, self._notes, self._charts)
        if restored is not None:
            self._restore(restored)
        self.param.watch(self._changed, self._names)
        self.store.param.watch(self.refresh, list(self.store.param))
        with self.host.waiting_up_to(2.5):
            self.refresh()
        if self._busy:
            self._say_why_we_wait()

    @classmethod
    def example_data(cls) -> Dataset:
        return example_dataset(cls.example)

    @classmethod
    def is_example(cls, data: Selection) -> bool:
        return data.dataset is cls.example_data()

    @classmethod
    def defaults(cls) -> dict[str, Any]:
        """Each control's value before any data. Finished work has precedence -1 and is left out."""
        return {
            name: copy.copy(about.default)
            for name, about in cls.param.objects(False).items()
            if name != "name" and about.precedence != -1
        }

    def assign(self, **values: Any) -> None:
        """Set several controls as they are given, without one moving another."""
        if self.store.selection().subject != self._opened_for:
            self._set_by_user.update(values)
        self.param.update(**values)

    def reset(self, **values: Any) -> None:
        """Put the controls as the page would open on these data, but for `values`. Fits stay."""
        shown, self._shown = self._shown, False
        self._resets += 1
        try:
            self.assign(**self.defaults() | values)
        finally:
            self._opened_for, self._drawn, self._set_by_user = None, None, set(values)
            self.set_shown(shown)

    def state(self) -> Settings:
        """The controls and finished work, with the data that they were set for, if any yet."""
        return Settings(data=self._opened_with, **{n: getattr(self, n) for n in self._names})

    def _restore(self, state: Settings) -> None:
        if state.data is not None:
            self._opened_for, self._opened_with = state.data.subject, state.data
            self.adapt_to(state.data)
        given = set(self._set_by_user)
        self.assign(**{name: x for name, x in vars(state).items() if name in self._names})
        self._set_by_user = given

    def _say_why_we_wait(self, *_: object) -> None:
        if self._drawn is None and self._busy:
            self._headline.object = text.headline(COMPILING if compiling() else "Loading…")
            self.host.background(lambda: time.sleep(1), self._say_why_we_wait)

    def build(self) -> tuple[Any, Any]:
        """Make the controls and the charts, once. Nothing is computed here."""
        raise NotImplementedError

    def opening_values(self, settings: Settings) -> dict[str, Any]:
        """Control values that suit newly chosen data. Runs in a worker."""
        return {}

    def adapt_to(self, data: Selection) -> None:
        """Fit the controls' ranges and options to newly chosen data."""

    def compute(self, settings: Settings) -> Frame:
        """All the arithmetic for one redraw. Runs in a worker, so it must not touch the page."""
        raise NotImplementedError

    def draw(self, settings: Settings, frame: Frame) -> None:
        """Put a frame into the charts' data sources, and call `say`."""
        raise NotImplementedError

    def say(self, sentence: str, notices: list[str], tag: str = "") -> None:
        self.said = sentence, notices, tag
        self._headline.object = text.headline(sentence, tag)
        self._notes.object = text.notices(notices)

    def settings(self) -> Settings:
        values = {name: getattr(self, name) for name in self._names}
        return Settings(data=self.store.selection(), **values)

    @property
    def result(self) -> Any:
        """The result for the data and controls as they stand now."""
        settings = self.settings()
        if settings.data.subject != self._opened_for:
            self._open(settings, self.opening_values(settings))
        return self.compute(self.settings()).result

    @property
    def settled(self) -> bool:
        """Whether what is drawn, or the error on show, is for the controls as they stand."""
        return not self._busy and self.settings() == self._drawn

    def set_shown(self, shown: bool) -> None:
        """A hidden page does no drawing, and catches up when it is shown."""
        self._shown = shown
        self.refresh()

    def close(self) -> None:
        self.host.closed = True

    def _changed(self, *events: Any) -> None:
        if self._opened_for is None:
            self._set_by_user.update(event.name for event in events)
        self.refresh()

    def refresh(self, *_: object) -> None:
        """One job at a time, repeated until what is drawn matches the controls."""
        settings = self.settings()
        if self._busy or not self._shown or settings == self._drawn:
            return
        if settings.data.subject != self._opened_for:
            self._start(settings, self.opening_values, self._open)
        else:
            self._start(settings, self.compute, self._show)

    def _start(
        self,
        settings: Settings,
        job: Callable[[Settings], Any],
        use: Callable[[Settings, Any], None],
    ) -> None:
        resets = self._resets

        def finish(outcome: Future[Any]) -> None:
            try:
                if resets == self._resets:
                    use(settings, outcome.result())
            except Exception as error:
                self._drawn, self.drawn = settings, None
                self._headline.object = text.headline("No result for these settings")
                self._notes.object = text.problem(explain(error))
                # The last result stays, faded. If there has been none, the charts are empty frames.
                ever_drawn = bool(self.said[0])
                self._charts.styles = {"opacity": "0.3"} if ever_drawn else {"visibility": "hidden"}
            self._busy = False
            self.host.hurry(ending=True)
            self.refresh()
            if self.when_settled and self.settled:
                for callback in self.when_settled:
                    callback()

        self._busy = True
        self.host.hurry()
        self.host.background(lambda: job(settings), finish)

    def _open(self, settings: Settings, values: dict[str, Any]) -> None:
        if settings.data.subject == self._opened_for:
            return
        kept, self._set_by_user = self._set_by_user, set()
        self._opened_for, self._opened_with = settings.data.subject, settings.data
        self.opening = values
        with pn.io.hold():
            self.adapt_to(settings.data)
            self.param.update(**{name: x for name, x in values.items() if name not in kept})
        for pane in self.view.select(pn.pane.Bokeh):
            forget_zoom(pane.object)

    def _show(self, settings: Settings, frame: Frame) -> None:
        self.draw(settings, frame)
        visit.keep(self.store, type(self).__name__, frame.result)
        self._drawn, self.drawn, self._charts.styles = settings, (settings, frame), {}

    def tools(self) -> tuple[Any, Any]:
        """A notebook widget's buttons, over its controls, and their drawer, over its charts."""
        return widgets.column(), widgets.column()

    def __panel__(self) -> Any:
        if self.host.root is None:
            buttons, drawer = self.tools()
            side = pn.Column(buttons, self.controls, width=CONTROLS_WIDTH, margin=0)
            bar, body = DataBar(self.store, self.host), widgets.row(side, self.view)
            self.host.display(widgets.column(bar, drawer, body, styles=widgets.SURFACE))
        return self.host.root
