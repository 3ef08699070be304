"""The state blocks that models share. Each takes its parameters' values and returns its states."""

import functools
import math
from typing import Any, cast

from cyclecore.parameters.expression import Scalar, cos, sin
from cyclecore.statespace.system import System

Complex = tuple[Any, Any]  # the tape has real numbers only


def trend_states(system: System, order: int, origin: float) -> range:
    """A level and its first order - 1 differences, all diffuse. The caller sets their shocks."""
    rows = [[float(j in (i, i + 1)) for j in range(order)] for i in range(order)]
    states = system.add_states(rows, diffuse=True)
    system.origin[states[0]] = origin
    return states


def cycle_states(
    system: System, period: Scalar, damping: Scalar, variance: Scalar, order: int, *, balanced: bool
) -> int:
    """A chain of damped rotations, each driven by the one before. Returns the cycle's own state.

    Pelagatti's equation (7) passes the drive on within the date; here it waits one date. That only
    delays the shock, so the cycle is the same process, and T is sparser.
    """
    c, s = damping * cos(2 * math.pi / period), damping * sin(2 * math.pi / period)
    rows: list[list[Scalar]] = [[0.0] * (2 * order) for _ in range(2 * order)]
    for i in range(0, 2 * order, 2):
        rows[i][i : i + 2], rows[i + 1][i : i + 2] = [c, s], [-s, c]
        if i > 0:
            rows[i][i - 2], rows[i + 1][i - 1] = 1.0, float(balanced)
    states = system.add_states(rows, diffuse=False)
    for state in states[: 2 if balanced else 1]:
        system.set_shock(state, state, variance)
    return states[-2]


def seasonal_states(system: System, period: int, variance: Scalar) -> list[int]:
    """A trigonometric seasonal. Returns the states whose sum it is."""
    observed = []
    for harmonic in range(1, period // 2 + 1):
        angle = 2 * math.pi * harmonic / period
        c, s = round(math.cos(angle), 15), round(math.sin(angle), 15)
        rows = [[-1.0]] if 2 * harmonic == period else [[c, s], [-s, c]]
        states = system.add_states(rows, diffuse=True)
        for state in states:
            system.set_shock(state, state, variance)
        observed.append(states[0])
    return observed


def cycle_variance_factor(period: Scalar, damping: Scalar, order: int, *, balanced: bool) -> Scalar:
    """The cycle's own variance for each unit of shock variance."""
    r2: Any = damping * damping
    if balanced:
        total = sum(math.comb(order - 1, i) ** 2 * r2**i for i in range(order))
        return cast(Scalar, total / (1 - r2) ** (2 * order - 1))

    # With z[i] = ψ[i] + iψ*[i] and a = damping e^(-iλ), z[i] <- a z[i] + ψ[i - 1]. Stationarity
    # gives a recursion for E(z[i] ψ[j]), the mean of E(z[i] z[j]) and E(z[i] conj z[j]).
    a = damping * cos(2 * math.pi / period), -damping * sin(2 * math.pi / period)
    a2 = _times(a, a)
    size = (1 - a2[0]) ** 2 + a2[1] ** 2
    over_one_less_a2 = (1 - a2[0]) / size, a2[1] / size

    @functools.cache
    def moment(i: int, j: int) -> Complex:
        if i == 0 or j == 0:
            return 0.0, 0.0
        drive = 1.0 if i == j == 1 else moment(i - 1, j - 1)[0]
        u, v = _times(a, moment(i, j - 1)), _times(a, moment(j, i - 1))
        real = u[0] + v[0] + drive
        plain = _times((real, u[1] + v[1]), over_one_less_a2)
        return (real / (1 - r2) + plain[0]) / 2, ((u[1] - v[1]) / (1 - r2) + plain[1]) / 2

    return cast(Scalar, moment(order, order)[0])


def _times(x: Complex, y: Complex) -> Complex:
    return x[0] * y[0] - x[1] * y[1], x[0] * y[1] + x[1] * y[0]
