"""The page's controls."""

import math
from typing import Any

import param

from cycleapp.pages.base import size_parameter
from cycleapp.pages.model_page import ModelSettings
from cycleapp.plots.axes import BUSINESS_CYCLE_YEARS


class ButterworthSettings(ModelSettings):
    trend_order: int = param.Integer(
        default=2,
        bounds=(1, 4),
        doc="1 is a random walk, 2 the Hodrick-Prescott trend. Higher orders cut off more sharply.",
    )
    cycle_order: int = param.Integer(
        default=2, bounds=(1, 8), doc="Higher orders give a smoother cycle and a squarer gain."
    )
    period: float = param.Number(
        default=5.0, bounds=(0, None), doc="The length of a typical cycle, peak to peak."
    )
    damping: float = param.Number(
        default=0.8,
        bounds=(0, 1),
        doc="The share of a swing that survives one step. "
        "Near 1 the cycle is regular and its band narrow.",
    )
    trend_sd: float = size_parameter(
        "Trend shock", "The standard deviation of the trend's shocks. Larger lets it bend more."
    )
    cycle_sd: float = size_parameter(
        "Cycle size", "The cycle's own standard deviation. Larger widens its band."
    )
    noise_sd: float = size_parameter(
        "Noise", "The standard deviation of the irregular part. Larger smooths the cycle."
    )
    seasonal_sd: float = size_parameter(
        "Seasonal shock", "How fast the seasonal pattern may change."
    )
    drift_size: float = param.Number(
        default=0.0, label="Drift", doc="The mean of the trend's shocks."
    )
    balanced: bool = param.Boolean(default=False, doc="Give the cycle two shocks instead of one.")
    drift: bool = param.Boolean(
        default=False, doc="Give the trend's shocks a mean. Use it with trend order 1."
    )
    seasonal: bool = param.Boolean(
        default=False, doc="Add a seasonal, for data that are not seasonally adjusted."
    )
    held: list[Any] = param.List(
        default=[], label="Hold when fitting", doc="These stay at their sliders' values in a fit."
    )
    search: tuple[float, float] = param.Range(
        default=(1.5, 12.0),
        label="Period bounds, years",
        doc="Maximum likelihood looks for the period within these. A Bayesian fit uses its prior.",
    )
    band: tuple[float, float] = param.Range(
        default=BUSINESS_CYCLE_YEARS,
        label="Band, years",
        doc="The shortest and longest cycles to keep.",
    )
    weights_at: float = param.Number(
        default=0.5,
        bounds=(0, 1),
        label="Weights for",
        doc="The date whose filter weights are drawn. At the sample's end the filter is one-sided.",
    )
    pure_order: int = param.Integer(
        default=2,
        bounds=(1, 100),
        label="Order",
        doc="The higher, the closer to the ideal, rectangular gain.",
    )
    pure_cutoff: float = param.Number(
        default=4 * math.pi,
        bounds=(2.1, None),
        label="Low-pass cut-off",
        doc="The period at which the low-pass gain is one half.",
    )
    pure_centre: float = param.Number(
        default=2 * math.pi,
        bounds=(2.1, None),
        label="Band-pass centre",
        doc="The period that the band-pass filter lets through whole.",
    )
    pure_ratio: float = param.Number(
        default=1.0,
        bounds=(1e-6, None),
        label="Band width q",
        doc="The signal-to-noise ratio: larger is wider.",
    )
    ess: int = param.Integer(default=4000)
