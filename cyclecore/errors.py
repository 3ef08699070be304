"""The errors that cyclecore raises on purpose, and the checks of single numbers."""

import math
from numbers import Integral, Real


class InputError(ValueError):
    """Input that cannot be used. The message names the cause and the place."""


class Stopped(RuntimeError):
    """A run was stopped before it had anything to return."""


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
