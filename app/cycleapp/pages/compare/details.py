"""What the Compare page's lower tabs show about one method. All of it runs in a worker."""

import contextlib
from collections.abc import Mapping
from typing import Any

import cyclecore as cc
from cycleapp import formats, text
from cycleapp.lab import Settings
from cycleapp.pages.compare import tables
from cyclecore.analysis.clocks import Clock
from cyclecore.analysis.dating import turn_shares
from cyclecore.analysis.realtime.results import Replay
from cyclecore.data.periods import rows_of
from cyclecore.data.typed_dates import split_list, split_span

ASK = "Press Replay to run each method on the sample as it grew."
_PROMISES = {
    "revisions": "This tab then shows what each said at the time, and how far it was revised.",
    "scores": "Its forecasts are then scored here, against a random walk and an autoregression.",
}


def chronology_of(settings: Settings) -> list[tuple[str, str]]:
    """The typed (peak, trough) pairs."""
    index, pairs = settings.data.dataset.table.index, []
    for item in split_list(settings.chronology, index):
        peak, trough = split_span(item, index)
        rows_of(item, index)
        if not trough or peak == item:
            raise cc.InputError(f"{item} is one date; give a peak and a trough, joined by a colon.")
        pairs.append((peak, trough))
    return pairs


def dated(result: Any, clock: Clock, settings: Settings) -> tuple[Any, ...]:
    """The clock holds the result's draws, which are too slow to make again for each rule."""
    rule = {
        name: getattr(settings, name) for name in ("window", "shortest_phase", "shortest_cycle")
    }
    dating, score, refusal = cc.dating(result, **rule), None, ""
    try:
        points = dating.points
    except cc.InputError as error:
        return (
            dating.path,
            dating.path.iloc[:0].to_frame("value").assign(kind=""),
            None,
            text.problem(error),
            "",
        )
    against = "your dates" if settings.chronology.strip() else "the NBER's recessions"
    try:
        pairs = chronology_of(settings)
        if pairs or settings.nber:
            score = dating.score(pairs or None)
        else:
            against = "To score these turns, choose the NBER's dates or your own under Dating rule."
    except cc.InputError as error:
        against = refusal = f"Score against: {error}"
    has_draws = hasattr(result, "component_draws")
    chances = turn_shares(dating.rule, clock.levels, clock.index) if has_draws else None
    return dating.path, points, chances, tables.dating(dating, score, against), refusal


def fans(result: Any, steps: int) -> list[tuple[Any, Any]]:
    recent, both = max(3 * steps, round(result.sample.years(10))), []
    for past, part in ((result.sample.series(), None), (result.components["cycle"], "cycle")):
        bands = None
        if hasattr(result, "forecast"):
            bands = {level: result.forecast(steps, level, component=part) for level in (0.5, 0.9)}
        both.append((past.iloc[-recent:], bands))
    return both


def replay_tables(
    settings: Settings, done: Mapping[str, Replay], ranked: Mapping[str, Replay], focus: str
) -> dict[str, str]:
    """`done` are the replays that still hold, and `ranked` the whole ones of the same data."""
    replays = settings.replays
    problems = list(replays.problems) if replays else []
    if not done:
        stale = ["The last replay is stale."] if replays and replays.done else problems
        return {
            name: text.notices(stale) + text.quiet(f"{ASK} {x}") for name, x in _PROMISES.items()
        }
    problems = [x for x in problems if x.startswith(tuple(settings.methods))]
    problems += [
        f"{name} was stopped at {x.first.index[-1]}, so it is not ranked."
        for name, x in done.items()
        if not x.complete
    ]
    missing = [n for n in settings.methods if n not in done and n not in "".join(problems)]
    if missing:
        problems.append(f"Press Replay to add {formats.a_few(missing)}.")
    revisions = (tables.revisions(ranked) if ranked else "") + text.notices(problems)
    scores = text.quiet(f"{focus} has no forecasts to score." if focus in done else ASK)
    if focus in done:
        with contextlib.suppress(cc.InputError):
            scores = tables.forecast_scores(done[focus], focus, settings.data)
    return {"revisions": revisions, "scores": scores}
