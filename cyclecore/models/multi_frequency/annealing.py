"""The sampler for separate shocks, whose likelihood is smooth but costs a pass over the lattice.

A population goes from the prior to the posterior by sequential Monte Carlo, which finds the modes
and their weights. Long series also have peaks too thin for it to reach, so an optimiser finishes
those. That search is made twice, independently, and half of the chains start from each. A mixture
fitted to all that either found then proposes for the chains, between local moves.
"""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy import special

from cyclecore.inference import optimiser
from cyclecore.inference.mixture import Proposal, around_modes
from cyclecore.kernels.jit import Array
from cyclecore.kernels.lanes import LANES
from cyclecore.kernels.metropolis import FREEDOM
from cyclecore.models.multi_frequency.parameters import family
from cyclecore.models.multi_frequency.sampling import WaveSampler, wrapped

_SEARCHES = 2
_POPULATION = 1600
_SURVIVING_SHARE = 0.5
_MOST_STAGES = 60
_MOST_ROUNDS = 8
_GOOD_EFFICIENCY = 0.1
_HEAVIEST_SHARE = 0.03
_COMPONENTS = 16
_CLIMBS, _DATES_FOR_CLIMBS, _PEAKS_SHARE = 12, 80, 0.2
_SCAN = 12_000
_FLIP_SHARE = 0.1
_FRESH_PER_DRAW = 3
_SLICE = 8 * LANES
_COARSEST, _FINEST, _REFINEMENT = 1.5, 0.35, 0.8
_TOLERANCE = 0.3  # in log-likelihood


class AnnealingSampler(WaveSampler):
    block = 25

    def warm_up(self) -> None:
        self.problem.spacing = _COARSEST
        self._visited: list[Array] = []
        self._peaks: Proposal | None = None
        populations, peaks = zip(*(self._search() for _ in range(_SEARCHES)), strict=True)
        if self._peaks is not None:
            self._peaks = peaks[0].joined(peaks[1], 0.5)
        self._learn(np.vstack(populations))
        rows = self.rng.choice(_POPULATION, self.settings.chains, replace=False)
        starts = [populations[chain % _SEARCHES][row] for chain, row in enumerate(rows)]
        self._points = self.centred(np.array(starts))
        self._heights = self._scores(self._points)

    def _search(self) -> tuple[Array, Any]:
        """A population of the posterior, and any narrow peaks. It knows of no earlier search."""
        self._peaks = None
        points, seen = self.dispersed(_POPULATION), []
        self._show("Cooling from the prior", points)
        scores, power = self._scores(points), 0.0
        for stage in range(1, _MOST_STAGES + 1):
            step = 1 - power if stage == _MOST_STAGES else _largest_step(scores[1], 1 - power)
            power += step
            chosen = self._resample(special.softmax(step * scores[1]))
            points, scores = points[chosen], scores[:, chosen]
            if self._refine_lattice(points, power):
                scores = self._scores(points)
            self._learn(points)
            points = self._move(self.centred(points), scores, power)
            seen.append(np.column_stack([scores.sum(axis=0), points]))
            self._show(f"Cooling from the prior: {power:.0%}", points)
            if power > 1 - 1e-9:
                break
        if self.problem.ratios.any() and self.problem.observations > _DATES_FOR_CLIMBS:
            self._show("Climbing the narrow peaks", points)
            self._peaks = self._find_peaks(np.vstack(seen))
        earlier = points
        for _ in range(_MOST_ROUNDS):
            self._learn(np.vstack([earlier, points]))
            earlier, points = points, self.centred(points)
            efficiency = self._reinforce(points, scores)
            self._show("Warming up", points)
            if efficiency > _GOOD_EFFICIENCY:
                break
            points = self._move(points, scores, 1.0)
        return points, self._peaks

    def advance(self, draws: int) -> Array:
        points, scores = self._points, self._heights
        fresh, fresh_scores = self._fresh(draws * _FRESH_PER_DRAW * len(points))
        bias = self._log_proposal(fresh)
        rows = np.arange(len(fresh)).reshape(draws, _FRESH_PER_DRAW, len(points))
        out = np.empty((len(points), draws, points.shape[1]))
        for draw in range(draws):
            own = self._log_proposal(points)
            for each in rows[draw]:
                offer = fresh[each], fresh_scores[:, each]
                taken = self._accept(points, scores, *offer, 1.0, own - bias[each])
                own[taken] = bias[each][taken]
            self._move_locally(points, scores, 1.0)
            out[:, draw] = points
        self._visited.append(out.reshape(-1, points.shape[1]))
        return out

    def _show(self, stage: str, points: Array) -> None:
        chains = self.settings.chains
        shown = self.rng.choice(len(points), 8 * chains)
        self.show_warmup(stage, points[shown].reshape(chains, 8, -1))

    def _scores(self, points: Array, wanted: Array | None = None) -> Array:
        """The log prior and log-likelihood, worked out only where the prior allows the point."""
        possible = np.isfinite(self.problem.log_prior(points))
        rows = np.flatnonzero(possible if wanted is None else possible & wanted)
        scores = np.full((2, len(points)), -np.inf)

        def score_slice(first: int) -> None:
            self.progress.check()
            some = rows[first : first + _SLICE]
            scores[:, some] = self.problem.scores(points[some])

        list(self.pool.map(score_slice, range(0, len(rows), _SLICE)))
        return scores

    def _resample(self, weights: Array) -> Array:
        marks = (np.arange(len(weights)) + self.rng.random()) / len(weights)
        return self.rng.permutation(np.searchsorted(weights.cumsum()[:-1], marks))

    def _refine_lattice(self, points: Array, power: float) -> bool:
        """Shrink the lattice's spacing until a finer one would change the posterior little."""
        problem, before = self.problem, self.problem.spacing
        while True:
            self.progress.check()
            problem.roughness = problem.lattice_error(points[: 4 * LANES])
            if power * problem.roughness < _TOLERANCE or problem.spacing * _REFINEMENT < _FINEST:
                break
            problem.spacing *= _REFINEMENT
        return problem.spacing != before

    def _unlike(self, ranked: Array, count: int) -> list[int]:
        """The first rows that differ from all earlier ones in a frequency ratio or an angle."""
        rows: list[int] = []
        left = np.arange(len(ranked))
        while left.size and len(rows) < count:
            rows.append(int(left[0]))
            apart = ranked[left] - ranked[left[0]]
            other_ratio = (np.abs(apart[:, self.problem.ratios]) > 0.02).any(axis=1)
            turned = np.abs(wrapped(apart[:, self.problem.circular][:, 1:])) > 2
            left = left[other_ratio | turned.any(axis=1)]
        return rows

    def _find_peaks(self, seen: Array) -> Proposal:
        """Climb from the best of `seen`, whose rows are a log posterior and then a point, and
        from the best of a scan that gives those points new frequencies and angles."""

        def height(points: Array) -> Array:
            return np.asarray(self._scores(points).sum(axis=0))

        ranked = seen[np.argsort(-seen[:, 0]), 1:]
        scan = self.dispersed(_SCAN)
        kept = [family(name) not in ("frequency", "shift") for name in self.problem.names]
        scan[:, kept] = np.resize(ranked[:50], scan.shape)[:, kept]
        # By likelihood alone, since a peak in the prior's tail can still outweigh the rest.
        scan = scan[np.argsort(-self._scores(scan)[1])]
        widths = self._population.std(axis=0).clip(min=0.05)
        optima = optimiser.maximise(
            optimiser.central_differences(height),
            np.vstack([each[self._unlike(each, _CLIMBS)] for each in (ranked, scan)]),
            most_steps=30,
            curvature=np.diag(np.where(self.problem.ratios, 0.003, widths) ** -2),
            gain_left=0.1,
        )
        order = np.argsort(-optima.values)
        order = order[optima.values[order] > optima.values.max() - 12]
        order = order[self._unlike(optima.points[order], _CLIMBS // 2)]
        curvatures = np.array([optimiser.curvature_at(height, x) for x in optima.points[order]])
        peaks = around_modes(optima.points[order], optima.values[order], curvatures)
        # Laplace's weights go wrong for a peak on a prior's edge, so go by height.
        weights = special.softmax(optima.values[order] / 2)
        return replace(peaks, weights=weights)

    def _learn(self, points: Array) -> None:
        self.centre_on(points)
        self._population = self.centred(points)
        self._fit_proposal(self._population)

    def _fit_proposal(self, points: Array) -> None:
        self._proposal = _fit_mixture(points, self.problem.ratios, self.problem.circular, self.rng)
        if self._peaks is not None:
            peaks = replace(self._peaks, centres=self.centred(self._peaks.centres))
            self._proposal = self._proposal.joined(peaks, _PEAKS_SHARE)

    def retune(self) -> None:
        """A chain lingers where the mixture is too low, which is just where this raises it."""
        visited = np.vstack(self._visited)
        some = visited[self.rng.integers(len(visited), size=len(self._population))]
        self._fit_proposal(np.vstack([self._population[::2], some]))

    def _reinforce(self, points: Array, scores: Array) -> float:
        """Replace part of the population by importance sampling, which grows any mode that the
        mixture underrates. Returns the effective share of the importance sample."""
        fresh, fresh_scores = self._fresh(2 * len(points))
        weights = special.softmax(fresh_scores.sum(axis=0) - self._log_proposal(fresh))
        capped = np.minimum(weights, _HEAVIEST_SHARE)
        chosen = self._resample(capped / capped.sum())[: len(points) // 2]
        rows = self.rng.choice(len(points), len(chosen), replace=False)
        points[rows], scores[:, rows] = fresh[chosen], fresh_scores[:, chosen]
        for _ in range(2):
            self._move_locally(points, scores, 1.0)
        return float(1 / (weights**2).sum() / len(weights))

    def _move(self, points: Array, scores: Array, power: float) -> Array:
        fresh, fresh_scores = self._fresh(len(points))
        bias = self._log_proposal(points) - self._log_proposal(fresh)
        self._accept(points, scores, fresh, fresh_scores, power, bias)
        self._move_locally(points, scores, power)
        return points

    def _fresh(self, count: int) -> tuple[Array, Array]:
        """Draws from the mixture. One whose angle lies outside the reported turn is refused."""
        q = self._proposal.arrays()
        parts = self.rng.choice(len(q.weights), count, p=q.weights)
        normals = self.rng.standard_normal((count, q.centres.shape[1]))
        normals *= np.sqrt(FREEDOM / self.rng.chisquare(FREEDOM, (count, 1)))
        points = q.centres[parts] + np.einsum("nij,nj->ni", q.factors[parts], normals)
        inside = (np.abs(points[:, self.problem.circular] - self.centres) < np.pi).all(axis=1)
        return points, self._scores(points, inside)

    def _log_proposal(self, points: Array) -> Array:
        return np.asarray(np.logaddexp.reduce(self._proposal.log_parts(points), axis=0))

    def _move_locally(self, points: Array, scores: Array, power: float) -> None:
        steps = self.steps_between(self._population, len(points))
        steps *= self.rng.random(steps.shape) < 0.5
        steps[:, self.problem.ratios] *= np.exp(self.rng.uniform(-4, 0, (len(points), 1)))
        steps *= np.exp(self.rng.uniform(-2, -0.3, (len(points), 1)))
        # Half a turn of every wave, with the amplitude's sign, can fit almost as well.
        flipped = self.rng.random((len(points), 1)) < _FLIP_SHARE
        moved = self.centred(points + np.where(flipped, np.pi * self.problem.circular, steps))
        self._accept(points, scores, moved, self._scores(moved), power, 0.0)

    def _accept(
        self,
        points: Array,
        scores: Array,
        offered: Array,
        offered_scores: Array,
        power: float,
        bias: Array | float,
    ) -> Array:
        """One Metropolis-Hastings decision for each row, in place. Returns which were taken."""
        with np.errstate(invalid="ignore"):
            prior_gain, likelihood_gain = offered_scores - scores
            gain = prior_gain + power * likelihood_gain + bias
        taken: Array = -self.rng.standard_exponential(len(points)) < gain
        points[taken], scores[:, taken] = offered[taken], offered_scores[:, taken]
        return taken


def _fit_mixture(points: Array, thin: Array, angles: Array, rng: np.random.Generator) -> Proposal:
    """EM from k-means++ seeds, chosen mainly by the coordinates in which modes differ.

    Modes can be hundreds of times narrower than the whole population along the `thin` coordinates,
    so there each component leans on its own variances and hardly at all on the pooled ones.
    """
    (n, k), variances = points.shape, points.var(axis=0) + 1e-12
    stretched = points * np.where(thin, 4.0, np.where(angles, 1.0, 0.3)) / np.sqrt(variances)
    distances = np.full((1, n), 1e6)
    for _ in range(_COMPONENTS):
        nearest = distances.min(axis=0) + 1e-12
        seed = stretched[rng.choice(n, p=nearest / nearest.sum())]
        distances = np.vstack([distances, ((stretched - seed) ** 2).sum(axis=1)])
    shares = (distances[1:].argmin(axis=0) == np.arange(_COMPONENTS)[:, None]).astype(float)
    for _ in range(6):
        sizes = shares.sum(axis=1) + 1e-3
        centres = shares @ points / sizes[:, None]
        offsets = points - centres[:, None]
        scatter = (offsets * shares[:, :, None]).transpose(0, 2, 1) @ offsets
        own = np.einsum("cii->ci", scatter) / sizes[:, None]
        guess = 0.9 * own + 0.1 * np.where(thin, 1e-3, 1.0) * variances
        scales = (scatter + 2 * k * guess[:, None] * np.eye(k)) / (sizes + 2 * k)[:, None, None]
        fitted = Proposal((sizes + k) / (sizes + k).sum(), centres, 0.85 * scales)
        shares = special.softmax(fitted.log_parts(points), axis=0)
    wide = Proposal(np.ones(1), points.mean(axis=0)[None], 1.5 * np.diag(variances)[None])
    return fitted.joined(wide, 0.1)


def _largest_step(loglikes: Array, most: float) -> float:
    """The rise in the likelihood's power that leaves the population half its effective size."""
    step = most
    while step > 1e-9:
        if 1 / (special.softmax(step * loglikes) ** 2).sum() >= _SURVIVING_SHARE * len(loglikes):
            break
        step *= 0.9
    return step
