"""`result.plot()`: a matplotlib figure, which a notebook keeps as a picture."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from cycleapp.export import marks
from cycleapp.export.figures import figure_of
from cyclecore import InputError
from cyclecore.charts.drawing import Rows, with_recessions
from cyclecore.errors import positive_number

_WIDTH = 7.5


def plot(
    result: Any,
    component: str | Sequence[str] | None = None,
    *,
    series: str | None = None,
    level: float = 0.9,
    recessions: bool = False,
    figsize: tuple[float, float] | None = None,
    ax: Any = None,
) -> Any:
    """A matplotlib Figure: restyle it through `.axes`, and write it with `.savefig(path)`.

    component   one name or several, such as "cycle"; "parameters" for a posterior's histograms
    series      which of several series to show
    level       the probability inside the bands
    recessions  whether to shade US recessions
    figsize     the width and height, in inches
    ax          your own matplotlib Axes to draw on, one for each chart
    """
    rows = result.charts(component, series, level)
    if recessions:
        rows = [list(map(with_recessions, row)) for row in rows]
    if ax is not None:
        return _draw_on(np.ravel(ax), rows)
    if figsize is not None and np.shape(figsize) != (2,):
        raise InputError(f"figsize must be a width and a height in inches, not {figsize!r}.")
    width, height = [positive_number("figsize", x) for x in figsize] if figsize else (_WIDTH, None)
    note = "Not converged." * result.unconverged
    return figure_of(rows, width=width, height=height, note=note)


def _draw_on(axes: Any, rows: Rows) -> Any:
    drawings = [drawing for row in rows for drawing in row]
    if len(axes) != len(drawings):
        raise InputError(
            f"There are {len(drawings)} charts for {len(axes)} axes. Give one Axes for each, or "
            'choose a component, as in plot("cycle", ax=ax).'
        )
    for drawing, ax in zip(drawings, axes, strict=True):
        marks.draw(drawing, ax, ax.bbox.width / ax.figure.dpi + 0.5)
    return axes[0].figure
