"""The tab that checks a linear model's prediction errors, and suggests outliers and breaks."""

from collections.abc import Callable
from functools import cached_property, partial
from typing import Any

import panel as pn

from cycleapp.pages.lazy_view import LazyView
from cycleapp.plots.axes import PeriodChart, TimeChart, dated
from cycleapp.plots.chart import Chart, Layer
from cycleapp.ui import formats, long_names, text, widgets
from cyclecore import Intervention
from cyclecore.charts import palette
from cyclecore.results.checks import AUXILIARY_COLOURS

_HEIGHT, _MOST_SUGGESTED = 148, 3
_TESTS = "No autocorrelation", "Normality", "Constant variance"
_KINDS = {"pulse": "outlier", "step": "level break", "slope": "slope break"}


def _within(chart: Chart, name: str) -> Layer:
    return chart.layer(f"residual {name}").band("lower", "upper", "", palette.SHADE, 0.2)


class ResidualView(LazyView):
    """With `add`, each suggestion is a button. Its charts are made when it is first opened."""

    title = "Residuals"

    def __init__(self, page: Any, add: Callable[[Intervention], None] | None = None) -> None:
        super().__init__(page)
        self._add, self._suggested = add, list[Intervention]()
        self._series = widgets.styled(widgets.UncaptionedSelect, visible=False)
        self._series.name_it("The series to check")
        self._series.param.watch(self._picked, "value")
        self._tests, self._advice = text.table_pane(2 * _HEIGHT), text.pane()
        self._buttons = [
            widgets.button(
                "Add",
                partial(self._pressed, k),
                "Put this intervention in the model.",
                visible=False,
            )
            for k in range(_MOST_SUGGESTED * (add is not None))
        ]
        self._charts = widgets.column()
        side = widgets.column(self._series, self._tests, self._advice, *self._buttons, width=250)
        self.view = widgets.row(self._charts, side)

    @cached_property
    def _plots(self) -> tuple[dict[str, Any], dict[str, Layer]]:
        small: dict[str, Any] = {"height": _HEIGHT}
        charts: dict[str, Any] = {
            "errors": TimeChart("Standardised errors", zero_line=True, **small),
            "auxiliary": TimeChart("Auxiliary residuals", zero_line=True, **small),
            "acf": Chart("ACF", x_name="Lag", zero_line=True, **small),
            "spectrum": PeriodChart("Spectrum", **small),
            "qq": Chart("QQ", "Normal quantile", **small),
            "cusum": TimeChart("CUSUM", zero_line=True, **small),
        }
        for chart in charts.values():
            chart.figure.yaxis.ticker.desired_num_ticks = 3
        layers = {name: _within(chart, name) for name, chart in charts.items()}
        for name, column in (("errors", "error"), ("spectrum", "power"), ("cusum", "cusum")):
            layers[name].line(column, "", palette.CYCLE, 1.3)
        for name, colour in AUXILIARY_COLOURS.items():
            layers["auxiliary"].line(name, name, colour, 1.2)
        layers["acf"].stems("acf", "", palette.CYCLE)
        layers["qq"].dots("error", "", palette.CYCLE, 3)
        each = list(charts.values())
        self._charts.objects = [widgets.row(*each[:2]), widgets.row(*each[2:])]
        return charts, layers

    def show(self, result: Any, data: Any) -> None:
        names = result.sample.names
        chosen = self._series.value if self._series.value in names else names[0]
        self._wanted, before = None, self._wanted  # so that the list's change asks for nothing
        options = long_names.options({name: name for name in names}, 30)
        self._series.param.update(options=options, value=chosen, visible=len(names) > 1)
        self._wanted = before
        self.follow(result, data, chosen)

    def _picked(self, event: Any) -> None:
        if self._wanted:
            self.follow(*self._wanted[:2], event.new)

    def _pressed(self, number: int) -> None:
        if self._add and not self.outdated and number < len(self._suggested):
            self._add(self._suggested[number])

    def measure(self, *subject: Any) -> Any:
        result, _, series = subject
        checks = result.residual_checks(series)
        tables = {name: getattr(checks, name) for name in ("acf", "spectrum", "qq", "cusum")}
        # Each suggestion costs a pass over every series, which is long for a large panel.
        most = _MOST_SUGGESTED if len(result.sample.names) < 8 else 1
        return checks, tables, result.suggested_interventions(most=most)

    def fail(self, words: str) -> None:
        self._charts.visible, self._tests.object = False, ""
        self._suggest({})
        self._advice.object = text.quiet(words)

    def draw(self, measured: Any, *subject: Any) -> None:
        (checks, tables, suggested), (result, data, series) = measured, subject
        (charts, layers), dates = self._plots, dated(checks.errors.index)
        self._charts.visible, ones = True, 1 + 0 * dates["x"]
        layers["errors"].update(**dates, error=checks.errors, lower=-1.96 * ones, upper=1.96 * ones)
        layers["auxiliary"].update(**dates, **checks.auxiliary, lower=-3 * ones, upper=3 * ones)
        layers["cusum"].update(**dated(tables["cusum"].index), **tables["cusum"])
        steps = result.sample.per_year or 1  # the page may have averaged the data
        for name, per in (("acf", steps), ("spectrum", steps), ("qq", 1)):
            layers[name].update(x=tables[name].index / per, **tables[name])
        for name in ("errors", "auxiliary"):
            charts[name].shade(data, dates["x"], result.sample.only(series), keyed=False)
        charts["acf"].label(x=f"Lag, {data.time_unit}")
        charts["spectrum"].set_axis(data)
        tests = checks.tests["p_value"].map(formats.probability).to_frame("p-value")
        self._tests.object = text.table(tests.set_axis(_TESTS[: len(tests)]))
        self._suggest(suggested)

    def _suggest(self, suggested: dict[Intervention, float]) -> None:
        self._suggested = list(suggested)
        words = [
            f"{_KINDS[x.kind]} at {x.date}{f' in {x.series}' * bool(x.series)} (t "
            f"{formats.fixed(t, 1)})"
            for x, t in suggested.items()
        ]
        with pn.io.hold():
            for k, button in enumerate(self._buttons):
                button.param.update(
                    visible=k < len(words), label=f"Add {words[k]}" if k < len(words) else "Add"
                )
        lines = ["No outlier or break has a t statistic beyond 3."]
        if words:
            lines = ["Suggested, the strongest first:"]
            lines += [] if self._add else [*words, "The Build page can add such breaks."]
        self._advice.object = text.quiet_lines(lines)
