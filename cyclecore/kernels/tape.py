"""Run a recorded calculation, such as parameters to matrices, on eight inputs at once."""

import math
from typing import NamedTuple

from cyclecore.kernels.jit import Array, lean_kernel
from cyclecore.kernels.lanes import LANES, root, rows

ADD, SUBTRACT, MULTIPLY, DIVIDE, SQRT, EXP, LOG, LOG1P, SIN, COS = range(10)


class Program(NamedTuple):
    steps: Array  # (steps, 4): operation, result slot, two operand slots
    inputs: Array  # (inputs,): the slot of each input
    constants: Array  # (slots,): each slot's value before the run


@lean_kernel
def run_steps(steps: Array, values: Array) -> None:
    """Fill the computed slots of `values` (slots, 8), whose inputs and constants are in place."""
    slot = rows(values)
    for i in range(steps.shape[0]):
        operation, out, a, b = steps[i, 0], steps[i, 1], steps[i, 2], steps[i, 3]
        if operation == MULTIPLY:
            slot[out] = slot[a] * slot[b]
        elif operation == ADD:
            slot[out] = slot[a] + slot[b]
        elif operation == SUBTRACT:
            slot[out] = slot[a] - slot[b]
        elif operation == DIVIDE:
            slot[out] = slot[a] / slot[b]
        elif operation == SQRT:
            slot[out] = root(slot[a])
        else:
            for lane in range(LANES):
                x = values[a, lane]
                if lane and x == values[a, lane - 1] and x != 0:  # as in finite differences
                    x = values[out, lane - 1]
                elif operation == EXP:
                    x = math.exp(x)
                elif operation == LOG:
                    x = math.log(x)
                elif operation == LOG1P:
                    x = math.log1p(x)
                elif operation == SIN:
                    x = math.sin(x)
                else:
                    x = math.cos(x)
                values[out, lane] = x


@lean_kernel
def load_points(program: Program, points: Array, first: int, values: Array) -> None:
    """Run the program on eight rows of `points` from `first`; the last row fills spare lanes."""
    for lane in range(LANES):
        row = min(first + lane, points.shape[0] - 1)
        for j in range(program.inputs.size):
            values[program.inputs[j], lane] = points[row, j]
    run_steps(program.steps, values)


@lean_kernel
def read_slots(program: Program, points: Array, values: Array, slots: Array, out: Array) -> None:
    """Set `out` (points, slots) to the chosen slots at every row of `points`."""
    for first in range(0, points.shape[0], LANES):
        load_points(program, points, first, values)
        for lane in range(min(LANES, points.shape[0] - first)):
            for j in range(slots.size):
                out[first + lane, j] = values[slots[j], lane]
