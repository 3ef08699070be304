"""The model: equations (1) to (9) of Luginbuhl (2020)."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from cyclecore.data.periods import position_of
from cyclecore.data.sample import Sample
from cyclecore.errors import InputError, whole_number
from cyclecore.inference import optimiser, search
from cyclecore.inference.run import Progress
from cyclecore.models import blocks
from cyclecore.models.financial import defaults
from cyclecore.models.financial.covariance import Covariance, inner
from cyclecore.models.financial.results import (
    FinancialDecomposition,
    FinancialFit,
    FinancialPosterior,
)
from cyclecore.models.linear import LinearModel
from cyclecore.models.shifts import shift_weights
from cyclecore.parameters.expression import Scalar
from cyclecore.parameters.frozen import FrozenMapping
from cyclecore.parameters.names import label, split
from cyclecore.parameters.scope import Free, Scope
from cyclecore.results.fit import Fit
from cyclecore.statespace.engine import StateSpace
from cyclecore.statespace.score import Score
from cyclecore.statespace.system import System

MOST_SERIES = 10
_FEWEST_EARLY_VALUES = 5


@dataclass(frozen=True)
class FinancialCycle(LinearModel):
    """Each series is a trend, a financial cycle, a business cycle, a seasonal and noise.

    Parameters
    ----------
    rank
        The number of independent financial cycles; None means one for each series.
    business_rank
        Likewise for business cycles.
    financial_signs
        By series, 1 moves with the first series, and -1 against it.
    business_signs
        Likewise for the business cycle.
    common_period
        The series' cycles share their period.
    common_damping
        The series' cycles share their damping.
    seasonal
        Give each series a seasonal component.
    noise_changes
        By series, the date from which it is measured better. For any other series that is where its
        annual values end, if it starts with some.
    shifts
        Each series' financial cycle may lead or lag the first's, by up to a quarter of its period.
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
    >>> credit = cc.log100(cc.example("us_credit_housing")[["bank_loans"]])
    >>> "financial_period" in cc.FinancialCycle().priors_for(credit)
    True
    """

    rank: int | None = 1
    business_rank: int | None = None
    financial_signs: Mapping[str, int] = field(default_factory=dict)
    business_signs: Mapping[str, int] = field(default_factory=dict)
    common_period: bool = True
    common_damping: bool = True
    seasonal: bool = True
    noise_changes: Mapping[str, str] = field(default_factory=dict)
    shifts: bool = False

    multivariate = True
    default_starts = 32
    decomposition_type = FinancialDecomposition
    fit_type = FinancialFit
    posterior_type = FinancialPosterior

    def __post_init__(self) -> None:
        super().__post_init__()
        for name in ("rank", "business_rank"):
            if getattr(self, name) is not None:
                whole_number(name, getattr(self, name), 1, MOST_SERIES)
        for name in ("financial_signs", "business_signs", "noise_changes"):
            object.__setattr__(self, name, FrozenMapping(getattr(self, name), name))
        for name, sign in [*self.financial_signs.items(), *self.business_signs.items()]:
            if sign not in (1, -1):
                raise InputError(f"The sign for {name!r} must be 1 or -1, not {sign!r}.")

    @property
    def title(self) -> str:
        return f"Financial cycle ({f'rank {self.rank}' if self.rank else 'full rank'})"

    def build(self, system: System, scope: Scope, sample: Sample) -> None:
        self._check(sample)
        slopes = Covariance("slope", scope, sample, len(sample.names)).declare()
        drifts: list[int] = []
        for s, name in enumerate(sample.names):
            level, drift = blocks.trend_states(system, 2, sample.first_value(s))
            drifts.append(drift)
            system.set_shock(level, level, scope.value(defaults.variance("level", sample, s)))
            for other, row in zip(drifts, slopes, strict=False):
                system.set_shock(drift, other, inner(slopes[s], row))
            system.observe(label("trend", name), level, series=s)
            system.track(label("drift", name), drift)
            if self.seasonal and (seasons := _seasons(sample, s)):
                variance = scope.value(defaults.variance("seasonal", sample, s))
                for state in blocks.seasonal_states(system, seasons, variance):
                    system.observe(label("seasonal", name), state, series=s)
            self._add_noise(system, scope, sample, s)
        trend_parameters = list(scope.reported)
        self._add_cycle(system, scope, sample, "financial", self.rank, self.financial_signs)
        self._add_cycle(system, scope, sample, "business", self.business_rank, self.business_signs)
        for alias, kind in (("cycle", "financial"), ("trend", "trend")):
            for term in system.components[label(kind, sample.names[0])]:
                system.track(alias, term.state, term.weight)
        order = sorted(scope.reported, key=lambda name: (name in trend_parameters, "[" in name))
        scope.reported = {name: scope.reported[name] for name in order}

    def _check(self, sample: Sample) -> None:
        names = sample.names
        if len(names) > MOST_SERIES:
            raise InputError(f"Choose at most {MOST_SERIES} series; these data have {len(names)}.")
        for setting in ("rank", "business_rank"):
            if (getattr(self, setting) or 1) > len(names):
                raise InputError(
                    f"{setting} is {getattr(self, setting)}, but cannot exceed the number of "
                    f"series, {len(names)}."
                )
        for setting in ("financial_signs", "business_signs", "noise_changes"):
            if unknown := [name for name in getattr(self, setting) if name not in names]:
                raise InputError(
                    f"{setting} names {unknown[0]!r}, but the series are {', '.join(names)}."
                )
        if -1 in (self.financial_signs.get(names[0]), self.business_signs.get(names[0])):
            raise InputError(f"Signs are relative to {names[0]!r}, so its own cannot be -1.")

    def _add_noise(self, system: System, scope: Scope, sample: Sample, s: int) -> None:
        series, index = sample.names[s], sample.index
        change = _end_of_annual_values(sample, s)
        if series in self.noise_changes:
            change = position_of(self.noise_changes[series], index)
            if not 0 < change < len(index):
                raise InputError(
                    f"The noise of {series!r} cannot change at {self.noise_changes[series]}: the "
                    f"date must lie from {index[1]} to {index[-1]}."
                )
        for kind, start in [("early_noise", 0)] * (change > 0) + [("noise", change)]:
            variance = scope.value(defaults.variance(kind, sample, s))
            system.set_noise(s, variance, start=start, name=label("noise", series))

    def _add_cycle(
        self,
        system: System,
        scope: Scope,
        sample: Sample,
        kind: str,
        rank: int | None,
        signs: Mapping[str, int],
    ) -> None:
        def for_each_series(what: str, common: bool) -> list[Scalar]:
            describe, stem = getattr(defaults, what), f"{kind}_{what}"
            if common:
                return [scope.value(describe(kind, stem, sample))] * len(names)
            return [scope.value(describe(kind, label(stem, name), sample)) for name in names]

        names = sample.names
        rank = rank or len(names)
        periods = for_each_series("period", self.common_period)
        dampings = for_each_series("damping", self.common_damping)
        factor = Covariance(kind, scope, sample, rank, signs).declare()
        shares: list[Sequence[Scalar]] = [[1.0]] * len(names)
        for s in range(1, len(names) if self.shifts and kind == "financial" else 0):
            shares[s] = shift_weights(scope, f"{kind}_", names[s], periods[s], wraps=False)

        def observe(s: int, first: int, loading: Scalar) -> None:
            for state, share in enumerate(shares[s], first):
                system.observe(label(kind, names[s]), state, series=s, loading=loading * share)

        if rank < len(names) and self.common_period and self.common_damping:
            # Appendix A's form: the same model in fewer states.
            for j in range(rank):
                state = blocks.cycle_states(system, periods[0], dampings[0], 1.0, 1, balanced=True)
                for s in range(j, len(names)):
                    observe(s, state, factor[s][j])
            return
        states: list[int] = []
        for s in range(len(names)):
            states.append(
                blocks.cycle_states(system, periods[s], dampings[s], 1.0, 1, balanced=True)
            )
            observe(s, states[s], 1.0)
            for other, row in zip(states, factor, strict=False):
                for starred in (0, 1):
                    system.set_shock(states[s] + starred, other + starred, inner(factor[s], row))

    def _search(
        self,
        space: StateSpace,
        f: optimiser.Objective,
        count: int,
        rng: np.random.Generator,
        progress: Progress[Fit],
    ) -> search.Estimate:
        starts = self._starts(space.sample, [*map(_widened, space.scope.free)], f, count, rng)
        score, stage = Score(space, progress.check), f"Climbing from {len(starts)} starts"
        optima = optimiser.maximise(
            score, starts, most_steps=1000, on_step=lambda share: progress.report(stage, share)
        )
        return search.summarise(space, f, optima, score)

    def _series_named(self, parameters: list[str]) -> list[str]:
        names = [name for kind, name in map(split, parameters) if kind == "level_var" and name]
        if not names:
            raise InputError("params must give a level_var[NAME] for each series to simulate.")
        return names


def _widened(free: Free) -> Free:
    """Without priors the best period is often far from the usual ones, so start anywhere."""
    low, high = free.coordinate.bounds
    if not free.parameter.is_period or math.isinf(high):
        return free
    return replace(free, coordinate=replace(free.coordinate, typical=(low, high)))


def _seasons(sample: Sample, series: int) -> int:
    """The length of the seasonal pattern that a series' dates can reveal; 0 for none."""
    if sample.per_year not in (4, 12):
        return 0
    year = int(sample.years(1))
    seen = np.unique(np.flatnonzero(~np.isnan(sample.values[:, series])) % year)
    if seen.size == year:
        return year
    # Seen every third month, a pattern of four months runs through the same four values.
    return 4 if year == 12 and seen.size == 4 and (np.diff(seen) == 3).all() else 0


def _end_of_annual_values(sample: Sample, series: int) -> int:
    """The position at which a series stops being annual; 0 if it never was, or always is."""
    dates = np.flatnonzero(~np.isnan(sample.values[:, series]))
    dense = np.flatnonzero(np.diff(dates) < (sample.per_year or 0) - 0.5)
    return int(dates[dense[0]]) if dense.size and dense[0] >= _FEWEST_EARLY_VALUES else 0
