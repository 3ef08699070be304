"""The numbers that the Countries page draws, with the slow ones kept between frames."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

import cyclecore as cc
from cycleapp.page.memo import Memo, fingerprint
from cycleapp.page.settings import Frame
from cycleapp.pages.compare.methods import standard
from cycleapp.pages.countries.settings import CountriesSettings
from cycleapp.recording.recorded import CC, Recorded
from cycleapp.recording.script import Script
from cycleapp.session.state import Selection
from cyclecore.countries.running import can_pool

PREVIEW = "HP"
_MOST_POOLED_AT_ONCE = 3000  # numbers; with more, a pooled fit waits for its button


@dataclass(frozen=True, eq=False)
class Study:
    """One method, and the table that it is run on."""

    call: cc.Call
    y: Recorded
    pooled: bool

    @property
    def is_quick(self) -> bool:
        small = self.y.value.size <= _MOST_POOLED_AT_ONCE
        return self.call.action == "apply" or (self.pooled and small)

    @property
    def arguments(self) -> tuple[Any, dict[str, Any]]:
        """For `compare_series`."""
        if self.call.action not in ("apply", "fit"):
            return self.call, {}
        return self.call.method, {**self.call.options, **({"pooled": True} if self.pooled else {})}

    @cached_property
    def comparison(self) -> Recorded:
        method, options = self.arguments
        return CC.compare_series(method, self.y, **options)

    @cached_property
    def question(self) -> str:
        table = self.y.value
        parts = list(map(str, table)), str(table.index[0]), table.to_numpy().tobytes()
        return fingerprint(str(self.call), self.pooled, *parts)


def _study(data: Selection, columns: list[Any], method: str, pooled: bool) -> Study:
    if method not in standard():
        raise cc.InputError(f"There is no method {method!r}. Choose one under Method.")
    if len(columns) < 2:
        advice = "Leave out fewer."
        if data.dataset.table.shape[1] < 2:
            advice = "Choose data with a column for each, such as EU GDP per head."
        raise cc.InputError(f"At least two series are needed to set side by side. {advice}")
    call = standard()[method](data.per_year or 4)
    call = call.with_episodes("auto" if data.unusual == "model" else ())
    return Study(call, data.recorded(columns).named("y"), pooled and can_pool(call))


class CountryFrames:
    def __init__(self) -> None:
        self._studies, self._tables = Memo(6), Memo(2)

    def study(self, settings: CountriesSettings, method: str = "") -> Study:
        data = settings.data
        columns = [x for x in data.dataset.table if x not in settings.left_out]
        asked = columns, method or settings.method, settings.pooled
        key = data.dataset, data.transform, data.dates_used, data.unusual, asked
        return self._studies(key, lambda: _study(data, *asked))

    def frame(self, settings: CountriesSettings, done: Any = None) -> Frame:
        """`done` is a slower method's result, or as much of it as there is."""
        study, script = self.study(settings), Script()
        if done is None and settings.compared.get("question") == study.question:
            done = settings.compared["comparison"]
        waiting = done is None and not study.is_quick
        shown = self.study(settings, PREVIEW) if waiting else study
        script.let("y", shown.y)
        script.begin("One method on every series")
        script.note("It was stopped. This runs it to the end." * bool(done and not done.complete))
        result = script.let("result", shown.comparison.found(done) if done else shown.comparison)
        comparison, phase = result.value, settings.phase
        frame = Frame(result=comparison, script=script, study=study, waiting=waiting)
        frame.gaps = script.table("gaps", result.gaps).value
        frame.latest, frame.notices, frame.group, frame.pairs = self._tables(
            (comparison, phase), lambda: _tables(comparison, phase)
        )
        script.table("latest", result.latest().found(frame.latest))
        frame.rolling = None
        if frame.group is not None:
            dates = len(frame.gaps)
            window = int(np.clip(round(settings.window * settings.data.steps), 3, dates))
            script.begin("How closely they move together")
            frame.rolling = script.table(
                "synchronisation", result.synchronisation(window, phase)
            ).value
            frame.dispersion = script.table("dispersion", result.dispersion).value
            script.table("with_the_group", result.with_the_group(phase).found(frame.group))
            script.table("concordance_tests", result.concordance_tests(phase).found(frame.pairs))
        frame.names = list(frame.gaps)
        keys = {"gap": frame.latest, "correlation": frame.group}.get(settings.order)
        if keys is not None:
            frame.names = list(keys[settings.order].sort_values(ascending=False).index)
        return frame


def _tables(comparison: Any, phase: str) -> tuple[Any, ...]:
    own = comparison.latest(), comparison.notices
    if len(comparison.results) < 2:
        return *own, None, None
    return *own, comparison.with_the_group(phase), comparison.concordance_tests(phase)
