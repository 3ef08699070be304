"""Pages as Python objects, the command line, and the server's sessions."""

import asyncio
import gc
import socket
import threading
import weakref

import numpy as np
import pandas as pd
import panel as pn
import pytest
from bokeh.document import Document
from numpy.testing import assert_allclose

import cycleapp
import cyclecore as cc
from cycleapp import cli
from cycleapp.session.state import DataStore, example_dataset
from cycleapp.ui.host import Host
from tests.support.page_controls import words

pytestmark = pytest.mark.slow


def test_the_result_follows_the_controls(gdp):
    lab = cycleapp.ButterworthLab(gdp, period=5, cycle_order=3)
    lab.damping = 0.6
    params = {"period": 20, "damping": 0.6} | {
        name: getattr(lab, name) for name in ("trend_sd", "cycle_sd", "noise_sd")
    }
    assert_allclose(lab.result.components, cc.Butterworth(2, 3).decompose(gdp, params).components)


def test_a_fit_is_the_result_until_something_changes(gdp):
    lab = cycleapp.ButterworthLab(gdp)
    lab.fit()
    assert lab.result.loglike == pytest.approx(-369.572, abs=1e-3)
    assert lab.result is lab.outcome.result
    lab.priors = {"period": cc.priors.Gamma.between(10, 20)}
    assert lab.result is lab.outcome.result
    lab.cycle_order = 1
    assert lab.result is not lab.outcome.result
    assert "Stale" in words(lab)


def test_held_values_and_priors_reach_the_fits(gdp):
    lab = cycleapp.ButterworthLab(gdp, period=6, held=["period"], ess=400)
    lab.fit()
    assert lab.result.params["period"] == 24
    lab.param.update(held=[], priors={"period": cc.priors.Uniform(15, 16)})
    lab.sample()
    assert lab.result.draws["period"].between(15, 16).all()
    assert 15 / 4 < lab.period < 4


def _walk(dates):
    return pd.Series(np.random.default_rng(0).normal(size=len(dates)).cumsum(), dates)


@pytest.mark.parametrize(
    "y",
    [
        _walk(pd.period_range("1950", periods=60, freq="Y")),
        _walk(pd.period_range("2000-01", periods=200, freq="M")),
        _walk(pd.period_range("2000Q1", periods=14, freq="Q")),
        _walk(pd.period_range("2000Q1", periods=90, freq="Q")).iloc[::2],
        _walk(pd.period_range("2000-01-01", periods=400, freq="D")),
        _walk(range(80)).to_numpy(),
    ],
    ids=["annual", "monthly", "short", "gappy", "daily", "undated"],
)
def test_controls_at_both_ends_give_a_result_on_any_data(y, caplog):
    lab = cycleapp.ButterworthLab(y)
    for track in lab.controls.select(pn.widgets.FloatSlider):
        before = track.value
        for value in (track.start, track.end, before):
            track.value = value
            assert "90% band" in words(lab)
    assert "could not be computed" not in words(cycleapp.DataLab(y))
    assert not caplog.records


def test_unusable_data_gives_words_and_the_page_recovers(gdp):
    lab = cycleapp.ButterworthLab(gdp)
    lab.store.window = (0, 4)
    assert "at least 12 are needed" in words(lab)
    with pytest.raises(cc.InputError):
        _ = lab.result
    lab.store.window = (0, 100)
    assert "In 1972Q1" in words(lab)


def test_a_data_set_comes_back_as_it_was_left(gdp):
    store = DataStore(gdp)
    store.param.update(transform="difference", window=(8, 100), excluded=["1958Q1"])
    left = store.selection()
    store.return_to(example_dataset("sunspots"))
    assert (store.transform, store.excluded) == ("none", [])
    store.return_to(left.dataset)
    assert store.selection() == left


def test_the_command_gives_one_line_errors(tmp_path, capsys):
    assert cli.main(["app", str(tmp_path / "absent.csv")]) == 1
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert cli.main(["app", "--port", str(taken.getsockname()[1])]) == 1
    missing, busy = capsys.readouterr().err.splitlines()
    assert "absent.csv" in missing
    assert "in use" in busy


def test_a_running_loop_and_an_imported_ipykernel_do_not_make_a_notebook(gdp):
    import ipykernel  # noqa: F401

    async def fitted():
        lab = cycleapp.ButterworthLab(gdp)
        lab.fit()
        return lab.outcome

    assert asyncio.run(fitted()).result.loglike == pytest.approx(-369.572, abs=1e-3)


def test_work_that_ends_while_its_tab_is_taken_apart_is_dropped(monkeypatch):
    host, document, delivered = Host(), Document(), []
    monkeypatch.setattr(host, "_document", document)
    document.callbacks.destroy()
    host._deliver(lambda: delivered.append(True))
    assert delivered == []


def test_a_callback_that_bokeh_still_holds_has_let_go_of_its_result(monkeypatch):
    host, document, held, delivered = Host(), Document(), [], []
    monkeypatch.setattr(host, "_document", document)
    monkeypatch.setattr(document, "add_next_tick_callback", held.append)
    monkeypatch.setattr(type(pn.state), "loaded", True)
    result = np.zeros(3)
    freed = weakref.ref(result)
    host._deliver(lambda result=result: delivered.append(result.size))
    del result
    held[0]()
    assert delivered == [3] and freed() is None


def test_the_server_binds_loopback_and_closed_tabs_end_their_fits_and_are_freed(monkeypatch):
    from cycleapp.commands import server
    from cycleapp.shell import frame as shell

    labs, runs = weakref.WeakSet(), []

    class FittingShell(shell.Shell):
        def __init__(self, *arguments):
            super().__init__(*arguments)
            lab = self.labs["butterworth"]
            labs.add(lab)
            lab.ess = 200_000
            if len(runs) > 1:  # the charts of the chains take most of a tab's time
                lab._reveal = lambda tab: None
            lab.sample()

    async def visit_and_leave():
        from tornado.httpclient import AsyncHTTPClient

        addresses = []
        app = server.serve(None, 0, addresses.append, start=False, show=False)
        app.start()
        assert app.address == "127.0.0.1"
        context = app._tornado._applications["/"]
        for _ in range(8):
            await AsyncHTTPClient().fetch(addresses[0], request_timeout=120)
            lab = next(lab for lab in labs if not lab.host.closed)
            while lab.run is None:
                await asyncio.sleep(0.01)
            runs.append(lab.run)
            while not lab.host.closed:
                await context._cleanup_sessions(0)
        app.stop()

    def workers():
        return [thread for thread in threading.enumerate() if thread.name.startswith("cyclecore")]

    monkeypatch.setattr(shell, "Shell", FittingShell)
    earlier = set(threading.enumerate())
    visits = threading.Thread(target=lambda: asyncio.run(visit_and_leave()))
    visits.start()
    visits.join()
    for thread in workers():
        thread.join(60)
    assert [run.snapshot().stage for run in runs] == ["Stopped"] * 8
    assert workers() == []
    for thread in set(threading.enumerate()) - earlier:  # the server's own hold its last document
        thread.join(5)
    while gc.collect():  # what a finaliser lets go is freed by the next pass
        pass
    assert len(labs) == 0
