"""One fit of a batch. A job carries its data and returns its files, so workers need no disk."""

import hashlib
import json
import numbers
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

import cyclecore
from cyclecore.batches.outputs import files_of
from cyclecore.batches.recipe import Recipe
from cyclecore.batches.simulating import MonteCarloCell
from cyclecore.errors import InputError
from cyclecore.results.quoted import GAP, GROWTH
from cyclecore.results.result import Result


def seed_from(*identity: object) -> int:
    """A seed that depends on what a job is, and not on its place among the others."""
    return int.from_bytes(hashlib.sha256(json.dumps(identity).encode()).digest()[:4])


@dataclass(frozen=True)
class Draw:
    cell: MonteCarloCell
    seed: int


@dataclass(frozen=True, eq=False)
class Job:
    name: str
    labels: Mapping[str, Any]  # its first columns in the summary
    recipe: Recipe
    data: pd.DataFrame | Draw | str  # or why there are none
    save: tuple[str, ...]
    cautions: tuple[str, ...] = ()

    def frame(self) -> pd.DataFrame:
        if isinstance(self.data, str):
            raise InputError(self.data)
        return self.data.cell.draw(self.data.seed) if isinstance(self.data, Draw) else self.data

    @cached_property
    def fingerprint(self) -> str:
        """Changes with anything that the job's files depend on."""
        data: Any = self.data
        if isinstance(data, Draw):
            data = [data.cell.described(), data.seed]
        elif isinstance(data, pd.DataFrame):
            values = hashlib.sha256(data.to_numpy().tobytes()).hexdigest()
            data = [list(data.columns), repr(data.index[0]), values]
        parts = [cyclecore.__version__, self.recipe.described(), sorted(self.save), self.cautions]
        return hashlib.sha256(json.dumps([*parts, data], sort_keys=True).encode()).hexdigest()


@dataclass(frozen=True)
class JobOutcome:
    """All but the files are plain values, to be kept in the folder's record."""

    measures: Mapping[str, Any] = field(default_factory=dict)
    params: Mapping[str, float] = field(default_factory=dict)
    cycle: Mapping[str, Any] = field(default_factory=dict)
    notices: tuple[str, ...] = ()
    error: str = ""
    files: Mapping[str, bytes] = field(default_factory=dict)


def run_job(job: Job) -> JobOutcome:
    """Never raises for a bad series: that must not stop the others."""
    try:
        frame = job.frame()
        result = job.recipe.start(frame, threads=1).wait()
        simulated, source = isinstance(job.data, Draw), job.labels.get("file", "Simulated")
        failures: list[str] = []
        files = files_of(result, job.recipe, job.save, source, job.recipe.described(), failures)
        if failures:
            return JobOutcome(error=" ".join(failures), files=files)
        return JobOutcome(
            _measures(result, job.recipe),
            _params(result, job.data.cell.params if isinstance(job.data, Draw) else {}),
            {} if simulated else _cycle(result),
            (*job.cautions, *(() if simulated else job.recipe.advice(frame)), *result.notices),
            files=files,
        )
    except InputError as error:
        return JobOutcome(error=str(error))
    except Exception as error:
        return JobOutcome(error=f"{type(error).__name__}: {error}")


def _measures(result: Result, recipe: Recipe) -> dict[str, Any]:
    measures = result.statistics
    if recipe.is_random:
        measures["seed"] = recipe.settings["seed"]
    if "cycle" in result.components and result.components["cycle"].notna().any():
        latest = result.latest(result.cycle_name, recipe.level)
        measures |= {"latest_date": str(latest.date), "latest_cycle": latest.value}
        if latest.band is not None and not latest.void:
            measures["latest_lower"], measures["latest_upper"] = latest.band
        if latest.interpolated:
            measures["latest_interpolated"] = True
    for name in (GAP, GROWTH):
        if name in result.quoted and result.path(name).notna().any():
            latest = result.latest(name, recipe.level)
            measures[f"latest_{name}"] = latest.value
            if latest.band is not None and not latest.void:
                measures[f"latest_{name}_lower"], measures[f"latest_{name}_upper"] = latest.band
    return {name: x.item() if isinstance(x, np.generic) else x for name, x in measures.items()}


def _params(result: Any, wanted: Mapping[str, float]) -> dict[str, float]:
    """The estimates; also other readings of them, such as trend_sd, if the truth is given so."""
    params = dict(result.values)
    if wanted.keys() - params.keys():
        with suppress(AttributeError):
            derived = result.draws.median() if "draws" in result.abilities else result.derived
            params = {name: derived[name] for name in wanted if name in derived} | params
    return {name: float(x) for name, x in params.items() if isinstance(x, numbers.Real)}


def _cycle(result: Result) -> dict[str, Any]:
    if "cycle" not in result.components:
        return {}
    cycle = result.path(result.cycle_name)
    index = cycle.index
    first = int(getattr(index[0], "ordinal", index[0]))
    return {"frequency": getattr(index, "freqstr", None), "first": first, "values": cycle.tolist()}
