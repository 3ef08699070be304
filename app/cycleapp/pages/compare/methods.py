"""The methods that the Compare page can run, and how each is replayed."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import cyclecore as cc
from cycleapp.page.side_task import follow
from cycleapp.session.roles import companions, table_of
from cyclecore.catalogue import all_methods
from cyclecore.data.periods import per_year
from cyclecore.inference.run import Progress
from cyclecore.realtime.results import Replay

OPENING = ["Butterworth", "Clark UC", "HP", "Hamilton", "BN filter"]
_COMPANIONS = "unemployment", "inflation"


def standard() -> dict[str, Callable[[float], cc.Call]]:
    """By title, each catalogued method's call for so many observations a year."""
    calls = {n: x for method in all_methods().values() for n, x in method.standard_calls().items()}
    return {name: calls[name] for name in (*OPENING, *calls)}


def call_for(settings: Any, name: str) -> tuple[cc.Call, Any]:
    """A method's call, and its data."""
    if (own := settings.offered.get(name)) is not None:
        return own.call, own.sample.given()
    data = settings.data
    call, y = standard()[name](data.per_year or 4), data.series()
    if call.action != "apply" and "roles" in vars(call.method):
        found = {role: x for role, x in companions(data).items() if role in _COMPANIONS}
        roles = {"output": data.column} | {role: column for role, (column, _) in found.items()}
        call = replace(call, method=replace(call.method, roles=roles))
        y = table_of(data, dict(found.values())).value
        return call.with_episodes(data.episodes(y)), y
    return call.with_episodes(data.episodes()), y


def replay_call(
    call: cc.Call, year: float, first: object, years_between: float | None
) -> tuple[Any, dict[str, Any]]:
    """The method and the options for `cc.replay`."""
    method, options = call.replay_arguments()
    options |= {"component": "full_cycle"} if call.episodes else {}
    refit = None if years_between is None else max(round(years_between * year), 1)
    return method, {"first": first, "refit": refit, "horizon": min(round(2 * year), 24), **options}


class Replays(NamedTuple):
    question: str  # of them all together, where there are no `questions`
    done: Mapping[str, Replay]
    problems: tuple[str, ...]
    questions: Mapping[str, str] = {}  # by method

    def over(self, earlier: "Replays | None") -> "Replays":
        """With those of the earlier ones that these do not improve on."""
        done, questions = dict(self.done), dict(self.questions)
        for name, question in earlier.questions.items() if earlier else ():
            old = earlier and earlier.done.get(name)
            stopped = name in done and not done[name].complete and questions[name] == question
            if old and (name not in done or (stopped and old.complete)):
                done[name], questions[name] = old, question
        return Replays("", done, self.problems, questions)


def replay_all(
    recipes: Mapping[str, Callable[[], tuple[cc.Call, Any]]],
    first: object,
    years_between: float | None,
    questions: Mapping[str, str],
    progress: Progress[Replays],
) -> Replays:
    """One method after another. One that fails does not stop the rest, and Stop keeps the done."""
    done, problems = {}, []
    for number, (name, make) in enumerate(recipes.items()):
        if progress.stopping:
            break
        try:
            call, data = make()
            method, options = replay_call(call, per_year(data.index) or 4, first, years_between)
            run = cc.start_replay(method, data, **options)
            done[name] = follow(run, progress, name, number, len(recipes))
        except cc.InputError as error:
            problems.append(f"{name} was not replayed: {error}")
        except cc.Stopped:
            break
    return Replays("", done, tuple(problems), {name: questions[name] for name in done})
