"""The marginal likelihood of a sampled model, and the Bayes factor between two of them.

Bridge sampling (Meng and Wong, 1996) compares the posterior with a normal density fitted to the
first half of the draws. Averaging the posterior with its mirror image removes skewness (Meng and
Schilling, 2002), and the error is that of Frühwirth-Schnatter (2004).
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from cyclecore.errors import InputError, checked_seed
from cyclecore.kernels.jit import Array
from cyclecore.parameters.scope import Scope
from cyclecore.results.posterior import LinearPosterior
from cyclecore.statespace.engine import StateSpace

_MOST_DRAWS = 4000
_FEWEST_DRAWS_A_PARAMETER = 10
_TRUSTED_ERROR = 0.3
_STRENGTHS = ((5, "very strong"), (3, "strong"), (1, "positive"))  # Kass and Raftery (1995)


@dataclass(frozen=True)
class Evidence:
    """A natural logarithm, with its Monte Carlo standard error."""

    log: float
    error: float
    notices: tuple[str, ...] = ()


@dataclass(frozen=True)
class BayesFactor(Evidence):
    """Above zero, the data favour the first model."""

    @property
    def strength(self) -> str:
        """In words, for whichever model is favoured."""
        if abs(self.log) < 2 * self.error:
            return "inconclusive"
        return next((word for edge, word in _STRENGTHS if abs(self.log) > edge), "weak")


def bayes_factor(first: LinearPosterior, second: LinearPosterior, *, seed: int = 0) -> BayesFactor:
    """Weigh two linear models by their marginal likelihoods.

    Parameters
    ----------
    first, second
        Their posteriors, on the same data.
    seed
        Makes it repeatable.

    Returns
    -------
    BayesFactor
        The `log` of the ratio, its Monte Carlo `error`, and its `strength` in words.

    Examples
    --------
    >>> y = cc.log100(cc.example("us_gdp")["real_gdp"])[:"2019Q4"]
    >>> plain, cyclical = (cc.Butterworth(2, order).sample(y, seed=1) for order in (0, 2))
    >>> bool(cc.bayes_factor(cyclical, plain).log > 0)
    True
    """
    spaces = _space_of(first), _space_of(second)
    if not np.array_equal(first.sample.values, second.sample.values, equal_nan=True):
        raise InputError("A Bayes factor compares two models of the same data; these data differ.")
    if not np.array_equal(spaces[0].diffuse.row, spaces[1].diffuse.row):
        raise InputError(
            "These models spend different observations on their starting values, so their "
            "likelihoods cannot be compared. Give both the same trends and seasonals."
        )
    a, b = (marginal_likelihood(p, seed=seed + i) for i, p in enumerate((first, second)))
    return BayesFactor(a.log - b.log, math.hypot(a.error, b.error), a.notices + b.notices)


def marginal_likelihood(posterior: LinearPosterior, *, seed: int = 0) -> Evidence:
    """The log density of the data under a linear model and its priors.

    Parameters
    ----------
    posterior
        From `model.sample`.
    seed
        Makes it repeatable.

    Returns
    -------
    Evidence
        Its `log`, with a Monte Carlo `error`.

    Examples
    --------
    >>> y = cc.log100(cc.example("us_gdp")["real_gdp"])[:"2019Q4"]
    >>> bool(cc.marginal_likelihood(cc.Butterworth(2, 0).sample(y, seed=1)).error < 0.1)
    True
    """
    space = _space_of(posterior)
    drawn, free = posterior.chains.values, space.scope.free
    points = np.stack([x.coordinate.from_value(drawn[x.parameter.name]) for x in free], axis=-1)
    chains, length, k = points.shape
    if chains * length < 2 * _FEWEST_DRAWS_A_PARAMETER * k or length < 16:
        raise InputError(f"{posterior.model.title} has too few draws for this; sample for longer.")
    early = points[:, : length // 2].reshape(-1, k)
    late = points[:, length // 2 :: -(-chains * length // (2 * _MOST_DRAWS))]
    centre, factor = early.mean(axis=0), np.linalg.cholesky(np.atleast_2d(np.cov(early.T)))

    def log_ratio(normals: Array) -> Array:
        """Of the mirrored posterior over the normal density."""
        sides = (centre + sign * normals @ factor.T for sign in (1, -1))
        mirrored = np.logaddexp(*(space.loglike(x) + space.log_prior(x) for x in sides))
        constant = np.log(np.diag(factor)).sum() + k / 2 * math.log(2 * math.pi) - math.log(2)
        return np.asarray(mirrored + constant + (normals**2).sum(axis=1) / 2)

    rng = np.random.default_rng([posterior.seed, checked_seed(seed)])
    at_draws = log_ratio(np.linalg.solve(factor, (late.reshape(-1, k) - centre).T).T)
    at_normals = log_ratio(rng.standard_normal((_MOST_DRAWS, k)))
    value, error = _bridge(at_draws.reshape(chains, -1), at_normals)
    doubts = {
        "has not converged": not posterior.converged,
        "is far from normal, or has too few draws": not error < _TRUSTED_ERROR,
    }
    notices = [
        f"The posterior of {posterior.model.title} {doubt}, so its marginal likelihood may be "
        "off by more than the stated error."
        for doubt, holds in doubts.items()
        if holds
    ]
    return Evidence(value, error, tuple(notices))


def _space_of(posterior: LinearPosterior) -> StateSpace:
    if not isinstance(posterior, LinearPosterior):
        raise InputError(
            f"This needs the result of a linear model's sample(), not {type(posterior).__name__}."
        )
    scope = Scope("sample", priors=getattr(posterior.model, "priors", None), **posterior.options)
    return StateSpace(posterior.model, posterior.sample, scope)


def _bridge(at_draws: Array, at_normals: Array) -> tuple[float, float]:
    """The log constant and its error, from log ratios at draws (chains, n) and at normals."""
    from arviz_stats.base import array_stats

    def effective(values: Array) -> float:
        return min(float(array_stats.ess(values, 0, 1, method="mean")), values.size)

    odds, value = math.log(effective(at_draws) / at_normals.size), float(np.median(at_draws))
    for _ in range(200):
        above = special.expit(at_normals - value + odds)
        below = special.expit(value - at_draws - odds)
        change = math.log(max(above.mean(), 1e-300) / below.mean()) - odds
        value += change
        if abs(change) < 1e-9:
            break
    variance = above.var() / above.mean() ** 2 / above.size
    return value, math.sqrt(variance + below.var() / below.mean() ** 2 / effective(below))
