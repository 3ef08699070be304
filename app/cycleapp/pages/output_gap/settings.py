"""The page's controls."""

from typing import Any

import param

from cycleapp.pages.mixed_frequencies import aggregate_control
from cycleapp.pages.mode_page import ModeSettings
from cycleapp.session.roles import NOTHING, TRANSFORMS

APPROACHES = {"The gap, by Okun and Phillips": "okun", "r*, by Holston, Laubach, Williams": "hlw"}
CBO = "the CBO's"  # in place of a column
ROLES = "unemployment", "inflation", "interest", "expectations", "import_prices"


def _column(label: str, doc: str) -> Any:
    return param.Parameter(default=NOTHING, label=label, doc=doc)


def _transform() -> Any:
    doc = "A price index needs a growth rate, and a fraction needs × 100."
    return param.Selector(objects=list(TRANSFORMS.values()), label="Its transform", doc=doc)


class OutputGapSettings(ModeSettings):
    approach: str = param.Selector(
        objects=list(APPROACHES.values()),
        label="Estimate",
        doc="The natural rate of interest needs inflation and an interest rate, by quarter.",
    )
    unemployment: Any = _column("Unemployment", "A rate, in per cent.")
    unemployment_transform: str = _transform()
    inflation: Any = _column("Inflation", "In per cent a year. Core inflation is best.")
    inflation_transform: str = _transform()
    interest: Any = _column("Interest rate", "A short nominal rate, in per cent a year.")
    interest_transform: str = _transform()
    expectations: Any = _column("Expectations", "Of inflation, in per cent a year.")
    expectations_transform: str = _transform()
    import_prices: Any = _column("Import prices", "Their inflation, in per cent a year.")
    import_prices_transform: str = _transform()
    indicators: list[Any] = param.List(
        default=[], doc="Further series that move with the gap, such as capacity use."
    )
    indicators_transform: str = _transform()
    official: Any = _column(
        "Official gap",
        "A column with your institution's gap, in per cent, to draw beside ours. It never enters "
        "the estimate. To add one from another file, use Combine under Open file.",
    )
    cycle_order: int = param.Integer(
        default=0,
        bounds=(0, 4),
        label="Form of the gap",
        doc="An AR(2), or a stochastic cycle. A higher order is smoother.",
    )
    own_gap: bool = param.Boolean(
        default=True,
        label="Output has a part of its own",
        doc="Where employers keep their workers through a slump, only output shows it.",
    )
    checked: str = param.Selector(
        objects=["output", "unemployment", "inflation"],
        label="Spectrum and ACF of",
        doc="The series whose spectrum and autocorrelations are set beside the model's.",
    )
    aggregate: dict[str, str] = aggregate_control()
