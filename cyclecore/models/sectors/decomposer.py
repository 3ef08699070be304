"""`decompose` for a slider, which asks again and again: the model is built once."""

import numpy as np

from cyclecore.data.sample import Sample
from cyclecore.models.linear import LinearModel
from cyclecore.parameters.scope import Scope, Values, checked_values
from cyclecore.results.decomposition import Decomposition
from cyclecore.statespace.engine import StateSpace
from cyclecore.statespace.smoothing import Smoothing


class Decomposer:
    """For models whose form depends on the data's dates and gaps, but not on their values."""

    def __init__(self) -> None:
        self._form: StateSpace | None = None

    def __call__(self, model: LinearModel, sample: Sample, params: Values) -> Decomposition:
        sample, values, form = model.prepare(sample), checked_values(params), self._form
        if form is None or form.model != model or not _same_dates(form.sample, sample):
            result = model.decompose(sample, values)
            names = list(result.smoothing.space.scope.declared)
            self._form = StateSpace(model, sample, Scope("evaluate", inputs=names))
            return result
        declared = form.scope.declared
        if values.keys() != declared.keys() or not all(
            each.domain[0] <= values[name] <= each.domain[1] for name, each in declared.items()
        ):
            return model.decompose(sample, values)  # which has the defaults, and names any fault
        space = form.at(np.array([values[name] for name in declared])).with_values(sample.values)
        space.sample = sample
        return model.decomposition_type(model, sample, Smoothing(space))


def _same_dates(one: Sample, other: Sample) -> bool:
    """Whether the same series are observed at the same dates, and the same dates are unusual."""
    marks = [(x.names, x.unusual.episodes, x.unusual.volatility_change) for x in (one, other)]
    gaps = np.isnan(one.values), np.isnan(other.values)
    return bool(marks[0] == marks[1] and one.index.equals(other.index) and np.array_equal(*gaps))
