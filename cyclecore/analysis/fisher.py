"""Fisher's (1929) test for a hidden periodicity."""

import math
from decimal import Decimal, localcontext

import numpy as np
import pandas as pd

from cyclecore.data.sample import Data, as_sample
from cyclecore.errors import InputError

# With this many ordinates expected above g, the chance of none is below exp(-40).
_CERTAIN = 40


def _tail(g: float, m: int) -> float:
    """The chance that the largest of m white-noise ordinates has a share above g."""
    if m * (1 - g) ** (m - 1) > _CERTAIN:
        return 1.0
    with localcontext(prec=60):  # the terms alternate, and reach exp(40)
        terms = (
            (-1) ** (k - 1) * math.comb(m, k) * max(1 - k * Decimal(g), Decimal(0)) ** (m - 1)
            for k in range(1, min(m, 5 * _CERTAIN) + 1)
        )
        return min(float(sum(terms)), 1.0)


def fisher_g(y: Data) -> pd.Series:
    """Fisher's test for a hidden period. Frequencies zero and pi are left out.

    Parameters
    ----------
    y
        One series, dated if possible.

    Returns
    -------
    Series
        The periodogram's largest share "g", its "period", and its exact "p_value" under Gaussian
        white noise.

    Examples
    --------
    >>> round(cc.fisher_g(np.sin(np.arange(100) * np.pi / 10))["period"])
    20
    """
    series = as_sample(y, single=True, fewest=5).series()
    series = series.loc[series.first_valid_index() : series.last_valid_index()]
    if series.hasnans:
        raise InputError(
            f"Fisher's test needs an unbroken series, but {series.isna().idxmax()} is missing. "
            "Fill the gap or shorten the sample."
        )
    everything = np.abs(np.fft.rfft(series - series.mean())) ** 2
    power = everything[1 : (len(series) + 1) // 2]
    if power.sum() <= 1e-20 * everything.sum():
        raise InputError("The series only alternates, and Fisher's test leaves that period out.")
    g, period = float(power.max() / power.sum()), len(series) / (power.argmax() + 1)
    return pd.Series({"g": g, "period": period, "p_value": _tail(g, len(power))})
