"""What the reader tells the user: notes, cautions, and questions that an option settles."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from cyclecore.errors import InputError


class Question(InputError):
    """A problem that one option settles. `answers` maps a button's words to a value."""

    def __init__(
        self, problem: str, option: str = "", answers: Mapping[str, object] | None = None
    ) -> None:
        self.problem, self.option, self.answers = problem, option, dict(answers or {})
        ways = " or ".join(f"{option}={value!r}" for value in self.answers.values())
        super().__init__(f"{problem} Read it with {ways}." if ways else problem)


class NoTable(Question):
    """A sheet holds no dated numbers, so the next one may be tried."""


@dataclass
class Account:
    """How a file was understood. A caution is a guess that could change a number."""

    notes: list[str] = field(default_factory=list)
    cautions: list[Question] = field(default_factory=list)
    left_out: list[str] = field(default_factory=list)  # series that have only other frequencies

    def caution(
        self, problem: str, option: str = "", answers: Mapping[str, object] | None = None
    ) -> None:
        self.cautions.append(Question(problem, option, answers))


def quoted(text: object) -> str:
    """A cell for a message, cut short."""
    words = str(text)
    return repr(words if len(words) <= 50 else words[:47] + "...")


def listed(texts: Sequence[object], most: int = 5) -> str:
    more = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(map(quoted, texts[:most])) + more
