"""From the "Trend or cycle?" page's settings to its model, its data and its parameters' labels."""

from dataclasses import replace
from typing import Any

import cyclecore as cc
from cycleapp.page.quantities import Quantity
from cycleapp.pages.trend_or_cycle.settings import TrendOrCycleSettings
from cycleapp.pages.trend_or_cycle.words import LABELS
from cycleapp.recording.recorded import CC, Recorded
from cycleapp.session.state import Selection
from cyclecore.data.sample import Sample, as_sample
from cyclecore.models.arma import numbered
from cyclecore.models.components import damping_parameter, period_parameter


def parameter_names(settings: TrendOrCycleSettings) -> list[str]:
    """The model's parameters, which are also the names of their controls."""
    coefficients = numbered("phi", settings.ar_order) + numbered("theta", settings.ma_order)
    drift = "drift_sd" if settings.stochastic_drift else "drift"
    return [drift, *coefficients, "trend_sd", "cycle_sd", "correlation"]


def series_of(settings: TrendOrCycleSettings) -> tuple[Recorded, list[str]]:
    """The data as a `Sample`, and the dates that this page leaves out of them."""
    y, skipped = settings.data.recorded(), []
    if settings.skip_outliers:
        y = y.named("series")
        jumps = CC.outliers(y).index
        y, skipped = y.mask(y.index.isin(jumps)), list(map(str, jumps.value))
    return y.found(as_sample(y.value)).named("y"), skipped


def episodes_of(settings: TrendOrCycleSettings) -> Any:
    return () if settings.skip_outliers else settings.data.episodes()


def model_of(settings: TrendOrCycleSettings) -> cc.CorrelatedUC:
    return cc.CorrelatedUC(
        settings.ar_order,
        settings.ma_order,
        settings.stochastic_drift,
        episodes=episodes_of(settings),
    )


def with_priors(settings: TrendOrCycleSettings, sample: Sample) -> cc.CorrelatedUC:
    ar, defaults = numbered("partial", settings.ar_order), {}
    if settings.root_priors and settings.ar_order == 2:
        roots = period_parameter("period", sample), damping_parameter("damping", sample)
        defaults = {each.name: each.prior for each in roots}
        ar = list(defaults)
    used = {*parameter_names(settings), *ar, *numbered("ma_partial", settings.ma_order)}
    chosen = {name: prior for name, prior in settings.priors.items() if name in used}
    return replace(model_of(settings), priors=defaults | chosen)


def sliders_at(settings: TrendOrCycleSettings, result: Any) -> dict[str, Any]:
    point = result.central
    values = {**point.derived, **point.params}
    return {name: float(values[name]) for name in parameter_names(settings)}


def period_limits(data: Selection) -> tuple[float, float]:
    return 2.1 / min(data.steps, 4), 30.0 if data.per_year else 120.0


def quantities_of(data: Selection, scale: float) -> list[Quantity]:
    unit = -0.995, 0.995
    sizes = scale / 100, 10 * scale
    partials = ["ACF, lag 1", *(f"Partial ACF, lag {lag}" for lag in (2, 3, 4))]
    return [
        Quantity("correlation", "Correlation", limits=unit),
        *(Quantity(n, LABELS[n], limits=sizes, log=True) for n in ("trend_sd", "cycle_sd")),
        Quantity("period", f"Period, {data.time_unit}", data.steps, period_limits(data), True),
        Quantity("damping", "Damping", limits=(0.02, 0.995), unit=f" {data.each_step}"),
        *(Quantity(f"partial{i}", label, limits=unit) for i, label in enumerate(partials, 1)),
        *(Quantity(f"ma_partial{i}", f"MA partial {i}", limits=unit) for i in (1, 2)),
        Quantity("drift", "Drift", limits=(-3 * scale, 3 * scale)),
        Quantity("drift_sd", LABELS["drift_sd"], limits=(scale / 1e4, scale), log=True),
        *(
            Quantity(name, label, traced=False)
            for name, label in LABELS.items()
            if name.startswith(("phi", "theta", "covariance"))
        ),
    ]
