"""Flag dates at which a series jumps far more than it usually does."""

import numpy as np
import pandas as pd

from cyclecore.data.jumps import robust_scale, surprises
from cyclecore.data.sample import FEWEST_OBSERVATIONS, Data, Sample, as_sample
from cyclecore.errors import positive_number

_THRESHOLD = 7.0
_MOST_NAMED = 4


def outliers(y: Data, threshold: float = _THRESHOLD) -> pd.Series:
    """Find extreme changes.

    Changes are measured from the usual change in that season, against the median absolute one.

    Parameters
    ----------
    y
        One series, dated if possible.
    threshold
        In robust standard deviations.

    Returns
    -------
    Series
        The size of each, in those units, by date.

    Examples
    --------
    >>> str(cc.outliers(cc.log100(cc.example("us_gdp"))).index[0])
    '2020Q2'
    """
    sample = as_sample(y, single=True, fewest=4)
    threshold, (rows, changes) = positive_number("threshold", threshold), surprises(sample)
    scale = robust_scale(changes)
    extreme = (np.abs(changes) > threshold * scale) & (scale > 1e-6 * sample.scales[0])
    return pd.Series(changes[extreme] / scale, sample.index[rows[extreme]], name=sample.names[0])


def jump_notices(
    sample: Sample, threshold: float = _THRESHOLD, advice: str = "consider excluding them"
) -> list[str]:
    """Name the largest jumps, for a method that has no prediction errors to reveal them."""
    if np.isfinite(sample.values[:, 0]).sum() < FEWEST_OBSERVATIONS:
        return []
    sizes = outliers(sample, threshold).abs()
    sizes = sizes[~sizes.index.isin(sample.index[sample.in_episodes[:, 0]])]
    if sizes.empty:
        return []
    dates = ", ".join(map(str, sorted(sizes.nlargest(_MOST_NAMED).index)))
    dates += f" and {len(sizes) - _MOST_NAMED} more" if len(sizes) > _MOST_NAMED else ""
    return [
        f"Extreme jumps at {dates} (up to {sizes.max():.0f} times the usual change) can distort "
        f"the whole history; {advice}."
    ]
