"""A batch's settings as a list of jobs. Every mistake in them is raised here, before any work."""

import contextlib
import hashlib
import itertools
import json
import re
import tomllib
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd

from cyclecore.batches.inputs import in_toml, open_all, path_setting
from cyclecore.batches.jobs import Draw, Job, seed_from
from cyclecore.batches.options import DATA, READER
from cyclecore.batches.recipe import Recipe
from cyclecore.batches.simulating import cells_of
from cyclecore.batches.sources import DataSource
from cyclecore.batches.values import checked
from cyclecore.data.periods import position_of
from cyclecore.data.sample import as_sample, as_vintage
from cyclecore.errors import InputError, checked_seed, did_you_mean, whole_number
from cyclecore.methods import Date
from cyclecore.storage.files import PathLike

MOST_JOBS = 100_000
_BATCH_KEYS = ("data", "out", "seed", "groups", "vintages", "vary", "simulate")
_OTHER_NAMES = {"column": "columns", "file": "data", "files": "data"}
_UNFIT_FOR_A_FOLDER = re.compile(r"[^\w=,.+-]|^\.|\.$|^(?=(con|prn|aux|nul|com\d|lpt\d)\b)", re.I)

JobLabels = dict[str, Any]
_Variant = tuple[JobLabels, Recipe]


@dataclass(frozen=True)
class Plan:
    jobs: list[Job]
    inputs: list[Path]
    out: Path | None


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


def plan(given: Mapping[str, Any], folder: Path) -> Plan:
    """Paths are relative to `folder`."""
    spec = {_OTHER_NAMES.get(key, key): value for key, value in given.items()}
    variants = _variants(spec)
    seed = checked_seed(spec.get("seed", 0))
    if ("data" in spec) == ("simulate" in spec):
        raise InputError("Give either data or a [simulate] table.")
    inputs: list[Path] = []
    if "simulate" in spec:
        jobs = _simulated(spec, variants, seed)
    else:
        opened, inputs = open_all(spec["data"], folder, variants[0][1].settings)
        jobs = _observed(spec, variants, opened, seed)
    listed = list(itertools.islice(jobs, MOST_JOBS + 1))
    if not 0 < len(listed) <= MOST_JOBS:
        raise InputError(f"A batch must have from 1 to {MOST_JOBS:,} jobs; check its lists.")
    _validate(listed)
    out = folder / Path(path_setting("out", spec["out"])).expanduser() if "out" in spec else None
    return Plan(_with_folder_names(listed), inputs, out)


def _variants(spec: Mapping[str, Any]) -> list[_Variant]:
    """A recipe for each combination of the lists in `[vary]`."""
    axes = spec.get("vary", {})
    if not isinstance(axes, Mapping) or not all(isinstance(x, list) and x for x in axes.values()):
        raise InputError("[vary] must give a list for each setting, such as cycle_order = [1, 2].")
    for name in axes.keys() & {*READER, *_BATCH_KEYS, "columns"}:
        raise InputError(f"{name} cannot be varied; give it above [vary].")
    base = {name: x for name, x in spec.items() if name not in _BATCH_KEYS}
    for name in base:
        if name in ("workers", "scheduler", "overwrite"):
            raise InputError(f"{name} is not part of a batch's file; give it when you run it.")
        if name != "model" and (hint := did_you_mean(name, ["model", *_BATCH_KEYS], 0.85)):
            raise InputError(f"There is no setting {name}.{hint}")
    if "model" not in {*base, *axes}:
        raise InputError('Name a model, such as model = "butterworth".')
    variants = []
    for values in itertools.product(*axes.values()):
        varied = dict(zip(axes, values, strict=True))
        settings = base | varied
        for name in varied.keys() & base.keys():
            if isinstance(base[name], Mapping) and isinstance(varied[name], Mapping):
                settings[name] = {**base[name], **varied[name]}
        labels = {name: _label(x) for name, x in varied.items()}
        variants.append((labels, Recipe.of(settings.pop("model"), settings)))
    return variants


def _label(value: object) -> object:
    if isinstance(value, Mapping):
        return ", ".join(f"{name}={_label(x)}" for name, x in value.items()) or "none"
    if isinstance(value, list | tuple):
        return ", ".join(map(str, value)) or "none"
    return value if isinstance(value, int | float) else str(value)


def _simulated(spec: Mapping[str, Any], variants: list[_Variant], seed: int) -> Iterator[Job]:
    for name in {*spec, *spec.get("vary", {})} & {*READER, *DATA, "groups", "vintages"}:
        raise InputError(f"{name} is for data from a file, and has no effect with [simulate].")
    cells, replications = cells_of(spec["simulate"], spec)
    for cell in cells:
        cell.draw(0)
        about = {n if n == "length" else f"true_{n}": x for n, x in cell.varied.items()}
        for (varied, recipe), number in itertools.product(variants, range(1, replications + 1)):
            # Every variant meets the same samples, which sharpens their comparison.
            draw = Draw(cell, seed_from(seed, sorted(cell.params.items()), cell.length, number))
            labels = about | varied | {"replication": number}
            name = "_".join(f"{key}={x}" for key, x in labels.items())
            seeded = recipe.seeded(seed_from(draw.seed, "fit"))
            yield Job(name, labels, seeded, draw, recipe.settings.get("save", ()))


def _observed(
    spec: Mapping[str, Any],
    variants: list[_Variant],
    opened: Mapping[str, DataSource | str],
    seed: int,
) -> Iterator[Job]:
    opened, vintages = dict(opened), {}
    for short, source in opened.items():
        if isinstance(source, DataSource):
            vintages[short], dates = _vintages(spec, source.table.index), source.table.index
            if not vintages[short]:
                opened[short] = f"No vintage is within {source.name}, {dates[0]} to {dates[-1]}."
    tables = [source for source in opened.values() if isinstance(source, DataSource)]
    if not tables:
        raise InputError(next(map(str, opened.values()), "data names no file."))
    groups = _groups(spec)
    for varied, recipe in variants:
        _check_against(tables, recipe, groups)
        for short, source in opened.items():
            if isinstance(source, str):
                name = "_".join([short, *(f"{key}={x}" for key, x in varied.items())])
                yield Job(name, {"file": short} | varied, recipe, source, ())
                continue
            units = _units(source, recipe, groups)
            for (series, columns), end in itertools.product(units, vintages[short]):
                own = {"series": series, "vintage": end}
                own = {key: x for key, x in own.items() if x is not None}
                parts = [short, *own.values(), *(f"{key}={x}" for key, x in varied.items())]
                changes = {"columns": columns} | ({"end": end} if end else {})
                exact = replace(recipe, settings={**recipe.settings, **changes})
                exact = exact.seeded(seed_from(seed, short, series, end))
                yield _job("_".join(map(str, parts)), {"file": short} | own | varied, exact, source)


def _job(name: str, labels: JobLabels, recipe: Recipe, source: DataSource) -> Job:
    # One list of exclusions serves files that end on different dates.
    spans = [span for span in recipe.settings.get("exclude", ()) if source.reaches(span)]
    settings = {**recipe.settings, "exclude": spans}
    try:
        data = source.prepared(source.columns(settings), settings, recipe.side_columns)
        data = as_vintage(data) if "vintage" in labels else data
    except InputError as error:
        data = str(error)
    save = recipe.settings.get("save", ("tables", "result"))
    return Job(name, labels, recipe, data, save, tuple(map(in_toml, source.cautions)))


def _groups(spec: Mapping[str, Any]) -> dict[str, tuple[str, ...]]:
    if "groups" in spec and "columns" in spec:
        raise InputError("Give columns or [groups], not both.")
    return dict(checked("groups", spec.get("groups", {}), Mapping[str, Sequence[str]]))


def _units(
    source: DataSource, recipe: Recipe, groups: Mapping[str, tuple[str, ...]]
) -> list[tuple[str | None, tuple[str, ...]]]:
    """What each fit of one table is called, and its columns."""
    settings = recipe.settings
    if groups:
        return list(groups.items())
    if "columns" in settings:
        names = [x for wanted in settings["columns"] for x in source.parted(wanted)]
    else:
        names = [x for x in source.table.columns if x != source.find(settings.get("deflator"))]
        with contextlib.suppress(InputError):  # a file that lacks a role's column fails alone
            names = source.columns(settings)
    names = [name for name in names if name not in recipe.side_columns] or names
    if recipe.multivariate:
        return [(None, tuple(names))]
    return [(source.find(name) or name, (name,)) for name in names]


def _check_against(
    tables: Sequence[DataSource], recipe: Recipe, groups: Mapping[str, tuple[str, ...]]
) -> None:
    """A column or a date that fits no table is a mistake; one that fits some fails only there."""
    settings, first = recipe.settings, tables[0]
    if not recipe.multivariate and any(len(x) != 1 for x in groups.values()):
        raise InputError(f"{recipe.model_name} takes one series, so each group must name one.")
    named = [*settings.get("columns", ()), *itertools.chain(*groups.values()), *recipe.side_columns]
    for wanted in [*named, *filter(None, [settings.get("deflator")])]:
        if not any(wanted in source.table.columns for source in tables):
            for name in first.parted(wanted):
                if not any(source.find(name) for source in tables):
                    first.column(name)
    for name in settings.keys() & {"start", "end"}:
        position_of(settings[name], first.table.index)
    for span in settings.get("exclude", ()):
        if not any(source.reaches(span) for source in tables):
            raise InputError(f"exclude names {span}, which is outside the data.")


def _vintages(spec: Mapping[str, Any], index: pd.Index) -> Sequence[str | None]:
    """The dates at which the sample is cut: a list, or a table of first, last and every."""
    if "vintages" not in spec:
        return [None]
    given = spec["vintages"]
    if "end" in spec or "end" in spec.get("vary", {}):
        raise InputError("Give an end or vintages, not both.")
    if isinstance(given, Mapping):
        if "first" not in given or given.keys() - {"first", "last", "every"}:
            raise InputError("vintages takes a first date, and perhaps last and every.")
        first = position_of(checked("first", given["first"], Date), index)
        last = position_of(checked("last", given.get("last", index[-1]), Date), index, end=True)
        step = whole_number("every", given.get("every", 1), 1, 10_000)
        rows: Sequence[int] = range(first, min(last, len(index) - 1) + 1, step)
    else:
        dates = checked("vintages", given, Sequence[Date])
        rows = [position_of(date, index, end=True) for date in dates]
    return [str(index[row]) for row in rows if 0 <= row < len(index)]


def _validate(jobs: Sequence[Job]) -> None:
    """Settings that fail in the same way on every usable series are a mistake of the file's."""
    passed: set[str] = set()
    errors: dict[str, set[str]] = {}
    for job in jobs:
        settings = job.recipe.described()
        variant = repr([x for x in settings.items() if x[0] not in ("columns", "end", "seed")])
        if variant in passed:
            continue
        try:
            frame = job.frame()
            as_sample(frame.drop(columns=list(job.recipe.side_columns)))
        except InputError:
            continue
        try:
            job.recipe.validate(frame)
            passed.add(variant)
        except InputError as error:
            errors.setdefault(variant, set()).add(str(error))
        except Exception:  # not the plan's fault; the job will report it
            passed.add(variant)
    for variant, messages in errors.items():
        if variant not in passed and len(messages) == 1:
            raise InputError(messages.pop())


def _with_folder_names(jobs: Sequence[Job]) -> list[Job]:
    """Names that differ, and are allowed, on every file system."""
    distinct = {json.dumps(job.labels): job for job in jobs}
    alike = Counter(job.name.casefold() for job in distinct.values())
    renamed = []
    for identity, job in distinct.items():
        name = _UNFIT_FOR_A_FOLDER.sub("_", job.name)[:60]
        if name != job.name or alike[name.casefold()] > 1:
            name += "_" + hashlib.sha256(identity.encode()).hexdigest()[:8]
        renamed.append(replace(job, name=name))
    return renamed
