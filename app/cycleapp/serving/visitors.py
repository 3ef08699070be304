"""The open tabs of a server: who may open another, and clearing up after those that have gone."""

import asyncio
import ctypes
import gc
import math
import sys
import time
import weakref
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import panel as pn
from bokeh.application.handlers import Handler

from cycleapp.serving import allowance
from cycleapp.ui import text

MOST_TABS = 200  # on a shared server, from everyone
SWEEP_MILLISECONDS = 2000
_GONE_MILLISECONDS = 5000
_QUIET_SECONDS = 5
_PAUSE_SECONDS = 0.1


@dataclass
class _Tab:
    visitor: object
    loaded: bool = False


class Visitors:
    def __init__(self, share: allowance.Allowance, build: Callable[[], Any]) -> None:
        self._share, self._build = share, build
        self._tabs: weakref.WeakKeyDictionary[Any, _Tab] = weakref.WeakKeyDictionary()
        self._count, self._last_left = 0, float("inf")

    def admit(self) -> Any:
        """The page for the tab that is being opened."""
        tab = _Tab(pn.state.user if self._share.shared else object())
        if math.isfinite(self._share.tabs) and (reason := self._objection(tab.visitor)):
            return text.pane(text.problem(reason), margin=30)
        self._tabs[pn.state.curdoc] = tab
        pn.state.onload(lambda: setattr(tab, "loaded", True))
        allowance.grant(replace(self._share, visitor=tab.visitor))
        return self._build()

    def _objection(self, visitor: object) -> str:
        sessions = pn.state.curdoc.session_context.server_context.sessions
        tabs = [(tab, each) for each in sessions if (tab := self._tabs.get(each.document))]
        own = [session for tab, session in tabs if tab.visitor == visitor]
        # A tab that reloads is still connected while its successor is made.
        most = self._share.tabs + ("visit" in pn.state.session_args)
        if sum(each.connection_count > 0 for each in own) >= most or len(own) >= 3 * most:
            return f"You may have {self._share.tabs} tabs open at once. Close one, then reload."
        return "The server is full. Try again in a few minutes." * (len(tabs) >= MOST_TABS)

    def clear_up(self, sessions: list[Any]) -> None:
        """A tab that never connected is left to Bokeh, which gives a slow page time to load."""
        for session in sessions:
            tab = self._tabs.get(session.document)
            away = session.milliseconds_since_last_unsubscribe > _GONE_MILLISECONDS
            if tab and tab.loaded and away and not session.connection_count:
                session.request_expiration()
        if len(sessions) < self._count:
            self._last_left = time.monotonic()
        self._count = len(sessions)
        if time.monotonic() - self._last_left > _QUIET_SECONDS:
            self._last_left = float("inf")
            _return_memory()


class OneAtATime(Handler):
    """Building a page holds up the whole server. Pausing before each lets it serve the others."""

    def __init__(self) -> None:
        super().__init__()
        self._turn = asyncio.Lock()

    def modify_document(self, doc: Any) -> None:
        pass

    async def on_session_created(self, session_context: Any) -> None:
        async with self._turn:
            for _ in range(10):  # each lets the loop go round, however busy it is
                await asyncio.sleep(_PAUSE_SECONDS / 10)


def _return_memory() -> None:
    """Pages are full of cycles, and glibc keeps freed memory until it is asked for it."""
    gc.collect()
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)
