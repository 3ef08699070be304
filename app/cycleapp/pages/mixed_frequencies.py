"""Series of a lower frequency: the question of what their values are, and the tab of nowcasts."""

from collections.abc import Iterable, Mapping
from functools import partial
from typing import Any

import pandas as pd
import panel as pn
import param

from cycleapp.pages.lazy_view import LazyView
from cycleapp.plots.axes import TimeChart, dated
from cycleapp.session.state import Selection
from cycleapp.ui import formats, long_names, text, widgets
from cyclecore.charts import palette
from cyclecore.charts.years import time_axis
from cyclecore.data.aggregation import lower_frequencies
from cyclecore.data.spans import spans_of
from cyclecore.parameters.names import label
from cyclecore.results.quoted import DISAGGREGATED

_UNDECLARED = {"Choose…": ""}
_KINDS = {"Its period's mean": "mean", "Its period's sum": "sum", "At its period's end": "end"}
# The logarithm of a total is near the mean of its parts' logarithms, but for a constant.
_FOR_LOGS = {"Its period's mean or total": "mean", "At its period's end": "end"}
_HELP = "GDP is a mean or a total over its quarter. A stock of debt is at the end."
_HEIGHT, _YEARS = 275, 4


def aggregate_control() -> Any:
    doc = "By series of a lower frequency, what each value is: 'mean', 'sum' or 'end'."
    return param.Dict(default={}, label="Lower frequencies", doc=doc)


def declared(settings: Any, columns: Iterable[Any]) -> dict[str, Any]:
    """The `aggregate` of a model of these columns. Answers about others wait."""
    return {str(x): settings.aggregate[str(x)] for x in columns if str(x) in settings.aggregate}


class AggregateQuestions:
    """A list for each such series in the model, which sets its entry in `owner.aggregate`."""

    def __init__(self, owner: Any) -> None:
        self._owner, self._asked, self._following = owner, object(), False
        self._lists: dict[str, Any] = {}
        self.view = widgets.column()
        owner.param.watch(self._show_answers, "aggregate")

    def follow(self, data: Selection, names: Iterable[str]) -> None:
        names = [x for x in data.dataset.table if str(x) in set(names)]
        if (asked := (data.dataset, data.transform, names)) != self._asked:
            self._asked, coarse = asked, lower_frequencies(data.dataset.table[names])
            kinds = _FOR_LOGS if data.transform == "log100" else _KINDS
            self._lists = {str(n): self._list(str(n), x, kinds) for n, x in coarse.items()}
            if self._lists or self.view.objects:
                self.view.objects = list(self._lists.values())
            self._show_answers()

    def _list(self, name: str, frequency: str, kinds: Mapping[str, str]) -> Any:
        words = f"{long_names.shortened([name], 22)[0]} is {frequency}. Each value is"
        about = {"label": words, "description": _HELP, "options": {**_UNDECLARED, **kinds}}
        made = widgets.styled(pn.widgets.Select, **about)
        made.param.watch(partial(self._answered, name), "value")
        return made

    def _show_answers(self, *_: object) -> None:
        self._following = True
        try:
            for name, each in self._lists.items():
                answer = self._owner.aggregate.get(name, "")
                if answer not in each.values:
                    each.options = _UNDECLARED | _KINDS
                each.value = answer if answer in each.values else ""
        finally:
            self._following = False

    def _answered(self, name: str, event: Any) -> None:
        if not self._following:
            answers = {**self._owner.aggregate, name: event.new}
            self._owner.aggregate = {n: x for n, x in answers.items() if x}


class NowcastView(LazyView):
    title = "Nowcast"

    def __init__(self, page: Any) -> None:
        super().__init__(page)
        self._chart = chart = TimeChart("At every date", height=_HEIGHT)
        self._path = chart.layer("disaggregated").band("lower", "upper", "90% band", palette.CYCLE)
        self._path.line("mean", "estimate", palette.CYCLE)
        self._seen = chart.layer("aggregates", labelled=False).line("y", "observed", palette.DATA)
        self._table = text.table_pane(_HEIGHT, width=400, sizing_mode=None, margin=(4, 10))
        self.view = widgets.row(chart, self._table)

    def measure(self, *subject: Any) -> Any:
        result = subject[0]
        names = [name for name, _ in result.sample.aggregate]
        if not names:
            return None
        nowcasts = {name: result.nowcast(name) for name in names}
        return names[0], result.bands(label(DISAGGREGATED, names[0])), nowcasts

    def fail(self, words: str) -> None:
        self._chart.view.visible, self._table.object = False, text.quiet(words)

    def draw(self, measured: Any, *subject: Any) -> None:
        if measured is None:
            self.fail("No series in this model is declared to be of a lower frequency.")
            return
        (name, bands, nowcasts), (result, data) = measured, subject
        sample = result.sample
        s, recent = sample.names.index(name), slice(-round(sample.years(_YEARS)), None)
        dates = dated(bands.index[recent])
        self._path.update(**dates, **bands[["mean", "lower", "upper"]].iloc[recent])
        self._seen.update(**_steps(sample, s, len(bands) - len(dates["x"])))
        self._chart.view.visible = True
        self._chart.label(title=f"{data.dataset.title_of(name)} at every date", y=data.level_label)
        self._chart.shade(data, dates["x"])
        tables = (_nowcast_table(data.dataset.title_of(n), x) for n, x in nowcasts.items())
        self._table.object = text.side_by_side(list(tables))


def _steps(sample: Any, series: int, first: int) -> dict[str, list[float]]:
    """Each observation as a level stroke across its period, per date."""
    column, x = sample.data[:, series], time_axis(sample.index)
    spans, kind = spans_of(column, sample.index), dict(sample.aggregate)[sample.names[series]]
    strokes: dict[str, list[float]] = {"x": [], "y": []}
    for row in pd.Series(column)[first:].dropna().index:
        start = max(row - (spans[row] - 1) * (kind != "end"), first)
        reach, value = 0.3 * (x[1] - x[0]), column[row] / (spans[row] if kind == "sum" else 1)
        strokes["x"] += [x[start] - reach, x[row] + reach, x[row] + reach]
        strokes["y"] += [value, value, float("nan")]
    return strokes


def _nowcast_table(name: str, nowcast: pd.DataFrame) -> str:
    rows = {
        str(x.Index): [
            text.number(x.mean, 6),
            formats.fixed(x.change),
            f"{formats.fixed(x.change_lower)} to {formats.fixed(x.change_upper)}",
        ]
        for x in nowcast.itertuples()
    }
    table = pd.DataFrame(list(rows.values()), list(rows), ["Nowcast", "Change", "90% band"])
    return text.table(table, f"{name}, and its change since the last value")
