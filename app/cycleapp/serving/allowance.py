"""How much of the machine the visitor behind a page may use."""

import math
import threading
import weakref
from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any

import panel as pn

from cycleapp.serving.fair_queue import FairQueue
from cycleapp.session.autosave import Autosave
from cyclecore.data.reading.options import MOST_BYTES
from cyclecore.inference.run import thread_count

TURN_MINUTES = 5.0
UPLOAD_MEGABYTES = 10
MOST_DRAWS = 20_000
UNPACKED = 8  # how many times the largest upload a saved file may unpack to


@dataclass(frozen=True)
class Allowance:
    """The defaults are those of a notebook or a script, whose user has the machine alone."""

    visitor: Hashable = None
    queue: FairQueue = field(default_factory=FairQueue)
    shared: bool = False  # whether other people use this server
    tabs: float = math.inf
    upload_bytes: int = MOST_BYTES
    cells: float = math.inf  # in a table that was read
    readers: threading.Semaphore = field(default_factory=lambda: threading.Semaphore(8))
    downloads: bool = True  # whether the publishers may be contacted
    threads: int | None = None  # for one fit
    draws: int | None = None  # in one chain
    autosave: Autosave | None = None

    @classmethod
    def alone(cls) -> "Allowance":
        return cls(queue=FairQueue(max(thread_count(None), 4)))

    @classmethod
    def in_a_class(
        cls,
        fits: int | None = None,
        turn_minutes: float | None = None,
        upload_megabytes: int | None = None,
        downloads: bool = False,
    ) -> "Allowance":
        cores = thread_count(None)
        fits = fits or max(cores // 2, 2)
        return cls(
            queue=FairQueue(fits, each=1, turn_seconds=60 * (turn_minutes or TURN_MINUTES)),
            shared=True,
            tabs=4,
            upload_bytes=min((upload_megabytes or UPLOAD_MEGABYTES) * 2**20, MOST_BYTES),
            cells=2_000_000,
            readers=threading.Semaphore(2),  # a small archive can take much memory to read
            downloads=downloads,
            threads=max(cores // fits, 1),
            draws=MOST_DRAWS,
        )


_UNLIMITED = Allowance()
_GRANTED: "weakref.WeakKeyDictionary[Any, Allowance]" = weakref.WeakKeyDictionary()


def grant(allowance: Allowance) -> None:
    """Give it to the tab that is being opened."""
    _GRANTED[pn.state.curdoc] = allowance


def current() -> Allowance:
    """That of the tab whose page is being built."""
    document = pn.state.curdoc
    return _UNLIMITED if document is None else _GRANTED.get(document, _UNLIMITED)
