"""The result of maximum likelihood."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, ClassVar, Self, cast

import numpy as np
import pandas as pd

from cyclecore.calls import Call
from cyclecore.data.periods import describe_length
from cyclecore.inference.run import Progress
from cyclecore.inference.search import Estimate
from cyclecore.notices import Minor, Serious, gravest_first
from cyclecore.results.coefficients import with_coefficients_held
from cyclecore.results.decomposition import Decomposition
from cyclecore.results.result import Estimated, given
from cyclecore.results.tables import NamedTables
from cyclecore.statespace.episodes import is_about_episodes
from cyclecore.statespace.smoothing import Smoothing

RIVAL_GAP = 3.0  # in log-likelihood
_NO_WIDTH = 0.02  # a band's sd, in typical changes
DISPENSABLE = "noise_", "early_noise_", "seasonal_", "level_"  # variances that may well be zero


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Decomposition, Estimated):
    """A decomposition at the estimates, with their uncertainty."""

    estimate: Estimate
    options: Mapping[str, Any] = field(default_factory=dict, kw_only=True)  # `fixed` and `bounds`
    search: Mapping[str, int] = field(
        default_factory=dict, kw_only=True
    )  # `starts`, `seed`, `estimation`

    _measures: ClassVar[tuple[str, ...]] = ("loglike", "aic", "bic", "converged")

    @property
    def std_errors(self) -> pd.Series:
        """From the observed information. NaN for a parameter that is held or on a bound."""
        covariance = self.estimate.covariance
        return pd.Series(np.sqrt(np.diag(covariance)), covariance.index)

    @property
    def modes(self) -> pd.DataFrame:
        """Every local maximum found, best first, with the number of starts that reached it."""
        return self.estimate.modes.copy()

    @property
    def converged(self) -> bool:
        return self.estimate.converged

    @property
    def estimation(self) -> bool:
        """Whether its bands allow for doubt about the estimates unless they are told otherwise."""
        return bool(self.search.get("estimation") and self.estimate.estimated)

    def with_estimation(self) -> Self:
        """The same fit, as if it had been made with `estimation=True`."""
        if self.estimation or not self.estimate.estimated:
            return self
        return replace(self, search={**self.search, "estimation": True})

    def prepare_for_estimation(self, progress: Progress[Any]) -> Any:
        """Work out the posterior that `estimation=True` needs, unless that has been done."""
        if "_posterior" not in vars(self):
            vars(self)["_posterior"] = cast(Any, self.model).posterior_around(self, progress)
        return vars(self)["_posterior"]

    def _doubt(self, estimation: bool | None) -> Any:
        wanted = self.estimation if estimation is None else estimation and self.estimate.estimated
        return self.prepare_for_estimation(Progress()) if wanted else None

    def plausible_paths(self, component: str = "cycle") -> pd.DataFrame:
        if (doubt := self._doubt(None)) is None:
            return super().plausible_paths(component)
        paths: pd.DataFrame = doubt.plausible_paths(component)
        return paths

    @property
    def estimation_facts(self) -> dict[str, str]:
        words = (
            "Allow for doubt about the estimates"
            if self.estimation
            else "Take the estimates as known"
        )
        return super().estimation_facts | {"Bands": words}

    def _estimated_count(self) -> int:
        return len(self.estimate.estimated)

    def _fitted_to_dynamics(self) -> int:
        return sum(not is_about_episodes(name) for name in self.estimate.estimated)

    @cached_property
    def criteria_basis(self) -> tuple[Smoothing, int]:
        """The filter with any coefficients at their estimates, and the count of all estimates."""
        count = self._estimated_count() + len(self._system.coefficients)
        return with_coefficients_held(self.smoothing), count

    @property
    def aic(self) -> float:
        """For models that difference the data alike; `compare_models` serves any."""
        smoothing, count = self.criteria_basis
        return 2 * count - 2 * smoothing.loglike

    @property
    def bic(self) -> float:
        smoothing, count = self.criteria_basis
        observations = self.smoothing.space.n_observations + len(self._system.coefficients)
        return count * math.log(observations) - 2 * smoothing.loglike

    def summary(self) -> pd.DataFrame:
        """A row for each parameter and coefficient: estimate, standard error, and a note."""
        notes = dict.fromkeys(self.params.index, "fixed")
        notes |= dict.fromkeys(self.estimate.estimated, "")
        notes |= dict.fromkeys(self.estimate.on_bound, "on a bound")
        columns = {"estimate": self.params, "std_error": self.std_errors, "note": pd.Series(notes)}
        if not self._system.coefficients:
            return pd.DataFrame(columns)
        rows = self.coefficients[["estimate", "std_error"]].assign(note="coefficient")
        return pd.concat([pd.DataFrame(columns), rows.rename_axis(None)])

    @property
    def notices(self) -> list[str]:
        notices = [self._bound_notice(name) for name in self._main_bounds]
        if others := [name for name in self.estimate.on_bound if name not in self._main_bounds]:
            listed = ", ".join(others[:3]) + f" and {len(others) - 3} more" * (len(others) > 3)
            notices.append(Minor(f"On a bound, as is common for episodes: {listed}."))
        if not self.converged:
            notices.insert(
                0, Serious("The search did not converge, so these may not be the best values.")
            )
        if not self.estimate.curved:
            notices.append(
                "The likelihood is flat in some direction, so the data do not determine every "
                "parameter and there are no standard errors. Fix a parameter or simplify the model."
            )
        modes = self.estimate.modes
        rivals = modes[modes["loglike"] > modes["loglike"].iloc[0] - RIVAL_GAP].iloc[1:3]
        notices += [self._rival_notice(rival) for _, rival in rivals.iterrows()]
        doubts = self.estimation_notices(self._fitted_to_dynamics())
        notices += [Minor(self._coverage_note)] * bool(self._coverage_note)
        return gravest_first([*notices, *super().notices, *doubts])

    @property
    def _coverage_note(self) -> str:
        """Where `python -m benchmarks coverage` finds that a 90% band misses 87 to 93%."""
        return (self.estimation and not self.coefficients.empty) * (
            "The coefficients' standard errors take the variances as known. In simulations their "
            "90% intervals held the truth 83% of the time; a Bayesian fit allows for this."
        )

    @property
    def _main_bounds(self) -> list[str]:
        return [x for x in self.estimate.on_bound if not is_about_episodes(x)]

    @property
    def void_band(self) -> str:
        if self.estimation or not self._main_bounds or "cycle" not in self._component_names():
            return super().void_band
        if self._component("cycle", False)[1][-1] > (_NO_WIDTH * self.sample.scales[0]) ** 2:
            return super().void_band
        return super().void_band or (
            f"The band is void: with {' and '.join(self._main_bounds)} on a bound, the model "
            "takes the cycle for known. A Bayesian fit gives a band that allows for the doubt."
        )

    def _is_period(self, name: str) -> bool:
        parameter = self.smoothing.space.scope.declared.get(name)
        return parameter is not None and parameter.is_period

    def _describe(self, name: str, value: float) -> str:
        return (
            describe_length(value, self.sample.index) if self._is_period(name) else f"{value:.4g}"
        )

    def _bound_notice(self, name: str) -> str:
        value = self._describe(name, self.params[name])
        advice = " Hold it fixed, widen its bounds, or give it a prior." * self._is_period(name)
        words = f"{name} is on its bound at {value}, so it has no standard error.{advice}"
        return Minor(words) if name.startswith(DISPENSABLE) and self.params[name] == 0 else words

    def _rival_notice(self, rival: pd.Series) -> str:
        names = list(self.estimate.estimated)
        best, other = self.params[names], rival[names]
        change = ((other - best).abs() / (other.abs() + best.abs())).fillna(0)
        shown = [n for n in names if self._is_period(n) or n in change.nlargest(2).index][:4]
        values = ", ".join(f"{name} {self._describe(name, rival[name])}" for name in shown)
        return (
            f"A rival mode fits almost as well: log-likelihood {rival['loglike']:.2f} against "
            f"{self.loglike:.2f}, with {values}."
        )

    def _table(self) -> pd.DataFrame:
        return self.summary()

    @property
    def call(self) -> Call:
        return Call(self.model, "fit", {**given(self.options), **self.search})

    def _tables(self, level: float) -> NamedTables:
        yield from super()._tables(level)
        yield "parameters", self.summary().rename_axis("parameter")
        yield "modes", self.modes.set_axis(pd.RangeIndex(1, len(self.modes) + 1, name="mode"))
