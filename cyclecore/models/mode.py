"""The peak of a posterior: a quick stand-in for sampling, to follow priors as they change."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from cyclecore.data.sample import Sample
from cyclecore.inference import optimiser, search
from cyclecore.kernels.jit import Array
from cyclecore.kernels.lanes import LANES
from cyclecore.parameters.scope import Scope
from cyclecore.statespace.score import Score

_GAIN_LEFT = 1e-3


@dataclass(frozen=True, eq=False)
class Mode:
    """It is the peak over the sampler's coordinates, which lies near the posterior medians."""

    params: pd.Series
    values: dict[str, float]  # of the free parameters
    curvature: Array | None = None


def posterior_mode(model: Any, sample: Sample, near: Mode | None = None, **held: Any) -> Mode:
    """With the mode under other priors in `near`, this takes only a few steps.

    `held` may give `fixed` and `bounds`.
    """
    space = model._estimable(sample, Scope("sample", priors=model.priors, **held))
    if not space.scope.free:
        return Mode(pd.Series(space.scope.reported), {})
    free, score = space.scope.free, Score(space, with_prior=True)
    names = [each.parameter.name for each in free]
    starts = search.spread_points(free, LANES, np.random.default_rng(0))
    starts[0], curvature = [each.coordinate.at_share(0.5) for each in free], None
    if near is not None and list(near.values) == names:
        with np.errstate(all="ignore"):
            known = np.array([x.coordinate.from_value(near.values[x.parameter.name]) for x in free])
        starts, curvature = np.where(np.isfinite(known), known, starts[:1]), near.curvature
    peak = optimiser.maximise(score, starts, curvature=curvature, gain_left=_GAIN_LEFT).points[:1]
    found = space.quantities(peak)
    mode = Mode(search.reported_at(space, peak).iloc[0], {n: float(found[n][0]) for n in names})
    if near is not None:
        return mode
    return replace(mode, curvature=optimiser.curvature_from_gradients(score, peak[0], rough=True))
