"""The steps of BFGS, for many starts at once. The caller evaluates the points that they propose."""

import math
from typing import NamedTuple

from cyclecore.kernels.jit import Array, lean_kernel

_LONGEST_MOVE = 0.7


class Search(NamedTuple):
    """n starts in k coordinates."""

    points: Array  # (n, k)
    values: Array  # (n,)
    gradients: Array  # (n, k)
    inverses: Array  # (n, k, k): of minus the Hessian
    lengths: Array  # (n,): the share of a full step to try next; 0 once a start has finished
    converged: Array  # (n,)
    live: Array  # (n,): the start that each row of `trials` belongs to
    trials: Array  # (n, k)
    spare: Array  # (3, k)
    gain_left: float  # a start has arrived when it expects less than this ...
    level: float  # ... and no slope is steeper than this


@lean_kernel
def begin(search: Search, guessed: bool) -> None:
    """Given the starts' values and gradients. Unless `inverses` is guessed, steps are about one."""
    n, k = search.points.shape
    for s in range(n):
        usable, steepest = math.isfinite(search.values[s]), 1.0
        for i in range(k):
            usable &= math.isfinite(search.gradients[s, i])
            steepest = max(steepest, abs(search.gradients[s, i]))
        search.lengths[s] = 1.0 if usable else 0.0
        for i in range(0 if guessed else k):
            for j in range(k):
                search.inverses[s, i, j] = (i == j) / steepest


@lean_kernel
def propose(search: Search) -> int:
    """Fill the first rows of `trials`, one for each start that goes on, and return their count."""
    (n, k), count, direction = search.points.shape, 0, search.spare[0]
    for s in range(n):
        if search.lengths[s] == 0:
            continue
        gain = steepest = longest = 0.0
        for i in range(k):
            total = 0.0
            for j in range(k):
                total += search.inverses[s, i, j] * search.gradients[s, j]
            direction[i] = total
            gain += total * search.gradients[s, i]
            steepest, longest = max(steepest, abs(search.gradients[s, i])), max(longest, abs(total))
        arrived = gain < search.gain_left and steepest < search.level
        if arrived or search.lengths[s] < 1e-7:
            search.converged[s], search.lengths[s] = arrived or steepest < 0.05, 0.0
            continue
        share = search.lengths[s] * min(1.0, _LONGEST_MOVE / longest)
        for i in range(k):
            search.trials[count, i] = search.points[s, i] + share * direction[i]
        search.live[count] = s
        count += 1
    return count


@lean_kernel
def accept(search: Search, count: int, values: Array, gradients: Array) -> None:
    """Move to each trial that is high enough, and shorten the other starts' steps."""
    k, step, change, pushed = (
        search.points.shape[1],
        search.spare[0],
        search.spare[1],
        search.spare[2],
    )
    for row in range(count):
        s, usable = search.live[row], True
        expected = curvature = step_size = change_size = 0.0
        for i in range(k):
            step[i] = search.trials[row, i] - search.points[s, i]
            change[i] = search.gradients[s, i] - gradients[row, i]
            usable &= math.isfinite(gradients[row, i])
            expected += search.gradients[s, i] * step[i]
            curvature += step[i] * change[i]
            step_size += step[i] ** 2
            change_size += change[i] ** 2
        if not (usable and values[row] > search.values[s] + 1e-4 * expected):
            search.lengths[s] /= 5
            continue
        search.lengths[s], search.values[s], inverse = 1.0, values[row], search.inverses[s]
        for i in range(k):
            search.points[s, i], search.gradients[s, i] = search.trials[row, i], gradients[row, i]
        if not curvature > 1e-10 * math.sqrt(step_size * change_size):
            for i in range(k):  # the surface curves the wrong way, so take longer steps instead
                for j in range(k):
                    inverse[i, j] *= 3.0
            continue
        spread = 0.0
        for i in range(k):
            total = 0.0
            for j in range(k):
                total += inverse[i, j] * change[j]
            pushed[i] = total
            spread += total * change[i]
        for i in range(k):
            pushed[i] = (step[i] * (1 + spread / curvature) / 2 - pushed[i]) / curvature
        for i in range(k):
            for j in range(i + 1):
                inverse[i, j] += pushed[i] * step[j] + step[i] * pushed[j]
                inverse[j, i] = inverse[i, j]
