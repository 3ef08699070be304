"""A fit's progress waits while a slider's frame is on its way."""

import threading
from types import SimpleNamespace

from cycleapp.ui import host as hosts


def test_progress_waits_for_a_redraw_but_not_for_ever(monkeypatch):
    now = 0.0

    class Fit(threading.Event):
        def wait(self, seconds):
            nonlocal now
            now += seconds
            return self.is_set()

    def waited():
        before = now
        host.yield_to_drawing(unless=fit)
        return now - before

    host, fit = hosts.Host(), Fit()
    monkeypatch.setattr(hosts, "time", SimpleNamespace(monotonic=lambda: now))
    host.take_priority()
    assert waited() == 0  # a script has no slider
    host._loop = object()
    assert 2.5 < waited() < 3.5 and host.drawing
    host.take_priority(ending=True)
    assert 0.5 < waited() < 1 and not host.drawing
    assert waited() == 0
    host.take_priority()
    fit.set()
    assert waited() < 0.1
