"""A model's autocorrelations over the data's."""

import math

import pandas as pd

from cycleapp.plots.chart import Chart
from cycleapp.session.state import Selection
from cyclecore.charts import palette


def no_acf(lags: int) -> pd.DataFrame:
    """In place of `cc.acf`, for data whose gaps leave too few differences to measure."""
    return pd.DataFrame(math.nan, range(lags + 1), ["acf", "white_noise"])


class AcfChart(Chart):
    """Stems within the white-noise band. Its owner adds a line to `curves` for each model."""

    def __init__(self, height: int) -> None:
        super().__init__("Autocorrelation", x_name="Lag", height=height, zero_line=True)
        self.curves = self.layer("acf").band("low", "high", "", palette.SHADE, 0.15)
        self.curves.stems("sample", "data", palette.DATA)

    def draw(self, data: Selection, acf: pd.DataFrame, **models: pd.Series) -> None:
        white = acf["white_noise"]
        self.curves.update(
            x=acf.index / data.steps, sample=acf["acf"], low=-white, high=white, **models
        )
        self.label(x=f"Lag, {data.time_unit}")
