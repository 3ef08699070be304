"""A fitted wave's residuals, standard errors and test of symmetry (equations 14, 16 and 17)."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from cyclecore.errors import InputError
from cyclecore.kernels.jit import Array
from cyclecore.kernels.wave_fit import AMPLITUDE, FROM_TROUGH, MEAN, PERIOD, PHASE, RISE, SIZE
from cyclecore.models.asymmetric.estimation import Problem
from cyclecore.models.asymmetric.robust import robust_errors
from cyclecore.models.asymmetric.wave import curve, jacobian

ALTERNATIVES = ("two-sided", "fast-rise", "slow-rise")

_NEAR = 1e-6


def checked_alternative(alternative: str) -> str:
    if alternative not in ALTERNATIVES:
        choices = ", ".join(map(repr, ALTERNATIVES))
        raise InputError(f"alternative must be one of {choices}, not {alternative!r}.")
    return alternative


@dataclass(frozen=True)
class SymmetryTest:
    """Of rise = period / 2. A negative statistic means that the rise is the shorter stage."""

    statistic: float
    freedom: float  # infinite for the paper's normal approximation

    def p_value(self, alternative: str = "two-sided") -> float:
        fast, slow = special.stdtr(self.freedom, [self.statistic, -self.statistic])
        return float((2 * min(fast, slow), fast, slow)[ALTERNATIVES.index(alternative)])


@dataclass(frozen=True, eq=False)
class Regression:
    values: Array  # at t = 1, 2, ...; NaN in gaps
    problem: Problem
    x: Array  # rise, phase, period, amplitude, mean

    @property
    def times(self) -> Array:
        return np.arange(1.0, len(self.values) + 1)

    @cached_property
    def cycle(self) -> Array:
        return curve(self.times, self.x)

    @cached_property
    def residuals(self) -> Array:
        return np.asarray(self.values - self.x[MEAN] - self.cycle)

    @property
    def count(self) -> int:
        return int(np.isfinite(self.values).sum())

    @property
    def rss(self) -> float:
        return float(np.nansum(self.residuals**2))

    @property
    def noise_var(self) -> float:
        if self.problem.noise_var is not None:
            return self.problem.noise_var
        # The paper demeans each single wave without charging for it.
        used = int(self.problem.free.sum()) - (self.problem.tie == FROM_TROUGH)
        return self.rss / (self.count - used)

    @property
    def snr(self) -> float:
        return float(self.x[AMPLITUDE] ** 2 / (2 * self.noise_var)) if self.rss else math.inf

    @property
    def r_squared(self) -> float:
        return 1 - self.rss / float(self.count * np.nanvar(self.values))

    @property
    def on_bound(self) -> Array:
        rise, period, bound = self.x[RISE], self.x[PERIOD], np.zeros(SIZE, bool)
        bound[RISE] = min(rise, period - rise) < 1 + _NEAR
        bound[PERIOD] = min(abs(period - limit) for limit in self.problem.limits) < _NEAR
        return np.asarray(bound & self.problem.free)

    @cached_property
    def _linearised(self) -> tuple[Array, Array] | None:
        """Which parameters vary, and the Jacobian in them; None if they are not all determined."""
        varying, slopes = self.problem.free & ~self.on_bound, jacobian(self.times, self.x)
        if self.problem.tie == FROM_TROUGH:
            slopes[:, RISE] -= slopes[:, PHASE]
        elif not varying[RISE] and RISE not in self.problem.held:  # the rise follows the period
            fall = self.x[PERIOD] - self.x[RISE]
            slopes[:, PERIOD] += slopes[:, RISE] * (1 + np.sign(self.x[RISE] - fall)) / 2
        slopes = slopes[:, varying] * np.isfinite(self.values)[:, None]
        sizes = np.linalg.norm(slopes, axis=0)
        if not (varying.any() and sizes.all()) or np.linalg.cond(slopes / sizes) > 1e7:
            return None
        return varying, slopes

    @property
    def determined(self) -> bool:
        return self._linearised is not None or not self.problem.free.any()

    def _errors(self, robust: bool) -> tuple[Array, Array]:
        """Errors and degrees of freedom: of the five parameters, then of rise - period / 2."""
        errors, freedom = np.full(SIZE + 1, np.nan), np.full(SIZE + 1, np.inf)
        if self._linearised is None:
            return errors, freedom
        varying, slopes = self._linearised
        sums = np.vstack([np.eye(SIZE), np.eye(SIZE)[RISE] - np.eye(SIZE)[PERIOD] / 2])
        wanted = np.append(varying, varying[RISE])
        basis, triangle = np.linalg.qr(slopes)
        influence = sums[wanted][:, varying] @ np.linalg.solve(triangle, basis.T)
        if robust and self.r_squared < 1 - 1e-12:
            errors[wanted], freedom[wanted] = robust_errors(basis, influence, self.residuals)
        else:
            errors[wanted] = np.linalg.norm(influence, axis=1) * math.sqrt(self.noise_var)
        return errors, freedom

    @cached_property
    def _independent(self) -> tuple[Array, Array]:
        return self._errors(robust=False)

    @cached_property
    def _robust(self) -> tuple[Array, Array]:
        return self._errors(robust=True)

    def std_errors(self, *, robust: bool = False) -> Array:
        return (self._robust if robust else self._independent)[0][:SIZE].copy()

    def symmetry(self, *, robust: bool = False) -> SymmetryTest:
        errors, freedom = self._robust if robust else self._independent
        # The search resolves the rise no finer than this, even where the fit is perfect.
        error = np.maximum(errors[SIZE], _NEAR * self.x[PERIOD])
        return SymmetryTest(float((self.x[RISE] - self.x[PERIOD] / 2) / error), freedom[SIZE])
