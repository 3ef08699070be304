"""Record arithmetic on parameters, so that a kernel can repeat it with no Python.

A model writes ordinary formulas with + - * /, whole powers and the functions below. On numbers and
arrays they give numbers and arrays. On an `Expression` they add a step to its tape.
"""

from collections.abc import Callable
from typing import Any, Union

import numpy as np

from cyclecore.kernels import tape as codes
from cyclecore.kernels.tape import Program

Scalar = Union[float, "Expression"]


class Tape:
    def __init__(self) -> None:
        self._constants = [0.0]
        self._constant_slots = {0.0: 0}
        self._steps: dict[tuple[int, int, int], int] = {}
        self._inputs: list[int] = []

    def _new_slot(self, constant: float = 0.0) -> int:
        self._constants.append(constant)
        return len(self._constants) - 1

    def new_input(self) -> "Expression":
        self._inputs.append(self._new_slot())
        return Expression(self, self._inputs[-1])

    def slot(self, value: Scalar) -> int:
        if isinstance(value, Expression):
            return value.slot
        if value not in self._constant_slots:
            self._constant_slots[value] = self._new_slot(float(value))
        return self._constant_slots[value]

    def record(self, operation: int, a: Scalar, b: Scalar = 0.0) -> "Expression":
        key = (operation, self.slot(a), self.slot(b))
        if key not in self._steps:
            self._steps[key] = self._new_slot()
        return Expression(self, self._steps[key])

    def program(self) -> Program:
        steps = [(operation, out, a, b) for (operation, a, b), out in self._steps.items()]
        return Program(
            np.array(steps, np.uint32).reshape(-1, 4),
            np.array(self._inputs, np.uint32),
            np.array(self._constants),
        )


def equals(value: Scalar, number: float) -> bool:
    """Whether a value is this constant whatever the parameters are."""
    return not isinstance(value, Expression) and value == number


class Expression:
    __array_ufunc__ = None  # a numpy scalar on the left then defers to the methods here

    def __init__(self, tape: Tape, slot: int) -> None:
        self.tape, self.slot = tape, slot

    def __add__(self, other: Scalar) -> Scalar:
        return self if equals(other, 0) else self.tape.record(codes.ADD, self, other)

    def __sub__(self, other: Scalar) -> Scalar:
        return self if equals(other, 0) else self.tape.record(codes.SUBTRACT, self, other)

    def __rsub__(self, other: Scalar) -> Scalar:
        return self.tape.record(codes.SUBTRACT, other, self)

    def __mul__(self, other: Scalar) -> Scalar:
        if equals(other, 0):
            return 0.0
        return self if equals(other, 1) else self.tape.record(codes.MULTIPLY, self, other)

    def __truediv__(self, other: Scalar) -> Scalar:
        return self if equals(other, 1) else self.tape.record(codes.DIVIDE, self, other)

    def __rtruediv__(self, other: Scalar) -> Scalar:
        return 0.0 if equals(other, 0) else self.tape.record(codes.DIVIDE, other, self)

    def __neg__(self) -> Scalar:
        return self * -1.0

    def __pow__(self, power: int) -> Scalar:
        if power != int(power):
            raise TypeError("A parameter takes only whole powers; use sqrt, or exp and log.")
        if power < 0:
            return 1.0 / self**-power
        return 1.0 if power == 0 else self * self ** (power - 1)

    def __bool__(self) -> bool:
        raise TypeError("A model cannot branch on the value of a parameter.")

    __radd__ = __add__
    __rmul__ = __mul__


def _function(code: int, on_numbers: Callable[[Any], Any]) -> Callable[[Any], Any]:
    return lambda x: x.tape.record(code, x) if isinstance(x, Expression) else on_numbers(x)


sqrt = _function(codes.SQRT, np.sqrt)
exp = _function(codes.EXP, np.exp)
log = _function(codes.LOG, np.log)
log1p = _function(codes.LOG1P, np.log1p)
sin = _function(codes.SIN, np.sin)
cos = _function(codes.COS, np.cos)
