"""Where a batch keeps its results, and what it can reuse from there."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import cyclecore
from cyclecore.batches.folder import Folder
from cyclecore.batches.jobs import Job, JobOutcome
from cyclecore.batches.outputs import possible_names
from cyclecore.batches.plan import Plan
from cyclecore.batches.summary import JOBS_FOLDER, Batch
from cyclecore.batches.updating import with_history
from cyclecore.storage.csv_text import to_csv

_TABLES = ("summary", "cycles", "cells")


class JobCache:
    """The folder of a batch, with one inside it for each job. With no root it keeps nothing."""

    def __init__(self, root: Path | None, overwrite: bool, update: bool = False) -> None:
        self._root, self._overwrite, self._update = root, overwrite, update

    def _folder(self, *parts: str) -> Folder:
        assert self._root is not None
        return Folder(self._root.joinpath(*parts), self._overwrite)

    def finished(self, planned: Plan) -> dict[str, JobOutcome]:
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

    def keep(self, job: Job, outcome: JobOutcome) -> JobOutcome:
        """Returns it as it is recorded."""
        if self._root is not None:
            folder = self._folder(JOBS_FOLDER, job.name)
            files, moved = with_history(folder, dict(outcome.files), self._update)
            outcome = replace(outcome, files=files, measures={**outcome.measures, **moved})
            about = {
                "version": cyclecore.__version__,
                "job": job.labels,
                "settings": job.recipe.described(),
                "fingerprint": job.fingerprint,
                "outcome": vars(replace(outcome, files={})),
            }
            folder.write(outcome.files, about)
        return replace(outcome, files={})

    def summarise(self, done: Batch) -> None:
        if self._root is not None:
            tables = {name: getattr(done, name) for name in _TABLES}
            files = {f"{n}.csv": to_csv(x).encode() for n, x in tables.items() if not x.empty}
            self._folder().write(files, {"version": cyclecore.__version__})


def _recorded(record: Mapping[str, Any] | None) -> JobOutcome | None:
    """A failure is tried again: its cause may have passed."""
    with suppress(KeyError, TypeError):
        if record is not None and not record["outcome"]["error"]:
            return JobOutcome(**record["outcome"])
    return None
