"""A series that leads or lags a cycle: a shift of its phase (Rünstler, 2004).

The cycle must be balanced. Its companion state is then the same cycle a quarter turn ahead.
"""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from cyclecore.kernels.jit import Array
from cyclecore.parameters.expression import Scalar, cos, sin
from cyclecore.parameters.names import label
from cyclecore.parameters.priors import Beta, Normal
from cyclecore.parameters.scope import Parameter, Scope

QUARTER_TURN = math.pi / 2  # any further, and a shift is a change of sign and a smaller one
_ANY = -math.inf, math.inf
_LEVEL = 0.9


def shift_weights(
    scope: Scope, prefix: str, series: str, period: Scalar, *, wraps: bool
) -> list[Scalar]:
    """Of a cycle's state and its companion. It declares "lead[series]", through "phase[series]".

    With `wraps` a search may pass a quarter turn, and its caller must then turn the sign instead.
    """
    lead, phase = (label(f"{prefix}{kind}", series) for kind in ("lead", "phase"))
    if scope.mentions(lead):
        given = scope.value(Parameter(lead, _ANY, (-3, 3), Normal(0, 6)))
        angle = scope.derived[phase] = 2 * math.pi * given / period
        return [cos(angle), sin(angle)]
    limits = -QUARTER_TURN, QUARTER_TURN
    prior, search = Beta(2.0, 2.0, limits), None if wraps else limits
    angle = scope.value(Parameter(phase, _ANY, (-0.7, 0.7), prior, search, stands_for=lead))
    scope.report(lead, angle * period / (2 * math.pi))
    return [cos(angle), sin(angle)]


def peak_leads(leads: Any, period: float, damping: float, order: int) -> Array:
    """The shifts at which cycles with these leads are most correlated with the unshifted one.

    The correlation is a cosine about the lead, under an envelope that fades from zero (Trimbur,
    2006), so its peak is nearer zero.
    """
    leads = np.asarray(leads, float)
    h = np.abs(leads)[..., None] * np.linspace(0, 1, 501)

    def choose(x: Array, k: int) -> Any:
        return math.prod((x - j) / (j + 1) for j in range(k))

    terms = (
        choose(order - 1 + h, order - 1 - i) * choose(order - 1 - h, i) * damping ** (2 * i)
        for i in range(order)
    )
    heights = damping**h * sum(terms) * np.cos(2 * math.pi * (h - h[..., -1:]) / period)
    return np.asarray(leads * np.nan_to_num(heights).argmax(axis=-1) / 500)


def lead_table(
    result: Any, prefix: str = "", errors: Mapping[str, float] | None = None
) -> pd.DataFrame:
    """A row for each series: `lead`, its error and its 90% interval, if it was estimated."""
    names = pd.Index(result.sample.names, name="series")
    keys = [label(f"{prefix}lead", name) for name in names]
    table = pd.DataFrame({"lead": [result.params.get(key, 0.0) for key in keys]}, names)
    if "draws" in result.abilities:
        draws, tail = result.draws.reindex(columns=keys).set_axis(names, axis=1), (1 - _LEVEL) / 2
        edges = {"lead_lower": draws.quantile(tail), "lead_upper": draws.quantile(1 - tail)}
        return table.assign(lead_error=draws.std(), **edges)
    if not result.estimated:
        return table
    known = result.std_errors if errors is None else errors
    table["lead_error"] = [known.get(key, math.nan) for key in keys]
    half = special.ndtri((1 + _LEVEL) / 2) * table["lead_error"]
    return table.assign(lead_lower=table["lead"] - half, lead_upper=table["lead"] + half)
