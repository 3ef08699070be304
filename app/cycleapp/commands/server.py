"""Serve the app: to this machine alone, or behind a password to a class."""

import errno
import gc
import logging
import secrets
import socket
import webbrowser
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import panel as pn
from tornado.ioloop import PeriodicCallback
from tornado.websocket import WebSocketClosedError

from cycleapp import internals
from cycleapp.commands import precompile
from cycleapp.internals.tuning import tune_bokeh
from cycleapp.serving.allowance import Allowance
from cycleapp.serving.classroom import Classroom
from cycleapp.serving.gate import Gate
from cycleapp.serving.visitors import SWEEP_MILLISECONDS, OneAtATime, Visitors
from cycleapp.session.autosave import Autosave
from cycleapp.shell.browser_tab import sign_out
from cycleapp.shell.frame import build_app
from cyclecore import InputError

LOOPBACK = "127.0.0.1"
USUAL_PORT = 5006


def _worth_logging(record: logging.LogRecord) -> bool:
    """A tab may close while something is on its way to it, and that is no fault."""
    closed = record.exc_info and isinstance(record.exc_info[1], WebSocketClosedError)
    return not (closed or "as connection was closed" in str(record.msg))


def _free_port(address: str, wanted: int | None) -> int:
    family = socket.AF_INET6 if ":" in address else socket.AF_INET
    for port in (USUAL_PORT, 0) if wanted is None else (wanted,):
        try:
            with socket.create_server((address, port), family=family) as probe:
                return int(probe.getsockname()[1])
        except (OSError, OverflowError) as error:
            if getattr(error, "errno", None) in (errno.EADDRNOTAVAIL, errno.EAFNOSUPPORT):
                raise InputError(f"{address} is not an address of this computer.") from None
    raise InputError(f"Port {wanted} is in use or not allowed. Choose another with --port.")


def _class_options(classroom: Classroom) -> dict[str, Any]:
    from cycleapp.serving.sign_in import SignIn

    return {
        "auth_provider": SignIn(classroom.password, sign_out),
        "cookie_secret": secrets.token_hex(32),
        "secret_key": secrets.token_hex(32).encode(),
        "sign_sessions": True,
        "session_token_expiration": 1800,  # it starts before the page has its turn to be built
        "ssl_certfile": classroom.certificate and str(classroom.certificate),
        "ssl_keyfile": classroom.key and str(classroom.key),
    }


def serve(
    dataset: Any,
    port: int | None,
    announce: Callable[[str], None],
    *,
    classroom: Classroom | None = None,
    start: bool = True,
    show: bool = True,
    **options: Any,
) -> Any:
    """Start the server, after telling `announce` its address. `dataset` is for `build_app`."""
    address = classroom.address if classroom else LOOPBACK
    port = _free_port(address, port)
    tune_bokeh()
    for name in ("asyncio", "bokeh.server.views.ws", "panel.io.document"):
        logging.getLogger(name).addFilter(_worth_logging)
    if classroom:
        share = classroom.allowance
    else:
        share = replace(Allowance.alone(), autosave=Autosave.as_configured())
    visitors = Visitors(share, lambda: build_app(dataset))
    usual = {
        "title": "cyclecore",
        "verbose": False,
        "check_unused_sessions_milliseconds": SWEEP_MILLISECONDS,
        # On a busy machine a page may take long to connect, and would then stay blank.
        "unused_session_lifetime_milliseconds": 120_000,
        "http_server_kwargs": {"max_body_size": 2**16},  # uploads come through the socket
    }
    options = usual | (_class_options(classroom) if classroom else {}) | options
    server = pn.serve(visitors.admit, port, address, start=False, show=False, **options)
    (classroom.gate() if classroom else Gate()).install(internals.tornado_of(server))
    if classroom:
        internals.tornado_of(server).applications["/"].application.add(OneAtATime())
    PeriodicCallback(lambda: visitors.clear_up(server.get_sessions()), SWEEP_MILLISECONDS).start()
    url = classroom.url(port) if classroom else f"http://localhost:{port}"
    announce(url)
    if show:
        server.io_loop.add_callback(webbrowser.open, url)
    if start:
        gc.set_threshold(
            10_000
        )  # at Python's 700, full sweeps stall a drag for a fifth of a second
        precompile.start()
        server.start()
        try:
            server.io_loop.start()
        finally:
            if share.autosave:
                share.autosave.flush()
    return server
