"""The unobserved-components model whose trend and cycle shocks may be correlated."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from cyclecore.calls import Call
from cyclecore.charts import palette
from cyclecore.charts.drawing import ZERO_LINE, Rows, line, over_time
from cyclecore.data.sample import Data, Sample
from cyclecore.errors import InputError
from cyclecore.inference.optimiser import Objective
from cyclecore.inference.run import Run
from cyclecore.kernels.jit import Array
from cyclecore.methods import Method
from cyclecore.models import arma, blocks
from cyclecore.models.components import drift_parameter, trend_size
from cyclecore.models.correlated.profile import start_profile
from cyclecore.models.correlated.results import ARMADecomposition, ARMAFit, ARMAPosterior
from cyclecore.models.correlated.starts import faint_waves
from cyclecore.models.linear import LinearModel
from cyclecore.parameters.expression import equals
from cyclecore.parameters.priors import Beta, Gamma, Prior
from cyclecore.parameters.scope import Free, Parameter, Scope, Values, checked_values
from cyclecore.records import by_fields
from cyclecore.results.display import Displayed
from cyclecore.results.fit import Fit
from cyclecore.statespace.engine import StateSpace
from cyclecore.statespace.system import System

_CORRELATION = Parameter("correlation", (-1, 1), (-0.98, 0.98), Beta(1, 1, (-1.0, 1.0)))


class _LenientScope(Scope):
    """The correlation is declared free but will not be estimated, so it need not be identified."""


@dataclass(frozen=True, eq=False, repr=False)
class CorrelationTest(Displayed):
    """The likelihood-ratio test that the shocks are uncorrelated, with the two fits behind it."""

    free: Fit
    restricted: Fit

    @property
    def statistic(self) -> float:
        return max(2 * (self.free.loglike - self.restricted.loglike), 0.0)

    @property
    def p_value(self) -> float:
        """From the chi-squared distribution with one degree of freedom."""
        return float(special.chdtrc(1, self.statistic))

    @property
    def notices(self) -> list[str]:
        fits, notices = (self.free, self.restricted), []
        if not all(fit.converged for fit in fits):
            notices.append("A search did not converge, so the statistic may be wrong.")
        if bound := sorted({name for fit in fits for name in fit.estimate.on_bound}):
            notices.append(
                f"A fit has {' and '.join(bound)} on a bound, so the p-value is only a rough guide."
            )
        return notices

    def _heading(self) -> str:
        return (
            f"Correlation {self.free.params['correlation']:.3f} against zero: likelihood ratio "
            f"{self.statistic:.3f}, p-value {self.p_value:.3g}"
        )

    def _table(self) -> pd.DataFrame:
        return pd.DataFrame({"free": self.free.params, "restricted": self.restricted.params})

    @property
    def unconverged(self) -> bool:
        return self.free.unconverged or self.restricted.unconverged

    def _charts(self) -> Rows:
        cycles = (
            line(self.restricted.components["cycle"], "correlation 0", palette.DATA),
            line(self.free.components["cycle"], "correlation estimated", palette.CYCLE),
        )
        return [[over_time("Cycle", self.free.sample.index, ZERO_LINE, *cycles)]]


@dataclass(frozen=True)
class CorrelatedUC(LinearModel):
    """A random walk with drift plus an ARMA(p, q) cycle.

    It estimates "drift", "phi1", ..., "theta1", ..., the shocks' "trend_sd" and "cycle_sd", and
    their "correlation"; hold that with `fixed={"correlation": 0}`.

    Parameters
    ----------
    p
        The autoregressive order.
    q
        The moving-average order.
    stochastic_drift
        The drift is itself a random walk (Clark, 1987), and "drift_sd" replaces "drift".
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
    >>> bool(cc.CorrelatedUC().fit(y).params["correlation"] < 0)
    True
    """

    p: int = 2
    q: int = 0
    stochastic_drift: bool = False

    default_starts, undated = 48, True
    decomposition_type = ARMADecomposition
    fit_type = ARMAFit
    posterior_type = ARMAPosterior

    def __post_init__(self) -> None:
        super().__post_init__()
        arma.check_orders(self.p, self.q)

    @property
    def title(self) -> str:
        return f"Correlated UC ({self.p}, {self.q}){', stochastic drift' * self.stochastic_drift}"

    def build(self, system: System, scope: Scope, sample: Sample) -> None:
        size = sample.scales[0]
        # The covariance is linear in each sd, so only without it is the likelihood smooth in sd².
        uncorrelated = scope.fixed.get("correlation") == 0

        def shock(name: str, mean: float, squared: bool) -> Any:
            typical, prior = (mean / 8, 2 * mean), Gamma(1.0, 1 / mean)
            return scope.value(Parameter(name, (0, math.inf), typical, prior, is_sd=squared))

        trend = blocks.trend_states(system, 1 + self.stochastic_drift, sample.first_value())
        if self.stochastic_drift:
            drift_sd = shock("drift_sd", trend_size(sample, 2) / 2, True)
            system.set_shock(trend[1], trend[1], drift_sd**2)
        else:
            drift = drift_parameter("drift", sample.mean_change(), size)
            system.drift[trend[0]] = scope.value(drift)
        phi = arma.ar_coefficients(scope, sample, self.p)
        theta = arma.ma_coefficients(scope, self.q)
        trend_sd, cycle_sd = (shock(f"{x}_sd", size, uncorrelated) for x in ("trend", "cycle"))
        covariance = scope.value(_CORRELATION) * trend_sd * cycle_sd
        scope.derived["covariance"] = covariance

        cycle = arma.arma_states(system, phi, max(self.p, self.q + 1))
        weights = dict(zip(cycle, [1.0, *theta], strict=False))
        arma.share_shock(system, weights, cycle_sd**2)
        system.set_shock(trend[0], trend[0], trend_sd**2)
        for state, weight in weights.items():
            system.set_shock(trend[0], state, weight * covariance)
        system.observe("trend", trend[0])
        system.observe("cycle", cycle[0])
        if self.stochastic_drift:
            system.track("drift", trend[1])
        estimated = "correlation" not in scope.fixed and not isinstance(scope, _LenientScope)
        if scope.task != "evaluate" and estimated:
            _check_identified(scope, phi, theta)

    def _starts(
        self, sample: Sample, free: list[Free], f: Objective, count: int, rng: np.random.Generator
    ) -> Array:
        narrow = faint_waves(free, f, count, len(sample.index), sample.scales[0])
        return np.vstack([super()._starts(sample, free, f, count, rng), narrow])

    def priors_for(self, y: Data) -> dict[str, Prior]:
        """Given even when the correlation is not identified, since it may yet be held."""
        scope = StateSpace(self, self._sample(y), _LenientScope("sample", priors=self.priors)).scope
        return {each.parameter.name: each.prior for each in scope.free}

    def test_correlation(self, y: Data, *, fixed: Values | None = None) -> CorrelationTest:
        """Fit with the correlation free and at zero, and compare the likelihoods."""
        held = _without_correlation(fixed)
        free = self.fit(y, fixed=held)
        return CorrelationTest(free, self.fit(free.sample, fixed=held | {"correlation": 0.0}))

    def profile(
        self,
        y: Data,
        correlations: Sequence[float] | None = None,
        *,
        fixed: Values | None = None,
    ) -> pd.DataFrame:
        """The best fit at each correlation: columns "loglike", the parameters and "converged".

        The default grid runs from -1 to 1 in steps of 0.02.
        """
        return self.start_profile(y, correlations, fixed=fixed).wait()

    def start_profile(
        self,
        y: Data,
        correlations: Sequence[float] | None = None,
        *,
        fixed: Values | None = None,
    ) -> Run[pd.DataFrame]:
        """`profile` in the background."""
        grid = np.arange(-50, 51) / 50 if correlations is None else correlations
        scope = _LenientScope("search", fixed=_without_correlation(fixed))
        return start_profile(self._estimable(y, scope), grid)


def _without_correlation(fixed: Values | None) -> dict[str, float]:
    held = checked_values(fixed)
    if "correlation" in held:
        raise InputError("The correlation is what varies here, so it cannot be among the fixed.")
    return held


def _order(coefficients: list[Any]) -> int:
    return max((lag for lag, x in enumerate(coefficients, 1) if not equals(x, 0)), default=0)


def _check_identified(scope: Scope, phi: list[Any], theta: list[Any]) -> None:
    """The order condition of the paper's footnote 3, allowing for held values."""
    for name in ("trend_sd", "cycle_sd"):
        if scope.fixed.get(name) == 0:
            raise InputError(
                f"The correlation is not identified: with {name} held at zero there is only one "
                "shock. Hold the correlation too."
            )
    p, q = _order(phi), _order(theta)
    moments = max(p, q + 1) + 1
    names = [each.reported_name for each in scope.free]
    unknown = sum(n.startswith(("theta", "ma_", "trend_", "cycle_", "correlation")) for n in names)
    if unknown > moments:
        raise InputError(
            f"The correlation is not identified with an ARMA({p}, {q}) cycle: the data give "
            f"{moments} autocovariances for {unknown} unknowns, so many correlations fit equally "
            f"well. It needs p ≥ q + 2. Raise p to {q + 2}, or hold the correlation at a value."
        )


_CLARK = Call(CorrelatedUC(stochastic_drift=True), "fit", {"fixed": {"correlation": 0}})
METHOD = Method(
    "trend-or-cycle",
    CorrelatedUC,
    "Unobserved components with correlated shocks",
    "us_gdp --transform log100 --end 2019Q4 --fixed correlation=0",
    compared={"Clark UC": lambda _: _CLARK, "Correlated UC": lambda _: Call(CorrelatedUC(), "fit")},
    page="trend_or_cycle",
    records=[by_fields("correlation test", CorrelationTest)],
)
