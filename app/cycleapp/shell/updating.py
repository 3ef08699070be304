"""Give a project newer data: its settings stay, its fits run again, and what moved is said."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import pandas as pd

import cyclecore as cc
from cycleapp.navigation import all_pages
from cycleapp.pages.model_page import ModelPage
from cycleapp.session.state import EXAMPLE_TITLES, Dataset, DataStore, Selection, unused_title
from cycleapp.session.work import FINISHED_WORK, Project, SavedPage
from cycleapp.shell.workspace import page_class
from cycleapp.ui import formats
from cyclecore.data.downloads import obtain
from cyclecore.data.periods import FREQUENCY_NAMES, per_year
from cyclecore.data.reading import Options, Understood, understand
from cyclecore.data.vintages import is_alfreds_long_file, release_in, understood_as_vintages
from cyclecore.realtime.revision import Revision, main_quantity
from cyclecore.storage.files import read_whole

REVISIONS = "revisions"
_MOST_RUNS = 24


@dataclass(frozen=True)
class Newer:
    old: Dataset
    new: Dataset
    notices: Sequence[str] = ()


def _later_releases(old: pd.DataFrame, new: pd.DataFrame) -> list[Any]:
    """If the old columns are vintages, the new file's further ones of the same series."""
    known = [release for column in old if (release := release_in(column))]
    if len(known) < max(old.shape[1], 2):
        return []
    stems = {stem for stem, _ in known}
    return [x for x in new if x not in old and (found := release_in(x)) and found[0] in stems]


def _lowered_like(table: pd.DataFrame, old: pd.DataFrame) -> pd.DataFrame:
    """Each column by whichever of mean, sum, last and first comes nearest to its old values."""
    frequency = FREQUENCY_NAMES[old.index.freqstr[0]]
    ways = [cc.to_frequency(table, frequency, how) for how in ("mean", "sum", "last", "first")]
    misses = pd.DataFrame([(each - old).abs().median() for each in ways]).fillna(math.inf)
    return pd.DataFrame({name: ways[misses[name].argmin()][name] for name in table})


def _newer(old: Dataset, found: Understood, name: str, **origin: Any) -> Newer:
    """Columns keep their names and their order. One that the file lacks stays as it was."""
    table, notices = found.table, [caution.problem for caution in found.cautions]
    if table.shape[1] == old.table.shape[1] == 1:
        table = table.set_axis(old.table.columns, axis=1)
    matched = [column for column in old.table if column in table]
    if not matched:
        wanted = formats.a_few(list(map(str, old.table)))
        raise cc.InputError(f"{name} has none of the series of {old.title}: {wanted}.")
    later = _later_releases(old.table, table)
    table = table[[*matched, *later]]
    if table.index.dtype != old.table.index.dtype:
        if (per_year(table.index) or 0) <= (per_year(old.table.index) or 1000):
            raise cc.InputError(f"{name} and {old.title} have different kinds of dates.")
        table = _lowered_like(table, old.table[matched])
    if lacking := [str(column) for column in old.table if column not in matched]:
        notices.append(f"{name} lacks {formats.a_few(lacking)}, so the old values stay.")
    joined = pd.concat([table, old.table.drop(columns=matched)], axis=1, sort=True)
    start = old.table.index[0]  # it counts among the settings
    joined = cc.combine(joined[[*old.table, *later]]).loc[start:]
    if joined.empty or joined.last_valid_index() < old.table.last_valid_index():
        raise cc.InputError(f"{name} ends before {old.title} does, so it is not newer.")
    title = f"{old.title.partition(', to ')[0]}, to {joined.index[-1]}"
    return Newer(old, replace(old, table=joined, title=title, **origin), notices)


def from_file(old: Dataset, name: str, content: bytes) -> Newer:
    """It is read with the options that the old one needed."""
    options = {key: x for key, x in (old.reading or {}).items() if key != "source"}
    try:
        found = understood_as_vintages(content) or understand(content, Options(**options))
    except (cc.InputError, TypeError) as error:
        raise cc.InputError(f"{name} could not be read as before. {error}") from None
    reading = None if is_alfreds_long_file(content) else {"source": name, **options}
    return _newer(old, found, name, reading=reading, download=None)


def refreshed(project: Project, folder: Path | None = None) -> list[Newer]:
    """The latest data set from each download, and from each file that is in the folder."""
    found, seen = [], list[object]()
    for old in project.datasets:
        origin = old.download or old.reading, list(old.table)
        if origin in seen:
            continue
        seen.append(origin)
        if old.download:
            asked = {name: old.download[name] for name in ("source", "code", "start")}
            found.append(_newer(old, obtain(**asked, refresh=True), "The download"))
        elif (
            folder and old.reading and (file := folder / Path(old.reading["source"]).name).is_file()
        ):
            found.append(from_file(old, file.name, read_whole(file)))
    if not found:
        files = ", and none of its files is in its folder" * bool(folder)
        raise cc.InputError(f"This project has no downloads{files}. Give it a newer file.")
    return found


@dataclass
class Update:
    """What has been worked out, ready to join a project that may have moved on meanwhile."""

    datasets: dict[Dataset, Dataset] = field(default_factory=dict)  # by the old one
    pages: list[tuple[str, SavedPage]] = field(default_factory=list)
    revisions: dict[str, Revision] = field(default_factory=dict)
    runs: dict[str, Any] = field(default_factory=dict)  # old and new in turn, by name
    notices: list[str] = field(default_factory=list)

    @property
    def lines(self) -> list[str]:
        moved = [f"{title}: {x.sentence}" for title, x in self.revisions.items()]
        return [*moved, *self.notices, *["The data have not changed."] * (not self.datasets)]

    def applied_to(self, project: Project) -> Project:
        project = project.past_detour()
        in_use = project.data
        for old, new in self.datasets.items():
            project = project.on(project.data_for(old).carried_to(new), True)
            project = replace(project, datasets=[new, *project.datasets])
        project = project.on(
            project.data_for(self.datasets.get(in_use.dataset, in_use.dataset)), True
        )
        for slug, saved in self.pages:
            project = project.with_page(slug, saved)
        if not self.runs:
            return project
        shown = project.page_for(REVISIONS, project.data)
        earlier = [x.controls.get("runs") or {} for x in project.every_page()]
        runs = {name: x for each in (*earlier, self.runs) for name, x in each.items()}
        controls: dict[str, Any] = dict(zip(("old", "new"), self.runs, strict=False))
        controls |= {"view_of": "runs", "date": "", "component": "", "tab": 1}
        controls |= {"runs": dict(list(runs.items())[-_MOST_RUNS:])}
        pinned = None if shown.pinned is None else [*shown.pinned, *controls]
        saved = replace(shown, controls={**shown.controls, **controls}, pinned=pinned)
        return replace(project.with_page(REVISIONS, saved), page=REVISIONS)


def _page_showing(slug: str, saved: SavedPage, data: Selection) -> Any:
    """Away from any browser, so it works in the calling thread."""
    store = DataStore(data.dataset)
    store.select(data)
    lab = page_class(slug)(store)
    lab.recall(replace(saved, data=data), ())
    lab.refresh()
    return lab


def _rerun_page(update: Update, slug: str, saved: SavedPage, data: Selection, watch: Any) -> None:
    assert saved.data is not None
    before = _page_showing(slug, saved, saved.data)
    fit, stale = before.last_fit()
    old = fit if fit is not None and not stale else before.drawn and before.drawn[1].result
    controls = {name: x for name, x in saved.controls.items() if name not in FINISHED_WORK}
    lab = _page_showing(slug, replace(saved, controls=controls, fit=None), data)
    title = f"{all_pages()[slug].title}, {data.column}"
    try:
        if isinstance(lab, ModelPage) and old is not None and old is fit:
            outcome = lab.outcome_of(
                lab.settings(),
                watch(lab.begin_fit(lab.settings(), "draws" in fit.abilities), title),
            )
            lab.keep_work(data, "the update", outcome=outcome, **outcome.values)
        if isinstance(old, cc.Result):
            new = lab.result
            names = (f"{title}, to {x.sample.index[-1]}" for x in (old, new))
            for name, result in zip(names, (old, new), strict=True):
                update.runs[unused_title(name, update.runs)] = result
            update.revisions[unused_title(title, update.revisions)] = cc.explain_revision(
                old, new, component=main_quantity(old)
            )
    except cc.InputError as error:
        update.notices.append(f"{title}: {error}")
    update.pages.append((slug, lab.saved().at_rest()))


def rerun(
    project: Project,
    newer: Sequence[Newer],
    watch: Callable[[Any, str], Any] = lambda run, _: run.wait(),
) -> Update:
    """`watch` waits for a fit's run, given its title."""
    update, project = Update(), project.past_detour()
    taken = [*(each.title for each in project.datasets), *EXAMPLE_TITLES.values()]
    for each in newer:
        update.notices += each.notices
        if each.new.table.equals(each.old.table):
            continue
        new = update.datasets[each.old] = replace(
            each.new, title=unused_title(each.new.title, taken)
        )
        taken.append(new.title)
        pages = [
            *project.pages.items(),
            *((n, x) for n, shelf in project.shelves.items() for x in shelf if x.has_work),
        ]
        # Fits are what an update is for, and after them the page that is open.
        for slug, saved in sorted(pages, key=lambda x: (not x[1].fit, x[0] != project.page)):
            if saved.data is not None and saved.data.dataset is each.old and slug != REVISIONS:
                _rerun_page(update, slug, saved.at_rest(), saved.data.carried_to(new), watch)
    return update
