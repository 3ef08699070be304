"""The Beveridge-Nelson decomposition of an ARIMA(p, 1, q)."""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate
from typing import Any

import numpy as np
import pandas as pd

from cyclecore.calls import Call
from cyclecore.data.sample import Sample
from cyclecore.inference import optimiser
from cyclecore.kernels.jit import Array
from cyclecore.methods import Method
from cyclecore.models import arma, blocks
from cyclecore.models.components import drift_parameter
from cyclecore.models.correlated.results import ARMADecomposition, ARMAFit, ARMAPosterior
from cyclecore.models.correlated.starts import cancelling
from cyclecore.models.linear import LinearModel
from cyclecore.parameters.priors import Gamma
from cyclecore.parameters.scope import Free, Parameter, Scope
from cyclecore.results.decomposition import normal_table, smoothing_at
from cyclecore.results.quoted import GROWTH
from cyclecore.statespace.system import System

_NUDGE = 1e-5  # of a standard error


@dataclass(frozen=True, eq=False, repr=False)
class BNDecomposition(ARMADecomposition):
    """The BN trend is a forecast, so `components` and `filtered` are the same one-sided values.

    Given the parameters they are soon known exactly, so bands have width only early on and at gaps.
    """

    _looks_back = True

    def _component(self, name: str, one_sided: bool) -> tuple[Array, Array]:
        if name == GROWTH:  # the change from one forecast to the next, which is known
            growth = self._quoted[name].of(lambda x: self._component(x, True)[0], self.sample)
            return growth, 0 * growth
        return super()._component(name, one_sided=True)

    def weights(
        self, date: object = None, component: str = "cycle", *, one_sided: bool = True
    ) -> pd.Series | pd.DataFrame:
        return super().weights(date, component, one_sided=True)

    @property
    def long_run_multiplier(self) -> float:
        """θ(1) / φ(1): how much of a surprise stays in the series for good."""
        return float(self.derived["long_run_multiplier"])

    @property
    def notices(self) -> list[str]:
        notices = super().notices
        if np.abs(arma.inverted_roots(-self._coefficients("theta"))).max(initial=0) > 1 + 1e-6:
            notices.append(
                "The MA part is not invertible, so sd and the long-run multiplier do not describe "
                "the forecast errors. The trend and cycle are not affected."
            )
        return notices


@dataclass(frozen=True, eq=False, repr=False)
class BNFit(BNDecomposition, ARMAFit):
    """Its bands add the doubt about the estimates, which is nearly all the doubt that there is."""

    @cached_property
    def _nudged(self) -> dict[str, BNDecomposition]:
        """With each estimate in turn moved a little."""
        nudged = {}
        for name, error in self.std_errors.dropna()[lambda error: error > 0].items():
            moved = {**self.params, name: self.params[name] + _NUDGE * error}
            run = smoothing_at(self.model, self.sample, moved)
            nudged[name] = BNDecomposition(self.model, self.sample, run)
        return nudged

    def _estimation_variance(self, component: str) -> Array:
        """By the delta method."""
        base, known = self._component(component, True)[0], self.std_errors[list(self._nudged)]
        slopes = [
            (moved._component(component, True)[0] - base) / (_NUDGE * known[name])
            for name, moved in self._nudged.items()
        ]
        G = np.reshape(slopes, (len(known), base.size))
        covariance = self.estimate.covariance.loc[known.index, known.index].to_numpy()
        return np.asarray(((covariance @ G) * G).sum(axis=0).clip(min=0))

    def bands(
        self,
        component: str = "cycle",
        level: float = 0.9,
        *,
        one_sided: bool = False,
        estimation: bool | None = None,
    ) -> pd.DataFrame:
        """Columns mean, sd, lower and upper. A parameter with no standard error counts as known."""
        if self._doubt(estimation) is not None:
            return super().bands(component, level, estimation=True)
        mean, variance = self._component(self._known(component), one_sided=True)
        variance = variance + self._estimation_variance(component)
        return normal_table(mean, variance, level, self.sample.index)


@dataclass(frozen=True)
class BeveridgeNelson(LinearModel):
    """φ(L) (Δy - drift) = θ(L) u. The trend is the series' long-run forecast, less the drift.

    It estimates "drift", "phi1", ..., "theta1", ... and "sd", the standard deviation of u.

    Parameters
    ----------
    p
        The autoregressive order.
    q
        The moving-average order.
    priors
        By name, priors that replace the defaults.
    episodes
        Unusual spans such as "2020Q1:2021Q2", or "auto" to find them.
    volatility_change
        A date from which all shocks change in size, by an estimated ratio.
    aggregate
        By series of a lower frequency, what each value is: its period's "mean", "sum" or "end".

    Examples
    --------
    >>> y = cc.log100(cc.example("us_gdp")["real_gdp"])[:"2019Q4"]
    >>> list(cc.BeveridgeNelson(1, 0).fit(y).params.index)
    ['drift', 'phi1', 'sd']
    """

    p: int = 2
    q: int = 2

    default_starts = 48
    decomposition_type = BNDecomposition
    fit_type = BNFit
    posterior_type = ARMAPosterior

    def __post_init__(self) -> None:
        super().__post_init__()
        arma.check_orders(self.p, self.q)

    @property
    def title(self) -> str:
        return f"Beveridge-Nelson ({self.p}, {self.q})"

    def build(self, system: System, scope: Scope, sample: Sample) -> None:
        size, order = sample.scales[0], max(self.p, self.q, 1)
        drift = scope.value(drift_parameter("drift", sample.mean_change(), size))
        phi = arma.ar_coefficients(scope, sample, self.p, persistent=False)
        theta = arma.ma_coefficients(scope, self.q)
        prior = Gamma(1.0, 1 / size)
        sd = scope.value(Parameter("sd", (0, math.inf), (0.6 * size, 1.1 * size), prior))

        # One shock drives both: the trend through ψ(1), and the cycle through the ARMA whose
        # numerator is (θ(L) - ψ(1) φ(L)) / (1 - L).
        ar: list[Any] = [1.0, *(-x for x in phi), *[0.0] * order][:order]
        ma: list[Any] = [1.0, *theta, *[0.0] * order][:order]
        remainder = 1.0 - sum(phi)
        # A unit root is refused later, as a cycle that never dies away.
        multiplier = (1.0 + sum(theta)) / (remainder if remainder != 0 else 1.0)
        numerator = accumulate(b - multiplier * a for a, b in zip(ar, ma, strict=True))
        (trend,) = blocks.trend_states(system, 1, sample.first_value())
        cycle = arma.arma_states(system, phi, order)
        weights = {trend: multiplier, **dict(zip(cycle, numerator, strict=True))}
        arma.share_shock(system, weights, sd * sd)
        system.drift[trend] = drift
        system.observe("trend", trend)
        system.observe("cycle", cycle[0])
        scope.derived["long_run_multiplier"] = multiplier

    def _starts(
        self,
        sample: Sample,
        free: list[Free],
        f: optimiser.Objective,
        count: int,
        rng: np.random.Generator,
    ) -> Array:
        return np.vstack([super()._starts(sample, free, f, count, rng), cancelling(free, count)])


METHOD = Method(
    "beveridge-nelson",
    BeveridgeNelson,
    "The Beveridge-Nelson decomposition of an ARIMA model",
    "us_gdp --transform log100 --end 2019Q4 --p 1 --q 0",
    compared={"Beveridge-Nelson": lambda _: Call(BeveridgeNelson(), "fit")},
    page="trend_or_cycle",
)
