"""The mixture of Student t densities that the sampler proposes from, and how it is learnt."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from cyclecore.inference.optimiser import Optima
from cyclecore.inference.search import distinct
from cyclecore.kernels.jit import Array
from cyclecore.kernels.metropolis import FREEDOM, Mixture

_MOST_MODES = 4
_MOST_COMPONENTS = 6
_MOST_POINTS = 2000
_EM_STEPS = 12


@dataclass(frozen=True)
class Proposal:
    weights: Array  # (components,)
    centres: Array  # (components, k)
    scales: Array  # (components, k, k)

    def arrays(self) -> Mixture:
        factors = np.linalg.cholesky(self.scales)
        log_densities = np.log(self.weights) - np.log(np.einsum("cii->ci", factors)).sum(axis=1)
        parts = self.weights, self.centres, factors, np.linalg.inv(factors), log_densities
        return Mixture(*(np.array(part, float, order="C") for part in parts))

    def joined(self, other: "Proposal", share: float) -> "Proposal":
        return Proposal(
            np.concatenate([(1 - share) * self.weights, share * other.weights]),
            np.vstack([self.centres, other.centres]),
            np.vstack([self.scales, other.scales]),
        )

    def log_parts(self, points: Array) -> Array:
        """(components, points): each component's weighted log density."""
        q, k = self.arrays(), points.shape[1]
        whitened = (points - q.centres[:, None]) @ q.whiteners.transpose(0, 2, 1)
        constant = special.gammaln((FREEDOM + k) / 2) - special.gammaln(FREEDOM / 2)
        constant -= k / 2 * np.log(FREEDOM * np.pi)
        fall = (FREEDOM + k) / 2 * np.log1p((whitened**2).sum(axis=2) / FREEDOM)
        parts: Array = constant + q.log_heights[:, None] - fall
        return parts


def main_modes(optima: Optima) -> Array:
    """The rows of the separate optima that are high enough to matter."""
    rows = distinct(optima)[0][:_MOST_MODES]
    return np.asarray(rows[optima.values[rows] > optima.values[0] - 15])


def around_modes(points: Array, log_densities: Array, curvatures: Array) -> Proposal:
    """A component at each mode, weighted by Laplace's approximation but never negligible."""
    values, vectors = np.linalg.eigh(np.nan_to_num(curvatures, posinf=0, neginf=0))
    values = np.maximum(values, 0.2)
    mass = special.softmax(log_densities - 0.5 * np.log(values).sum(axis=1))
    scales = (vectors / values[:, None, :]) @ vectors.transpose(0, 2, 1)
    return Proposal(0.8 * mass + 0.2 / len(mass), points, scales)


def learnt_from(draws: Array, effective: float, previous: Proposal, modes: Proposal) -> Proposal:
    """Fit draws (n, k) worth `effective` independent ones, leaning on the previous proposal.

    A wide component and those at the modes stay in, so that a region which the chains have not yet
    visited can still be reached.
    """
    points = draws[:: -(-len(draws) // _MOST_POINTS)]
    (n, k), effective = points.shape, min(effective, len(points))
    centre, sample_cov = points.mean(axis=0), np.atleast_2d(np.cov(points.T))
    earlier = previous.scales[previous.weights.argmax()]
    pooled = (effective * sample_cov + k * earlier) / (effective + k)
    count = int(np.clip(effective / (k * k + 40), 1, _MOST_COMPONENTS))
    fitted = Proposal(np.ones(1), centre[None], pooled[None])
    if count > 1:
        seeds = points[np.linspace(0, n - 1, count).astype(int)]
        fitted = Proposal(np.full(count, 1 / count), seeds, np.stack([pooled] * count))
        for _ in range(_EM_STEPS):
            shares = special.softmax(fitted.log_parts(points), axis=0) * effective / n
            size = shares.sum(axis=1) + 1e-3
            centres = (shares @ points + 1e-3 * centre) / size[:, None]
            offsets = points - centres[:, None]
            scatter = (offsets * shares[:, :, None]).transpose(0, 2, 1) @ offsets
            scales = (0.85 * scatter + k * pooled) / (size + k)[:, None, None]
            fitted = Proposal((size + 1) / (size + 1).sum(), centres, scales)
    wide = Proposal(np.ones(1), centre[None], 3 * pooled[None])
    return fitted.joined(wide.joined(modes, 0.4), 0.1)
