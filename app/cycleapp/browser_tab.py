"""The browser's side of a visit: what it asked for, its address bar, and finding its work again."""

import json
import re
import secrets
import time
from collections.abc import Callable

import panel as pn
from bokeh.models import CustomJS

from cycleapp.address import Query, query_text
from cycleapp.host import Host
from cycleapp.project import Project
from cycleapp.recovery import KEEPER, Key, Work

COOKIE = "cyclecore_visitor"  # page.js sets it
_SECRET = re.compile(r"[0-9a-f]{32}")
_QUIET_SECONDS = 0.4  # without a change, before the address follows
_TO_ADDRESS = """
const [query, leave] = JSON.parse(cb_obj.value)
leave ? location.assign(query) : history.replaceState(null, "", query)
"""


def _new_name() -> str:
    return secrets.token_hex(4)


class BrowserTab:
    """Make it while the tab's page is being built. Each load of a page is a new visit."""

    def __init__(self) -> None:
        arguments = pn.state.session_args.items()
        self.asked = {key: values[-1].decode(errors="replace") for key, values in arguments}
        cookie = pn.state.cookies.get(COOKIE, "")
        self.secret = cookie if _SECRET.fullmatch(cookie) else secrets.token_hex(16)
        self._key = Key(self.secret, _new_name())
        self._earlier = Key(self.secret, self.asked.pop("visit", ""))
        self.host, self._document = Host(), pn.state.curdoc
        self._written, self._changes, self._waiting = dict(self.asked), 0, False
        self._loaded = False
        self._location = pn.state.location
        # Panel's own Location would add an entry to the browser's history at every change.
        self.view = pn.widgets.TextInput(visible=False)
        self.view.jscallback(value=_TO_ADDRESS)

    def earlier_work(self) -> Work | None:
        return KEEPER.find(self._earlier) if self._earlier.visit else None

    def attend(
        self, project: Callable[[], Project], query: Callable[[], Query], close: Callable[[], None]
    ) -> None:
        """From now on keep the tab's work, and `close` it when the tab has gone."""
        self._project, self._query, self._close = project, query, close
        if self._document is None:
            return
        self._document.js_on_event("connection_lost", CustomJS(code="awaitServer()"))
        pn.state.onload(self._begin)
        pn.state.on_session_destroyed(lambda _: self._end())

    def _begin(self) -> None:
        self._loaded = True
        KEEPER.follow(self._key, self._work)
        _OPEN[self._key] = self
        self._write()
        earlier = _OPEN.get(self._earlier)
        if earlier is not None and not earlier._connected:
            earlier._end()  # at once, or its fit would run beside ours

    @property
    def _connected(self) -> bool:
        context = self._document.session_context
        return context is not None and context.session.connection_count > 0

    def _work(self) -> Work:
        return Work(self._project(), self._written)

    def _end(self) -> None:
        if self.host.closed:
            return
        self.host.closed = True
        _OPEN.pop(self._key, None)
        try:
            if self._loaded:
                KEEPER.leave(self._key, self._work())
        finally:
            self._close()

    def changed(self, *_: object) -> None:
        """The address follows once things have stood still for a moment."""
        self._changes += 1
        if self._loaded and not self._waiting:
            self._waiting, seen = True, self._changes
            self.host.background(lambda: time.sleep(_QUIET_SECONDS), lambda _: self._waited(seen))

    def _waited(self, seen: int) -> None:
        self._waiting = False
        if seen == self._changes:
            self._write()
        else:
            self.changed()

    def _write(self) -> None:
        self._written = dict(self._query())
        self._send(self._written, self._key, leave=False)

    def _send(self, query: Query, key: Key, *, leave: bool) -> None:
        self.view.value = json.dumps([query_text({**query, "visit": key.visit}), leave])

    def link(self) -> str:
        return str(self._location.href).partition("?")[0] + query_text(self._query())

    def switch(self, project: Project) -> None:
        """Move on to other work. This visit's stays behind, for the browser's Back button."""
        key, query = Key(self.secret, _new_name()), {"page": project.page}
        KEEPER.leave(key, Work(project, query))
        self._send(query, key, leave=True)


_OPEN: dict[Key, BrowserTab] = {}
