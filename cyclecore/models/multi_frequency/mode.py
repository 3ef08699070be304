"""The highest peak of the posterior that a quick search finds."""

import numpy as np

from cyclecore.data.sample import Data
from cyclecore.kernels.jit import Array
from cyclecore.models.multi_frequency.model import MultiFrequency
from cyclecore.models.multi_frequency.target import WaveProblem

_CANDIDATES, _POPULATION, _GENERATIONS = 20_000, 96, 150


def posterior_mode(model: MultiFrequency, y: Data) -> dict[str, float]:
    """By differential evolution, as the likelihood is rugged. It needs priors that are firm."""
    sample, rng = model.usable_sample(y), np.random.default_rng(0)
    problem = WaveProblem(sample.values[:, 0].copy(), model.form, model.priors_for(sample), {}, {})

    def misfit(columns: Array) -> Array:
        height = problem.scores(np.ascontiguousarray(columns.T)).sum(axis=0)
        return np.asarray(np.where(np.isfinite(height), -height, 1e300))

    candidates = problem.draw_from_prior(_CANDIDATES, rng)
    from scipy import optimize  # slow to import

    best = optimize.differential_evolution(
        misfit,
        np.column_stack([candidates.min(axis=0), candidates.max(axis=0)]),
        init=candidates[np.argsort(misfit(candidates.T))[:_POPULATION]],
        maxiter=_GENERATIONS,
        polish=False,
        vectorized=True,
        updating="deferred",
        seed=0,
    )
    # The noise's precision may be integrated out and drawn, so take the median of many.
    found = problem.quantities(np.tile(best.x, (2001, 1)), rng)
    return {name: float(np.median(found[name])) for name in model.form.places}
