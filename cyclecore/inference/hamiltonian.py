"""Hamiltonian Monte Carlo for models with many parameters, with one chain in each lane.

The chains move in coordinates that are learnt to make the posterior look standard normal: first a
bend in each coordinate that takes out its skewness, then a linear map. There a quarter of a turn
gives an almost independent draw, so paths have about that length and need no stopping rule.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from cyclecore.inference import mixture
from cyclecore.inference.optimiser import WithGradient, curvature_from_gradients, maximise
from cyclecore.kernels.jit import Array

_MOST_CLIMBING_STEPS = 300
_ACCEPTANCE = 0.85
_PATH_LENGTHS = (1.0, 2.2)
_MOST_LEAPS = 24
_ROUNDS = (20, 20, 40, 80)
_LAST_TUNING = 20
_BEND_WIDTH = 2.0
_LARGEST_BEND = 0.75


@dataclass(frozen=True)
class Warp:
    """x = centre + scale (u + bend (hypot(u, w) - w)) for each coordinate, with u = factor z."""

    centre: Array
    scale: Array
    bend: Array
    factor: Array

    def points(self, u: Array) -> Array:
        bent = u + self.bend * (np.hypot(u, _BEND_WIDTH) - _BEND_WIDTH)
        return np.asarray(self.centre + self.scale * bent)

    def straightened(self, points: Array) -> Array:
        v, rest = (points - self.centre) / self.scale + self.bend * _BEND_WIDTH, 1 - self.bend**2
        return np.asarray((v - self.bend * np.sqrt(v * v + rest * _BEND_WIDTH**2)) / rest)

    def density(self, u: Array, heights: Array, slopes: Array) -> tuple[Array, Array]:
        """The log density over u and its gradient, from those over x."""
        radius = np.hypot(u, _BEND_WIDTH)
        stretch = 1 + self.bend * u / radius
        own = self.bend * _BEND_WIDTH**2 / (radius**3 * stretch)
        return heights + np.log(stretch).sum(axis=1), slopes * self.scale * stretch + own


def _power(matrix: Array, exponent: float) -> Array:
    values, vectors = np.linalg.eigh(matrix)
    return np.asarray((vectors * np.maximum(values, 1e-12) ** exponent) @ vectors.T)


def warp_at_mode(mode: Array, covariance: Array) -> Warp:
    scale = np.sqrt(np.diag(covariance))
    return Warp(mode, scale, np.zeros(mode.size), _power(covariance / np.outer(scale, scale), 0.5))


def warp_from_draws(points: Array, slopes: Array, *, bent: bool) -> Warp:
    """Fit to draws (n, k) and the gradients at them.

    The metric is the geometric mean of the draws' covariance and the inverse of the gradients',
    which is exact for a normal density from few draws (Seyboldt, Carlson and Carpenter's nutpie).
    """
    (n, k), z = points.shape, 1.645
    low, centre, high = np.quantile(points, [0.05, 0.5, 0.95], axis=0)
    scale = np.maximum((high - low) / (2 * z), 1e-9)
    bend = (high + low - 2 * centre) / (2 * scale * (math.hypot(z, _BEND_WIDTH) - _BEND_WIDTH))
    warp = Warp(centre, scale, bent * np.clip(bend, -_LARGEST_BEND, _LARGEST_BEND), np.eye(k))
    u = warp.straightened(points)
    pulls = warp.density(u, np.zeros(n), slopes)[1]
    spread, pull = (np.atleast_2d(np.cov(x.T)) for x in (u, pulls))
    spread, pull = (x + np.diag(np.diag(x) * k / (10 * n) + 1e-9) for x in (spread, pull))
    root, inverse_root = _power(pull, 0.5), _power(pull, -0.5)
    metric = inverse_root @ _power(root @ spread @ root, 0.5) @ inverse_root
    return replace(warp, factor=_power(metric, 0.5))


class HamiltonianMoves:
    """`f` gives log posteriors and their gradients, in about `cost` nanoseconds for each point."""

    def __init__(self, f: WithGradient, starts: Array, rng: np.random.Generator, cost: int) -> None:
        self._f, self._rng, self._points = f, rng, starts.copy()
        self._log_steps = np.full(len(starts), math.log(0.2))
        self.cost = 6 * cost * len(starts)

    def find_modes(self) -> None:
        """Climb from where the chains start. The highest peak's curvature gives the first warp."""
        self._heights, self._slopes = self._f(self._points)
        optima = maximise(self._f, self._points, most_steps=_MOST_CLIMBING_STEPS, gain_left=1e-5)
        self._modes = optima.points[mixture.main_modes(optima)]
        curvature = curvature_from_gradients(self._f, self._modes[0], rough=True)
        normal = mixture.around_modes(self._modes[:1], np.zeros(1), curvature[None])
        self._warp = warp_at_mode(self._modes[0], normal.scales[0])

    def advance(self, draws: int) -> Array:
        out = np.empty((len(self._points), draws, self._points.shape[1]))
        for draw in range(draws):
            self._move()
            out[:, draw] = self._points
        return out

    def warm_up(self) -> Iterator[Array]:
        """Learn the warp over rounds of growing length, and then the step."""
        for number, length in enumerate(_ROUNDS):
            points, heights, slopes = [], [], []
            for move in range(length):
                self._tune(self._move(leaps=5 if number == 0 else None), move, together=False)
                points.append(self._points.copy())
                heights.append(self._heights.copy())
                slopes.append(self._slopes.copy())
                yield self._points[:, None]
            if number > 0:
                sound = self._recall_stragglers(np.array(heights)[length // 2 :].mean(axis=0))
                x, g = (
                    np.array(a)[:, sound].reshape(-1, self._points.shape[1])
                    for a in (points, slopes)
                )
                self._warp = warp_from_draws(x, g, bent=number > 1)
        self._log_steps[:] = np.median(self._log_steps)
        tried = []
        for move in range(_LAST_TUNING):
            self._tune(self._move(), move, together=True)
            tried.append(self._log_steps[0])
            yield self._points[:, None]
        self._log_steps[:] = np.mean(tried[_LAST_TUNING // 2 :])

    def _tune(self, acceptance: Array, move: int, *, together: bool) -> None:
        miss = (acceptance.mean() if together else acceptance) - _ACCEPTANCE
        self._log_steps = np.clip(self._log_steps + 1.5 * miss / math.sqrt(1 + move), -12, 0)

    def _recall_stragglers(self, heights: Array) -> Array:
        """Restart a chain that is stuck far below the rest from one of them. Returns the others."""
        reach = 8 + 1.5 * math.sqrt(self._points.shape[1])
        sound = np.flatnonzero(heights > heights.max() - reach)
        for chain in np.setdiff1d(range(len(heights)), sound):
            other = self._rng.choice(sound)
            for state in (self._points, self._heights, self._slopes, self._log_steps):
                state[chain] = state[other]
        return sound

    def _move(self, leaps: int | None = None) -> Array:
        """One path, then a jump between modes. Returns each path's chance of acceptance."""
        rng, warp, count = self._rng, self._warp, len(self._points)
        if leaps is None:
            typical = math.exp(np.median(self._log_steps))
            leaps = min(math.ceil(rng.uniform(*_PATH_LENGTHS) / typical), _MOST_LEAPS)
        # Now and then a much shorter step, to get in and out of narrow places.
        sizes = np.where(rng.random(count) < 0.08, 0.3, rng.uniform(0.85, 1.15, count))
        step = (np.exp(self._log_steps) * sizes)[:, None]
        u, momentum = warp.straightened(self._points), rng.standard_normal(self._points.shape)
        height, pull = warp.density(u, self._heights, self._slopes)
        energy, lost = (momentum**2).sum(axis=1) / 2 - height, np.zeros(count, bool)
        with np.errstate(all="ignore"):
            for _ in range(leaps):
                momentum += step / 2 * pull @ warp.factor
                u += step * momentum @ warp.factor.T
                points = warp.points(u)
                heights, slopes = self._f(np.where(lost[:, None], self._points, points))
                height, pull = warp.density(u, heights, slopes)
                momentum += step / 2 * pull @ warp.factor
                gain = energy - (momentum**2).sum(axis=1) / 2 + height
                lost |= ~np.isfinite(gain)
            chance = self._settle(np.where(lost, -np.inf, gain), points, heights, slopes)
            if len(self._modes) > 1:
                self._jump()
        return chance

    def _jump(self) -> None:
        """Shift by the difference of two modes, which is as likely as the shift back."""
        pairs = [self._rng.choice(self._modes, 2, replace=False) for _ in self._points]
        points = self._points + np.array([to - origin for origin, to in pairs])
        heights, slopes = self._f(points)
        usable = np.isfinite(slopes).all(axis=1)
        self._settle(np.where(usable, heights - self._heights, -np.inf), points, heights, slopes)

    def _settle(self, gain: Array, points: Array, heights: Array, slopes: Array) -> Array:
        chance: Array = np.exp(np.minimum(gain, 0))
        moved = self._rng.random(len(gain)) < chance
        self._points[moved], self._heights[moved] = points[moved], heights[moved]
        self._slopes[moved] = slopes[moved]
        return chance
