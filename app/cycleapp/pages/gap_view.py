"""The tab with what economists quote: the gap and trend growth, by date and by year."""

from functools import cached_property
from typing import Any

import pandas as pd

from cycleapp.pages.lazy_view import LazyView
from cycleapp.plots.axes import TimeChart, dated
from cycleapp.plots.chart import Layer
from cycleapp.ui import formats, text, widgets
from cyclecore.charts import palette

_HEIGHT = 275


def _by_year(years: pd.DataFrame) -> str:
    def cells(name: str) -> pd.Series:
        words = years[name].map(lambda x: formats.fixed(x, 1))
        if f"{name}_sd" not in years:
            return words
        half = (years[f"{name}_upper90"] - years[f"{name}_lower90"]) / 2
        return words + half.map(lambda x: f" ± {x:.1f}" if x >= 0 else "")

    table = pd.DataFrame({"Gap": cells("gap"), "Growth": cells("trend_growth")})
    table.index = [
        f"{x.Index}{'' if x.complete else ', part'}{', interpolated' * x.interpolated}"
        for x in years.itertuples()
    ]
    return text.table(table[::-1], "By year" + ", with 90% bands" * ("gap_sd" in years))


class GapView(LazyView):
    title = "Gap and growth"

    def __init__(self, page: Any) -> None:
        super().__init__(page)
        self._years = text.table_pane(_HEIGHT, width=270, sizing_mode=None, margin=(4, 10))

    @cached_property
    def _charts(self) -> dict[str, TimeChart]:
        return {
            "gap": TimeChart("Gap", zero_line=True, height=_HEIGHT, share=1.3),
            "trend_growth": TimeChart("Trend growth", height=_HEIGHT),
        }

    @cached_property
    def _layers(self) -> dict[str, Layer]:
        return {
            name: chart.layer(name).band("lower", "upper", "", colour).line("value", "", colour)
            for (name, chart), colour in zip(
                self._charts.items(), (palette.CYCLE, palette.TREND), strict=True
            )
        }

    @cached_property
    def view(self) -> Any:
        """Made when the tab is first opened."""
        return widgets.row(*self._charts.values(), self._years)

    def measure(self, *subject: Any) -> tuple[pd.DataFrame, pd.DataFrame | None]:
        result = subject[0]
        return result.gap_table(), result.annual_table() if result.sample.per_year else None

    def fail(self, words: str) -> None:
        for chart in self._charts.values():
            chart.view.visible = False
        self._years.object = text.quiet(words)

    def draw(self, measured: Any, *subject: Any) -> None:
        (table, years), (result, data) = measured, subject
        dates = dated(table.index)
        for name, layer in self._layers.items():
            edges = {x: table[n] for x in ("lower", "upper") if (n := f"{name}_{x}90") in table}
            layer.update(**dates, value=table[name], **edges)
            self._charts[name].view.visible = True
            self._charts[name].shade(data, dates["x"], result.sample)
        first, *others = result.sample.names
        title = "Gap" + f" in {data.dataset.title_of(first)}" * bool(others)
        self._charts["gap"].label(title=title, y=data.axis_label)
        self._charts["trend_growth"].label(y=f"{data.axis_label} a year")
        self._years.object = "" if years is None else _by_year(years)
