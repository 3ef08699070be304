"""A real Dask scheduler and workers, each a process that listens on loopback only."""

import contextlib
import json
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path

_LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
_PATIENCE = 180  # seconds


@contextlib.contextmanager
def cluster(folder: Path, workers: int) -> Iterator[tuple[str, list[subprocess.Popen[bytes]]]]:
    """The scheduler's address, and the processes: its own first, then workers "1", "2"..."""
    import distributed

    meeting, log, processes = folder / "scheduler.json", folder / "dask.log", []

    def start(*words: str) -> None:
        command = [sys.executable, "-m", "dask", *words, *_LOOPBACK]
        with log.open("ab") as output:
            command += ["--scheduler-file", str(meeting)]
            processes.append(subprocess.Popen(command, stdout=output, stderr=output, cwd=folder))

    try:
        start("scheduler", "--port", "0")
        for number in range(1, workers + 1):
            own = ["--name", str(number), "--local-directory", str(folder)]
            start("worker", "--nthreads", "1", "--no-nanny", *own)
        deadline, address = time.monotonic() + _PATIENCE, None
        while address is None:
            if processes[0].poll() is not None or time.monotonic() > deadline:
                raise RuntimeError(f"The scheduler did not start.\n{log.read_text()}")
            time.sleep(0.05)
            with contextlib.suppress(OSError, ValueError):
                address = json.loads(meeting.read_text())["address"]
        with distributed.Client(address, set_as_default=False) as client:
            client.wait_for_workers(workers, _PATIENCE)
        yield address, processes
    finally:
        for process in processes:
            process.kill()
            process.wait()
