"""What `classify` makes of digits with at most a minus and one mark, for a whole array at once."""

import numpy as np

from cyclecore.data.reading.grid import Vector

_POINT, _COMMA, _MINUS, _ZERO = b".,-0"
_POWERS = np.array([float(10**n) for n in range(23)])  # all that a double holds exactly
_MOST_DIGITS = 18  # that fit an integer
_AT_ONCE = 2**14  # so that every step stays in the processor's cache


def plain_numbers(cells: Vector, lengths: Vector) -> tuple[Vector, Vector, Vector]:
    """Which of these byte strings are such numbers, and their values with a point and a comma."""
    firsts = range(0, max(len(cells), 1), _AT_ONCE)
    parts = (_read(cells[i : i + _AT_ONCE], lengths[i : i + _AT_ONCE]) for i in firsts)
    plain, point, comma = map(np.concatenate, zip(*parts, strict=True))
    return plain, point, comma


def _read(cells: Vector, lengths: Vector) -> tuple[Vector, Vector, Vector]:
    rows = cells[:, None].view(np.uint8)[:, : max(lengths.max(initial=0), 2)]
    chars = np.ascontiguousarray(rows.T)  # a row for each place
    figures, commas, signed = chars - _ZERO, chars == _COMMA, chars[0] == _MINUS
    is_digit, places = figures < 10, np.arange(len(chars), dtype=np.uint8)[:, None]
    digits = is_digit.sum(axis=0, dtype=np.uint8)
    place = ((commas | (chars == _POINT)) * places).max(axis=0).astype(int)
    before, after = place - signed, lengths - place - 1
    whole = (digits + signed == lengths) & (digits > 0)
    marked = (digits + signed + 1 == lengths) & (before > 0) & (after > 0)

    integer = np.zeros(len(cells), np.int64)
    for shift, figure in zip(is_digit * np.uint8(9) + np.uint8(1), figures * is_digit, strict=True):
        integer *= shift
        integer += figure
    integer *= digits <= _MOST_DIGITS
    value, certain = _quotient(integer, _POWERS.take(after * marked, mode="clip"))
    value = np.where(signed, -value, value)
    if (hard := (whole | marked) & ~(certain & (digits <= _MOST_DIGITS))).any():
        value[hard] = np.strings.replace(cells[hard], b",", b".").astype(float)
    value += 0  # no negative zero

    first = np.where(signed, chars[1], chars[0])
    thousands = marked & (after == 3) & (before <= 3) & (first != _ZERO)
    other = np.where(whole, value, np.where(thousands, np.rint(1000 * value), np.nan))
    has_comma = commas.any(axis=0)
    return whole | marked, np.where(has_comma, other, value), np.where(has_comma, value, other)


def _quotient(integer: Vector, power: Vector) -> tuple[Vector, Vector]:
    """Correctly rounded, but for those too near a tie, which are marked as not certain."""
    rounded = integer.astype(float)
    rough = rounded / power
    if integer.max(initial=0) <= 2**53:
        return rough, np.ones(len(rough), bool)
    # Dekker's (1971) exact product gives the remainder.
    (a, b), (c, d), product = _halves(rough), _halves(power), rough * power
    excess = a * c - product + a * d + b * c + b * d
    step = (rounded - product - excess + (integer - rounded.astype(np.int64))) / power
    value = rough + step * (1 + 1e-9)
    return value, value == rough + step * (1 - 1e-9)


def _halves(x: Vector) -> tuple[Vector, Vector]:
    """Two doubles of 26 bits each that add up to x."""
    spread = x * (2**27 + 1)
    upper = spread - (spread - x)
    return upper, x - upper
