"""One wave shape for the whole series, drawn over the data folded onto a single period."""

from typing import Any

import pandas as pd
import panel as pn

import cyclecore as cc
from cycleapp.page.settings import Frame
from cycleapp.pages.asymmetry.edges import recorded_series, studied
from cycleapp.plots.drawn_chart import DrawnChart
from cycleapp.recording.recorded import CC
from cycleapp.session.state import Selection
from cycleapp.ui import formats, text, widgets
from cycleapp.ui.advice import without_modelling
from cycleapp.ui.host import Host
from cyclecore.data.periods import unit_name
from cyclecore.models.asymmetric.charts import folded


def fit_whole(data: Selection, smoothing: float | None, period: float | None) -> Frame:
    sample = studied(data, smoothing)
    whole = CC.AsymmetricCycle(period).fit(recorded_series(data, smoothing)).named("whole")
    try:
        fit = whole.value
    except cc.InputError as error:
        return Frame(fit=None, problem=str(error))
    try:
        g = cc.fisher_g(sample)
        fisher = f"Fisher's g is {g['g']:.2f} ({formats.p_is(g['p_value'])} against white noise)."
    except cc.InputError as error:
        fisher = str(error)
    cosine = cc.AsymmetricCycle(fit.wave.period).fit(sample.series()).symmetric
    summary, tests = whole.summary(), whole.symmetry_test()
    parts = {"summary": summary.value, "tests": tests.value, "notices": fit.notices}
    tables = {"whole_series": summary, "symmetry_test": tests}
    return Frame(
        fit=fit,
        drawing=folded(fit, cosine, data.steps, data.time_unit),
        fisher=fisher,
        tables=tables,
        **parts,
    )


class WholeView(pn.viewable.Viewer):
    def __init__(self, host: Host, *controls: Any) -> None:
        super().__init__()
        self._chart = DrawnChart(host, "whole", "Every wave overlaid", height=275)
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
            self._tables.object, self._reading.object = "", text.problem(frame.problem)
            return
        self._chart.show(frame.drawing)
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
        ) + text.notices(without_modelling(line) for line in frame.notices if line not in shown)

    def __panel__(self) -> Any:
        return self.view
