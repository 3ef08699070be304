"""A cap on the calculations that run at once, shared out among visitors in turn."""

import itertools
import math
import threading
import time
from collections.abc import Hashable
from dataclasses import dataclass, field


@dataclass(eq=False)
class Ticket:
    visitor: Hashable
    admitted: threading.Event = field(default_factory=threading.Event)
    admitted_at: float = math.inf


class FairQueue:
    """Visitors take turns, so one who asks for many calculations delays the rest by only one.

    `places` run at once, and at most `each` of them for one visitor.
    """

    def __init__(
        self, places: float = math.inf, each: float = math.inf, turn_seconds: float = math.inf
    ) -> None:
        self._places, self._each, self._turn_seconds = places, each, turn_seconds
        self._lock = threading.Lock()
        self._running: list[Ticket] = []  # oldest first
        self._waiting: dict[Hashable, list[Ticket]] = {}  # whoever is next comes first

    def join(self, visitor: Hashable) -> Ticket:
        ticket = Ticket(visitor)
        with self._lock:
            self._waiting.setdefault(visitor, []).append(ticket)
            self._admit()
        return ticket

    def leave(self, ticket: Ticket) -> None:
        """Give up a place, whether running or waiting."""
        with self._lock:
            if ticket in self._running:
                self._running.remove(ticket)
                self._send_to_back(ticket.visitor)
            elif ticket in self._waiting.get(ticket.visitor, ()):
                self._take(ticket)
            self._admit()

    def position(self, ticket: Ticket) -> int:
        """1 for the next to start; 0 for one that is not waiting."""
        with self._lock:
            lines = sorted(self._waiting.items(), key=lambda line: self._has_share(line[0]))
            rounds = itertools.zip_longest(*(tickets for _, tickets in lines))
            order = [each for each in itertools.chain(*rounds) if each is not None]
        return order.index(ticket) + 1 if ticket in order else 0

    def overdue(self, ticket: Ticket) -> bool:
        """Whether it is the oldest running, has had its turn, and keeps another visitor waiting."""
        with self._lock:
            return (
                self._running[:1] == [ticket]
                and time.monotonic() - ticket.admitted_at > self._turn_seconds
                and any(x != ticket.visitor and not self._has_share(x) for x in self._waiting)
            )

    def _has_share(self, visitor: Hashable) -> bool:
        return sum(ticket.visitor == visitor for ticket in self._running) >= self._each

    def _take(self, ticket: Ticket) -> None:
        self._waiting[ticket.visitor].remove(ticket)
        if not self._waiting[ticket.visitor]:
            del self._waiting[ticket.visitor]

    def _send_to_back(self, visitor: Hashable) -> None:
        if visitor in self._waiting:
            self._waiting[visitor] = self._waiting.pop(visitor)

    def _admit(self) -> None:
        while len(self._running) < self._places:
            ready = [
                line for visitor, line in self._waiting.items() if not self._has_share(visitor)
            ]
            if not ready:
                return
            ticket = ready[0][0]
            self._take(ticket)
            self._send_to_back(ticket.visitor)
            self._running.append(ticket)
            ticket.admitted_at = time.monotonic()
            ticket.admitted.set()
