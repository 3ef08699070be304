"""The charts of the "Trend or cycle?" page."""

import numpy as np
from scipy import special

from cycleapp.page.settings import Frame
from cycleapp.pages.trend_or_cycle.filters import COLUMNS, add_filter_lines
from cycleapp.pages.trend_or_cycle.settings import TrendOrCycleSettings
from cycleapp.plots.acf_chart import AcfChart
from cycleapp.plots.axes import PeriodChart, TimeChart, dated
from cycleapp.plots.chart import Chart
from cycleapp.ui import widgets
from cyclecore.charts import palette

UPPER, LOWER = 268, 262
_BN_DASH = [4, 2]  # it often lies on the model's line, and the two colours would mix
_REJECTED_BELOW = special.chdtri(1, 0.05) / 2


class TrendOrCycleCharts:
    def __init__(self) -> None:
        self.cycle_chart = TimeChart("Cycle", zero_line=True, share=2.3, height=UPPER)
        self._cycle = self.cycle_chart.layer("cycle")
        self._cycle.band("lower", "upper", "90% band", palette.CYCLE, 0.13)
        self._cycle.line("cycle", "this model", palette.CYCLE, 2.5)
        self._cycle.line("uncorrelated", "correlation 0", palette.DATA, 1, level="underlay")
        self._cycle.line("bn", "Beveridge-Nelson", palette.MODEL, 1.2)
        add_filter_lines(self._cycle)
        self._cycle.band("bn_lower", "bn_upper", "", palette.TREND, 0.13)

        self.profile_chart = Chart(
            "Profile", "Shock correlation", "log-likelihood", height=UPPER, x_range=(-1.06, 1.06)
        )
        self._profile = self.profile_chart.layer("profile")
        self._profile.line("loglike", "best fit", palette.DATA, 2)
        self._profile.line("cutoff", "5% test", palette.TREND, 1, line_dash="dashed")
        self._point = self.profile_chart.layer("profile point")
        self._point.dots("loglike", "now", palette.CYCLE, 12)

        self.trend_chart = TimeChart(
            "Series and trend", height=LOWER, x_range=self.cycle_chart.figure.x_range
        )
        self._trend = self.trend_chart.layer("trend").line("y", "series", palette.DATA, 1.5)
        self._trend.line("trend", "trend", palette.TREND)
        self.spectrum_chart = PeriodChart("Spectrum", "variance", log=True, height=LOWER)
        self._spectrum = self.spectrum_chart.layer("spectrum")
        self._spectrum.line("model", "this model", palette.CYCLE, 2.5)
        self._periodogram = self.spectrum_chart.layer("periodogram")
        self._periodogram.line("smooth", "data", palette.DATA, 1.5, level="underlay")
        self._spectrum.line("bn", "BN", palette.MODEL, 1.5, line_dash=_BN_DASH)
        figure = self.spectrum_chart.figure
        figure.y_range.update(renderers=list(figure.renderers), range_padding=0.6)
        self._periodogram.dots("raw", "", palette.DATA, 3, alpha=0.35, line_alpha=0)
        self.acf_chart = AcfChart(LOWER)
        self.acf_chart.curves.line("model", "this model", palette.CYCLE, 2.5)
        self.acf_chart.curves.line("bn", "BN", palette.MODEL, 1.5, line_dash=_BN_DASH)

        self.top = widgets.row(self.cycle_chart, self.profile_chart)
        self.growth = widgets.row(self.trend_chart, self.spectrum_chart, self.acf_chart)

    def draw(self, settings: TrendOrCycleSettings, frame: Frame) -> None:
        self._draw_components(settings, frame)
        study, growth, data = frame.study, frame.study.growth, settings.data
        cutoff = np.full(len(study.profile), study.highest - _REJECTED_BELOW)
        self._profile.update(x=study.profile.index, loglike=study.profile["loglike"], cutoff=cutoff)
        self._point.update(x=[frame.point.params["correlation"]], loglike=[frame.point.loglike])

        steps, subject = data.steps, "growth" if data.transform == "log100" else "changes"
        subject = subject if growth.order == 1 else "2nd diff."
        (spectrum, acf), bn = frame.implied, frame.bn_implied
        self._spectrum.update(
            x=growth.periods / steps,
            model=spectrum.where(spectrum > 0),
            **({"bn": bn[0].where(bn[0] > 0)} if bn else {}),
        )
        self._periodogram.update(x=growth.power.index / steps, **growth.power[growth.power > 0])
        self.spectrum_chart.set_axis(data)
        self.spectrum_chart.label(title=f"Spectrum of {subject}")
        self.acf_chart.draw(data, growth.acf, model=acf, **({"bn": bn[1]} if bn else {}))
        self.acf_chart.label(title=f"ACF of {subject}")
        for layer in (self._spectrum, self.acf_chart.curves):
            layer.show("bn", bool(bn))

    def _draw_components(self, settings: TrendOrCycleSettings, frame: Frame) -> None:
        data, bands, references = settings.data, frame.bands, frame.references
        dates, extra = dated(frame.y.index), dict(references.cycles.items())
        if frame.bn_cycle is not None:
            extra["bn"] = frame.bn_cycle
        if references.bn_band is not None:
            extra |= {f"bn_{edge}": references.bn_band[edge] for edge in ("lower", "upper")}
        self._cycle.update(
            **dates,
            **extra,
            cycle=bands["mean"],
            lower=bands["lower"],
            upper=bands["upper"],
            uncorrelated=frame.zero,
        )
        for name, column in COLUMNS.items():
            self._cycle.show(column, name in settings.overlays)
        always = {"cycle": "this model", "uncorrelated": "correlation 0", "bn": "Beveridge-Nelson"}
        self._cycle.name_in_hover(always | {COLUMNS[name]: name for name in settings.overlays})
        self._cycle.show("lower", settings.show_band)
        self._cycle.show("bn_lower", settings.show_band and "BN filter" in settings.overlays)
        self._trend.update(**dates, y=frame.y, trend=frame.trend)
        sides = "two" if settings.two_sided else "one"
        self.cycle_chart.label(y=data.axis_label, title=f"Cycle, {sides}-sided")
        self.trend_chart.label(y=data.level_label)
        for chart in (self.cycle_chart, self.trend_chart):
            chart.shade(data, dates["x"], frame.point.sample)
