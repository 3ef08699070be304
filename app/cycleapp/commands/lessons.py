"""`cyclecore lessons`: the course, as notebooks to work in or as pages to read."""

import argparse
import subprocess
import sys
import webbrowser
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import cycleapp

_DESCRIPTION = """\
Copy the course's notebooks into a folder, and open them in JupyterLab.
A notebook that is there already is kept, with your changes.

With --html, run them and write pages with static charts, which need no Python."""


def add(commands: Any) -> None:
    lessons = commands.add_parser("lessons", help="open the course", description=_DESCRIPTION)
    add = lessons.add_argument
    add("folder", type=Path, nargs="?", metavar="FOLDER", help="default: cyclecore-lessons")
    add(
        "--html", action="store_true", help="write pages, from the folder's notebooks if it has any"
    )
    add("--no-browser", action="store_true", help="only write the files")
    lessons.set_defaults(run=_run)


def shipped() -> Path:
    """A wheel has them inside the package, and a checkout beside it."""
    package = Path(cycleapp.__file__).parent
    return inside if (inside := package / "lessons").is_dir() else package.parents[1] / "notebooks"


def _run(arguments: argparse.Namespace) -> None:
    from cyclecore import InputError

    folder = (arguments.folder or Path("cyclecore-lessons")).expanduser()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        (_write_pages if arguments.html else _copy)(folder)
    except OSError as error:
        raise InputError(f"Cannot write to {folder}: {error.strerror}.") from None
    if arguments.no_browser:
        return
    if arguments.html:
        webbrowser.open((folder / "index.html").resolve().as_uri())
    elif find_spec("jupyterlab") is None:
        print("To open them, install JupyterLab (pip install jupyterlab) and run this again.")
    else:
        subprocess.run([sys.executable, "-m", "jupyterlab", "0_tour.ipynb"], cwd=folder)


def _copy(folder: Path) -> None:
    for source in [*sorted(shipped().glob("*.ipynb")), shipped() / "README.md"]:
        if not (target := folder / source.name).exists():
            target.write_bytes(source.read_bytes())
        elif target.read_bytes() != source.read_bytes():
            print(f"Kept your {source.name}. Delete it to get the original.")
    print(f"The lessons are in {folder}. Its README.md gives their order.", flush=True)


def _write_pages(folder: Path) -> None:
    from cycleapp.commands import lesson_pages

    notebooks = {x.name: x for home in (shipped(), folder) for x in home.glob("*.ipynb")}
    for name, notebook in sorted(notebooks.items()):
        print(f"Running {name}", flush=True)
        lesson_pages.write(folder / f"{notebook.stem}.html", lesson_pages.of_notebook(notebook))
    listing = (shipped() / "README.md").read_text(encoding="utf-8").partition("\n## ")[0]
    lesson_pages.write(folder / "index.html", lesson_pages.of_markdown(listing))
    print(f"Open {folder / 'index.html'}.")
