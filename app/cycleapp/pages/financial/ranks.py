"""The "Is one cycle enough?" tab, which compares two ranks."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd

import cyclecore as cc
from cycleapp import text, widgets
from cycleapp.lab import Settings
from cycleapp.pages.financial.problem import Problem, with_priors
from cycleapp.pages.side_task import SideTask, follow
from cyclecore.inference.run import Progress

MOST_DRAWS = 3000  # a rank that is far too low can have modes that the chains never cross
_INTRODUCTION = (
    "This samples the model at a reduced rank and at full rank, and asks which the data favour. "
    "The answer depends on the priors far more than the cycle itself does."
)
_STALE = "Stale: the data or the settings have changed since this comparison."


def _sampled(problem: Problem, options: dict[str, Any], progress: Progress[Any], place: int) -> Any:
    run = problem.model.start(problem.sample, max_draws=MOST_DRAWS, **options)
    posterior = follow(run, progress, f"Rank {problem.model.rank}", place, 2)
    progress.check()
    return posterior


def _compare(
    problem: Problem, settings: Settings, known: Any, threads: int | None, progress: Progress[Any]
) -> dict[str, Any]:
    count, rank = len(problem.sample.names), problem.model.rank
    if count == 1:
        raise cc.InputError("Ranks differ only for two series or more. Add one in the Series tab.")
    ranks = (1 if rank == count else rank), count
    reduced, full = (
        known
        if known is not None and each == rank
        else _sampled(
            with_priors(replace(problem.model, rank=each), problem.sample, settings.priors),
            {"seed": settings.seed, "threads": threads},
            progress,
            number,
        )
        for number, each in enumerate(ranks)
    )
    progress.report("Weighing the evidence", 0.99)
    factor, share = cc.bayes_factor(reduced, full), full.eigenvalue_share()
    agreement = cc.concordance(reduced, full)
    verdict = f"The evidence for rank {ranks[factor.log < 0]} is {factor.strength}."
    if factor.strength == "inconclusive":
        verdict = "The data do not tell the two ranks apart."
    rows = {
        f"Log Bayes factor, rank {ranks[0]} over rank {count}": text.number(
            round(factor.log, 2), 4
        ),
        "Its Monte Carlo error": text.number(factor.error, 2),
        "Largest eigenvalue's share at full rank": f"{share['mean']:.0%}",
        "Its 90% interval": f"{share['lower']:.0%} to {share['upper']:.0%}",
        "Concordance of the two ranks' cycles": f"{agreement.index:.2f}",
        "If they were unrelated": f"{agreement.expected:.2f}",
    }
    notices = list(factor.notices)
    return {"question": problem.question, "verdict": verdict, "rows": rows, "notices": notices}


class RankView:
    """Fills and shows `owner.rank_comparison`.

    `ask` gives the problem, the settings, and the posterior for them if there is one.
    """

    def __init__(self, owner: Any, ask: Callable[[], tuple[Problem, Settings, Any]]) -> None:
        self._owner, self._ask, self._question = owner, ask, ""
        start = widgets.button(
            "Compare ranks",
            self.compare,
            "Find the Bayes factor, and the largest eigenvalue's share at full rank.",
            color="primary",
            width=130,
        )
        stop = widgets.button("Cancel", self.stop, "End the comparison.", width=70)
        self.task = SideTask(owner.host, start, stop)
        self._result, self._concordance = text.pane(text.quiet(_INTRODUCTION)), text.pane()
        left = widgets.column(widgets.row(start, stop, self.task.status), self._result)
        self.view = widgets.row(left, self._concordance, margin=(6, 0))
        owner.param.watch(self._show, "rank_comparison")

    def follow(self, question: str, concordance: str) -> None:
        self._question, self._concordance.object = question, concordance
        self._show()

    def _show(self, *_: object) -> None:
        found, html = self._owner.rank_comparison, text.quiet(_INTRODUCTION)
        if found:
            html = text.table(pd.DataFrame({"": found["rows"]}), found["verdict"])
            html += text.notices(found["notices"])
            if found["question"] != self._question:
                html = f'{text.notices([_STALE])}<div class="stale">{html}</div>'
        self._result.object = html

    def compare(self) -> None:
        try:
            problem, settings, known = self._ask()
        except cc.InputError as error:
            self.task.status.object = text.problem(error)
        else:
            keep = partial(self._owner.keep_work, settings.data, "the comparison of ranks")
            work = partial(_compare, problem, settings, known, self.task.allowance.threads)
            self.task.run_once(work, lambda found: keep(rank_comparison=found))
            self._owner.visit.note()

    def stop(self) -> None:
        self.task.stop()
