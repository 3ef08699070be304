"""A quick posterior around a fit, from which its bands allow for doubt about the estimates."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from cyclecore.data.sample import Sample
from cyclecore.inference.draws import Draws, SamplerSettings
from cyclecore.inference.optimiser import curvature_from_gradients, maximise
from cyclecore.inference.recorder import Recorder
from cyclecore.inference.run import Progress
from cyclecore.inference.sampler import MOST_FOR_MIXTURE, Sampler
from cyclecore.parameters.scope import Scope
from cyclecore.statespace.engine import StateSpace
from cyclecore.statespace.score import Score

_SETTINGS = SamplerSettings(seed=0, ess=100, max_draws=250)
_NORMAL_DRAWS = 64  # for each chain
_LEAST_CURVATURE = 0.25  # the sampler's coordinates are about as wide as the priors


def draws_around(
    model: Any, sample: Sample, found: pd.Series, held: Mapping[str, Any], progress: Progress[Any]
) -> tuple[Scope, Draws]:
    """A short run of the sampler; for many parameters, the normal curve at the nearest peak.

    `found` has the estimates and their other readings, and `held` the fit's `fixed` and `bounds`.
    """
    scope = Scope("sample", priors=model.priors, **held)
    space = StateSpace(model, sample, scope)
    if len(scope.free) <= MOST_FOR_MIXTURE:
        quiet = Progress[Any]()
        quiet.stop_flag = progress.stop_flag
        draws = Sampler(space, Recorder(_SETTINGS, quiet, lambda _: None)).run()
        progress.check()
        return scope, draws
    score = Score(space, progress.check, with_prior=True)
    start = np.array([_within(x.coordinate, found.get(x.parameter.name)) for x in scope.free])
    curvature = curvature_from_gradients(score, start, rough=True)
    peak = maximise(score, start[None], most_steps=100, curvature=curvature, gain_left=1e-2).points[
        0
    ]
    sizes, axes = np.linalg.eigh(np.nan_to_num(curvature_from_gradients(score, peak, rough=True)))
    shape = _SETTINGS.chains, _NORMAL_DRAWS
    normals = np.random.default_rng(0).standard_normal((shape[0] * shape[1] // 2, peak.size))
    steps = normals / np.sqrt(np.maximum(sizes, _LEAST_CURVATURE)) @ axes.T
    points = peak + np.vstack([steps, -steps])
    possible = points[np.isfinite(space.log_prior(points))]
    values = space.quantities(np.resize(possible if len(possible) else peak, points.shape))
    varying = [n for n, x in (scope.reported | scope.derived).items() if not np.isscalar(x)]
    return scope, Draws({n: values[n].reshape(shape) for n in varying}, {}, "converged", _SETTINGS)


def _within(coordinate: Any, value: float | None) -> float:
    """An estimate on a bound is infinitely far away in the sampler's coordinates."""
    (low, high), (first, last) = coordinate.bounds, coordinate.typical
    if value is None:
        return float(coordinate.at_share(0.5))
    low, high = (
        edge if np.isinf(edge) else (edge + inner) / 2
        for edge, inner in ((low, first), (high, last))
    )
    return float(coordinate.from_value(np.clip(value, low, high)))
