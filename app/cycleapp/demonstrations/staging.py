"""Putting a demonstration on a page, and going back to what it displaced."""

import time
from collections.abc import Callable
from weakref import WeakKeyDictionary

from cycleapp.demonstrations.demonstration import Demonstration
from cycleapp.page.tabbed import AnyPage
from cycleapp.session.history import Change
from cyclecore import InputError

_POLL_SECONDS = 0.05
_REQUESTS: WeakKeyDictionary[AnyPage, object] = WeakKeyDictionary()  # an overtaken one gives up


def _when(lab: AnyPage, ready: Callable[[], bool], then: Callable[[], None]) -> None:
    if ready():
        then()
    else:
        lab.host.background(lambda: time.sleep(_POLL_SECONDS), lambda _: _when(lab, ready, then))


def _act(lab: AnyPage, action: str) -> None:
    """Press the demonstration's button, once it is drawn and the last one's fit has stopped."""
    visit, tab, data = lab.visit, lab.tab, lab.store.selection()
    request = _REQUESTS[lab]

    def end() -> None:
        if visit.acting.pop(lab.slug):
            lab.tab = tab  # a fit shows its chains while it runs

    def begin() -> None:
        wanted = _REQUESTS[lab] is request and visit.detour and visit.detour.holds(lab.slug, data)
        if wanted and lab.settled and not lab.working and lab.store.selection() == data:
            visit.acting[lab.slug] = True
            getattr(lab, action)()
            _when(lab, lambda: not lab.working, end)

    def ready() -> bool:
        return not lab.shown_now or (lab.settled and lab.slug not in visit.acting)

    _when(lab, ready, begin)


def apply(lab: AnyPage, demonstration: Demonstration) -> None:
    """Show a demonstration, whatever the page showed before. `go_back` undoes it."""
    visit, data = lab.visit, demonstration.selection(lab.example_data())
    if lab.working and lab.slug not in visit.acting:
        raise InputError("Your fit is still running. Let it finish, or press Stop, first.")
    _REQUESTS[lab], titles = object(), lab.view_titles
    with visit.at_once(Change(f"the demonstration “{demonstration.title}”")):
        visit.disown_demonstrations()
        detour = visit.project().detoured(lab.slug, data)
        lab.store.select(data, chosen=False)
        lab.assign(**{name: lab.param[name].default for name in lab.finished_work()})
        lab.reset(**demonstration.values, tab=titles.index(demonstration.view or titles[0]))
        visit.detour = detour
    if demonstration.action:
        _act(lab, demonstration.action)


def can_go_back(lab: AnyPage) -> bool:
    return lab.visit.detour is not None


def go_back(lab: AnyPage) -> None:
    """Return to the page, data, settings and fits from before the demonstrations."""
    visit = lab.visit
    with visit.at_once(Change("going back to your work")):
        visit.disown_demonstrations()
        visit.restore(visit.project().before_detour())
