"""Stage one: equation (13) of Pelagatti (2004)."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Annotated, Any, Literal

import numpy as np
import pandas as pd

from cyclecore.data.aggregation import Aggregation
from cyclecore.data.sample import Data, Sample
from cyclecore.errors import InputError, finite_number, whole_number
from cyclecore.inference.optimiser import Objective
from cyclecore.inference.run import Progress
from cyclecore.inference.search import Estimate
from cyclecore.methods import Method, Within
from cyclecore.models.components import (
    LARGEST_DAMPING,
    Cycle,
    Trend,
)
from cyclecore.models.linear import LinearModel
from cyclecore.models.sectors.joining import fit_by_joining, rough_params
from cyclecore.models.sectors.results import SectorDecomposition, SectorFit, SectorPosterior
from cyclecore.models.shifts import shift_weights
from cyclecore.parameters.expression import Scalar
from cyclecore.parameters.names import label, split
from cyclecore.parameters.priors import Normal
from cyclecore.parameters.scope import Parameter, Scope, Values
from cyclecore.results.fit import Fit
from cyclecore.statespace.engine import StateSpace
from cyclecore.statespace.system import System

Shape = float | Literal["free", "paper"]

_PAPER_FREQUENCY, _PAPER_DAMPING = 0.5, 0.7  # for one quarter
_ROUGH_STEPS = 60


@dataclass(frozen=True)
class SectorCycles(LinearModel):
    """Each series is its own trend, plus a multiple of one common cycle, plus noise.

    It takes a DataFrame whose first column is the reference: its loading is one, so the cycle is in
    its units.

    Parameters
    ----------
    trend_order
        1 to 4 for every series, or by series, with 1 for those left out.
    cycle_order
        1 to 8.
    drift
        Each trend of order 1 has a mean change.
    period
        Of the common cycle: a number of observations to hold, "free", or "paper" for 3.14 years.
    damping
        Likewise; "paper" is 0.7 a quarter.
    own_orders
        The trend and cycle orders of stage two, which filters each series net of the common cycle.
    shifts
        Each series may lead or lag the reference, by up to a quarter of the period. The cycle
        then has two shocks.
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
    >>> jobs = cc.example("us_employment_sectors")[["total", "construction"]]["1990":"2019"]
    >>> fit = cc.SectorCycles().fit(cc.log100(cc.to_frequency(jobs, "quarterly")))
    >>> float(fit.loadings.loc["total", "loading"])
    1.0
    """

    trend_order: int | Mapping[str, int] | tuple[tuple[str, int], ...] = field(
        default=1, metadata={"pairs": True}
    )
    cycle_order: Annotated[int, Within(1, 8)] = 4
    drift: bool = True
    period: Shape = "free"
    damping: Shape = "free"
    own_orders: tuple[int, int] = (2, 4)
    shifts: bool = False

    multivariate = True
    default_starts = 8
    decomposition_type = SectorDecomposition
    fit_type = SectorFit
    posterior_type = SectorPosterior

    if TYPE_CHECKING:

        def fit(self, y: Data, **options: Any) -> SectorFit: ...
        def decompose(self, y: Data, params: Values) -> SectorDecomposition: ...

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "trend_order", _checked_orders(self.trend_order))
        for name, low, high in (("period", 2, math.inf), ("damping", 0, LARGEST_DAMPING)):
            value = getattr(self, name)
            if isinstance(value, str):
                if value not in ("free", "paper"):
                    raise InputError(f"{name} must be a number, 'free' or 'paper', not {value!r}.")
            elif not low <= finite_number(name, value) <= high:
                raise InputError(f"{name} must be from {low:g} to {high:g}, not {value:g}.")
        if not isinstance(self.own_orders, tuple | list) or len(self.own_orders) != 2:
            raise InputError("own_orders must be a trend order and a cycle order, such as (2, 4).")
        trend = whole_number("The own trend's order", self.own_orders[0], 1, 4)
        cycle = whole_number("The own cycle's order", self.own_orders[1], 1, 8)
        object.__setattr__(self, "own_orders", (trend, cycle))

    @property
    def title(self) -> str:
        return "Sector cycles"

    def order_of(self, series: str) -> int:
        """The order of this series' trend."""
        orders = self.trend_order
        return orders if isinstance(orders, int) else dict(orders).get(series, 1)

    def _sample(self, y: Data) -> Sample:
        sample = super()._sample(y)
        if len(sample.names) < 2:
            raise InputError(
                f"A common cycle needs at least two series, but there is only {sample.names[0]!r}. "
                "Give a table whose first column is the reference, or use the Butterworth model."
            )
        for series in {} if isinstance(self.trend_order, int) else dict(self.trend_order):
            if series not in sample.names:
                raise InputError(
                    f"trend_order names {series!r}, but the columns are {', '.join(sample.names)}."
                )
        return sample

    def _estimable(self, y: Data, scope: Scope) -> StateSpace:
        space = super()._estimable(y, scope)
        _check_distinct(space.sample)
        return space

    def build(self, system: System, scope: Scope, sample: Sample) -> None:
        for name, value in paper_shape(sample).items():
            chosen = getattr(self, name)
            if chosen != "free" and not scope.mentions(name):
                scope.fixed[name] = value if chosen == "paper" else float(chosen)
        cycle = Cycle(self.cycle_order, balanced=self.shifts).add_states(system, scope, sample)
        system.track("cycle", cycle)
        for s, name in enumerate(sample.names):
            ratio, anything = sample.scales[s] / sample.scales[0], (-math.inf, math.inf)
            loading = Parameter(label("loading", name), anything, (0, ratio), Normal(0, 2 * ratio))
            weight = scope.value(loading) if s else 1.0
            self._add_trend(system, scope, sample, s)
            for state, share in enumerate(self._shift(scope, name) if s else [1.0], cycle):
                system.observe(label("common", name), state, series=s, loading=weight * share)
            noise = scope.variance(
                label("noise_var", name), 0.5 * sample.scales[s], sd_name=label("noise_sd", name)
            )
            system.set_noise(s, noise, name=label("noise", name))

    def _shift(self, scope: Scope, series: str) -> Sequence[Scalar]:
        if not self.shifts:
            return [1.0]
        free_sign = not scope.mentions(label("loading", series))
        return shift_weights(scope, "", series, scope.reported["period"], wraps=free_sign)

    def _add_trend(self, system: System, scope: Scope, sample: Sample, s: int) -> None:
        name = sample.names[s]
        order = self.order_of(name)
        trend = Trend(order, drift=self.drift and order == 1)
        trend.add_to_series(system, scope, sample, s, lambda kind: label(kind, name))

    def _search(
        self,
        space: StateSpace,
        f: Objective,
        count: int,
        rng: np.random.Generator,
        progress: Progress[Fit],
    ) -> Estimate:
        return fit_by_joining(space, f, count, rng, progress)

    def _series_named(self, parameters: list[str]) -> list[str]:
        names = [x for x in dict.fromkeys(split(key)[1] for key in parameters) if x is not None]
        if not names:
            raise InputError("The parameters name no series; write them like 'trend_var[total]'.")
        return sorted(names, key=lambda name: label("loading", name) in parameters)


def paper_shape(sample: Sample) -> dict[str, float]:
    """The paper's period and damping, at the sample's frequency."""
    quarter = sample.years(1) / 4
    period = 2 * math.pi / _PAPER_FREQUENCY * quarter
    return {"period": period, "damping": _PAPER_DAMPING ** (1 / quarter)}


def provisional_params(model: SectorCycles, y: Data, shape: Values | None = None) -> pd.Series:
    """Values near the estimates, found quickly. By default the paper's shape is held."""
    scope = Scope("search", fixed=paper_shape(model._sample(y)) if shape is None else shape)
    return rough_params(model._estimable(y, scope), _ROUGH_STEPS)


def _check_distinct(sample: Sample) -> None:
    """A copy of another series makes the likelihood unbounded."""
    changes = sample.frame().diff()
    alike = np.triu(changes.corr(min_periods=8).abs().to_numpy() > 1 - 1e-10, 1)
    if alike.any():
        first, second = (sample.names[i] for i in np.argwhere(alike)[0])
        raise InputError(f"{second!r} repeats {first!r}, perhaps in other units; leave one out.")


def _checked_orders(orders: Any) -> int | tuple[tuple[str, int], ...]:
    """A mapping becomes pairs, which can be hashed."""
    if not isinstance(orders, Mapping | tuple | list | pd.Series):
        return whole_number("trend_order", orders, 1, 4)
    try:
        pairs = dict(orders).items()
    except (TypeError, ValueError):
        raise InputError(
            "trend_order must be one order, or a mapping such as {'construction': 2}."
        ) from None
    return tuple(
        sorted((str(name), whole_number(f"{name}'s trend_order", m, 1, 4)) for name, m in pairs)
    )


def pelagatti() -> SectorCycles:
    """The paper's model: random walks without drift, and a fourth-order cycle of 3.14 years.

    Returns
    -------
    SectorCycles
        The model.

    Examples
    --------
    >>> cc.presets.pelagatti().cycle_order
    4
    """
    return SectorCycles(drift=False, period="paper", damping="paper")


def monthly_indicator(aggregate: Mapping[str, Aggregation] | None = None) -> SectorCycles:
    """A business-cycle indicator for monthly series, in 100 × logs, through 2020 and after.

    Trends are smooth, the cycle is of order 2 and centred on eight years, each series may lead or
    lag, and unusual periods are modelled.

    Parameters
    ----------
    aggregate
        For quarterly series among them, such as {"gdp": "mean"}. With GDP first, the cycle is in
        per cent of it.

    Returns
    -------
    SectorCycles
        Its fit's `activity` dates recessions.

    Examples
    --------
    >>> cc.presets.monthly_indicator({"gdp": "mean"}).period
    96
    """
    return SectorCycles(2, 2, period=96, shifts=True, episodes="auto", aggregate=aggregate or {})


METHOD = Method(
    "sectors",
    SectorCycles,
    "One cycle common to the first series and the others",
    "us_employment_sectors --transform log100 --frequency quarterly --start 1990 "
    "--end 2019 --columns total,construction --trend-order 2 --period paper",
    presets={
        "pelagatti": lambda _: pelagatti(),
        "monthly-indicator": lambda _: monthly_indicator(),
    },
    page="sectors",
)
