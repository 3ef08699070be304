"""Run jobs on a Dask distributed cluster. Dask reruns those of a worker that is lost."""

import logging
import uuid
from collections.abc import Generator, Sequence
from concurrent.futures import CancelledError
from importlib.metadata import version
from itertools import islice
from typing import Any

import cyclecore
from cyclecore.batches.jobs import Job, Outcome, run_job
from cyclecore.errors import InputError

_SECONDS_TO_CONNECT = 10
_SECONDS_FOR_A_WORKER = 600
_MOST_IN_FLIGHT = 2000  # finished files wait in the workers' memory until they are fetched


def run_on_cluster(jobs: Sequence[Job], address: str) -> Generator[tuple[Job, Outcome], None, None]:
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
        _check_machines(client, address)
        waiting, running, finished = iter(jobs), {}, distributed.as_completed(loop=client.loop)

        def submit(count: int) -> None:
            for job in islice(waiting, count):
                future = client.submit(run_job, job, key=f"cyclecore-{uuid.uuid4()}")
                running[future.key] = job
                finished.add(future)

        try:
            submit(_MOST_IN_FLIGHT)
            for future in finished:
                try:
                    outcome = future.result()
                except distributed.KilledWorker:
                    outcome = Outcome(error="Every worker that tried it died.")
                except (ImportError, AttributeError) as error:  # on a worker that joined late
                    outcome = Outcome(error=f"A worker could not load it: {error}")
                future.release()
                yield running.pop(future.key), outcome
                submit(1)
        except (CancelledError, OSError, distributed.client.ClosedClientError) as error:
            raise InputError(
                f"The scheduler at {address} was lost. Run the batch again to resume it."
            ) from error


def _check_machines(client: Any, address: str) -> None:
    """Other versions could give other numbers."""
    if not client.nthreads():
        logging.getLogger("cyclecore").warning("Waiting for a worker to join %s.", address)
    try:
        client.wait_for_workers(1, _SECONDS_FOR_A_WORKER)
    except TimeoutError:
        raise InputError(f"No worker has joined the scheduler at {address}.") from None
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
