"""Backward passes over a recorded filter, for one parameter vector and with dense matrices.

The recursions are those of Durbin and Koopman (2012), sections 5.3 and 6.4, stopped just before
each date's own observations, so that they apply to the filtered state:

    smoothed mean = a + P r0 + P∞ r1
    smoothed cov  = P - P N0 P - P∞ N1 P - P N1 P∞ - P∞ N2 P∞
"""

import math
from typing import NamedTuple

from cyclecore.kernels.jit import Array, lean_kernel


class Filtered(NamedTuple):
    T: Array  # (m, m)
    Z: Array  # (n, p, m)
    error: Array  # (n, p), NaN in gaps
    precision: Array  # (n, p): 1 / F, or 1 / F∞ where diffuse
    variance: Array  # (n, p): the finite part of F
    diffuse: Array  # (n, p), boolean
    gain: Array  # (n, p, m): K, or K0 where diffuse
    correction: Array  # (n, p, m): K1, zero unless diffuse


@lean_kernel
def _dot(a: Array, b: Array) -> float:
    total = 0.0
    for i in range(a.size):
        total += a[i] * b[i]
    return total


@lean_kernel
def _add(x: Array, weight: float, z: Array) -> None:
    if weight != 0.0:
        for i in range(x.size):
            x[i] += weight * z[i]


@lean_kernel
def _multiply(A: Array, x: Array, out: Array) -> None:
    for i in range(out.size):
        out[i] = _dot(A[i], x)


@lean_kernel
def _pull_back(T: Array, r: Array, out: Array) -> None:
    """out = T' r. It runs along rows in vectors, so it also beats `_multiply` if T is symmetric."""
    for i in range(out.size):
        out[i] = 0.0
    for i in range(out.size):
        _add(out, r[i], T[i])


@lean_kernel
def _pull_back_both_sides(T: Array, N: Array, spare: Array, out: Array) -> None:
    """out = T' N T, skipping the zeros of T."""
    m = T.shape[0]
    for i in range(m):
        for j in range(m):
            spare[i, j] = out[i, j] = 0.0
    for k in range(m):
        for j in range(m):
            if T[k, j] != 0.0:
                for i in range(m):
                    spare[j, i] += T[k, j] * N[k, i]
    for k in range(m):
        for j in range(m):
            if T[k, j] != 0.0:
                for i in range(m):
                    out[j, i] += T[k, j] * spare[i, k]


@lean_kernel
def _update(N: Array, z: Array, u: Array, weight: float) -> None:
    """N += weight z z' - z u' - u z'."""
    for i in range(z.size):
        if z[i] != 0.0:
            for j in range(z.size):
                N[i, j] += z[i] * (weight * z[j] - u[j])
                N[j, i] -= z[i] * u[j]


@lean_kernel
def smooth(
    f: Filtered, r: Array, N: Array, r_inf: Array, N_inf: Array, vectors: Array, squares: Array
) -> None:
    """Fill r0 in `r` (n, m) and N0 in `N` (n, m, m), which arrive as zeros.

    `r_inf` (d, m) and `N_inf` (d, 2, m, m) take r1, N1 and N2 for the d dates up to the last
    diffuse one. `vectors` (7, m) and `squares` (4, m, m) are scratch space.
    """
    (n, p), m, d = f.error.shape, f.T.shape[0], r_inf.shape[0]
    r0, r1, N0, N1, N2 = vectors[0], vectors[1], squares[0], squares[1], squares[2]
    u0, u1, u2, w0, w1 = vectors[2], vectors[3], vectors[4], vectors[5], vectors[6]
    for t in range(n - 1, 0, -1):
        for i in range(m):
            r0[i] = r[t, i]
            for j in range(m):
                N0[i, j] = N[t, i, j]
        if t < d:
            for i in range(m):
                r1[i] = r_inf[t, i]
                for j in range(m):
                    N1[i, j], N2[i, j] = N_inf[t, 0, i, j], N_inf[t, 1, i, j]
        for s in range(p - 1, -1, -1):
            v, precision, z, K = f.error[t, s], f.precision[t, s], f.Z[t, s], f.gain[t, s]
            if math.isnan(v):
                continue
            _pull_back(N0, K, u0)
            if t < d:
                _pull_back(N1, K, u1)
            if f.diffuse[t, s]:
                K1 = f.correction[t, s]
                _pull_back(N2, K, u2)
                _pull_back(N0, K1, w0)
                _pull_back(N1, K1, w1)
                weight = _dot(K, u2) + 2 * _dot(K, w1) + _dot(K1, w0)
                _add(u2, 1.0, w1)
                _update(N2, z, u2, weight - f.variance[t, s] * precision**2)
                weight = _dot(K, u1) + 2 * _dot(K, w0)
                _add(u1, 1.0, w0)
                _update(N1, z, u1, weight + precision)
                _update(N0, z, u0, _dot(K, u0))
                _add(r1, v * precision - _dot(K, r1) - _dot(K1, r0), z)
                _add(r0, -_dot(K, r0), z)
            else:
                _update(N0, z, u0, _dot(K, u0) + precision)
                _add(r0, v * precision - _dot(K, r0), z)
                if t < d:
                    _update(N1, z, u1, _dot(K, u1))
        _pull_back(f.T, r0, r[t - 1])
        _pull_back_both_sides(f.T, N0, squares[3], N[t - 1])
        if t < d:
            _pull_back(f.T, r1, r_inf[t - 1])
            _pull_back_both_sides(f.T, N1, squares[3], N_inf[t - 1, 0])
            _pull_back_both_sides(f.T, N2, squares[3], N_inf[t - 1, 1])


@lean_kernel
def observation_weights(f: Filtered, date: int, vectors: Array, out: Array) -> None:
    """Set `out` (n, p), which arrives as zeros, to each observation's weight in w' state[date].

    The smoother is linear in the data, so its transpose gives all the weights in one pass
    (compare Koopman and Harvey, 2003). `vectors` (5, m) holds w, P w, P∞ w and two rows of zeros.
    """
    n, p = f.error.shape
    w, x0, x1, back, spare = vectors[0], vectors[1], vectors[2], vectors[3], vectors[4]
    for t in range(date + 1, n):
        _multiply(f.T, x0, spare)
        x0, spare = spare, x0
        _multiply(f.T, x1, spare)
        x1, spare = spare, x1
        for s in range(p):
            if math.isnan(f.error[t, s]):
                continue
            finite = _dot(f.Z[t, s], x0)
            infinite = _dot(f.Z[t, s], x1) if f.diffuse[t, s] else 0.0
            out[t, s] = (infinite if f.diffuse[t, s] else finite) * f.precision[t, s]
            _add(x0, -finite, f.gain[t, s])
            _add(x0, -infinite, f.correction[t, s])
            _add(x1, -infinite, f.gain[t, s])
    for t in range(n - 1, -1, -1):
        if t == date:
            _add(back, 1.0, w)
        for s in range(p - 1, -1, -1):
            if not math.isnan(f.error[t, s]):
                out[t, s] += _dot(f.gain[t, s], back)
                _add(back, -out[t, s], f.Z[t, s])
        _pull_back(f.T, back, spare)
        back, spare = spare, back
