"""The "Is one cycle enough?" tab: two ranks compared, and the cycles' concordance."""

import contextlib
from collections.abc import Callable, Mapping
from concurrent.futures import Future
from dataclasses import replace
from typing import Any

import pandas as pd

import cyclecore as cc
from cycleapp import text, widgets
from cycleapp.host import Host
from cycleapp.lab import Settings, explain
from cycleapp.pages.financial_problem import Problem, with_priors
from cyclecore.inference.run import Progress

_POLL_SECONDS = 0.3
_MOST_DRAWS = 3000  # a rank that is far too low can have modes that the chains never cross
_INTRODUCTION = (
    "This samples the model at a reduced rank and at full rank, and asks which the data favour. "
    "The answer depends on the priors far more than the cycle itself does."
)
_STALE = "Stale: the data or the settings have changed since this comparison."


def concordance_table(cycle: pd.Series, rivals: Mapping[str, pd.Series], caption: str) -> str:
    rows = {}
    for name, rival in rivals.items():
        with contextlib.suppress(cc.InputError):  # too few dates in common
            found = cc.concordance(cycle, rival)
            rows[name] = f"{found.index:.2f}", f"{found.expected:.2f}"
    table = pd.DataFrame(list(rows.values()), list(rows), ["Same side of zero", "If unrelated"])
    return text.table(table, caption)


def _sampled(problem: Problem, settings: Settings, progress: Progress[str], done: float) -> Any:
    run = problem.model.start(problem.sample, seed=settings.seed, max_draws=_MOST_DRAWS)
    while True:
        with contextlib.suppress(TimeoutError):
            posterior = run.wait(0.05)
            progress.check()
            return posterior
        if progress.stopping:
            run.stop()
        seen = run.snapshot()
        progress.report(
            f"Rank {problem.model.rank}: {seen.stage.lower()}", done + seen.fraction / 2
        )


def _compare(problem: Problem, settings: Settings, known: Any, progress: Progress[str]) -> str:
    count, rank = len(problem.sample.names), problem.model.rank
    if count == 1:
        raise cc.InputError("Ranks differ only for two series or more. Add one in the Series tab.")
    ranks = (1 if rank == count else rank), count
    reduced, full = (
        known
        if known is not None and each == rank
        else _sampled(
            with_priors(replace(problem.model, rank=each), problem.sample, settings.priors),
            settings,
            progress,
            number / 2,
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
    return text.table(pd.DataFrame({"": rows}), verdict) + text.notices(factor.notices)


class RankView:
    """`ask` gives the problem, the settings, and the posterior for them if there is one."""

    def __init__(self, host: Host, ask: Callable[[], tuple[Problem, Settings, Any]]) -> None:
        self._host, self._ask = host, ask
        self.run: cc.Run[str] | None = None
        self._asked: object = None
        self._question: object = None
        self._answer = ""
        self._start = widgets.button(
            "Compare ranks",
            self.compare,
            "Find the Bayes factor, and the largest eigenvalue's share at full rank.",
            color="primary",
            width=130,
        )
        self._stop = widgets.button(
            "Cancel", self.stop, "End the comparison.", disabled=True, width=70
        )
        self._result, self._concordance = text.pane(text.quiet(_INTRODUCTION)), text.pane()
        left = widgets.column(widgets.row(self._start, self._stop), self._result)
        self.view = widgets.row(left, self._concordance, margin=(6, 0))

    def follow(self, question: object, concordance: str) -> None:
        self._question, self._concordance.object = question, concordance
        if self._answer:
            stale = f'{text.notices([_STALE])}<div class="stale">{self._answer}</div>'
            self._result.object = self._answer if question == self._asked else stale

    def compare(self) -> None:
        if self._start.disabled:
            return
        try:
            problem, settings, known = self._ask()
        except cc.InputError as error:
            self._result.object = text.problem(error)
            return
        self._asked, self._answer = self._question, ""
        self._start.disabled, self._stop.disabled = True, False
        self.run = cc.Run(lambda progress: _compare(problem, settings, known, progress))
        self._watch(self.run)

    def stop(self) -> None:
        if self.run is not None:
            self.run.stop()

    def _watch(self, run: cc.Run[str]) -> None:
        def show(outcome: Future[str]) -> None:
            error, seen = outcome.exception(), run.snapshot()
            if isinstance(error, TimeoutError):
                self._result.object = text.progress(seen.fraction) + text.quiet(seen.stage)
                self._watch(run)
                return
            self._start.disabled, self._stop.disabled = False, True
            if error is None:
                self._answer = outcome.result()
                self.follow(self._question, self._concordance.object)
            elif isinstance(error, cc.Stopped):
                self._result.object = text.quiet("Cancelled.")
            else:
                self._result.object = text.problem(explain(error))

        self._host.background(lambda: run.wait(_POLL_SECONDS), show)
