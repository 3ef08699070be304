"""The Compare page's library calls: what is kept between frames, and each frame's script."""

import contextlib
from collections.abc import Mapping
from functools import cached_property
from typing import Any

import cyclecore as cc
from cycleapp.pages.compare import charts
from cycleapp.pages.compare.methods import call_for, replay_call
from cycleapp.pages.compare.settings import CompareSettings
from cycleapp.pages.compare.tables import left_out, scores_asked
from cycleapp.plots.axes import period_grid
from cycleapp.recording.recorded import CC, NP, PD, Recorded, between, constant, embedded, made
from cycleapp.recording.script import Script
from cyclecore.catalogue import all_methods
from cyclecore.charts.drawing import Drawing
from cyclecore.literals import NoLiteral, SourceCode
from cyclecore.realtime.results import Replay


class RecordedComparison:
    """For one set of results."""

    def __init__(self, settings: CompareSettings, results: Mapping[str, Any]) -> None:
        self._data, self._results, self._y = settings.data, results, None
        with contextlib.suppress(cc.InputError):  # results from elsewhere need no usable data
            self._y = settings.data.recorded().named("y")
        self._inputs = {name: self._input(x, n) for n, (name, x) in enumerate(results.items(), 1)}
        self._left_out = {name: why for name, x in results.items() if (why := _unwritable(x))}
        calls = {n: made(x, self._inputs[n]) for n, x in results.items() if n not in self._left_out}
        self._each = constant(calls).found(results).named("results")
        self.comparison = CC.compare(self._each).named("result")
        grid = period_grid(len(self.comparison.value.cycles))
        periods = NP.geomspace(grid[0], grid[-1], len(grid)).named("periods")
        self._tables = {
            "cycles": self.comparison.cycles,
            "latest": self.comparison.latest(),
            "correlation": self.comparison.correlation,
            "leads": self.comparison.leads(),
            "lead_correlations": self.comparison.lead_correlations(),
            "concordance": self.comparison.concordance()["index"],
            "gains": self.comparison.gains(periods),
        }

    def _input(self, result: Any, number: int) -> Recorded:
        values, y = result.sample.given(), self._y
        if y is not None and values.equals(y.value.rename(str(y.value.name)).to_frame()):
            return y
        return embedded(values).named(f"data{number}")

    def chosen(self, name: str) -> Recorded:
        return self._each[name].named("chosen")

    @cached_property
    def drawings(self) -> tuple[Drawing, Drawing]:
        """The latest readings, and the gains."""
        latest, gains = (self._tables[name].value for name in ("latest", "gains"))
        return charts.overview_drawings(self._data, self.comparison.value, latest, gains)

    def script(
        self,
        settings: CompareSettings,
        focus: str,
        of_focus: Mapping[str, Recorded],
        replays: Mapping[str, Replay],
    ) -> Script:
        script = Script()
        if self._y is not None:
            script.let("y", self._y)
        script.begin("The methods")
        for name, result in self._results.items():
            script.note(
                f"{name} is left out: {self._left_out[name]}"
                if name in self._left_out
                else result.unrepeatable
            )
        script.let("results", self._each)
        script.begin("Side by side")
        script.let("result", self.comparison)
        for name, table in self._tables.items():
            script.table(name, table)
        if focus not in self._left_out:
            script.begin("One method's turning points")
            for name, table in of_focus.items():
                script.table(name, table)
        if written := {name: x for name, x in replays.items() if name not in self._left_out}:
            self._replays(script, settings, focus, written)
        return script

    def _replays(
        self, script: Script, settings: CompareSettings, focus: str, done: Mapping[str, Replay]
    ) -> None:
        """They ran in the background, by `replay_call`."""
        script.begin("In real time")
        calls = {}
        for name, replay in done.items():
            year, vintages, y = replay.sample.years(1), replay.first.index, self._inputs[name]
            call = (
                self._results[name].call
                if name in settings.offered
                else call_for(settings, name)[0]
            )
            method, options = replay_call(call, year, vintages[0], settings.refit)
            y = y if replay.complete else between(y, replay.sample.index[0], vintages[-1])
            calls[name] = CC.replay(method, y, **options).found(replay)
        replays = script.let("replays", calls)
        summaries = {name: replays[name].summary(*left_out(settings.data)) for name in done}
        script.table("revisions", PD.DataFrame(summaries))
        script.table("first_estimates", PD.DataFrame({name: replays[name].first for name in done}))
        if focus in done:
            with contextlib.suppress(cc.InputError):  # a filter makes no forecasts
                asked = scores_asked(done[focus], settings.data)
                script.table("forecast_scores", replays[focus].forecast_scores(*asked))


def _unwritable(result: Any) -> str:
    """Why no code can make it, if none can."""
    try:
        result.call.code(SourceCode([method.maker for method in all_methods().values()]), "y")
    except NoLiteral as error:
        return f"it comes from your own class, {error}."
    except cc.InputError as error:
        return str(error)
    return ""
