"""Filtered and smoothed states, with their variances, at one parameter vector."""

from functools import cached_property

import numpy as np

from cyclecore.errors import InputError
from cyclecore.kernels import smoother
from cyclecore.kernels.jit import Array
from cyclecore.kernels.kalman import run_filter
from cyclecore.kernels.layout import new_record
from cyclecore.statespace.diffuse import carry_back
from cyclecore.statespace.engine import NO_INPUTS, StateSpace
from cyclecore.statespace.matrices import dense_matrices, dense_weights

# Gaps in the diffuse phase make P∞ grow, and beyond this the smoother's formula starts to cancel.
_GROWN = 100.0
_IMITATED = 1e-8


def _times(matrices: Array, vectors: Array) -> Array:
    return np.asarray((matrices @ vectors[:, :, None])[:, :, 0])


class Smoothing:
    """Runs the filter at once, and the smoother when it is first needed."""

    def __init__(self, space: StateSpace, point: Array = NO_INPUTS) -> None:
        self.space, layout, y = space, space.layout, space.observed.y
        _, work = next(space.batches(point))
        record = new_record(len(y), y.shape[1], layout.drift.size, covariances=True)
        run_filter(layout, space.observed, work, record)
        self.loglike = float(work.loglike[0, 0])
        if np.isnan(work.start_mean[:, 0]).any():
            raise InputError("At these values the cycle is not stationary: it never dies away.")
        if not np.isfinite(self.loglike):
            raise InputError(
                "At these values the model leaves no room for surprises, so it cannot have made "
                "the data. Raise a variance, or lower a cycle's damping or order."
            )
        self._values = work.values[:, 0].copy()
        self.matrices = dense_matrices(layout, self._values)
        self.start_cov = work.start_cov[:, 0][layout.packed]
        self.filtered_mean = record.mean[:, :, 0].copy()
        self.filtered_cov = record.cov.take(layout.packed, axis=1)  # its finite part

        phase, F, M = space.diffuse, record.variance[:, :, 0].copy(), record.cross[..., 0]
        diffuse = phase.row >= 0
        precision = 1 / np.where(diffuse | np.isnan(y), 1.0, F)
        precision[diffuse] = 1 / phase.variance
        gain, correction = M * precision[..., None], np.zeros(M.shape)
        gain[diffuse] = phase.gain
        correction[diffuse] = (M[diffuse] - phase.gain * F[diffuse, None]) / phase.variance[:, None]
        error = np.where(np.isnan(y), np.nan, record.error[:, :, 0])
        T, Z = self.matrices.T, self.matrices.Z
        self._filtered = smoother.Filtered(T, Z, error, precision, F, diffuse, gain, correction)
        self._infinite_cov = np.array([A @ A.T for A in phase.factors]).reshape(-1, *T.shape)

    @property
    def residuals(self) -> Array:
        """(n, p): standardised prediction errors, NaN in gaps, in inputs and where diffuse."""
        f = self._filtered
        errors = np.where(f.diffuse, np.nan, f.error * np.sqrt(f.precision))
        errors[:, list(self.space.system.inputs)] = np.nan
        return errors

    @property
    def log_densities(self) -> Array:
        """(n, p): each observation's share of the log-likelihood, but for the constant."""
        return np.asarray(0.5 * (np.log(self._filtered.precision) - self.residuals**2))

    @property
    def loses_digits(self) -> bool:
        """Whether the stationary states are so much larger than the surprises that P cancels."""
        Z, f = self.matrices.Z[-1], self._filtered
        ordinary = ~f.diffuse & ~np.isnan(f.error)
        smallest = np.min(f.variance, axis=0, where=ordinary, initial=np.inf)
        return bool((np.einsum("si,ij,sj->s", Z, self.start_cov, Z) > 1e10 * smallest).any())

    @cached_property
    def _backward(self) -> tuple[Array, Array, Array, Array]:
        """The smoother's r0, N0, r1, and N1 with N2."""
        (n, m), d = self.filtered_mean.shape, len(self._infinite_cov)
        passes = np.zeros((n, m)), np.zeros((n, m, m)), np.zeros((d, m)), np.zeros((d, 2, m, m))
        smoother.smooth(self._filtered, *passes, np.zeros((7, m)), np.zeros((4, m, m)))
        return passes

    @cached_property
    def _has_grown(self) -> bool:
        return bool(np.abs(self._infinite_cov).max(initial=0) > _GROWN)

    @cached_property
    def smoothed(self) -> tuple[Array, Array]:
        """The states' mean (n, m) and covariance (n, m, m) given all the data."""
        P, P_inf, (r, N, r_inf, N_inf) = self.filtered_cov, self._infinite_cov, self._backward
        d = len(P_inf)
        mean = self.filtered_mean + np.einsum("tij,tj->ti", P, r)
        mean[:d] += np.einsum("tij,tj->ti", P_inf, r_inf)
        cov = P - P @ N @ P
        mixed = P_inf @ N_inf[:, 0] @ P[:d]
        cov[:d] -= mixed + mixed.transpose(0, 2, 1) + P_inf @ N_inf[:, 1] @ P_inf
        if self._has_grown:
            carry_back(self.matrices, self.space.diffuse, self.filtered_mean, P, mean, cov)
        return mean, cov

    def shock_statistics(self, series: int) -> Array:
        """(n, 3): the t statistic that a pulse, a step and a new slope would have at each date.

        They are the scores of four more states, which are zero but could move the series. Where the
        model has such shocks, these are its auxiliary residuals (de Jong and Penzer, 1998).
        """
        f, m = self._filtered, len(self.matrices.T)

        def padded(x: Array, states: int = 0, value: float = 0) -> Array:
            widths = [(1, 0), (0, 0), (0, states)][: x.ndim]  # an empty date comes first
            return np.pad(x, widths, constant_values=value)

        T, Z = np.pad(f.T, (0, 4)), padded(f.Z, 4)
        pulse, step, slope, arrived = range(m, m + 4)
        T[arrived, pulse] = T[step, step] = T[step, slope] = T[slope, slope] = 1.0
        Z[:, series, [arrived, step]] = 1.0
        longer = smoother.Filtered(
            T,
            Z,
            padded(f.error, 0, np.nan),
            padded(f.precision),
            padded(f.variance),
            padded(f.diffuse),
            padded(f.gain, 4),
            padded(f.correction, 4),
        )
        n, m = len(Z), m + 4
        r, N, no_dates = (
            np.zeros((n, m)),
            np.zeros((n, m, m)),
            (np.zeros((0, m)), np.zeros((0, 2, m, m))),
        )
        smoother.smooth(longer, r, N, *no_dates, np.zeros((7, m)), np.zeros((4, m, m)))
        kinds = [pulse, step, slope]
        information = N[:-1, kinds, kinds]
        # Where the model can imitate the shock, all that is left is rounding.
        known = information > _IMITATED * np.median(information, axis=0).clip(
            information[:, 0].max()
        )
        return np.where(known, r[:-1, kinds] / np.sqrt(np.where(known, information, 1)), np.nan)

    def state_weights(self, component: str) -> Array:
        return dense_weights(self.space.components[component], self.space.layout, self._values)

    def moments(self, weights: Array, *, one_sided: bool = False) -> tuple[Array, Array]:
        """Mean and variance (n,) of the combination of states with these weights (n, m)."""
        if not (one_sided or self._has_grown):
            return self._smoothed_moments(weights)
        mean, cov = (self.filtered_mean, self.filtered_cov) if one_sided else self.smoothed
        used = np.flatnonzero(weights.any(axis=0))
        w, block = weights[:, used], (slice(None), used[:, None], used)
        variance = np.maximum(np.einsum("ti,tij,tj->t", w, cov[block], w), 0.0)
        if one_sided:
            d = len(self._infinite_cov)
            infinite = np.einsum("ti,tij,tj->t", w[:d], self._infinite_cov[block], w[:d])
            variance[:d][infinite > 1e-12] = np.inf
        return np.einsum("ti,ti->t", w, mean[:, used]), variance

    def _smoothed_moments(self, w: Array) -> tuple[Array, Array]:
        """The formulae of `smoothed`, times w: that costs m² a date, where they cost m³."""
        (r, N, r_inf, N_inf), d = self._backward, len(self._infinite_cov)
        x, x_inf = _times(self.filtered_cov, w), _times(self._infinite_cov, w[:d])
        mean = (w * self.filtered_mean + x * r).sum(axis=1)
        mean[:d] += (x_inf * r_inf).sum(axis=1)
        variance = (x * (w - _times(N, x))).sum(axis=1)
        back = 2 * _times(N_inf[:, 0], x[:d]) + _times(N_inf[:, 1], x_inf)
        variance[:d] -= (x_inf * back).sum(axis=1)
        return mean, np.maximum(variance, 0.0)

    def observation_weights(self, w: Array, date: int, *, one_sided: bool = False) -> Array:
        """(n, p): the weight of each observation in the estimate of w' state[date]."""
        vectors, out = np.zeros((5, w.size)), np.zeros(self._filtered.error.shape)
        vectors[0] = w
        if not one_sided:
            vectors[1] = self.filtered_cov[date] @ w
            if date < len(self._infinite_cov):
                vectors[2] = self._infinite_cov[date] @ w
        smoother.observation_weights(self._filtered, date, vectors, out)
        return out
