"""Shading episodes, and keeping the other dates readable beside them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from cyclecore.charts import palette
from cyclecore.charts.drawing import Drawing, Mark, coordinates
from cyclecore.charts.years import time_axis
from cyclecore.data.sample import Episode
from cyclecore.kernels.jit import Array

UNUSUAL = "unusual period"
_MOST_STRETCH, _ROOM = 1.6, 0.2  # of the ordinary dates' range


def shaded_spans(index: pd.Index, episodes: Sequence[Episode]) -> Array:
    """(2, episodes): where each starts and ends on a chart's axis, half a step beyond its dates."""
    if not episodes:
        return np.empty((2, 0))
    x = time_axis(index)
    rows = np.array([(e.first, e.last) for e in episodes if e.last >= 0 and e.first < len(x)], int)
    ends = x[rows.reshape(-1, 2).T.clip(0, len(x) - 1)]
    return np.asarray(np.clip(ends + np.array([[-0.5], [0.5]]) * (x[1] - x[0]), x[0], x[-1]))


def readable_view(
    lines: Sequence[Array], edges: Sequence[Array], spans: Array
) -> tuple[tuple[float, float], list[tuple[float, float, str]]] | None:
    """Limits that suit the dates outside the spans, or None if all dates fit well enough.

    With them comes a place and words for each extreme that they cut off. `lines` and the bands'
    `edges` are (2, dates).
    """
    x, y = _finite([*lines, *edges])
    # An episode's effect takes a while to fade, so as long again after it counts with it.
    inside = ((x >= spans[0, :, None]) & (x <= (2 * spans[1] - spans[0])[:, None])).any(axis=0)
    if inside.all() or np.ptp(y) <= _MOST_STRETCH * np.ptp(y[~inside]):
        return None
    room = _ROOM * np.ptp(y[~inside])
    low, high = y[~inside].min() - room, y[~inside].max() + room
    x, y = _finite(lines)
    cut = [(y.argmin(), low, "↓"), (y.argmax(), high - room, "↑")] if y.size else []
    notes = [
        (float(x[row]), float(place), f"{y[row]:,.{int(abs(y[row]) < 100)}f} {arrow}")
        for row, place, arrow in cut
        if not low <= y[row] <= high
    ]
    return (float(low), float(high)), [(x, y, words.replace("-", "−")) for x, y, words in notes]


def _finite(points: Sequence[Array]) -> Array:
    joined = np.hstack([np.empty((2, 0)), *points])
    return joined[:, np.isfinite(joined[1])]


def with_episodes_shaded(drawing: Drawing, index: pd.Index, episodes: Sequence[Episode]) -> Drawing:
    spans = shaded_spans(index, episodes)
    if not spans.size:
        return drawing
    shade = Mark("boxes", spans[0], -np.inf, spans[1], np.inf, palette.EPISODE, 0.2, scenery=True)
    marks = [replace(shade, label=UNUSUAL), *drawing.marks]
    lines = [np.array(coordinates(m)[:2]) for m in drawing.marks if m.kind == "line"]
    edges = [np.array([m.x, y]) for m in drawing.marks if m.kind == "band" for y in (m.y, m.y2)]
    if (view := readable_view(lines, edges, spans)) is None:
        return replace(drawing, marks=marks)
    marks += [Mark("words", x, y, colour=palette.AXIS, words=[words]) for x, y, words in view[1]]
    return replace(drawing, marks=marks, y=replace(drawing.y, limits=view[0]))
