"""A page's fit: what is kept of it, and the words for how it is going and how it ended."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from cycleapp.session.work import SavedFit
from cyclecore.inference.run import Snapshot


def is_sampled(result: Any) -> bool:
    return "draws" in result.abilities


@dataclass(frozen=True)
class Outcome:
    """A finished fit, with the question that it answered and the slider values that show it."""

    result: Any
    question: object = field(compare=False)
    values: Mapping[str, Any]
    tables: str = field(compare=False)
    asked: Any = field(compare=False)  # the page's settings when the fit began

    @property
    def bayesian(self) -> bool:
        return is_sampled(self.result)

    def saved(self) -> SavedFit:
        return SavedFit(vars(self.asked), self.result, self.values)


def progress_words(snapshot: Snapshot[Any]) -> str:
    words, result = snapshot.stage, snapshot.result
    if result is not None and is_sampled(result) and result.chains.ending == "running":
        words += f": {result.chains.shape[1]:,} draws a chain"
    left = snapshot.seconds_left
    return words if left is None else f"{words}, about {max(left, 1):.0f} s left"


def ending_words(result: Any, seconds: float | None) -> str:
    verdict = "Not converged" if result.unconverged else "Converged"
    took = "" if seconds is None else f" after {seconds:.1f} s"
    if not is_sampled(result):
        return f"{verdict}{took}."
    count = f"{result.chains.shape[0] * result.chains.shape[1]:,} draws"
    if result.chains.ending.startswith("stopped"):
        return f"Stopped; kept {count}. {verdict}."
    return f"{verdict}{took}, with {count}."
