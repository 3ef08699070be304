"""One likelihood at a time, as an outside optimiser asks. The model is bound to its data once."""

import contextlib
import math
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from cyclecore.data.sample import Data, Sample
from cyclecore.kernels.jit import Array
from cyclecore.parameters.scope import Scope, Values, checked_values
from cyclecore.statespace.engine import NO_INPUTS, StateSpace


class _Bound(NamedTuple):
    model: Any
    index: Any
    key: object
    space: StateSpace | None  # None if the model's form depends on the values
    domains: Array


_last: _Bound | None = None


def _identity(y: Data) -> tuple[Any, object] | None:
    """The dates, and all else about the data; None for a kind that has no cheap copy."""
    if isinstance(y, Sample):
        return None, y
    if not isinstance(y, pd.Series | pd.DataFrame) and type(y) is not np.ndarray:
        return None
    if (values := np.asarray(y)).dtype != float:
        return None
    names = tuple(y.columns) if isinstance(y, pd.DataFrame) else getattr(y, "name", None)
    return getattr(y, "index", None), (names, values.shape, values.tobytes())


def _bound(model: Any, y: Data, names: tuple[str, ...]) -> _Bound | None:
    global _last
    if (identity := _identity(y)) is None:
        return None
    index, key, last = identity[0], (identity[1], names), _last
    same = last is not None and last.key == key and (last.model is model or last.model == model)
    if (
        last
        and same
        and (last.index is index or (index is not None and index.identical(last.index)))
    ):
        return last
    space, domains = None, np.empty((2, 0))
    with contextlib.suppress(Exception):  # a fault is raised again below, in the usual words
        made = StateSpace(model, model.prepare(y), Scope("evaluate", inputs=names))
        space, domains = made, np.array([made.scope.declared[x].domain for x in names]).T
    _last = _Bound(model, index, key, space, domains)
    return _last


def one_loglike(model: Any, y: Data, params: Values) -> float:
    values = checked_values(params)
    bound, point = _bound(model, y, tuple(values)), np.array([list(values.values())])
    if bound and bound.space and values:
        inside = (bound.domains[0] <= point).all() and (point <= bound.domains[1]).all()
        if inside and math.isfinite(found := bound.space.loglike(point)[0]):
            return float(found)
    space = StateSpace(model, model.prepare(y), Scope("evaluate", fixed=values))
    return float(space.loglike(NO_INPUTS)[0])
