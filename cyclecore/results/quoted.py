"""What economists quote: the gap, trend growth and the full cycle, made up from components.

`part(name)` gives a component with dates along its last axis, so one formula serves estimates and
draws alike.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cyclecore.data.periods import per_year
from cyclecore.data.sample import Sample
from cyclecore.errors import InputError, probability
from cyclecore.kernels.jit import Array
from cyclecore.parameters.names import label
from cyclecore.statespace.episodes import EPISODE

GAP, GROWTH, FULL_CYCLE = "gap", "trend_growth", "full_cycle"
SUM = "sum"  # of components that the user names
DISAGGREGATED = "disaggregated"  # a sum too: what a series of a lower frequency would show
_YEARS_OF_GROWTH = 5  # that carry a filter's trend into an episode at the sample's end


@dataclass(frozen=True)
class Quoted:
    kind: str
    series: int
    parts: tuple[str, ...]  # for a gap, those that come off the data; else those that add up

    def of(self, part: Callable[[str], Array], sample: Sample) -> Array:
        total: Array = sum(map(part, self.parts[1:]), part(self.parts[0]))
        if self.kind == GROWTH:
            return np.asarray(np.diff(total, prepend=np.nan) * sample.years(1))
        if self.kind in (SUM, DISAGGREGATED):
            return total
        left_out = sample.in_episodes[:, self.series] & (sample.unusual.data is not None)
        data = sample.data[:, self.series]
        if self.kind == GAP:
            return np.asarray(data - (_carried_on(total, sample) if left_out.any() else total))
        if not left_out.any():
            return total
        return np.where(
            left_out & ~np.isnan(data), data - _carried_on(part("trend"), sample), total
        )


def _carried_on(trend: Array, sample: Sample) -> Array:
    """Some filters give nothing after the last date that they see."""
    last = int(np.flatnonzero(~np.isnan(sample.values[:, 0]))[-1])
    back = min(round(sample.years(_YEARS_OF_GROWTH)), last // 2)
    slope = (trend[..., last, None] - trend[..., last - back, None]) / back
    steps = np.arange(trend.shape[-1]) - last
    return np.where(np.isnan(trend) & (steps > 0), trend[..., last, None] + slope * steps, trend)


def quoted_for(
    sample: Sample,
    components: Sequence[str],
    baseline: Callable[[int], Sequence[str]],
    trends: Mapping[int, str],
) -> dict[str, Quoted]:
    """By name. `baseline` lists a series' trend, seasonal and regression parts.

    `trends` names those that may not be called "trend".
    """
    found: dict[str, Quoted] = {}
    for s, series in enumerate(sample.names):
        own = trends.get(s, label("trend", series))
        if (trend := own if own in components or s else "trend") in components:
            for kind, parts in ((GAP, tuple(baseline(s))), (GROWTH, (trend,))):
                names = [kind] * (s == 0) + [label(kind, series)] * (len(sample.names) > 1)
                found |= dict.fromkeys(names, Quoted(kind, s, parts or (trend,)))
    if "cycle" in components:
        passing = [x for x in (EPISODE, label(EPISODE, sample.names[0])) if x in components]
        found[FULL_CYCLE] = Quoted(FULL_CYCLE, 0, ("cycle", *passing))
    return {name: x for name, x in found.items() if name not in components}


def annual_table(
    path: pd.Series, draws: pd.DataFrame | None, interpolated: Array, level: float
) -> pd.DataFrame:
    """Each calendar year's mean. With draws, its sd and band."""
    if not (year := per_year(path.index)):
        raise InputError("Annual averages need dated data.")
    tail, known = (1 - probability("level", level)) / 2, path.notna().to_numpy()
    years = pd.Index(path.index.year, name="year")[known]
    table = path[known].groupby(years).mean().to_frame("mean")
    if draws is not None:
        means = draws[known].groupby(years).mean().to_numpy()
        # Centred on the estimate, so that the draws' own error moves only the width.
        means = means - means.mean(axis=1, keepdims=True) + table.to_numpy()
        table["sd"] = means.std(axis=1)
        table["lower"], table["upper"] = np.quantile(means, [tail, 1 - tail], axis=1)
    table["complete"] = path[known].groupby(years).size() >= int(year) - 5 * (year > 200)
    return table.assign(interpolated=pd.Series(interpolated[known]).groupby(years).any())
