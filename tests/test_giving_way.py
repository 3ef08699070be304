"""A fit's progress waits while a slider's frame is on its way."""

import threading
from types import SimpleNamespace

from cycleapp import host as hosts


def test_progress_waits_for_a_redraw_but_not_for_ever(monkeypatch):
    now = 0.0

    class Fit(threading.Event):
        def wait(self, seconds):
            nonlocal now
            now += seconds
            return self.is_set()

    def waited():
        before = now
        host.give_way(unless=fit)
        return now - before

    host, fit = hosts.Host(), Fit()
    monkeypatch.setattr(hosts, "time", SimpleNamespace(monotonic=lambda: now))
    host.hurry()
    assert waited() == 0  # a script has no slider
    host._loop = object()
    assert 1 < waited() < 2
    host.hurry(ending=True)
    assert 0 < waited() < 0.5
    assert waited() == 0
    host.hurry()
    fit.set()
    assert waited() < 0.1
