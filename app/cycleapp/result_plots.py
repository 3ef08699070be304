"""`result.plot()`: a matplotlib figure, which a notebook keeps as a picture."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from cycleapp.export import analysis_views, marks, views
from cycleapp.export.convergence import unconverged
from cycleapp.export.drawing import Rows
from cycleapp.export.figures import figure_of
from cyclecore import InputError, Result
from cyclecore.analysis.clocks import Clock
from cyclecore.analysis.comparison import Comparison
from cyclecore.analysis.dating import Dating
from cyclecore.analysis.realtime.results import Replay
from cyclecore.errors import positive_number, probability
from cyclecore.models.correlated.unobserved import CorrelationTest
from cyclecore.models.sectors.own_cycles import OwnCycles

_WIDTH = 7.5
_ANALYSES: dict[type, Callable[[Any], Rows]] = {
    Comparison: analysis_views.comparison_rows,
    Replay: analysis_views.replay_rows,
    Dating: analysis_views.dating_rows,
    Clock: analysis_views.clock_rows,
    CorrelationTest: analysis_views.correlation_rows,
    OwnCycles: analysis_views.own_cycle_rows,
}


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
    probability("level", level)
    if isinstance(result, Result):
        names = [] if component is None else np.ravel(component).astype(str).tolist()
        rows = views.result_rows(result, names, series, level)
    elif type(result) not in _ANALYSES:
        raise InputError(f"There is no chart for a {type(result).__name__}.")
    elif (component, series, level) != (None, None, 0.9):
        raise InputError(f"A {type(result).__name__}'s chart takes no component, series or level.")
    else:
        rows = _ANALYSES[type(result)](result)
    if recessions:
        rows = [list(map(views.with_recessions, row)) for row in rows]
    if ax is not None:
        return _draw_on(np.ravel(ax), rows)
    if figsize is not None and np.shape(figsize) != (2,):
        raise InputError(f"figsize must be a width and a height in inches, not {figsize!r}.")
    width, height = [positive_number("figsize", x) for x in figsize] if figsize else (_WIDTH, None)
    note = "Not converged." if unconverged(result) else ""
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
