"""The page's controls."""

from typing import Any

import param

from cycleapp.pages.mixed_frequencies import aggregate_control
from cycleapp.pages.mode_page import ModeSettings
from cycleapp.session.roles import TRANSFORMS

OPENING = "Trend() + Cycle(order=2) + Noise()"


class BuildSettings(ModeSettings):
    parts: str = param.String(
        default=OPENING,
        label="The model as text",
        doc="The components as in Python, joined by +. The command line and batches take the same "
        "text. Here you can also name a component, as in Cycle(name='long', years=(8, 30)).",
    )
    others: list[Any] = param.List(
        default=[],
        label="Explain these series too",
        doc="They take the data bar's transform. Each component can then be shared or not.",
    )
    transforms: dict[str, str] = param.Dict(
        default={}, doc=f"By regressor, one of {', '.join(TRANSFORMS.values())}."
    )
    shown: str = param.String(label="Show", doc="The component, or coefficient, on the right.")
    horizon: int = param.Integer(
        default=3, bounds=(1, 20), label="Forecast, years", doc="How far the forecast reaches."
    )
    scenario: str = param.String(
        label="Scenario",
        doc="Other future values for regressors, after their transforms. Separate regressors by ; "
        "and dates by a space. The last value stays.",
    )
    tried: list[Any] | None = param.List(
        default=None, precedence=-1, doc="The fits by maximum likelihood so far, with their forms."
    )
    aggregate: dict[str, str] = aggregate_control()
