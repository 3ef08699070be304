"""Batches on a real Dask scheduler and workers, all on loopback."""

import itertools
import socket
import sys

import distributed
import pandas as pd
import pytest

import cyclecore as cc
from benchmarks._cluster import cluster
from cyclecore.batches import cluster as running_there
from cyclecore.batches.folder import Folder
from tests.batches.test_batch import contents

pytestmark = pytest.mark.slow

HP = {"model": "hp", "data": "us_gdp"}


@pytest.fixture
def on_third_job(monkeypatch):
    """Call it with what is to happen once three more jobs have been written."""
    write = Folder.write

    def arrange(action):
        written = itertools.count(1)

        def writing(folder, files, about):
            write(folder, files, about)
            if next(written) == 3:
                action()

        monkeypatch.setattr(Folder, "write", writing)

    return arrange


def test_a_lost_worker_changes_nothing_and_a_lost_scheduler_loses_nothing(
    tmp_path, monkeypatch, on_third_job
):
    gdp = cc.log100(cc.example("us_gdp")["1990":"2019"])
    settings = {
        "model": "butterworth",
        "data": gdp.assign(flat=1.0),
        "starts": 2,
        "vintages": {"first": "2017Q1"},
    }
    expected = cc.batch(settings, out=tmp_path / "local", workers=1)
    assert expected.summary["status"].value_counts().to_dict() == {"done": 12, "failed": 12}
    held = []

    with cluster(tmp_path, workers=2) as (address, (scheduler, *workers)):

        def kill_the_busier_worker():
            with distributed.Client(address, set_as_default=False) as client:
                queued, finished = client.processing(), client.has_what()
                names = {at: x["name"] for at, x in client.scheduler_info()["workers"].items()}
            busier = max(names, key=lambda at: len(queued[at]) + len(finished[at]))
            held.extend([*queued[busier], *finished[busier]])
            workers[int(names[busier]) - 1].kill()

        on_third_job(kill_the_busier_worker)
        done = cc.batch(settings, out=tmp_path / "cluster", scheduler=address)
        assert held and sum(worker.poll() is None for worker in workers) == 1
        pd.testing.assert_frame_equal(done.summary, expected.summary, check_exact=True)
        assert contents(tmp_path / "cluster") == contents(tmp_path / "local")

        with monkeypatch.context() as patch, pytest.raises(cc.InputError, match="install version"):
            patch.setattr(cc, "__version__", "0.0.0")
            cc.batch(HP, scheduler=address)

        on_third_job(scheduler.kill)
        monkeypatch.setattr(running_there, "_MOST_IN_FLIGHT", 2)
        with pytest.raises(cc.InputError, match="resume"):
            cc.batch(settings, out=tmp_path / "resumed", scheduler=address)

    assert cc.batch(settings, out=tmp_path / "resumed", workers=1).reused >= 3
    assert contents(tmp_path / "resumed") == contents(tmp_path / "local")


def test_a_scheduler_without_workers_is_waited_for_and_then_given_up(
    tmp_path, monkeypatch, caplog, on_third_job
):
    monkeypatch.setattr(running_there, "_SECONDS_FOR_A_WORKER", 0.2)
    monkeypatch.setattr(running_there, "_SECONDS_BETWEEN_LOOKS", 0.05)
    settings, out = HP | {"vintages": {"first": "2010Q1", "last": "2012Q4"}}, tmp_path / "out"
    with cluster(tmp_path, workers=1) as (address, (_, worker)):
        on_third_job(worker.kill)
        for _ in ("in the middle of a batch", "from the start"):
            caplog.clear()
            with pytest.raises(cc.InputError, match=r"no worker for 0\.2 seconds.*resume"):
                cc.batch(settings, out=out, scheduler=address)
            assert caplog.text.count("Waiting up to 0.2 seconds") == 1
    assert set(pd.read_csv(out / "summary.csv")["status"]) == {"done", "not run"}
    assert cc.batch(settings, out=out, workers=1).reused >= 3


def test_an_absent_scheduler_and_an_absent_dask_are_named(monkeypatch):
    monkeypatch.setattr(running_there, "_SECONDS_TO_CONNECT", 0.3)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        with pytest.raises(cc.InputError, match="No Dask scheduler answers"):
            cc.batch(HP, scheduler=address)
        monkeypatch.setitem(sys.modules, "distributed", None)
        with pytest.raises(cc.InputError, match="cluster extra"):
            cc.batch(HP, scheduler=address)
