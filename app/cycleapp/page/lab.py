"""The base of every page: controls in, charts out, and never a blocked or stale screen."""

import contextlib
import copy
import logging
import time
from collections.abc import Callable, Collection, Iterator, Sequence
from concurrent.futures import Future
from dataclasses import replace
from typing import Any, ClassVar, Generic, NamedTuple

import panel as pn

from cycleapp.data_bar import DataBar
from cycleapp.navigation import PageEntry, entry_of
from cycleapp.page.memo import shared_by
from cycleapp.page.settings import Frame, S, Settings
from cycleapp.plots.chart import forget_zoom
from cycleapp.session.history import Change
from cycleapp.session.state import Dataset, DataStore, Selection, Subject, example_dataset
from cycleapp.session.visit import Visit
from cycleapp.session.work import FINISHED_WORK, SavedPage
from cycleapp.ui import text, widgets
from cycleapp.ui.host import COMPILING, Host
from cyclecore import InputError
from cyclecore.data.sample import Data
from cyclecore.kernels.jit import compiling

CONTROLS_WIDTH = 300
# Each names both properties, as the browser keeps one that is merely left out.
_PLAIN, _FADED, _HIDDEN = (
    {"opacity": opacity, "visibility": visibility}
    for opacity, visibility in (("1", "inherit"), ("0.3", "inherit"), ("0", "hidden"))
)
_DAMAGE = ArithmeticError, AttributeError, LookupError, TypeError, ValueError


class Headline(NamedTuple):
    sentence: str
    notices: list[str]
    tag: str  # where the result comes from


def explain(error: BaseException) -> str:
    """An error in words for the page. One that is our fault also goes to the log."""
    if isinstance(error, InputError):
        return str(error)
    logging.getLogger("cyclecore").error("A calculation failed", exc_info=error)
    return f"This could not be computed ({error}). Try other settings; the log has the details."


class Lab(pn.viewable.Viewer, Generic[S]):
    """A page, which is also a notebook widget: `Lab(y)`, or `Lab()` for its example.

    A subclass declares its controls as parameters, and writes `build`, `compute` and `draw`.
    The controls belong to one subject. When the data bar moves on they go on a shelf, with any
    finished work, and come back when it returns.
    """

    settings_type: type[S] = Settings  # type: ignore[assignment]
    entry: ClassVar[PageEntry | None] = None  # for a page that `navigation.PAGES` does not list
    example: ClassVar[str] = "us_gdp"
    first_example: ClassVar[str] = ""  # the first release's, if it was another; old links mean it
    any_example: ClassVar[bool] = False  # whether it stays with the example of the page before
    for_all_data: ClassVar[tuple[str, ...]] = ("tab",)  # parameters that no data set keeps
    dragged_words: ClassVar[tuple[str, ...]] = ()  # text that a drag in a chart writes

    def __init__(
        self, data: Data | DataStore = None, restored: S | None = None, **params: Any
    ) -> None:
        super().__init__(**params)
        if data is None:
            data = self.example_data()
        self.store = data if isinstance(data, DataStore) else DataStore(data)
        self.host, self.visit = Host(), Visit.of(self.store)
        self._names = [name for name in self.param if name != "name"]
        self._data = self.store.selection()  # what the controls are for
        self._opened = False  # whether `opening_values` has suited them to it
        self._set_by_user = set(params)  # before that
        self._came_from: Selection | None = None
        self._shelf: dict[Subject, SavedPage] = {}
        self._busy, self._shown = False, True
        self._led = self._automatic = False
        self._drawn: S | None = None
        self._painted: Subject | None = None
        self._epoch = 0  # rises when a job under way has become pointless
        self.when_settled: list[Callable[[], None]] = []  # called once a redraw has caught up
        self.opening: dict[str, Any] = {}  # what `opening_values` chose for these data
        self.drawn: tuple[S, Frame] | None = None  # None while there is no result on show
        self.headline = Headline("", [], "")
        self._headline = text.pane(announced=True, min_height=28, margin=(2, 10, 0, 10))
        self._notes = text.pane()
        self._readouts: list[Any] = []
        self.controls, self._charts = self.build()
        self.view = widgets.column(self._headline, self._notes, self._charts)
        self._as_built = replace(self.saved(), data=None)
        self.slug, saved, shelf = self.visit.join(entry_of(self).slug, self)
        self._as_anyone_opens = self.host.live and not (params or restored or saved)
        if restored is not None:
            self._take(self._saved_from(restored))
        elif saved is not None:
            self.recall(saved, shelf)
            self.resume(saved)
        self.param.watch(self._changed, self._names)
        self.visit.note()
        with self.arriving():
            self.refresh()

    @contextlib.contextmanager
    def arriving(self) -> Iterator[None]:
        """Wait a little for a drawing that begins within, so that the page arrives with it."""
        with self.host.waiting_up_to(2.5):
            yield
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

    @contextlib.contextmanager
    def _leading(self, *, automatic: bool = False) -> Iterator[None]:
        """Set controls without the knock-on effects of a user's change, perhaps unasked."""
        before = self._led, self._automatic
        self._led, self._automatic = True, automatic or self._automatic
        try:
            yield
        finally:
            self._led, self._automatic = before

    def assign(self, **values: Any) -> None:
        """Set several controls as they are given, without one moving another."""
        self._follow_data()
        if not self._opened:
            self._set_by_user.update(values)
        with self._leading():
            self.param.update(**values)

    def reset(self, **values: Any) -> None:
        """Put the controls as the page would open on these data, but for `values`. Fits stay."""
        with self.visit.at_once(Change("Reset")):
            self.assign(**self.defaults() | values)
            self._data, self._came_from = self.store.selection(), None
            self._opened, self._drawn, self._set_by_user = False, None, set(values)
            self._epoch += 1

    def state(self) -> S:
        """The controls and finished work, with the data that they were set for, if any yet."""
        values = {name: getattr(self, name) for name in self._names}
        return self.settings_type(data=self._data if self._opened else None, **values)

    def saved(self) -> SavedPage:
        controls = {name: getattr(self, name) for name in self._names if name != "outcome"}
        pinned = None if self._opened else sorted(self._set_by_user)
        return SavedPage(self._data, controls, self.opening, pinned=pinned)

    def shelved(self) -> Sequence[SavedPage]:
        return list(self._shelf.values())

    def _saved_from(self, state: S) -> SavedPage:
        controls = {n: x for n, x in vars(state).items() if n in self._names and n != "outcome"}
        return SavedPage(state.data, controls)

    def recall(self, saved: SavedPage | None, shelf: Sequence[SavedPage]) -> None:
        """Become what `saved` and `shelved` once gave, or for None the page as it was built."""
        self._shelf = {each.data.subject: each for each in shelf if each.data is not None}
        wanted = self._shelf.pop(self.store.selection().subject, None)
        if wanted is not None:  # the page had not caught up with the data bar
            if saved is not None and saved.data is not None:
                self._shelf[saved.data.subject] = saved.at_rest()
            saved = wanted
        if saved is None or saved.at_rest() != self.saved().at_rest():
            self._take_if_whole(saved or self._as_built)

    def resume(self, saved: SavedPage) -> None:
        """Start again what was under way, or say that it was cut short."""

    def upgraded(self, saved: SavedPage) -> SavedPage:
        """With any control that was added since it was saved, if its default would not do."""
        return saved

    def _take(self, saved: SavedPage, but: Collection[str] = ()) -> None:
        self._epoch, self._drawn, self._came_from = self._epoch + 1, None, None
        self._data, self.opening = saved.data or self.store.selection(), dict(saved.opening)
        self._opened = saved.data is not None and saved.pinned is None
        self._set_by_user = set(saved.pinned or ())
        values = self.defaults() | self._no_work() | dict(saved.controls)
        values.pop("outcome", None)
        with self._leading(automatic=True), pn.io.hold():
            if self._opened:
                self.adapt_to(self._data)
            # Copies, as every visitor of a class may start from the same project.
            wanted = {n: copy.copy(x) for n, x in values.items() if n in self._names}
            self.param.update(**{name: x for name, x in wanted.items() if name not in but})

    def _take_if_whole(self, saved: SavedPage, but: Collection[str] = ()) -> None:
        try:
            self._take(self.upgraded(saved), but)
        except _DAMAGE as error:
            self._take(self._as_built)
            self.visit.news = (
                f"What was saved of this page is damaged, so it has opened afresh ({error})."
            )

    def _no_work(self) -> dict[str, Any]:
        return {name: self.param[name].default for name in FINISHED_WORK if name in self.param}

    def _follow_data(self) -> None:
        """If the subject has changed, shelve the controls and take down the new one's."""
        data, old = self.store.selection(), self._data
        if data.subject != old.subject:
            leaving = self.saved().at_rest()
            if self._opened or self._set_by_user or leaving.has_work:
                self._shelf[old.subject] = leaving
            if self._opened:
                self._came_from, self._set_by_user = old, set()
            self._data, self._opened, self._epoch = data, False, self._epoch + 1
            if data.subject not in self._shelf:
                with self._leading(automatic=True):
                    self.param.update(**self._no_work())
        if (saved := self._shelf.pop(data.subject, None)) is not None:
            self._take_if_whole(saved, but=self.for_all_data)
        if data.subject != old.subject:
            self.visit.note()

    def keep_work(self, data: Selection, words: str, **values: Any) -> None:
        """Store long work with the data that it was done for, whichever are on show by now."""
        if not self.visit.acting.get(self.slug, True):
            return
        with self.visit.finishing(self.slug, data, words):
            if outcome := values.get("outcome"):  # the page may be hidden, and not draw it
                self.visit.results.keep(type(self).__name__, data, outcome.result)
            if data.subject == self._data.subject:
                with self._leading(automatic=True):
                    self.param.update(**values)
            else:
                saved = self._shelf.get(data.subject, SavedPage(data, {}, pinned=()))
                self._shelf[data.subject] = self._with_work(saved, values)

    def _with_work(self, saved: SavedPage, values: dict[str, Any]) -> SavedPage:
        return replace(saved, controls={**saved.controls, **values})

    def _say_why_we_wait(self, *_: object) -> None:
        if self._drawn is None and self._busy:
            self._headline.object = text.headline(COMPILING if compiling() else "Loading…")
            self.host.background(lambda: time.sleep(1), self._say_why_we_wait)

    def build(self) -> tuple[Any, Any]:
        """Make the controls and the charts, once. Nothing is computed here."""
        raise NotImplementedError

    def readout(self, **options: Any) -> Any:
        """A pane among the controls for figures of the result. It fades with the charts."""
        self._readouts.append(pane := text.pane(**options))
        return pane

    def _style_results(self, styles: dict[str, str]) -> None:
        for each in (self._charts, *self._readouts):
            each.styles = styles

    def opening_values(self, settings: S) -> dict[str, Any]:
        """Control values that suit newly chosen data. Runs in a worker."""
        return {}

    def first_opening(self, data: Selection) -> dict[str, Any]:
        """Values that the first release opened with on these data, and this one does not."""
        return {}

    def adapt_to(self, data: Selection) -> None:
        """Fit the controls' ranges and options to newly chosen data."""

    def compute(self, settings: S) -> Frame:
        """All the arithmetic for one redraw. Runs in a worker, so it must not touch the page."""
        raise NotImplementedError

    def draw(self, settings: S, frame: Frame) -> None:
        """Put a frame into the charts' data sources, and call `say`."""
        raise NotImplementedError

    def say(self, sentence: str, notices: list[str], tag: str = "") -> None:
        self.headline = Headline(sentence, notices, tag)
        self._headline.object = text.headline(sentence, tag)
        self._notes.object = text.notices_and_notes(notices)

    @property
    def said(self) -> Headline:
        """The earlier name of `headline`."""
        return self.headline

    def settings(self) -> S:
        values = {name: getattr(self, name) for name in self._names}
        return self.settings_type(data=self.store.selection(), **values)

    @property
    def result(self) -> Any:
        """The result for the data and controls as they stand now."""
        self._follow_data()
        if not self._opened:
            settings = self.settings()
            self._open(settings, self.opening_values(settings))
        return self.compute(self.settings()).result

    @property
    def settled(self) -> bool:
        """Whether what is drawn, or the error on show, is for the controls as they stand."""
        return not self._busy and self.settings() == self._drawn

    @property
    def under_way(self) -> tuple[S, bool] | None:
        """The settings of a running or queued fit, and whether it is Bayesian."""
        return None

    def last_fit(self) -> tuple[Any, bool]:
        """The last fit or None, and whether it answers an earlier question than what is drawn."""
        return None, False

    def result_on_show(self) -> object:
        return self.drawn[1].result if self._shown and self.drawn else None

    def outdated_views(self) -> Collection[str]:
        """The titles of tabs that are worked out only while they are open, and are closed."""
        return ()

    def for_export(self, settings: S, frame: Frame) -> Frame:
        """With anything that has been added to the page since the frame was made."""
        return frame

    def set_shown(self, shown: bool) -> None:
        """A hidden page does no drawing, and catches up when it is shown."""
        self._shown = shown
        self.refresh()

    def stop(self) -> None:
        """End any long work early."""

    def close(self) -> None:
        self.host.closed = True
        self.stop()

    def _changed(self, *events: Any) -> None:
        if self._automatic:
            return
        if not self._opened:
            self._set_by_user.update(event.name for event in events)
        self.visit.note(self._change_in([event for event in events if event.name != "tab"]))
        self.refresh()

    def _change_in(self, events: list[Any]) -> Change | None:
        if not events:
            return None
        sliding = [x.name for x in events if type(x.new) in (int, float, tuple, dict)]
        sliding += [x.name for x in events if x.name in self.dragged_words]
        words = f"the change of {self.param[events[0].name].label} on {entry_of(self).title}"
        return Change(words, [(self.slug, name) for name in sliding if self.host.live])

    def refresh(self, *_: object) -> None:
        """One job at a time, repeated until what is drawn matches the controls."""
        if not self._shown or self._automatic or self.visit.moving:
            return
        self._follow_data()
        settings = self.settings()
        if self._busy:
            return
        if settings == self._drawn:  # Undo may have put back a project that lacks its result
            shown = self.result_on_show()
            self.visit.results.keep(type(self).__name__, settings.data, shown, replacing=False)
        elif self._opened:
            self._start(settings, self.compute, self._show)
        else:
            self._start(settings, self.opening_values, self._open)

    def _start(
        self,
        settings: S,
        job: Callable[[S], Any],
        use: Callable[[S, Any], None],
    ) -> None:
        epoch = self._epoch
        # Every visitor opens on the same result. Their own data and work are never shared.
        common = self._as_anyone_opens and self._painted is None and self.is_example(settings.data)

        def work() -> Any:
            with shared_by(type(self) if common else None):
                return job(settings)

        def finish(outcome: Future[Any]) -> None:
            try:
                if epoch == self._epoch:
                    with self._leading(automatic=True):
                        use(settings, outcome.result())
            except Exception as error:
                self._fail(settings, error)
            self._busy = False
            self.host.take_priority(ending=True)
            self.visit.note()
            self.refresh()
            if self.when_settled and self.settled:
                for callback in self.when_settled:
                    callback()

        self._busy = True
        self.host.take_priority()
        self.host.background(work, finish)

    def _fail(self, settings: S, error: Exception) -> None:
        self._drawn, self.drawn = settings, None
        self._headline.object = text.headline("No result for these settings")
        self._notes.object = text.problem(explain(error))
        # The last result stays, faded, unless it is of other data.
        self._style_results(_FADED if self._painted == settings.data.subject else _HIDDEN)

    def _open(self, settings: S, values: dict[str, Any]) -> None:
        if self._opened:
            return
        with self._leading(automatic=True), pn.io.hold():
            self.adapt_to(settings.data)
            kept, self._set_by_user = self._set_by_user, set()
            self._opened, self._data = True, settings.data
            self.opening = self._own_choices(values, kept)
            self.param.update(**{name: x for name, x in values.items() if name not in kept})

    def _own_choices(self, values: dict[str, Any], given: set[str]) -> dict[str, Any]:
        """What a link need not name, as the page would choose it again.

        That leaves out lists that were only carried over, and has None for a number or a switch
        that was given, since the page might have chosen otherwise.
        """
        own = {n: x for n, x in values.items() if not isinstance(x, list) or x != getattr(self, n)}
        numbers = [n for n in sorted(given) if isinstance(getattr(self, n), int | float)]
        return own | dict.fromkeys(n for n in numbers if n not in self.for_all_data)

    def _show(self, settings: S, frame: Frame) -> None:
        self.draw(settings, frame)
        if self._painted != settings.data.subject:
            for pane in self.view.select(pn.pane.Bokeh):
                forget_zoom(pane.object)
        self.visit.results.keep(type(self).__name__, settings.data, frame.result)
        self._drawn, self.drawn, self._painted = settings, (settings, frame), settings.data.subject
        self._style_results(_PLAIN)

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
