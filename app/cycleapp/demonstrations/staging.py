"""Putting a demonstration on a page, and going back to what it displaced."""

import time
from collections.abc import Callable
from typing import Any
from weakref import WeakKeyDictionary

from cycleapp.demonstrations.demonstration import Demonstration
from cycleapp.lab import Settings
from cycleapp.pages.page import Page
from cycleapp.state import DataStore
from cyclecore import InputError

_POLL_SECONDS = 0.05


class _WayBack:
    """The data bar and every page that it feeds, as they stand."""

    def __init__(self, lab: Page) -> None:
        self._selection, self._chosen = lab.store.selection(), lab.store.chosen
        self._states: WeakKeyDictionary[Page, Settings] = WeakKeyDictionary()
        self._states.update({page: page.state() for page in lab.companions})

    def take(self, store: DataStore) -> None:
        pages = {page: page.shown_now for page in self._states}
        for page in pages:
            page.set_shown(False)
        store.select(self._selection, chosen=self._chosen)
        for page, shown in pages.items():
            page.return_to(self._states[page])
            page.set_shown(shown)


class _Detour:
    """One visitor's demonstrations so far. It must not keep their pages alive."""

    def __init__(self) -> None:
        self.ways_back: list[_WayBack] = []
        # Each page's finished work that needs no saving: it is saved already, or a demonstration's.
        self.spare: WeakKeyDictionary[Page, dict[str, Any]] = WeakKeyDictionary()
        self.acting: WeakKeyDictionary[Page, bool] = WeakKeyDictionary()
        self.turn = 0  # rises with each request, so that an overtaken one gives up

    def save_if_needed(self, lab: Page) -> None:
        spare = self.spare.get(lab, {})
        new_work = any(x and x is not spare.get(name) for name, x in lab.finished_work().items())
        if not self.ways_back or lab.store.chosen or new_work:
            self.ways_back.append(_WayBack(lab))
            self.spare.update({page: page.finished_work() for page in lab.companions})

    def in_turn(self, lab: Any, step: Callable[[], None]) -> None:
        """Take a step once the last demonstration's own fit, if it is running, has stopped."""
        if lab.working and not self.acting.get(lab):
            raise InputError("Your fit is still running. Let it finish, or press Stop, first.")
        self.turn = turn = self.turn + 1
        if lab.working:
            lab.stop()

        def proceed() -> None:
            self.end_action(lab)
            if turn == self.turn:
                step()

        _when(lab, lambda: not lab.working, proceed)

    def act(self, lab: Page, action: str) -> None:
        turn, tab = self.turn, lab.tab

        def end() -> None:
            if turn == self.turn:
                self.end_action(lab)
                lab.tab = tab  # a fit shows its chains while it runs

        def begin() -> None:
            if turn == self.turn and lab.settled and not lab.working:
                self.acting[lab] = True
                getattr(lab, action)()
                _when(lab, lambda: not lab.working, end)

        _when(lab, lambda: lab.settled or not lab.shown_now, begin)

    def end_action(self, lab: Page) -> None:
        if self.acting.pop(lab, False):
            self.spare[lab] = lab.finished_work()


_DETOURS: WeakKeyDictionary[DataStore, _Detour] = WeakKeyDictionary()


def _detour(lab: Page) -> _Detour:
    return _DETOURS.setdefault(lab.store, _Detour())


def _when(lab: Page, ready: Callable[[], bool], then: Callable[[], None]) -> None:
    if ready():
        then()
    else:
        lab.host.background(lambda: time.sleep(_POLL_SECONDS), lambda _: _when(lab, ready, then))


def apply(lab: Page, demonstration: Demonstration) -> None:
    """Show a demonstration, whatever the page showed before. `go_back` undoes it."""
    detour = _detour(lab)

    def stage() -> None:
        detour.save_if_needed(lab)
        shown, titles = lab.shown_now, lab.view_titles
        lab.set_shown(False)
        lab.store.select(demonstration.selection(lab.example_data()), chosen=False)
        lab.assign(**{name: lab.param[name].default for name in lab.finished_work()})
        lab.reset(**demonstration.values, tab=titles.index(demonstration.view or titles[0]))
        lab.set_shown(shown)
        if demonstration.action:
            detour.act(lab, demonstration.action)

    detour.in_turn(lab, stage)


def can_go_back(lab: Page) -> bool:
    return bool(_detour(lab).ways_back)


def go_back(lab: Page) -> None:
    """Return to the data, and to every page's settings and fits, from before the demonstrations."""
    detour = _detour(lab)
    if detour.ways_back:
        detour.in_turn(lab, lambda: detour.ways_back.pop().take(lab.store))
        detour.spare.clear()
