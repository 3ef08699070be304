"""How well a one-sided cycle warns of crises (Drehmann and Juselius, 2014)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from cyclecore.charts import palette
from cyclecore.charts.drawing import Axis, Drawing, Mark, Rows
from cyclecore.data.periods import position_of
from cyclecore.data.sample import Data, as_sample, regular
from cyclecore.errors import InputError, finite_number
from cyclecore.kernels.jit import Array
from cyclecore.results.display import Displayed
from cyclecore.results.result import Result

_FEW_CRISES = 5
_TURNS = 999


def _area(values: Array, before: Array) -> float:
    """The chance that a date before a crisis has the higher value, against a calm one."""
    calm = np.sort(values[~before])
    below = np.searchsorted(calm, values[before]) + np.searchsorted(calm, values[before], "right")
    return float(below.mean() / 2 / calm.size)


@dataclass(frozen=True, eq=False, repr=False)
class EarlyWarning(Displayed):
    """`dates` has a row for each that counts: its "series", "value", and any "crisis" to come."""

    dates: pd.DataFrame

    @property
    def _arrays(self) -> tuple[Array, Array]:
        return self.dates["value"].to_numpy(), self.dates["crisis"].notna().to_numpy()

    @property
    def auroc(self) -> float:
        """The area under the ROC curve: 0.5 for a useless signal, and 1 for a perfect one."""
        return _area(*self._arrays)

    @property
    def p_value(self) -> float:
        """How often the area is as large once the crises are moved along in time, at random."""
        (values, before), rng = self._arrays, np.random.default_rng(0)
        parts = [before[rows] for rows in self.dates.groupby("series", sort=False).indices.values()]
        moved = (
            np.hstack([np.roll(x, rng.integers(x.size)) for x in parts]) for _ in range(_TURNS)
        )
        area = self.auroc
        return (1 + sum(_area(values, x) >= area for x in moved)) / (1 + _TURNS)

    @property
    def roc(self) -> pd.DataFrame:
        """By threshold, the shares of dates at or above it: "hits", and "false_alarms" if calm."""
        values, before = self._arrays
        thresholds = np.unique(values)[::-1]
        shares = {
            name: 1 - np.searchsorted(np.sort(x), thresholds) / x.size
            for name, x in (("hits", values[before]), ("false_alarms", values[~before]))
        }
        return pd.DataFrame(shares, pd.Index(thresholds, name="threshold"))

    @property
    def crises(self) -> pd.Series:
        """The highest value in each crisis' window."""
        return self.dates.groupby(["series", "crisis"], sort=False)["value"].max()

    def summary(self, threshold: float | None = None) -> pd.Series:
        """At a threshold; by default that with the most hits less false alarms, with hindsight."""
        (values, before), roc = self._arrays, self.roc
        best = (roc["hits"] - roc["false_alarms"]).idxmax()
        threshold = best if threshold is None else finite_number("threshold", threshold)
        scores = {"auroc": self.auroc, "p_value": self.p_value, "threshold": threshold}
        scores["hits"], scores["false_alarms"] = (
            (values[x] >= threshold).mean() for x in (before, ~before)
        )
        scores |= {"crises": len(self.crises), "signalled": (self.crises >= threshold).sum()}
        return pd.Series(scores)

    @property
    def notices(self) -> list[str]:
        count = len(self.crises)
        words = (
            f"It rests on {count} cris{'i' if count == 1 else 'e'}s, so the score is very unsure."
        )
        return [words] * (count < _FEW_CRISES)

    def _heading(self) -> str:
        return "Early warning of crises"

    def _table(self) -> pd.DataFrame:
        return self.summary().to_frame("value")

    def _charts(self) -> Rows:
        x, y = (np.append(0, self.roc[name]) for name in ("false_alarms", "hits"))
        marks = [
            Mark("line", [0, 1], [0, 1], colour=palette.SHADE, size=1, label="chance"),
            Mark("line", x, y, colour=palette.CYCLE),
        ]
        axes = (Axis(name, "percent", limits=(0, 1)) for name in ("False alarms", "Hits"))
        return [[Drawing(f"ROC curve: area {self.auroc:.2f}", marks, *axes)]]  # type: ignore[arg-type]


def _signal(source: Any, component: str) -> pd.Series:
    if isinstance(source, Result):
        path = source.path(component, one_sided=True)
        if path.isna().all():
            raise InputError(f"{source.method} has no one-sided estimates.")
        return path.mask(source.interpolated_in(component))
    first = getattr(source, "first", None)  # a replay's; a table has a method of that name
    return as_sample(first if isinstance(first, pd.Series) else source, single=True).series()


def _counted(signal: pd.Series, crises: Any, window: Sequence[float], after: float) -> pd.DataFrame:
    year, rows = as_sample(signal).years(1), np.arange(len(signal))
    least, most, after = (x * year for x in (*window, after))
    dates = [crises] if isinstance(crises, str | int | pd.Period | pd.Timestamp) else list(crises)
    coming, dropped = np.full(rows.size, None), np.zeros(rows.size, bool)
    for row, date in sorted(((position_of(x, signal.index), str(x)) for x in dates), reverse=True):
        coming[(row - rows > least) & (row - rows <= most)] = date
        dropped |= (row - rows <= least) & (rows - row < after)
    # Nobody knows yet whether the last dates come before a crisis.
    dropped |= pd.isna(coming) & (rows > rows[-1] - most)
    table = pd.DataFrame({"value": signal, "crisis": coming}, signal.index)
    return table[~dropped & signal.notna()]


def early_warning(
    source: Result | Data,
    crises: Any,
    *,
    component: str = "cycle",
    window: tuple[float, float] = (1.0, 3.0),
    after: float = 2.0,
) -> EarlyWarning:
    """Score a cycle as a signal of crises, using at each date only what was known by then.

    Parameters
    ----------
    source
        A result, whose one-sided estimates are used, though its parameters know later data; a
        replay, whose first estimates know none; or a series. For several countries, those by name.
    crises
        The dates at which crises began; for several countries, a list for each name.
    component
        Which of a result's.
    window
        A signal is right if a crisis begins more than this many years on, and within that many.
        Dates nearer to a crisis do not count.
    after
        Nor do this many years from its start.

    Returns
    -------
    EarlyWarning
        With `auroc`, its `p_value`, `roc` and `summary(threshold)`.

    Examples
    --------
    >>> us = cc.example("us_credit_housing")
    >>> gap = cc.credit_gap(cc.ratio(us["bank_loans"], us["nominal_gdp"]))
    >>> bool(cc.early_warning(gap, ["1988Q1", "2007Q4"]).auroc > 0.6)
    True
    """
    if np.shape(window) != (2,) or not 0 <= finite_number("window", window[0]) < window[1]:
        raise InputError(f"window must be two rising numbers of years, such as (1, 3): {window!r}.")
    if finite_number("after", after) < 0:
        raise InputError(f"after must be at least 0 years, not {after:g}.")
    if not isinstance(crises, Mapping):
        source, crises = {"": source}, {"": [] if crises is None else crises}
    sources = getattr(source, "results", source)  # of `compare_series`
    sources = dict(regular(sources).items() if isinstance(sources, pd.DataFrame) else {}) or sources
    if not isinstance(sources, Mapping):
        raise InputError("Crises by name need a source by name too, such as a table.")
    for name in set(crises) - set(sources):
        raise InputError(f"There are crises for {name!r}, but no such series.")
    tables = {
        str(name): _counted(_signal(x, component), crises.get(name, ()), window, after)
        for name, x in sources.items()
    }
    dates = pd.concat([x.assign(series=name) for name, x in tables.items()])
    if not 0 < dates["crisis"].count() < len(dates):
        which = "is calm" if dates["crisis"].count() else "comes before a crisis"
        raise InputError(f"No date with an estimate {which}. Check the crises' dates.")
    return EarlyWarning(dates)
