"""The paper's own estimator: a start from a grid, then local least squares on equation 12."""

import itertools
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cyclecore.kernels.jit import Array
from cyclecore.kernels.wave_fourier import fit_fourier_form
from cyclecore.models.asymmetric.wave import curve

# The paper does not give its grid. This many rises and phases reproduce its tables at both periods.
_GRID_POINTS = 18


@dataclass(frozen=True)
class FourierEstimator:
    """Starts are `step` observations apart; by default, an eighteenth of the period."""

    period: int
    step: int | None = None

    @cached_property
    def starts(self) -> Array:
        step = self.step or max(self.period // _GRID_POINTS, 1)
        grid = itertools.product(range(1, self.period, step), range(0, self.period, step))
        return np.array(list(grid), float)

    def _sums(self, values: Array) -> Array:
        spectra = np.fft.rfft(values)[..., 1 : (self.period + 1) // 2]
        return np.stack([spectra.real, -spectra.imag], axis=-2)

    @cached_property
    def _shapes(self) -> Array:
        """At a whole rise and phase, the form's coefficients are those of the wave itself."""
        t = np.arange(self.period)
        waves = (curve(t, np.array([*start, self.period, 1])) for start in self.starts)
        shapes = np.array([self._sums(wave).ravel() for wave in waves])
        return np.asarray(shapes / np.linalg.norm(shapes, axis=1, keepdims=True))

    def __call__(self, means: Array) -> Array:
        """Fit each row, a sample's means at t = 0, ..., period - 1 over whole periods."""
        sums = self._sums(means)
        best = (sums.reshape(len(sums), -1) @ self._shapes.T).argmax(axis=1)
        return fit_fourier_form(sums, self.period, self.starts[best])
