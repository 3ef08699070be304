"""From the Butterworth page's settings to its model, its parameters and their labels."""

import cyclecore as cc
from cycleapp.page.quantities import Quantity
from cycleapp.pages.butterworth.settings import ButterworthSettings
from cycleapp.session.state import Selection

SHOCKS = {"trend": "Trend shock", "cycle": "Cycle", "noise": "Noise", "seasonal": "Seasonal shock"}


def model_of(settings: ButterworthSettings) -> cc.Butterworth:
    names = "trend_order", "cycle_order", "balanced", "drift", "seasonal"
    unused = {"drift": not settings.drift, "seasonal_sd": not settings.seasonal}
    priors = {name: prior for name, prior in settings.priors.items() if not unused.get(name)}
    return cc.Butterworth(
        **{name: getattr(settings, name) for name in names},
        priors=priors,
        episodes=settings.data.episodes(),
    )


def params_of(settings: ButterworthSettings) -> dict[str, float]:
    names = ["damping", "trend_sd", "cycle_sd", "noise_sd"] + ["seasonal_sd"] * settings.seasonal
    params = {name: getattr(settings, name) for name in names}
    params["period"] = max(settings.period * settings.data.steps, 2.0)
    return params | ({"drift": settings.drift_size} if settings.drift else {})


def period_limits(data: Selection) -> tuple[float, float]:
    return max(2.1 / data.steps, 0.5), 30.0 if data.per_year else 120.0


def quantities_of(data: Selection, scale: float) -> list[Quantity]:
    return [
        Quantity("period", f"Period, {data.time_unit}", data.steps, period_limits(data), log=True),
        Quantity("damping", "Damping", limits=(0.02, 0.995), unit=f" {data.each_step}"),
        *(
            Quantity(f"{name}_sd", f"{label} sd", limits=(scale / 1000, 30 * scale), log=True)
            for name, label in SHOCKS.items()
        ),
        Quantity("drift", "Drift", limits=(-3 * scale, 3 * scale)),
        *(
            Quantity(
                f"{name}_var",
                f"{name.capitalize()}{' shock' * (name != 'noise')} variance",
                traced=False,
            )
            for name in SHOCKS
        ),
    ]
