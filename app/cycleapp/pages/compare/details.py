"""What the Compare page's lower tabs show about one method. All of it runs in a worker."""

import contextlib
from typing import Any

import cyclecore as cc
from cycleapp import text
from cycleapp.lab import Settings
from cycleapp.pages.compare import tables
from cycleapp.pages.compare.methods import Replays
from cycleapp.state import Selection
from cyclecore.analysis.clocks import Clock
from cyclecore.analysis.dating import turn_shares

ASK = "Press Replay to run each method on the sample as it grew."
_PROMISES = {
    "revisions": "This tab then shows what each said at the time, and how far it was revised.",
    "scores": "Its forecasts are then scored here, against a random walk and an autoregression.",
}


def dated(result: Any, clock: Clock, settings: Settings) -> tuple[Any, ...]:
    """The clock holds the result's draws, which are too slow to make again for each rule."""
    rule = {
        name: getattr(settings, name) for name in ("window", "shortest_phase", "shortest_cycle")
    }
    dating, score = cc.dating(result, **rule), None
    pairs = [tuple(part.split(":")) for part in settings.chronology.split(",") if part.strip()]
    try:
        points = dating.points
    except cc.InputError as error:
        return (
            dating.path,
            dating.path.iloc[:0].to_frame("value").assign(kind=""),
            None,
            text.problem(error),
        )
    against = "your dates" if pairs else "the NBER's recessions"
    try:
        if pairs or settings.data.dataset.american:
            score = dating.score(pairs or None)
        else:
            against = "To score these turns, give your own dates under Dating rule."
    except cc.InputError as error:
        against = str(error)
    has_draws = hasattr(result, "component_draws")
    chances = turn_shares(dating.rule, clock.levels, clock.index) if has_draws else None
    return dating.path, points, chances, tables.dating(dating, score, against)


def fans(result: Any, steps: int) -> list[tuple[Any, Any]]:
    recent, both = max(3 * steps, round(result.sample.years(10))), []
    for past, part in ((result.sample.series(), None), (result.components["cycle"], "cycle")):
        bands = None
        if hasattr(result, "forecast"):
            bands = {level: result.forecast(steps, level, component=part) for level in (0.5, 0.9)}
        both.append((past.iloc[-recent:], bands))
    return both


def replay_tables(
    replays: Replays | None, current: bool, focus: str, data: Selection
) -> dict[str, str]:
    if replays is None or not current:
        stale = text.notices(["The last replay is stale."] if replays else [])
        return {name: stale + text.quiet(f"{ASK} {x}") for name, x in _PROMISES.items()}
    revisions = (tables.revisions(replays.done) if replays.done else "") + text.notices(
        replays.problems
    )
    scores = text.quiet(f"{focus} has no forecasts to score.")
    if focus in replays.done:
        with contextlib.suppress(cc.InputError):
            scores = tables.forecast_scores(replays.done[focus], focus, data)
    return {"revisions": revisions, "scores": scores}
