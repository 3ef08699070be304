"""Any of our state spaces in statsmodels, at its fastest: the matrices are not even rebuilt."""

from collections.abc import Callable

import numpy as np
from statsmodels.tsa.statespace.initialization import Initialization
from statsmodels.tsa.statespace.mlemodel import MLEModel

from benchmarks._timing import PROCESSOR, best_seconds
from cyclecore.statespace.smoothing import Smoothing

BATCH = 30


def twin(ours: Smoothing, *, univariate: bool) -> MLEModel:
    """Diffuse states must come first. Fails unless the two likelihoods agree."""
    matrices, space = ours.matrices, ours.space
    m, diffuse = len(matrices.T), int(matrices.diffuse.sum())
    start = Initialization(m)
    start.set((0, diffuse), "diffuse")
    start.set((diffuse, m), "stationary")
    peer = MLEModel(space.sample.values.copy(), k_states=m, initialization=start)
    noise = np.stack([np.diag(row) for row in matrices.H], axis=-1)
    peer["obs_cov"] = noise if np.ptp(matrices.H, axis=0).any() else noise[..., 0]
    peer["design"], peer["transition"] = matrices.Z[0], matrices.T
    peer["selection"], peer["state_cov"] = np.eye(m), matrices.Q
    peer["state_intercept"] = matrices.c
    peer.ssm.filter_univariate = univariate

    spent = space.diffuse.variance
    theirs = -0.5 * ((space.n_observations + spent.size) * np.log(2 * np.pi) + np.log(spent).sum())
    np.testing.assert_allclose(
        ours.loglike - space.observed.constant, peer.ssm.loglike() - theirs, 1e-5
    )
    return peer


def likelihood_jobs(ours: Smoothing) -> list[Callable[[], object]]:
    """`BATCH` likelihoods by each of statsmodels' two filters."""
    peers = [twin(ours, univariate=univariate).ssm for univariate in (False, True)]
    return [lambda peer=peer: [peer.loglike() for _ in range(BATCH)] for peer in peers]


def likelihood_seconds(ours: Smoothing) -> float:
    return min(best_seconds(*likelihood_jobs(ours), clock=PROCESSOR)) / BATCH
