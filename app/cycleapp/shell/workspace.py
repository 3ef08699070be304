"""One visitor's data and pages. A page is built when it is first opened."""

from dataclasses import replace
from importlib import import_module
from typing import Any

from cycleapp.navigation import METHOD_PREFIX, OPENING_PAGE, all_pages
from cycleapp.pages.base import Page
from cycleapp.session.state import Dataset, DataStore, Selection
from cycleapp.session.visit import Visit
from cycleapp.session.work import Project
from cyclecore import InputError


def page_class(slug: str) -> type[Page[Any]]:
    entry = all_pages()[slug]
    if slug.startswith(METHOD_PREFIX):
        return import_module("cycleapp.pages.generic").page_for(slug.removeprefix(METHOD_PREFIX))  # type: ignore[no-any-return]
    lab: type[Page[Any]] = getattr(import_module(entry.module), entry.class_name)
    return lab


class Workspace:
    """`page` is the slug of the open page, or of the one to open first."""

    def __init__(self, start: Dataset | Project | None = None, page: str | None = None) -> None:
        usual = start.page if isinstance(start, Project) else OPENING_PAGE
        page = page if page is not None and page in all_pages() else usual
        self.labs: dict[str, Page[Any]] = {}
        first = start.data.dataset if isinstance(start, Project) else start
        self.store = DataStore(first or page_class(page).example_data())
        self.store.chosen = start is not None
        self.visit = Visit(self.store)
        self.visit.page, self._resuming = page, isinstance(start, Project) and page == usual
        if isinstance(start, Project):
            self.visit.restore(replace(start, page=page))
        self.visit.turn_to = self.show

    @property
    def page(self) -> str:
        return self.visit.page

    def open(self, slug: str, data: Selection | None = None) -> Page[Any]:
        """Turn to a page, on `data` if given. InputError: it opened without its saved work."""
        kind, visit = page_class(slug), self.visit
        staying, self._resuming = self._resuming and slug == self.page, True
        with visit.at_once():
            visit.page, visit.news = slug, ""
            self._hide_all_but(slug)
            if data is not None:
                self.store.select(data, chosen=not kind.is_example(data))
            elif not staying:
                self._offer_example(kind)
        self.show(slug)
        if visit.news:
            raise InputError(visit.news)
        return self.labs[slug]

    def show(self, slug: str) -> None:
        """With the data bar as it stands."""
        self._hide_all_but(slug)
        if slug not in self.labs:
            self.labs[slug] = page_class(slug)(self.store)
        self.labs[slug].set_shown(True)

    def _hide_all_but(self, slug: str) -> None:
        for each, lab in self.labs.items():
            if each != slug:
                lab.set_shown(False)

    def _offer_example(self, kind: type[Page[Any]]) -> None:
        """Until the user picks data, each page opens its own example, as it was last left."""
        if not (self.store.chosen or kind.any_example):
            self.store.select(self.store.last_left(kind.example_data()))

    def project(self) -> Project:
        return self.visit.project()

    def close(self) -> None:
        for lab in self.labs.values():
            lab.close()
