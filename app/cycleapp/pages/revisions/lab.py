"""The Revisions page: what changed since last time, and why?"""

from concurrent.futures import Future
from typing import Any

import pandas as pd

import cyclecore as cc
from cycleapp.page.lab import explain
from cycleapp.page.quantities import in_words
from cycleapp.page.settings import Frame, controlled_by
from cycleapp.page.side_task import SideTask, follow, stop_button
from cycleapp.pages.base import Page
from cycleapp.pages.compare.methods import standard
from cycleapp.pages.revisions.charts import RevisionCharts
from cycleapp.pages.revisions.frames import RevisionFrames
from cycleapp.pages.revisions.settings import VIEWS, RevisionsSettings
from cycleapp.recording.recorded import value_of
from cycleapp.serving import allowance
from cycleapp.session.state import unused_title
from cycleapp.ui import formats, text, upload, widgets
from cycleapp.ui.equations import Equations
from cycleapp.ui.picker import Picker, by_name
from cyclecore.inference.run import Progress
from cyclecore.storage.saving import from_bytes

_CUTS = (
    "These vintages are today's data, cut at each date, so they leave out revisions to the data. "
    "For real ones, press Open file and download ROUTPUTQvQd from the Philadelphia Fed, or open a "
    "file of ALFRED's, or any table with a column for each release."
)
_REAL = "These are real vintages. Each date's first estimate is from the first release that has it."
_EQUATIONS = (
    r"Write $f(y, \theta)$ for an estimate from the data $y$ at the parameters $\theta$. Let $y'$ "
    r"be the new values of the old dates. The change from an old run to a new one has three parts.",
    r"Revised data: $f(y', \theta_{old}) - f(y_{old}, \theta_{old})$. New data: $f(y_{new}, "
    r"\theta_{old}) - f(y', \theta_{old})$. Parameters: $f(y_{new}, \theta_{new}) - f(y_{new}, "
    r"\theta_{old})$.",
    "In a linear model, the second is the sum of each new observation's surprise times its weight.",
    "Sources: Orphanides and van Norden (2002); Bańbura and Modugno (2014).",
)


@controlled_by(RevisionsSettings)
class RevisionsLab(Page[RevisionsSettings]):
    """`result` is a replay, or with `view_of="runs"` the revision between two of `runs`.

    Parameters
    ----------
    data
        A series, which is cut at each date, or a table of releases; by default the page's example.
    **params
        Any of the page's controls, which are attributes too. `param` lists them.

    Examples
    --------
    >>> y = cc.log100(cc.example("us_gdp")["real_gdp"])
    >>> lab = cycleapp.RevisionsLab(y, runs={"old": cc.hp(y[:"2007"]), "new": cc.hp(y[:"2009"])})
    >>> list(lab.result.parts.index)
    ['revised data', 'new data', 'parameters']
    """

    runs: dict[str, Any]

    def __init__(self, data: Any = None, **params: Any) -> None:
        if params.get("runs"):
            params = {"view_of": "runs", "tab": 1} | params
        if isinstance(data, pd.DataFrame) and data.columns.nlevels > 1:
            data = data.set_axis([f"{series}_{release}" for release, series in data], axis=1)
        super().__init__(data, **params)

    def build(self) -> tuple[Any, Any]:
        self._frames, self._plots, self._share = (
            RevisionFrames(),
            RevisionCharts(self.host),
            allowance.current(),
        )
        self._lists = {name: Picker(self, name) for name in ("method", "old", "new", "component")}
        self._lists["method"].offer(by_name(standard()))
        self._scrubber = widgets.Dial(self, "moment", step=0.001)
        help = "Fit the model again to each vintage."
        self._replay = widgets.button(
            "Replay", self.replay, help, color="primary", margin=(4, 6, 4, 10)
        )
        stop = stop_button(self.stop, "End the replay, and keep the vintages so far.")
        self.side_task = self._task = SideTask(self.host, self._replay, stop)
        self._buttons = widgets.row(self._replay, stop)
        self._moved = self.readout(margin=(6, 12))
        self._source, self._opened_file = (text.pane(margin=(6, 12)) for _ in range(2))
        add = widgets.button(
            "Add a saved result", self._ask_for_run, "One that save or cyclecore fit wrote."
        )
        self._drop_place = widgets.column(add)
        vintages = (
            self._lists["method"],
            self._buttons,
            self._task.status,
            self._scrubber,
            self._moved,
            self._source,
        )
        runs = (
            *(self._lists[x] for x in ("old", "new", "component")),
            widgets.words(self, "date", "e.g. 2026Q1"),
        )
        self._sides = {
            "vintages": widgets.column(*vintages),
            "runs": widgets.column(*runs, self._drop_place, self._opened_file),
        }
        self.param.watch(self._show_side, ["view_of", "runs"])
        self.param.watch(self._open_its_tab, "view_of")
        self._show_side()
        views = widgets.Tabs(
            ("The record", self._plots.record),
            ("Why it moved", self._plots.details),
            ("Equations", Equations(*_EQUATIONS)),
        )
        controls = widgets.column(
            widgets.select(self, "view_of", VIEWS), *self._sides.values(), margin=(6, 0)
        )
        return controls, widgets.column(self._plots.top, self.keep_tab(views))

    def _open_its_tab(self, _: object) -> None:
        if not self._led:
            self.tab = int(self.view_of == "runs")

    def _offered(self) -> dict[str, Any]:
        return dict(self.visit.results.fields()["results"] | self.runs)

    def _show_side(self, *_: object) -> None:
        """Also when there is no result, so that other runs can be chosen."""
        settings = self.settings()
        for name, side in self._sides.items():
            side.visible = name == settings.view_of
        names = list(self._offered())
        for place, name in ((-2, "old"), (-1, "new")):
            usual = names[place:][:1] if getattr(self, name) not in names else []
            self._lists[name].offer(by_name([*usual, *names]))

    def settings(self) -> RevisionsSettings:
        settings = super().settings()
        settings.offered = self._offered() if settings.view_of == "runs" else {}
        return settings

    def compute(self, settings: RevisionsSettings) -> Frame:
        frames = self._frames
        return (
            frames.of_runs(settings) if settings.view_of == "runs" else frames.of_vintages(settings)
        )

    def _fail(self, settings: RevisionsSettings, error: Exception) -> None:
        super()._fail(settings, error)
        self._show_side()

    def draw(self, settings: RevisionsSettings, frame: Frame) -> None:
        self._plots.draw(settings.data, frame)
        self._show_side()
        if frame.replay is None:
            names = [frame.component, *frame.known]
            self._lists["component"].offer({in_words(name): name for name in names})
            self.say(frame.revision.sentence.removesuffix("."), frame.notices)
            return
        study, summary = frame.study, frame.summary
        self._scrubber.run_along(frame.dates)
        self._buttons.visible = study.is_model or self._task.busy
        self._moved.object = text.quiet(frame.revision.sentence)
        self._source.object = text.quiet(_REAL if study.first is None else _CUTS)
        tag = "Real vintages" if study.first is None else "Cuts of today's data"
        tag += ", at today's parameters: press Replay" * (study.is_model and not frame.refitted)
        sentence = (
            f"{settings.method}'s first estimates were typically revised by "
            f"{text.number(summary['rms_revision'], 2)}{' points' * (settings.data.units == '%')}; "
            f"{formats.share(summary['sign_flips'])} changed sign"
        )
        self.say(sentence, frame.notices, tag)

    def replay(self) -> None:
        """Start fitting the model to each vintage."""
        self._follow_data()
        settings = self.settings()

        def work(progress: Progress[Any]) -> dict[str, Any]:
            study = self._frames.study(settings)
            method, options = study.arguments()
            run = cc.start_replay(method, study.y.value, **value_of(options), split=True)
            return {
                "replay": follow(run, progress, settings.method, 0, 1),
                "question": study.question,
            }

        self._task.run_once(
            work, lambda done: self.keep_work(settings.data, "the replay", replayed=done)
        )
        self.visit.note()

    def stop(self) -> None:
        """End the replay, and keep the vintages so far."""
        self._task.stop()

    def _ask_for_run(self) -> None:
        """On request, so that it is not taken for the place to drop data."""
        most, label = self._share.upload_bytes, "Choose a saved result"
        self._drop_place[:] = [upload.dropper(most, self._open_run, self._refuse, label=label)]

    def _refuse(self, name: str, reason: str) -> None:
        self._opened_file.object = text.problem(f"{name} was not opened. {reason}")

    def _open_run(self, name: str, content: bytes) -> None:
        def read() -> Any:
            with self._share.readers:
                most = allowance.UNPACKED * self._share.upload_bytes
                result = from_bytes(content, name, most_bytes=most)
            if not isinstance(result, cc.Result):
                raise cc.InputError("It must hold one result, as save or cyclecore fit writes.")
            return result

        def opened(done: Future[Any]) -> None:
            if error := done.exception():
                self._refuse(name, explain(error))
                return
            result = done.result()
            title = unused_title(
                f"{result.method}, to {result.sample.index[-1]} ({name})", self.runs
            )
            self._opened_file.object = text.quiet(f"Added {title}.")
            self.param.update(runs={**self.runs, title: result}, old="", new="")

        self.host.background(read, opened)
