"""A batch from start to end."""

import tomllib
from collections.abc import Mapping
from contextlib import closing, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import cyclecore
from cyclecore.batches.cluster import run_on_cluster
from cyclecore.batches.folder import Folder
from cyclecore.batches.jobs import Job, Outcome
from cyclecore.batches.local import run_locally
from cyclecore.batches.outputs import possible_names
from cyclecore.batches.plan import Plan, plan
from cyclecore.batches.summary import JOBS_FOLDER, Batch
from cyclecore.errors import InputError, whole_number
from cyclecore.inference.run import thread_count
from cyclecore.storage.files import PathLike
from cyclecore.storage.tables import to_csv

_TABLES = ("summary", "cycles", "cells")


def batch(
    settings: PathLike | Mapping[str, Any],
    *,
    out: PathLike | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    overwrite: bool = False,
    progress: bool | None = None,
) -> Batch:
    """Run a model over many series, files, vintages or Monte Carlo cells.

    `settings` is a TOML file, or a mapping with the same keys whose "data" may also be tables.
    Results go to the folder `out`: by default one beside the file, and none for a mapping. Jobs
    already there with the same data and settings are not run again. `workers` is the number of
    local processes, by default one a core; `scheduler` is instead a Dask scheduler's address.
    `overwrite` allows replacing files that cyclecore did not write. `progress` shows a bar, by
    default only in a terminal.
    """
    if workers is not None and scheduler is not None:
        raise InputError("Give workers or a scheduler, not both: a cluster has its own workers.")
    if scheduler is not None and not (isinstance(scheduler, str) and scheduler.strip()):
        raise InputError(f"scheduler must be an address like tcp://HOST:8786, not {scheduler!r}.")
    count = thread_count(None) if workers is None else whole_number("workers", workers, 1, 1024)
    planned = planned_from(settings)
    root = planned.out if out is None else Path(out).expanduser()
    shelf = _Shelf(root, overwrite)
    outcomes = shelf.finished(planned)
    reused = len(outcomes)
    outcomes |= {x.name: Outcome(error=x.data) for x in planned.jobs if isinstance(x.data, str)}
    todo = [job for job in planned.jobs if job.name not in outcomes]
    for job in planned.jobs:
        if isinstance(job.data, str):
            shelf.keep(job, outcomes[job.name])
    done = Batch(planned.jobs, outcomes, root, reused)
    stream = run_locally(todo, count) if scheduler is None else run_on_cluster(todo, scheduler)
    try:
        with closing(stream), _bar(len(planned.jobs), len(outcomes), progress) as bar:
            for job, outcome in stream:
                shelf.keep(job, outcome)
                outcomes[job.name] = replace(outcome, files={})
                bar.update()
    except BaseException:
        if len(outcomes) > reused:
            with suppress(InputError):
                shelf.summarise(done)
        raise
    shelf.summarise(done)
    return done


def planned_from(settings: PathLike | Mapping[str, Any]) -> Plan:
    if isinstance(settings, Mapping):
        return plan(settings, Path())
    path = Path(settings).expanduser()
    try:
        spec = tomllib.loads(path.read_text(encoding="utf-8-sig"))
        return plan({"out": f"{path.stem}-results"} | spec, path.parent)
    except OSError as error:
        raise InputError(f"{path} could not be opened: {error.strerror}.") from None
    except UnicodeDecodeError:
        raise InputError(f"{path} must be a TOML file, saved as UTF-8.") from None
    except tomllib.TOMLDecodeError as error:
        windows = any(words in str(error) for words in ("Unescaped '\\'", "hex value"))
        hint = " Write a path with / or in single quotes." * windows
        raise InputError(f"{path} is not valid TOML: {error}.{hint}") from None
    except InputError as error:
        raise InputError(f"{path.name}: {error}") from None


def _bar(total: int, initial: int, wanted: bool | None) -> Any:
    from tqdm import tqdm

    hidden = None if wanted is None else not wanted
    return tqdm(total=total, initial=initial, unit="job", disable=hidden, leave=False)


class _Shelf:
    """The folder of a batch, with one inside it for each job. With no root it keeps nothing."""

    def __init__(self, root: Path | None, overwrite: bool) -> None:
        self._root, self._overwrite = root, overwrite

    def _folder(self, *parts: str) -> Folder:
        assert self._root is not None
        return Folder(self._root.joinpath(*parts), self._overwrite)

    def finished(self, planned: Plan) -> dict[str, Outcome]:
        """The outcomes that can be reused, once it is clear that the rest can be written."""
        if self._root is None:
            return {}
        self._folder(JOBS_FOLDER).check_writable()
        self._folder().check_free([f"{name}.csv" for name in _TABLES], planned.inputs)
        outcomes = {}
        for job in planned.jobs:
            folder = self._folder(JOBS_FOLDER, job.name)
            if (outcome := _recorded(folder.finished(job.fingerprint))) is not None:
                outcomes[job.name] = outcome
            else:
                folder.check_free(possible_names(job.save), planned.inputs)
        return outcomes

    def keep(self, job: Job, outcome: Outcome) -> None:
        if self._root is not None:
            about = {
                "version": cyclecore.__version__,
                "job": job.labels,
                "settings": job.recipe.described(),
                "fingerprint": job.fingerprint,
                "outcome": vars(replace(outcome, files={})),
            }
            self._folder(JOBS_FOLDER, job.name).write(outcome.files, about)

    def summarise(self, done: Batch) -> None:
        if self._root is not None:
            tables = {name: getattr(done, name) for name in _TABLES}
            files = {f"{n}.csv": to_csv(x).encode() for n, x in tables.items() if not x.empty}
            self._folder().write(files, {"version": cyclecore.__version__})


def _recorded(record: Mapping[str, Any] | None) -> Outcome | None:
    """A failure is tried again: its cause may have passed."""
    with suppress(KeyError, TypeError):
        if record is not None and not record["outcome"]["error"]:
            return Outcome(**record["outcome"])
    return None
