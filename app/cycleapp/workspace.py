"""One visitor's data and pages. A page is built when it is first opened."""

import copy
from dataclasses import replace
from importlib import import_module
from typing import Any

from cycleapp import visit
from cycleapp.lab import Settings
from cycleapp.pages import OPENING_PAGE, PAGES
from cycleapp.pages.page import ModelPage, Page
from cycleapp.project import Project, SavedFit, SavedPage
from cycleapp.state import Dataset, DataStore, Selection
from cyclecore import InputError

_ENTRIES = {page.slug: page for page in PAGES}


def page_class(slug: str) -> type[Page]:
    entry = _ENTRIES[slug]
    lab: type[Page] = getattr(import_module(entry.module), entry.class_name)
    return lab


class Workspace:
    """`page` is the slug of the open page, or of the one to open first."""

    def __init__(self, start: Dataset | Project | None = None, page: str | None = None) -> None:
        usual = start.page if isinstance(start, Project) else OPENING_PAGE
        self.page = page if page in _ENTRIES else usual
        self.labs: dict[str, Page] = {}
        self._unbuilt: dict[str, SavedPage] = {}
        self._left_as: dict[Dataset, Selection] = {}
        if isinstance(start, Project):
            self.store = DataStore(start.data.dataset)
            self.store.select(start.data, chosen=start.chosen)
            self.store.datasets = list(start.datasets)
            self._unbuilt = dict(start.pages)
            self._left_as = {each.dataset: each for each in start.examples_left_as}
            visit.restore(self.store, start.results, start.result_slots)
        else:
            self.store = DataStore(start or page_class(self.page).example_data())
            self.store.chosen = start is not None

    def open(self, slug: str, data: Selection | None = None) -> Page:
        """Show a page, on `data` if given. InputError means that it opened without saved work."""
        for lab in self.labs.values():
            lab.set_shown(False)
        kind, leaving, self.page = page_class(slug), self.page != slug, slug
        if data is not None:
            self._leave_example()
            self.store.select(data, chosen=not kind.is_example(data))
        elif leaving or slug not in self._unbuilt:
            self._offer_example(kind)
        if slug not in self.labs:
            self._build(slug)
        self.labs[slug].set_shown(True)
        return self.labs[slug]

    def _build(self, slug: str) -> None:
        kind, saved = page_class(slug), self._unbuilt.pop(slug, None)
        if saved is None:
            self.labs[slug] = kind(self.store)
            return
        try:
            self.labs[slug] = _rebuilt(kind, self.store, saved)
        except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError) as error:
            self.labs[slug] = kind(self.store)
            raise InputError(
                f"What was saved of this page is damaged, so it has opened afresh ({error})."
            ) from error

    def _leave_example(self) -> None:
        if not self.store.chosen:
            self._left_as[self.store.dataset] = self.store.selection()

    def _offer_example(self, kind: type[Page]) -> None:
        """Until the user picks data, each page opens its own example, as it was last left."""
        store, example = self.store, kind.example_data()
        if not (store.chosen or kind.any_example or store.dataset is example):
            self._leave_example()
            store.select(self._left_as.get(example) or Selection.whole(example))

    def project(self) -> Project:
        """Everything as it stands. Later changes leave it alone, so a worker may write it."""
        store = self.store
        return Project(
            self.page,
            store.selection(),
            store.chosen,
            list(store.datasets),
            list(self._left_as.values()),
            self._unbuilt | {slug: _saved(lab) for slug, lab in self.labs.items()},
            visit.results(store),
            visit.slots(store),
        )

    def close(self) -> None:
        for lab in self.labs.values():
            lab.close()


def _saved(lab: Page) -> SavedPage:
    controls = dict(vars(lab.state()))
    data, outcome = controls.pop("data"), controls.pop("outcome", None)
    fit = outcome and SavedFit(dict(vars(outcome.asked)), outcome.result, outcome.values)
    running = lab.under_way if isinstance(lab, ModelPage) else None
    unfinished = (dict(vars(running[0])), running[1]) if running else None
    return SavedPage(data, controls, lab.opening, fit, unfinished)


def _rebuilt(kind: type[Page], store: DataStore, saved: SavedPage) -> Page:
    def settings(stored: Any) -> Settings:
        return Settings(**kind.defaults() | dict(stored))  # a later release may add controls

    def outcome(lab: ModelPage) -> Any:
        fit = saved.fit
        return fit and replace(lab.outcome_of(settings(fit.asked), fit.result), values=fit.values)

    # Copies, as every visitor of a class may start from the same project.
    controls = {name: copy.copy(x) for name, x in saved.controls.items()}
    lab = kind(store, restored=Settings(data=saved.data, **controls, outcome=outcome))
    lab.opening = lab.opening or dict(saved.opening)
    if saved.unfinished and isinstance(lab, ModelPage):
        lab.launch(settings(saved.unfinished[0]), bayesian=saved.unfinished[1])
    return lab
