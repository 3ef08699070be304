"""The wave on its own, with its correlogram and periodogram: Artiach's figure 2."""

from typing import Any

import numpy as np
import panel as pn

import cyclecore as cc
from cycleapp.page.settings import Frame
from cycleapp.plots.chart import Chart
from cycleapp.recording.recorded import NP, PD, constant
from cycleapp.ui import formats, text, widgets
from cyclecore.charts import palette

SIMULATED_WAVES = 20
_SHOWN_HARMONICS = 12
_HEIGHT = 275


def simulate(period: int, share: float, amplitude: float, phase: float, noise: float) -> Frame:
    """The wave, and what a noisy sample of it would show. The same shocks serve every setting."""
    rise = min(max(round(share * period, 9), 1), period - 1)
    wave = cc.AsymmetricWave(period, rise, amplitude, round(phase * period))
    t = NP.arange(1, SIMULATED_WAVES * period + 1).named("t")
    values = constant(wave).named("wave").values(t)
    values = values + NP.random.default_rng(0).standard_normal(t.size) * noise if noise else values
    y, table = values.value, PD.Series(values, t, name="wave")
    if noise == 0:
        return Frame(wave=wave, y=y, table=table, fit=None)
    fit = cc.AsymmetricCycle(period).fit(y)
    return Frame(
        wave=wave,
        y=y,
        table=table,
        fit=fit,
        acf=cc.acf(y, 2 * period)["acf"],
        fisher=cc.fisher_g(y),
    )


class ShapeView(pn.viewable.Viewer):
    def __init__(self) -> None:
        super().__init__()
        dashed: dict[str, Any] = {"line_dash": "dashed", "width": 1.5}
        wave = Chart("Wave", "Observation", height=_HEIGHT, zero_line=True, y_range=(-4, 4))
        self._wave = wave.layer("shape").line("wave", "asymmetric", palette.CYCLE, 2.5)
        self._wave.line("symmetric", "symmetric", palette.MODEL, **dashed)
        self._points = wave.layer("shape-sample").dots("y", "sample", palette.DATA, 5)
        acf = Chart("Correlogram", "Lag", height=_HEIGHT, zero_line=True, y_range=(-1.08, 1.08))
        self._acf = acf.layer("shape-acf").stems("acf", "wave", palette.CYCLE)
        self._acf.line("symmetric", "symmetric", palette.MODEL, **dashed)
        self._acf.dots("sample", "sample", palette.DATA, 5)
        power = Chart(
            "Periodogram", "Harmonic", "Amplitude (root of power)", height=_HEIGHT, y_range=(0, 3.3)
        )
        power.figure.x_range.range_padding = 0.12
        self._power = power.layer("shape-power")
        self._power.stems("amplitude", "wave (% of variance)", palette.CYCLE, 7)
        self._power.words("top", text_color=palette.AXIS)
        self._noise = power.layer("shape-noise").line("y", "sample", palette.DATA, 1)
        self._reading = text.pane(margin=(4, 10))
        self.view = widgets.column(widgets.row(wave, acf, power), self._reading)

    def draw(self, frame: Frame) -> None:
        wave, period, noisy = frame.wave, frame.wave.period, frame.fit is not None
        t, lags = np.linspace(0, 2 * period, 241), np.arange(2 * period + 1)
        cosine = wave.amplitude * np.cos(2 * np.pi * (t + wave.phase) / period)
        self._wave.update(x=t, wave=wave.values(t), symmetric=cosine)
        self._points.update(x=lags[1:], y=frame.y[: 2 * period])
        acf = wave.autocovariance() / wave.variance
        sample = {"sample": frame.acf} if noisy else {}
        self._acf.update(x=lags, acf=acf, symmetric=np.cos(2 * np.pi * lags / period), **sample)
        power = wave.periodogram()
        shares = power * np.where(2 * power.index == period, 1, 2) * 2 * np.pi / period
        shares, power = shares / wave.variance, power.iloc[:_SHOWN_HARMONICS]
        sizes = np.sqrt(8 * np.pi * power / period)
        words = np.array([f"{x:.0%}" if x >= 0.01 and j < 4 else "" for j, x in shares.items()])
        self._power.update(x=power.index, amplitude=sizes, top=sizes, words=words[: len(power)])
        spectrum = 2 * np.abs(np.fft.rfft(frame.y))[1 : len(power) * SIMULATED_WAVES + 1]
        harmonics = np.arange(1, len(spectrum) + 1) / SIMULATED_WAVES
        self._noise.update(x=harmonics, y=spectrum / len(frame.y))
        self._noise.show("y", noisy)
        self._acf.show("sample", noisy)
        self._reading.object = text.quiet(
            f"With a rise of {text.number(wave.rise)} and a fall of {text.number(wave.fall)}, "
            f"the wave's correlogram bottoms out at {text.number(acf.min(), 2)}, and its overtones "
            f"hold {shares.iloc[1:].sum():.1%} of its variance. " + _estimate(frame)
        )

    def __panel__(self) -> Any:
        return self.view


def _estimate(frame: Frame) -> str:
    if frame.fit is None:
        return "Add noise to see how well the rise can be estimated."
    rise, error = frame.fit.params["rise"], frame.fit.std_errors["rise"]
    doubt = "on its bound" if np.isnan(error) else f"standard error {text.number(error, 2)}"
    return (
        f"From {SIMULATED_WAVES} noisy waves the rise is estimated at {text.number(rise)} ({doubt})"
        f". Fisher's g is {frame.fisher['g']:.2f} ({formats.p_is(frame.fisher['p_value'])})."
    )
