"""Compiling in the background after a first launch."""

import subprocess
import sys

import psutil
import pytest
from numba import config

from cycleapp.commands import precompile
from cyclecore.kernels import jit
from tests.browser.driving import until

pytestmark = pytest.mark.slow


def test_it_is_done_once_for_each_kind_of_processor(tmp_path, monkeypatch):
    quick = "data", "butterworth", "trend_or_cycle"
    monkeypatch.setattr(precompile, "PAGES", [x for x in precompile.PAGES if x.slug in quick])
    precompile.compile_everything(tmp_path / precompile.receipt().name)
    monkeypatch.setattr(jit, "cache_root", lambda: tmp_path)
    monkeypatch.delenv("CYCLECORE_PRECOMPILE")
    assert precompile.start() is None
    monkeypatch.setattr(config, "CPU_NAME", "another")
    assert not precompile.receipt().exists()


def test_it_can_be_switched_off_and_needs_a_cache(tmp_path, monkeypatch):
    monkeypatch.setattr(jit, "cache_root", lambda: tmp_path)
    monkeypatch.setenv("CYCLECORE_PRECOMPILE", "0")
    assert precompile.start() is None
    monkeypatch.delenv("CYCLECORE_PRECOMPILE")
    monkeypatch.setattr(jit, "cache_root", lambda: None)
    assert precompile.start() is None


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no niceness")
def test_it_gives_way_to_the_server_and_ends_with_it(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    monkeypatch.delenv("CYCLECORE_PRECOMPILE")
    code = "from cycleapp import precompile; print(precompile.start().pid, flush=True); input()"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", code], **pipes) as server:
        compiler = psutil.Process(int(server.stdout.readline()))
        until(lambda: compiler.nice() == 19, "the lowest priority")
        server.kill()

    def ended():
        try:
            return compiler.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    until(ended, "the compiler to end")
    assert not list(tmp_path.glob("compiled-*"))
