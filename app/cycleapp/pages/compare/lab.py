"""The Compare page: where are we in the cycle, and how far can that be trusted?"""

import functools
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from cycleapp.page.settings import Frame, controlled_by
from cycleapp.page.side_task import SideTask, stop_button
from cycleapp.page.tabbed import mirror
from cycleapp.pages.base import Page
from cycleapp.pages.clock_view import ClockView
from cycleapp.pages.compare import charts, details
from cycleapp.pages.compare.frames import CompareFrames, first_vintage, replay_question
from cycleapp.pages.compare.methods import OPENING, Replays, call_for, replay_all, standard
from cycleapp.pages.compare.settings import MEASURES, CompareSettings
from cycleapp.pages.compare.tables import EQUATIONS
from cycleapp.session.state import Selection
from cycleapp.session.work import SavedPage
from cycleapp.ui import text, widgets
from cycleapp.ui.equations import Equations
from cycleapp.ui.picker import Picker, by_name
from cyclecore.analysis.turning_points import DatingRule
from cyclecore.charts import palette
from cyclecore.data.periods import unit_name
from cyclecore.data.sample import FEWEST_OBSERVATIONS, as_sample
from cyclecore.notices import severity

_REFITS = {
    "Re-estimated at each date": 0.0,
    "Re-estimated each year": 1.0,
    "Held at the first vintage's": None,
}
_REAL_TIME_TAB = 3
_TABLE_HEIGHT = 275
_ABOUT_METHODS = (
    "Butterworth holds its period at 8 years. Your fits on other pages join this list. For one "
    "method on many series, see Countries."
)


def _opening(given: Iterable[str]) -> list[str]:
    return [*given, *OPENING][: charts.MOST_METHODS]


@controlled_by(CompareSettings)
class CompareLab(Page[CompareSettings]):
    """Methods side by side. `results` adds your own, by name; `result` is the comparison.

    Parameters
    ----------
    data
        A Series or a DataFrame; by default the page's example.
    **params
        Any of the page's controls, which are attributes too. `param` lists them.

    Examples
    --------
    >>> lab = cycleapp.CompareLab(methods=["HP", "Hamilton"])
    >>> list(lab.result.cycles)
    ['HP', 'Hamilton']
    """

    view_only = ("tab", "clock_date")
    for_all_data = ("tab", "results")

    def __init__(self, data: Any = None, **params: Any) -> None:
        params.setdefault("methods", _opening(params.get("results", {})))
        super().__init__(data, **params)

    def reset(self, **values: Any) -> None:
        super().reset(**{"methods": _opening(self.results)} | values)

    def upgraded(self, saved: SavedPage) -> SavedPage:
        american = saved.data is not None and saved.data.dataset.american
        return replace(saved, controls={"nber": american, **saved.controls})

    @property
    def replays(self) -> Replays | None:
        """The last replays; `.done` has them by name."""
        return Replays(**self.replayed) if self.replayed else None

    def build(self) -> tuple[Any, Any]:
        self._frames = CompareFrames()
        self._overview, self._dating, self._real_time = (
            charts.Overview(self.host),
            charts.DatingCharts(),
            charts.RealTimeChart(),
        )
        self._fans = (
            charts.FanChart("Series", palette.TREND),
            charts.FanChart("Cycle", palette.CYCLE),
        )
        self._panes = {
            name: text.table_pane(_TABLE_HEIGHT - 55 * (name == "agreement"), margin=(4, 10))
            for name in ("agreement", "dating", "revisions", "scores", "notes")
        }
        self._chooser = Picker(self, "methods", max_items=charts.MOST_METHODS)
        self._chooser.offer(by_name([*standard(), *self.methods]))
        self._focus = Picker(self, "focus")
        self._rules = [
            widgets.Dial(self, name, 1, 12, step=1)
            for name in ("window", "shortest_phase", "shortest_cycle")
        ]
        self._first, self._scrubber = (
            widgets.Dial(self, "first", step=1),
            widgets.Dial(self, "vintage", step=0.001),
        )
        start = widgets.button(
            "Replay", self.replay, details.ASK, color="primary", margin=(4, 6, 4, 10)
        )
        stop = stop_button(self.stop, "End the replay and keep what is done.")
        self.task = self.side_task = SideTask(self.host, start, stop)
        side = widgets.Tabs(
            (
                "Real time",
                widgets.column(
                    self._first,
                    widgets.select(self, "refit", _REFITS),
                    widgets.Dial(self, "horizon", 1, 10, step=0.5),
                ),
            ),
            (
                "Dating rule",
                widgets.column(
                    *self._rules,
                    widgets.switch(self, "nber"),
                    widgets.words(self, "chronology", "e.g. 2007Q4:2009Q2, 2019Q4:2020Q2"),
                ),
            ),
        )
        controls = widgets.column(
            widgets.row(start, stop, margin=(6, 0, 0, 0)),
            self.task.status,
            self._chooser,
            text.pane(text.quiet(_ABOUT_METHODS), margin=(0, 12, 4, 12)),
            self._focus,
            side,
        )
        self._clock = ClockView()
        mirror(self, "clock_date", self._clock, "moment")
        pane, overview = self._panes, self._overview
        self._vintages = widgets.column(self._real_time.chart, self._scrubber)
        views = widgets.Tabs(
            (
                "Agreement",
                widgets.row(
                    widgets.column(
                        widgets.select(self, "measure", MEASURES, width=170),
                        pane["agreement"],
                        styles={"flex": "1.6 1 0"},
                    ),
                    overview.gain_chart,
                ),
            ),
            (
                "Dating",
                widgets.row(
                    widgets.column(self._dating.turns_chart, self._dating.chance_chart),
                    widgets.column(pane["dating"], width=540),
                ),
            ),
            ("Clock", self._clock),
            (
                "Real time",
                widgets.row(self._vintages, pane["revisions"]),
            ),
            (
                "Forecasts",
                widgets.row(
                    *(fan.chart for fan in self._fans), widgets.column(pane["scores"], width=440)
                ),
            ),
            ("Notes", pane["notes"]),
            ("Equations", Equations(*EQUATIONS)),
            self.gap_tab(),
        )
        return controls, widgets.column(
            overview.legend,
            widgets.row(overview.cycle_chart, overview.latest_chart),
            self.keep_tab(views),
        )

    def settings(self) -> CompareSettings:
        settings = super().settings()
        settings.offered = self.visit.results.in_units_of(settings.data) | self.results
        settings.replays = self.replays
        return settings

    def opening_values(self, settings: CompareSettings) -> dict[str, Any]:
        data = settings.data
        values = {"first": first_vintage(data), "chronology": "", "nber": data.dataset.american}
        known = [
            name for name in settings.methods if name in standard() or name in settings.offered
        ]
        values["methods"] = known or _opening(settings.results)
        return vars(DatingRule.suited_to(as_sample(data.series()))) | values

    def adapt_to(self, data: Selection) -> None:
        index, year = data.dataset.table.index, round(data.per_year or 4)
        for dial, years in zip(self._rules, (3, 3, 6), strict=True):
            dial.set_range(1, years * year, lambda x: f"{x} {unit_name(index)}")

    def _offer_vintages(self, data: Selection) -> None:
        index, earliest = data.dataset.table.index, data.window[0] + FEWEST_OBSERVATIONS - 1
        self._first.in_force = functools.partial(first_vintage, data)
        self._first.set_range(
            earliest, max(data.window[1] - 1, earliest + 1), lambda row: str(index[row])
        )

    def compute(self, settings: CompareSettings) -> Frame:
        return self._frames.frame(settings)

    def draw(self, settings: CompareSettings, frame: Frame) -> None:
        data, names, sample = settings.data, list(frame.cycles), frame.in_focus.sample
        self._chooser.offer(by_name([*standard(), *settings.offered]), frame.left_out)
        self._offer_vintages(data)
        self._focus.offer(by_name(names))
        self._overview.draw(data, frame.cycles, sample, *frame.overview)
        if self.gaps is not None:
            self.gaps.follow(frame.in_focus, data)
        self._dating.draw(data, sample, frame.focus, *frame.dating[:3])
        self._clock.show(frame.clock, data, sample.unusual_dates)
        self._real_time.draw(data, frame.focus, frame.replay, settings.vintage)
        self._vintages.visible = frame.replay is not None
        if frame.replay is not None:
            self._scrubber.run_along(frame.replay.first.index)
        for chart, fan in zip(self._fans, frame.fans, strict=True):
            chart.draw(data, sample, *fan)
        shown = {"agreement": frame.agreement, "dating": frame.dating[3], **frame.replay_tables}
        shown["notes"] = text.notices(frame.notes) or text.quiet("No method has a warning.")
        for name, html in shown.items():
            self._panes[name].object = html
        warned = sorted(
            {
                note.partition(":")[0].removesuffix(", replayed")
                for note in frame.notes
                if severity(note) != "minor"
            }
            & set(names)
        )
        about = ", ".join(warned) if len(warned) <= 4 else f"{len(warned)} methods"
        pointer = [f"See the Notes tab for warnings about {about}."] if warned else []
        if warned and (jumps := frame.jumps):
            pointer = [
                f"{jumps} distorts the models: see Unusual periods in the data bar. {pointer[0]}"
            ]
        self.say(frame.sentence, [*frame.problems, *filter(None, frame.dating[4:]), *pointer])

    def replay(self) -> None:
        """Start replaying the chosen methods."""
        settings = self.settings()
        known = [
            name for name in settings.methods if name in standard() or name in settings.offered
        ]
        recipes = {name: functools.partial(call_for, settings, name) for name in known}
        data = settings.data
        first = data.dataset.table.index[first_vintage(data, settings.first)]
        questions = {name: replay_question(settings, name) for name in known}

        def keep(replays: Replays) -> None:
            self.keep_work(data, "the replay", replayed=replays.over(settings.replays)._asdict())

        self.tab = max(self.tab, _REAL_TIME_TAB)
        work = functools.partial(replay_all, recipes, first, settings.refit, questions)
        self.task.run_once(work, keep)
        self.visit.note()

    def stop(self) -> None:
        """End the replay, and keep the methods that are done."""
        self.task.stop()
