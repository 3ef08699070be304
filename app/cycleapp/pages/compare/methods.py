"""The methods that the Compare page can run, and how each is replayed."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import pandas as pd

import cyclecore as cc
from cycleapp.pages.side_task import follow
from cyclecore.analysis.realtime.results import Replay
from cyclecore.data.periods import per_year
from cyclecore.inference.posterior import Posterior
from cyclecore.inference.run import Progress


@dataclass(frozen=True, eq=False)
class Recipe:
    """A model or a filter function, with its data and the options of `cc.replay`."""

    method: Any
    data: Any
    options: Mapping[str, Any] = field(default_factory=dict)

    def run(self) -> Any:
        if callable(self.method):
            return self.method(self.data)
        return self.method.fit(self.data, **self.options)


def _eight_years(y: pd.Series) -> dict[str, Any]:
    return {"fixed": {"period": 8 * (per_year(y.index) or 4)}}


STANDARD: dict[str, Callable[[pd.Series], Recipe]] = {
    "Butterworth": lambda y: Recipe(cc.Butterworth(), y, _eight_years(y)),
    "Clark UC": lambda y: Recipe(
        cc.CorrelatedUC(stochastic_drift=True), y, {"fixed": {"correlation": 0}}
    ),
    "HP": lambda y: Recipe(cc.hp, y),
    "Hamilton": lambda y: Recipe(cc.hamilton, y),
    "BN filter": lambda y: Recipe(cc.bn_filter, y),
    "Correlated UC": lambda y: Recipe(cc.CorrelatedUC(), y),
    "Beveridge-Nelson": lambda y: Recipe(cc.BeveridgeNelson(), y),
    "Baxter-King": lambda y: Recipe(cc.baxter_king, y),
    "Christiano-Fitzgerald": lambda y: Recipe(cc.christiano_fitzgerald, y),
}
OPENING = list(STANDARD)[:5]


def recipe_of(result: Any) -> Recipe:
    """How a result from elsewhere was made, as far as it knows."""
    model, data = getattr(result, "model", None), result.sample.frame()
    if model is None:
        raise cc.InputError("it does not carry its method, so it cannot be run on earlier data.")
    if callable(model):
        return Recipe(model, data)
    if not hasattr(result, "converged"):
        return Recipe(model, data, {"params": result.params})
    options = dict(getattr(result, "options", {}))
    return Recipe(
        model, data, options | ({"bayesian": True} if isinstance(result, Posterior) else {})
    )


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
    recipes: Mapping[str, Callable[[], Recipe]],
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
            recipe = make()
            year = per_year(recipe.data.index) or 4
            refit = None if years_between is None else max(round(years_between * year), 1)
            options: dict[str, Any] = {
                "first": first,
                "refit": refit,
                "horizon": min(round(2 * year), 24),
            }
            run = cc.start_replay(recipe.method, recipe.data, **options, **recipe.options)
            done[name] = follow(run, progress, name, number, len(recipes))
        except cc.InputError as error:
            problems.append(f"{name} was not replayed: {error}")
        except cc.Stopped:
            break
    return Replays("", done, tuple(problems), {name: questions[name] for name in done})
