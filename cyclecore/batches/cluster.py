"""Run jobs on a Dask distributed cluster. Dask reruns those of a worker that is lost."""

import logging
import threading
import time
import uuid
from collections.abc import Generator, Iterator, Mapping, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from importlib.metadata import version
from itertools import islice
from typing import Any

import cyclecore
from cyclecore.batches.jobs import Job, JobOutcome, run_job
from cyclecore.errors import InputError

_SECONDS_TO_CONNECT = 10
_SECONDS_FOR_A_WORKER = 600
_SECONDS_BETWEEN_LOOKS = 1.0
_MOST_IN_FLIGHT = 2000  # finished files wait in the workers' memory until they are fetched


def run_on_cluster(
    jobs: Sequence[Job], address: str
) -> Generator[tuple[Job, JobOutcome], None, None]:
    """Each job with its outcome, as they finish."""
    if not jobs:
        return
    try:
        import distributed
    except ImportError:
        raise InputError(
            "A cluster needs Dask. Install cyclecore with its cluster extra, or run: "
            'pip install "dask[distributed]"'
        ) from None
    try:
        client = distributed.Client(address, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address}. Give an address like tcp://HOST:8786."
        ) from error
    with client:
        lookout = _Lookout(client, address)
        try:
            lookout.wait_for_a_worker()
            _check_versions(client, address)
            yield from _outcomes(client, jobs, lookout)
        except (CancelledError, OSError, distributed.client.ClosedClientError) as error:
            raise lookout.verdict or InputError(
                f"The scheduler at {address} was lost. Run the batch again to resume it."
            ) from error


class _Lookout:
    """Says when a scheduler has no worker, and gives up on it. Dask alone would wait for ever."""

    def __init__(self, client: Any, address: str) -> None:
        self._client, self._address, self._ended = client, address, threading.Event()
        self.verdict: InputError | None = None

    def wait_for_a_worker(self) -> None:
        if self._client.nthreads():
            return
        scheduler, patience = f"The scheduler at {self._address}", _SECONDS_FOR_A_WORKER
        logging.getLogger("cyclecore").warning(
            "%s has no worker. Waiting up to %g seconds for one to join.", scheduler, patience
        )
        deadline = time.monotonic() + patience
        while not self._ended.wait(_SECONDS_BETWEEN_LOOKS) and not self._client.nthreads():
            if time.monotonic() > deadline:
                raise InputError(
                    f"{scheduler} has had no worker for {patience:g} seconds. Start one, and run "
                    "the batch again to resume it."
                )

    @contextmanager
    def watching(self, running: Mapping[Any, Job]) -> Iterator[None]:
        """In a thread, since even fetching a finished job blocks once its worker has gone."""
        threading.Thread(target=self._watch, args=(running,), daemon=True).start()
        try:
            yield
        finally:
            self._ended.set()

    def _watch(self, running: Mapping[Any, Job]) -> None:
        with suppress(Exception):  # a lost scheduler is reported by the jobs themselves
            try:
                while not self._ended.wait(_SECONDS_BETWEEN_LOOKS):
                    self.wait_for_a_worker()
            except InputError as error:
                self.verdict = error
                self._client.cancel(list(running))


def _outcomes(
    client: Any, jobs: Sequence[Job], lookout: _Lookout
) -> Iterator[tuple[Job, JobOutcome]]:
    import distributed

    waiting, running, finished = iter(jobs), {}, distributed.as_completed(loop=client.loop)

    def submit(count: int) -> None:
        for job in islice(waiting, count):
            future = client.submit(run_job, job, key=f"cyclecore-{uuid.uuid4()}")
            running[future] = job
            finished.add(future)

    with lookout.watching(running):
        submit(_MOST_IN_FLIGHT)
        for future in finished:
            try:
                outcome = future.result()
            except distributed.KilledWorker:
                outcome = JobOutcome(error="Every worker that tried it died.")
            except (ImportError, AttributeError) as error:  # on a worker that joined late
                outcome = JobOutcome(error=f"A worker could not load it: {error}")
            future.release()
            yield running.pop(future), outcome
            if lookout.verdict:  # it may have come when there was nothing to cancel
                raise lookout.verdict
            submit(1)


def _check_versions(client: Any, address: str) -> None:
    """Other versions could give other numbers."""
    ours = cyclecore.__version__
    found = client.run(version, "cyclecore", on_error="return")
    try:
        found[address] = client.run_on_scheduler(version, "cyclecore")
    except ImportError as error:
        found[address] = error
    for machine, theirs in found.items():
        if theirs != ours and not isinstance(theirs, OSError):  # that worker has just left
            has = f"cyclecore {theirs}" if isinstance(theirs, str) else "no cyclecore"
            raise InputError(f"{machine} has {has}; install version {ours} on the whole cluster.")
