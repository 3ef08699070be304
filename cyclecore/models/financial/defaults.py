"""The financial-cycle model's parameters, with defaults that follow the data's size and frequency.

Sizes are multiples of a series' typical change over a year, which neither a seasonal pattern nor
a stretch of annual values distorts.
"""

import math
from typing import NamedTuple

import numpy as np

from cyclecore.data.sample import Sample
from cyclecore.inference.parameters import Parameter
from cyclecore.inference.priors import Beta, Gamma, InverseGamma, Prior
from cyclecore.models.components import LARGEST_DAMPING

# Section 4.1, for quarterly data. The paper's text swaps the two gamma rates.
PERIOD_PRIORS = {"financial": Gamma(321.3, 4.617), "business": Gamma(55.88, 1.925)}
DAMPING_PRIORS = {"financial": Beta(321.3, 4.617), "business": Beta(55.88, 1.925)}
SEARCH_YEARS = {"financial": (10.0, 40.0), "business": (2.0, 12.0)}


class _Shock(NamedTuple):
    size: float  # the prior's root mean variance in quarterly data, in yearly changes
    growth: float  # the power of the time step that the variance grows with
    shape: float  # of the prior; the larger, the firmer


_SHOCKS = {
    "financial": _Shock(0.15, 1, 1.0),
    "business": _Shock(0.18, 1, 2.0),
    "level": _Shock(0.03, 1, 2.0),
    # Firm, as in section 4.2: left free, the slope takes the cycles' place.
    "slope": _Shock(0.014, 3, 20.0),
    "seasonal": _Shock(0.002, 2, 2.0),
    "noise": _Shock(0.03, 0, 2.0),
    "early_noise": _Shock(0.15, 0, 2.0),
}


def label(kind: str, *series: object) -> str:
    """A parameter's or component's name, such as "financial_var[credit]"."""
    return f"{kind}[{','.join(map(str, series))}]"


def yearly_change(sample: Sample, series: int) -> float:
    """The standard deviation of a series' changes over a year."""
    column, lag = sample.values[:, series], max(round(sample.years(1)), 1)
    changes = column[lag:] - column[:-lag]
    changes = changes[~np.isnan(changes)]
    stepwise = sample.scales[series] * math.sqrt(lag)
    return max(float(changes.std()), 0.05 * stepwise) if changes.size >= 8 else stepwise


def shock_size(kind: str, sample: Sample, series: int) -> float:
    """A typical standard deviation for one of a series' shocks."""
    shock, quarters = _SHOCKS[kind], 4 / sample.years(1)
    return float(shock.size * yearly_change(sample, series) * quarters ** (shock.growth / 2))


def variance(kind: str, sample: Sample, series: int) -> Parameter:
    mean, shape = shock_size(kind, sample, series) ** 2, _SHOCKS[kind].shape
    # An inverse gamma keeps a variance off zero, but a series need not have a financial cycle.
    prior: Prior = (
        Gamma(shape, shape / mean)
        if kind == "financial"
        else InverseGamma(shape, (shape - 1) * mean)
    )
    # Loadings are relative to a cycle's variance, which therefore cannot be exactly zero.
    search = (1e-8 * mean, math.inf) if kind in PERIOD_PRIORS else None
    name = label(f"{kind}_var", sample.names[series])
    return Parameter(name, (0, math.inf), (mean / 10, 4 * mean), prior, search)


def period(kind: str, name: str, sample: Sample) -> Parameter:
    quarterly = PERIOD_PRIORS[kind]
    prior = Gamma(quarterly.shape, quarterly.rate * 4 / sample.years(1))
    low, high = (max(sample.years(edge), 2.0) for edge in SEARCH_YEARS[kind])
    return Parameter(name, (2, math.inf), prior.interval(0.99), prior, (low, high), is_period=True)


def damping(kind: str, name: str, sample: Sample) -> Parameter:
    """The default describes the same persistence over a year, whatever the frequency."""
    prior, quarters = DAMPING_PRIORS[kind], 4 / sample.years(1)
    low, high = (edge**quarters for edge in prior.interval())
    if quarters != 1:
        prior = Beta.between(low, high)
    return Parameter(name, (0, LARGEST_DAMPING), (low, high), prior, (0, 0.9995**quarters))
