from types import SimpleNamespace

import pytest

from cycleapp.commands import panel_serve


@pytest.mark.parametrize(
    ("host", "sender", "local"),
    [
        ("localhost:5006", "127.0.0.1", True),
        ("[::1]:5006", "::1", True),
        ("cycles.example", "127.0.0.1", False),
        ("localhost:5006", "192.0.2.7", False),
    ],
)
def test_visitors_from_elsewhere_get_a_classs_limits(host, sender, local, monkeypatch):
    idle = SimpleNamespace(start=lambda: None)
    monkeypatch.setattr(panel_serve, "PeriodicCallback", lambda *_: idle)
    near = panel_serve._is_local(SimpleNamespace(host=host, remote_ip=sender))
    share = panel_serve._visitors(object(), local=near)._share
    assert (near, share.downloads, share.draws is None) == (local,) * 3
