"""The numbers that the Revisions page draws, with the slow ones kept between frames."""

import contextlib
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

import cyclecore as cc
from cycleapp.page.memo import Memo, fingerprint
from cycleapp.page.settings import Frame
from cycleapp.pages.compare.frames import first_vintage
from cycleapp.pages.compare.methods import call_for, standard
from cycleapp.pages.revisions.settings import RevisionsSettings
from cycleapp.recording.recorded import CC, Recorded, between, columns_of, constant, embedded, made
from cycleapp.recording.script import Script
from cycleapp.session.state import Selection
from cyclecore.data.episodes import with_episodes
from cyclecore.data.vintages import release_in
from cyclecore.realtime.held import FORECAST
from cyclecore.realtime.revision import main_quantity


def release_columns(data: Selection) -> list[Any]:
    """Those of the chosen series, if every heading names a release."""
    named = {column: release_in(column) for column in data.dataset.table}
    if not all(named.values()) or not data.per_year:
        return []
    stem = (named[data.column] or ("",))[0]
    own = [column for column, release in named.items() if release and release[0] == stem]
    return own if len(own) > 1 else []


@dataclass(frozen=True, eq=False)
class Study:
    """One method, and the history that it is replayed on."""

    call: cc.Call
    y: Recorded
    first: object  # None for real vintages

    @property
    def is_model(self) -> bool:
        return self.call.action != "apply"

    @cached_property
    def component(self) -> str:
        return "full_cycle" if self.call.episodes else "cycle"

    def data_at(self, replay: Any, date: Any) -> Recorded:
        """As they stood then, or for None today."""
        if self.first is not None:
            return self.y if date is None else between(self.y, self.y.value.index[0], date)
        return self.y[self.y.value.columns[-1] if date is None else replay.releases[date]].dropna()

    @cached_property
    def today(self) -> Recorded:
        y = self.data_at(None, None)
        return made(self.call(y.value), y).named("today")

    def arguments(self, *, held: bool = False) -> tuple[Any, dict[str, Any]]:
        method, options = self.call.replay_arguments()
        options = {"params": self.today.central.params} if held else options
        return method, options | {"first": self.first, "component": self.component}

    @cached_property
    def preview(self) -> Recorded:
        """A filter's own replay; or a model's at today's parameters, which is quick."""
        method, options = self.arguments(held=self.is_model)
        return CC.replay(method, self.y, **options).worked_out()

    @cached_property
    def question(self) -> str:
        table = pd.DataFrame(self.y.value)
        return fingerprint(
            str(self.call), self.first, str(table.index[0]), table.to_numpy().tobytes()
        )


def study_of(settings: RevisionsSettings) -> Study:
    data = settings.data
    if settings.method not in standard():
        raise cc.InputError(f"There is no method {settings.method!r}. Choose one under Method.")
    if columns := release_columns(data):
        releases = CC.read_vintages(columns_of(data.dataset.table, columns))
        y = data.through_the_bar(releases, data.transform)
        call = standard()[settings.method](data.per_year or 4)
        return Study(
            call.with_episodes(data.episodes(y.value.iloc[:, -1].dropna())),
            y.named("vintages"),
            None,
        )
    call, table = call_for(Frame(data=data, offered={}), settings.method)
    y = data.recorded() if table.ndim == 1 else embedded(table)
    return Study(call, y.named("y"), str(data.dataset.table.index[first_vintage(data)]))


def _add_revision(frame: Frame, revision: Recorded) -> None:
    script = frame.script
    frame.revision = revision.value
    script.table("revision_parts", revision.table())
    frame.by_series = frame.news = None
    with contextlib.suppress(cc.InputError):  # a filter has no news, and decades have too much
        frame.by_series = script.table("by_series", revision.by_series).value
        if frame.replay is None:
            frame.news = script.table("news", revision.news).value


class RevisionFrames:
    def __init__(self) -> None:
        self._studies, self._records, self._revisions = Memo(4), Memo(), Memo(8)

    def study(self, settings: RevisionsSettings) -> Study:
        return self._studies((settings.data, settings.method), lambda: study_of(settings))

    def of_vintages(self, settings: RevisionsSettings) -> Frame:
        study, script = self.study(settings), Script()
        script.let(study.y.variable, study.y)
        done = (
            settings.replayed.get("replay")
            if settings.replayed.get("question") == study.question
            else None
        )
        method, options = study.arguments()
        script.begin("The replay")
        replay = script.let(
            "result", CC.replay(method, study.y, **options).found(done) if done else study.preview
        )
        record = replay.value
        frame = Frame(
            result=record, replay=record, script=script, study=study, refitted=done is not None
        )
        episodes = "auto" if study.call.episodes else ()
        frame.summary, frame.sample = self._records(
            (record, episodes),
            lambda: (record.summary(episodes), with_episodes(record.sample, episodes)),
        )
        script.table("summary", replay.summary(episodes) if episodes else replay.summary())
        script.table("first_and_final", replay.first.to_frame().join(replay.final))
        frame.parts, frame.notices = None, list(record.notices)
        with contextlib.suppress(cc.InputError):  # it was stopped
            frame.parts = script.table("parts", replay.parts).value if study.first is None else None
        dates = record.first.dropna().index
        if dates.empty:
            raise cc.InputError(f"{settings.method} gives no estimate for a sample's last date.")
        frame.dates, frame.date = dates, dates[round(settings.moment * (len(dates) - 1))]
        script.begin("Why one date's estimate moved")
        key = record, frame.date
        _add_revision(
            frame,
            script.let(
                "revision", self._revisions(key, lambda: _explained(study, record, frame.date))
            ),
        )
        return frame

    def of_runs(self, settings: RevisionsSettings) -> Frame:
        offered = settings.offered
        if len(offered) < 2:
            raise cc.InputError(
                "Two runs are needed. Update your work under Project, run one page on two samples "
                "or files, or add two saved results on the left."
            )
        names = list(offered)
        chosen = [
            x if x in offered else names[k] for k, x in ((-2, settings.old), (-1, settings.new))
        ]
        script, (old, new) = Script(), (offered[name] for name in chosen)
        known = [*old.quoted, *old.component_names, FORECAST]
        component = settings.component if settings.component in known else main_quantity(old)
        script.begin("The two runs")
        both = [
            script.let(name, made(x, embedded(x.sample.given()).named(f"{name}_data")))
            for name, x in (("old", old), ("new", new))
        ]
        asked = CC.explain_revision(*both, settings.date.strip() or None, component)
        revision = self._revisions((old, new, settings.date, component), asked.worked_out)
        frame = Frame(script=script, replay=None, chosen=chosen, component=component, known=known)
        _add_revision(frame, script.let("result", revision))
        frame.paths = [
            x.sample.series() if component == FORECAST else x.path(component) for x in (old, new)
        ]
        frame.result, frame.notices = frame.revision, frame.revision.notices
        frame.sample = new.sample
        return frame


def _explained(study: Study, replay: Any, date: Any) -> Recorded:
    """With the values that the replay used, so that nothing is fitted again."""
    results = []
    for name, at in (("then", date), ("now", None)):
        y = study.data_at(
            replay, at if at is not None or replay.complete else replay.first.index[-1]
        )
        if study.is_model:
            params = replay.params.loc[at] if at is not None else replay.final_params
            result = constant(study.call.method).decompose(y, params.dropna())
        else:
            result = made(study.call(y.value), y)
        results.append(result.named(name))
    return CC.explain_revision(*results, str(date), study.component).worked_out()
