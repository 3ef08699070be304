"""What the user may tell the reader, and the limits on what it takes."""

import codecs
from collections.abc import Sequence
from dataclasses import dataclass

from cyclecore.data.combining import METHODS
from cyclecore.data.periods import frequency_code
from cyclecore.errors import InputError

MOST_BYTES = 100 * 2**20
MOST_UNPACKED_BYTES = 400 * 2**20
MOST_CELLS = 30_000_000
MOST_SERIES = 200_000
LONGEST_LINE = 4 * 2**20

CHOICES: dict[str, tuple[object, ...]] = {
    "how": METHODS,
    "dayfirst": (None, True, False),
    "decimal": (None, ".", ","),
    "duplicates": (None, "first", "last", "mean"),
    "dash": (None, "gap", "zero"),
    "unreadable": (None, "skip"),
}


@dataclass(frozen=True)
class Options:
    """`read` explains each. None leaves the matter to the reader."""

    sheet: str | int | None = None
    frequency: str | None = None
    how: str = "mean"
    dayfirst: bool | None = None
    decimal: str | None = None
    separator: str | None = None
    encoding: str | None = None
    date_column: str | int | None = None
    start: object = None
    duplicates: str | None = None
    missing: Sequence[str | float] | str | float = ()
    dash: str | None = None
    unreadable: str | None = None

    def __post_init__(self) -> None:
        for name, allowed in CHOICES.items():
            if getattr(self, name) not in allowed:
                listed = ", ".join(repr(x) for x in allowed if x is not None)
                raise InputError(f"{name} must be one of {listed}, not {getattr(self, name)!r}.")
        if self.frequency is not None:
            frequency_code(self.frequency)
        mark = self.separator
        if mark is not None and (not isinstance(mark, str) or len(mark) != 1 or mark in '"\r\n'):
            raise InputError(f"separator must be one character, such as ';', not {mark!r}.")
        if self.encoding is not None:
            try:
                codecs.lookup(self.encoding)
                "".encode(self.encoding)
            except (LookupError, TypeError, ValueError):
                raise InputError(f"{self.encoding!r} is not an encoding; try 'cp1250'.") from None

    @property
    def missing_marks(self) -> list[str]:
        marks = self.missing or ()
        if isinstance(self.missing, str | int | float):
            marks = [self.missing]
        return [str(mark).strip() for mark in marks]  # type: ignore[union-attr]


def check_cells(count: int) -> None:
    if count > MOST_CELLS:
        raise InputError(
            f"The table has more than {MOST_CELLS:,} cells, which is the limit. Download or keep "
            "fewer series."
        )


def check_size(size: int, limit: int = MOST_BYTES, what: str = "The file is") -> None:
    if size > limit:
        raise InputError(
            f"{what} larger than {limit // 2**20} MB, which is the limit. Download or keep fewer "
            "series."
        )
