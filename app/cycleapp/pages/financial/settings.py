"""The page's controls."""

from typing import Any

import param

from cycleapp.pages.mixed_frequencies import aggregate_control
from cycleapp.pages.model_page import ModelSettings
from cycleapp.session.roles import NOTHING as NOTHING
from cyclecore.models.financial.model import MOST_SERIES


class FinancialSettings(ModelSettings):
    others: list[Any] = param.List(
        default=[], label="Together with", doc="The series that join the one in the data bar."
    )
    deflator: Any = param.Parameter(
        default=NOTHING,
        label="Deflate by",
        doc="A price index that turns the series into real terms.",
    )
    rank: int = param.Integer(
        default=1,
        bounds=(1, MOST_SERIES),
        label="Financial cycles (rank)",
        doc="With 1, the series share a single financial cycle and differ only in its size.",
    )
    business_rank: int = param.Integer(
        default=MOST_SERIES,
        bounds=(1, MOST_SERIES),
        label="Business cycles (rank)",
        doc="At full rank each series has its own business cycle, correlated with the others'.",
    )
    shown: Any = param.Parameter(label="Show", doc="The series whose components are drawn.")
    horizon: int = param.Integer(
        default=5, bounds=(0, 20), label="Forecast", doc="How far to carry the components on."
    )
    gap: bool = param.Boolean(
        default=False,
        label="Lay the credit gap over it",
        doc="The gap as the BIS defines it, for the data bar's series: credit as a percentage of "
        "GDP, less a very smooth one-sided trend.",
    )
    gdp: Any = param.Parameter(
        default=NOTHING,
        label="GDP for the gap",
        doc="Nominal GDP at an annual rate, in the same units as credit.",
    )
    common_period: bool = param.Boolean(
        default=True,
        label="Same periods in all series",
        doc="Switch off to give each series' two cycles periods of their own.",
    )
    common_damping: bool = param.Boolean(
        default=True,
        label="Same damping in all series",
        doc="Switch off to give each series' two cycles damping of their own.",
    )
    seasonal: bool = param.Boolean(
        default=True,
        doc="Allow a seasonal pattern in quarterly and monthly data. For seasonally adjusted "
        "data, a fit is quicker without.",
    )
    every_prior: bool = param.Boolean(
        default=False,
        label="Show every prior",
        doc="Add sliders for the level, seasonal and noise variances to the Priors tab.",
    )
    series_options: dict[Any, Any] = param.Dict(
        default={}, doc="By column, a dictionary with any of the fields of `SeriesOptions`."
    )
    rank_comparison: dict[Any, Any] = param.Dict(
        default={}, precedence=-1, doc="The last answer to “Is one cycle enough?”."
    )
    aggregate: dict[str, str] = aggregate_control()
    shifts: bool = param.Boolean(
        default=False,
        label="Leads and lags",
        doc="Each series' financial cycle may lead or lag the first one's. A fit gives the leads.",
    )
    crises: str = param.String(
        label="Crises began in", doc="A signal is right if one follows in one to three years."
    )
