"""`cyclecore app`: open the app."""

import argparse
from pathlib import Path
from typing import Any


def add(commands: Any) -> None:
    app = commands.add_parser("app", help="open the app in your browser")
    app.add_argument("file", nargs="?", type=Path, metavar="FILE", help="a data file to open")
    app.add_argument("--port", type=int, metavar="N", help="default: 5006, or any free port")
    app.add_argument("--no-browser", action="store_true", help="only print the address")
    app.set_defaults(run=_open_app)


def _open_app(arguments: argparse.Namespace) -> None:
    import cyclecore as cc
    from cycleapp.server import serve
    from cycleapp.state import Dataset

    def announce(address: str) -> None:
        print(f"cyclecore is at {address} (Ctrl+C to quit)", flush=True)

    dataset = Dataset(cc.read(arguments.file), arguments.file.name) if arguments.file else None
    serve(dataset, arguments.port, announce, show=not arguments.no_browser)
