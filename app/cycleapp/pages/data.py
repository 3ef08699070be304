"""The Data page: what a series looks like before any model."""

import contextlib
from typing import Any

import numpy as np
import pandas as pd
import param

from cycleapp.page.settings import Frame, Settings, controlled_by
from cycleapp.pages.base import Page
from cycleapp.pages.two_series import Pair, PairView, viewed_as
from cycleapp.plots.axes import PeriodChart, TimeChart, dated
from cycleapp.plots.chart import Chart
from cycleapp.recording.recorded import CC
from cycleapp.recording.script import Script
from cycleapp.session.roles import NOTHING
from cycleapp.session.state import Selection
from cycleapp.ui import formats, text, widgets
from cycleapp.ui.equations import Equations
from cycleapp.ui.picker import Picker, by_name
from cyclecore import InputError
from cyclecore.analysis.spectra import chance_of_peak
from cyclecore.charts import palette
from cyclecore.data.episodes import with_episodes
from cyclecore.data.sample import as_sample
from cyclecore.notices import Minor

_BY_CHANCE = 0.02  # of white noise's having such a peak, above which it is not named
_VIEWS = {
    "The series itself": "level",
    "Its changes": "changes",
    "Its gap from a straight line": "line",
    "Its changes over a year": "yearly",
}
_SUBJECTS = {
    "level": "{}",
    "changes": "the changes in {}",
    "line": "{} about a straight line",
    "yearly": "the yearly changes in {}",
}


def _trends(y: pd.Series) -> bool:
    return bool(y.std() > 0 and abs(y.corr(pd.Series(np.arange(len(y)), y.index))) > 0.8)


class DataSettings(Settings):
    analysed: str = param.Selector(
        default="changes",
        objects=list(_VIEWS.values()),
        label="Periodogram and ACF of",
        doc="A trend swamps both charts, so look at a trending series' changes.",
    )
    smoothing: float = param.Number(
        default=2.0,
        bounds=(0, None),
        doc="The width of the window that smooths the periodogram, in neighbouring frequencies. "
        "Wider is steadier, but blurs peaks together.",
    )
    horizon: float = param.Number(
        default=10.0, bounds=(0, None), label="Longest lag", doc="How far the ACF reaches."
    )
    partner: Any = param.Parameter(
        default=NOTHING,
        label="Set against",
        doc="Another column. It is viewed as the series is, and transformed alike if it can be.",
    )


@controlled_by(DataSettings)
class DataLab(Page[DataSettings]):
    """The series, its periodogram and its autocorrelations. `result` is the series in use.

    Parameters
    ----------
    data
        A Series or a DataFrame; by default the page's example.
    **params
        Any of the page's controls, which are attributes too. `param` lists them.

    Examples
    --------
    >>> lab = cycleapp.DataLab(smoothing=3)
    >>> lab.result.name
    'real_gdp'
    """

    any_example = True

    def build(self) -> tuple[Any, Any]:
        self._series_chart = TimeChart("Series", height=255)
        self._series = self._series_chart.layer("series").line("y", "series", palette.CYCLE)
        self._flags = self._series_chart.layer("outliers")
        self._flags.dots("y", "outlier", palette.TREND, 11, fill_alpha=0, line_width=2)
        self._power_chart = PeriodChart("Periodogram", "Power", height=310)
        self._power_chart.figure.x_range.range_padding = 0.08  # room for an outer peak's label
        self._power = self._power_chart.layer("periodogram")
        self._power.line("raw", "raw", palette.DATA, 1, alpha=0.5).line(
            "smooth", "smoothed", palette.CYCLE, 2.5
        )
        self._peaks = self._power_chart.layer("peaks").dots("y", "peak", palette.TREND).words("y")
        self._acf_chart = Chart("Autocorrelation", x_name="Lag", height=310, zero_line=True)
        self._acf = self._acf_chart.layer("acf").band(
            "low", "high", "95% band (Bartlett)", palette.SHADE
        )
        self._acf.stems("acf", "sample", palette.CYCLE)
        for edge, label in (("white_high", "95% if white noise"), ("white_low", "")):
            self._acf.line(edge, label, palette.MODEL, 1.2, line_dash="dashed")
        self._acf.name_in_hover({"acf": "Autocorrelation"})
        self._horizon = widgets.Dial(self, "horizon")
        self._facts = self.readout(margin=(14, 12))
        controls = widgets.column(
            widgets.select(self, "analysed", _VIEWS, margin=(16, 10, 12, 10)),
            widgets.Dial(self, "smoothing", 0, 12, step=0.1),
            self._horizon,
            widgets.switch(self.store, "recessions"),
            self._facts,
        )
        method = Equations(
            r"The periodogram at frequency $\lambda = 2\pi/\text{period}$ is "
            r"$I(\lambda) = \frac{1}{n} \left| \sum_t (y_t - \bar y) e^{-i\lambda t} \right|^2$, "
            "so white noise is flat at its variance. A Gaussian window smooths it.",
            r"The autocorrelation at lag $k$ is $r_k = \sum_t (y_t - \bar y)(y_{t-k} - \bar y) "
            r"\,/\, \sum_t (y_t - \bar y)^2$. Gaps add nothing to either sum.",
            r"White noise stays within $\pm 1.96/\sqrt{n}$ at 95% of lags. Bartlett's band, "
            r"$\pm 1.96 \sqrt{(1 + 2\sum_{j \lt k} r_j^2)/n}$, allows for the "
            "correlation at shorter lags.",
            r"For two series, the cross-correlation at lead $k$ is that of $x_t$ with $y_{t+k}$. "
            r"With the smoothed cross-periodogram $I_{xy}$, the coherence is $|I_{xy}|^2 / "
            r"(I_{xx} I_{yy})$, and the phase is its angle. Near ±180° they are opposed.",
        )
        self._partners = Picker(self, "partner", width=220)
        self._pair = PairView(self, self._partners)
        views = (
            ("Spectrum and ACF", widgets.row(self._power_chart, self._acf_chart)),
            ("Equations", method),
            self.lazy_tab(self._pair),
        )
        return controls, widgets.column(self._series_chart, self.keep_tab(widgets.Tabs(*views)))

    def opening_values(self, settings: DataSettings) -> dict[str, Any]:
        return {
            "analysed": "changes" if _trends(settings.data.series()) else "level",
            "horizon": 10.0 if settings.data.per_year else 40.0,
        }

    def adapt_to(self, data: Selection) -> None:
        self._partners.offer(by_name(data.dataset.table.columns.drop(data.column)))
        longest = max(min(len(data.dataset.table) / data.steps / 2, 60), 3 / data.steps)
        self._horizon.set_range(2 / data.steps, longest, formats.with_unit(f" {data.time_unit}", 2))

    def compute(self, settings: DataSettings) -> Frame:
        script, width = Script(), settings.smoothing
        y = script.let("y", settings.data.recorded())
        dates = len(as_sample(script.let("result", y).value, fewest=6).index)
        script.begin("Its periodogram and autocorrelations")
        marked = with_episodes(as_sample(y.value, fewest=6), settings.data.episodes())
        spans = [each.span for each in marked.unusual.episodes]
        usual = CC.exclude(y, *spans) if spans else y
        viewed = script.let("viewed", viewed_as(usual, settings.analysed))
        left_out = f"The periodogram and the ACF leave out {', '.join(spans)}, which is unusual."
        sample = as_sample(viewed.value, fewest=4)
        viewed, trending, fine = (
            viewed.found(sample),
            _trends(sample.series()),
            4 if dates < 1000 else 1,
        )
        raw = script.table("periodogram", CC.periodogram(viewed, oversample=fine)).value
        smooth = script.table(
            "smoothed_periodogram", CC.periodogram(viewed, width, oversample=fine)
        ).value
        found = CC.spectral_peaks(viewed, 3, width)
        peaks = (
            found.value.iloc[:0] if trending else script.table("peaks", found).value
        )  # or ripples
        peaks = peaks.sort_values("power", ascending=False)
        chances = [chance_of_peak(sample, x.period, x.power, width) for x in peaks.itertuples()]
        lags = int(np.clip(round(settings.horizon * settings.data.steps), 1, dates - 1))
        return Frame(
            result=y.value,
            script=script,
            raw=raw,
            smooth=smooth,
            drifts=chance_of_peak(sample, smooth.idxmax(), smooth.max(), width) < _BY_CHANCE,
            peaks=peaks,
            trending=trending,
            stands_out=bool(chances) and chances[0] < _BY_CHANCE,
            acf=script.table("acf", CC.acf(viewed, lags).iloc[1:]).value,
            outliers=script.table("outliers", CC.outliers(usual)).value,
            marked=marked,
            pair=Pair(settings, spans),
            notices=[*sample.notices, *[Minor(left_out)] * bool(spans)],
        )

    def for_export(self, settings: DataSettings, frame: Frame) -> Frame:
        if self._pair.outdated:
            return frame
        script = frame.script.continued()
        with contextlib.suppress(InputError):
            script.begin("Against another series")
            script.table("cross_correlations", frame.pair.correlations)
            script.table("cross_spectrum", frame.pair.spectrum)
        return Frame(**vars(frame) | {"script": script})

    def draw(self, settings: DataSettings, frame: Frame) -> None:
        self._pair.follow(frame.pair, settings.data)
        data, y, steps = settings.data, frame.result, settings.data.steps
        dates = dated(y.index)
        self._series.update(**dates, y=y)
        self._flags.update(**dated(frame.outliers.index), y=y.loc[frame.outliers.index])
        self._flags.show("y", len(frame.outliers) > 0)
        self._series_chart.shade(data, dates["x"], frame.marked)
        self._series_chart.label(y=data.level_label)
        self._power_chart.set_axis(data)
        self._power.update(x=frame.raw.index / steps, raw=frame.raw, smooth=frame.smooth)
        lengths = frame.peaks["period"] / steps
        words = [f"{text.number(x, 2)}{' y' if data.per_year else ''}" for x in lengths]
        self._peaks.update(x=lengths, y=frame.peaks["power"], words=np.array(words, str))
        acf, wide, white = frame.acf["acf"], frame.acf["bartlett"], frame.acf["white_noise"]
        self._acf.update(
            x=acf.index / steps, acf=acf, low=-wide, high=wide, white_low=-white, white_high=white
        )
        self._acf_chart.label(x=f"Lag, {data.time_unit}")
        facts = {"Observations": f"{y.count():,}", "Gaps": f"{y.isna().sum():,}", "Mean": y.mean()}
        facts |= {
            "Standard deviation": y.std(),
            f"Latest ({y.index[-1]})": text.number(y.iloc[-1], 5),
        }
        source = data.dataset.credit_for([data.column])
        credit = text.quiet(f"Source: {source}") if source else ""
        self._facts.object = text.table(pd.DataFrame({"": facts}), "In the sample") + credit
        subject = _SUBJECTS[settings.analysed].format(data.name)
        sentence = f"No cycle stands out in {subject}"
        if frame.trending:
            sentence = f"The trend in {subject} hides any cycle; try its changes"
        elif len(lengths) and frame.peaks["power"].iloc[0] < 0.99 * frame.smooth.max():
            if frame.drifts:
                sentence = f"Slow drifts, not a cycle, dominate {subject}"
        elif frame.stands_out:
            length = f"{text.number(lengths.iloc[0], 2)} {data.time_unit}"
            sentence = f"The clearest rhythm in {subject} repeats every {length}"
        flagged = ", ".join(map(str, frame.outliers.index[:12]))
        warning = [
            f"Extreme jumps at {flagged} can distort every method. The data bar can deal with them."
        ]
        self.say(sentence, frame.notices + (warning if flagged else []))
