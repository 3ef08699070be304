"""The reference filters on the "Trend or cycle?" page."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

import cyclecore as cc
from cycleapp.page.settings import Frame
from cycleapp.pages.trend_or_cycle.settings import FILTERS, TrendOrCycleSettings
from cycleapp.plots.axes import PeriodChart, period_grid
from cycleapp.recording.recorded import PD, Recorded
from cycleapp.ui import formats, text, widgets
from cyclecore.charts import palette

# Hover cannot name a column that holds a space or a hyphen.
COLUMNS = {name: f"filter{number}" for number, name in enumerate(FILTERS)}
_COLOURS = palette.SEASONAL, "#8C6D31", palette.ONE_SIDED, "#8E6BBF", palette.NOISE, palette.TREND


def add_filter_lines(layer: Any) -> None:
    for (name, column), colour in zip(COLUMNS.items(), _COLOURS, strict=True):
        layer.line(column, name, colour, 1.5)


@dataclass(frozen=True, eq=False)
class References:
    """Every filter that the data allow, at its default settings."""

    recorded: Recorded
    cycles: pd.DataFrame  # these two have a column for each filter, named as in COLUMNS
    gains: pd.DataFrame
    methods: dict[str, str]
    bn_band: pd.DataFrame | None
    problems: list[str]


def run_filters(y: Recorded, episodes: Any) -> References:
    made, problems, periods = {}, [], period_grid(len(y.value.index))
    for name, method in FILTERS.items():
        try:
            made[name] = method(y, **({"episodes": episodes} if episodes else {})).worked_out()
        except cc.InputError as error:
            problems.append(str(error))
    cycles = PD.DataFrame({name: each.path(each.value.cycle_name) for name, each in made.items()})
    results = {COLUMNS[name]: each.value for name, each in made.items()}
    return References(
        cycles,
        cycles.value.rename(columns=COLUMNS),
        pd.DataFrame({column: each.gain(periods)["cycle"] for column, each in results.items()}),
        {column: each.method for column, each in results.items()},
        bn.bands(bn.cycle_name) if (bn := results.get(COLUMNS["BN filter"])) else None,
        problems,
    )


def comparison(references: References, cycle: pd.Series, unusual: pd.Index) -> str:
    cycles = references.cycles.assign(model=cycle)
    latest, cycles = cycles.iloc[-1], cycles[~cycles.index.isin(unusual)]
    centred = cycles - cycles.mean()
    overlap = centred.notna().mul(centred["model"] ** 2, axis=0).sum()
    spread = (overlap * (centred**2).sum()) ** 0.5
    columns = {
        str(latest.name): latest,
        "SD": cycles.std(),
        "Correlation": centred.mul(centred["model"], axis=0).sum() / spread.where(spread > 0),
    }
    table = pd.DataFrame(columns).rename(references.methods | {"model": "This model"})
    table["Correlation"] = table["Correlation"].map(formats.fixed)
    caveat = text.quiet("SD and correlation leave out the unusual periods.") if len(unusual) else ""
    return text.table(table) + caveat + text.notices(references.problems)


class FilterView:
    def __init__(self, owner: Any, height: int) -> None:
        self._chart = PeriodChart("Gain of the cycle", height=height)
        self._model = self._chart.layer("model gain").line(
            "cycle", "this model, two-sided", palette.CYCLE, 3
        )
        self._gains = self._chart.layer("filter gains")
        add_filter_lines(self._gains)
        self._table = text.pane()
        chooser = widgets.choices(owner, "overlays", {name: name for name in FILTERS})
        self.view = widgets.row(widgets.column(chooser, self._table, width=480), self._chart)

    def draw(self, settings: TrendOrCycleSettings, frame: Frame) -> None:
        gains, steps = frame.references.gains, settings.data.steps
        self._gains.update(x=gains.index / steps, **gains)
        self._model.update(x=frame.gain.index / steps, cycle=frame.gain)
        for name, column in COLUMNS.items():
            self._gains.show(column, name in settings.overlays or not settings.overlays)
        self._chart.set_axis(settings.data)
        self._table.object = frame.filter_table
