"""Residual checks of a linear model, and the outliers and breaks that they point to."""

from dataclasses import dataclass
from functools import cached_property
from typing import get_args

import numpy as np
import pandas as pd
from scipy import special

from cyclecore.charts import palette
from cyclecore.charts.drawing import ZERO_LINE, Axis, Drawing, Mark, Rows, line, over_time
from cyclecore.charts.years import time_axis
from cyclecore.data.sample import Sample
from cyclecore.errors import InputError
from cyclecore.parameters.scope import Scope
from cyclecore.results.display import Displayed
from cyclecore.results.residuals import autocorrelations
from cyclecore.statespace.engine import Describes, StateSpace
from cyclecore.statespace.interventions import Intervention, Kind
from cyclecore.statespace.smoothing import Smoothing
from cyclecore.statespace.system import System

AUXILIARY = dict(zip(("outlier", "level", "slope"), get_args(Kind), strict=True))
AUXILIARY_COLOURS = dict(
    zip(AUXILIARY, (palette.NOISE, palette.TREND, palette.SEASONAL), strict=True)
)
_CUSUM_AT_5 = 0.948  # Brown, Durbin and Evans's constant for lines crossed with probability 5%


@dataclass(frozen=True, eq=False, repr=False)
class ResidualChecks(Displayed):
    """For one series. Each table's "lower" and "upper" hold 95% of what a true model gives."""

    errors: pd.Series  # standardised one-step prediction errors
    auxiliary: pd.DataFrame  # the t statistic of an "outlier", a "level" or a "slope" at each date
    tests: pd.DataFrame
    year: float

    def __post_init__(self) -> None:
        if self.errors.count() < 6:
            raise InputError(f"{self.errors.count()} prediction errors are too few to check.")

    @cached_property
    def acf(self) -> pd.DataFrame:
        lags = max(min(round(max(3 * self.year, 12)), self.errors.count() // 2, 120), 1)
        edge, values = (
            1.96 / np.sqrt(self.errors.count()),
            autocorrelations(self.errors.to_numpy(), lags),
        )
        index = pd.RangeIndex(1, lags + 1, name="lag")
        return pd.DataFrame({"acf": values[1:], "lower": -edge, "upper": edge}, index)

    @cached_property
    def spectrum(self) -> pd.DataFrame:
        """The periodogram's mean over neighbouring frequencies; white noise is flat at 1."""
        e = (self.errors - self.errors.mean()).fillna(0).to_numpy()
        power = np.abs(np.fft.rfft(e))[1:] ** 2 / self.errors.count()
        window = np.ones(min(2 * round(np.sqrt(power.size) / 2) + 1, power.size))
        total, count = (np.convolve(x, window, "same") for x in (power, 0 * power + 1))
        lower, upper = (special.chdtri(2 * count, p) / (2 * count) for p in (0.975, 0.025))
        index = pd.Index(e.size / np.arange(1, power.size + 1), name="period")
        return pd.DataFrame({"power": total / count, "lower": lower, "upper": upper}, index)

    @cached_property
    def qq(self) -> pd.DataFrame:
        """The errors in order, by the normal quantile that each should have."""
        ordered = np.sort(self.errors.dropna())
        k, n = np.arange(1, ordered.size + 1), ordered.size
        lower, middle, upper = (
            special.ndtri(special.betaincinv(k, n + 1 - k, p)) for p in (0.025, 0.5, 0.975)
        )
        return pd.DataFrame(
            {"error": ordered, "lower": lower, "upper": upper}, pd.Index(middle, name="normal")
        )

    @cached_property
    def cusum(self) -> pd.DataFrame:
        """The errors' running sum. Its lines hold the whole path, not each date."""
        e = self.errors.dropna()
        edge = _CUSUM_AT_5 * np.sqrt(e.size) * (1 + 2 * np.arange(1, e.size + 1) / e.size)
        return pd.DataFrame({"cusum": e.cumsum() / (e.std() or 1), "lower": -edge, "upper": edge})

    def _heading(self) -> str:
        return f"Residual checks of {self.errors.name}"

    def _table(self) -> pd.DataFrame:
        return self.tests

    def _charts(self) -> Rows:
        def within(table: pd.DataFrame, x: object, kind: str = "line") -> list[Mark]:
            band = Mark("band", x, table["lower"], None, table["upper"], palette.SHADE, 0.2)
            y = table.iloc[:, 0].to_numpy()
            ends = (x, 0, x, y) if kind == "segments" else (x, y)
            return [band, Mark(kind, *ends, colour=palette.CYCLE, size=3 if kind == "dots" else 2)]  # type: ignore[arg-type, misc]

        dates, acf, power, qq = self.errors.index, self.acf, self.spectrum, self.qq
        shocks = [
            line(self.auxiliary[x], x, colour, 1.2) for x, colour in AUXILIARY_COLOURS.items()
        ]
        return [
            [
                over_time(
                    "Standardised errors",
                    dates,
                    ZERO_LINE,
                    line(self.errors, "", palette.CYCLE, 1.2),
                ),
                over_time("Auxiliary residuals", dates, ZERO_LINE, *shocks),
            ],
            [
                Drawing("ACF", within(acf, acf.index.to_numpy(), "segments"), Axis("Lag")),
                Drawing(
                    "Spectrum", within(power, power.index.to_numpy()), Axis("Period", log=True)
                ),
                Drawing("QQ", within(qq, qq.index.to_numpy(), "dots"), Axis("Normal quantile")),
                over_time("CUSUM", dates, *within(self.cusum, time_axis(self.cusum.index))),
            ],
        ]


@dataclass(frozen=True)
class _With:
    model: Describes
    added: tuple[Intervention, ...]
    title = "with interventions"

    def build(self, system: System, scope: Scope, sample: Sample) -> None:
        self.model.build(system, scope, sample)
        for each in self.added:
            each.add_to(system, scope, sample)


def suggestions(smoothing: Smoothing, threshold: float, most: int) -> dict[Intervention, float]:
    """With their t statistics. Each is found given those before it, so a break is named once."""
    space, found = smoothing.space, dict[Intervention, float]()
    sample, kinds = space.sample, list(AUXILIARY.values())
    several = len(sample.names) > 1
    while len(found) < most:
        t = np.nan_to_num([smoothing.shock_statistics(s) for s in range(len(sample.names))])
        t[np.isnan(sample.values.T)] = 0
        # At the last date the three kinds are one, and a pulse claims least.
        s, row, kind = np.unravel_index(np.abs(t).round(6).argmax(), t.shape)
        if abs(t[s, row, kind]) < threshold:
            break
        new = Intervention(
            str(sample.index[row]), kinds[kind], series=sample.names[s] if several else None
        )
        found[new] = float(t[s, row, kind])
        scope = Scope("evaluate", fixed=space.scope.fixed)
        try:
            smoothing = Smoothing(StateSpace(_With(space.model, tuple(found)), sample, scope))
        except InputError:  # too few observations are left to tell it from the rest
            del found[new]
            break
    return found
