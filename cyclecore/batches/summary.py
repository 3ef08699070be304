"""What a batch returns: tables across its jobs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from cyclecore.batches.jobs import Draw, Job, JobOutcome
from cyclecore.batches.outputs import RESULT
from cyclecore.errors import InputError, did_you_mean
from cyclecore.results.result import Result
from cyclecore.results.tables import dated
from cyclecore.storage.saving import load

JOBS_FOLDER = "jobs"


@dataclass(frozen=True, eq=False, repr=False)
class Batch:
    """The jobs of a batch, in the order of its settings, however they were run."""

    _jobs: Sequence[Job]
    _outcomes: Mapping[str, JobOutcome]
    folder: Path | None
    reused: int  # jobs whose results were kept from an earlier run

    @cached_property
    def summary(self) -> pd.DataFrame:
        """A row for each job: what it is, its status, fit, latest cycle, estimates and notices."""
        outcomes = [self._outcomes.get(job.name) for job in self._jobs]
        status = ["not run" if x is None else "failed" if x.error else "done" for x in outcomes]
        done = [outcome or JobOutcome() for outcome in outcomes]
        labels = pd.DataFrame([job.labels for job in self._jobs], dtype=object).infer_objects()
        measures = pd.DataFrame([x.measures for x in done], labels.index)
        counts = dict.fromkeys(measures.columns.intersection(["observations", "seed"]), "Int64")
        params = pd.DataFrame([x.params for x in done], labels.index)
        # A setting that is varied may share its name with an estimate, as period does.
        labels = labels.rename(columns={name: f"{name}_setting" for name in params})
        words = {"notices": [" ".join(x.notices) for x in done], "error": [x.error for x in done]}
        parts = [labels.assign(status=status), measures.astype(counts), params, pd.DataFrame(words)]
        names = pd.Index([job.name for job in self._jobs], name="job")
        return pd.concat(parts, axis=1).set_axis(names)

    @property
    def failures(self) -> dict[str, str]:
        """Why each job that failed did so."""
        return {name: error for name, error in self.summary["error"].items() if error}

    @cached_property
    def cycles(self) -> pd.DataFrame:
        """A column for each job on observed data. With several frequencies, one follows another."""
        by_frequency: dict[str | None, dict[str, pd.Series]] = {}
        for job in self._jobs:
            if cycle := self._outcomes.get(job.name, JobOutcome()).cycle:
                steps = cycle["first"] + np.arange(len(cycle["values"]))
                path = pd.Series(cycle["values"], steps, dtype=float)
                by_frequency.setdefault(cycle["frequency"], {})[job.name] = path
        tables = [pd.concat(paths, axis=1, sort=True) for paths in by_frequency.values()]
        for table, frequency in zip(tables, by_frequency, strict=True):
            if frequency is not None:
                table.index = pd.PeriodIndex.from_ordinals(table.index, freq=frequency)
        if len(tables) > 1:
            return pd.concat([x.set_axis(x.index.astype(str)) for x in tables]).rename_axis("date")
        return dated(tables[0]) if tables else pd.DataFrame()

    @cached_property
    def cells(self) -> pd.DataFrame:
        """For a Monte Carlo, a row for each cell and parameter: the truth, bias, sd and RMSE."""
        gathered: dict[tuple[Any, ...], list[tuple[Draw, JobOutcome]]] = {}
        for job in self._jobs:
            if isinstance(job.data, Draw) and job.name in self._outcomes:
                cell = tuple(x for x in job.labels.items() if x[0] != "replication")
                gathered.setdefault(cell, []).append((job.data, self._outcomes[job.name]))
        tables = [_cell_table(cell, members) for cell, members in gathered.items()]
        return pd.concat(tables) if tables else pd.DataFrame()

    def result(self, job: str) -> Result:
        """One job's whole result, from its saved file."""
        if job not in self.summary.index:
            raise InputError(f"There is no job {job!r}.{did_you_mean(job, self.summary.index)}")
        if job in self.failures:
            raise InputError(f"{job} failed. {self.failures[job]}")
        if self.folder is None or not (path := self.folder / JOBS_FOLDER / job / RESULT).exists():
            raise InputError('That result was not saved. Give out, and include "result" in save.')
        result: Result = load(path)
        return result

    def __repr__(self) -> str:
        status = self.summary["status"]
        counts = ", ".join(f"{count:,} {word}" for word, count in status.value_counts().items())
        unconverged = sum(x.measures.get("converged") is False for x in self._outcomes.values())
        counts += f"; {unconverged:,} not converged" * (unconverged > 0)
        kept = f" ({self.reused:,} kept from an earlier run)" * (self.reused > 0)
        return f"{len(status):,} job{'s' * (len(status) > 1)}: {counts}{kept}"


def _cell_table(cell: Sequence[tuple[str, Any]], members: list[tuple[Draw, JobOutcome]]) -> Any:
    done = [outcome for _, outcome in members if not outcome.error]
    estimates = pd.DataFrame([outcome.params for outcome in done], dtype=float)
    true = pd.Series(members[0][0].cell.params, dtype=float).reindex(estimates.columns)
    if "phase" in true.dropna():  # a phase goes round
        half = true["period"] / 2
        error = (estimates["phase"] - true["phase"] + half) % (2 * half) - half
        estimates["phase"] = true["phase"] + error
    columns = {
        "true": true,
        "mean": estimates.mean(),
        "bias": estimates.mean() - true,
        "sd": estimates.std(),
        "rmse": np.sqrt(((estimates - true) ** 2).mean()),
        "replications": len(done),
        "unconverged": sum(outcome.measures.get("converged") is False for outcome in done),
        "failed": len(members) - len(done),
    }
    table = pd.DataFrame(columns).rename_axis("parameter").reset_index()
    return table.assign(**dict(cell)).set_index([*dict(cell), "parameter"])
