"""Components that add up to a model of one series. Each declares its own parameters."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from cyclecore.data.periods import position_within
from cyclecore.data.sample import Sample
from cyclecore.errors import InputError, positive_number, whole_number
from cyclecore.models import blocks
from cyclecore.models.linear import LinearModel
from cyclecore.parameters.priors import Beta, Gamma, Normal
from cyclecore.parameters.scope import Parameter, Scope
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


def check_component_name(name: object) -> None:
    if not isinstance(name, str) or not name:
        raise InputError(f"A component's name must be some text, not {name!r}.")


class Component(ABC):
    @abstractmethod
    def add_to(self, system: System, scope: Scope, sample: Sample) -> None: ...


@dataclass(frozen=True)
class Trend(Component):
    """A trend whose `order`-th difference is white noise, with the variance "trend_var".

    Parameters
    ----------
    order
        1 to 4.
    drift
        The shocks have the mean "drift".

    Examples
    --------
    >>> y = cc.log100(cc.example("us_gdp")["real_gdp"])[:"2019Q4"]
    >>> walk = cc.Structural([cc.Trend(1, drift=True)]).fit(y)
    >>> bool(abs(walk.params["drift"] - y.diff().mean()) < 1e-4)
    True
    """

    order: int = 2
    drift: bool = False

    def __post_init__(self) -> None:
        whole_number("The trend's order", self.order, 1, 4)

    def add_to(self, system: System, scope: Scope, sample: Sample) -> None:
        self.add_to_series(system, scope, sample, 0, str)

    def add_to_series(
        self, system: System, scope: Scope, sample: Sample, series: int, named: Callable[[str], str]
    ) -> None:
        """For one of several series. `named` turns a name such as "drift" into that series' own."""
        size = trend_size(sample, self.order, series)
        states = blocks.trend_states(system, self.order, sample.first_value(series))
        variance = scope.variance(named("trend_var"), size, sd_name=named("trend_sd"))
        system.set_shock(states[-1], states[-1], variance)
        if self.drift:
            mean = sample.mean_change(series) if self.order == 1 else 0.0
            system.drift[states[-1]] = scope.value(drift_parameter(named("drift"), mean, 2 * size))
        system.observe(named("trend"), states[0], series=series)


@dataclass(frozen=True)
class Cycle(Component):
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

    def __post_init__(self) -> None:
        whole_number("The cycle's order", self.order, 1, 8)
        check_component_name(self.name)
        if np.shape(self.years) != (2,):
            raise InputError(f"years must be a pair, such as (1.5, 12), not {self.years!r}.")
        shortest, longest = (positive_number("years", edge) for edge in self.years)
        if shortest >= longest:
            raise InputError(f"years must rise, but run from {shortest:g} to {longest:g}.")
        object.__setattr__(self, "years", tuple(self.years))

    def add_to(self, system: System, scope: Scope, sample: Sample) -> None:
        system.observe(self.name, self.add_states(system, scope, sample))

    def add_states(self, system: System, scope: Scope, sample: Sample) -> int:
        """In the first series' units, and as yet in no series. Returns the cycle's own state."""
        prefix = "" if self.name == "cycle" else f"{self.name}_"
        period = scope.value(period_parameter(f"{prefix}period", sample, self.years))
        damping = scope.value(damping_parameter(f"{prefix}damping", sample))
        factor = blocks.cycle_variance_factor(period, damping, self.order, balanced=self.balanced)
        size = 1.5 * sample.scales[0] * math.sqrt(sample.years(1))
        variance = scope.variance(
            f"{self.name}_var", size, sd_name=f"{self.name}_sd", factor=factor
        )
        return blocks.cycle_states(
            system, period, damping, variance, self.order, balanced=self.balanced
        )


@dataclass(frozen=True)
class Seasonal(Component):
    """A trigonometric seasonal, whose shocks have the variance "seasonal_var".

    Parameters
    ----------
    period
        In observations; by default one year.

    Examples
    --------
    >>> y = cc.log100(cc.example("us_gdp")["real_gdp"])[:"2019Q4"]
    >>> list(cc.Structural([cc.Trend(), cc.Seasonal()]).fit(y).components)
    ['trend', 'seasonal']
    """

    period: int | None = None

    def __post_init__(self) -> None:
        if self.period is not None:
            whole_number("The seasonal's period", self.period, 2, 53)

    def add_to(self, system: System, scope: Scope, sample: Sample) -> None:
        period = self.period or seasons_in(sample)
        variance = scope.variance(
            "seasonal_var", 0.2 * sample.scales[0] / period, sd_name="seasonal_sd"
        )
        for state in blocks.seasonal_states(system, period, variance):
            system.observe("seasonal", state)


@dataclass(frozen=True)
class Noise(Component):
    """White measurement noise, with the variance "noise_var".

    Parameters
    ----------
    change
        A date from which its variance is "late_noise_var".

    Examples
    --------
    >>> y = cc.log100(cc.example("us_gdp")["real_gdp"])[:"2019Q4"]
    >>> "late_noise_var" in cc.Structural([cc.Trend(), cc.Noise("1984Q1")]).fit(y).params
    True
    """

    change: str | None = None

    def add_to(self, system: System, scope: Scope, sample: Sample) -> None:
        size = 0.5 * sample.scales[0]
        system.set_noise(0, scope.variance("noise_var", size, sd_name="noise_sd"))
        if self.change is not None:
            late = scope.variance("late_noise_var", size, sd_name="late_noise_sd")
            system.set_noise(0, late, start=position_within(self.change, sample.index))


@dataclass(frozen=True)
class Intervention(Component):
    """An effect of unknown size at a date.

    Parameters
    ----------
    date
        In any form that `read` takes.
    kind
        A one-off "pulse", a lasting "step" or a new "slope".

    Examples
    --------
    >>> y = cc.log100(cc.example("us_gdp")["real_gdp"])[:"2019Q4"]
    >>> model = cc.Structural([cc.Trend(), cc.Intervention("2008Q4", "step"), cc.Noise()])
    >>> model.fit(y).components.shape
    (292, 3)
    """

    date: str
    kind: Literal["pulse", "step", "slope"] = "pulse"

    def __post_init__(self) -> None:
        if self.kind not in ("pulse", "step", "slope"):
            raise InputError(f"kind must be 'pulse', 'step' or 'slope', not {self.kind!r}.")

    def add_to(self, system: System, scope: Scope, sample: Sample) -> None:
        since = np.arange(len(sample.index)) - position_within(self.date, sample.index)
        shape = {"pulse": since == 0, "step": since >= 0, "slope": np.maximum(since + 1, 0)}
        state = system.add_states([[1.0]], diffuse=True)[0]
        system.observe(f"{self.kind} {self.date}", state, regressor=shape[self.kind].astype(float))


@dataclass(frozen=True)
class Structural(LinearModel):
    """Your own sum of components.

    Parameters
    ----------
    parts
        Such as `Trend`, `Cycle`, `ARMA`, `Seasonal`, `Intervention` and `Noise`.
    priors
        By name, priors that replace the defaults.
    episodes
        Unusual spans such as "2020Q1:2021Q2", or "auto" to find them.
    volatility_change
        A date from which all shocks change in size, by an estimated ratio.

    Examples
    --------
    >>> y = cc.log100(cc.example("us_gdp")["real_gdp"])[:"2019Q4"]
    >>> list(cc.Structural([cc.Trend(2), cc.Cycle(2), cc.Noise()]).fit(y).components)
    ['trend', 'cycle', 'noise']
    """

    parts: tuple[Component, ...]

    def __post_init__(self) -> None:
        super().__post_init__()
        if not isinstance(self.parts, list | tuple) or not all(
            isinstance(part, Component) for part in self.parts
        ):
            raise InputError("Give a list of components, such as [Trend(), Cycle(), Noise()].")
        object.__setattr__(self, "parts", tuple(self.parts))

    @property
    def title(self) -> str:
        return " + ".join(type(part).__name__ for part in self.parts)

    def build(self, system: System, scope: Scope, sample: Sample) -> None:
        for part in self.parts:
            part.add_to(system, scope, sample)
