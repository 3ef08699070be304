"""A cycle's phases: their dates and sizes, how sure they are, and how well they match others."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import pandas as pd

from cyclecore.analysis.concordance import Concordance, concordance
from cyclecore.analysis.turning_points import DatingRule, turning_points
from cyclecore.charts import palette
from cyclecore.charts.drawing import ZERO_LINE, Axis, Mark, Rows, line, over_time
from cyclecore.charts.years import time_axis
from cyclecore.data.periods import position_of
from cyclecore.data.sample import Data, as_sample
from cyclecore.data.shipped import us_recessions
from cyclecore.errors import InputError, whole_number
from cyclecore.results.display import Displayed
from cyclecore.results.result import Result

Chronology: TypeAlias = pd.DataFrame | Sequence[tuple[object, object]]
_TURNS = {"peak": palette.TREND, "trough": palette.SEASONAL}


@dataclass(frozen=True, eq=False, repr=False)
class DatingScore:
    table: pd.DataFrame  # a row for each reference turn: its kind, the date found, and the lead
    extra: int  # turns found that match none
    concordance: Concordance  # of the falling phases

    @property
    def found(self) -> int:
        return int(self.table["lead"].count())

    @property
    def missed(self) -> int:
        return len(self.table) - self.found

    @property
    def mean_lead(self) -> float:
        """In observations; positive if the turns found come early."""
        return float(self.table["lead"].mean())

    def __repr__(self) -> str:
        return (
            f"Found {self.found} of {len(self.table)} turns, with {self.extra} more; mean lead "
            f"{self.mean_lead:.1f}; concordance {self.concordance.index:.2f} "
            f"({self.concordance.expected:.2f} by chance)"
        )


@dataclass(frozen=True, eq=False, repr=False)
class Dating(Displayed):
    """Durations count observations."""

    path: pd.Series
    rule: DatingRule
    _result: Result | None
    _component: str

    @property
    def points(self) -> pd.DataFrame:
        """As `turning_points` gives them."""
        return turning_points(self.path, **vars(self.rule))

    @property
    def phases(self) -> pd.DataFrame:
        """The count, mean duration and mean amplitude of the complete rises and falls."""
        points = self.points.iloc[1:]
        rows = {}
        for phase, end in (("rise", "peak"), ("fall", "trough")):
            ended = points[points["kind"] == end]
            rows[phase] = len(ended), ended["duration"].mean(), ended["change"].abs().mean()
        return pd.DataFrame.from_dict(rows, "index", columns=["count", "duration", "amplitude"])

    def probabilities(self, within: int = 0) -> pd.DataFrame | None:
        """The chance of a "peak" and of a "trough" at each date, or `within` that many of it.

        It is the share of the cycle's draws that turn there; None if the source has no draws.
        """
        if self._result is None or "component_draws" not in self._result.abilities:
            return None
        draws = self._result.component_draws(self._component)  # type: ignore[attr-defined]
        return turn_shares(self.rule, draws.to_numpy(), draws.index, within)

    def score(self, chronology: Chronology | None = None, within: int | None = None) -> DatingScore:
        """Match the turns to (peak, trough) pairs, by default the NBER's for the United States.

        Each reference turn takes the nearest unused one of its kind that lies `within` so many
        observations, by default a year.
        """
        index, points = self.path.index, self.points
        year = round(as_sample(self.path, fewest=3).years(1))
        reach = whole_number("within", year if within is None else within, 0, 10_000)
        spans = _spans(chronology, index)
        inside = np.flatnonzero(self.path.notna())
        turns = [
            (row, kind)
            for span in spans
            for row, kind in zip(span, ("peak", "trough"), strict=True)
        ]
        turns = [(row, kind) for row, kind in turns if inside[0] <= row <= inside[-1]]
        if not turns:
            raise InputError(f"The chronology has no turn from {index[0]} to {index[-1]}.")
        ours = list(zip(index.get_indexer(points.index), points["kind"], strict=True))
        pairs = sorted(
            (abs(row - mine), i, mine)
            for i, (row, kind) in enumerate(turns)
            for mine, my_kind in ours
            if kind == my_kind and abs(row - mine) <= reach
        )
        matched: dict[int, int] = {}
        for _, i, mine in pairs:
            if i not in matched and mine not in matched.values():
                matched[i] = mine
        rows = [
            (kind, index[matched[i]], row - matched[i]) if i in matched else (kind, None, np.nan)
            for i, (row, kind) in enumerate(turns)
        ]
        dates = index[[row for row, _ in turns]].rename("date")
        table = pd.DataFrame(rows, dates, ["kind", "found", "lead"])
        steps = np.arange(len(index))
        reference = np.any([(steps > peak) & (steps <= trough) for peak, trough in spans], axis=0)
        falling = [
            pd.Series(x, index)[self.path.notna()] for x in (_falling(ours, steps), reference)
        ]
        return DatingScore(table, len(ours) - len(matched), concordance(*falling))

    def _heading(self) -> str:
        return "Complete rises and falls"

    def _table(self) -> pd.DataFrame:
        return self.phases

    def _charts(self) -> Rows:
        path, points, chances = self.path, self.points, self.probabilities()
        marks = [ZERO_LINE, line(path, "", palette.CYCLE)]
        for kind, colour in _TURNS.items():
            turns = points[points["kind"] == kind]
            x = time_axis(turns.index)
            marks.append(Mark("dots", x, turns["value"], colour=colour, size=8, label=kind))
        rows = [[over_time("Turning points", path.index, *marks)]]
        if chances is not None:
            x = time_axis(chances.index)
            stems = [
                Mark("segments", x, 0, x, chances[kind], colour, label=kind)
                for kind, colour in _TURNS.items()
            ]
            share = Axis(style="percent", limits=(0, 1))
            rows.append([over_time("Chance of a turn", path.index, *stems, y=share)])
        return rows


def turn_shares(
    rule: DatingRule, draws: np.ndarray, index: pd.Index, within: int = 0
) -> pd.DataFrame:
    """The share of the draws, one in each column, that have a peak or a trough at each date."""
    from scipy.ndimage import maximum_filter1d

    marks, width = rule.mark(draws.T), 2 * whole_number("within", within, 0, 1000) + 1
    turns = {"peak": marks > 0, "trough": marks < 0}
    near = {kind: maximum_filter1d(turned, width) for kind, turned in turns.items()}
    return pd.DataFrame({kind: x.mean(axis=0) for kind, x in near.items()}, index)


def _falling(turns: list[tuple[int, str]], steps: np.ndarray) -> np.ndarray:
    """True after a peak, up to and including the next trough."""
    falling = np.full(steps.size, bool(turns) and turns[0][1] == "trough")
    for row, kind in turns:
        falling[row + 1 :] = kind == "peak"
    return falling


def _spans(chronology: Chronology | None, index: pd.Index) -> list[tuple[int, int]]:
    if chronology is None:
        if not isinstance(index, pd.PeriodIndex):
            raise InputError("The NBER's dates need a dated series; or give your own chronology.")
        chronology = us_recessions()
    try:
        pairs = (
            chronology[["peak", "trough"]].to_numpy()
            if isinstance(chronology, pd.DataFrame)
            else chronology
        )
        dates = [(peak, trough) for peak, trough in pairs]
    except (KeyError, TypeError, ValueError):
        raise InputError(
            "A chronology is a list of (peak, trough) dates, or a table with those two columns."
        ) from None
    spans = [(position_of(peak, index), position_of(trough, index)) for peak, trough in dates]
    for (peak, trough), (first, last) in zip(dates, spans, strict=True):
        if last < first:
            raise InputError(f"The trough {trough} comes before its peak {peak}.")
    return sorted(spans)


def dating(
    source: Result | Data,
    component: str = "cycle",
    *,
    window: int | None = None,
    shortest_phase: int | None = None,
    shortest_cycle: int | None = None,
) -> Dating:
    """Date a cycle by the rule of `turning_points`.

    Parameters
    ----------
    source
        A result, or a series to date as it stands.
    component
        Which of a result's components. The cycle includes what passes of any episode.
    window, shortest_phase, shortest_cycle
        As in `turning_points`.

    Returns
    -------
    Dating
        With `points`, `phases`, `probabilities(within)` and `score(chronology)`.

    Examples
    --------
    >>> y = cc.log100(cc.example("us_gdp")["real_gdp"])[:"2019Q4"]
    >>> cc.dating(y).points["kind"]["2009Q2"]
    'trough'
    """
    result = source if isinstance(source, Result) else None
    component = result.cycle_name if result and component == "cycle" else component
    path = source if result is None else result.path(component)
    sample = as_sample(path, single=True, fewest=3)
    rule = DatingRule.suited_to(sample, window, shortest_phase, shortest_cycle)
    return Dating(sample.series(), rule, result, component)
