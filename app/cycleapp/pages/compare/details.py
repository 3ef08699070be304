"""What the Compare page's lower tabs show about one method. All of it runs in a worker."""

import contextlib
from collections.abc import Mapping

import cyclecore as cc
from cycleapp.page.settings import Frame
from cycleapp.pages.compare import tables
from cycleapp.pages.compare.settings import CompareSettings
from cycleapp.recording.recorded import CC, Recorded
from cycleapp.ui import formats, text
from cyclecore.analysis.clocks import Clock
from cyclecore.analysis.dating import turn_shares
from cyclecore.data.periods import rows_of
from cyclecore.data.typed_dates import split_list, split_span
from cyclecore.errors import UnknownFuture
from cyclecore.realtime.results import Replay

ASK = "Press Replay to run each method on the sample as it grew."
_PROMISES = {
    "revisions": "This tab then shows what each said at the time, and how far it was revised.",
    "scores": "Its forecasts are then scored here, against a random walk and an autoregression.",
}


def chronology_of(settings: CompareSettings) -> list[tuple[str, str]]:
    """The typed (peak, trough) pairs."""
    index, pairs = settings.data.dataset.table.index, []
    for item in split_list(settings.chronology, index):
        peak, trough = split_span(item, index)
        rows_of(item, index)
        if not trough or peak == item:
            raise cc.InputError(f"{item} is one date; give a peak and a trough, joined by a colon.")
        pairs.append((peak, trough))
    return pairs


def dated(result: Recorded, clock: Clock, settings: CompareSettings) -> Frame:
    """The clock holds the result's draws, which are too slow to make again for each rule."""
    rule = {n: getattr(settings, n) for n in ("window", "shortest_phase", "shortest_cycle")}
    recorded = CC.dating(result, **rule).named("dating")
    dating, score, refusal, chances = recorded.value, None, "", None
    found = {"turning_points": recorded.points, "phases": recorded.phases}
    try:
        points = found["turning_points"].value
    except cc.InputError as error:
        none = dating.path.iloc[:0].to_frame("value").assign(kind="")
        return Frame(shown=(dating.path, none, None, text.problem(error), ""), tables={})
    against = "your dates" if settings.chronology.strip() else "the NBER's recessions"
    try:
        pairs = chronology_of(settings)
        if pairs or settings.nber:
            scored = recorded.score(*[pairs] * bool(pairs))
            score, found["turns_scored"] = scored.value, scored.table
        else:
            against = "To score these turns, choose the NBER's dates or your own under Dating rule."
    except cc.InputError as error:
        against = refusal = f"Score against: {error}"
    if "component_draws" in result.value.abilities:
        chances = turn_shares(dating.rule, clock.levels, clock.index)
        found["turn_probabilities"] = recorded.probabilities().found(chances)
    shown = dating.path, points, chances, tables.dating(dating, score, against), refusal
    return Frame(shown=shown, tables=found)


def fans(recorded: Recorded, steps: int) -> Frame:
    result, both, found = recorded.value, [], {}
    recent = max(3 * steps, round(result.sample.years(10)))
    cycle, series = result.cycle_name, result.sample.given().iloc[:, 0].reindex(result.sample.index)
    for past, part in ((series, None), (result.path(cycle), cycle)):
        bands = None
        if "forecast" in result.abilities:
            with contextlib.suppress(UnknownFuture):  # the Build page forecasts with regressors
                wide = recorded.forecast(steps, component=part)
                bands = {0.5: result.forecast(steps, 0.5, component=part), 0.9: wide.value}
                found[f"{'cycle' if part else 'series'}_forecast"] = wide
        both.append((past.iloc[-recent:], bands))
    return Frame(charted=both, tables=found)


def replay_tables(
    settings: CompareSettings, done: Mapping[str, Replay], ranked: Mapping[str, Replay], focus: str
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
    revisions = (tables.revisions(ranked, settings.data) if ranked else "") + text.notices(problems)
    scores = text.quiet(f"{focus} has no forecasts to score." if focus in done else ASK)
    if focus in done:
        with contextlib.suppress(cc.InputError):
            scores = tables.forecast_scores(done[focus], focus, settings.data)
    return {"revisions": revisions, "scores": scores}
