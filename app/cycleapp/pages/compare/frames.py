"""The numbers that the Compare page draws, with the slow ones kept between frames."""

import contextlib
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

import cyclecore as cc
from cycleapp.page.memo import Memo, fingerprint
from cycleapp.page.settings import Frame
from cycleapp.pages.compare import charts, details, tables
from cycleapp.pages.compare.methods import call_for, standard
from cycleapp.pages.compare.record import RecordedComparison
from cycleapp.pages.compare.settings import CompareSettings
from cycleapp.recording.recorded import CC
from cycleapp.session.state import Selection
from cycleapp.ui import formats
from cyclecore.data.sample import FEWEST_OBSERVATIONS
from cyclecore.notices import Minor
from cyclecore.realtime.results import Replay


def first_vintage(data: Selection, asked: int | None = None) -> int:
    """A row of the table: the one asked for if the Sample has room for it, or else the usual."""
    (start, last), year = data.window, data.per_year or 4
    if asked is not None and start + FEWEST_OBSERVATIONS - 1 <= asked < last:
        return asked
    dates = last + 1 - start
    return min(
        start + max(dates - round(40 * year), dates - 500, dates // 2, FEWEST_OBSERVATIONS - 1),
        last,
    )


def _question(settings: CompareSettings, names: Sequence[str], first: int) -> str:
    data, parts = settings.data, list[object]()
    for name in names:
        if (own := settings.offered.get(name)) is not None:
            parts += own.sample, own.method, dict(own.values).items()
    column = data.dataset.table[data.column]
    parts += str(column.index[0]), column.tolist(), data.transform, *data.dates_used
    parts += filter(None, [data.episodes()])
    return fingerprint(*parts, list(names), first, settings.refit)


def replay_question(settings: CompareSettings, name: str) -> str:
    """What one method's replay depends on. It is stale once this changes."""
    return _question(settings, [name], first_vintage(settings.data, settings.first))


def current_replays(settings: CompareSettings) -> dict[str, Replay]:
    """Those of the chosen methods that answer today's question."""
    replays = settings.replays
    if replays is None:
        return {}
    if replays.question and replays.question == _question(
        settings, settings.methods, settings.first
    ):
        return dict(replays.done)
    made = (name for name in settings.methods if name in replays.done)
    return {
        name: replays.done[name]
        for name in made
        if replays.questions.get(name) == replay_question(settings, name)
    }


def _own_series(result: Any) -> pd.Series:
    y = result.sample.given().iloc[:, 0]
    return y.loc[y.first_valid_index() : y.last_valid_index()]


def _alike(results: Mapping[str, Any], data: Selection) -> list[str]:
    """The methods that studied the data bar's series, or failing any, the first method's."""
    studied = {name: _own_series(result) for name, result in results.items()}
    references = [next(iter(studied.values()))]
    with contextlib.suppress(cc.InputError):
        references.insert(0, data.series())
    groups = ([name for name, y in studied.items() if y.equals(each)] for each in references)
    return next(filter(None, groups))


def _other_data(name: str, result: Any) -> str:
    y = _own_series(result)
    gaps = f", {y.isna().sum()} left out" * bool(y.hasnans)
    return (
        f"{name} is of another series or sample ({y.name}, {y.index[0]} to {y.index[-1]}{gaps}), "
        "so the headline and the ranking leave it out."
    )


def _jumps(settings: CompareSettings) -> str:
    """The unusual periods that are taken for ordinary, in a few words."""
    data = settings.data
    return formats.a_few(list(data.unusual_spans)) if data.unusual == "ordinary" else ""


class CompareFrames:
    def __init__(self) -> None:
        self._remember = Memo(48)

    def _standard(self, settings: CompareSettings, name: str) -> Any:
        def run() -> Any:
            call, y = call_for(settings, name)
            return call(y)

        return self._remember((settings.data, name), run)

    def _chosen(self, settings: CompareSettings) -> tuple[dict[str, Any], dict[str, str]]:
        """The results by name, and why each of the other methods is left out."""
        results, problems = dict[str, Any](), dict[str, str]()
        for name in settings.methods:
            try:
                if len(results) == charts.MOST_METHODS:
                    raise cc.InputError(f"the charts have room for {charts.MOST_METHODS} methods.")
                if name in settings.offered:
                    settings.offered[name].latest()
                    results[name] = settings.offered[name]
                elif name in standard():
                    results[name] = self._standard(settings, name)
                else:
                    raise cc.InputError("there is no such result in the units of these data.")
            except cc.InputError as error:
                problems[name] = f"{name} is left out: {error}"
        if not results:
            raise cc.InputError(next(iter(problems.values()), "Choose at least one method."))
        return results, problems

    def frame(self, settings: CompareSettings) -> Frame:
        results, problems = self._chosen(settings)
        key, focus = (
            tuple(results.items()),
            settings.focus if settings.focus in results else next(iter(results)),
        )
        record = self._remember((key, settings.data), lambda: RecordedComparison(settings, results))
        comparison, result = record.comparison.value, results[focus]
        cycles, replays = comparison.cycles, settings.replays
        done = {name: x for name, x in current_replays(settings).items() if name in results}
        alike = self._remember(
            (key, settings.data, "alike"), lambda: _alike(results, settings.data)
        )
        ranked = {name: x for name, x in done.items() if x.complete and name in alike}
        rule = settings.window, settings.shortest_phase, settings.shortest_cycle
        steps = min(max(round(result.sample.years(settings.horizon)), 1), 2000)
        chosen = record.chosen(focus)
        clock = self._remember((result, settings.data, "clock"), lambda: CC.clock(chosen))
        dating = self._remember(
            (result, rule, settings.chronology, settings.nber, settings.data),
            lambda: details.dated(chosen, clock.value, settings),
        )
        fans = self._remember((result, settings.data, steps), lambda: details.fans(chosen, steps))
        tables_of_one = {**dating.tables, "phase_probabilities": clock.probabilities, **fans.tables}
        if "gap" in result.quoted:
            tables_of_one["gap"] = chosen.gap_table()
            tables_of_one |= {"annual": chosen.annual_table()} if result.sample.per_year else {}
        return Frame(
            result=comparison,
            cycles=cycles,
            focus=focus,
            in_focus=result,
            overview=record.drawings,
            agreement=self._remember(
                (key, settings.measure), lambda: tables.agreement(comparison, settings.measure)
            ),
            dating=dating.shown,
            fans=fans.charted,
            clock=clock.value,
            script=record.script(settings, focus, tables_of_one, done),
            replay=done.get(focus),
            replay_tables=self._remember(
                (replays, done, ranked, list(results), focus),
                lambda: details.replay_tables(settings, done, ranked, focus),
            ),
            sentence=self._remember(
                (key, alike, ranked, settings.data),
                lambda: tables.sentence({n: results[n] for n in alike}, settings.data, ranked),
            ),
            replays=done,
            left_out=list(problems),
            problems=[*problems.values()]
            + [_other_data(name, x) for name, x in results.items() if name not in alike],
            jumps=self._remember((settings.data, "jumps"), lambda: _jumps(settings)),
            notes=self._remember((key, "notes"), lambda: comparison.notices)
            + [
                Minor(f"{n} draws on {', '.join(x.sample.names)}.")
                for n, x in results.items()
                if len(x.sample.names) > 1 and n not in settings.offered
            ]
            + [f"{n}, replayed: {x}" for n, r in done.items() for x in r.notices],
        )
