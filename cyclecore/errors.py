"""The errors that cyclecore raises on purpose, and the checks of single numbers."""

import math
from collections.abc import Iterable
from difflib import get_close_matches
from numbers import Integral, Real


class InputError(ValueError):
    """Input that cannot be used. It is a ValueError, whose message names the cause and the place.

    Examples
    --------
    >>> try:
    ...     cc.hp([1, 2, 3])
    ... except cc.InputError as error:
    ...     print("3 observations" in str(error))
    True
    """


class UnknownFuture(InputError):
    """A forecast needs a regressor beyond the `steps` for which it is known."""

    def __init__(self, words: str, steps: int = 0) -> None:
        super().__init__(words)
        self.steps = steps


class Stopped(RuntimeError):
    """A RuntimeError from a run that was stopped before it had anything to return.

    Examples
    --------
    >>> issubclass(cc.Stopped, RuntimeError)
    True
    """


def whole_number(name: str, value: object, lowest: int, highest: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise InputError(
            f"{name} must be a whole number from {lowest} to {highest:,}, not {value!r}."
        )
    if not lowest <= int(value) <= highest:
        raise InputError(f"{name} must be from {lowest} to {highest:,}, not {value}.")
    return int(value)


def checked_seed(seed: object) -> int:
    return whole_number("seed", seed, 0, 2**63)


def finite_number(name: str, value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
        raise InputError(f"{name} must be a finite number, not {value!r}.")
    return float(value)


def positive_number(name: str, value: object) -> float:
    number = finite_number(name, value)
    if number <= 0:
        raise InputError(f"{name} must be above zero, not {number:g}.")
    return number


def probability(name: str, value: object) -> float:
    number = finite_number(name, value)
    if not 0 < number < 1:
        raise InputError(f"{name} must lie between 0 and 1 (0.9 for 90%), not {number:g}.")
    return number


def did_you_mean(word: str, known: Iterable[str], likeness: float = 0.6) -> str:
    by_case = {name.lower(): name for name in known}
    close = get_close_matches(word.lower(), by_case, 1, likeness)
    return f" Did you mean {by_case[close[0]]}?" if close else ""
