"""A data bar and the pages that it feeds, read and set as one `Project`."""

import contextlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, Protocol

import panel as pn
import param

from cycleapp.navigation import OPENING_PAGE
from cycleapp.session.history import Change, History
from cycleapp.session.kept_results import KeptResults
from cycleapp.session.state import (
    EXAMPLE_TITLES,
    MOST_DATASETS,
    Dataset,
    DataStore,
    Selection,
    unused_title,
)
from cycleapp.session.work import Detour, Project, SavedPage


class Member(Protocol):
    """What a visit needs of a page."""

    host: Any

    def saved(self) -> SavedPage: ...
    def shelved(self) -> Sequence[SavedPage]: ...
    def recall(self, saved: SavedPage | None, shelf: Sequence[SavedPage]) -> None: ...
    def refresh(self) -> None: ...
    def result_on_show(self) -> object: ...
    def stop(self) -> None: ...


class Visit(param.Parameterized):
    detour = param.ClassSelector(class_=Detour, doc="The way back, during demonstrations.")
    news = param.String(doc="What the user must be told of their work, such as that some is gone.")
    changed = param.Event(doc="The value may have changed.")
    restored = param.Event(doc="Another value has been put in its place.")

    def __init__(self, store: DataStore) -> None:
        super().__init__()
        self.store, store.visit = store, self
        self.page = OPENING_PAGE
        self.turn_to: Callable[[str], None] = lambda slug: None  # an app shows that page
        self.results, self.history = KeptResults(), History()
        self.pages: dict[str, Member] = {}
        # Pages that are running a demonstration's own fit, and whether it is still wanted.
        self.acting: dict[str, bool] = {}
        self.moving = False  # while several things are set, and no page should draw
        self._unbuilt: Mapping[str, SavedPage] = {}
        self._unbuilt_shelves: Mapping[str, Sequence[SavedPage]] = {}
        store.param.watch(self._bar_changed, list(store.param))

    @classmethod
    def of(cls, store: DataStore) -> "Visit":
        visit: Visit = store.visit or cls(store)
        return visit

    def join(self, slug: str, page: Member) -> tuple[str, SavedPage | None, Sequence[SavedPage]]:
        """The page's name in this visit, and what is kept for it."""
        slug = unused_title(slug, self.pages)  # a notebook may have two of a kind
        self.pages[slug] = page
        return slug, self._unbuilt.get(slug), self._unbuilt_shelves.get(slug, ())

    def project(self) -> Project:
        """Everything as it stands. Later changes leave it alone, so a worker may write it."""
        store, built = self.store, self.pages.items()
        pages = {
            slug: x.saved().at_rest() if slug in self.acting else x.saved() for slug, x in built
        }
        shelves = {**self._unbuilt_shelves, **{slug: page.shelved() for slug, page in built}}
        return Project(
            self.page,
            store.selection(),
            store.chosen,
            list(store.datasets),
            list(store.left_as.values()),
            {**self._unbuilt, **pages},
            shelves={slug: shelf for slug, shelf in shelves.items() if shelf},
            detour=self.detour,
            **self.results.fields(),
        )

    def note(self, change: Change | None = None) -> None:
        """Call it after any change; with no argument for one that the user did not make."""
        if not self.moving:
            # A result at the sliders can take megabytes, and its page makes it again after Undo.
            redrawn = [page.result_on_show() for page in self.pages.values()]
            project = replace(self.project(), **self.results.fields(but=redrawn))
            self.history.note(project.without_unfinished(), change)
            self.param.trigger("changed")

    @contextlib.contextmanager
    def at_once(self, change: Change | None = None) -> Iterator[None]:
        """Whatever is set within is one step of Undo, and is drawn afterwards."""
        if self.moving:
            yield
            return
        self.moving = True
        try:
            with pn.io.hold():
                yield
        finally:
            self.moving = False
            self.note(change)
            for page in list(self.pages.values()):
                page.refresh()

    def restore(self, project: Project) -> None:
        store = self.store
        with self.at_once():
            store.datasets = list(project.datasets)
            store.select(project.data, chosen=project.chosen)
            others = (x for x in project.examples_left_as if x.dataset is not store.dataset)
            store.left_as = {each.dataset: each for each in others}
            self.results.restore(project)
            self.detour = project.detour
            self._unbuilt = {n: x for n, x in project.pages.items() if n not in self.pages}
            self._unbuilt_shelves = {
                n: x for n, x in project.shelves.items() if n not in self.pages
            }
            for slug, page in self.pages.items():
                page.recall(project.pages.get(slug), project.shelves.get(slug, ()))
            if project.page != self.page:
                self.page = project.page
                self.turn_to(project.page)
        self.param.trigger("restored")

    def undo(self) -> None:
        self._move(forward=False)

    def redo(self) -> None:
        self._move(forward=True)

    def _move(self, *, forward: bool) -> None:
        if (project := self.history.move(forward=forward)) is not None:
            self.disown_demonstrations()
            self.restore(project)

    def disown_demonstrations(self) -> None:
        """What one is still working out must not land on the settings that take its place."""
        for slug in list(self.acting):
            self.acting[slug] = False
            self.pages[slug].stop()

    @contextlib.contextmanager
    def finishing(self, slug: str, data: Selection, words: str) -> Iterator[None]:
        """Within it, a page stores a fit or other long work that it did for these data."""
        own = slug not in self.acting
        with self.at_once(Change(words, large=True) if own else None):
            self.store.offer(data.dataset)  # Undo may have taken it away meanwhile
            yield
            if own and self.detour is not None:
                self.restore(self.project().adopting(slug, data))

    def add(self, data: Selection, instead_of: Dataset | None = None) -> Dataset:
        """Choose new data, under a title of their own, or go back to them if they are open.

        `instead_of` is an earlier reading of them, which goes unless work has been done on it.
        """
        store, new = self.store, data.dataset
        with self.at_once(Change(f"opening {new.title}", large=True)):
            self._end_detour()
            if instead_of is None and (same := self._open_already(new)):
                store.return_to(same)
                return same
            pages = self.project().every_page()
            used = any(x.has_work and x.data and x.data.dataset is instead_of for x in pages)
            spare = [instead_of] if instead_of in store.datasets and not used else []
            staying = [each for each in store.datasets if each not in spare]
            taken = [*(each.title for each in staying), *EXAMPLE_TITLES.values()]
            new = replace(new, title=unused_title(new.title, taken))
            store.select(replace(data, dataset=new), chosen=True)
            for gone in [*spare, *staying[MOST_DATASETS - 1 :]]:
                self.restore(self.project().without(gone))
                if gone not in spare:
                    self.news = (
                        f"{MOST_DATASETS} data sets can be open at once, so {gone.title} and its "
                        "fits were closed. Undo brings them back."
                    )
        return new

    def _open_already(self, new: Dataset) -> Dataset | None:
        named = (each for each in self.store.datasets if each.title.startswith(new.title))
        return next((each for each in named if each.table.equals(new.table)), None)

    def _end_detour(self) -> None:
        if self.detour is not None:
            self.disown_demonstrations()
            self.restore(self.project().past_detour())

    def _bar_changed(self, *events: Any) -> None:
        names = [event.name for event in events]
        words = f"the change of {self.store.param[names[0]].label}"
        live = any(page.host.live for page in self.pages.values())
        dragged = names if live and names == ["window"] else ()
        if not self.moving:
            with self.at_once(Change("the choice of data" if len(names) > 1 else words, dragged)):
                if self.store.chosen:
                    self._end_detour()
