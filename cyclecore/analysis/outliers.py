"""Flag dates at which a series jumps far more than it usually does."""

import numpy as np
import pandas as pd

from cyclecore.data.sample import Data, as_sample
from cyclecore.errors import positive_number


def outliers(y: Data, threshold: float = 7.0) -> pd.Series:
    """The size of each extreme change, in robust standard deviations, by date.

    Changes are measured from the usual change in that season, against the median absolute one.
    """
    sample = as_sample(y, single=True, fewest=4)
    present = sample.series().dropna()
    positions = np.flatnonzero(~np.isnan(sample.values[:, 0]))
    steps = np.diff(positions)
    changes = present.diff().iloc[1:] / steps
    seasons = int(sample.years(1)) if sample.per_year in (4, 12) else 1
    seasons = seasons if len(changes) >= 8 * seasons else 1
    surprises = changes - changes.groupby(positions[1:] % seasons).transform("median")
    # Rounded data can have a median change of zero; the 90th percentile then stands in.
    scale = max(surprises.abs().median() / 0.6745, surprises.abs().quantile(0.9) / 1.645)
    if scale <= 1e-6 * sample.scales[0]:
        return surprises.iloc[:0]
    sizes = surprises / scale
    return sizes[sizes.abs() > positive_number("threshold", threshold)]
