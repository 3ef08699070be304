"""The record of a replay."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np
import pandas as pd

from cyclecore.charts import palette
from cyclecore.charts.drawing import ZERO_LINE, Key, Mark, Rows, line, over_time
from cyclecore.charts.years import time_axis
from cyclecore.data.episodes import with_episodes
from cyclecore.data.sample import Sample
from cyclecore.errors import InputError, whole_number
from cyclecore.kernels.jit import Array
from cyclecore.realtime import scoring
from cyclecore.records import by_fields
from cyclecore.results.display import Displayed

_MOST_VINTAGES = 40


@dataclass(frozen=True, eq=False)
class Vintage:
    row: int
    path: Array
    params: Any
    forecast: Array | None  # (horizon, 4)
    release: str = ""  # the name of a real one


@dataclass(frozen=True, eq=False, repr=False)
class Replay(Displayed):
    """A vintage is the sample cut at a date, or the first release that reaches that date.

    It is named by that date. For real vintages, `sample` has the last release's data.
    """

    method: str
    sample: Sample
    _made: tuple[Vintage, ...]
    _remarks: tuple[str, ...]
    complete: bool
    _final: Vintage | None = None  # the last release, if that is not among the vintages
    _cuts: Any = None  # for real vintages, the replay of the last release's data, or its maker

    @property
    def _rows(self) -> Array:
        return np.array([vintage.row for vintage in self._made])

    @property
    def _dates(self) -> pd.Index:
        return self.sample.index[self._rows].rename("vintage")

    @property
    def vintages(self) -> pd.DataFrame:
        """The whole estimated path (down the rows) as each vintage (a column) saw it."""
        table = np.full((len(self.sample.index), len(self._made)), np.nan)
        for column, vintage in enumerate(self._made):
            table[: vintage.path.size, column] = vintage.path
        return pd.DataFrame(table, self.sample.index, self._dates)

    @property
    def first(self) -> pd.Series:
        """Each date's estimate when it was the last one in the sample."""
        return pd.Series([vintage.path[-1] for vintage in self._made], self._dates, name="first")

    @property
    def final(self) -> pd.Series:
        """The last vintage's estimates for the same dates."""
        path = (self._final or self._made[-1]).path
        return pd.Series(path[self._rows], self._dates, name="final")

    @property
    def final_params(self) -> pd.Series:
        return pd.Series((self._final or self._made[-1]).params, dtype=float)

    @property
    def releases(self) -> pd.Series:
        """The name of each vintage's release; empty for cuts."""
        return pd.Series([vintage.release for vintage in self._made], self._dates, name="release")

    @cached_property
    def cuts(self) -> "Replay":
        """The replay of the final data, cut at the same dates."""
        if not self._made[0].release:
            return self
        if self._cuts is None:
            raise InputError("This replay was stopped before the final data had been replayed.")
        found: Replay = self._cuts() if callable(self._cuts) else self._cuts
        return found

    @property
    def parts(self) -> pd.DataFrame:
        """Each revision as "revised data" up to its date, and "hindsight" from later dates."""
        then = self.cuts.first.reindex(self._dates)
        return pd.DataFrame(
            {"revised data": then - self.first, "hindsight": self.final - then}
        ).iloc[:-1]

    @property
    def revisions(self) -> pd.Series:
        """Final less first; the last vintage, which nothing has revised, is left out."""
        return (self.final - self.first).iloc[:-1].rename("revision")

    @property
    def params(self) -> pd.DataFrame:
        """The values that each vintage used."""
        return pd.DataFrame([dict(vintage.params) for vintage in self._made], self._dates)

    def summary(self, episodes: object = None) -> pd.Series:
        """The revisions' mean and root mean square, and that over the final estimates' sd.

        Also the correlation of first with final estimates, and the share whose sign flipped.
        The dates of `episodes`, which are spans or "auto", are left out: one such as 2020 would
        make any method look steady.
        """
        unusual = with_episodes(self.sample, episodes or ()).unusual_dates
        both = pd.concat([self.first, self.final], axis=1).iloc[:-1].dropna()
        both = both[~both.index.isin(unusual)]
        first, final = both["first"], both["final"]
        size, spread = np.sqrt(((final - first) ** 2).mean()), final.std(ddof=0)
        measures = {
            "mean_revision": (final - first).mean(),
            "rms_revision": size,
            "relative_revision": size / spread if spread > 0 else np.nan,
            "correlation": both.corr().iloc[0, 1],
            "sign_flips": (first * final < 0).mean(),
            "vintages": len(both),
        }
        return pd.Series(measures, name=self.method)

    def _forecasts(self) -> Array:
        if self._made[0].forecast is None:
            raise InputError(
                f"This replay of {self.method} made no forecasts. Give a model, and a horizon."
            )
        return np.array([vintage.forecast for vintage in self._made])

    @property
    def forecasts(self) -> pd.DataFrame:
        """Of the first series: mean, sd and 90% band, for each vintage and number of steps."""
        made = self._forecasts()
        steps = pd.RangeIndex(1, made.shape[1] + 1, name="steps")
        index = pd.MultiIndex.from_product([self._dates, steps])
        return pd.DataFrame(made.reshape(-1, 4), index, scoring.COLUMNS)

    def forecast_scores(
        self, steps: Sequence[int] | None = None, ar_on: Literal["changes", "levels"] = "changes"
    ) -> pd.DataFrame:
        """RMSE, mean log score (higher is better) and the 90% band's coverage, by steps ahead.

        A random walk with drift and an AR(2), refitted at every vintage, are scored beside it.
        """
        if ar_on not in ("changes", "levels"):
            raise InputError(f"ar_on must be 'changes' or 'levels', not {ar_on!r}.")
        if self._made[0].release:
            raise InputError(
                "Forecasts from real vintages cannot be scored against the last release, whose "
                "base and past differ. Replay the last release's own series instead."
            )
        ours, y = self._forecasts(), self.sample.values[:, 0]
        horizon, pasts = ours.shape[1], [y[: row + 1] for row in self._rows]
        steps = range(1, horizon + 1) if steps is None else np.atleast_1d(steps).tolist()
        steps = [whole_number("steps", step, 1, horizon) for step in steps]
        forecasts = {
            self.method: ours,
            "Random walk with drift": np.array(
                [scoring.random_walk_forecast(x, horizon) for x in pasts]
            ),
            "AR(2)": np.array(
                [scoring.ar2_forecast(x, horizon, changes=ar_on == "changes") for x in pasts]
            ),
        }
        return scoring.score_table(y, self._rows, forecasts, steps)

    @property
    def notices(self) -> list[str]:
        notices = [*self.sample.notices, *self._remarks]
        if not self.complete:
            notices.append(
                f"The replay ends at {self._dates[-1]}, before the data do, so its final estimates "
                "are that vintage's."
            )
        if self.first.isna().all():
            notices.append("This method gives no estimate for the last date of a sample.")
        return notices

    def _heading(self) -> str:
        return f"{self.method} in real time, {self._dates[0]} to {self._dates[-1]}"

    def _table(self) -> pd.DataFrame:
        return self.summary().to_frame("value")

    def _charts(self) -> Rows:
        first, vintages = self.first, self.vintages
        shown = vintages.loc[first.index[0] :].iloc[:, :: -(-vintages.shape[1] // _MOST_VINTAGES)]
        marks = (
            *(line(path, "", palette.DATA, 0.8, alpha=0.45) for _, path in shown.items()),
            line(self.final, "final estimate", palette.CYCLE),
            line(first, "first estimate", palette.MODEL),
        )
        title, keys = f"{self.method} in real time", [Key("vintages", "line", palette.DATA)]
        x = time_axis(self.revisions.index)
        stems = [Mark("segments", x, 0, x, self.revisions, palette.CYCLE)]
        if self._cuts is not None:
            stems.append(line(self.parts["revised data"], "from revised data", palette.TREND, 1.2))
        return [
            [over_time(title, first.index, ZERO_LINE, *marks, keys=keys)],
            [over_time("Revisions: final less first", first.index, ZERO_LINE, *stems)],
        ]


def _stored_fields(replay: Replay) -> dict[str, Any]:
    fields = {"method": replay.method, "sample": replay.sample, "made": replay._made}
    fields |= {"remarks": replay._remarks, "complete": replay.complete}
    real = {"final": replay._final, "cuts": replay._cuts and replay.cuts}
    return fields | {name: x for name, x in real.items() if x is not None}


RECORDS = by_fields("vintage", Vintage), replace(by_fields("replay", Replay), fields=_stored_fields)
