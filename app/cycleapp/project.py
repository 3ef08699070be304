"""All of a visitor's work as one value, and as a file."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from cycleapp.pages import PAGES
from cycleapp.state import (
    EXAMPLE_TITLES,
    TRANSFORM_LABELS,
    Dataset,
    Selection,
    example_dataset,
    example_name,
)
from cyclecore import InputError, Result
from cyclecore.data.sample import regular
from cyclecore.storage.archive import MOST_BYTES, Refusal, unpacked
from cyclecore.storage.codec import APP, Record, by_fields
from cyclecore.storage.files import read_whole
from cyclecore.storage.saving import content_of, to_bytes

_KIND = "project"


@dataclass(frozen=True)
class SavedFit:
    """What a page needs to show a fit again. Its tables are made afresh: a file holds no HTML."""

    asked: Mapping[str, Any]  # the page's settings, with "data", when the fit began
    result: Any
    values: Mapping[str, Any]  # the sliders that stand for it


@dataclass(frozen=True)
class SavedPage:
    data: Selection | None  # what the controls were set for
    controls: Mapping[str, Any]  # with finished replays and rank comparisons
    opening: Mapping[str, Any] = field(default_factory=dict)
    fit: SavedFit | None = None
    unfinished: tuple[Mapping[str, Any], bool] | None = None  # settings, and whether Bayesian


@dataclass(frozen=True)
class Project:
    page: str
    data: Selection
    chosen: bool  # False while each page opens its own example
    datasets: Sequence[Dataset]
    examples_left_as: Sequence[Selection]
    pages: Mapping[str, SavedPage]
    results: Mapping[str, Result]  # by the names that the Compare page offers
    result_slots: Mapping[str, str]  # by name, what a later result replaces

    def without_unfinished(self) -> "Project":
        pages = {slug: replace(page, unfinished=None) for slug, page in self.pages.items()}
        return replace(self, pages=pages)


def _require(*conditions: object) -> None:
    if not all(conditions):
        raise ValueError("the parts of a project do not match")


def _dataset(example: str | None, **fields: Any) -> Dataset:
    """A shipped example is stored too, as a later release may bring it up to date."""
    dataset = Dataset(**fields)
    _require(isinstance(dataset.title, str), isinstance(dataset.credit, str))
    _require(dataset.transform in TRANSFORM_LABELS)
    if example in EXAMPLE_TITLES and example_dataset(example).table.equals(dataset.table):
        return example_dataset(example)
    title = f"{dataset.title} (as saved)" if example else dataset.title
    return replace(dataset, table=regular(dataset.table), title=title)


def _check_selection(data: Selection) -> None:
    first, last = data.window
    _require(data.column in data.dataset.table, data.transform in TRANSFORM_LABELS)
    _require(type(first) is type(last) is int, 0 <= first <= last < len(data.dataset.table))
    _require(all(isinstance(x, str) for x in data.excluded), isinstance(data.recessions, bool))


def _check_project(project: Project) -> None:
    unknown = {project.page, *project.pages} - {page.slug for page in PAGES}
    if unknown:
        raise Refusal(f"has a page that this version lacks ({min(unknown)}). Try upgrading.")
    _require(all(isinstance(x, Selection) for x in (project.data, *project.examples_left_as)))
    _require(all(isinstance(x, Dataset) for x in project.datasets))
    _require(all(isinstance(x, SavedPage) for x in project.pages.values()))
    _require(all(isinstance(x, Result) for x in project.results.values()))
    _require(isinstance(project.chosen, bool), set(project.results) == set(project.result_slots))


_RECORDS = (
    Record(APP + "data set", Dataset, lambda x: vars(x) | {"example": example_name(x)}, _dataset),
    by_fields(APP + "selection", Selection, _check_selection),
    by_fields(APP + "fit", SavedFit),
    by_fields(APP + "page", SavedPage),
    by_fields(APP + "project", Project, _check_project),
)


def project_bytes(project: Project) -> bytes:
    return to_bytes(project, _KIND, _RECORDS)


def project_from(data: bytes, name: str, most_bytes: int = MOST_BYTES) -> Project:
    with unpacked(data, name, most_bytes) as archive:
        if archive.kind == _KIND:
            project: Project = content_of(archive, _RECORDS)
            _require(isinstance(project, Project))
            return project
    raise InputError(
        f"{name} holds a result, not a project. Open it in Python with cyclecore.load."
    )


def read_project(path: Path) -> Project:
    return project_from(read_whole(path), path.name)
