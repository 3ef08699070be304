"""The charts that suit each kind of result."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from cycleapp.export.drawing import RECESSIONS, Axis, Drawing, Mark, Rows
from cycleapp.plots import palette
from cycleapp.plots.years import recession_years, time_axis
from cyclecore import InputError, Result
from cyclecore.inference.posterior import Posterior
from cyclecore.models.asymmetric.cycle import AsymmetricFit
from cyclecore.models.asymmetric.waves import WaveFits
from cyclecore.models.financial.results import FinancialDecomposition, FinancialPosterior
from cyclecore.models.multi_frequency.model import MultiFrequency
from cyclecore.models.names import label, split
from cyclecore.models.sectors.results import SectorDecomposition, SectorPosterior

ZERO_LINE = Mark("segments", -np.inf, 0, np.inf, 0, palette.SHADE, size=1, scenery=True)
_COLOURS = palette.COMPONENTS | {"business": palette.SERIES[-1], "drift": palette.TREND}
_TITLES = {"financial": "Financial cycle", "business": "Business cycle", "common": "Common cycle"}
_MOST_DENSITIES = 12


def line(values: pd.Series, label: str, colour: str, size: float = 2, **style: Any) -> Mark:
    x = time_axis(values.index)
    return Mark("line", x, values.to_numpy(float), colour=colour, size=size, label=label, **style)


def over_time(title: str, index: pd.Index, *marks: Mark, **options: Any) -> Drawing:
    dated = isinstance(index, pd.PeriodIndex)
    return Drawing(title, marks, Axis(style="years") if dated else Axis("Observation"), **options)


def with_recessions(drawing: Drawing) -> Drawing:
    if drawing.x.style != "years":
        return drawing
    peaks, troughs = recession_years()
    shade = Mark("boxes", peaks, -np.inf, troughs, np.inf, palette.SHADE, 0.17, scenery=True)
    return replace(drawing, marks=[replace(shade, label=RECESSIONS), *drawing.marks])


@dataclass(frozen=True)
class _View:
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
        return line(sample.frame()[series or sample.names[0]], "series", palette.DATA, 1.5)

    def component(self, name: str) -> Drawing:
        result, (kind, series) = self.result, split(name)
        # A wave's amplitude and phase have bands, but are not among the components.
        bands, known = result.bands(name, self.level), result.components
        values = bands["mean"] if name not in known and bands is not None else None
        values = known[result._known(name)] if values is None else values
        colour = _COLOURS.get(kind, palette.CYCLE)
        if kind == "trend":
            marks = [self.data(series), *self.band(bands, colour), line(values, "trend", colour)]
            return over_time(
                f"{series or result.sample.names[0]} and its trend", self.index, *marks
            )
        band = self.band(bands, colour)
        size = 1.2 if kind in ("noise", "seasonal") else 2
        title = _TITLES.get(kind, kind[:1].upper() + kind[1:])
        title = f"Cycle {kind[5:]}" if kind[:5] == "cycle" and kind[5:].isdigit() else title
        estimate = line(values, "estimate" if band else "", colour, size)
        title = f"{title} in {series}" if series else title
        title += "; its band is void" * bool(band and result.void_band)
        return over_time(title, self.index, ZERO_LINE, *band, estimate)

    def usual(self) -> Rows:
        names = [name for name in self.result.components if name != "noise"]
        return [[self.component(name)] for name in sorted(names, key=lambda name: name != "trend")]

    def fitted(self, title: str, *curves: Mark) -> Drawing:
        name = self.result.sample.names[0]
        return over_time(f"{name} and {title}", self.index, self.data(), *curves)

    def multi_frequency(self) -> Rows:
        parts = self.result.components
        whole = self.fitted(
            "its cycles", line(parts["trend"] + parts["cycle"], "fit", palette.CYCLE)
        )
        cycles = [name for name in parts if name.startswith("cycle") and name != "cycle"]
        return [[whole], *([self.component(name)] for name in cycles)]

    def financial(self, series: str | None) -> Rows:
        kinds = "trend", "financial", "business"
        if series is not None or len(self.result.sample.names) == 1:
            return [
                [self.component(label(k, series or self.result.sample.names[0]))] for k in kinds
            ]
        return [
            [self.component(label(kind, name)) for kind in kinds[1:]]
            for name in self.result.sample.names
        ]

    def sectors(self, series: str | None) -> Rows:
        if series is None:
            title = f"Common cycle, as felt by {self.result.sample.names[0]}"
            return [[replace(self.component("cycle"), title=title)], [self.loadings()]]
        own = self.result.own
        net = line(own.net[series], "net of the common cycle", palette.DATA)
        trend = line(own.trends[series], "trend", palette.TREND, 1.5)
        cycles = (
            *self.band(own[series].bands("cycle", self.level), palette.SEASONAL),
            line(own.cycles[series], "own cycle", palette.SEASONAL),
            line(own.common[series], "common cycle × loading", palette.CYCLE, 1.5),
        )
        return [
            [over_time(f"{series} and its trend", self.index, net, trend)],
            [over_time(f"Cycles in {series}", self.index, ZERO_LINE, *cycles)],
        ]

    def loadings(self) -> Drawing:
        table = self.result.loadings.sort_values("scaled")
        places = np.arange(len(table))
        marks = [
            Mark("boxes", 0, places - 0.35, table["scaled"], places + 0.35, palette.CYCLE, 0.9)
        ]
        if "lower" in table:
            low, high = (table[e] * table["scaled"] / table["loading"] for e in ("lower", "upper"))
            name = "90% interval"  # the table's own, whatever the level of the bands
            marks.append(Mark("segments", low, places, high, places, palette.MODEL, label=name))
        return Drawing("Scaled loadings", marks, y=Axis(names=list(table.index)))

    def waves(self) -> Rows:
        fitted, table = self.result.fitted, self.result.table
        starts = time_axis(pd.Index(table["start"]))
        curves = (
            Mark("segments", starts, -np.inf, starts, np.inf, palette.SHADE, 0.5, 1, scenery=True),
            line(fitted["symmetric"], "symmetric", palette.MODEL, 1.5),
            line(fitted["asymmetric"], "asymmetric", palette.CYCLE),
        )
        x = (starts + time_axis(pd.Index(table["end"]))) / 2
        share, reach = table["rise_share"], 2 * table["rise_se"] / table["period"]
        shares = (
            Mark("segments", -np.inf, 0.5, np.inf, 0.5, palette.MODEL, size=1.5, label="symmetry"),
            Mark(
                "segments", x, share - reach, x, share + reach, palette.CYCLE, 0.4, label="± 2 s.e."
            ),
            Mark("dots", x, share, colour=palette.CYCLE, size=7),
            Mark("line", time_axis(self.index), np.nan),  # so that both charts span the same dates
        )
        percent = Axis(style="percent", limits=(0, 1))
        return [
            [self.fitted("its waves", *curves)],
            [over_time("Share of each wave spent rising", self.index, *shares, y=percent)],
        ]

    def one_wave(self) -> Rows:
        fit, parts = self.result, self.result.components
        wave, y = fit.wave, fit.sample.values[:, 0]
        trough, since = wave.fall - wave.phase, np.linspace(0, wave.period, 200)
        folded = (np.arange(1, len(y) + 1) - trough) % wave.period
        marks = (
            Mark("dots", folded, y, colour=palette.DATA, alpha=0.4, size=3.5),
            Mark(
                "line",
                since,
                fit.params["mean"] + wave.values(since + trough),
                colour=palette.CYCLE,
            ),
        )
        return [
            [self.fitted("its wave", line(parts["trend"] + parts["cycle"], "wave", palette.CYCLE))],
            [Drawing("Every wave overlaid", marks, Axis("Observations since the trough"))],
        ]


def result_rows(
    result: Result, components: Sequence[str] = (), series: str | None = None, level: float = 0.9
) -> Rows:
    """A chart for each of `components`; with none, those that suit this kind of result."""
    view = _View(result, level)
    result._series_number(series)
    if components:
        known = result.components
        names = [
            label(n, series) if series and label(n, series) in known else n for n in components
        ]
        return [
            row
            for name in names
            for row in (densities(result) if name == "parameters" else [[view.component(name)]])
        ]
    if isinstance(result, SectorDecomposition | SectorPosterior):
        return view.sectors(series)
    if isinstance(result, FinancialDecomposition | FinancialPosterior):
        return view.financial(series)
    if isinstance(result, WaveFits):
        return view.waves()
    if isinstance(result, AsymmetricFit):
        return view.one_wave()
    if isinstance(getattr(result, "model", None), MultiFrequency):
        return view.multi_frequency()
    return view.usual()


def densities(posterior: Result) -> Rows:
    """Histograms of the first parameters' draws, three in a row."""
    if not isinstance(posterior, Posterior):
        raise InputError("Only a posterior has draws of its parameters to plot.")
    drawn, charts = posterior.chains.values, []
    for name in [name for name in posterior.names if name in drawn][:_MOST_DENSITIES]:
        values = drawn[name].ravel()
        low, high = np.quantile(values, [0.001, 0.995])
        spread = max(high - low, 1e-6 * abs(high), 1e-300)  # a stuck chain has none
        counts, edges = np.histogram(values, 40, (low, low + spread))
        steps = np.repeat(edges, 2)[1:-1], 0, None, np.repeat(counts, 2)
        bars = Mark("band", *steps, colour=palette.POSTERIOR, alpha=0.55)
        charts.append(Drawing(name, [bars], y=Axis(style="hidden", limits=(0, None))))
    return [charts[start : start + 3] for start in range(0, len(charts), 3)]
