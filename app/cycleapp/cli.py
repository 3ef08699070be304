"""The `cyclecore` command."""

import argparse
import sys
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="cyclecore",
        description="Business- and financial-cycle analysis. With no command, opens the app.",
    )
    parser.add_argument("--version", action="version", version=f"cyclecore {version('cyclecore')}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND")
    app = commands.add_parser("app", help="open the app in your browser")
    app.add_argument("file", nargs="?", type=Path, metavar="FILE", help="a data file to open")
    app.add_argument("--port", type=int, metavar="N", help="default: 5006, or any free port")
    app.add_argument("--no-browser", action="store_true", help="only print the address")
    app.set_defaults(run=_open_app)
    return parser


def _open_app(arguments: argparse.Namespace) -> None:
    import cyclecore as cc
    from cycleapp.server import serve
    from cycleapp.state import Dataset

    def announce(address: str) -> None:
        print(f"cyclecore is at {address} (Ctrl+C to quit)", flush=True)

    dataset = Dataset(cc.read(arguments.file), arguments.file.name) if arguments.file else None
    serve(dataset, arguments.port, announce, show=not arguments.no_browser)


def main(argv: Sequence[str] | None = None) -> int:
    parser = _parser()
    arguments = parser.parse_args(list(sys.argv[1:] if argv is None else argv) or ["app"])
    from cyclecore import InputError

    try:
        arguments.run(arguments)
    except InputError as error:
        print(f"cyclecore: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
    return 0
