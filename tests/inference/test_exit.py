"""Work that is still running when Python ends."""

import subprocess
import sys

import pytest

_LEAVING_EARLY = """
import time
from cyclecore.inference.run import Run

def work(progress):
    while not progress.stopping:
        time.sleep(0.01)
    time.sleep(1)
    print("ended", flush=True)

Run(work)
"""


@pytest.mark.slow
def test_python_stops_a_run_and_waits_for_it_before_it_ends():
    done = subprocess.run([sys.executable, "-c", _LEAVING_EARLY], capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (0, "ended\n"), done.stderr
