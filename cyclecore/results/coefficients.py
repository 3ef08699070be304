"""The coefficients of regressors and interventions, and the likelihood that counts them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from cyclecore.data.sample import Sample
from cyclecore.kernels.jit import Array
from cyclecore.parameters.scope import Scope
from cyclecore.statespace.engine import Describes, StateSpace
from cyclecore.statespace.smoothing import Smoothing
from cyclecore.statespace.system import System


def coefficient_moments(smoothing: Smoothing) -> Array:
    """(2, coefficients, dates): means and variances given all the data."""
    terms, (n, m) = smoothing.space.system.coefficients.values(), smoothing.filtered_mean.shape
    found = np.empty((2, len(terms), n))
    for k, term in enumerate(terms):
        weights = np.tile(np.eye(m)[term.state] * term.weight, (n, 1))
        drifts = (term.state, term.state) in smoothing.space.system.shocks
        moments = np.array(smoothing.moments(weights, one_sided=not drifts))
        found[:, k] = moments if drifts else moments[:, -1:]
    return found


def coefficient_table(names: list[str], mean: Array, variance: Array) -> pd.DataFrame:
    with np.errstate(divide="ignore", invalid="ignore"):
        t = mean / np.sqrt(variance)
    columns = {"estimate": mean, "std_error": np.sqrt(variance), "t": t}
    index = pd.Index(names, name="coefficient", dtype=object)
    return pd.DataFrame(columns | {"p_value": 2 * special.ndtr(-np.abs(t))}, index)


@dataclass(frozen=True)
class _Held:
    """A model whose coefficients start at known values."""

    model: Describes
    states: Array
    title = "held"

    def build(self, system: System, scope: Scope, sample: Sample) -> None:
        self.model.build(system, scope, sample)
        for term in system.coefficients.values():
            system.hold(term.state, float(self.states[term.state]))


def with_coefficients_held(smoothing: Smoothing) -> Smoothing:
    """A diffuse coefficient takes an observation out of the likelihood; a held one does not."""
    space = smoothing.space
    if not space.system.coefficients:
        return smoothing
    held = _Held(space.model, smoothing.smoothed[0][0])
    return Smoothing(StateSpace(held, space.sample, Scope("evaluate", fixed=space.scope.fixed)))
