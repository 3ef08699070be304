"""One wave shape for the whole series, drawn over the data folded onto a single period."""

from typing import Any

import numpy as np
import pandas as pd
import panel as pn

import cyclecore as cc
from cycleapp import formats, text, widgets
from cycleapp.lab import Frame
from cycleapp.pages.asymmetry.edges import studied
from cycleapp.pages.asymmetry.waves import with_both_fits
from cycleapp.plots import palette
from cycleapp.plots.chart import Chart
from cycleapp.state import Selection
from cyclecore.data.periods import unit_name


def fit_whole(data: Selection, smoothing: float | None, period: float | None) -> Frame:
    sample = studied(data, smoothing)
    try:
        fit = cc.AsymmetricCycle(period).fit(sample.series())
    except cc.InputError as error:
        return Frame(fit=None, problem=str(error))
    try:
        g = cc.fisher_g(sample)
        fisher = f"Fisher's g is {g['g']:.2f} ({formats.p_is(g['p_value'])} against white noise)."
    except cc.InputError as error:
        fisher = str(error)
    cosine = cc.AsymmetricCycle(fit.wave.period).fit(sample.series()).symmetric
    parts = {"summary": fit.summary(), "tests": fit.symmetry_test(), "notices": fit.notices}
    return Frame(fit=fit, cosine=cosine, fisher=fisher, **parts)


class WholeView(pn.viewable.Viewer):
    def __init__(self, *controls: Any) -> None:
        super().__init__()
        self._chart = Chart("Every wave overlaid", x_name="Since the trough", height=275)
        self._points = self._chart.layer("folded").dots("y", "", palette.DATA, 3, alpha=0.3)
        self._fits = with_both_fits(self._chart.layer("whole"), 2.5)
        self._tables, self._reading = text.pane(), text.pane()
        self._reading.object = text.quiet("Fitting one wave to the whole series…")
        self._chart.view.visible = False  # until the tab's first fit
        left = widgets.column(self._chart, self._reading)
        self.view = widgets.row(left, widgets.column(*controls, self._tables, width=410))

    def draw(self, data: Selection, frame: Frame, shown: list[str]) -> None:
        """`shown` holds the notices that the page already displays."""
        fit = frame.fit
        self._chart.view.visible = fit is not None
        if fit is None:
            self._points.update(x=[])
            self._fits.update(x=[])
            self._tables.object, self._reading.object = "", text.problem(frame.problem)
            return
        wave, y = fit.wave, fit.sample.values[:, 0]
        trough, since = wave.fall - wave.phase, np.linspace(0, wave.period, 200)
        self._points.update(x=(np.arange(1, len(y) + 1) - trough) % wave.period / data.steps, y=y)
        curves = {
            name: each.params["mean"] + each.wave.values(since + trough)
            for name, each in (("asymmetric", fit), ("symmetric", frame.cosine))
        }
        self._fits.update(x=since / data.steps, **curves)
        self._chart.label(x=f"Since the trough, {data.time_unit}")
        estimates = frame.summary.iloc[:4, :3].set_axis(["Estimate", "s.e.", "Robust s.e."], axis=1)
        estimates = estimates.rename(str.capitalize)
        tests = frame.tests[["p_value", "p_fast_rise", "p_slow_rise"]].map(formats.probability)
        tests = pd.DataFrame(
            tests.to_numpy(), ["The paper's", "Robust"], ["Either way", "Fast rise", "Slow rise"]
        )
        self._tables.object = text.table(
            estimates, f"Estimates, with lengths in {unit_name(fit.sample.index)}"
        ) + text.table(tests, "Tests of symmetry, p")
        self._reading.object = text.quiet(
            f"One fixed wave explains {fit.r_squared:.0%} of the variance (SNR "
            f"{text.number(fit.snr, 2)}). {frame.fisher}"
        ) + text.notices(line for line in frame.notices if line not in shown)

    def __panel__(self) -> Any:
        return self.view
