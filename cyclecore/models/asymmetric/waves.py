"""An asymmetric wave for each trough-to-trough stretch of a series (Artiach 2011, section 7)."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import Literal

import numpy as np
import pandas as pd

from cyclecore.calls import Call
from cyclecore.charts.drawing import Rows
from cyclecore.data.periods import position_of
from cyclecore.data.sample import Data, Sample, as_sample
from cyclecore.errors import InputError
from cyclecore.kernels.jit import Array
from cyclecore.kernels.wave_fit import AMPLITUDE, FROM_TROUGH, MEAN, PERIOD, RISE, SIZE
from cyclecore.kernels.wave_search import CONVERGED
from cyclecore.methods import Date, Method, Option, one_of
from cyclecore.models.asymmetric.boundaries import FEWEST_IN_A_WAVE, find_edges
from cyclecore.models.asymmetric.charts import wave_charts
from cyclecore.models.asymmetric.estimation import Problem, minima
from cyclecore.models.asymmetric.notices import data_notices, fit_notices
from cyclecore.models.asymmetric.regression import ALTERNATIVES, Regression, checked_alternative
from cyclecore.records import by_fields, require
from cyclecore.results.charts import ResultCharts
from cyclecore.results.result import Result
from cyclecore.results.tables import NamedTables

_MEASURES = (
    *("rise", "fall", "rise_share", "amplitude", "symmetric_amplitude", "rise_se", "amplitude_se"),
    *("snr", "p_value", "robust_rise_se", "robust_p_value"),
)
_UNFIT = f"A wave needs at least {FEWEST_IN_A_WAVE} observations, not all equal."


@dataclass(frozen=True, eq=False)
class _Wave:
    fit: Regression
    symmetric: Array  # the fitted values of a cosine from trough to trough
    symmetric_amplitude: float
    note: str

    def measures(self, alternative: str) -> list[float]:
        fit, errors = self.fit, self.fit.std_errors()
        rise, period = fit.x[RISE], fit.x[PERIOD]
        return [
            *(rise, period - rise, rise / period, fit.x[AMPLITUDE], self.symmetric_amplitude),
            *(errors[RISE], errors[AMPLITUDE], fit.snr, fit.symmetry().p_value(alternative)),
            *(fit.std_errors(robust=True)[RISE], fit.symmetry(robust=True).p_value(alternative)),
        ]


@lru_cache(maxsize=512)  # moving one boundary then refits only the two waves beside it
def _fit_one(stretch: bytes) -> _Wave | None:
    values = np.frombuffer(stretch)
    present, period = ~np.isnan(values), len(values)
    if present.sum() < FEWEST_IN_A_WAVE or np.ptp(values[present]) == 0:
        return None
    problem = Problem((period, period), FROM_TROUGH)
    best = minima(values, problem)[0]
    fit = Regression(values, problem, best[:SIZE])
    cosine = -np.cos(2 * np.pi * fit.times / period)
    amplitude, mean = np.polyfit(cosine[present], values[present], 1)
    note = " ".join(fit_notices(fit, converged=bool(best[CONVERGED])))
    if -amplitude > best[AMPLITUDE] > 0:
        note = f"The wave fits better upside down, as if it ran from peak to peak. {note}".strip()
    return _Wave(fit, mean + amplitude * cosine, amplitude, note)


@dataclass(frozen=True)
class WaveByWave:
    """How some waves were found, to be called on other data, as `replay` calls a filter.

    `bounds` is a rule, or each wave's first date and then the date after the last wave. Of those,
    only the waves that the data hold whole are fitted.
    """

    bounds: str | tuple[str | int, ...]
    shortest: float | None = None
    alternative: str = "two-sided"

    def __call__(self, y: Data) -> "WaveFits":
        if isinstance(self.bounds, str):
            return decompose_waves(
                y, self.bounds, shortest=self.shortest, alternative=self.alternative
            )
        sample = as_sample(y, single=True, fewest=FEWEST_IN_A_WAVE)
        edges = [position_of(date, sample.index) for date in self.bounds]
        inside = [edge for edge in edges if 0 <= edge <= len(sample.index)]
        if len(inside) < 2:
            raise InputError(f"No whole wave lies within {sample.index[0]} to {sample.index[-1]}.")
        return WaveFits(sample, inside, self.alternative)


@dataclass(frozen=True, eq=False, repr=False)
class WaveFits(Result):
    """Wave i covers positions edges[i] to edges[i + 1] - 1. Dates outside every wave are NaN."""

    sample: Sample
    edges: Sequence[int]
    alternative: str = "two-sided"
    rule: str | None = None  # that found the edges, if they were not given
    shortest: float | None = None

    @property
    def method(self) -> str:
        return "Asymmetric waves"

    @property
    def model(self) -> WaveByWave:
        dates = self.sample.extended(1).index[list(self.edges)]
        bounds = tuple(dates.astype(str) if self.sample.per_year else map(int, dates))
        return WaveByWave(self.rule or bounds, self.shortest, self.alternative)

    @cached_property
    def _waves(self) -> list[_Wave | None]:
        values = self.sample.values[:, 0]
        return [_fit_one(values[start:stop].tobytes()) for start, stop in pairwise(self.edges)]

    @property
    def table(self) -> pd.DataFrame:
        """A row for each wave, as `fit_waves` returns it."""
        index, edges, waves = self.sample.index, np.array(self.edges), self._waves
        blank = [np.nan] * len(_MEASURES)
        rows = [wave.measures(self.alternative) if wave else blank for wave in waves]
        spans = {"start": index[edges[:-1]], "end": index[edges[1:] - 1], "period": np.diff(edges)}
        columns = spans | dict(zip(_MEASURES, np.array(rows).T, strict=True))
        return pd.DataFrame(
            columns | {"note": self._notes}, pd.RangeIndex(1, len(edges), name="wave")
        )

    @property
    def _notes(self) -> list[str]:
        return [wave.note if wave else _UNFIT for wave in self._waves]

    @cached_property
    def _parts(self) -> Array:
        parts = np.full((4, len(self.sample.index)), np.nan)
        for (start, stop), wave in zip(pairwise(self.edges), self._waves, strict=True):
            if wave:
                parts[0, start:stop] = wave.fit.x[MEAN]
                parts[1:, start:stop] = wave.fit.cycle, wave.fit.residuals, wave.symmetric
        return parts

    @property
    def components(self) -> pd.DataFrame:
        """The trend is each wave's own mean."""
        names = ["trend", "cycle", "noise"]
        return pd.DataFrame(self._parts[:3].T, self.sample.index, names, copy=True)

    @property
    def fitted(self) -> pd.DataFrame:
        """The "asymmetric" and the "symmetric" fit, on the level of the data."""
        columns = {"asymmetric": self._parts[0] + self._parts[1], "symmetric": self._parts[3]}
        return pd.DataFrame(columns, self.sample.index, copy=True)

    @property
    def filtered(self) -> pd.DataFrame:
        """Given each wave's dates, rise and amplitude, its mean is that of the values so far."""
        parts = self.components
        number = np.searchsorted(self.edges, np.arange(len(parts)), side="right")
        surprise = parts["noise"].groupby(number).expanding().mean().fillna(0.0).to_numpy()
        return parts.assign(trend=parts["trend"] + surprise, noise=parts["noise"] - surprise)

    @property
    def notices(self) -> list[str]:
        notices, notes = [], self._notes
        for note in dict.fromkeys(filter(None, notes)):
            numbers = [str(i) for i, each in enumerate(notes, 1) if each == note]
            listed = ", ".join(numbers[:8]) + (" and others" if len(numbers) > 8 else "")
            notices.append(f"Wave{'s' * (len(numbers) > 1)} {listed}: {note[0].lower()}{note[1:]}")
        explained = np.nansum(self._parts[1] ** 2) / len(self.sample.index)
        share = float(explained / np.nanvar(self.sample.values))
        return notices + data_notices(self.sample, share) + super().notices

    def _table(self) -> pd.DataFrame:
        return self.table.drop(columns="note")

    def _tables(self, level: float) -> NamedTables:
        yield from super()._tables(level)
        yield "waves", self.table
        yield "fitted", self.fitted.rename_axis(None)

    @property
    def call(self) -> Call:
        if self.rule is None:
            return Call(self.model)
        options = {"starts": self.rule, "shortest": self.shortest, "alternative": self.alternative}
        return Call(decompose_waves, "apply", options)

    def _charts_of(self, view: ResultCharts, series: str | None) -> Rows:
        return wave_charts(view)


def decompose_waves(
    y: Data,
    starts: str | Iterable[object] = "troughs",
    *,
    shortest: float | None = None,
    alternative: str = "two-sided",
) -> WaveFits:
    """`fit_waves` in full, as a result.

    Parameters
    ----------
    y
        One series, dated if possible.
    starts
        As in `fit_waves`.
    shortest
        The shortest wave that "troughs" finds, in observations.
    alternative
        Of the tests of symmetry: "two-sided", "fast-rise" or "slow-rise".

    Returns
    -------
    Result
        With `table`, `fitted`, `components` and `notices`.

    Examples
    --------
    >>> list(cc.decompose_waves(cc.example("sunspots")["1950":]).fitted)
    ['asymmetric', 'symmetric']
    """
    sample = as_sample(y, single=True, fewest=FEWEST_IN_A_WAVE)
    edges, rule = find_edges(sample, starts, shortest), starts if isinstance(starts, str) else None
    fits = WaveFits(sample, edges, checked_alternative(alternative), rule, shortest)
    unfit = [number for number, wave in enumerate(fits._waves) if wave is None]
    if unfit and (rule is None or len(unfit) == len(fits._waves)):
        start = sample.index[fits.edges[unfit[0]]]
        raise InputError(f"The wave that starts at {start} cannot be fitted. {_UNFIT}")
    return fits


def fit_waves(
    y: Data,
    starts: str | Iterable[object] = "troughs",
    *,
    shortest: float | None = None,
    alternative: str = "two-sided",
) -> pd.DataFrame:
    """Fit a rise and a fall to each wave, from trough to trough.

    Parameters
    ----------
    y
        One series, dated if possible.
    starts
        The first date of each wave, which runs to the next start or to the end of the data. Or
        "troughs", to find whole waves. Or "nber", for whole US business cycles: from peak to peak
        if the series rises in recessions, else from trough to trough; "nber-peaks" and "nber-
        troughs" choose outright.
    shortest
        The shortest wave that "troughs" finds; by default half the series' main period.
    alternative
        Of the tests of symmetry: "two-sided", "fast-rise" or "slow-rise".

    Returns
    -------
    DataFrame
        A row for each wave. "p_value" is the paper's test of symmetry, which takes the noise as
        independent, and "robust_p_value" allows for autocorrelation.

    Examples
    --------
    >>> bool(cc.fit_waves(cc.example("sunspots")["1950":])["rise_share"].median() < 0.5)
    True
    """
    return decompose_waves(y, starts, shortest=shortest, alternative=alternative).table


def _check_waves(waves: WaveFits) -> None:
    require((np.diff([-1, *waves.edges, len(waves.sample.index) + 1]) > 0).all())


_RULES = Literal["troughs", "nber", "nber-peaks", "nber-troughs"]
METHOD = Method(
    "waves",
    decompose_waves,
    "An asymmetric wave fitted to each cycle in turn",
    "sunspots --start 1950 --alternative fast-rise",
    can=frozenset({"gaps"}),
    overrides={
        "starts": Option(_RULES | Sequence[Date], "a rule, or each wave's start", "troughs"),
        "alternative": Option(one_of(*ALTERNATIVES), "of the symmetry tests", ALTERNATIVES[0]),
    },
    needs="cycles",
    compared={},
    page="asymmetry",
    records=[by_fields("WaveByWave", WaveByWave), by_fields("wave fits", WaveFits, _check_waves)],
)
