"""The financial-cycle model's parameters, with defaults that follow the data's size and frequency.

Sizes are multiples of the spread of a series' changes over a year, or of its roughness: the spread
of the steps in those changes. Neither a seasonal pattern nor annual history distorts them.
"""

import math
from typing import NamedTuple

import numpy as np

from cyclecore.data.sample import Sample
from cyclecore.kernels.jit import Array
from cyclecore.models.components import LARGEST_DAMPING
from cyclecore.parameters.names import label
from cyclecore.parameters.priors import Beta, Gamma, InverseGamma
from cyclecore.parameters.scope import Parameter

# Section 4.1, for quarterly data. The paper's text swaps the two gamma rates.
PERIOD_PRIORS = {"financial": Gamma(321.3, 4.617), "business": Gamma(55.88, 1.925)}
DAMPING_PRIORS = {"financial": Beta(321.3, 4.617), "business": Beta(55.88, 1.925)}
SEARCH_YEARS = {"financial": (10.0, 40.0), "business": (2.0, 12.0)}


class _Shock(NamedTuple):
    size: float  # the root of the prior's mean variance, in the unit that suits the shock
    growth: float  # the power of the time step that the variance grows with
    family: type[Gamma | InverseGamma]
    shape: float  # the larger, the firmer


# In yearly changes, for quarterly data; near the paper's own priors for US and Dutch data.
_SLOW_SHOCKS = {
    "financial": _Shock(0.15, 1, Gamma, 1.0),  # a series need not have this cycle at all
    "business": _Shock(0.18, 1, InverseGamma, 2.0),
    "slope": _Shock(0.014, 3, InverseGamma, 20.0),  # left free, it takes the cycles' place
    "early_noise": _Shock(0.25, 0, Gamma, 2.0),
}
# In the series' roughness, which caps them. The paper's inverse gammas were centred on its own
# posteriors; centred anywhere else, their long tails give the posterior a second mode.
_FAST_SHOCKS = {
    "level": _Shock(0.2, 1, Gamma, 2.0),
    "seasonal": _Shock(0.04, 0, Gamma, 2.0),
    "noise": _Shock(0.22, 0, Gamma, 2.0),
}
_FEWEST_CHANGES = 8


def _spread(changes: Array, floor: float, otherwise: float) -> float:
    known = changes[~np.isnan(changes)]
    return max(float(known.std()), floor) if known.size >= _FEWEST_CHANGES else otherwise


def shock_size(kind: str, sample: Sample, series: int) -> float:
    """A typical standard deviation for one of a series' shocks."""
    column, year = sample.ordinary_values[:, series], max(round(sample.years(1)), 1)
    changes, stepwise = column[year:] - column[:-year], sample.scales[series] * math.sqrt(year)
    yearly = _spread(changes, 0.01 * stepwise, stepwise)
    if kind in _SLOW_SHOCKS:
        shock = _SLOW_SHOCKS[kind]
        return float(shock.size * yearly * (4 / sample.years(1)) ** (shock.growth / 2))
    shock, step = _FAST_SHOCKS[kind], int(np.median(np.diff(np.flatnonzero(~np.isnan(column)))))
    roughness = _spread(changes[step:] - changes[:-step], 0.01 * yearly, yearly)
    return float(shock.size * roughness / step ** (shock.growth / 2))


def variance(kind: str, sample: Sample, series: int) -> Parameter:
    *_, family, shape = (_SLOW_SHOCKS | _FAST_SHOCKS)[kind]
    mean = shock_size(kind, sample, series) ** 2
    prior = family(shape, shape / mean if family is Gamma else (shape - 1) * mean)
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
