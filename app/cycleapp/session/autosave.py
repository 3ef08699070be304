"""On the desktop, each visit is written to disk as it goes, to outlive a crash or a restart."""

import contextlib
import json
import logging
import os
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from platformdirs import user_data_path

from cycleapp.session.project import project_bytes, read_project
from cycleapp.session.work import Project
from cyclecore import InputError
from cyclecore.storage.archive import SUFFIX
from cyclecore.storage.files import write_atomically

FOLDER_VARIABLE = "CYCLECORE_AUTOSAVE"
MOST_KEPT = 20
_REST = 4  # times as long as the last write took, so that large fits leave the page its speed


class Kept(NamedTuple):
    """What is noted beside each project, so that a list of them need not open any."""

    name: str
    time: float
    summary: str
    browser: str  # a digest of its secret
    declined: bool = False

    @property
    def words(self) -> str:
        return f"{time.strftime('%d %b, %H:%M', time.localtime(self.time))}: {self.summary}"


class _Request(NamedTuple):
    project: Project
    browser: str
    replaces: str
    failed: Callable[[str], None]


class Autosave:
    def __init__(self, folder: Path) -> None:
        self.folder, self.since = folder, time.time()
        self._waiting: dict[str, _Request] = {}
        self._writing, self._wake = threading.Lock(), threading.Event()
        threading.Thread(target=self._serve, name="autosave", daemon=True).start()

    @classmethod
    def as_configured(cls) -> "Autosave | None":
        folder = os.environ.get(FOLDER_VARIABLE) or user_data_path("cyclecore") / "autosave"
        return None if folder == "0" else cls(Path(folder))

    def keep(
        self,
        name: str,
        project: Project,
        browser: str,
        replaces: str,
        failed: Callable[[str], None],
    ) -> None:
        """Write it soon, and then remove the visit that it `replaces`."""
        self._waiting[name] = _Request(project, browser, replaces, failed)
        self._wake.set()

    def _serve(self) -> None:
        while self._wake.wait():
            self._wake.clear()
            start = time.monotonic()
            self.flush()
            time.sleep(_REST * (time.monotonic() - start))

    def flush(self) -> None:
        with self._writing:
            for name in list(self._waiting):
                request = self._waiting.pop(name)
                try:
                    self._write(name, request)
                except (OSError, InputError) as error:
                    request.failed(str(error))
                except Exception as error:
                    logging.getLogger("cyclecore").exception("Autosave failed")
                    request.failed(str(error))

    def _write(self, name: str, request: _Request) -> None:
        self.folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        write_atomically(self._path(name), project_bytes(request.project))
        self._note(Kept(name, time.time(), request.project.summary(), request.browser))
        others = [each.name for each in self.kept() if each.name != request.replaces]
        for gone in filter(None, [request.replaces, *others[MOST_KEPT:]]):
            self._path(gone).unlink(missing_ok=True)
            self._path(gone, ".json").unlink(missing_ok=True)

    def _path(self, name: str, suffix: str = SUFFIX) -> Path:
        return self.folder / f"visit-{name}{suffix}"

    def _note(self, kept: Kept) -> None:
        write_atomically(self._path(kept.name, ".json"), json.dumps(kept[1:]).encode())

    def kept(self) -> list[Kept]:
        """The newest first."""
        found = []
        for path in self.folder.glob("visit-*.json"):
            with contextlib.suppress(OSError, TypeError, ValueError):
                when, *rest = json.loads(path.read_bytes())
                found.append(Kept(path.stem.removeprefix("visit-"), float(when), *rest))
        return sorted(found, key=lambda each: each.time, reverse=True)

    def within_reach(self, browser: str) -> list[Kept]:
        """A browser's secret ends when it closes, so what earlier runs left is open to any."""
        return [x for x in self.kept() if x.time < self.since or x.browser == browser]

    def decline(self, kept: Kept) -> None:
        """It stays on the list, but is not offered again."""
        with contextlib.suppress(InputError):
            self._note(kept._replace(declined=True))

    def open(self, kept: Kept) -> Project:
        return read_project(self._path(kept.name))
