"""Random state spaces that use every feature of the engine."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import linalg

from cyclecore.data.sample import Sample
from cyclecore.parameters.priors import Gamma
from cyclecore.parameters.scope import Parameter, Scope
from cyclecore.statespace.engine import StateSpace

from .dense import DenseGaussian

DIFFUSE_BLOCKS = [[[1.0]], [[1.0, 1.0], [0.0, 1.0]], [[0.0, 1.0], [-1.0, 0.0]], [[-1.0]]]


@dataclass
class RandomModel:
    """Two parameters make lanes differ: `size` scales Q, and `pull` the stationary part of T."""

    T: np.ndarray
    Q: np.ndarray
    c: np.ndarray
    loadings: np.ndarray
    regressor: np.ndarray  # multiplies the last state's loadings
    H: np.ndarray
    d: np.ndarray
    diffuse: np.ndarray
    y: np.ndarray
    swell: np.ndarray  # (n, m): multiplies each state's shock at each date
    title = "random"

    def build(self, system, scope, sample):
        size, pull = (
            scope.value(Parameter(n, (0, 9), (0, 1), Gamma(1, 1))) for n in ("size", "pull")
        )
        for i, diffuse in enumerate(self.diffuse):
            system.add_states([[0.0]], diffuse=bool(diffuse))
            system.drift[i] = self.c[i]
        for i, j in np.argwhere(self.T):
            system.transition[i, j] = self.T[i, j] * (1.0 if self.diffuse[i] else pull)
        for i, j in np.argwhere(self.Q):
            system.set_shock(i, j, size * self.Q[i, j])
            for t in np.flatnonzero(self.swell[:, i] * self.swell[:, j] != 1):
                system.set_shock(i, j, size * self.dated_Q[t, i, j], dates=range(t, t + 1))
        for s, j in np.argwhere(self.loadings):
            regressor = self.regressor if j == len(self.T) - 1 else None
            system.observe(f"{s}", j, series=s, loading=self.loadings[s, j], regressor=regressor)
        for t, s in np.ndindex(self.H.shape):
            system.set_noise(s, self.H[t, s], start=t, name=f"noise {s}")
        system.intercept.update(enumerate(self.d))

    @property
    def dated_Q(self):
        return self.Q * self.swell[:, None] * self.swell[:, :, None]

    def space(self, **scope):
        n, p = self.y.shape
        sample = Sample(self.y, pd.RangeIndex(n), tuple(map(str, range(p))))
        return StateSpace(
            self, sample, Scope("evaluate", **(scope or {"fixed": {"size": 1, "pull": 1}}))
        )

    def matrices(self, size=1.0, pull=1.0):
        Z = np.repeat(self.loadings[None], len(self.y), axis=0)
        Z[:, :, -1] *= self.regressor[:, None]
        T = self.T * np.where(self.diffuse, 1.0, pull)[:, None]
        return T, size * self.Q, self.c, Z, self.H, self.d, self.diffuse

    def twin(self, size=1.0, pull=1.0):
        return DenseGaussian(*self.matrices(size, pull), size * self.dated_Q)


def random_model(seed, series, stationary, blocks, gaps, late):
    rng, n = np.random.default_rng(seed), 14
    A = rng.normal(size=(stationary, stationary)) * (rng.random((stationary, stationary)) < 0.7)
    if stationary:
        A *= rng.uniform(0.1, 0.95) / max(np.abs(np.linalg.eigvals(A)).max(), 0.5)
    T = linalg.block_diag(A, *[DIFFUSE_BLOCKS[k] for k in sorted(blocks)], [[1.0]])
    m = len(T)
    diffuse = np.arange(m) >= stationary
    T[stationary:, :stationary] = rng.normal(size=(m - stationary, stationary)) * (seed % 2)
    R = rng.normal(size=(m, rng.integers(1, m + 1)))
    H = rng.uniform(0.1, 2, (n, series)) * (rng.random((n, series)) < 0.9)
    H[:, 1:] += 0.05
    H[:, 0] += 0.05 * (R.shape[1] < m or stationary == 0)
    regressor = np.where(np.arange(n) >= late, rng.uniform(0.5, 2, n) * rng.choice([-1, 1], n), 0.0)
    y = np.where(rng.random((n, series)) < gaps, np.nan, 3 * rng.normal(size=(n, series)))
    loadings = rng.uniform(0.5, 2, (series, m)) * rng.choice([-1, 1], (series, m))
    loadings[1:] *= rng.random((series - 1, m)) < 0.6
    c, d = rng.normal(size=m), rng.normal(size=series)
    unusual = (rng.random((n, m)) < 0.15) & (seed % 3 > 0)
    swell = np.where(unusual, rng.uniform(0.5, 4, (n, m)), 1.0)
    return RandomModel(T, R @ R.T, c, loadings, regressor, H, d, diffuse, y, swell)
