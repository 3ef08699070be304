"""The Output gap page's charts."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from cycleapp.page.settings import Frame
from cycleapp.pages.spectrum_and_acf import SpectrumAndAcf
from cycleapp.plots.axes import TimeChart, dated
from cycleapp.session.state import Selection
from cycleapp.ui import widgets
from cyclecore.charts import palette
from cyclecore.charts.years import time_axis
from cyclecore.data.sample import Sample
from cyclecore.kernels.jit import Array
from cyclecore.models.output_gap.charts import CONTRIBUTORS, SERIES_OF, TITLES, since_start

_UPPER, _LOWER = 278, 268
_TITLES = TITLES | {"r_star": "Natural rate of interest"}
_PARTS = "output", "unemployment", "inflation", "others"
_UNIT = "per cent of potential"


def _edges(band: pd.DataFrame) -> dict[str, pd.Series]:
    return {name: band[name] for name in ("mean", "lower", "upper")}


class GapCharts:
    def __init__(self) -> None:
        gap = TimeChart("Output gap", _UNIT, zero_line=True, share=1.35, height=_UPPER)
        self._charts, years = {"gap": gap}, gap.figure.x_range
        self._bands = {
            "gap": gap.layer("output gap").band("lower", "upper", "90% band", palette.CYCLE)
        }
        self._bands["gap"].line("mean", "gap", palette.CYCLE)
        self._official = gap.layer("official gap").line("cbo", "CBO", palette.MODEL, 1.5)
        self._official.line("own", "official", palette.MODEL, 1.5)
        for name, title in _TITLES.items():
            unit = "per cent" + " a year" * (name != "natural_rate")
            height = _UPPER if name == "r_star" else _LOWER
            chart = self._charts[name] = TimeChart(title, unit, height=height, x_range=years)
            layer = self._bands[name] = chart.layer(name).band("lower", "upper", "", palette.TREND)
            if name in SERIES_OF:
                layer.line("data", "data", palette.DATA, 1.2)
            if name == "r_star":
                layer.line("data", "one-sided", palette.ONE_SIDED, 1.2)
            layer.line("mean", "estimate" * (name != "potential_growth"), palette.TREND)
        self._parts_chart = TimeChart("Contributions", zero_line=True, height=_UPPER, x_range=years)
        self._parts = self._parts_chart.layer("contributions")
        for name, colour in zip(_PARTS, CONTRIBUTORS, strict=False):
            self._parts.band(f"{name}_up0", f"{name}_up1", name, colour, 0.8)
            self._parts.band(f"{name}_down0", f"{name}_down1", "", colour, 0.8)
            self._parts.line(name, "", colour, line_alpha=0)  # for the hover
        self._parts.line("gap", "", palette.CYCLE, 1.2)
        self._first_chart = TimeChart(
            "The gap from the data up to each date",
            _UNIT,
            zero_line=True,
            height=_LOWER,
            x_range=years,
        )
        self._first = self._first_chart.layer("one-sided")
        self._first.band("lower", "upper", "90% band", palette.ONE_SIDED, 0.25)
        self._first.line("mean", "one-sided", palette.ONE_SIDED)
        self._first.line("final", "with hindsight", palette.CYCLE, 1.2)
        self._below_chart = TimeChart(
            "Probability that output is below potential", "per cent", height=_LOWER, x_range=years
        )
        self._below = self._below_chart.layer("below").line("probability", "", palette.CYCLE)
        self.moments = SpectrumAndAcf(_LOWER)
        self.top = widgets.row(gap, self._parts_chart, self._charts["r_star"])
        self.trends = widgets.row(*(self._charts[name] for name in TITLES))
        self.certainty = widgets.row(self._first_chart, self._below_chart)

    def draw_bands(
        self, data: Selection, frame: Frame, bands: Mapping[str, pd.DataFrame], sample: Sample
    ) -> None:
        dates, table = dated(sample.index), sample.frame()
        beside = {x: table[frame.columns[r]] for x, r in SERIES_OF.items() if x in bands}
        beside |= {"r_star": frame.one_sided_rate} if "r_star" in bands else {}
        for name, chart in self._charts.items():
            chart.view.visible = name in bands
            # A hidden chart's old dates would stretch the axis that all share.
            columns = _edges(bands[name]) if name in bands else {}
            if name in beside:
                columns = _edges(since_start(bands[name], beside[name])) | {"data": beside[name]}
            self._bands[name].update(**dates, **columns)
            chart.shade(data, dates["x"], sample, keyed=name == "gap")

    def draw(self, data: Selection, frame: Frame) -> None:
        sample, gap = frame.result.sample, frame.bands["gap"]["mean"]
        dates = dated(sample.index)
        self._draw_official(frame, dates["x"])
        self.draw_bands(data, frame, frame.bands, sample)
        # The first few dates tell nothing, and their bands would flatten the rest.
        known = frame.one_sided.where(frame.one_sided["sd"] < 3 * frame.one_sided["sd"].median())
        self._first.update(**dates, **_edges(known), final=gap)
        self._first_chart.shade(data, dates["x"], sample, keyed=False)
        self.moments.draw(data, frame.moments)
        has_parts = "parts" in vars(frame)
        self._parts_chart.view.visible = has_parts and frame.parts.shape[1] > 1
        self._below_chart.view.visible = has_parts
        piled = {**_piled(frame.parts, frame.columns), "gap": gap} if has_parts else {}
        self._parts.update(**dates, **piled)
        self._below.update(**dates, **({"probability": 100 * frame.below} if has_parts else {}))
        for chart in (self._parts_chart, self._below_chart):
            chart.shade(data, dates["x"], sample, keyed=False)

    def _draw_official(self, frame: Frame, x: Array) -> None:
        official = frame.official if frame.official is not None else pd.Series(dtype=float)
        theirs = time_axis(official.index)
        inside, key = official[(theirs >= x[0]) & (theirs <= x[-1])], frame.official_key
        self._official.update(**dated(inside.index), **{key: inside})
        for each in ("cbo", "own"):
            self._official.show(each, each == key and not inside.empty)


def _piled(parts: pd.DataFrame, columns: Mapping[str, str]) -> dict[str, Array]:
    """Each part, and the ends of its areas above and below zero."""
    roles = {role: columns[role] for role in _PARTS if role in columns}
    piled = {role: parts[column].to_numpy() for role, column in roles.items()}
    if rest := [name for name in parts if name not in roles.values()]:
        piled["others"] = parts[rest].sum(axis=1, min_count=1).to_numpy()
    names, values = list(piled), np.array([*piled.values()])
    for side, shares in (("up", values.clip(min=0)), ("down", values.clip(max=0))):
        ends = np.where(np.isnan(shares), np.nan, np.nancumsum(shares, axis=0))
        for name, share, far in zip(names, shares, ends, strict=True):
            piled |= {f"{name}_{side}0": far - share, f"{name}_{side}1": far}
    return piled
