"""The "Is one cycle enough?" tab, which compares two ranks."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd

import cyclecore as cc
from cycleapp.page.side_task import SideTask, follow
from cycleapp.pages.financial.problem import FinancialProblem, with_priors
from cycleapp.pages.financial.settings import FinancialSettings
from cycleapp.recording.recorded import CC, Recorded, constant
from cycleapp.recording.script import Script
from cycleapp.ui import markup, text, widgets
from cyclecore.inference.run import Progress

MOST_DRAWS = 3000  # a rank that is far too low can have modes that the chains never cross
_INTRODUCTION = (
    "This samples the model at a reduced rank and at full rank, and asks which the data favour. "
    "The answer depends on the priors far more than the cycle itself does."
)
_STALE = "Stale: the data or the settings have changed since this comparison."


def _ranks(problem: FinancialProblem) -> tuple[int, int]:
    count, rank = len(problem.sample.names), problem.model.rank or len(problem.sample.names)
    if count == 1:
        raise cc.InputError("Ranks differ only for two series or more. Add one in the Series tab.")
    return (1 if rank == count else rank), count


def _call(problem: FinancialProblem, settings: FinancialSettings, rank: int) -> cc.Call:
    model = with_priors(replace(problem.model, rank=rank), problem.sample, settings.priors).model
    return cc.Call(model, "sample", {"seed": settings.seed, "max_draws": MOST_DRAWS})


def _measures(reduced: Recorded, full: Recorded) -> dict[str, Recorded]:
    return {
        "bayes_factor": CC.bayes_factor(reduced, full),
        "eigenvalue_share": full.eigenvalue_share(),
        "rank_concordance": CC.concordance(reduced, full),
    }


def record(
    script: Script, problem: FinancialProblem, settings: FinancialSettings, shown: Recorded
) -> None:
    """The page keeps a comparison's rounded figures alone, so these variables are not tables."""
    script.begin("Is one cycle enough?")
    script.note(
        "If the seed or the fit has changed since the ranks were compared on the page, this agrees "
        "only within its Monte Carlo error."
    )
    usable, both = shown.value.estimated and shown.value.converged, []
    for name, rank in zip(("reduced", "full"), _ranks(problem), strict=True):
        call = _call(problem, settings, rank)
        again = constant(call.method).sample(problem.y, **call.options)
        both.append(script.let(name, shown if usable and rank == problem.model.rank else again))
    for name, measure in _measures(*both).items():
        script.let(name, measure)


def _compare(
    problem: FinancialProblem,
    settings: FinancialSettings,
    known: Any,
    threads: int | None,
    progress: Progress[Any],
) -> dict[str, Any]:
    ranks, count, both = _ranks(problem), len(problem.sample.names), []
    for place, rank in enumerate(ranks):
        posterior = known
        if known is None or rank != problem.model.rank:
            run = _call(problem, settings, rank).start(problem.sample, threads)
            posterior = follow(run, progress, f"Rank {rank}", place, 2)
            progress.check()
        both.append(constant(posterior))
    progress.report("Weighing the evidence", 0.99)
    factor, share, agreement = (measure.value for measure in _measures(*both).values())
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

    def __init__(
        self, owner: Any, ask: Callable[[], tuple[FinancialProblem, FinancialSettings, Any]]
    ) -> None:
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
                html = text.notices([_STALE]) + markup.faded(html)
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
