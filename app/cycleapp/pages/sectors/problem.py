"""From the Sectors page's settings to a model, its data, and a result quick enough for a slider."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

import cyclecore as cc
from cycleapp.pages.mixed_frequencies import declared
from cycleapp.pages.sectors.settings import SectorsSettings
from cycleapp.recording.recorded import CC, Recorded
from cycleapp.session.state import Selection
from cyclecore.data.aggregation import lower_frequencies
from cyclecore.data.sample import Sample
from cyclecore.models.components import LARGEST_DAMPING
from cyclecore.models.sectors.decomposer import Decomposer
from cyclecore.models.sectors.model import provisional_params
from cyclecore.models.sectors.results import SectorDecomposition
from cyclecore.parameters.names import split


def steps_of(settings: SectorsSettings) -> float:
    """Observations in a year, after any averaging."""
    steps: float = settings.data.steps
    return min(steps, 4.0) if settings.quarterly else steps


def _columns(settings: SectorsSettings) -> list[Any]:
    data = settings.data
    others = data.dataset.table.columns.drop(data.column)
    return [data.column, *(name for name in others if name in settings.sectors)]


def panel_of(settings: SectorsSettings) -> Recorded:
    columns, data = _columns(settings), settings.data
    if len(columns) < 2:
        advice = "Add a sector under Options."
        if data.dataset.table.shape[1] < 2:
            advice = "Choose data with several columns, such as US employment by sector."
        raise cc.InputError(f"A common cycle needs at least two series. {advice}")
    panel = data.recorded(columns)
    if steps_of(settings) == data.steps:
        return panel
    for name, frequency in coarse_columns(data, columns).items():
        raise cc.InputError(
            f"{name} is {frequency} already. Under Options, switch off Average to quarters."
        )
    return CC.to_frequency(panel, "quarterly")


def coarse_columns(data: Selection, columns: list[Any]) -> dict[Any, str]:
    found = lower_frequencies(data.dataset.table[columns])
    return {name: x for name, x in found.items() if " until " not in x}


def as_indicator(data: Selection) -> dict[str, Any]:
    """The controls that give `cc.presets.monthly_indicator`."""
    preset = cc.presets.monthly_indicator()
    period = float(preset.period) / (12 if data.per_year else 3)
    form = {name: getattr(preset, name) for name in ("trend_order", "cycle_order", "shifts")}
    return form | {"period": period, "damping": 0.6, "held": ["period"], "quarterly": False}


def shape_of(settings: SectorsSettings) -> dict[str, float]:
    """The sliders' period and damping, for one observation."""
    steps = steps_of(settings)
    damping = settings.damping ** (4 / steps if settings.data.per_year else 1)
    return {"period": max(settings.period * steps, 2.0), "damping": min(damping, LARGEST_DAMPING)}


def model_of(settings: SectorsSettings, panel: pd.DataFrame | None = None) -> cc.SectorCycles:
    columns = _columns(settings)
    orders = {str(n): min(settings.trend_order + (n in settings.smoother), 4) for n in columns}
    return cc.SectorCycles(
        orders,
        settings.cycle_order,
        settings.drift,
        own_orders=(settings.own_trend_order, settings.own_cycle_order),
        shifts=settings.shifts,
        priors={n: x for n, x in settings.priors.items() if split(n)[1] in (None, *orders)},
        aggregate=declared(settings, columns),
        episodes=settings.data.episodes(panel_of(settings).value if panel is None else panel),
    )


class Anchor:
    """Loadings and sizes that stay put while the cycle's order, period and damping are dragged.

    They are the last fit's, if it had these data and trends. Otherwise they come from a short climb
    at the paper's cycle; with leads, which depend more on the band, at the monthly indicator's.
    """

    def __init__(self) -> None:
        self._kept: tuple[object, SectorDecomposition] | None = None
        self._decompose: Any = Decomposer()

    def at_sliders(
        self, settings: SectorsSettings, model: cc.SectorCycles, sample: Sample
    ) -> tuple[SectorDecomposition, SectorDecomposition]:
        """The result at the sliders, and the anchor that it took its sizes from."""
        point = self._point(settings.outcome and settings.outcome.result, model, sample)
        sizes = {**point.params.drop("cycle_var"), "cycle_sd": point.derived["cycle_sd"]}
        return self._decompose(model, sample, sizes | shape_of(settings)), point

    def _point(self, fit: Any, model: cc.SectorCycles, sample: Sample) -> SectorDecomposition:
        if fit and not (_same_data(fit.sample, sample) and _trends(fit.model) == _trends(model)):
            fit = None
        key, kept = (fit, _trends(model), model.own_orders), self._kept
        if kept is None or kept[0] != key or not _same_data(kept[1].sample, sample):
            usual = cc.presets.monthly_indicator() if model.shifts else cc.SectorCycles()
            anchored = replace(model, cycle_order=(fit.model if fit else usual).cycle_order)
            shape = {"period": sample.years(8)} if model.shifts else None
            params = fit.params if fit else provisional_params(anchored, sample, shape)
            self._kept = kept = key, anchored.decompose(sample, params)
        return kept[1]


def _trends(model: cc.SectorCycles) -> object:
    return model.trend_order, model.drift, model.episodes, model.shifts, model.aggregate


def _same_data(first: Sample, second: Sample) -> bool:
    alike = first.names == second.names and first.index.equals(second.index)
    return bool(alike and np.array_equal(first.values, second.values, equal_nan=True))
