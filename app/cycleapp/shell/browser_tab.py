"""The browser's side of a visit: what it asked for, its address bar, and finding its work again."""

import hashlib
import json
import re
import secrets
import time
from collections import deque
from collections.abc import Callable
from functools import partial

import panel as pn
from bokeh.models import CustomJS

from cycleapp.serving import allowance
from cycleapp.session.autosave import Kept
from cycleapp.session.recovery import KEEPER, KeptVisit, VisitKey
from cycleapp.session.visit import Visit
from cycleapp.session.work import Project
from cycleapp.shell.address import Query, query_text
from cycleapp.ui.host import Host
from cyclecore import InputError

COOKIE = "cyclecore_visitor"  # page.js sets it
_SECRET = re.compile(r"[0-9a-f]{32}")
_WORKED = "w"  # after a visit's name in the address, once there is something to lose
_QUIET_SECONDS = 0.4  # without a change, before the address and the autosave follow
_LONGEST_WAITS = 10  # of those, while changes keep coming
_TO_ADDRESS = """
const [query, leave] = JSON.parse(cb_obj.value)
leave ? location.assign(query) : history.replaceState(null, "", query)
"""
_GONE = (
    "The work that this tab had is gone: cyclecore has restarted, or no longer keeps it. This is "
    "what the address says of it. To get the rest back, open a saved project."
)


def _digest(*parts: str) -> str:
    return hashlib.sha256(" ".join(parts).encode()).hexdigest()


class BrowserTab:
    """Make it while the tab's page is being built. Each load of a page is a new visit."""

    def __init__(self) -> None:
        arguments = pn.state.session_args.items()
        self.asked = {key: values[-1].decode(errors="replace") for key, values in arguments}
        cookie = pn.state.cookies.get(COOKIE, "")
        self.secret = cookie if _SECRET.fullmatch(cookie) else secrets.token_hex(16)
        self.share = allowance.current()
        # In a class work belongs to one sign-in, so that the browser's next user cannot find it.
        owner = f"{self.share.visitor} {self.secret}" if self.share.shared else self.secret
        self._key = VisitKey(owner, self._new_name())
        named = self.asked.pop("visit", "")
        self._earlier = VisitKey(owner, named.removesuffix(_WORKED))
        self._worked = named.endswith(_WORKED) and self._earlier.visit == self._new_name(named[:8])
        self.news = ""  # of the work that it was to find
        self.host, self._document = Host(), pn.state.curdoc
        self._written = deque([dict(self.asked)], 4)
        self._changes, self._waiting = 0, False
        self._loaded = self._discarded = False
        self._autosaved: Project | None = None
        self._replaces = ""  # the autosave that this visit carries on from
        self._location = pn.state.location
        # Panel's own Location would add an entry to the browser's history at every change.
        self.view = pn.widgets.TextInput(visible=False)
        self.view.jscallback(value=_TO_ADDRESS)

    def _new_name(self, start: str = "") -> str:
        """Its end tells the browser that made it from one that was sent the address."""
        start = start or secrets.token_hex(4)
        return start + _digest(self.secret, start)[:4]

    def earlier_work(self) -> KeptVisit | None:
        if not self._earlier.visit:
            return None
        work = KEEPER.find(self._earlier) or self._from_autosave()
        if work is None and self._worked:
            self.news, self._worked = self.news or _GONE, False
        return work

    def _from_autosave(self) -> KeptVisit | None:
        kept = next((x for x in self.autosaves() if x.name == self._earlier.visit), None)
        if kept is None or self.share.autosave is None:
            return None
        try:
            project = self.share.autosave.open(kept)
        except InputError as error:
            self.news = f"The work that this tab had is gone. Its autosave, {error}"
            return None
        self.news, self._worked = f"Your work is back as it was saved on {kept.words}.", True
        return KeptVisit(project, self.asked)

    def autosaves(self) -> list[Kept]:
        """Those of other visits, which no tab has open."""
        if self.share.autosave is None:
            return []
        in_use = {key.visit for key, tab in _OPEN.items() if tab._connected}
        return [x for x in self.share.autosave.within_reach(self._browser) if x.name not in in_use]

    @property
    def _browser(self) -> str:
        return _digest(self.secret)[:16]

    def attend(self, visit: Visit, query: Callable[[], Query], close: Callable[[], None]) -> None:
        """From now on keep the tab's work, and `close` it when the tab has gone."""
        self._visit, self._query, self._close = visit, query, close
        visit.param.watch(self.changed, "changed")
        if self._document is None:
            return
        self._document.js_on_event("connection_lost", CustomJS(code="awaitServer()"))
        pn.state.onload(self._begin)
        pn.state.on_session_destroyed(lambda _: self._end())

    def _begin(self) -> None:
        self._loaded = True
        KEEPER.follow(self._key, self._work)
        _OPEN[self._key] = self
        earlier = _OPEN.get(self._earlier)
        if earlier is None or not earlier._connected:
            self._replaces = self._earlier.visit * self._worked
            if earlier is not None:
                earlier._end()  # at once, or its fit would run beside ours
        self._write()

    @property
    def _connected(self) -> bool:
        context = self._document.session_context
        return context is not None and context.session.connection_count > 0

    def _work(self) -> KeptVisit:
        *older, query = self._written
        return KeptVisit(self._visit.project(), query, self._visit.history.steps, older)

    def _end(self) -> None:
        if self.host.closed:
            return
        self.host.closed = True
        _OPEN.pop(self._key, None)
        try:
            if self._loaded and not self._discarded:
                self._autosave()
                KEEPER.leave(self._key, self._work())
        finally:
            self._close()

    def changed(self, *_: object) -> None:
        """The address and the autosave follow once things have stood still for a moment."""
        self._changes += 1
        if self._loaded and not self._waiting:
            self._wait(_LONGEST_WAITS)

    def _wait(self, times: int) -> None:
        def waited(_: object) -> None:
            self._waiting = False
            if seen == self._changes or not times:
                self._write()
            else:
                self._wait(times - 1)

        self._waiting, seen = True, self._changes
        self.host.background(lambda: time.sleep(_QUIET_SECONDS), waited)

    def _write(self) -> None:
        if self._discarded:
            return
        self._autosave()
        if (query := dict(self._query())) != self._written[-1]:
            self._written.append(query)
        self._send(query, self._key.visit + _WORKED * self._worked, leave=False)

    def _autosave(self) -> None:
        self._worked |= any(self._visit.history.steps)
        autosave = self.share.autosave
        if autosave and self._worked and (project := self._visit.project()) != self._autosaved:
            self._autosaved = project
            autosave.keep(self._key.visit, project, self._browser, self._replaces, self._unsaved)

    def _unsaved(self, cause: str) -> None:
        words = f"Your work is not being saved as you go, so save a project yourself. {cause}"
        if words != self.news:
            self.news = words
            self.host.soon(lambda: setattr(self._visit, "news", words))

    def _send(self, query: Query, name: str, *, leave: bool) -> None:
        self.view.value = json.dumps([query_text({**query, "visit": name}), leave])

    def link(self) -> str:
        return str(self._location.href).partition("?")[0] + query_text(self._query())

    def switch(self, project: Project) -> None:
        """Move on to other work. This visit's stays behind, for the browser's Back button."""
        key, query = VisitKey(self._key.browser, self._new_name()), {"page": project.page}
        KEEPER.leave(key, KeptVisit(project, query))
        self._send(query, key.visit + _WORKED, leave=True)


_OPEN: dict[VisitKey, BrowserTab] = {}


def sign_out(visitor: str) -> None:
    """Discard a visitor's work, and send any other tab of theirs to the sign-in page."""

    def theirs(key: VisitKey) -> bool:
        return key.browser.startswith(f"{visitor} ")

    KEEPER.forget(theirs)
    for tab in [tab for key, tab in _OPEN.items() if theirs(key)]:
        tab._discarded = True
        tab.host.soon(partial(setattr, tab.view, "value", json.dumps(["./login", True])))
