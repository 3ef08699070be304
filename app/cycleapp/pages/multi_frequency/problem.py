"""Between the Multi-frequency page's sliders and its model's parameters."""

import math
from collections.abc import Mapping
from typing import Any

import cyclecore as cc
from cycleapp.page.quantities import Quantity
from cycleapp.pages.multi_frequency import priors as beliefs
from cycleapp.pages.multi_frequency.settings import MOST_CYCLES, MultiFrequencySettings
from cycleapp.pages.multi_frequency.words import label_of
from cycleapp.recording.recorded import CC, Recorded, between

PERIODS = [f"period{j + 1}" for j in range(MOST_CYCLES)]


def _periods(settings: MultiFrequencySettings, instead: Mapping[str, float]) -> tuple[float, ...]:
    """The sliders', unless given `instead`. In observations, nudged apart where two meet."""
    periods: list[float] = []
    for name in PERIODS[: settings.cycles]:
        period = max(instead.get(name, getattr(settings, name)) * settings.data.steps, 2.05)
        while any(abs(period / other - 1) < 1e-3 for other in periods):
            period *= 1.002
        periods.append(period)
    return tuple(periods)


def series_of(settings: MultiFrequencySettings) -> Recorded:
    y = settings.data.recorded()
    if not settings.differenced:
        return y
    changes = CC.difference(y, round(settings.data.steps))
    present = changes.value.dropna().index
    return between(changes, present[0], present[-1]) if len(present) else changes


def model_of(settings: MultiFrequencySettings, episodes: Any = None) -> cc.MultiFrequency:
    moving = settings.shocks != "none"
    if episodes is None:
        episodes = settings.data.episodes(series_of(settings).value)
    spec: dict[str, Any] = {
        "frequencies": settings.cycles,
        "amplitude_order": settings.amplitude_order if moving else 1,
        "mean_degree": settings.mean_degree,
        "shocks": settings.shocks,
        "stationary_phase": settings.stationary_phase and moving,
        "periods": _periods(settings, settings.centres),
        "episodes": episodes,
    }
    names = cc.MultiFrequency(**spec).form.places
    priors = {n: x for n, x in beliefs.for_library(settings.priors).items() if n in names}
    return cc.MultiFrequency(**spec, priors=priors)


def params_of(settings: MultiFrequencySettings, model: cc.MultiFrequency) -> dict[str, float]:
    """All but the shifts and the mean, which no slider sets."""
    noise, phase = max(settings.noise, 1e-60), settings.phase_noise * settings.data.steps
    params = {f"partial{i + 1}": 0.0 for i in range(model.amplitude_order)}
    params |= {f"weight{j}": getattr(settings, f"weight{j}") for j in (2, 3, 4)}
    params |= {f"frequency{j}": 2 * math.pi / x for j, x in enumerate(_periods(settings, {}), 1)}
    params |= {
        "amplitude": settings.amplitude,
        "alpha_amplitude": settings.amplitude_noise / noise,
        "alpha_phase": phase / noise,
        "amplitude_sd": abs(settings.amplitude_noise),
        "phase_sd": abs(phase),
        "partial1": settings.amplitude_memory,
        "phase_persistence": settings.phase_memory,
        "precision": noise**-2,
    }
    return {name: x for name, x in params.items() if name in model.form.places}


def sliders_at(settings: MultiFrequencySettings, params: Any) -> dict[str, Any]:
    steps, noise = settings.data.steps, params["precision"] ** -0.5
    values = {"noise": noise}
    for name, x in params.items():
        if name.startswith("frequency"):
            values[name.replace("frequency", "period")] = 2 * math.pi / x / steps
        elif name.startswith("weight") or name == "amplitude":
            values[name] = x
    for name, slider, factor in (
        ("alpha_amplitude", "amplitude_noise", noise),
        ("alpha_phase", "phase_noise", noise / steps),
        ("amplitude_sd", "amplitude_noise", 1),
        ("phase_sd", "phase_noise", 1 / steps),
        ("partial1", "amplitude_memory", 1),
        ("phase_persistence", "phase_memory", 1),
    ):
        values |= {slider: params[name] * factor} if name in params else {}
    return {name: float(x) for name, x in values.items()}


def quantities_of(settings: MultiFrequencySettings, model: Any, priors: Any) -> list[Quantity]:
    data, names = settings.data, [*priors, *(f"shift{j + 1}" for j in range(model.frequencies))]
    order = ["period", "amplitude", "weight", "alpha", "phase", "noise", "partial", "intercept"]

    def rank(name: str) -> int:
        return next((i for i, start in enumerate(order) if name.startswith(start)), len(order))

    quantities = []
    for name in sorted(names, key=rank):
        label = label_of(name)
        timed = name.startswith(("period", "shift", "phase_sd"))
        label, per = (f"{label}, {data.time_unit}", data.steps) if timed else (label, 1.0)
        editable = name in priors and not name.startswith(("start", "trend"))
        limits = beliefs.slider_limits(priors[name], per) if editable else None
        quantities.append(Quantity(name, label, per, limits, traced=name in priors))
    return quantities
