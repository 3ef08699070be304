"""A model's spectrum and ACF against a series' own; or those of a cycle that has no model."""

import contextlib
from typing import NamedTuple

import numpy as np
import pandas as pd

import cyclecore as cc
from cycleapp.plots.acf_chart import AcfChart, no_acf
from cycleapp.plots.axes import PeriodChart
from cycleapp.recording.recorded import CC, Recorded
from cycleapp.recording.script import Script
from cycleapp.session.state import Selection
from cyclecore.charts import palette


class Moments(NamedTuple):
    power: pd.Series
    acf: pd.DataFrame
    spectrum: pd.Series | None = None  # the model's, and likewise its ACF
    model_acf: pd.Series | None = None


def _of_data(
    script: Script, level: pd.Series, studied: Recorded, year: float, **way: int
) -> Moments:
    lags = max(min(round(5 * year), len(studied.value) // 2, 120), 1)
    power, acf = pd.Series(dtype=float), no_acf(lags).iloc[1:]
    with contextlib.suppress(cc.InputError):  # gaps may leave too few values
        power = cc.periodogram(level, **way)
        acf = script.table("acf", CC.acf(studied, lags).iloc[1:]).value
    return Moments(power, acf)


def of_cycle(script: Script, cycle: Recorded, year: float) -> Moments:
    return _of_data(script, cycle.value, cycle, year)


def of_model(script: Script, point: Recorded, periods: Recorded, **series: str) -> Moments:
    """`series=` names one of several."""
    sample, level = point.value.sample, point.value.less_regressors(**series)
    level = level.loc[level.first_valid_index() : level.last_valid_index()]
    found = _of_data(script, level, point.differenced(**series), sample.years(1), prewhiten=1)
    return found._replace(
        spectrum=script.table("spectrum", point.spectrum(periods, **series)).value["total"],
        model_acf=script.table("model_acf", point.acf(len(found.acf), **series).iloc[1:]).value,
    )


class SpectrumAndAcf:
    def __init__(self, height: int) -> None:
        self._spectrum_chart = PeriodChart("Spectrum", log=True, height=height)
        self._power = self._spectrum_chart.layer("periodogram")
        self._power.dots("power", "data", palette.DATA, 3, alpha=0.6, line_alpha=0)
        self._spectrum = self._spectrum_chart.layer("spectrum")
        self._spectrum.line("total", "model", palette.MODEL, 2.5)
        self._acf_chart = AcfChart(height)
        self._acf_chart.curves.line("model", "model", palette.MODEL, 2.5)
        self.charts = self._spectrum_chart, self._acf_chart

    def draw(self, data: Selection, moments: Moments) -> None:
        power, acf, spectrum, model_acf = moments
        is_model, steps = spectrum is not None, data.steps
        spectrum = pd.Series(dtype=float) if spectrum is None else spectrum
        self._power.update(x=power.index / steps, power=power.where(power > 1e-12 * power.median()))
        self._spectrum.update(
            x=np.asarray(spectrum.index, float) / steps, total=spectrum.where(spectrum > 0)
        )
        self._spectrum.show("total", is_model)
        self._acf_chart.draw(data, acf, **({"model": model_acf} if is_model else {}))
        self._spectrum_chart.label(title="Spectrum" if is_model else "Periodogram of the cycle")
        self._acf_chart.label(title="ACF of the differences" if is_model else "ACF of the cycle")
        self._spectrum_chart.set_axis(data)
