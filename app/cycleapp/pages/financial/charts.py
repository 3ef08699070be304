"""The Financial cycle page's charts, and the numbers behind them."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import special

import cyclecore as cc
from cycleapp.page.settings import Frame
from cycleapp.pages.financial.problem import FinancialProblem
from cycleapp.plots.axes import PeriodChart, TimeChart, dated
from cycleapp.recording.recorded import NP, PD, Recorded
from cycleapp.session.state import Selection
from cycleapp.ui import widgets
from cyclecore.analysis.gains import cycle_spectrum
from cyclecore.charts import palette
from cyclecore.data.sample import Sample
from cyclecore.parameters.names import label

_BUSINESS = palette.SERIES[-1]
_COLOURS = {
    "financial": palette.CYCLE,
    "business": _BUSINESS,
    "trend": palette.TREND,
    "drift": palette.TREND,
    "seasonal": palette.SEASONAL,
}
_SHARES = {"lower": 0.05, "low": 0.16, "high": 0.84, "upper": 0.95}
_PRIOR_DRAWS = 400
_UPPER, _LOWER = 268, 278

# Each component of one series: columns mean, and those of _SHARES, over the data and the forecast.
Bands = dict[str, pd.DataFrame]


def kinds_in(components: Any, series: str) -> list[str]:
    return [kind for kind in _COLOURS if label(kind, series) in components]


def with_inner_edges(table: pd.DataFrame) -> pd.DataFrame:
    """Of normal bands."""
    mean, sd = table["mean"].to_numpy(), table["sd"].to_numpy()
    edges = {name: mean + sd * special.ndtri(share) for name, share in _SHARES.items()}
    return pd.DataFrame({"mean": mean, **edges}, table.index)


def bands_from(drawn: Recorded, index: Recorded) -> Recorded:
    """From a component's paths."""
    edges = NP.quantile(drawn, list(_SHARES.values()), axis=0).T
    return PD.DataFrame(edges, index, list(_SHARES)).assign(mean=drawn.mean(axis=0))


def prior_spectra(problem: FinancialProblem) -> Frame:
    """The spectrum of the first series' two cycles, over draws from their priors."""
    sample, priors, rng = problem.sample, problem.priors, np.random.default_rng(0)
    longest = max(
        sample.years(50),
        1.5 * max(x.coordinate.typical[1] for x in problem.free if x.parameter.is_period),
    )
    periods = np.geomspace(max(sample.years(1), 2), longest, 160)
    columns: dict[str, Any] = {}
    for kind in ("financial", "business"):
        period, damping, variance = (
            (priors.get(name) or priors[label(name, sample.names[0])]).quantile(
                (rng.permutation(_PRIOR_DRAWS)[:, None] + 0.5) / _PRIOR_DRAWS
            )
            for name in (f"{kind}_period", f"{kind}_damping", f"{kind}_var")
        )
        spectra = variance * cycle_spectrum(2 * np.pi / periods, period, damping, 1, balanced=True)
        names = f"{kind}_low", kind, f"{kind}_high"
        columns |= dict(zip(names, np.quantile(spectra, [0.05, 0.5, 0.95], axis=0), strict=True))
    try:
        power = cc.periodogram(sample.series(), prewhiten=1)
    except cc.InputError:  # annual values among quarters have no changes to measure
        power = pd.Series(dtype=float)
    power = power[(power.index >= periods[0]) & (power.index <= periods[-1]) & (power > 0)]
    return Frame(periods=periods, columns=columns, power=power)


class FinancialCharts:
    def __init__(self) -> None:
        main = TimeChart("", zero_line=True, share=1.9, height=_UPPER)
        shared: dict[str, Any] = {"height": _LOWER, "x_range": main.figure.x_range}
        self._charts = {
            "financial": main,
            "business": TimeChart("Business cycle", zero_line=True, share=1.5, **shared),
            "trend": TimeChart("Trend", **shared),
            "drift": TimeChart("Drift", zero_line=True, **shared),
            "seasonal": TimeChart("Seasonal", zero_line=True, **shared),
        }
        self._layers = {}
        for kind, chart in self._charts.items():
            colour, named = _COLOURS[kind], kind == "financial"
            layer = self._layers[kind] = chart.layer(kind)
            layer.band("lower", "upper", "90%" * named, colour, 0.14)
            layer.band("low", "high", "68%" * named, colour, 0.22)
            layer.line(kind, "cycle" * named, colour, 1 if kind == "seasonal" else 2)
            layer.line("forecast", "forecast" * named, colour, 1.5, line_dash="dashed")
        self._layers["trend"].line("series", "series", palette.DATA, 1.2)
        self._layers["financial"].line("gap", "credit gap, % of GDP", palette.MODEL, 1.8)

        self._spectrum_chart = PeriodChart("Prior spectrum", log=True, height=_UPPER)
        self._spectra = self._spectrum_chart.layer("prior spectrum")
        for kind in ("financial", "business"):
            self._spectra.band(f"{kind}_low", f"{kind}_high", "", _COLOURS[kind], 0.16)
            self._spectra.line(kind, kind, _COLOURS[kind])
        self._power = self._spectrum_chart.layer("financial periodogram")
        self._power.dots("power", "data", palette.DATA, 3, alpha=0.6, line_alpha=0)

        self.top = widgets.row(main, self._spectrum_chart)
        self.components = widgets.row(*list(self._charts.values())[1:])

    def draw_components(
        self, data: Selection, bands: Bands, sample: Sample, gap: pd.Series | None
    ) -> None:
        index = bands["financial"].index
        dates, rows, y = dated(index), np.arange(len(index)), sample.series()
        last, values = len(y) - 1, y.reindex(index)
        extras: dict[str, dict[str, Any]] = {
            "trend": {"series": values},
            "financial": {} if gap is None else {"gap": gap.reindex(index)},
        }
        for kind, table in bands.items():
            table = table * (data.steps if kind == "drift" else 1)
            mean = table["mean"]
            lines = {kind: mean.where(rows <= last), "forecast": mean.where(rows >= last)}
            self._layers[kind].update(**dates, **table[[*_SHARES]], **lines, **extras.get(kind, {}))
            self._charts[kind].shade(data, dates["x"], sample, keyed=kind == "financial")
            self._charts[kind].label(y=data.axis_label)
        self._charts["seasonal"].view.visible = "seasonal" in bands
        self._layers["financial"].show("gap", gap is not None)
        self._layers["financial"].show("forecast", len(index) > len(y))
        self._charts["financial"].label(title=f"Financial cycle in {data.dataset.title_of(y.name)}")
        self._charts["trend"].label(y=data.level_label)
        self._charts["drift"].label(
            y=f"{data.axis_label} {'a year' if data.per_year else 'a step'}"
        )

    def draw_spectra(self, data: Selection, spectra: Frame) -> None:
        self._spectra.update(x=spectra.periods / data.steps, **spectra.columns)
        self._power.update(x=spectra.power.index / data.steps, power=spectra.power)
        self._spectrum_chart.set_axis(data)
