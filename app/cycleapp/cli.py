"""The `cyclecore` command."""

import io
import os
import sys
from collections.abc import Sequence
from importlib.metadata import version

from cycleapp.commands import app, batch, fit, lessons, update
from cycleapp.commands.starting import importing
from cycleapp.commands.terminal import Parser, complain


def _parser() -> Parser:
    parser = Parser(
        prog="cyclecore",
        description="Business- and financial-cycle analysis. With no command, opens the app.",
        epilog="Each command has a --help of its own.",
    )
    parser.add_argument("--version", action="version", version=f"cyclecore {version('cyclecore')}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for command in (app, fit, batch, update, lessons):
        command.add(commands)
    return parser


def _run(argv: Sequence[str] | None) -> int:
    arguments = _parser().parse_args(list(sys.argv[1:] if argv is None else argv) or ["app"])
    with importing():
        from cyclecore import InputError

    try:
        arguments.run(arguments)
        sys.stdout.flush()
    except InputError as error:
        complain(error)
        return 1
    return 0


def main(argv: Sequence[str] | None = None) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # redirected on Windows, it is not UTF-8
    try:
        return _run(argv)
    except KeyboardInterrupt:
        return 130
    except MemoryError:
        complain("There is not enough memory. Use fewer series, dates or draws.")
        return 1
    except BrokenPipeError:  # as after `| head`; Python would complain again on leaving
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
