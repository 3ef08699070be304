"""Peaks and troughs by the Bry-Boschan rule, as Harding and Pagan simplified it (BBQ)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from cyclecore.data.sample import MOST_DATES, Data, Sample, as_sample
from cyclecore.errors import InputError, whole_number
from cyclecore.kernels.jit import Array
from cyclecore.kernels.turns import PEAK, mark_turns


@dataclass(frozen=True)
class DatingRule:
    """Lengths in observations."""

    window: int
    shortest_phase: int
    shortest_cycle: int

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            whole_number(name, value, 1, MOST_DATES)

    @classmethod
    def suited_to(
        cls,
        sample: Sample,
        window: int | None = None,
        shortest_phase: int | None = None,
        shortest_cycle: int | None = None,
    ) -> "DatingRule":
        """Whatever is not given is 5, 5 and 15 months, to the nearest observation."""
        five_months = max(round(sample.years(5 / 12)), 1)
        return cls(
            five_months if window is None else window,
            five_months if shortest_phase is None else shortest_phase,
            max(round(sample.years(15 / 12)), 2) if shortest_cycle is None else shortest_cycle,
        )

    def mark(self, paths: Array) -> Array:
        """Shaped like `paths`, whose last axis is time: 1 at a peak, -1 at a trough, else 0."""
        rows = np.require(paths, float, ["C", "W"]).reshape(-1, np.shape(paths)[-1])
        lengths = int(self.window), int(self.shortest_phase), int(self.shortest_cycle)
        return mark_turns(rows, *lengths).reshape(np.shape(paths))


def turning_points(
    y: Data,
    *,
    window: int | None = None,
    shortest_phase: int | None = None,
    shortest_cycle: int | None = None,
) -> pd.DataFrame:
    """Alternating peaks and troughs.

    The defaults are 5, 5 and 15 for monthly data; 2, 2 and 5 for quarterly or undated; 1, 1 and 2
    for annual.

    Parameters
    ----------
    y
        One series, dated if possible.
    window
        A turn is the extreme of this many observations on each side, reaching across gaps.
    shortest_phase, shortest_cycle
        Turns are censored until each rise or fall, and each full cycle, lasts this many
        observations.

    Returns
    -------
    DataFrame
        By date: "kind" ("peak" or "trough"), "value", and the "duration" and "change" since the
        turn before.

    Examples
    --------
    >>> cc.turning_points(np.sin(np.arange(20) * np.pi / 10))["kind"].tolist()
    ['peak', 'trough']
    """
    sample = as_sample(y, single=True, fewest=3)
    rule = DatingRule.suited_to(sample, window, shortest_phase, shortest_cycle)
    values = sample.values[:, 0]
    present = int(np.isfinite(values).sum())
    if present <= 2 * rule.window:
        raise InputError(
            f"{sample.names[0]!r} has {present} observations; a window of {rule.window} on each "
            f"side needs at least {2 * rule.window + 1}."
        )
    marks = rule.mark(values)
    rows = np.flatnonzero(marks)
    columns = {
        "kind": np.where(marks[rows] == PEAK, "peak", "trough"),
        "value": values[rows],
        "duration": np.diff(rows, prepend=np.nan),
        "change": np.diff(values[rows], prepend=np.nan),
    }
    return pd.DataFrame(columns, sample.index[rows].rename("date"))
