"""The entries of the output gap and the natural rate in the catalogue."""

from typing import Any

import pandas as pd

from cyclecore.calls import Call
from cyclecore.data.shipped import example
from cyclecore.data.transforms import annualised_growth, log100
from cyclecore.methods import Method
from cyclecore.models.output_gap.model import OutputGap, clark
from cyclecore.models.output_gap.natural_rate import NaturalRate

_EXAMPLE = (
    "us_macro_quarterly --start 1960 --transforms real_gdp=log100,core_pce=annualised_growth "
    "--roles output=real_gdp,inflation=core_pce,"
)


def _us(role: str, column: str) -> Any:
    us = example("us_macro_quarterly")
    table = {"output": log100(us["real_gdp"]), "inflation": annualised_growth(us["core_pce"])}
    return pd.DataFrame(table | {role: us[column]}).loc["1975":"2019"]


OUTPUT_GAP = Method(
    "output-gap",
    OutputGap,
    "The output gap from output, unemployment and inflation",
    f"{_EXAMPLE}unemployment=unemployment_rate --seed 1",
    prefers_bayes=True,
    presets={"clark": lambda _: clark()},
    compared={"Output gap": lambda _: Call(OutputGap(episodes=()), "at_mode")},
    page="output_gap",
    trial=OutputGap.at_mode,
    trial_data=lambda: _us("unemployment", "unemployment_rate").iloc[:, [0, 2, 1]],
)
NATURAL_RATE = Method(
    "natural-rate",
    NaturalRate,
    "Holston, Laubach and Williams' natural rate of interest",
    f"{_EXAMPLE}interest=fed_funds",
    page="output_gap",
    trial_data=lambda: _us("interest", "fed_funds"),
)
