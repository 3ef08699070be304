"""Chains as they grow, and each posterior over its prior."""

import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import panel as pn
from bokeh import models

from cycleapp.page.quantities import Quantity
from cycleapp.plots.chart import Chart
from cycleapp.ui import text, widgets
from cyclecore.charts import palette
from cyclecore.inference.draws import Draws
from cyclecore.kernels.jit import Array
from cyclecore.parameters.priors import Prior

_PANELS = 5
_POINTS = 200  # of each chain
_LONGEST_WAIT_SECONDS = 4.0
_CLEAR_TAGS_ONCE_PAINTED = """
if (cb_obj.tags.length) requestAnimationFrame(() => setTimeout(() => cb_obj.tags = []))
"""


@dataclass(frozen=True)
class Trace:
    """One parameter's chains, thinned for drawing, in library units."""

    steps: Array  # negative during the warm-up
    chains: Array
    grid: Array
    density: Array
    verdict: str


def traces_of(draws: Draws) -> dict[str, Trace]:
    """Runs in a worker."""
    traces, checked = (
        {},
        draws.checked if draws.ending in ("running", "warming up") else draws.diagnostics,
    )
    for name, kept in draws.values.items():
        early = draws.warmup[name]
        length = early.shape[1] + kept.shape[1]
        rows = np.unique(np.linspace(0, length - 1, _POINTS).astype(int))
        chains = np.hstack(
            [
                early[:, rows[rows < early.shape[1]]],
                kept[:, rows[rows >= early.shape[1]] - early.shape[1]],
            ]
        )
        steps = rows - (length if "warming up" in draws.ending else early.shape[1])
        verdict = ""
        if checked is not None and np.isfinite(checked.loc[name, "r_hat"]):
            r_hat, ess = checked.at[name, "r_hat"], checked.at[name, "ess_bulk"]
            verdict = f"R-hat {r_hat:.3f}, ESS {ess:,.0f}"
        traces[name] = Trace(
            steps, chains, *_density(kept[:, :: -(-kept.shape[1] // 1500)]), verdict
        )
    return traces


def _density(values: Array) -> tuple[Array, Array]:
    from scipy import ndimage  # not needed for the first chart

    low, high = np.quantile(values, [0.001, 0.997])
    if not high - low > 1e-9 * abs(high):
        return np.empty(0), np.empty(0)
    heights, edges = np.histogram(values, 100, (low, high), density=True)
    smooth = ndimage.gaussian_filter1d(heights, 16 * values.size**-0.2, mode="reflect")
    return (edges[1:] + edges[:-1]) / 2, smooth


class _Panel:
    def __init__(self, number: int) -> None:
        self._densities = Chart("", x_name="Value", height=125)
        self._densities.figure.yaxis.visible = self._densities.figure.ygrid.visible = False
        self._densities.figure.y_range.start = 0
        self._prior = self._densities.layer(f"prior {number}")
        self._prior.line("density", "", palette.PRIOR, line_dash="dashed")
        self._posterior = self._densities.layer(f"posterior {number}")
        self._posterior.band("zero", "density", "", palette.POSTERIOR, 0.45)
        self._trace = Chart("", "Draw (warm-up shaded)", height=150)
        plot = self._trace.figure
        plot.xaxis.formatter = models.NumeralTickFormatter(format="0.[0]a")
        for axis in (plot.xaxis, plot.yaxis, self._densities.figure.xaxis):
            axis.ticker.desired_num_ticks = 3
        shade = {"fill_color": palette.SHADE, "fill_alpha": 0.15, "line_alpha": 0}
        plot.add_layout(models.BoxAnnotation(right=0, level="underlay", **shade))
        self.chains = models.ColumnDataSource(
            {"x": [], "y": [], "colour": []}, name=f"trace {number}"
        )
        plot.multi_line("x", "y", color="colour", alpha=0.55, source=self.chains)
        self._drawn: tuple[Quantity, Prior | None, Trace | None] | None = None
        self.view = widgets.column(self._densities, self._trace)

    def draw(self, quantity: Quantity, prior: Prior | None, trace: Trace | None) -> None:
        before, per = self._drawn, quantity.per
        same_trace = before is not None and before[2] is trace and before[0].per == per
        if same_trace and before is not None and before[:2] == (quantity, prior):
            return
        self._drawn = quantity, prior, trace
        self._densities.label(title=quantity.label, unit=quantity.unit)
        grid = np.empty(0)
        if prior is not None:
            low, high = prior.interval(0.98)
            if trace is not None and trace.grid.size:
                # A vague prior would squeeze the posterior into a spike.
                first, last = trace.grid[[0, -1]]
                width = last - first
                low, high = np.clip([low, high], [first - width, last], [first, last + width])
            grid = np.linspace(low, high, 120)
        self._prior.update(x=grid / per, density=prior.density(grid) * per if prior else grid)
        if not same_trace:
            self._draw_trace(trace, per)

    def _draw_trace(self, trace: Trace | None, per: float) -> None:
        self._trace.view.visible = trace is not None
        self._trace.label(title=(trace and trace.verdict) or " ")
        if trace is None:
            self._posterior.update(x=[])
            self.chains.data = {"x": [], "y": [], "colour": []}
            return
        self._posterior.update(x=trace.grid / per, zero=0 * trace.grid, density=trace.density * per)
        count = len(trace.chains)
        self.chains.data = {
            "x": [trace.steps.astype(np.float32)] * count,
            "y": list((trace.chains / per).astype(np.float32)),
            "colour": list(np.resize(palette.SERIES, count)),
        }


class TraceView(pn.viewable.Viewer):
    def __init__(self) -> None:
        super().__init__()
        self._panels: list[_Panel] = []  # made when first shown, to keep pages quick to open
        self._quantities: list[Quantity] = []
        self._priors: Mapping[str, Prior] = {}
        self._traces: Mapping[str, Trace] = {}
        self._group = widgets.styled(widgets.UncaptionedSelect, visible=False)
        self._group.name_it("Parameters to show")
        self._group.param.watch(lambda _: self._draw(), "value")
        self._stale = text.pane()
        self._receipt: Any = None  # a model whose tags the browser clears when it has caught up

    def show_priors(self, quantities: Sequence[Quantity], priors: Mapping[str, Prior]) -> None:
        self._priors = priors
        shown = [q for q in quantities if q.traced and (q.name in priors or q.name in self._traces)]
        if shown != self._quantities:
            self._quantities = shown
            starts = range(0, len(shown), _PANELS)
            groups = {"; ".join(each.label for each in shown[i : i + _PANELS]): i for i in starts}
            self._group.param.update(
                options=groups, value=0 if groups else None, visible=len(groups) > 1
            )
        self._draw()

    def show_traces(self, traces: Mapping[str, Trace]) -> None:
        self._traces = traces
        self._draw()
        if self._receipt is not None and self._receipt.document is not None:
            self._receipt.tags = [time.monotonic()]

    @property
    def behind(self) -> bool:
        """Whether the browser has yet to paint the last traces. More would only pile up."""
        sent = self._receipt.tags if self._receipt is not None else []
        return bool(sent) and time.monotonic() < sent[0] + _LONGEST_WAIT_SECONDS

    def mark(self, warning: str) -> None:
        self._stale.object = text.notices([warning] if warning and self._traces else [])

    def _draw(self) -> None:
        shown = self._quantities[self._group.value or 0 :][:_PANELS]
        for number, panel in enumerate(self._panels):
            panel.view.visible = number < len(shown)
            if number < len(shown):
                name = shown[number].name
                panel.draw(shown[number], self._priors.get(name), self._traces.get(name))

    @cached_property
    def view(self) -> Any:
        self._panels = [_Panel(number) for number in range(_PANELS)]
        self._draw()
        self._receipt = self._panels[0].chains
        self._receipt.js_on_change("tags", models.CustomJS(code=_CLEAR_TAGS_ONCE_PAINTED))
        keys = (
            text.legend_key("prior", "line", palette.PRIOR),
            text.legend_key("posterior", "varea", palette.POSTERIOR),
        )
        key = text.pane(text.chart_header("", keys), margin=(2, 0, 0, 0))
        panels = widgets.row(*(panel.view for panel in self._panels))
        view = widgets.column(self._stale, self._group, key, panels)
        view.viewer = self  # how an export tells the last fit's charts from the others
        return view

    def __panel__(self) -> Any:
        return self.view
