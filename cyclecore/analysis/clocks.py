"""Cycle clocks: a cycle's level against its change, with the probability of each quadrant."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from cyclecore.charts import palette
from cyclecore.charts.drawing import Axis, Drawing, Mark, Rows, over_time
from cyclecore.charts.years import time_axis
from cyclecore.data.periods import per_year, position_of
from cyclecore.data.sample import Data, regular
from cyclecore.errors import InputError, probability
from cyclecore.kernels.jit import Array
from cyclecore.results.display import Displayed
from cyclecore.results.result import Result

# In the order that a cycle passes through them.
QUADRANTS = {
    "expansion": "above trend and rising",
    "slowdown": "above trend and falling",
    "contraction": "below trend and falling",
    "recovery": "below trend and rising",
}
_FEWEST_FOR_REGIONS = 10
_OUTLINE_POINTS = 65
_CORNERS = (1, 1), (-1, 1), (-1, -1), (1, -1)
_TRAIL_YEARS = 6


@dataclass(frozen=True, eq=False, repr=False)
class Clock(Displayed):
    """Each draw's (change, level) at each date. Dates without a change, like the first, are NaN."""

    index: pd.Index
    levels: Array  # (dates, draws)
    changes: Array

    @property
    def has_regions(self) -> bool:
        return bool(self.levels.shape[1] >= _FEWEST_FOR_REGIONS)

    @cached_property
    def _medians(self) -> Array:
        return np.column_stack([np.median(self.changes, axis=1), np.median(self.levels, axis=1)])

    @cached_property
    def _shares(self) -> Array:
        above, rising = self.levels >= 0, self.changes >= 0
        inside = above & rising, above & ~rising, ~above & ~rising, ~above & rising
        shares = np.column_stack([each.mean(axis=1) for each in inside])
        return np.where(np.isnan(self._medians[:, :1]), np.nan, shares)

    @property
    def path(self) -> pd.DataFrame:
        """The hand of the clock: the median "change" and "level" at each date."""
        return pd.DataFrame(self._medians, self.index, ["change", "level"], copy=True)

    @property
    def probabilities(self) -> pd.DataFrame:
        """The share of draws in "expansion", "slowdown", "contraction" and "recovery"."""
        return pd.DataFrame(self._shares, self.index, list(QUADRANTS), copy=True)

    def region(self, date: object = None, level: float = 0.9) -> pd.DataFrame:
        """The outline of an ellipse that holds `level` of the draws at `date`, by default the last.

        Its shape comes from the draws' covariance and its size from counting them, so the share
        inside is right even when they are not normal.
        """
        level, row = probability("level", level), self._row(date)
        if not self.has_regions:
            raise InputError(
                f"A region needs at least {_FEWEST_FOR_REGIONS} draws of the cycle, and this clock "
                f"has {self.levels.shape[1]}."
            )
        points = np.column_stack([self.changes[row], self.levels[row]])
        centre, units = points.mean(axis=0), points.std(axis=0)
        scores = (points - centre) / np.where(units > 0, units, 1.0)
        variances, axes = np.linalg.eigh(scores.T @ scores / len(scores))
        spreads = np.sqrt(np.maximum(variances, 1e-12))
        radius = np.quantile(np.linalg.norm(scores @ axes / spreads, axis=1), level)
        turn = np.linspace(0, 2 * np.pi, _OUTLINE_POINTS)
        circle = radius * np.column_stack([np.cos(turn), np.sin(turn)])
        outline = centre + (circle * spreads) @ axes.T * units
        return pd.DataFrame(outline, columns=["change", "level"])

    def _row(self, date: object) -> int:
        known = np.flatnonzero(~np.isnan(self._medians[:, 0]))
        row = int(known[-1]) if date is None else position_of(date, self.index)
        if row not in known:
            raise InputError(
                f"The clock has no reading for {date}: it needs the cycle at that date and the one "
                f"before. It runs from {self.index[known[0]]} to {self.index[known[-1]]}."
            )
        return row

    def _heading(self) -> str:
        return f"Cycle clock, from {self.levels.shape[1]:,} draws"

    def _table(self) -> pd.DataFrame:
        return self.path.join(self.probabilities).dropna().tail(4)

    def _charts(self) -> Rows:
        path, shares = self.path.dropna(), self.probabilities.dropna()
        trail = path.iloc[-round(_TRAIL_YEARS * (per_year(path.index) or 4)) :]
        face = [
            Mark("boxes", 0, 0, x * np.inf, y * np.inf, colour, 0.12, scenery=True)
            for (x, y), colour in zip(_CORNERS, palette.QUADRANTS, strict=True)
        ]
        reach = trail.abs().max()
        for level in (0.9, 0.6, 0.3) if self.has_regions else ():
            region = self.region(level=level)
            reach, name = np.maximum(reach, region.abs().max()), "30, 60, 90%" * (level == 0.9)
            face.append(
                Mark(
                    "shape",
                    region["change"],
                    region["level"],
                    colour=palette.CYCLE,
                    alpha=0.2,
                    label=name,
                )
            )
        change, height = trail.to_numpy().T
        face.append(Mark("line", change, height, colour=palette.CYCLE, size=1.5, label="median"))
        face.append(Mark("dots", change[-1], height[-1], colour=palette.TREND, size=10))
        axes = [
            Axis(n.capitalize(), limits=(-1.1 * (x or 1), 1.1 * (x or 1))) for n, x in reach.items()
        ]
        x, tops = time_axis(shares.index), shares.cumsum(axis=1)
        bands = [
            Mark("band", x, tops[name] - shares[name], None, tops[name], colour, 0.75, label=name)
            for name, colour in zip(QUADRANTS, palette.QUADRANTS, strict=True)
        ]
        share = Axis(style="percent", limits=(0, 1))
        timeline = over_time("Probability of each phase", shares.index, *bands, y=share, share=1.7)
        return [[Drawing(f"Clock in {path.index[-1]}", face, axes[0], axes[1]), timeline]]


def clock(source: Result | Data, component: str = "cycle") -> Clock:
    """A cycle's level against its change, and the chance of each of the four phases.

    A filter has one path and no draws, so its probabilities are 0 or 1 and it has no regions.

    Parameters
    ----------
    source
        A result, or a table of paths with one draw in each column.
    component
        Which of a result's components. The cycle includes what passes of any episode.

    Returns
    -------
    Clock
        With `path`, `probabilities` and `region(date, level)`.

    Examples
    --------
    >>> y = cc.log100(cc.example("us_gdp")["real_gdp"])[:"2019Q4"]
    >>> float(cc.clock(cc.hp(y)).probabilities.iloc[-1].sum())
    1.0
    """
    if isinstance(source, Result):
        source = source.plausible_paths(source.cycle_name if component == "cycle" else component)
    paths = regular(source)
    levels = paths.to_numpy()
    if np.array_equal(levels.min(axis=1), levels.max(axis=1), equal_nan=True):
        levels = levels[:, :1]  # the path is certain, as it is for a single shock at given values
    changes = np.diff(levels, axis=0, prepend=np.nan)
    if np.isnan(changes).any(axis=1).all():
        raise InputError("A clock needs the cycle at two neighbouring dates at least.")
    return Clock(paths.index, levels, changes)
