"""Requests that are turned away before any page, file or socket sees them.

A page on another site can make a browser send requests here, and by pointing its own name at this
machine it can read the answers. So the Host must be one of ours, and an Origin must be the Host.
"""

import ipaddress
import re
from dataclasses import dataclass
from typing import Any

from tornado.httputil import HTTPServerRequest
from tornado.routing import Matcher
from tornado.web import RequestHandler

LOOPBACK_NAMES = frozenset({"localhost", "127.0.0.1", "::1"})
_HOST = re.compile(r"(?:\[([0-9a-f:.]+)\]|([\w.-]+))(?::\d+)?")
_PAGE_ROUTES = re.compile(r"/(ws|login|logout|favicon\.ico|static/.+)?")
SESSION_ARGUMENTS = {"bokeh-session-id", "bokeh-token"}
CHOSEN_SESSION = "An address cannot choose its session: two people could end up sharing it."


def _is_address(name: str) -> bool:
    try:
        ipaddress.ip_address(name)
    except ValueError:
        return False
    return True


@dataclass(frozen=True)
class Gate(Matcher):
    names: frozenset[str] = LOOPBACK_NAMES
    any_address: bool = False  # whether a Host may be any IP address, which no site can pose as
    pages_only: bool = False  # whether Panel's routes for embedding and components are closed

    def install(self, application: Any) -> None:
        application.add_handlers(r".*", [(self, _Refusal)])
        # Bokeh's own list needs every name and port in advance, which a tunnel or a proxy changes.
        application.websocket_origins.add("*")

    def match(self, request: HTTPServerRequest) -> dict[str, Any] | None:
        reason = self.objection(request)
        return None if reason is None else {"target_kwargs": {"reason": reason}}

    def objection(self, request: HTTPServerRequest) -> str | None:
        headers = request.headers
        host = headers.get("Host", "").lower()
        found = _HOST.fullmatch(host)
        name = (found[1] or found[2]) if found else ""
        if name not in self.names and not (self.any_address and _is_address(name)):
            return (
                "This server does not answer to that name. Whoever runs it can add one with "
                "--listen and --name."
            )
        origin = headers.get("Origin", f"//{host}").lower().partition("//")[2]
        fetch = headers.get("Sec-Fetch-Site"), headers.get("Sec-Fetch-Mode")
        if origin != host or fetch == ("cross-site", "no-cors"):
            return "Requests from other sites are refused."
        if "Bokeh-Session-Id" in headers or SESSION_ARGUMENTS & set(request.query_arguments):
            return CHOSEN_SESSION
        if self.pages_only and not _PAGE_ROUTES.fullmatch(request.path):
            return "There is no such page."
        return None


class _Refusal(RequestHandler):
    def initialize(self, reason: str) -> None:
        self._words = reason

    def prepare(self) -> None:
        self.set_status(403)
        self.set_header("Content-Type", "text/plain; charset=utf-8")
        self.finish(self._words)
