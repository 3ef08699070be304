"""One set of parameters for many series, by maximising the sum of their likelihoods.

They share the search's coordinates, which scale with each one's data. So periods, dampings and the
ratios of shocks are the same in all, sizes go with a series' typical change, and drifts lie about
its own mean growth.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from cyclecore.data.sample import Data
from cyclecore.errors import checked_seed, whole_number
from cyclecore.inference import optimiser, search
from cyclecore.inference.run import Progress
from cyclecore.kernels.jit import Array
from cyclecore.models.linear import LinearModel
from cyclecore.notices import Minor, Serious
from cyclecore.parameters.scope import Scope
from cyclecore.results.decomposition import Decomposition
from cyclecore.results.fit import DISPENSABLE
from cyclecore.statespace.engine import StateSpace
from cyclecore.statespace.episodes import is_about_episodes
from cyclecore.statespace.smoothing import Smoothing

_STARTS = 8  # many series leave fewer modes than one


def space_of(model: LinearModel, y: Data, options: Mapping[str, Any]) -> StateSpace:
    held = {name: options[name] for name in ("fixed", "bounds") if name in options}
    return model._estimable(y, Scope("search", **held))


def pooled_fit(
    spaces: Mapping[str, StateSpace], options: Mapping[str, Any], progress: Progress[Any]
) -> tuple[dict[str, Decomposition], list[str]]:
    """Each series at the common estimates, and notices about the search."""
    free = {x.parameter.name: x for space in spaces.values() for x in space.scope.free}
    columns = {
        name: [list(free).index(x.parameter.name) for x in space.scope.free]
        for name, space in spaces.items()
    }

    def f(points: Array) -> Array:
        progress.check()
        return np.asarray(sum(x.loglike(points[:, columns[name]]) for name, x in spaces.items()))

    starts = options.get("starts")
    count = whole_number("starts", _STARTS if starts is None else starts, 1, 10_000)
    rng, every = np.random.default_rng(checked_seed(options.get("seed", 0))), list(free.values())
    optima = optimiser.maximise(
        optimiser.central_differences(f),
        search.choose_starts(f, every, count, rng),
        on_step=lambda share: progress.report(f"Fitting {len(spaces)} series together", share),
    )
    point, bound = search.settle_on_bounds(f, every, optima.points[0])
    results = {}
    for name, space in spaces.items():
        model: Any = space.model
        run = Smoothing(space.at(point[columns[name]]))
        results[name] = model.decomposition_type(model, space.sample, run)
    on_bound = [every[j].reported_name for j in bound]
    return results, _notices(optima, on_bound)


def _notices(optima: optimiser.Optima, on_bound: list[str]) -> list[str]:
    notices: list[str] = []
    if not optima.converged[optima.values > optima.values[0] - search.SAME_LOGLIKE].any():
        notices.append(Serious("The pooled search did not converge."))
    if on_bound:
        harmless = all(is_about_episodes(x) or x.startswith(DISPENSABLE) for x in on_bound)
        words = f"On a bound in the pooled fit: {', '.join(on_bound)}."
        notices.append(Minor(words) if harmless else words)
    return notices
