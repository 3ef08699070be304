"""All of a visitor's work as one value: what a reload restores, a project saves and Undo keeps.

The names of these classes' fields are part of the saved format.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from cycleapp.session.state import Dataset, Selection, example_name
from cyclecore import Result

FINISHED_WORK = "outcome", "rank_comparison", "replayed", "tried", "compared"


@dataclass(frozen=True)
class SavedFit:
    """What a page needs to show a fit again. Its tables are made afresh: a file holds no HTML."""

    asked: Mapping[str, Any]  # the page's settings, with "data", when the fit began
    result: Any
    values: Mapping[str, Any]  # the sliders that stand for it

    def as_page(self) -> "SavedPage":
        controls = {name: x for name, x in self.asked.items() if name not in ("data", "outcome")}
        return SavedPage(self.asked["data"], controls | dict(self.values), fit=self)


@dataclass(frozen=True)
class SavedPage:
    """One page's settings and finished work for one subject."""

    data: Selection | None  # what the controls were set for; None suits any
    controls: Mapping[str, Any]  # with finished replays and rank comparisons
    opening: Mapping[str, Any] = field(default_factory=dict)
    fit: SavedFit | None = None
    unfinished: tuple[Mapping[str, Any], bool] | None = None  # settings, and whether Bayesian
    interrupted: bool = False  # whether other long work, such as a replay, was under way
    # Until the page has chosen values that suit the data, the controls that it must leave alone.
    pinned: Sequence[str] | None = None

    @property
    def has_work(self) -> bool:
        """Whether it holds something that took time or thought."""
        return bool(self.fit or any(self.controls.get(name) for name in (*FINISHED_WORK, "priors")))

    def is_for(self, data: Selection | None) -> bool:
        return self.data is not None and data is not None and self.data.subject == data.subject

    def at_rest(self) -> "SavedPage":
        running = self.unfinished or self.interrupted
        return replace(self, unfinished=None, interrupted=False) if running else self


@dataclass(frozen=True)
class Detour:
    """The way back from demonstrations: where they began, and just what they have displaced."""

    page: str
    data: Selection
    chosen: bool
    left_as: Sequence[Selection] = ()
    pages: Mapping[str, Sequence[SavedPage]] = field(default_factory=dict)

    def holds(self, slug: str, data: Selection) -> bool:
        return any(page.is_for(data) for page in self.pages.get(slug, ()))


@dataclass(frozen=True)
class Project:
    page: str
    data: Selection
    chosen: bool  # False while each page opens its own example
    datasets: Sequence[Dataset]
    examples_left_as: Sequence[Selection]  # the data bar for other data sets, the user's own too
    pages: Mapping[str, SavedPage]
    results: Mapping[str, Result]  # by the names that the Compare page offers
    result_slots: Mapping[str, str]  # by name, what a later result replaces
    result_data: Mapping[str, Selection] = field(default_factory=dict)  # by name, where known
    shelves: Mapping[str, Sequence[SavedPage]] = field(default_factory=dict)  # for other subjects
    detour: Detour | None = None

    def without_unfinished(self) -> "Project":
        return replace(self, pages={slug: page.at_rest() for slug, page in self.pages.items()})

    def every_page(self) -> Iterator[SavedPage]:
        yield from self.pages.values()
        for shelves in (self.shelves, self.detour.pages if self.detour else {}):
            for shelf in shelves.values():
                yield from shelf

    def page_for(self, slug: str, data: Selection) -> SavedPage:
        known = [*self.shelves.get(slug, ()), *([self.pages[slug]] if slug in self.pages else [])]
        return next((x for x in known if x.is_for(data)), SavedPage(data, {}, pinned=()))

    def with_page(self, slug: str, saved: SavedPage) -> "Project":
        """With this in place of what the page had for the same subject."""
        if slug not in self.pages or self.pages[slug].is_for(saved.data):
            return replace(self, pages={**self.pages, slug: saved})
        others = [x for x in self.shelves.get(slug, ()) if not x.is_for(saved.data)]
        return replace(self, shelves={**self.shelves, slug: [*others, saved]})

    def data_for(self, dataset: Dataset) -> Selection:
        known = (x for x in (self.data, *self.examples_left_as) if x.dataset is dataset)
        return next(known, Selection.whole(dataset))

    def on(self, data: Selection, chosen: bool) -> "Project":
        others = [x for x in (*self.examples_left_as, self.data) if x.dataset is not data.dataset]
        return replace(self, data=data, chosen=chosen, examples_left_as=others)

    def without(self, gone: Dataset) -> "Project":
        """Less a data set that is not in use, and all that was done with it."""

        def stays(data: Selection | None) -> bool:
            return data is None or data.dataset is not gone

        names = [name for name in self.results if stays(self.result_data.get(name))]
        return replace(
            self,
            datasets=[each for each in self.datasets if each is not gone],
            examples_left_as=list(filter(stays, self.examples_left_as)),
            pages={slug: x if stays(x.data) else _carried(x) for slug, x in self.pages.items()},
            shelves={slug: [x for x in xs if stays(x.data)] for slug, xs in self.shelves.items()},
            results={name: self.results[name] for name in names},
            result_slots={name: self.result_slots[name] for name in names},
            result_data={name: x for name, x in self.result_data.items() if stays(x)},
        )

    def detoured(self, slug: str, data: Selection) -> Detour:
        """The way back once a demonstration has put these data on this page."""
        detour = self.detour or Detour(self.page, self.data, self.chosen)
        if all(each.dataset is not data.dataset for each in detour.left_as):
            detour = replace(detour, left_as=[*detour.left_as, self.data_for(data.dataset)])
        if detour.holds(slug, data):
            return detour
        displaced = [*detour.pages.get(slug, ()), self.page_for(slug, data).at_rest()]
        return replace(detour, pages={**detour.pages, slug: displaced})

    def past_detour(self) -> "Project":
        """With all that the demonstrations displaced back in its place."""
        project, detour = replace(self, detour=None), self.detour
        if detour is None:
            return self
        for slug, pages in detour.pages.items():
            for saved in pages:
                project = project.with_page(slug, saved)
        for data in detour.left_as:
            now = data if data.dataset is project.data.dataset else project.data
            project = project.on(data, self.chosen).on(now, self.chosen)
        return project

    def before_detour(self) -> "Project":
        if self.detour is None:
            return self
        project, origin = self.past_detour(), self.detour
        data = project.data_for(origin.data.dataset)
        return replace(project.on(data, origin.chosen), page=origin.page)

    def adopting(self, slug: str, data: Selection) -> "Project":
        """The user has done work of their own on these data, which no way back may erase."""
        detour = self.detour
        if detour is None:
            return self
        rest = [each for each in detour.pages.get(slug, ()) if not each.is_for(data)]
        left_as = [each for each in detour.left_as if each.dataset is not data.dataset]
        detour = replace(detour, left_as=left_as, pages={**detour.pages, slug: rest})
        project = replace(self, detour=detour)
        leads_elsewhere = detour.chosen and detour.data.dataset is not data.dataset
        return project if leads_elsewhere else project.past_detour()

    def summary(self) -> str:
        """For example "gdp.csv and 2 more, 3 fits"."""
        data = self.detour.data if self.detour else self.data
        more = len(self.datasets) - (example_name(data.dataset) is None)
        fits = len({id(page.fit.result) for page in self.every_page() if page.fit})
        words = data.dataset.title + f" and {more} more" * (more > 0)
        return words + f", {fits} fit{'s' * (fits > 1)}" * (fits > 0)


def _carried(page: SavedPage) -> SavedPage:
    """Its controls, ready to be suited to other data."""
    controls = {name: x for name, x in page.controls.items() if name not in FINISHED_WORK}
    return SavedPage(None, controls)
