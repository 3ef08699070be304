"""Keep each browser tab's work, so that a reload or a dropped connection loses none of it.

Work is found by the visit's name, which is in the address, together with the browser's secret,
which is in a cookie. So an address that is passed on shows others nothing but its settings.
"""

import logging
import tempfile
import threading
import time
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import IO, NamedTuple

from cycleapp.session.history import Steps
from cycleapp.session.project import project_bytes, project_from
from cycleapp.session.work import Project

KEPT_SECONDS = 24 * 3600
MOST_VISITS = 300
MOST_BYTES = 4 * 2**30


class VisitKey(NamedTuple):
    browser: str
    visit: str


class KeptVisit(NamedTuple):
    project: Project
    query: Mapping[str, str]  # what the address said when the tab was last heard from
    steps: Steps = Steps()  # of Undo, which do not outlast the tab's session
    older_queries: Sequence[Mapping[str, str]] = ()  # the address may lag a moment behind


@dataclass
class _Left:
    """A closed tab's work: in memory at first, then in a nameless file that ends with the app."""

    project: Project | None
    query: Mapping[str, str]
    older_queries: Sequence[Mapping[str, str]]
    file: IO[bytes] | None = None
    size: int = 0
    since: float = field(default_factory=lambda: time.monotonic())


class Keeper:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._open: dict[VisitKey, Callable[[], KeptVisit]] = {}
        self._left: dict[VisitKey, _Left] = {}

    def follow(self, key: VisitKey, work: Callable[[], KeptVisit]) -> None:
        """While a tab is open, its work is whatever `work` returns."""
        self._open[key] = work

    def leave(self, key: VisitKey, work: KeptVisit) -> None:
        """Keep the work of a tab that is no longer connected, or not yet."""
        left = _Left(work.project, work.query, work.older_queries)
        with self._lock:
            self._drop(key)
            self._left[key] = left
        self._open.pop(key, None)
        threading.Thread(
            target=self._put_away, args=(key, left), name="cyclecore-keeper", daemon=True
        ).start()

    def find(self, key: VisitKey) -> KeptVisit | None:
        if key in self._open:
            return self._open[key]()
        with self._lock:
            self._make_room()
            left = self._left.get(key)
            if left is None:
                return None
            if left.project is not None:
                return KeptVisit(left.project, left.query, Steps(), left.older_queries)
            assert left.file is not None
            left.file.seek(0)
            data = left.file.read()
        project = project_from(data, "Your earlier work")
        return KeptVisit(project, left.query, Steps(), left.older_queries)

    def forget(self, owned: Callable[[VisitKey], bool]) -> None:
        with self._lock:
            for key in filter(owned, [*self._left, *self._open]):
                self._drop(key)
                self._open.pop(key, None)

    def _put_away(self, key: VisitKey, left: _Left) -> None:
        assert left.project is not None
        try:
            data, file = project_bytes(left.project), tempfile.TemporaryFile()  # noqa: SIM115
            file.write(data)
            file.flush()
        except (OSError, ValueError):
            logging.getLogger("cyclecore").exception("A closed tab's work stays in memory")
            return
        with self._lock:
            left.project, left.file, left.size = None, file, len(data)
            if self._left.get(key) is not left:
                file.close()
            self._make_room()

    def _drop(self, key: VisitKey) -> None:
        left = self._left.pop(key, None)
        if left is not None and left.file is not None:
            left.file.close()

    def _make_room(self) -> None:
        """Whoever keeps the most gives way first, so that no visitor can push out another."""
        oldest = time.monotonic() - KEPT_SECONDS
        for key in [key for key, left in self._left.items() if left.since < oldest]:
            self._drop(key)
        while True:
            counts, sizes = Counter[str](), Counter[str]()
            for key, left in self._left.items():
                counts[key.browser] += 1
                sizes[key.browser] += left.size
            if counts.total() <= MOST_VISITS and sizes.total() <= MOST_BYTES:
                return
            browser, _ = (sizes if sizes.total() > MOST_BYTES else counts).most_common(1)[0]
            self._drop(next(key for key in self._left if key.browser == browser))


KEEPER = Keeper()
