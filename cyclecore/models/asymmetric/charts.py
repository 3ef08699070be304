"""The charts of fitted waves."""

from typing import Any

import numpy as np
import pandas as pd

from cyclecore.charts import palette
from cyclecore.charts.drawing import Axis, Drawing, Mark, Rows, line, over_time
from cyclecore.charts.years import time_axis
from cyclecore.results.charts import ResultCharts


def wave_charts(view: ResultCharts) -> Rows:
    result = view.result
    fitted, table = result.fitted, result.table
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
        Mark("segments", x, share - reach, x, share + reach, palette.CYCLE, 0.4, label="± 2 s.e."),
        Mark("dots", x, share, colour=palette.CYCLE, size=7),
        Mark("line", time_axis(view.index), np.nan),  # so that both charts span the same dates
    )
    percent = Axis(style="percent", limits=(0, 1))
    return [
        [view.fitted("its waves", *curves)],
        [over_time("Share of each wave spent rising", view.index, *shares, y=percent)],
    ]


def one_wave_charts(view: ResultCharts) -> Rows:
    parts = view.result.components
    wave = line(parts["trend"] + parts["cycle"], "wave", palette.CYCLE)
    return [[view.fitted("its wave", wave)], [folded(view.result)]]


def folded(
    fit: Any, symmetric: Any = None, steps: float = 1, unit: str = "observations"
) -> Drawing:
    """The data and the wave over a single period, in units of `steps` observations."""
    wave, y = fit.wave, fit.sample.values[:, 0]
    trough, since = wave.fall - wave.phase, np.linspace(0, wave.period, 200)

    def curve(each: Any, **style: Any) -> Mark:
        return Mark(
            "line", since / steps, each.params["mean"] + each.wave.values(since + trough), **style
        )

    places = (np.arange(1, len(y) + 1) - trough) % wave.period / steps
    marks = [Mark("dots", places, y, colour=palette.DATA, alpha=0.35, size=3)]
    if symmetric is not None:
        marks.append(
            curve(symmetric, colour=palette.MODEL, size=1.5, dash=(4, 3), label="symmetric fit")
        )
    marks.append(
        curve(fit, colour=palette.CYCLE, size=2.5, label="asymmetric fit" if symmetric else "")
    )
    return Drawing("Every wave overlaid", marks, Axis(f"Since the trough, {unit}"))
