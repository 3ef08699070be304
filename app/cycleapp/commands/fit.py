"""`cyclecore fit`: one model or filter on one file."""

import argparse
from typing import Any


def add(commands: Any) -> None:
    # The flags depend on the model, and knowing them needs the library. So nothing is a flag yet.
    fit = commands.add_parser(
        "fit",
        help="fit a model or run a filter, and write tables and a report",
        add_help=False,
        prefix_chars="\0",
    )
    fit.add_argument("words", nargs=argparse.REMAINDER)
    fit.set_defaults(run=_fit)


def _fit(arguments: argparse.Namespace) -> None:
    from cycleapp.commands.fit_flags import parse
    from cycleapp.commands.fitting import fit_and_write

    fit_and_write(parse(arguments.words))
