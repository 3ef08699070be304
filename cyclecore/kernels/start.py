"""The distribution of the first state."""

import math

from cyclecore.kernels.jit import lean_kernel
from cyclecore.kernels.lanes import any_less, if_less, rows, splat
from cyclecore.kernels.layout import Layout, Work

MOST_DOUBLINGS = 40
NEGLIGIBLE = 1e-22


@lean_kernel
def set_start(layout: Layout, work: Work) -> None:
    """Fill `start_mean` and `start_cov` (its finite part) from the matrices in `work.values`.

    The stationary states solve a = c + T a and P = T P T' + Q by doubling: with A = T^(2^k),
    P <- P + A P A'. Every term is positive semi-definite, so nothing cancels. A lane whose T is
    not stable gets NaN.
    """
    value, a, P = rows(work.values), rows(work.start_mean), rows(work.start_cov)
    dense, spare = rows(work.squares), rows(work.column)
    states, at = layout.stationary, layout.packed
    m, s = layout.drift.size, states.size
    A, product, squared = 0, s * s, 2 * s * s

    for i in range(m * (m + 1) // 2):
        P[i] = 0.0
    for i in range(m):
        a[i] = value[layout.origin[i]]
    for k in range(layout.given.shape[0]):
        P[at[layout.given[k, 0], layout.given[k, 1]]] = value[layout.given[k, 2]]
    for i in range(s):
        row = states[i]
        a[row] = value[layout.drift[row]]
        for k in range(m):
            spare[k] = 0.0
        for k in range(0, 4, 2):
            spare[layout.transition[row, k]] += value[layout.transition[row, k + 1]]
        for k in range(layout.overflow.shape[0]):
            if layout.overflow[k, 0] == row:
                spare[layout.overflow[k, 1]] += value[layout.overflow[k, 2]]
        for j in range(s):
            dense[A + i * s + j] = spare[states[j]]
    Q = rows(work.spare_cov)
    for i in range(m * (m + 1) // 2):
        Q[i] = 0.0
    for k in range(layout.shocks.shape[0]):
        Q[at[layout.shocks[k, 0], layout.shocks[k, 1]]] = value[layout.shocks[k, 2]]
    for i in range(s):
        for j in range(i + 1):
            P[at[states[i], states[j]]] = Q[at[states[i], states[j]]]

    size = splat(0.0)
    for _ in range(MOST_DOUBLINGS):
        size = splat(0.0)
        for i in range(s):
            spare[i] = 0.0
            for j in range(s):
                dense[product + i * s + j] = 0.0
                dense[squared + i * s + j] = 0.0
            for k in range(s):
                entry = dense[A + i * s + k]
                if not any_less(0.0, entry * entry):
                    continue
                spare[i] += entry * a[states[k]]
                for j in range(s):
                    dense[product + i * s + j] += entry * P[at[states[k], states[j]]]
                    dense[squared + i * s + j] += entry * dense[A + k * s + j]
        for i in range(s):
            a[states[i]] += spare[i]
            for j in range(i + 1):
                total = P[at[states[i], states[j]]]
                for k in range(s):
                    total += dense[product + i * s + k] * dense[A + j * s + k]
                P[at[states[i], states[j]]] = total
        for i in range(s * s):
            size += dense[squared + i] * dense[squared + i]
        A, squared = squared, A
        if not any_less(NEGLIGIBLE, size):
            break
    for i in range(s):
        a[states[i]] = if_less(size, 2 * NEGLIGIBLE, a[states[i]], math.nan)
