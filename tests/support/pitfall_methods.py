"""Every model and filter behind one interface, each with real data that suits it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property, partial

import numpy as np
import pandas as pd

import cyclecore as cc
from cyclecore.data.sample import as_sample
from cyclecore.models.mode import posterior_mode

BEFORE_2020 = slice(None, "2019Q4")


@cache
def gdp():
    return cc.log100(cc.example("us_gdp")["real_gdp"])


@cache
def panel():
    jobs = cc.to_frequency(cc.example("us_employment_sectors")[["construction"]], "quarterly")
    return pd.concat([gdp(), cc.log100(jobs)], axis=1).loc["1975Q1":"2022Q3"]


@cache
def growth():
    return gdp().diff(4)["1990Q1":]


@cache
def unemployment():
    return cc.to_frequency(cc.example("us_unemployment"), "quarterly").iloc[:, 0][:"2025Q3"]


@dataclass(frozen=True)
class Method:
    """`estimate` takes everything from the data; `hold` keeps the parameters of `result`."""

    name: str
    with_2020: Callable[[], pd.Series | pd.DataFrame]
    estimate: Callable[..., cc.Result]
    model: object = None

    @property
    def data(self):
        return self.with_2020()[BEFORE_2020].copy()

    @cached_property
    def result(self):
        return self.estimate(self.data)

    def hold(self, y):
        return (
            self.estimate(y) if self.model is None else self.model.decompose(y, self.result.params)
        )

    def __str__(self):
        return self.name


def _fitted(name, data, model, **options):
    return Method(name, data, partial(model.fit, **options), model)


def _at_posterior_mode(model, y):
    return model.decompose(y, posterior_mode(model, as_sample(y)).params)


def _at_default_priors(model, y):
    """This model is only ever sampled, which is slow; all that it takes from data is in these."""
    values = {name: float(prior.quantile(0.6)) for name, prior in model.priors_for(y).items()}
    return model.decompose(y, {"shift1": 1.0, "shift2": 2.0} | values)


def _multi_frequency(shocks):
    model = cc.MultiFrequency(shocks=shocks)
    return Method(f"{shocks} shocks", growth, partial(_at_default_priors, model), model)


_FINANCIAL = cc.FinancialCycle(seasonal=False)

BUTTERWORTH = _fitted("Butterworth", gdp, cc.Butterworth(2, 1))
COMPOSED = _fitted("composed", gdp, cc.Structural([cc.Trend(1, drift=True), cc.ARMA(2)]))
UC = _fitted("UC", gdp, cc.CorrelatedUC())
BN = _fitted("Beveridge-Nelson", gdp, cc.BeveridgeNelson())
SECTORS = _fitted("sectors", panel, cc.SectorCycles())
FINANCIAL = Method("financial", panel, partial(_at_posterior_mode, _FINANCIAL), _FINANCIAL)
SINGLE_SHOCK, SEPARATE_SHOCKS, NO_SHOCKS = map(_multi_frequency, ("single", "separate", "none"))
ONE_WAVE = _fitted("one wave", unemployment, cc.AsymmetricCycle())
WAVES = Method("wave by wave", unemployment, partial(cc.decompose_waves, starts="troughs"))
DESIGNED = Method("designed", gdp, cc.Butterworth(2, 4).design, cc.Butterworth(2, 4))

HP = Method("HP", gdp, cc.hp)
ONE_SIDED_HP = Method("one-sided HP", gdp, partial(cc.hp, one_sided=True))
BAXTER_KING = Method("Baxter-King", gdp, cc.baxter_king)
FILTERS = [
    HP,
    ONE_SIDED_HP,
    BAXTER_KING,
    Method("Christiano-Fitzgerald", gdp, cc.christiano_fitzgerald),
    Method("Hamilton", gdp, cc.hamilton),
    Method("random-walk Hamilton", gdp, partial(cc.hamilton, random_walk=True)),
    Method("BN filter", gdp, cc.bn_filter),
]

ONE_SERIES_LINEAR = [BUTTERWORTH, COMPOSED, UC, BN]
LINEAR = [*ONE_SERIES_LINEAR, SECTORS, FINANCIAL]
MULTI_FREQUENCY = [SINGLE_SHOCK, SEPARATE_SHOCKS, NO_SHOCKS]
SAMPLED = [*LINEAR, *MULTI_FREQUENCY]
ALL = [*SAMPLED, ONE_WAVE, WAVES, DESIGNED, *FILTERS]


def spoiled(y, rows, value=np.nan):
    """With this value in those rows of the last series."""
    table = pd.DataFrame(y).astype(object if isinstance(value, str) else float)
    table.iloc[rows, -1] = value
    return table if y.ndim == 2 else table.iloc[:, 0]
