"""The Compare page: where are we in the cycle, and how far can that be trusted?"""

import contextlib
import functools
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any

import param

import cyclecore as cc
from cycleapp import text, visit, widgets
from cycleapp.clock_view import ClockView
from cycleapp.lab import Frame, Lab, Settings, explain
from cycleapp.pages import compare_charts as charts
from cycleapp.pages import compare_details as details
from cycleapp.pages import compare_tables as tables
from cycleapp.pages.compare_methods import OPENING, STANDARD, Recipe, Replays, recipe_of, replay_all
from cycleapp.plots import palette
from cycleapp.plots.axes import period_grid
from cycleapp.state import Selection
from cyclecore.analysis.turning_points import DatingRule
from cyclecore.data.periods import unit_name
from cyclecore.data.sample import FEWEST_OBSERVATIONS, as_sample

_MEASURES = {"Correlation": "correlation", "Concordance": "concordance", "Leads and lags": "leads"}
_REFITS = {
    "Re-estimated at each date": 0.0,
    "Re-estimated each year": 1.0,
    "Held at the first vintage's": None,
}
_REAL_TIME_TAB = 3
_METHOD = (
    r"Concordance is the share of dates on which two cycles are on the same side of trend. If they "
    r"are above it for shares $p$ and $q$ of the time, chance alone gives $pq + (1-p)(1-q)$.",
    "A peak is the highest point within the window on each side. Peaks and troughs must alternate, "
    "and phases or cycles that are too short are dropped (Harding and Pagan, 2002). The chance "
    "of a turn is the share of 1,000 drawn paths that turn at that date.",
    r"A revision is $c_{t|T} - c_{t|t}$: today's estimate for date $t$ less the one made at $t$. "
    "Each vintage is today's data cut at its date, so the data's own revisions are left out.",
    r"The log score is the mean of $\log N(y_{t+h} \mid m, s^2)$, with $m$ and $s$ the forecast's "
    "mean and standard deviation at $t$. Higher is better.",
    "Butterworth has orders (2, 2) and its period held at eight years. Clark UC has a stochastic "
    "drift, an AR(2) cycle and uncorrelated shocks. The filters have their usual settings.",
)


class CompareLab(Lab):
    """Methods side by side. `results` adds your own, by name; `result` is the comparison."""

    methods = param.List(
        default=OPENING, doc="Up to eight: the standard methods, and results from the other pages."
    )
    results = param.Dict(default={}, doc="More results to offer, by name.")
    focus = param.String(
        default="",
        label="Look closely at",
        doc="The method that the lower tabs date, replay and forecast.",
    )
    measure = param.Selector(
        objects=list(_MEASURES.values()),
        label="Agreement",
        doc="How to compare each pair of cycles.",
    )
    window = param.Integer(
        default=2, doc="A turn is the extreme of this many observations on each side."
    )
    shortest_phase = param.Integer(default=2, doc="A shorter rise or fall does not count.")
    shortest_cycle = param.Integer(default=5, doc="Nor does a shorter stretch from peak to peak.")
    chronology = param.String(
        label="Score against",
        doc="Your own peak:trough pairs, separated by commas. "
        "Left empty, US data are scored against the NBER's dates.",
    )
    first = param.Integer(
        default=0, label="First vintage", doc="The date at which the replay starts."
    )
    refit = param.Parameter(
        default=0.0,
        label="Parameters",
        doc="How often a model is fitted again as the sample grows.",
    )
    vintage = param.Number(
        default=0.7, bounds=(0, 1), doc="Step through history: the cycle as it looked at this date."
    )
    horizon = param.Number(default=3.0, label="Forecast, years", doc="How far the fans reach.")
    replays = param.ClassSelector(class_=Replays, doc="The last replays; `.done` has them by name.")

    def __init__(self, data: Any = None, **params: Any) -> None:
        self._run: cc.Run[Replays] | None = None
        self._remembered: dict[object, Any] = {}
        params.setdefault("methods", [*params.get("results", {}), *OPENING][: charts.MOST_METHODS])
        super().__init__(data, **params)

    def build(self) -> tuple[Any, Any]:
        self._overview, self._dating, self._real_time = (
            charts.Overview(),
            charts.DatingCharts(),
            charts.RealTimeChart(),
        )
        self._fans = (
            charts.FanChart("Series", palette.TREND),
            charts.FanChart("Cycle", palette.CYCLE),
        )
        self._panes = {
            name: text.pane(margin=(4, 10))
            for name in ("agreement", "dating", "revisions", "scores", "notes", "status")
        }
        self._chooser = widgets.choices(
            self, "methods", {name: name for name in [*STANDARD, *self.methods]}
        )
        self._chooser.max_items = charts.MOST_METHODS
        self._focus = widgets.select(self, "focus", {"": ""})
        self._rules = [
            widgets.Dial(self, name, 1, 12, step=1)
            for name in ("window", "shortest_phase", "shortest_cycle")
        ]
        self._first, self._scrubber = (
            widgets.Dial(self, "first", step=1),
            widgets.Dial(self, "vintage", step=0.001),
        )
        self._replay = widgets.button(
            "Replay", self.replay, details.ASK, color="primary", margin=(4, 6, 4, 10)
        )
        self._stop = widgets.button(
            "Stop",
            self.stop,
            "End the replay and keep what is done.",
            disabled=True,
            width=56,
            margin=(4, 10, 4, 0),
        )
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
                    widgets.words(self, "chronology", "e.g. 2007Q4:2009Q2, 2019Q4:2020Q2"),
                ),
            ),
        )
        controls = widgets.column(
            widgets.row(self._replay, self._stop, margin=(6, 0, 0, 0)),
            self._panes["status"],
            self._chooser,
            self._focus,
            side,
        )
        self._clock = ClockView()
        pane, overview = self._panes, self._overview
        self._views = widgets.Tabs(
            (
                "Agreement",
                widgets.row(
                    widgets.column(
                        widgets.select(self, "measure", _MEASURES, width=170), pane["agreement"]
                    ),
                    overview.gain_chart,
                ),
            ),
            (
                "Dating",
                widgets.row(
                    widgets.column(self._dating.turns_chart, self._dating.chance_chart),
                    widgets.column(pane["dating"], width=340),
                ),
            ),
            ("Clock", self._clock),
            (
                "Real time",
                widgets.row(
                    widgets.column(self._real_time.chart, self._scrubber),
                    widgets.column(pane["revisions"], width=480),
                ),
            ),
            (
                "Forecasts",
                widgets.row(
                    *(fan.chart for fan in self._fans), widgets.column(pane["scores"], width=440)
                ),
            ),
            ("Notes", pane["notes"]),
            ("Equations", widgets.equations(*_METHOD)),
        )
        return controls, widgets.column(
            overview.legend, widgets.row(overview.cycle_chart, overview.latest_chart), self._views
        )

    def settings(self) -> Settings:
        settings = super().settings()
        settings.offered = visit.results(self.store) | self.results
        return settings

    def opening_values(self, settings: Settings) -> dict[str, Any]:
        sample = as_sample(settings.data.series())
        dates = len(settings.data.dataset.table)
        first = max(dates - round(sample.years(40)), dates - 500, dates // 2)
        return {**vars(DatingRule.suited_to(sample)), "first": first, "chronology": ""}

    def adapt_to(self, data: Selection) -> None:
        index, year = data.dataset.table.index, round(data.per_year or 4)
        for dial, years in zip(self._rules, (3, 3, 6), strict=True):
            dial.set_range(1, years * year, lambda x: f"{x} {unit_name(index)}")
        last = max(len(index) - 2, FEWEST_OBSERVATIONS)
        self._first.set_range(
            FEWEST_OBSERVATIONS - 1, last, lambda row: str(index[min(row, len(index) - 1)])
        )

    def _remember(self, key: object, make: Callable[[], Any]) -> Any:
        """Fits and draws are slow beside a slider, so the most recently used are kept."""
        value = self._remembered.pop(key) if key in self._remembered else make()
        self._remembered[key] = value
        if len(self._remembered) > 48:
            del self._remembered[next(iter(self._remembered))]
        return value

    def _recipe(self, settings: Settings, name: str) -> Recipe:
        return (
            recipe_of(settings.offered[name])
            if name in settings.offered
            else STANDARD[name](settings.data.series())
        )

    def _question(self, settings: Settings) -> object:
        own = [settings.offered.get(name) for name in settings.methods]
        return settings.data, tuple(settings.methods), own, settings.first, settings.refit

    def _chosen(self, settings: Settings) -> tuple[dict[str, Any], list[str]]:
        results, problems = {}, []
        for name in settings.methods[: charts.MOST_METHODS]:
            try:
                if name in settings.offered:
                    results[name] = settings.offered[name]
                    results[name].latest()
                elif name in STANDARD:
                    results[name] = self._remember(
                        (settings.data, name), self._recipe(settings, name).run
                    )
            except cc.InputError as error:
                results.pop(name, None)
                problems.append(f"{name} is left out: {error}")
        if not results:
            raise cc.InputError(problems[0] if problems else "Choose at least one method.")
        return results, problems

    def compute(self, settings: Settings) -> Frame:
        results, problems = self._chosen(settings)
        key, focus = (
            tuple(results.items()),
            settings.focus if settings.focus in results else next(iter(results)),
        )
        comparison, result = self._remember(key, lambda: cc.compare(results)), results[focus]
        cycles, replays = comparison.cycles, settings.replays
        current = replays is not None and replays.question == self._question(settings)
        done = replays.done if current else {}
        rule = settings.window, settings.shortest_phase, settings.shortest_cycle
        steps = min(max(round(result.sample.years(settings.horizon)), 1), 2000)
        return Frame(
            result=comparison,
            cycles=cycles,
            focus=focus,
            latest=self._remember((key, "latest"), comparison.latest),
            gains=self._remember(
                (key, "gains"), lambda: comparison.gains(period_grid(len(cycles)))
            ),
            agreement=self._remember(
                (key, settings.measure), lambda: tables.agreement(comparison, settings.measure)
            ),
            dating=self._remember(
                (result, rule, settings.chronology, settings.data),
                lambda: details.dated(result, settings),
            ),
            fans=self._remember((result, steps), lambda: details.fans(result, steps)),
            clock=self._remember((result, "clock"), lambda: cc.clock(result)),
            replay=done.get(focus),
            replay_tables=self._remember(
                (replays, current, focus),
                lambda: details.replay_tables(replays, current, focus, settings.data),
            ),
            sentence=self._remember(
                (key, replays, current), lambda: tables.sentence(comparison, settings.data, done)
            ),
            problems=problems,
            notes=self._remember((key, "notes"), lambda: comparison.notices)
            + [f"{n}, replayed: {x}" for n, r in done.items() for x in r.notices],
        )

    def draw(self, settings: Settings, frame: Frame) -> None:
        data, names = settings.data, list(frame.cycles)
        self._chooser.options = list(dict.fromkeys([*STANDARD, *settings.offered, *self.methods]))
        if self.focus == settings.focus:
            self._focus.param.update(options=names, value=frame.focus)
        self._overview.draw(data, frame.cycles, frame.latest, frame.gains)
        self._dating.draw(data, frame.focus, *frame.dating[:3])
        self._clock.show(frame.clock, data)
        self._real_time.draw(data, frame.focus, frame.replay, settings.vintage)
        self._scrubber.view.visible = frame.replay is not None
        if frame.replay is not None:
            dates = frame.replay.first.index
            self._scrubber.set_range(
                0, 1, lambda share: str(dates[round(share * (len(dates) - 1))])
            )
        for chart, fan in zip(self._fans, frame.fans, strict=True):
            chart.draw(*fan)
        shown = {"agreement": frame.agreement, "dating": frame.dating[3], **frame.replay_tables}
        shown["notes"] = text.notices(frame.notes) or text.quiet("No method has a warning.")
        for name, html in shown.items():
            self._panes[name].object = html
        warned = sorted(
            {note.partition(":")[0].removesuffix(", replayed") for note in frame.notes} & set(names)
        )
        pointer = [f"See the Notes tab for warnings about {', '.join(warned)}."] if warned else []
        self.say(frame.sentence, frame.problems + pointer)

    def replay(self) -> None:
        """Start replaying the chosen methods."""
        if self._run is not None:
            return
        settings = self.settings()
        known = [name for name in settings.methods if name in STANDARD or name in settings.offered]
        recipes = {name: functools.partial(self._recipe, settings, name) for name in known}
        index = settings.data.dataset.table.index
        first = index[min(settings.first, len(index) - 1)]
        self._run = cc.Run(
            functools.partial(replay_all, recipes, first, settings.refit, self._question(settings))
        )
        self._replay.disabled, self._stop.disabled = True, False
        if self._views.active < _REAL_TIME_TAB:
            self._views.active = _REAL_TIME_TAB
        self._poll(self._run)

    def _poll(self, run: cc.Run[Replays]) -> None:
        def look() -> Any:
            with contextlib.suppress(TimeoutError):
                run.wait(0.25)
            return run.snapshot()

        def update(looked: Future[Any]) -> None:
            status, error = self._panes["status"], looked.exception()
            if error is None and not (seen := looked.result()).done:
                status.object = text.progress(seen.fraction) + text.quiet(seen.stage)
                self._poll(run)
                return
            self._run, self._replay.disabled, self._stop.disabled = None, False, True
            status.object = (
                text.problem(explain(error))
                if error
                else text.quiet(f"{seen.stage} after {seen.seconds:.1f} s.")
            )
            if error is None:
                self.replays = run.wait()

        self.host.background(look, update)

    def stop(self) -> None:
        if self._run is not None:
            self._run.stop()

    def close(self) -> None:
        super().close()
        self.stop()
