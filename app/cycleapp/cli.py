"""The `cyclecore` command."""

import argparse
import sys
from collections.abc import Sequence
from importlib.metadata import version

from cycleapp.commands import app


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="cyclecore",
        description="Business- and financial-cycle analysis. With no command, opens the app.",
    )
    parser.add_argument("--version", action="version", version=f"cyclecore {version('cyclecore')}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND")
    app.add(commands)
    return parser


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
