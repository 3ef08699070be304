"""Run jobs on this machine's cores.

Each worker is a fresh interpreter. multiprocessing would start it by running the user's script
again, which fails without a `__main__` guard, and one crash would break its whole pool.
"""

import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait
from contextlib import suppress
from itertools import islice

from cyclecore.batches.jobs import Job, JobOutcome, run_job

_PROGRAM = """\
import gc, signal
signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl+C reaches us too, but the parent ends us
gc.disable()  # imports leave little garbage, and looking for it slows the start
from cyclecore.batches.local import serve
gc.freeze()
gc.enable()
serve()
"""
_ONE_THREAD = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], "1")


def serve() -> None:
    """A worker: jobs come on standard input, and outcomes go to standard output."""
    with suppress(EOFError, OSError), os.fdopen(os.dup(1), "wb") as answers:
        os.dup2(2, 1)  # so that nothing a job prints can garble the answers
        while True:
            pickle.dump(run_job(pickle.load(sys.stdin.buffer)), answers)
            answers.flush()


class _Workers:
    """A process for each thread that asks, replaced if it dies."""

    def __init__(self) -> None:
        self._processes: dict[int, subprocess.Popen[bytes]] = {}
        self._lock, self._ended = threading.Lock(), False

    def _mine(self) -> subprocess.Popen[bytes]:
        with self._lock:
            if self._ended:
                raise EOFError
            if threading.get_ident() not in self._processes:
                self._processes[threading.get_ident()] = subprocess.Popen(
                    [sys.executable, "-P", "-c", _PROGRAM],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    env=_ONE_THREAD | os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
                )
            return self._processes[threading.get_ident()]

    def run(self, job: Job) -> JobOutcome:
        try:
            process = self._mine()
            assert process.stdin and process.stdout
            pickle.dump(job, process.stdin)
            process.stdin.flush()
            outcome: JobOutcome = pickle.load(process.stdout)
        except (EOFError, OSError, pickle.UnpicklingError):
            with self._lock:
                _close(self._processes.pop(threading.get_ident(), None))
            return JobOutcome(error="Its worker died, perhaps for lack of memory.")
        return outcome

    def kill(self) -> None:
        with self._lock:
            self._ended = True
            for process in self._processes.values():
                process.kill()

    def close(self) -> None:
        for process in self._processes.values():
            _close(process)


def _close(process: subprocess.Popen[bytes] | None) -> None:
    if process is not None:
        with suppress(OSError), process:
            process.kill()


def run_locally(jobs: Sequence[Job], workers: int) -> Generator[tuple[Job, JobOutcome], None, None]:
    """Each job with its outcome, as they finish. One worker means this process."""
    in_a_script = any(job.recipe.method.maker.__module__ == "__main__" for job in jobs)
    if min(workers, len(jobs)) <= 1 or in_a_script:  # no worker could import such a method
        yield from ((job, run_job(job)) for job in jobs)
        return
    pool, threads, waiting = _Workers(), ThreadPoolExecutor(workers, "cyclecore-batch"), iter(jobs)
    try:
        running = {threads.submit(pool.run, job): job for job in islice(waiting, 2 * workers)}
        while running:
            # Short waits, because Windows does not deliver Ctrl+C during a long one.
            for future in wait(running, 0.2, FIRST_COMPLETED).done:
                running |= {threads.submit(pool.run, job): job for job in islice(waiting, 1)}
                yield running.pop(future), future.result()
    finally:
        pool.kill()
        threads.shutdown(cancel_futures=True)
        pool.close()
