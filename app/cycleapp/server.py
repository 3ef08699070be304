"""Serve the app to this machine alone."""

import socket
from collections.abc import Callable
from typing import Any

import panel as pn

from cycleapp.shell import build_app
from cycleapp.state import Dataset
from cyclecore import InputError

LOOPBACK = "127.0.0.1"
USUAL_PORT = 5006


def _free_port(wanted: int | None) -> int:
    for port in (USUAL_PORT, 0) if wanted is None else (wanted,):
        try:
            with socket.create_server((LOOPBACK, port)) as probe:
                return int(probe.getsockname()[1])
        except (OSError, OverflowError):
            continue
    raise InputError(f"Port {wanted} is in use or not allowed. Choose another with --port.")


def serve(
    dataset: Dataset | None, port: int | None, announce: Callable[[str], None], **options: Any
) -> Any:
    """Start the server, after telling `announce` its address."""
    port = _free_port(port)
    announce(f"http://localhost:{port}")
    return pn.serve(
        lambda: build_app(dataset),
        address=LOOPBACK,
        port=port,
        websocket_origin=[f"localhost:{port}", f"{LOOPBACK}:{port}"],
        title="cyclecore",
        verbose=False,
        # A closed tab's fit is stopped within seconds; a slow first page still has time to connect.
        check_unused_sessions_milliseconds=2000,
        unused_session_lifetime_milliseconds=15_000,
        **options,
    )
