"""The numbers that the Compare page draws, with the slow ones kept between frames."""

from typing import Any

import cyclecore as cc
from cycleapp import formats
from cycleapp.lab import Frame, Settings
from cycleapp.pages.compare import charts, details, tables
from cycleapp.pages.compare.methods import STANDARD, Recipe, recipe_of
from cycleapp.pages.memo import Memo, fingerprint
from cycleapp.plots.axes import period_grid


def recipe_for(settings: Settings, name: str) -> Recipe:
    if name in settings.offered:
        return recipe_of(settings.offered[name])
    return STANDARD[name](settings.data.series())


def replay_question(settings: Settings) -> str:
    """What a replay depends on. It is stale once this changes."""
    data, parts = settings.data, list[object]()
    for name in settings.methods:
        if (own := settings.offered.get(name)) is not None:
            parts += own.sample, own.method, dict(getattr(own, "params", {})).items()
    column = data.dataset.table[data.column]
    parts += str(column.index[0]), column.tolist(), data.transform, data.window, data.excluded
    return fingerprint(*parts, settings.methods, settings.first, settings.refit)


def _jumps(settings: Settings) -> str:
    """The dates that the data bar flags, in a few words."""
    try:
        dates = [str(date) for date in cc.outliers(settings.data.series()).index]
    except cc.InputError:  # results from other pages can be compared without usable data
        return ""
    return formats.a_few(dates)


class Frames:
    def __init__(self) -> None:
        self._remember = Memo(48)

    def _standard(self, settings: Settings, name: str) -> Any:
        return self._remember((settings.data, name), lambda: recipe_for(settings, name).run())

    def _chosen(self, settings: Settings) -> tuple[dict[str, Any], list[str]]:
        results, problems = {}, []
        for name in settings.methods[: charts.MOST_METHODS]:
            try:
                if name in settings.offered:
                    results[name] = settings.offered[name]
                    results[name].latest()
                elif name in STANDARD:
                    results[name] = self._standard(settings, name)
            except cc.InputError as error:
                results.pop(name, None)
                problems.append(f"{name} is left out: {error}")
        if not results:
            raise cc.InputError(problems[0] if problems else "Choose at least one method.")
        return results, problems

    def frame(self, settings: Settings) -> Frame:
        results, problems = self._chosen(settings)
        key, focus = (
            tuple(results.items()),
            settings.focus if settings.focus in results else next(iter(results)),
        )
        comparison, result = self._remember(key, lambda: cc.compare(results)), results[focus]
        cycles, replays = comparison.cycles, settings.replays
        current = replays is not None and replays.question == replay_question(settings)
        done = replays.done if current else {}
        rule = settings.window, settings.shortest_phase, settings.shortest_cycle
        steps = min(max(round(result.sample.years(settings.horizon)), 1), 2000)
        clock = self._remember((result, "clock"), lambda: cc.clock(result))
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
                lambda: details.dated(result, clock, settings),
            ),
            fans=self._remember((result, steps), lambda: details.fans(result, steps)),
            clock=clock,
            replay=done.get(focus),
            replay_tables=self._remember(
                (replays, current, focus),
                lambda: details.replay_tables(replays, current, focus, settings.data),
            ),
            sentence=self._remember(
                (key, replays, current), lambda: tables.sentence(comparison, settings.data, done)
            ),
            problems=problems,
            jumps=self._remember((settings.data, "jumps"), lambda: _jumps(settings)),
            notes=self._remember((key, "notes"), lambda: comparison.notices)
            + [f"{n}, replayed: {x}" for n, r in done.items() for x in r.notices],
        )
