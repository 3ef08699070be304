"""The page's controls."""

import math
from collections.abc import Callable
from typing import Any

import param

from cycleapp.pages.base import size_parameter
from cycleapp.pages.model_page import ModelSettings
from cycleapp.recording.recorded import (
    CC,
    Recorded,
)

MOST_AR, MOST_MA = 4, 2


def _coefficient(label: str, what: str) -> Any:
    return param.Number(default=0.0, label=label, doc=f"The weight in today's cycle of {what}.")


FILTERS: dict[str, Callable[..., Recorded]] = {
    "HP": CC.hp,
    "One-sided HP": lambda y, **more: CC.hp(y, one_sided=True, **more),
    "Baxter-King": CC.baxter_king,
    "Christiano-Fitzgerald": CC.christiano_fitzgerald,
    "Hamilton": CC.hamilton,
    "BN filter": CC.bn_filter,
}


class TrendOrCycleSettings(ModelSettings):
    correlation: float = param.Number(
        default=0.0,
        bounds=(-1, 1),
        label="Shock correlation",
        doc="Between shocks to the trend and to the cycle. UC models usually assume zero. Drag it "
        "to the profile's peak, and the cycle becomes the Beveridge-Nelson one.",
    )
    follow: bool = param.Boolean(
        default=True,
        label="The rest follow their best fit",
        doc="Keep the other parameters at their best values for the correlation. Moving one of "
        "them switches this off.",
    )
    trend_sd: float = size_parameter("Trend shock", "The standard deviation of permanent shocks.")
    cycle_sd: float = size_parameter("Cycle shock", "The standard deviation of temporary shocks.")
    drift_sd: float = size_parameter("Drift shock", "How fast trend growth may change.")
    drift: float = param.Number(default=0.0, doc="Trend growth from one observation to the next.")
    phi1: float = _coefficient("φ₁", "its last value")
    phi2: float = _coefficient("φ₂", "its value two steps ago")
    phi3: float = _coefficient("φ₃", "its value three steps ago")
    phi4: float = _coefficient("φ₄", "its value four steps ago")
    theta1: float = _coefficient("θ₁", "its last shock")
    theta2: float = _coefficient("θ₂", "its shock two steps ago")
    period: float = param.Number(
        default=math.inf,
        bounds=(0, None),
        doc="The length of the cycle's swings, from the angle of its AR roots. Moves φ₁ and φ₂.",
    )
    damping: float = param.Number(
        default=0.0,
        bounds=(0, None),
        doc="The modulus of the largest AR root: the share of a swing that survives one step.",
    )
    two_sided: bool = param.Boolean(
        default=False,
        label="Use later data too",
        doc="Draw the smoothed cycle. The paper draws the one-sided cycle, which is the one that "
        "equals the BN cycle.",
    )
    show_band: bool = param.Boolean(
        default=False,
        label="Show the 90% band",
        doc="Where the true cycle may lie. It allows for doubt about the parameters only after a "
        "Bayesian fit.",
    )
    ar_order: int = param.Integer(
        default=2, bounds=(1, MOST_AR), label="AR order", doc="The cycle's p. The paper uses 2."
    )
    ma_order: int = param.Integer(
        default=0,
        bounds=(0, MOST_MA),
        label="MA order",
        doc="The cycle's q. The correlation can be estimated only if p is at least q + 2.",
    )
    stochastic_drift: bool = param.Boolean(
        default=False, doc="Let trend growth wander as a random walk, as in Clark (1987)."
    )
    hold_correlation: bool = param.Boolean(
        default=False,
        label="Hold the correlation when fitting",
        doc="Both kinds of fit keep the correlation at its slider's value.",
    )
    root_priors: bool = param.Boolean(
        default=False,
        label="Priors on period and damping",
        doc="State an AR(2)'s priors in years and damping. The Bayesian cycle must then oscillate.",
    )
    skip_outliers: bool = param.Boolean(
        default=False,
        label="Leave out extreme jumps",
        doc="On this page, treat extreme jumps as missing. It shows only while it is on: Unusual "
        "periods, in the data bar, does this job.",
    )
    bn_orders: Any = param.Parameter(
        default=(), label="Beveridge-Nelson model", doc="The ARIMA behind the BN cycle."
    )
    overlays: list[str] = param.ListSelector(
        default=[],
        objects=list(FILTERS),
        label="Lay over the cycle",
        doc="Reference filters to draw on the cycle's chart, at their usual settings.",
    )
