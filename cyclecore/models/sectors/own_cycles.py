"""Stage two: each series, net of the common cycle, is split into a trend and a cycle of its own."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from cyclecore.charts import palette
from cyclecore.charts.drawing import ZERO_LINE, Rows, line, over_time
from cyclecore.data.sample import Sample, changes_per_step
from cyclecore.errors import InputError
from cyclecore.kernels.jit import Array
from cyclecore.methods import Date
from cyclecore.models.butterworth import Butterworth
from cyclecore.models.sectors.decomposer import Decomposer
from cyclecore.parameters.names import split
from cyclecore.results.decomposition import Decomposition
from cyclecore.results.display import Displayed
from cyclecore.results.fit import Fit
from cyclecore.statespace.episodes import EPISODE

_STARTS = 4
_NOTHING = 1e-6  # of a series' typical change


@dataclass(frozen=True, eq=False, repr=False)
class OwnCycles(Displayed):
    """Each table has a column for each series. `own[name]` is that series' Butterworth result."""

    _results: Mapping[str, Decomposition]
    _common: pd.DataFrame
    _common_sd: pd.DataFrame

    def __getitem__(self, series: str) -> Decomposition:
        if series not in self._results:
            names = ", ".join(self._results)
            raise InputError(f"There is no series {series!r}. Choose from {names}.")
        return self._results[series]

    @cached_property
    def _decomposers(self) -> dict[str, Decomposer]:
        return {name: Decomposer() for name in self._results}

    def _smoothed(self, component: str, moment: int = 0) -> Array:
        """(dates, series): its mean, or with `moment` 1 its variance; zero where there is none."""
        return np.column_stack(
            [
                x._component(component, False)[moment]
                if component in x._component_names()
                else np.zeros(len(self._common))
                for x in self._results.values()
            ]
        )

    def _dated(self, values: Array) -> pd.DataFrame:
        return pd.DataFrame(values, self._common.index, self._common.columns)

    @property
    def _net(self) -> Array:
        return np.hstack([x.sample.values for x in self._results.values()])

    @property
    def net(self) -> pd.DataFrame:
        """The data less their part of the common cycle: equation (14)."""
        return self._dated(self._net)

    @property
    def common(self) -> pd.DataFrame:
        """The common cycle times each loading, with any shift."""
        return self._common.copy()

    @property
    def trends(self) -> pd.DataFrame:
        return self._dated(self._smoothed("trend"))

    @property
    def cycles(self) -> pd.DataFrame:
        """The series' own cycles."""
        return self._dated(self._smoothed("cycle"))

    @property
    def passing(self) -> pd.DataFrame:
        """What passes of each series' episodes; zero without any."""
        return self._dated(self._smoothed(EPISODE))

    @property
    def growth(self) -> pd.DataFrame:
        """The change in each series' whole cycle, episodes included: below zero in a contraction.

        It is NaN before a series' first observation and after its last.
        """
        seen = ~np.isnan(self._net)
        covered = (seen.cumsum(axis=0) > 0) & (seen[::-1].cumsum(axis=0)[::-1] > 0)
        whole = self._common.to_numpy() + self._smoothed("cycle") + self._smoothed(EPISODE)
        return self._dated(np.diff(np.where(covered, whole, np.nan), axis=0, prepend=np.nan))

    def bands(self, series: str, level: float = 0.9) -> pd.DataFrame:
        """For one series' own cycle, taking the common cycle and the parameters as known."""
        return self[series].bands("cycle", level)

    @property
    def variance_shares(self) -> pd.DataFrame:
        """Each cycle's expected mean square, given the data, over the series' observed dates.

        The variance of the smoothed paths alone would understate the cycle that is harder to see.
        """
        seen = ~np.isnan(self._net)
        own = np.mean(self._smoothed("cycle") ** 2 + self._smoothed("cycle", 1), 0, where=seen)
        squares = self._common.to_numpy() ** 2 + self._common_sd.to_numpy() ** 2
        common = np.mean(squares, 0, where=seen)
        with np.errstate(invalid="ignore"):  # a series with neither cycle has no shares
            shares = {"common": common / (common + own), "own": own / (common + own)}
        sizes = {"common_sd": np.sqrt(common), "own_sd": np.sqrt(own)}
        return pd.DataFrame(shares | sizes, self._common.columns.rename("series"))

    @property
    def notices(self) -> list[str]:
        fits = {name: x for name, x in self._results.items() if isinstance(x, Fit)}
        failed = [name for name, fit in fits.items() if not fit.converged]
        absent = [name for name, x in self._results.items() if x.params["cycle_var"] == 0]
        lines = {
            "The search for an own cycle did not converge for {}.": failed,
            "No own cycle is found in {}: its variance is on its bound at 0.": absent,
        }
        return [line.format(", ".join(names)) for line, names in lines.items() if names]

    def _heading(self) -> str:
        return "Common and own cycles"

    def _table(self) -> pd.DataFrame:
        return self.variance_shares

    def _charts(self) -> Rows:
        common, cycles = self.common, self.cycles
        charts = [
            over_time(
                name,
                cycles.index,
                ZERO_LINE,
                line(common[name], "common", palette.CYCLE, 1.5),
                line(cycles[name], "own", palette.SEASONAL, 1.5),
            )
            for name in cycles
        ]
        return [charts[start : start + 2] for start in range(0, len(charts), 2)]


def filter_own_cycles(
    sample: Sample,
    common: pd.DataFrame,
    common_sd: pd.DataFrame,
    orders: tuple[int, int],
    held: Mapping[str, float],
    like: OwnCycles | None = None,
) -> OwnCycles:
    """`held` has the period, damping and episodes. The rest is estimated, or taken from `like`."""
    unusual, change = sample.unusual, sample.unusual.volatility_change
    date = None if change is None else Date(str(sample.index[change]))
    plain = Butterworth(
        *orders, drift=orders[0] == 1, episodes=unusual.asked, volatility_change=date
    )
    results: dict[str, Decomposition] = {}
    kinds, paths = [(*split(n), x) for n, x in held.items()], common.to_numpy()
    for s, name in enumerate(sample.names):
        net = sample.values[:, s] - sample.aggregated(s, paths[:, s])
        model = replace(plain, aggregate={n: x for n, x in sample.aggregate if n == name})  # type: ignore[misc]
        one = replace(sample, values=net[:, None], names=(name,), guesses=())
        shape = {kind: x for kind, series, x in kinds if series in (None, name)}
        # The common cycle can be all that moves a series, which leaves nothing to estimate.
        if np.ptp(changes_per_step(net)) < _NOTHING * sample.scales[s]:
            results[name] = model.decompose(
                one, {**_all_trend(one, sample.scales[s], model), **shape}
            )
        elif like is None:
            results[name] = model.fit(one, fixed=shape, starts=_STARTS, threads=1)
        else:
            scope = like[name].smoothing.space.scope
            kept = {n: x for n, x in scope.reported.items() if n in ("drift", "volatility_ratio")}
            results[name] = like._decomposers[name](model, one, scope.derived | kept | shape)
    return OwnCycles(results, common, common_sd)


def _all_trend(net: Sample, scale: float, model: Butterworth) -> dict[str, float]:
    params = {"trend_var": 0.0, "cycle_var": 0.0, "noise_var": (_NOTHING * scale) ** 2}
    return params | ({"drift": net.mean_change()} if model.drift else {})
