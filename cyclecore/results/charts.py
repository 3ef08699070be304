"""The charts from which each kind of result makes its own."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from cyclecore.charts import palette
from cyclecore.charts.drawing import ZERO_LINE, Axis, Drawing, Mark, Rows, line, over_time
from cyclecore.charts.episodes import with_episodes_shaded
from cyclecore.charts.years import time_axis
from cyclecore.kernels.jit import Array

_COLOURS = palette.COMPONENTS | {"business": palette.SERIES[-1], "drift": palette.TREND}
_COLOURS["trend_growth"] = palette.TREND
_TITLES = {"financial": "Financial cycle", "business": "Business cycle", "common": "Common cycle"}
_TITLES |= {"trend_growth": "Trend growth, at an annual rate", "full_cycle": "Cycle"}
_MOST_DENSITIES = 12


@dataclass(frozen=True)
class ResultCharts:
    result: Any
    level: float

    @property
    def index(self) -> pd.Index:
        return self.result.sample.index

    def band(self, bands: pd.DataFrame | None, colour: str) -> list[Mark]:
        if bands is None or not (bands["upper"] > bands["lower"]).any():
            return []
        x, name = time_axis(bands.index), f"{100 * self.level:g}% band"
        return [Mark("band", x, bands["lower"], None, bands["upper"], colour, 0.18, label=name)]

    def data(self, series: str | None = None) -> Mark:
        sample = self.result.sample
        return line(sample.given()[series or sample.names[0]], "series", palette.DATA, 1.5)

    def component(self, name: str) -> Drawing:
        shown = self.result.cycle_name if name == "cycle" else name
        return self.shaded(self._component(name, shown))

    def shaded(self, drawing: Drawing) -> Drawing:
        return with_episodes_shaded(drawing, self.index, self.result.sample.unusual.episodes)

    def _interpolated(self, name: str, values: pd.Series, colour: str) -> list[Mark]:
        guessed = values[self.result.interpolated_in(name)].dropna()
        if guessed.empty:
            return []
        x = time_axis(guessed.index)
        return [Mark("dots", x, guessed, colour=colour, size=5, hollow=True, label="interpolated")]

    def _component(self, name: str, shown: str) -> Drawing:
        result = self.result
        kind, series = result._kind_and_series(result._known(name) if "+" in name else name)
        # A wave's amplitude and phase have bands, but are not among the components.
        bands, known = result.bands(shown, self.level), [*result.components, *result.quoted]
        values = bands["mean"] if shown not in known and bands is not None else result.path(shown)
        colour = _COLOURS.get(kind, palette.CYCLE)
        if kind == "trend":
            marks = [self.data(series), *self.band(bands, colour), line(values, "trend", colour)]
            marks[:0] = self._interpolated(shown, values, colour)
            return over_time(
                f"{series or result.sample.names[0]} and its trend", self.index, *marks
            )
        band = self.band(bands, colour)
        if kind == "disaggregated":
            given = result.sample.comparable[:, result.sample.names.index(series)]
            dots = Mark("dots", time_axis(self.index), given, colour=palette.DATA, size=4)
            marks = [*band, replace(dots, label="observed"), line(values, "estimate", colour, 1.5)]
            return over_time(f"{series} at every date", self.index, *marks)
        size = 1.2 if kind in ("noise", "seasonal") else 2
        title = _TITLES.get(kind, kind[:1].upper() + kind[1:])
        title = f"Cycle {kind[5:]}" if kind[:5] == "cycle" and kind[5:].isdigit() else title
        estimate = line(values, "estimate" if band else "", colour, size, method=result.method)
        title = f"{title} in {series}" if series else title
        title += "; its band is void" * bool(band and result.void_band)
        guessed = self._interpolated(shown, values, colour)
        return over_time(title, self.index, ZERO_LINE, *guessed, *band, estimate)

    def fitted(self, title: str, *curves: Mark) -> Drawing:
        name = self.result.sample.names[0]
        return self.shaded(over_time(f"{name} and {title}", self.index, self.data(), *curves))


def histograms(draws: Mapping[str, Array]) -> Rows:
    """Of the first parameters, three in a row."""
    charts = []
    for name in list(draws)[:_MOST_DENSITIES]:
        values = draws[name].ravel()
        low, high = np.quantile(values, [0.001, 0.995])
        spread = max(high - low, 1e-6 * abs(high), 1e-300)  # a stuck chain has none
        counts, edges = np.histogram(values, 40, (low, low + spread))
        steps = np.repeat(edges, 2)[1:-1], 0, None, np.repeat(counts, 2)
        bars = Mark("band", *steps, colour=palette.POSTERIOR, alpha=0.55)
        charts.append(Drawing(name, [bars], y=Axis(style="hidden", limits=(0, None))))
    return [charts[start : start + 3] for start in range(0, len(charts), 3)]
