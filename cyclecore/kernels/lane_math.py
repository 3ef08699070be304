"""Sine, exponential and logarithm of lane vectors, each good to a few units in the last place."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from llvmlite import ir

from cyclecore.kernels.jit import FAST_MATH, inline
from cyclecore.kernels.lanes import LANES, LaneVector, exponent, mantissa, unary

TURN = 2 * math.pi

# Adding this rounds a double to a whole number, which lands in its lowest bits.
_ROUNDER = 1.5 * 2.0**52
_LN2, _ROOT2 = math.log(2), math.sqrt(2)


def _near_minimax(f: Callable[[Any], Any], degree: int, low: float, high: float) -> list[float]:
    fitted = np.polynomial.Chebyshev.interpolate(f, degree, (low, high))
    return list(fitted.convert(kind=np.polynomial.Polynomial).coef)


_SINE_OVER_X = _near_minimax(lambda square: TURN * np.sinc(2 * np.sqrt(square)), 9, 0, 0.25)
_POWER_OF_TWO = _near_minimax(np.exp2, 10, -0.5, 0.5)
_ARTANH_OVER_X = [1 / (2 * i + 1) for i in range(10)]


def _constant(like: Any, value: float) -> Any:
    return like.type([value] * LANES)


def _emit_polynomial(builder: Any, coefficients: Sequence[float], x: Any) -> Any:
    """Estrin's scheme, whose chain of dependent steps is far shorter than Horner's."""
    terms = [_constant(x, coefficient) for coefficient in coefficients]
    while len(terms) > 1:
        pairs = [
            builder.fadd(builder.fmul(high, x, flags=FAST_MATH), low, flags=FAST_MATH)
            for low, high in zip(terms[::2], terms[1::2], strict=False)
        ]
        terms, x = pairs + terms[2 * len(pairs) :], builder.fmul(x, x)
    return terms[0]


def _emit_odd(builder: Any, coefficients: Sequence[float], x: Any) -> Any:
    return builder.fmul(x, _emit_polynomial(builder, coefficients, builder.fmul(x, x)))


def _emit_split(builder: Any, x: Any) -> tuple[Any, Any]:
    """x plus the rounder, and x less its nearest whole number."""
    shifted = builder.fadd(x, _constant(x, _ROUNDER))
    return shifted, builder.fsub(x, builder.fsub(shifted, _constant(x, _ROUNDER)))


def _emit_exp2(builder: Any, x: Any) -> Any:
    for beyond, limit in (("<", _constant(x, -1000.0)), (">", _constant(x, 1000.0))):
        x = builder.select(builder.fcmp_ordered(beyond, x, limit), limit, x)
    shifted, fraction = _emit_split(builder, x)
    integers = ir.VectorType(ir.IntType(64), LANES)
    biased = builder.add(builder.bitcast(shifted, integers), integers([1023] * LANES))
    scale = builder.bitcast(builder.shl(biased, integers([52] * LANES)), x.type)
    return builder.fmul(scale, _emit_polynomial(builder, _POWER_OF_TWO, fraction))


# sin(2 pi x)
sine_of_turns: Callable[[LaneVector], LaneVector] = unary(
    lambda builder, x: _emit_odd(builder, _SINE_OVER_X, _emit_split(builder, x)[1])
)
_exp2: Callable[[LaneVector], LaneVector] = unary(_emit_exp2)
_artanh: Callable[[LaneVector], LaneVector] = unary(lambda b, x: _emit_odd(b, _ARTANH_OVER_X, x))


@inline
def exp(x: LaneVector) -> LaneVector:
    """Held between 2**-1000 and 2**1000."""
    return _exp2(x * (1 / _LN2))


@inline
def log(x: LaneVector) -> LaneVector:
    """For x > 0. NaN and infinity give NaN."""
    m = mantissa(x)
    return (exponent(x) + 0.5) * _LN2 + 2.0 * _artanh((m - _ROOT2) / (m + _ROOT2)) + 0.0 * x
