"""Sine, exponential and logarithm of lane vectors, each good to a few units in the last place."""

import functools
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from cyclecore.kernels.jit import FAST_MATH, inline
from cyclecore.kernels.lanes import (
    DOUBLE,
    SINGLE,
    LaneVector,
    emit_call,
    exponent,
    mantissa,
    precision_of,
    unary,
)

TURN = 2 * math.pi
_LN2, _ROOT2 = math.log(2), math.sqrt(2)

Series = dict[Any, list[Any]]  # a polynomial's coefficients, for each type of vector


def _near_minimax(f: Callable[[Any], Any], low: float, high: float, *degrees: int) -> Series:
    """With a degree for doubles, and one for singles."""
    fits = [np.polynomial.Chebyshev.interpolate(f, degree, (low, high)) for degree in degrees]
    powers = [fit.convert(kind=np.polynomial.Polynomial).coef.tolist() for fit in fits]
    return {DOUBLE.floats: powers[0], SINGLE.floats: powers[1]}


_SINE_OVER_X = _near_minimax(lambda square: TURN * np.sinc(2 * np.sqrt(square)), 0, 0.25, 9, 5)
_POWER_OF_TWO = _near_minimax(np.exp2, -0.5, 0.5, 10, 5)
_ARTANH_OVER_X = {
    p.floats: [1 / (2 * i + 1) for i in range(terms)] for p, terms in ((DOUBLE, 10), (SINGLE, 4))
}


def _emit_polynomial(builder: Any, series: Series, x: Any) -> Any:
    """Horner's scheme if short. Else Estrin's: more steps, but far fewer that wait for another."""

    def step(low: Any, high: Any) -> Any:
        return builder.fadd(builder.fmul(high, x, flags=FAST_MATH), low, flags=FAST_MATH)

    terms = [precision_of(x).constant(coefficient) for coefficient in series[x.type]]
    if len(terms) <= 6:
        return functools.reduce(lambda high, low: step(low, high), terms[::-1])
    while len(terms) > 1:
        pairs = [step(*pair) for pair in zip(terms[::2], terms[1::2], strict=False)]
        terms, x = pairs + terms[2 * len(pairs) :], builder.fmul(x, x)
    return terms[0]


def _emit_odd(builder: Any, series: Series, x: Any) -> Any:
    return builder.fmul(x, _emit_polynomial(builder, series, builder.fmul(x, x)))


def _emit_sine(builder: Any, x: Any) -> Any:
    return _emit_odd(builder, _SINE_OVER_X, builder.fsub(x, emit_call(builder, "rint", x)))


def _emit_exp2(builder: Any, x: Any) -> Any:
    p = precision_of(x)
    most = p.bias - 23.0
    for beyond, limit in (("<", p.constant(-most)), (">", p.constant(most))):
        x = builder.select(builder.fcmp_ordered(beyond, x, limit), limit, x)
    # Adding this rounds to a whole number, which lands in the lowest bits.
    rounder = p.constant(1.5 * 2.0**p.fraction_bits)
    shifted = builder.fadd(x, rounder)
    fraction = builder.fsub(x, builder.fsub(shifted, rounder))
    biased = builder.add(builder.bitcast(shifted, p.integers), p.bits(p.bias))
    scale = builder.bitcast(builder.shl(biased, p.bits(p.fraction_bits)), x.type)
    return builder.fmul(scale, _emit_polynomial(builder, _POWER_OF_TWO, fraction))


sine_of_turns: Callable[[LaneVector], LaneVector] = unary(_emit_sine)  # sin(2 pi x)
_exp2: Callable[[LaneVector], LaneVector] = unary(_emit_exp2)
_artanh: Callable[[LaneVector], LaneVector] = unary(lambda b, x: _emit_odd(b, _ARTANH_OVER_X, x))


@inline
def exp(x: LaneVector) -> LaneVector:
    """Held between 2**-1000 and 2**1000; for singles, 2**-104 and 2**104."""
    return _exp2(x * (1 / _LN2))


@inline
def log(x: LaneVector) -> LaneVector:
    """For x > 0. NaN and infinity give NaN."""
    m = mantissa(x)
    return (exponent(x) + 0.5) * _LN2 + 2.0 * _artanh((m - _ROOT2) / (m + _ROOT2)) + 0.0 * x
