"""What the eight pages share beyond `Lab`: views that are saved, and controls that lead others."""

import contextlib
from collections.abc import Iterator
from typing import Any, ClassVar
from weakref import WeakKeyDictionary, WeakSet

import param

from cycleapp import text, widgets
from cycleapp.lab import Lab, Settings
from cycleapp.model_lab import ModelLab
from cycleapp.state import DataStore
from cyclecore.inference.posterior import LinearPosterior

_FINISHED_WORK = "outcome", "rank_comparison", "replayed"
_FED_BY: WeakKeyDictionary[DataStore, WeakSet["Page"]] = WeakKeyDictionary()


class Page(Lab):
    tab = param.Integer(default=0, bounds=(0, None), doc="The view under the charts, from 0.")

    # These choose what to look at. They are saved with the page, but ask for no new frame.
    view_only: ClassVar[tuple[str, ...]] = ("tab",)
    _led = False

    def __init__(self, data: Any = None, **params: Any) -> None:
        super().__init__(data, **params)
        self.companions = _FED_BY.setdefault(self.store, WeakSet())  # the pages on its data bar
        self.companions.add(self)

    @property
    def shown_now(self) -> bool:
        return self._shown

    @property
    def working(self) -> bool:
        """Whether a fit or other long work is running."""
        return False

    def followers(self) -> set[str]:
        """The controls that only follow others at present, and so need no place in a link."""
        return set()

    def finished_work(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in _FINISHED_WORK if name in self.param}

    def return_to(self, state: Settings) -> None:
        """Go back to an earlier `state()`."""
        self._resets += 1
        self._opened_for, self._drawn, self._set_by_user = None, None, set()
        self._restore(state)
        self.refresh()

    def settings(self) -> Settings:
        settings = super().settings()
        for name in self.view_only:
            delattr(settings, name)
        return settings

    def keep_tab(self, tabs: widgets.Tabs) -> widgets.Tabs:
        """Make `tab` stand for the open one of these."""
        self.view_titles = [title for title, _ in tabs.pages]
        self.param.tab.bounds = 0, len(tabs.pages) - 1
        mirror(self, "tab", tabs, "active")
        return tabs

    @contextlib.contextmanager
    def _leading(self) -> Iterator[None]:
        """Set controls together, without the knock-on effects that a user's change would have."""
        before, self._led = self._led, True
        try:
            yield
        finally:
            self._led = before

    def assign(self, **values: Any) -> None:
        with self._leading():
            super().assign(**values)

    def _open(self, settings: Settings, values: dict[str, Any]) -> None:
        with self._leading():
            super()._open(settings, values)

    def tools(self) -> tuple[Any, Any]:
        from cycleapp.toolbar import Toolbar  # which imports this module

        self.toolbar = Toolbar()
        self.toolbar.serve(self)
        return self.toolbar.bar, self.toolbar.drawer


class ModelPage(Page, ModelLab):
    @property
    def working(self) -> bool:
        return self.under_way is not None

    def assemble(self, *parts: Any) -> tuple[Any, Any]:
        layout = super().assemble(*parts)
        self.keep_tab(self._views)
        return layout


def mirror(owner: Any, name: str, view: Any, its_name: str) -> None:
    """Keep a view's own parameter equal to one of the page's."""
    setattr(view, its_name, getattr(owner, name))
    view.param.watch(lambda _: setattr(owner, name, getattr(view, its_name)), its_name)
    owner.param.watch(lambda _: setattr(view, its_name, getattr(owner, name)), name)


def point_of(result: Any) -> Any:
    """The decomposition that stands for a result at one set of values."""
    return result.at_median if isinstance(result, LinearPosterior) else result


def size_parameter(label: str, doc: str) -> Any:
    return param.Number(default=1.0, bounds=(0, None), label=label, doc=doc)


def clock_date_parameter() -> Any:
    return param.Magnitude(default=1.0, doc="The clock's date, from 0 (the first) to 1 (the last).")


def heading(words: str) -> Any:
    return text.pane(text.chart_header(words, []), margin=(10, 12, 0, 12))
