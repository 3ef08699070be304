"""What the natural rate's model believes about its trends before the first date."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from cyclecore.errors import InputError
from cyclecore.parameters.expression import Scalar

StateRows = Sequence[Sequence[str | float]]  # each a state's name, its mean, and its covariances
_NEEDED = "ystar", "ystar_1", "g_1", "z_1"
_QUARTERS = 32
_VARIANCES = {"ystar_1": 4.0, "g_1": 0.04, "z_1": 1.0}  # of the default


def checked_state(table: Any) -> tuple[tuple[Any, ...], ...]:
    """As tuples, which can be hashed and stored."""
    if isinstance(table, pd.DataFrame):
        table = (table if "state" in table else table.reset_index()).to_numpy().tolist()
    try:
        rows = tuple((str(name), *map(float, numbers)) for name, *numbers in table or ())
        cov = np.array([row[2:] for row in rows], float).reshape(len(rows), len(rows))
    except (TypeError, ValueError):
        raise InputError(
            "initial_state needs a row for each state: its name, its mean, and its covariance with "
            "each state in turn."
        ) from None
    if rows and (missing := set(_NEEDED) - {row[0] for row in rows}):
        raise InputError(f"initial_state has no row for {', '.join(sorted(missing))}.")
    usable = all(np.isfinite(np.array(row[1:], float)).all() for row in rows) and np.allclose(
        cov, cov.T
    )
    if rows and not (usable and np.linalg.eigvalsh(cov).min() > -1e-9):
        raise InputError("initial_state's numbers do not form a mean and a covariance matrix.")
    return rows


def _from_a_line(output: pd.Series) -> StateRows:
    values = output.to_numpy()[:_QUARTERS]
    dates = np.flatnonzero(~np.isnan(values))
    slope, level = np.polyfit(dates - 2, values[dates], 1)
    # Potential in the fourth quarter is that of the third, plus growth.
    made = np.array([[1, 1, 0], [1, 0, 0], [0, 1, 0], [0, 0, 1]])
    cov = made @ np.diag(list(_VARIANCES.values())) @ made.T
    return [(n, m, *c) for n, m, c in zip(_NEEDED, made @ [level, slope, 0], cov, strict=True)]


def trends_at_start(
    rows: Any, output: pd.Series, growth_variance: Scalar, other_variance: Scalar
) -> tuple[dict[str, float], dict[tuple[str, str], Scalar]]:
    """Means and covariances, by name. The 2017 model has only lags of g and z to step from."""
    rows = rows or _from_a_line(output)
    mean = {name: float(x) for name, x, *_ in rows}
    cov: dict[tuple[str, str], Scalar] = {
        (row[0], name): float(x) for row in rows for name, x in zip(mean, row[2:], strict=True)
    }
    for name, variance in (("g", growth_variance), ("z", other_variance)):
        if name not in mean:
            lag = f"{name}_1"
            for other in mean:
                cov[name, other] = cov[other, name] = cov[lag, other]
            mean[name], cov[name, name] = mean[lag], cov[lag, lag] + variance
    return mean, cov
