"""The guards that a page can set up for itself, when `panel serve` owns the server."""

import functools
import ipaddress
from dataclasses import replace
from typing import Any
from urllib.parse import urlsplit

import panel as pn
from tornado.ioloop import PeriodicCallback

from cycleapp.internals.tuning import tune_bokeh
from cycleapp.serving.allowance import Allowance
from cycleapp.serving.gate import CHOSEN_SESSION, LOOPBACK_NAMES, SESSION_ARGUMENTS
from cycleapp.serving.visitors import SWEEP_MILLISECONDS, Visitors
from cycleapp.shell.frame import build_app
from cycleapp.ui import text


@functools.cache
def _visitors(server: Any, *, local: bool) -> Visitors:
    # With no sign-in, each tab from elsewhere takes its turns as a visitor of its own.
    share = Allowance.alone() if local else replace(Allowance.in_a_class(), shared=False)
    visitors = Visitors(share, build_app)
    PeriodicCallback(lambda: visitors.clear_up(server.sessions), SWEEP_MILLISECONDS).start()
    return visitors


def _is_local(request: Any) -> bool:
    """Behind a proxy every request comes from this machine, but under another name."""
    name = urlsplit(f"//{request.host}").hostname
    return name in LOOPBACK_NAMES and ipaddress.ip_address(request.remote_ip).is_loopback


def admit() -> Any:
    """The page for the tab that is being opened."""
    tune_bokeh()
    context = pn.state.curdoc and pn.state.curdoc.session_context
    request: Any = getattr(context, "request", None)
    if not hasattr(request, "remote_ip"):  # Panel is only trying the script
        return build_app()
    if SESSION_ARGUMENTS & set(request.query_arguments):
        return text.pane(text.problem(CHOSEN_SESSION), margin=30)
    return _visitors(context.server_context, local=_is_local(request)).admit()
