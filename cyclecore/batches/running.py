"""A batch from start to end."""

from collections.abc import Mapping
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

from cyclecore.batches.cluster import run_on_cluster
from cyclecore.batches.job_cache import JobCache
from cyclecore.batches.jobs import JobOutcome
from cyclecore.batches.local import run_locally
from cyclecore.batches.plan import planned_from
from cyclecore.batches.summary import Batch
from cyclecore.errors import InputError, whole_number
from cyclecore.inference.run import thread_count
from cyclecore.storage.files import PathLike


def batch(
    settings: PathLike | Mapping[str, Any],
    *,
    out: PathLike | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    overwrite: bool = False,
    progress: bool | None = None,
    update: bool = False,
) -> Batch:
    """Run a model over many series, files, vintages or Monte Carlo cells.

    Jobs already in the folder with the same data and settings are not run again.

    Parameters
    ----------
    settings
        A TOML file, or a mapping with the same keys whose "data" may also be tables.
    out
        The folder for results: by default one beside the file, and none for a mapping.
    workers
        The number of local processes; by default one a core.
    scheduler
        A Dask scheduler's address, in place of those.
    overwrite
        Replace files that cyclecore did not write.
    progress
        Show a bar; by default only in a terminal.
    update
        Keep each result that newer data replace, and say in the summary what moved.

    Returns
    -------
    Batch
        With `summary`, `cycles`, `failures` and `result(job)`.

    Examples
    --------
    >>> plan = {"model": "hp", "data": "us_gdp", "transform": "log100"}
    >>> cc.batch(plan, workers=1).summary["status"].tolist()
    ['done']
    """
    if workers is not None and scheduler is not None:
        raise InputError("Give workers or a scheduler, not both: a cluster has its own workers.")
    if scheduler is not None and not (isinstance(scheduler, str) and scheduler.strip()):
        raise InputError(f"scheduler must be an address like tcp://HOST:8786, not {scheduler!r}.")
    count = thread_count(None) if workers is None else whole_number("workers", workers, 1, 1024)
    planned = planned_from(settings)
    root = planned.out if out is None else Path(out).expanduser()
    cache = JobCache(root, overwrite, update)
    outcomes = cache.finished(planned)
    reused = len(outcomes)
    outcomes |= {x.name: JobOutcome(error=x.data) for x in planned.jobs if isinstance(x.data, str)}
    todo = [job for job in planned.jobs if job.name not in outcomes]
    for job in planned.jobs:
        if isinstance(job.data, str):
            cache.keep(job, outcomes[job.name])
    done = Batch(planned.jobs, outcomes, root, reused)
    stream = run_locally(todo, count) if scheduler is None else run_on_cluster(todo, scheduler)
    try:
        with closing(stream), _bar(len(planned.jobs), len(outcomes), progress) as bar:
            for job, outcome in stream:
                outcomes[job.name] = cache.keep(job, outcome)
                bar.update()
    except BaseException:
        if len(outcomes) > reused:
            with suppress(InputError):
                cache.summarise(done)
        raise
    cache.summarise(done)
    return done


def _bar(total: int, initial: int, wanted: bool | None) -> Any:
    from tqdm import tqdm

    hidden = None if wanted is None else not wanted
    return tqdm(total=total, initial=initial, unit="job", disable=hidden, leave=False)
