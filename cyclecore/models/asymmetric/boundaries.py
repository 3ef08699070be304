"""Where waves begin and end. Edges are positions: wave i covers edges[i] to edges[i + 1] - 1."""

from collections.abc import Iterable
from itertools import pairwise

import numpy as np
import pandas as pd

from cyclecore.analysis.spectra import periodogram
from cyclecore.analysis.turning_points import DatingRule
from cyclecore.data.periods import describe_length, position_of
from cyclecore.data.sample import Sample
from cyclecore.data.shipped import us_recessions
from cyclecore.errors import InputError, finite_number
from cyclecore.kernels.turns import TROUGH

FEWEST_IN_A_WAVE = 5
RULES = ("troughs", "nber", "nber-peaks", "nber-troughs")

_LONGEST_USUAL_YEARS = 15
_STRONG = 0.35  # of the highest ordinate; a wave's own harmonics stay below this


def given_edges(sample: Sample, starts: Iterable[object]) -> list[int]:
    """Each wave runs to the next start, and the last to the end."""
    index, dates = sample.index, list(starts)
    if not dates:
        raise InputError("starts is empty: give the first date of each wave.")
    edges = [position_of(date, index) for date in dates]
    for date, edge in zip(dates, edges, strict=True):
        if not 0 <= edge < len(index):
            raise InputError(f"The start {date} is outside the data, {index[0]} to {index[-1]}.")
    for early, late in pairwise(edges):
        if late <= early:
            raise InputError(
                f"Starts must be in order and distinct, but {index[late]} follows {index[early]}."
            )
    return [*edges, len(index)]


def usual_shortest(sample: Sample) -> int:
    """Half the shortest period that is strong in the periodogram, among those that could recur."""
    power = periodogram(sample, oversample=4)
    longest = len(sample.index) / 2.5
    if sample.per_year:
        longest = min(longest, sample.years(_LONGEST_USUAL_YEARS))
    usual = power[power.index <= longest]
    strong = usual.index[usual >= _STRONG * usual.max()]
    return max(round(strong.min() / 2) if len(strong) else 0, FEWEST_IN_A_WAVE)


def trough_edges(sample: Sample, shortest: float | None = None) -> list[int]:
    """Date troughs on a short moving average, with a rule scaled to the shortest wave."""
    length = usual_shortest(sample) if shortest is None else finite_number("shortest", shortest)
    if not FEWEST_IN_A_WAVE <= length <= len(sample.index):
        raise InputError(
            f"shortest must be from {FEWEST_IN_A_WAVE} to {len(sample.index)} observations, "
            f"not {length:g}."
        )
    y, reach = sample.series(), int(length / 10)
    smooth = y.rolling(2 * reach + 1, center=True, min_periods=1).mean().where(y.notna())
    rule = DatingRule(max(round(length / 4), 1), max(reach // 2, 1), round(length))
    troughs = np.flatnonzero(rule.mark(smooth.to_numpy()) == TROUGH)
    if len(troughs) < 2:
        raise InputError(
            f"No whole wave of at least {describe_length(length, sample.index)} lies between two "
            "troughs. Remove any trend, allow shorter waves, or give the starts."
        )
    return [int(trough) + 1 for trough in troughs]


def _nber_turns(index: pd.Index) -> pd.DataFrame:
    if not isinstance(index, pd.PeriodIndex):
        raise InputError("The NBER's dates need dated data: give the series a PeriodIndex.")
    return us_recessions().map(lambda month: position_of(month, index, end=True))


def nber_rule(sample: Sample) -> str:
    """A series that rises in recessions has its troughs at the economy's peaks."""
    turns, steps = _nber_turns(sample.index), np.arange(len(sample.index))[:, None]
    slump = ((steps > turns["peak"].to_numpy()) & (steps <= turns["trough"].to_numpy())).any(1)
    changes = sample.series().diff()
    return "nber-peaks" if changes[slump].mean() > changes[~slump].mean() else "nber-troughs"


def nber_edges(sample: Sample, rule: str) -> list[int]:
    index, size = sample.index, len(sample.index)
    rule = nber_rule(sample) if rule == "nber" else rule
    dates = _nber_turns(index)["peak" if rule == "nber-peaks" else "trough"]
    # A wave ends on a turn. A sample cut at the turns themselves keeps its first and last wave.
    edges = {0 if turn == 0 else min(turn + 1, size) for turn in dates if -1 <= turn <= size}
    if len(edges) < 2:
        raise InputError(f"No whole NBER cycle lies between {index[0]} and {index[-1]}.")
    return sorted(map(int, edges))


def find_edges(
    sample: Sample, starts: str | Iterable[object], shortest: float | None = None
) -> list[int]:
    if not isinstance(starts, Iterable) or (isinstance(starts, str) and starts not in RULES):
        raise InputError(
            f"starts must be a list of dates or one of {', '.join(map(repr, RULES))}, "
            f"not {starts!r}."
        )
    if isinstance(starts, str) and starts == "troughs":
        return trough_edges(sample, shortest)
    if shortest is not None:
        raise InputError("shortest applies only when starts is 'troughs'.")
    return nber_edges(sample, starts) if isinstance(starts, str) else given_edges(sample, starts)
