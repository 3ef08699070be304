"""The Data page's tab for a pair of series: who leads, and at which lengths of cycle."""

import contextlib
from functools import cached_property
from typing import Any

import numpy as np

from cycleapp.pages.lazy_view import LazyView
from cycleapp.plots.axes import PeriodChart
from cycleapp.plots.chart import Chart
from cycleapp.recording.recorded import CC, NP, Recorded, columns_of
from cycleapp.ui import formats, text, widgets
from cyclecore import InputError
from cyclecore.charts import palette
from cyclecore.data.aggregation import lower_frequencies
from cyclecore.data.periods import per_year, unit_name

_HEIGHT = 270
_CODES = {"annual": "Y", "quarterly": "Q"}


def viewed_as(y: Recorded, view: str) -> Recorded:
    if view == "yearly":
        return y.diff(round(per_year(y.value.index) or 4))
    if view != "line":
        return y.diff() if view == "changes" else y
    steps, seen = NP.arange(y.size).named("steps"), y.notna().to_numpy().named("seen")
    return y - NP.polyval(NP.polyfit(steps[seen], y[seen], 1), steps)


class Pair:
    """The chosen series and its partner, viewed alike. Nothing is worked out until it is asked."""

    def __init__(self, settings: Any, spans: list[str]) -> None:
        self._settings, self._spans, data = settings, spans, settings.data
        others = list(data.dataset.table.columns.drop(data.column))
        self.column = settings.partner if settings.partner in others else next(iter(others), None)
        self.name = data.dataset.title_of(self.column)

    @cached_property
    def both(self) -> list[Recorded]:
        data, table = self._settings.data, self._settings.data.dataset.table
        if self.column is None:
            raise InputError("There is only one series. Add another under Open file, Combine.")
        columns, both = [data.column, self.column], []
        coarse = lower_frequencies(table[columns])
        common = [x for x in _CODES if x in coarse.values()][:1]
        for name in columns:
            loggable = data.transform == "difference" or table[name].min() > 0
            transform = data.transform if loggable or name == data.column else "none"
            y = data.through_the_bar(columns_of(table, name), transform)
            with contextlib.suppress(InputError):  # the partner may end before them
                y = CC.exclude(y, *self._spans).worked_out() if self._spans else y
            if common:
                y = (
                    y.groupby(y.index.asfreq(_CODES[common[0]])).mean()
                    if name in coarse
                    else CC.to_frequency(y, *common)
                )
            both.append(viewed_as(y, self._settings.analysed))
        return [x.named(name) for x, name in zip(both, ("first", "second"), strict=True)]

    @property
    def steps(self) -> float:
        return per_year(self.both[0].value.index) or 1.0

    @property
    def unit(self) -> str:
        return unit_name(self.both[0].value.index)

    @property
    def correlations(self) -> Recorded:
        return CC.cross_correlations(*self.both)

    @property
    def spectrum(self) -> Recorded:
        return CC.cross_spectrum(*self.both, max(self._settings.smoothing, 1.0))


class PairView(LazyView):
    title = "Two series"

    def __init__(self, page: Any, chooser: Any) -> None:
        super().__init__(page)
        self._by_lead = Chart("Cross-correlation", x_name="Lead", height=_HEIGHT, zero_line=True)
        self._correlations = self._by_lead.layer("cross-correlations")
        self._correlations.band("low", "high", "95% if unrelated", palette.SHADE)
        self._correlations.stems("correlation", "", palette.CYCLE)
        self._coherence_chart = PeriodChart("Coherence", height=_HEIGHT, y_range=(0, 1))
        self._coherence = self._coherence_chart.layer("coherence")
        self._coherence.line("coherence", "", palette.CYCLE)
        self._coherence.line("limit", "95% if unrelated", palette.MODEL, 1.2, line_dash="dashed")
        self._phase_chart = PeriodChart("Phase", "Degrees ahead", height=_HEIGHT, zero_line=True)
        self._phase = self._phase_chart.layer("phase").dots("faint", "", palette.DATA, 3, alpha=0.4)
        self._phase.dots("phase", "where coherent", palette.CYCLE, 5)
        self._verdict = text.pane(align="end", margin=(4, 10, 10, 10))
        self._row = widgets.row(self._by_lead, self._coherence_chart, self._phase_chart)
        self.view = widgets.column(widgets.row(chooser, self._verdict), self._row)

    def measure(self, *subject: Any) -> Any:
        pair = subject[0]
        return pair.correlations.value, pair.spectrum.value

    def fail(self, words: str) -> None:
        self._row.visible, self._verdict.object = False, text.quiet(words)

    def draw(self, measured: Any, *subject: Any) -> None:
        (by_lead, by_period), (pair, data) = measured, subject
        steps, band = pair.steps, by_lead["band"]
        self._correlations.update(
            x=by_lead.index / steps, correlation=by_lead["correlation"], low=-band, high=band
        )
        self._by_lead.label(x=f"Lead, {data.time_unit}")
        periods, degrees = by_period.index / steps, np.degrees(by_period["phase"])
        self._coherence.update(x=periods, **by_period[["coherence", "limit"]])
        coherent = by_period["coherence"] > by_period["limit"]
        self._phase.update(x=periods, phase=degrees.where(coherent), faint=degrees.mask(coherent))
        for chart in (self._coherence_chart, self._phase_chart):
            chart.set_axis(data)
        self._row.visible = True
        self._verdict.object = text.quiet(_sentence(by_lead, data.name, pair))


def _sentence(by_lead: Any, name: str, pair: Any) -> str:
    lead = int(by_lead["correlation"].abs().idxmax())
    correlation, band = by_lead.loc[lead]
    if abs(correlation) < band:
        return f"At no lead do {name} and {pair.name} correlate beyond chance."
    unit = pair.unit.removesuffix("s" * (abs(lead) == 1))
    when = f"{'leads' if lead > 0 else 'lags'} {pair.name} by {abs(lead)} {unit}"
    when = when if lead else f"and {pair.name} are in step"
    return f"The correlation is strongest, at {formats.fixed(correlation)}, when {name} {when}."
