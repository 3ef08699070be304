"""The tables that a plan's `data` stands for: files, patterns, examples or tables given."""

import glob
import json
from collections import Counter
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from cyclecore.batches import sources
from cyclecore.batches.folder import Folder
from cyclecore.batches.sources import DataSource
from cyclecore.batches.values import checked
from cyclecore.data.reading import Question
from cyclecore.errors import InputError


def path_setting(name: str, value: object) -> str:
    return str(value if isinstance(value, PathLike) else checked(name, value, str))


def open_all(
    data: Any, folder: Path, settings: Mapping[str, Any]
) -> tuple[dict[str, DataSource | str], list[Path]]:
    """Each table by a short name, or why it could not be read; and the files among them."""
    if isinstance(data, pd.DataFrame | pd.Series):
        data = {"data": data}
    if not isinstance(data, Mapping):
        patterns = data if isinstance(data, list | tuple) else [data]
        found = [name for x in patterns for name in _matching(path_setting("data", x), folder)]
        stems = Counter(Path(name).stem for name in set(found))
        data = {Path(x).stem if stems[Path(x).stem] == 1 else x: x for x in found}
    opened: dict[str, DataSource | str] = {}
    paths = []
    for label, given in data.items():
        if not isinstance(given, str | PathLike):
            opened[str(label)] = sources.given_source(str(label), given, settings)
            continue
        if len(names := _matching(str(given), folder)) > 1:
            raise InputError(f"{label} must name one file, but {given!r} matches {len(names)}.")
        paths.append(folder / Path(names[0]).expanduser())
        try:
            opened[str(label)] = sources.open_source(names[0], folder, settings)
        except InputError as error:
            opened[str(label)] = f"{names[0]}: {in_toml(error)}"
    return opened, paths


def _matching(pattern: str, folder: Path) -> list[str]:
    whole = Path(pattern).expanduser()
    if sources.is_example(pattern, folder) or (folder / whole).is_file():
        return [pattern]
    # Path.glob takes no absolute pattern.
    found = glob.glob(str(whole), root_dir=folder, recursive=True)  # noqa: PTH207
    files = [Path(x) for x in found if (folder / x).is_file()]
    if "**" in pattern:  # it would reach the results of the last run
        files = [
            x for x in files if x.name not in Folder(folder / x.parent).record().get("files", ())
        ]
    if names := sorted(x.as_posix() for x in files if not x.name.startswith("~$")):  # Excel's lock
        return names
    raise InputError(f"No file matches {pattern!r} in {folder.resolve()}.")


def in_toml(error: InputError) -> str:
    """The reader's message, with its remedy as a plan would spell it."""
    if not isinstance(error, Question) or not error.answers:
        return str(error)
    ways = " or ".join(f"{name} = {json.dumps(x)}" for name, x in sources.answers_to(error))
    return f"{error.problem} Set {ways}."
