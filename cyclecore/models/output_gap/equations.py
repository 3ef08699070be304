"""The output gap's equations and default priors, which are the same for every country.

Sizes of lasting shocks are for a year, so they mean the same at any frequency.
docs/output_gap.md gives the reason for each prior.
"""

import math
from dataclasses import dataclass, replace

from cyclecore.data.sample import Sample
from cyclecore.models import blocks
from cyclecore.models.components import damping_parameter, period_parameter
from cyclecore.models.output_gap.parameters import coefficient, correlation, effect, size
from cyclecore.parameters.expression import Scalar, equals
from cyclecore.parameters.names import label
from cyclecore.parameters.priors import Beta
from cyclecore.parameters.scope import Parameter, Scope
from cyclecore.statespace.system import System

_PASSING = 0.7  # what a quarter leaves of a series' own passing part: half goes in six months


@dataclass(frozen=True)
class Equations:
    system: System
    scope: Scope
    sample: Sample

    @property
    def year(self) -> float:
        return self.sample.years(1)

    def _by_step(self, quarterly: float) -> float:
        return float(quarterly ** (4 / self.year))

    def _persistence(self, name: str, low: float, high: float, words: str) -> Scalar:
        """From an interval for quarters. A year's average keeps some of the last whatever it is."""
        edges = max(self._by_step(low), 0.05), self._by_step(high)
        return self.scope.value(correlation(name, *edges, words))

    def _walk(self, name: str, series: int, parameter: Parameter) -> int:
        (state,) = blocks.trend_states(self.system, 1, self.sample.first_value(series))
        self.system.set_shock(state, state, self.scope.value(parameter) ** 2 / self.year)
        self.system.observe(name, state, series=series)
        return state

    def _passing(
        self, name: str, series: int, parameter: Parameter, kept: Scalar | None = None
    ) -> int:
        """An AR(1) whose own standard deviation is the parameter."""
        kept = self._by_step(_PASSING) if kept is None else kept
        (state,) = self.system.add_states([[kept]], diffuse=False)
        self.system.set_shock(state, state, self.scope.value(parameter) ** 2 * (1 - kept**2))
        self.system.observe(name, state, series=series)
        return state

    def potential(self) -> None:
        system, value = self.system, self.scope.value
        level, slope = blocks.trend_states(system, 2, self.sample.first_value())
        growth = value(size("growth_sd", 0.2, 0.6, "Moves in growth a year"))
        shift = value(size("level_sd", 0.2, 1.2, "Shifts in potential a year"))
        system.set_shock(slope, slope, growth**2 / self.year**3)
        system.set_shock(level, level, shift**2 / self.year)
        system.observe("trend", level)
        system.track("potential_growth", slope, self.year)

    def gap(self, order: int | None, lags: int) -> list[int]:
        """The states of the gap that all series share, and of its lags."""
        sd = self.scope.value(size("cycle_sd", 1, 3, "Size of the gap"))
        states = self._ar2(sd) if order is None else [self._cycle(sd, order)]
        while len(states) <= lags:
            states += self.system.add_states([[0.0]], diffuse=False)
            self.system.transition[states[-1], states[-2]] = 1.0
        self.system.observe("cycle", states[0])
        return states[: lags + 1]

    def _ar2(self, sd: Scalar) -> list[int]:
        """By its partial autocorrelations, so that it is always stationary."""
        first = self._persistence("persistence", 0.85, 0.93, "Gap's persistence")
        second = -self.scope.value(correlation("momentum", 0.1, 0.6, "Momentum of the gap"))
        phi = first * (1 - second), second
        self.scope.derived.update(phi1=phi[0], phi2=phi[1])
        states = self.system.add_states([phi, [1.0, 0.0]], diffuse=False)
        self.system.set_shock(states[0], states[0], sd**2 * (1 - first**2) * (1 - second**2))
        return list(states)

    def _cycle(self, sd: Scalar, order: int) -> int:
        period = self.scope.value(period_parameter("period", self.sample, (3, 16)))
        # A chain of rotations is as persistent as one that fades more slowly.
        low, high = (max(self._by_step(x) ** order**1.5, 0.02) for x in (0.85, 0.95))
        usual = damping_parameter("damping", self.sample)
        prior = Beta.between(low, max(high, 0.3))
        damping = self.scope.value(replace(usual, prior=prior, typical=prior.interval()))
        variance = sd**2 / blocks.cycle_variance_factor(period, damping, order, balanced=False)
        return blocks.cycle_states(self.system, period, damping, variance, order, balanced=False)

    def own_gap(self) -> None:
        """Where employers keep their workers through a slump, only output shows it."""
        self._passing("cycle", 0, size("own_sd", 0.1, 0.6, "Output's own part of the gap"))

    def okun(self, series: int, gap: list[int]) -> None:
        value = self.scope.value
        words = "Natural rate's moves a year"
        self._walk("natural_rate", series, size("natural_rate_sd", 0.3, 0.6, words))
        # Layoffs in an episode pass, and a natural rate that could jump would cut the gap adrift.
        self.system.steady.add(series)
        total = value(effect("okun", 0.2, 0.8, "Okun's coefficient"))
        late = [
            value(coefficient(f"okun_lag{lag}", 0, 0.5, f"Okun's share at lag {lag}"))
            for lag in range(1, len(gap))
        ]
        for state, share in zip(gap, [1 - sum(late), *late], strict=True):
            self.system.observe(
                "cyclical_unemployment", state, series=series, loading=-total * share
            )
        noise = value(size("unemployment_noise_sd", 0.02, 0.3, "Noise in unemployment"))
        self.system.set_noise(series, noise**2, name=label("noise", self.sample.names[series]))

    def phillips(self, series: int, gap: int, expected: int | None, imported: int | None) -> None:
        system, value = self.system, self.scope.value
        words = "Trend inflation's moves a year"
        trend = self._walk("trend_inflation", series, size("trend_inflation_sd", 0.2, 1, words))
        kept = self._persistence("inflation_persistence", 0.2, 0.88, "Persistence of inflation")
        drivers = {gap: value(effect("phillips", 0.05, 0.6, "Slope of the Phillips curve"))}
        if expected is not None:
            words = "Expectations' distance from trend"
            self._around(
                trend, expected, size("expectations_sd", 0.1, 1, words), self._by_step(0.85)
            )
        if imported is not None:
            swings = size("import_prices_sd", 2, 12, "Swings in import prices")
            lasting = self._persistence("import_persistence", 0.2, 0.75, "Their own persistence")
            relative = self._around(trend, imported, swings, lasting)
            drivers[relative] = value(effect("pass_through", 0.02, 0.25, "Their pass-through"))
        # The state is inflation less its trend and less this date's own drivers.
        (rest,) = system.add_states([[kept]], diffuse=False)
        system.set_shock(
            rest, rest, value(size("inflation_sd", 0.3, 2.5, "Shocks to inflation")) ** 2
        )
        system.observe("cyclical_inflation", rest, series=series)
        for state, long_run in drivers.items():
            impact = long_run * (1 - kept)
            system.observe("cyclical_inflation", state, series=series, loading=impact)
            if not equals(carried := kept * impact, 0):
                system.transition[rest, state] = carried

    def _around(self, trend: int, series: int, parameter: Parameter, kept: Scalar) -> int:
        """A series that is trend inflation, a constant and a passing part. Returns that part."""
        name = self.sample.names[series]
        (bias,) = self.system.add_states([[1.0]], diffuse=True)
        for state in (bias, trend):
            self.system.observe(label("level", name), state, series=series)
        self.system.steady.add(series)
        return self._passing(label("own", name), series, parameter, kept)

    def indicator(self, series: int, gap: int) -> None:
        """Its units are unknown, so its priors scale with its usual change."""
        name, scale = self.sample.names[series], self.sample.scales[series]
        yearly, reach = scale * math.sqrt(self.year), 2 * scale / self.sample.scales[0]
        drift = size(label("level_sd", name), yearly / 50, yearly / 2, f"Drift in {name}")
        self._walk(label("level", name), series, drift)
        loading = coefficient(label("loading", name), -reach, reach, f"Loading of {name}")
        self.system.observe(
            label("common", name), gap, series=series, loading=self.scope.value(loading)
        )
        own = size(label("own_sd", name), scale / 5, 2 * scale, f"Own part of {name}")
        self._passing(label("own", name), series, own)
