"""A cycle clock with a time scrubber, beside the probability of each quadrant at each date.

Any page can put one in a tab. In `compute`, make `cc.clock(result)`; in `draw`, pass it to `show`.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
import panel as pn
import param
from bokeh import models

from cycleapp.plots.axes import TimeChart, dated
from cycleapp.plots.chart import Chart
from cycleapp.session.state import Selection
from cycleapp.ui import text, widgets
from cyclecore.analysis.clocks import QUADRANTS, Clock
from cyclecore.charts import palette
from cyclecore.charts.years import time_axis

_LEVELS = (0.9, 0.6, 0.3)
_COLOURS = dict(zip(QUADRANTS, palette.QUADRANTS, strict=True))
_CORNERS = np.array([(1, 1), (-1, 1), (-1, -1), (1, -1)])


def phase_words(clock: Clock, row: int) -> str:
    """For example "above trend and falling (probability 72%)"."""
    shares = clock.probabilities.iloc[row]
    odds = f" (probability {shares.max():.0%})" if clock.has_regions else ""
    return "perhaps " * bool(shares.max() < 0.5) + QUADRANTS[shares.idxmax()] + odds


def _identities(clocks: Mapping[str, Clock]) -> list[tuple[str, int]]:
    return [(label, id(clock)) for label, clock in clocks.items()]


class ClockView(pn.viewable.Viewer):
    cycle = param.String(default="", label="Clock of", doc="Which cycle the clock follows.")
    moment = param.Number(
        default=1.0,
        bounds=(0, 1),
        label="Clock date",
        doc="Drag to turn the clock. A cycle runs anticlockwise, from recovery to expansion.",
    )

    def __init__(self, height: int = 235) -> None:
        super().__init__()
        self._clocks: Mapping[str, Clock] = {}
        self._unusual: Any = ()  # dates that the axes need not hold
        self._choice = widgets.select(self, "cycle", {}, width=190)
        self._scrubber = widgets.Dial(self, "moment", step=0.0005, margin=(10, 12, 0, 12))
        self._reading = text.pane(margin=(12, 10, 0, 10))
        self._build_face(height)
        self._timeline = TimeChart(
            "Probability", height=height, share=1.7, y_range=(0, 1), min_border_top=8
        )
        self._timeline.figure.yaxis.formatter = models.NumeralTickFormatter(format="0%")
        self._shares = self._timeline.layer("quadrants")
        for name, colour in _COLOURS.items():
            self._shares.band(f"{name}_from", f"{name}_to", name, colour, 0.75)
            self._shares.line(name, "", colour, line_alpha=0)  # for the hover alone
        self._now = models.Span(dimension="height", line_color=palette.AXIS, line_width=2)
        self._timeline.figure.add_layout(self._now)
        controls = widgets.row(self._choice, self._scrubber, self._reading)
        self.view = widgets.column(controls, widgets.row(self._face, self._timeline))
        self.param.watch(self._draw, ["cycle", "moment"])

    def _build_face(self, height: int) -> None:
        ranges: dict[str, Any] = {"x_range": (-1, 1), "y_range": (-1, 1)}
        self._face = Chart("Clock", "Change", "Level", x_name="Date", height=height, **ranges)
        plot = self._face.figure
        plot.grid.visible = False
        for (x, y), colour in zip(_CORNERS, _COLOURS.values(), strict=True):
            edges = {"left" if x > 0 else "right": 0, "bottom" if y > 0 else "top": 0}
            fill = {"fill_color": colour, "fill_alpha": 0.1, "line_alpha": 0}
            plot.add_layout(models.BoxAnnotation(level="underlay", **edges, **fill))
        self._names = self._face.layer("clock names").words(
            "y", text_color=palette.AXIS, y_offset=7
        )
        self._regions = models.ColumnDataSource({"x": [], "y": []}, name="clock regions")
        shade = {"color": palette.CYCLE, "fill_alpha": 0.2, "line_alpha": 0.5}
        self._outlines = plot.patches("x", "y", source=self._regions, **shade)
        self._face.add_key(self._outlines, text.legend_key("30, 60, 90%", "varea", palette.CYCLE))
        self._trail = self._face.layer("clock trail", labelled=True)
        self._trail.line("level", "median", palette.CYCLE, 1.5).dots("level", "", palette.CYCLE, 3)
        self._hand = self._face.layer("clock hand").dots("level", "", palette.TREND, 10)

    def show(self, clocks: Clock | Mapping[str, Clock], data: Selection, unusual: Any = ()) -> None:
        """One clock, or several to choose from by label. The choice keeps its place in the list."""
        clocks = {"The cycle": clocks} if isinstance(clocks, Clock) else clocks
        self._face.label(y=f"Level, {data.axis_label}")
        if _identities(clocks) == _identities(self._clocks):
            return
        labels = list(self._clocks)
        place = labels.index(self.cycle) if self.cycle in labels else 0
        self._clocks, self._unusual, labels = clocks, unusual, list(clocks)
        self._choice.param.update(
            options=labels, value=labels[place % len(labels)], visible=len(labels) > 1
        )
        self._draw()

    def _draw(self, *_: object) -> None:
        clock = self._clocks.get(self.cycle)
        if clock is None:
            return
        path, shares = clock.path, clock.probabilities
        known = np.flatnonzero(path["change"].notna())
        row = int(known[round(self.moment * (len(known) - 1))])
        self._scrubber.run_along(clock.index[known])
        self._reading.object = text.quiet(f"In {clock.index[row]}: {phase_words(clock, row)}.")
        self._now.location = time_axis(clock.index[row : row + 1])[0]
        tops = shares.iloc[known].cumsum(axis=1)
        own = shares.iloc[known]
        edges = {**tops.add_suffix("_to"), **(tops - own).add_suffix("_from")}
        self._shares.update(**dated(own.index), **own, **edges)

        # The trail covers about one turn, which is two crossings of the trend.
        crossings = int(np.diff(path["level"].iloc[known] > 0).sum())
        length = int(np.clip(2 * len(known) / max(crossings, 1), 6, 240))
        trail = path.iloc[max(row - length, 0) : row + 1]
        self._trail.update(
            x=trail["change"], level=trail["level"], label=dated(trail.index)["label"]
        )
        self._hand.update(x=trail["change"].iloc[-1:], level=trail["level"].iloc[-1:])
        regions = [clock.region(clock.index[row], x) for x in _LEVELS if clock.has_regions]
        self._regions.data = {
            "x": [each["change"].to_numpy() for each in regions],
            "y": [each["level"].to_numpy() for each in regions],
        }
        self._outlines.visible = clock.has_regions
        self._face.label()
        ordinary = ~clock.index.isin(self._unusual)
        ordinary[1:] &= ordinary[:-1]  # the change out of an episode is part of it
        self._frame(clock, known[ordinary[known]] if ordinary[row] else known)

    def _frame(self, clock: Clock, known: Any) -> None:
        """Axes that hold all these dates, so that they stand still while the clock turns."""
        reach = [
            1.25 * float(np.quantile(np.abs(values[known, :50]), 0.995)) or 1.0
            for values in (clock.changes, clock.levels)
        ]
        plot = self._face.figure
        for axis, size in zip((plot.x_range, plot.y_range), reach, strict=True):
            if axis.reset_end != size:
                axis.update(start=-size, end=size, reset_start=-size, reset_end=size)
        x, y = (_CORNERS * reach * (0.68, 0.88)).T
        self._names.update(x=x, y=y, words=[name.capitalize() for name in QUADRANTS])

    def __panel__(self) -> Any:
        return self.view
