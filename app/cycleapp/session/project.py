"""A visitor's work as a file."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from cycleapp.navigation import METHOD_PREFIX, all_pages
from cycleapp.session.state import (
    EXAMPLE_TITLES,
    TRANSFORM_LABELS,
    UNUSUAL_LABELS,
    Dataset,
    Selection,
    example_dataset,
    example_name,
)
from cycleapp.session.work import Detour, Project, SavedFit, SavedPage
from cyclecore import InputError, Result
from cyclecore.data.sample import regular
from cyclecore.records import Record, by_fields
from cyclecore.storage.archive import MOST_BYTES, Refusal, unpacked
from cyclecore.storage.codec import APP
from cyclecore.storage.files import read_whole
from cyclecore.storage.saving import content_of, to_bytes

_KIND = "project"


def _require(*conditions: object) -> None:
    if not all(conditions):
        raise ValueError("the parts of a project do not match")


def _dataset(example: str | None, **fields: Any) -> Dataset:
    """A shipped example is stored too, as a later release may bring it up to date."""
    dataset = Dataset(**fields)
    _require(isinstance(dataset.title, str), isinstance(dataset.credit, str))
    _require(dataset.transform in TRANSFORM_LABELS)
    _require(all(isinstance(x, str) for x in dataset.credits.values()))
    if example in EXAMPLE_TITLES and example_dataset(example).table.equals(dataset.table):
        return example_dataset(example)
    title = f"{dataset.title} (as saved)" if example else dataset.title
    return replace(dataset, table=regular(dataset.table), title=title)


def _check_selection(data: Selection) -> None:
    first, last = data.window
    _require(data.column in data.dataset.table, data.transform in TRANSFORM_LABELS)
    _require(type(first) is type(last) is int, 0 <= first <= last < len(data.dataset.table))
    _require(all(isinstance(x, str) for x in data.excluded), isinstance(data.recessions, bool))
    _require(data.unusual in UNUSUAL_LABELS)


def _check_project(project: Project) -> None:
    detour = project.detour or Detour(project.page, project.data, project.chosen)
    named = {project.page, *project.pages, *project.shelves, detour.page, *detour.pages}
    unknown = named - set(all_pages())
    if own := sorted(x.removeprefix(METHOD_PREFIX) for x in unknown if x.startswith(METHOD_PREFIX)):
        raise Refusal(f"uses a method of your own, {own[0]}. Name its module in CYCLECORE_METHODS.")
    if unknown:
        raise Refusal(f"has a page that this version lacks ({min(unknown)}). Try upgrading.")
    bars = project.data, *project.examples_left_as, detour.data, *detour.left_as
    _require(all(isinstance(x, Selection) for x in (*bars, *project.result_data.values())))
    _require(all(isinstance(x, Dataset) for x in project.datasets))
    _require(all(isinstance(x, SavedPage) for x in project.every_page()))
    _require(all(isinstance(x.data, Selection | None) for x in project.every_page()))
    _require(all(isinstance(x, Result) for x in project.results.values()))
    _require(isinstance(project.chosen, bool), set(project.results) == set(project.result_slots))


_RECORDS = (
    Record(APP + "data set", Dataset, lambda x: vars(x) | {"example": example_name(x)}, _dataset),
    by_fields(APP + "selection", Selection, _check_selection),
    by_fields(APP + "fit", SavedFit),
    by_fields(APP + "page", SavedPage),
    by_fields(APP + "detour", Detour),
    by_fields(APP + "project", Project, _check_project),
)


def _with_fits_on_their_data(project: Project) -> Project:
    """A project without `shelves` may hold a page's last fit beside settings for other data."""
    for slug, page in project.pages.items():
        fitted = page.fit.as_page() if page.fit else page
        if fitted.data is None:
            continue
        if not project.page_for(slug, fitted.data).fit and not page.is_for(fitted.data):
            project = project.with_page(slug, fitted)
        dataset = fitted.data.dataset
        if page.fit and example_name(dataset) is None and dataset not in project.datasets:
            project = replace(project, datasets=[*project.datasets, dataset])
    return project


def project_bytes(project: Project) -> bytes:
    return to_bytes(project, _KIND, _RECORDS)


def project_from(data: bytes, name: str, most_bytes: int = MOST_BYTES) -> Project:
    with unpacked(data, name, most_bytes) as archive:
        if archive.kind == _KIND:
            project: Project = content_of(archive, _RECORDS)
            _require(isinstance(project, Project))
            return _with_fits_on_their_data(project)
    raise InputError(
        f"{name} holds a result, not a project. Open it in Python with cyclecore.load."
    )


def read_project(path: Path) -> Project:
    return project_from(read_whole(path), path.name)
