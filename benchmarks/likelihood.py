"""Likelihoods a second on one thread, and simulation-smoother draws, beside statsmodels."""

import numpy as np

from benchmarks._likelihood_cases import Case, Peer, cases
from benchmarks._timing import best_seconds, print_table
from cyclecore.inference.paths import state_draws

OUR_BATCH, PEER_BATCH = 1024, 30


def _row(title: str, ours: float, peer: float, target: int) -> list[str]:
    return [title, f"{ours * 1e6:,.1f}", f"{peer * 1e6:,.0f}", f"{peer / ours:.0f}x", f"{target}x"]


def _likelihood(case: Case, target: int) -> list[str]:
    space = case.space()
    jitter = np.random.default_rng(0).uniform(0.999, 1.001, (OUR_BATCH, case.point.size))
    peers = [Peer(case, univariate=univariate) for univariate in (False, True)]
    diffuse = space.diffuse.variance
    constant = 0.5 * (diffuse.size * np.log(2 * np.pi) + np.log(diffuse).sum())
    np.testing.assert_allclose(
        space.loglike(case.point[None]), peers[0].ssm.loglike() + constant, 1e-7
    )
    ours, *theirs = best_seconds(
        lambda: space.loglike(case.point * jitter),
        *(lambda peer=peer: [peer.ssm.loglike() for _ in range(PEER_BATCH)] for peer in peers),
    )
    title = f"Likelihood: {case.title}, {len(case.data)} dates"
    return _row(title, ours / OUR_BATCH, min(theirs) / PEER_BATCH, target)


def _smoother(case: Case, target: int) -> list[str]:
    space, rng = case.space(), np.random.default_rng(0)
    points = np.tile(case.point, (256, 1))
    peer = Peer(case, univariate=True).simulation_smoother(simulation_output=1)
    ours, theirs = best_seconds(
        lambda: list(state_draws(space, points, rng)),
        lambda: [peer.simulate() for _ in range(PEER_BATCH)],
    )
    return _row(f"State draw: {case.title}", ours / len(points), theirs / PEER_BATCH, target)


def main() -> None:
    models = cases()
    rows = [_likelihood(case, target) for case, target in zip(models, (30, 12, 6), strict=True)]
    print_table(
        ["Work", "Ours, µs", "statsmodels, µs", "Ratio", "Target"],
        [*rows, _smoother(models[1], 10)],
    )
