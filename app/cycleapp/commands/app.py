"""`cyclecore app`: open the app."""

import argparse
import math
from pathlib import Path
from typing import Any

from cycleapp.commands.starting import importing

_NEED_LISTEN = "name", "certificate", "key", "fits", "turn_minutes", "upload_mb", "allow_downloads"


def _count(words: str) -> int:
    if not words.isdecimal() or int(words) == 0:
        raise argparse.ArgumentTypeError(f"give a whole number from 1, not {words!r}")
    return int(words)


def _minutes(words: str) -> float:
    try:
        minutes = float(words)
    except ValueError:
        minutes = math.nan
    if not minutes > 0:
        raise argparse.ArgumentTypeError(f"give a number above 0, not {words!r}")
    return minutes


def add(commands: Any) -> None:
    app = commands.add_parser("app", help="open the app in your browser")
    app.add_argument("file", nargs="?", type=Path, metavar="FILE", help="data, or a saved project")
    app.add_argument("--port", type=int, metavar="N", help="default: 5006, or any free port")
    app.add_argument("--no-browser", action="store_true", help="only print the address")
    flag = app.add_argument_group(
        "a class on one server", "The password comes from CYCLECORE_PASSWORD, or is asked for."
    ).add_argument
    flag("--listen", metavar="ADDRESS", help="serve others on this IP address; 0.0.0.0 is all")
    flag("--name", action="append", metavar="HOST", help="a name that visitors type; repeatable")
    flag("--certificate", type=Path, metavar="PEM", help="serve HTTPS with this certificate")
    flag("--key", type=Path, metavar="PEM", help="the certificate's private key")
    flag("--fits", type=_count, metavar="N", help="fits at once; default: half the cores, from 2")
    flag(
        "--turn-minutes", type=_minutes, metavar="M", help="for a fit while others wait; default: 5"
    )
    flag("--upload-mb", type=_count, metavar="N", help="the largest data file; default: 10")
    flag("--allow-downloads", action="store_true", help="from FRED, Eurostat and the BIS")
    app.set_defaults(run=_open_app)


def _classroom(arguments: argparse.Namespace) -> Any:
    from cycleapp.serving.allowance import Allowance
    from cycleapp.serving.classroom import Classroom, ask_password
    from cyclecore import InputError

    if arguments.listen is None:
        if given := next((name for name in _NEED_LISTEN if getattr(arguments, name)), None):
            raise InputError(f"--{given.replace('_', '-')} is for a class, and needs --listen.")
        return None
    share = Allowance.in_a_class(
        arguments.fits, arguments.turn_minutes, arguments.upload_mb, arguments.allow_downloads
    )
    names, files = arguments.name or (), (arguments.certificate, arguments.key)
    return Classroom(arguments.listen, ask_password(), names, share, *files)


def _opening(file: Path | None) -> Any:
    import cyclecore as cc
    from cycleapp.session.project import read_project
    from cycleapp.session.state import Dataset
    from cyclecore.data.vintages import understood_as_vintages
    from cyclecore.storage.archive import SUFFIX
    from cyclecore.storage.files import read_whole

    if file is None:
        return None
    if file.suffix.lower() == SUFFIX:
        return read_project(file)
    if file.is_file() and (releases := understood_as_vintages(read_whole(file))):
        return Dataset(releases.table, file.name)
    return Dataset(cc.read(file), file.name, reading={"source": file.name})


def _open_app(arguments: argparse.Namespace) -> None:
    with importing():
        classroom = _classroom(arguments)
        from cycleapp.commands.server import serve

    def announce(address: str) -> None:
        print(f"cyclecore is at {address} (Ctrl+C to quit)", flush=True)
        if classroom and not classroom.certificate:
            print("Without --certificate, the password and the data are not encrypted.", flush=True)

    opening, show = _opening(arguments.file), not arguments.no_browser
    serve(opening, arguments.port, announce, classroom=classroom, show=show)
