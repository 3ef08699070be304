"""Components that add up to a model. Each declares its own parameters."""

import math
from abc import abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from functools import partial
from importlib import import_module
from typing import Any

import numpy as np

from cyclecore.data.periods import position_within
from cyclecore.data.sample import Sample
from cyclecore.errors import InputError, positive_number, whole_number
from cyclecore.models import blocks
from cyclecore.parameters.expression import Scalar
from cyclecore.parameters.priors import Beta, Gamma, Normal
from cyclecore.parameters.scope import Parameter, Scope
from cyclecore.statespace.interventions import Component as Component
from cyclecore.statespace.interventions import Intervention as Intervention
from cyclecore.statespace.interventions import SeriesNames, of_series
from cyclecore.statespace.system import System

LARGEST_DAMPING = 0.999999


def period_parameter(
    name: str, sample: Sample, years: tuple[float, float] = (1.5, 12)
) -> Parameter:
    """Searched within `years`; the default prior puts 90% on the middle of that range."""
    low, high = (max(sample.years(edge), 2.0) for edge in years)
    if low >= high:
        raise InputError(
            f"Cycles of {years[0]:g} to {years[1]:g} years are too short for this data."
        )
    prior = Gamma.between(low + (high - low) / 7, high - (high - low) / 5.25)
    return Parameter(name, (2, math.inf), (low, high), prior, search=(low, high), is_period=True)


def damping_parameter(name: str, sample: Sample) -> Parameter:
    """The defaults describe the same persistence over a year, whatever the frequency."""
    power = 4 / sample.years(1)
    prior = Beta.between(max(0.35**power, 0.1), 0.95**power)
    typical = (0.3**power, 0.97**power)
    return Parameter(name, (0, LARGEST_DAMPING), typical, prior, search=(0, 0.999 ** min(power, 1)))


def drift_parameter(name: str, mean: float, scale: float) -> Parameter:
    typical = (mean - scale / 4, mean + scale / 4)
    return Parameter(name, (-math.inf, math.inf), typical, Normal(mean, scale))


def trend_size(sample: Sample, order: int, series: int = 0) -> float:
    """A shock that leaves the trend with the movements longer than about ten years."""
    return 0.5 * sample.scales[series] * (2 * math.pi / sample.years(10)) ** (order - 1)


def seasons_in(sample: Sample) -> int:
    if sample.per_year not in (4, 12):
        raise InputError("A seasonal needs dated quarterly or monthly data, or an explicit period.")
    return int(sample.years(1))


def __getattr__(name: str) -> Any:
    if name == "Structural":  # the first release had it here
        return import_module("cyclecore.models.structural").Structural
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


@dataclass(frozen=True)
class Place:
    """One copy of a component: in the units of the first of these series, and shared by them."""

    system: System
    scope: Scope
    sample: Sample
    series: Sequence[int]
    named: Callable[[str], str]  # turns a name such as "drift" into this copy's own

    @property
    def scale(self) -> float:
        return self.sample.scales[self.series[0]]

    def variance(self, stem: str, size: float, factor: Scalar = 1.0) -> Scalar:
        name, sd = self.named(f"{stem}_var"), self.named(f"{stem}_sd")
        return self.scope.variance(name, size, sd_name=sd, factor=factor)

    def loadings(self, name: str) -> dict[int, Scalar]:
        """By series. The first one's is 1."""
        found: dict[int, Scalar] = {self.series[0]: 1.0}
        for s in self.series[1:]:
            ratio, own = (
                self.sample.scales[s] / self.scale,
                of_series(f"{name}_loading", self.sample, s),
            )
            typical, prior = (-2 * ratio, 2 * ratio), Normal(0, 2 * ratio)
            found[s] = self.scope.value(Parameter(own, (-math.inf, math.inf), typical, prior))
        return found

    def component(self, name: str, series: int) -> str:
        first = series == self.series[0]
        return self.named(name) if first else of_series(name, self.sample, series)

    def observe(self, name: str, state: int) -> None:
        """For a stationary state."""
        for s, loading in self.loadings(name).items():
            self.system.observe(self.component(name, s), state, series=s, loading=loading)


def share_shock(system: System, weights: Mapping[int, Any], variance: Scalar) -> None:
    """Drive several states with one shock, each through its weight."""
    for i, first in weights.items():
        for j, second in weights.items():
            if j <= i:
                system.set_shock(i, j, first * second * variance)


class Placed(Component):
    """With no `series` each series gets a copy of its own. Several that are named share one."""

    name: str

    def add_to(self, system: System, scope: Scope, sample: Sample) -> None:
        for place in self._places(system, scope, sample):
            taken = {*system.components, *system.noise_names.values()}
            if taken & {place.component(self.name, s) for s in place.series}:
                raise InputError(
                    f"Two parts of the model both have the name {self.name!r}; rename one."
                )
            self.add_at(place)

    def _places(self, system: System, scope: Scope, sample: Sample) -> Iterator[Place]:
        series = self._series_in(sample)
        if len(self.series_names) > 1:
            yield Place(system, scope, sample, series, str)
            return
        for s in series:
            yield Place(system, scope, sample, [s], partial(of_series, sample=sample, series=s))

    def _prefix(self, usual: str) -> str:
        return "" if self.name == usual else f"{self.name}_"

    @abstractmethod
    def add_at(self, place: Place) -> None: ...


@dataclass(frozen=True)
class Trend(Placed):
    """A trend whose `order`-th difference is white noise, with the variance "trend_var".

    Parameters
    ----------
    order
        1 to 4.
    drift
        The shocks have the mean "drift"; a damped slope returns to it.
    level_shock
        The level has shocks too, with the variance "level_var". At order 2 that is the local linear
        trend.
    damped
        At order 2, the slope fades by "slope_damping" at each step.
    name
        Of the component. Any but "trend" prefixes its parameters.
    series
        One; or several that share its shocks, each with a loading and a start of its own.

    Examples
    --------
    >>> y = cc.log100(cc.example("us_gdp")["real_gdp"])[:"2019Q4"]
    >>> list(cc.Structural([cc.Trend(2, level_shock=True)]).fit(y).params.index)
    ['trend_var', 'level_var']
    """

    order: int = 2
    drift: bool = False
    _: KW_ONLY
    level_shock: bool = False
    damped: bool = False
    name: str = "trend"
    series: SeriesNames = None

    def __post_init__(self) -> None:
        whole_number("The trend's order", self.order, 1, 4)
        self._check_names()
        if self.level_shock and self.order == 1:
            raise InputError(
                "A trend of order 1 has only a level shock; level_shock needs order 2."
            )
        if self.damped and self.order != 2:
            raise InputError(f"A damped slope needs a trend of order 2, not {self.order}.")

    def add_to_series(
        self, system: System, scope: Scope, sample: Sample, series: int, named: Callable[[str], str]
    ) -> None:
        """For one of several series. `named` turns a name such as "drift" into that series' own."""
        self.add_at(Place(system, scope, sample, [series], named))

    def add_at(self, place: Place) -> None:
        system, sample, prefix = place.system, place.sample, self._prefix("trend")
        size = trend_size(sample, 1 if self.damped else self.order, place.series[0])
        variance, loadings = place.variance(self.name, size), place.loadings(self.name)
        kept = None
        if self.damped:
            kept = place.scope.value(
                damping_parameter(place.named(f"{prefix}slope_damping"), sample)
            )
        states = {s: self._states(place, s, kept) for s in place.series}
        share_shock(system, {states[s][-1]: x for s, x in loadings.items()}, variance)
        if self.level_shock:
            level = place.variance(f"{prefix}level", trend_size(sample, 1, place.series[0]))
            share_shock(system, {states[s][0]: x for s, x in loadings.items()}, level)

    def _states(self, place: Place, s: int, kept: Scalar | None) -> list[int]:
        system, sample = place.system, place.sample
        order = self.order if kept is None else 1
        states = list(blocks.trend_states(system, order, sample.first_value(s)))
        if self.drift:
            name = place.component(f"{self._prefix('trend')}drift", s)
            mean = sample.mean_change(s) if order == 1 else 0.0
            drift = drift_parameter(name, mean, 2 * trend_size(sample, order, s))
            system.drift[states[-1]] = place.scope.value(drift)
        if kept is not None:
            states += system.add_states([[kept]], diffuse=False)
            system.transition[states[0], states[1]] = 1.0
        system.observe(place.component(self.name, s), states[0], series=s)
        system.trends.setdefault(s, place.component(self.name, s))
        return states


@dataclass(frozen=True)
class Cycle(Placed):
    """A damped stochastic cycle: "period", "damping" and "cycle_var".

    Parameters
    ----------
    order
        1 to 8. Higher is smoother.
    balanced
        Two shocks drive it instead of one.
    years
        Where its period is sought.
    name
        Of the component. Any but "cycle" prefixes its parameters, as in "long_period".
    series
        One; or several that share it, each with a loading.

    Examples
    --------
    >>> y = cc.log100(cc.example("us_gdp")["real_gdp"])[:"2019Q4"]
    >>> "long_period" in cc.Structural([cc.Trend(), cc.Cycle(name="long")]).priors_for(y)
    True
    """

    order: int = 1
    balanced: bool = False
    years: tuple[float, float] = (1.5, 12)
    name: str = "cycle"
    _: KW_ONLY
    series: SeriesNames = None

    def __post_init__(self) -> None:
        whole_number("The cycle's order", self.order, 1, 8)
        self._check_names()
        if np.shape(self.years) != (2,):
            raise InputError(f"years must be a pair, such as (1.5, 12), not {self.years!r}.")
        shortest, longest = (positive_number("years", edge) for edge in self.years)
        if shortest >= longest:
            raise InputError(f"years must rise, but run from {shortest:g} to {longest:g}.")
        object.__setattr__(self, "years", tuple(self.years))

    def add_at(self, place: Place) -> None:
        place.observe(self.name, self._state(place))

    def add_states(self, system: System, scope: Scope, sample: Sample) -> int:
        """In the first series' units, and as yet in no series. Returns the cycle's own state."""
        return self._state(Place(system, scope, sample, [0], str))

    def _state(self, place: Place) -> int:
        value, sample, prefix = place.scope.value, place.sample, self._prefix("cycle")
        period = value(period_parameter(place.named(f"{prefix}period"), sample, self.years))
        damping = value(damping_parameter(place.named(f"{prefix}damping"), sample))
        factor = blocks.cycle_variance_factor(period, damping, self.order, balanced=self.balanced)
        variance = place.variance(self.name, 1.5 * place.scale * math.sqrt(sample.years(1)), factor)
        return blocks.cycle_states(
            place.system, period, damping, variance, self.order, balanced=self.balanced
        )


@dataclass(frozen=True)
class Seasonal(Placed):
    """A trigonometric seasonal, whose shocks have the variance "seasonal_var".

    Parameters
    ----------
    period
        In observations; by default one year.
    name
        Of the component and its variance.
    series
        One; or several that share its shocks, each with a loading and a start of its own.

    Examples
    --------
    >>> y = cc.log100(cc.example("us_gdp")["real_gdp"])[:"2019Q4"]
    >>> list(cc.Structural([cc.Trend(), cc.Seasonal()]).fit(y).components)
    ['trend', 'seasonal']
    """

    period: int | None = None
    _: KW_ONLY
    name: str = "seasonal"
    series: SeriesNames = None

    def __post_init__(self) -> None:
        self._check_names()
        if self.period is not None:
            whole_number("The seasonal's period", self.period, 2, 53)

    def add_at(self, place: Place) -> None:
        system, period = place.system, self.period or seasons_in(place.sample)
        variance = place.variance(self.name, 0.2 * place.scale / period)
        firsts = {}
        for s, loading in place.loadings(self.name).items():
            firsts[len(system.diffuse)] = loading
            for state in blocks.seasonal_states(system, period, variance):
                system.observe(place.component(self.name, s), state, series=s)
        for k in range(period - 1):
            share_shock(system, {first + k: x for first, x in firsts.items()}, variance)


@dataclass(frozen=True)
class Noise(Placed):
    """White measurement noise, with the variance "noise_var".

    Parameters
    ----------
    change
        A date from which its variance is "late_noise_var".
    name
        Of the component and its variances.
    series
        One; or several that share it, each with a loading.

    Examples
    --------
    >>> y = cc.log100(cc.example("us_gdp")["real_gdp"])[:"2019Q4"]
    >>> "late_noise_var" in cc.Structural([cc.Trend(), cc.Noise("1984Q1")]).fit(y).params
    True
    """

    change: str | None = None
    _: KW_ONLY
    name: str = "noise"
    series: SeriesNames = None

    def __post_init__(self) -> None:
        self._check_names()

    def add_at(self, place: Place) -> None:
        system, index, s = place.system, place.sample.index, place.series[0]
        variances = {0: place.variance(self.name, 0.5 * place.scale)}
        if self.change is not None:
            late = place.variance(f"late_{self.name}", 0.5 * place.scale)
            variances[position_within(self.change, index)] = late
        if len(place.series) == 1:
            if s in system.noise_names:
                raise InputError(
                    f"{place.sample.names[s]} has two noises, which nothing tells apart."
                )
            for start, variance in variances.items():
                system.set_noise(s, variance, start=start, name=place.named(self.name))
            return
        (state,) = system.add_states([[0.0]], diffuse=False)
        for start, variance in variances.items():
            system.set_shock(
                state, state, variance, dates=range(start, len(index)) if start else None
            )
        place.observe(self.name, state)
