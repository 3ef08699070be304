"""What the results of both models add: AR roots, and notices about them."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import cast

import numpy as np
import pandas as pd

from cyclecore.data.periods import describe_length
from cyclecore.errors import InputError
from cyclecore.kernels.jit import Array
from cyclecore.models.arma import implied_period, inverted_roots
from cyclecore.models.linear import LinearModel
from cyclecore.notices import gravest_first
from cyclecore.results.decomposition import Decomposition, smoothing_at
from cyclecore.results.fit import Fit
from cyclecore.results.posterior import LinearPosterior
from cyclecore.statespace.smoothing import Smoothing

_LONGEST_HALF_LIFE = 0.5  # as a share of the sample
_FILTER_RUNS = 200
_NOTICEABLE = 0.05  # in typical changes


@dataclass(frozen=True, eq=False, repr=False)
class ARMADecomposition(Decomposition):
    def _coefficients(self, stem: str) -> Array:
        scope = self.smoothing.space.scope
        values = scope.reported | scope.derived
        return np.array([x for name, x in values.items() if re.fullmatch(rf"{stem}\d+", name)])

    @property
    def roots(self) -> Array:
        """The inverted AR roots, largest first."""
        return inverted_roots(self._coefficients("phi"))

    @property
    def period(self) -> float:
        """The period that complex AR roots imply, in observations; NaN if the roots are real."""
        return implied_period(self.roots)

    @property
    def _largest_root(self) -> float:
        return float(np.abs(self.roots).max(initial=0.0))

    @property
    def derived(self) -> pd.Series:
        """Adds "period", "damping" (the largest root's modulus) and the cycle's own sd."""
        weights = self.smoothing.state_weights("cycle")[-1]
        variance = max(weights @ self.smoothing.start_cov @ weights, 0.0)
        roots = {"period": self.period, "damping": self._largest_root}
        return pd.Series({**super().derived, **roots, "cycle_own_sd": math.sqrt(variance)})

    @property
    def notices(self) -> list[str]:
        notices, root = super().notices, self._largest_root
        if root ** (_LONGEST_HALF_LIFE * len(self.sample.index)) > 0.5:
            notices.append(
                f"The largest AR root has modulus {root:.4f}, so the cycle hardly dies away within "
                "the sample and cannot be told from the trend or from a fixed wave."
            )
        return notices

    @property
    def void_band(self) -> str:
        correlation = self.params.get("correlation", 0.0)
        if abs(correlation) < 1 - 1e-6:
            return super().void_band
        return (
            f"The band is void: at a correlation of {correlation:.0f} the model has one shock, and "
            "takes the cycle for known. A Bayesian fit gives a band that allows for the doubt."
        )

    def __repr__(self) -> str:
        if math.isnan(self.period):
            return super().__repr__()
        length = describe_length(self.period, self.sample.index)
        return f"{super().__repr__()}\nImplied period: {length}"


@dataclass(frozen=True, eq=False, repr=False)
class ARMAFit(ARMADecomposition, Fit):
    def _bound_notice(self, name: str) -> str:
        coefficient = re.fullmatch(r"(phi|theta)\d+", name)
        if coefficient is None:
            return super()._bound_notice(name)
        sign, region = (1, "stationarity") if coefficient[1] == "phi" else (-1, "invertibility")
        if abs(inverted_roots(sign * self._coefficients(coefficient[1]))[0]) < 0.99:
            return super()._bound_notice(name)
        return (
            f"{name} is on its bound at {self.params[name]:.4g}, the edge of {region} (a root on "
            "the unit circle), so it has no standard error."
        )


@dataclass(frozen=True, eq=False, repr=False)
class ARMAPosterior(LinearPosterior):
    @cached_property
    def at_median(self) -> Decomposition:
        """At `params`; or at the nearest draw, if medians taken singly are not stationary."""
        model, params = cast(LinearModel, self.model), self.params
        try:
            return model.decompose(self.sample, params)
        except InputError:
            draws = self.draws.filter(params.index)
            distance = (((draws - draws.median()) / draws.std()) ** 2).sum(axis=1)
            return model.decompose(self.sample, {**params, **draws.loc[distance.idxmin()]})

    @property
    def notices(self) -> list[str]:
        """Near a unit root the cycle can be of any size, so its posterior has a heavy tail."""
        if not self.converged:
            return super().notices
        latest = self._two_sided[1]["cycle"]
        low, median, high = np.quantile(latest, [0.16, 0.5, 0.84])
        shift = max(abs(latest.mean() - median), 2 * latest.std() / math.sqrt(latest.size))
        heavy = latest.std() > high - low and shift > _NOTICEABLE * self.sample.scales[0]
        words = (
            f"The latest cycle's mean, {latest.mean():z.2f}, is pulled about by a few extreme "
            f"draws, and moves with the seed. The median over the draws, {median:z.2f}, is "
            "steadier."
        )
        return gravest_first([*super().notices, *[words] * bool(heavy)])

    def _smoothings(self) -> Iterator[Smoothing]:
        """More than for other models, as the tail is heavy."""
        params, draws = self.params, self.draws.filter(self.names)
        rows = np.linspace(0, len(draws) - 1, _FILTER_RUNS).round().astype(int)
        for row in draws.iloc[rows].to_dict("records"):
            yield smoothing_at(self.model, self.sample, {**params, **row})
