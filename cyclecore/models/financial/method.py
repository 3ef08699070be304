"""The financial cycle's entry in the catalogue."""

from collections.abc import Mapping
from functools import partial
from typing import Literal

from cyclecore.methods import Date, Method, Option
from cyclecore.models.financial.model import FinancialCycle
from cyclecore.models.financial.presets import luginbuhl

_RANK = int | Literal["full"]


def _luginbuhl(country: str, series: tuple[str, ...]) -> FinancialCycle:
    return luginbuhl(country, series=series)


METHOD = Method(
    "financial",
    FinancialCycle,
    "Financial and business cycles in several series",
    "us_credit_housing --columns bank_loans,residential_investment --deflator cpi "
    "--transform log100 --no-seasonal --seed 1",
    needs="levels",
    prefers_bayes=True,
    presets={f"luginbuhl-{x}": partial(_luginbuhl, x) for x in ("us", "nl")},
    overrides={
        "rank": Option(_RANK, "the number of independent financial cycles", 1),
        "business_rank": Option(_RANK, "likewise for business cycles", "full"),
        "noise_changes": Option(Mapping[str, Date], "NAME=DATE from which it is better measured"),
    },
    page="financial",
    trial=FinancialCycle.at_mode,
)
