"""The specification, and the verbs that users call."""

import secrets
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Annotated, get_args

import numpy as np
import pandas as pd

from cyclecore.data.episodes import Episodes, checked_episodes, without_episodes
from cyclecore.data.sample import MOST_DATES, Data, Sample
from cyclecore.errors import InputError, finite_number, whole_number
from cyclecore.inference.draws import Draws, SamplerSettings, generator
from cyclecore.inference.recorder import Recorder
from cyclecore.inference.run import Progress, Run, thread_count
from cyclecore.kernels.jit import Array
from cyclecore.methods import Specification, Within
from cyclecore.models.multi_frequency import defaults, likelihood, moments, paths
from cyclecore.models.multi_frequency.annealing import AnnealingSampler
from cyclecore.models.multi_frequency.parameters import Form, Shocks, Waves
from cyclecore.models.multi_frequency.results import (
    MultiFrequencyDecomposition,
    MultiFrequencyPosterior,
)
from cyclecore.models.multi_frequency.target import WaveProblem
from cyclecore.models.multi_frequency.tempering import TemperingSampler
from cyclecore.parameters.priors import Prior
from cyclecore.parameters.scope import Bounds, Priors, Values, checked_bounds
from cyclecore.statespace.moments import frequencies_of, period_index

_MOST_DRAWS = 20_000


@dataclass(frozen=True)
class MultiFrequency(Specification):
    """Several sine waves that share a wandering amplitude and phase, around a polynomial mean.

    Parameters
    ----------
    frequencies
        The number of waves.
    amplitude_order
        The autoregressive order of their amplitude.
    mean_degree
        The degree of the polynomial mean.
    shocks
        "single" is the paper's, where the series' own error moves both; "separate" suits long
        series and bridges gaps; "none" is a deterministic cycle.
    stationary_phase
        The phase returns to its mean.
    periods
        Where the first waves' priors centre, in observations. The others come from the periodogram.
    priors
        By name, priors that replace the defaults.
    episodes
        Unusual spans such as "2020Q1:2021Q2", or "auto" to find them. They are left out; a single
        shock, which can bridge no gap, gets a straight line instead.

    Examples
    --------
    >>> y = cc.log100(cc.example("us_gdp")["real_gdp"])[:"2019Q4"]
    >>> "frequency2" in cc.MultiFrequency(2).priors_for(y.diff(4)["2008":])
    True
    """

    frequencies: Annotated[int, Within(1, 24)] = 2
    amplitude_order: Annotated[int, Within(1, 12)] = 1
    mean_degree: Annotated[int, Within(0, 6)] = 0
    shocks: Shocks = "single"
    stationary_phase: bool = False
    periods: Sequence[float] = ()
    priors: Mapping[str, Prior] = field(default_factory=Priors)
    episodes: Episodes = field(default=(), kw_only=True)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.shocks not in get_args(Shocks):
            raise InputError(f"shocks must be 'single', 'separate' or 'none', not {self.shocks!r}.")
        if self.shocks == "none" and (self.stationary_phase or self.amplitude_order > 1):
            raise InputError("With no shocks, stationary_phase and amplitude_order do not apply.")
        periods = tuple(finite_number("A period", x) for x in np.ravel(self.periods).tolist())
        if len(periods) > self.frequencies:
            raise InputError(f"{len(periods)} periods need frequencies={len(periods)} or more.")
        if len(set(periods)) < len(periods) or min(periods, default=3) <= 2:
            raise InputError("The periods must differ, and each must exceed 2 observations.")
        object.__setattr__(self, "periods", periods)
        object.__setattr__(self, "priors", Priors(self.priors))
        object.__setattr__(self, "episodes", checked_episodes(self.episodes))
        for name in self.priors:
            self.form.check_name(name)

    @property
    def form(self) -> Form:
        sizes = self.frequencies, self.amplitude_order, self.mean_degree
        return Form(*sizes, self.shocks, bool(self.stationary_phase))

    @property
    def title(self) -> str:
        kind = {"single": "single shock", "separate": "separate shocks", "none": "deterministic"}
        return f"Multi-frequency ({self.frequencies}, {kind[self.shocks]})"

    def usable_sample(self, y: Data) -> Sample:
        """A single shock cannot be recovered across a gap, so that version drops empty ends."""
        return self._trimmed(y)[0]

    def _trimmed(self, y: Data) -> tuple[Sample, tuple[int, int]]:
        """The usable sample, and how many empty dates were dropped before it and after it."""
        sample = without_episodes(y, self.episodes, bridged=self.shocks == "single")
        if self.shocks != "single":
            return sample, (0, 0)
        present = np.flatnonzero(~np.isnan(sample.values[:, 0]))
        if (jumps := np.flatnonzero(np.diff(present) > 1)).size:
            raise InputError(
                f"{sample.names[0]!r} is missing at {sample.index[present[jumps[0]] + 1]}, and a "
                "single shock cannot bridge a gap. Use separate shocks, or a sample without gaps."
            )
        first, end = int(present[0]), int(present[-1]) + 1
        return sample.rows(first, end), (first, len(sample.index) - end)

    def _waves(self, params: Values) -> Waves:
        if isinstance(params, pd.DataFrame):
            raise InputError("Give one value for each parameter here, not a table of them.")
        return self.form.pack(self.form.read(params))

    def loglike(self, y: Data, params: Values) -> float | Array:
        """A DataFrame of parameters, one vector in each row, gives an array."""
        waves = self.form.pack(self.form.read(params))
        loglikes = likelihood.loglikes(waves, self.usable_sample(y).values[:, 0].copy())
        return loglikes if isinstance(params, pd.DataFrame) else float(loglikes[0])

    def decompose(self, y: Data, params: Values) -> MultiFrequencyDecomposition:
        """Split the series into components at the given parameter values."""
        (sample, dropped), waves = self._trimmed(y), self._waves(params)
        likelihood.check_size(waves, len(sample.index))
        return MultiFrequencyDecomposition(self, sample, waves, dropped)

    def simulate(
        self,
        params: Values,
        dates: int | pd.Index,
        *,
        seed: int | None = None,
        components: bool = False,
    ) -> pd.Series | pd.DataFrame:
        """One new series on these dates, or of this length.

        With `components`, a table of the series "y", its parts, its amplitude and its phase.
        """
        index = _index(dates)
        drawn, y = paths.simulate(self._waves(params), len(index), generator(seed))
        columns = {"y": y, **drawn.parts, "amplitude": drawn.amplitude, "phase": drawn.phase}
        table = pd.DataFrame({name: x[0] for name, x in columns.items()}, index)
        return table if components else table["y"]

    def mean(self, params: Values, dates: int | pd.Index) -> pd.Series:
        """The unconditional mean. It has waves in it unless the phase is a random walk."""
        index = _index(dates)
        return pd.Series(moments.mean(self._waves(params), len(index))[0], index, name="mean")

    def acf(self, params: Values, lags: int = 40, *, covariance: bool = False) -> pd.Series:
        """Autocorrelations, or autocovariances, of the series less its polynomial mean."""
        waves, count = self._waves(params), whole_number("lags", lags, 1, 10_000) + 1
        values = moments.cycle_autocovariances(waves, count)[0].sum(axis=0)
        values[0] += waves.noise_sd[0, 0] ** 2
        return pd.Series(values / (1 if covariance else values[0]), name="acf").rename_axis("lag")

    def spectrum(
        self, params: Values, periods: object, *, length: int | None = None
    ) -> pd.DataFrame:
        """Each cycle's spectrum, the noise's and their "total", scaled like `periodogram`.

        A phase that does not wander also puts lines at the frequencies, which no density can show.
        Give `length` for the expected periodogram of that many observations, which includes them.
        """
        waves, frequencies = self._waves(params), frequencies_of(periods)
        if length is None:
            spectra = moments.cycle_spectra(waves, frequencies)
        else:
            length = whole_number("length", length, 2, MOST_DATES)
            spectra = moments.expected_periodograms(waves, frequencies, length)[0]
        index = period_index(periods)
        table = pd.DataFrame({f"cycle{j}": x for j, x in enumerate(spectra, 1)}, index)
        table["noise"] = waves.noise_sd[0, 0] ** 2
        return table.assign(total=table.sum(axis=1))

    def periods_for(self, y: Data) -> tuple[float, ...]:
        """Where the frequencies' default priors peak, as periods in observations."""
        return self._periods(self.usable_sample(y), {})

    def _periods(self, sample: Sample, held: Mapping[str, float]) -> tuple[float, ...]:
        chosen = dict(enumerate(self.periods))
        for j in range(self.frequencies):
            name = f"frequency{j + 1}"
            if name in held:
                chosen[j] = 2 * np.pi / held[name]
            elif name in self.priors and j not in chosen:
                chosen[j] = 2 * np.pi / float(np.clip(self.priors[name].quantile(0.5), 1e-6, 3.14))
        proposed = defaults.propose_periods(sample, self.form, list(chosen.values()))
        rest = iter(proposed[len(chosen) :])
        return tuple(chosen[j] if j in chosen else next(rest) for j in range(self.frequencies))

    def priors_for(self, y: Data) -> dict[str, Prior]:
        """The prior that `sample` would use for each parameter; defaults scale with the data.

        A shift that is not listed has its angle uniform around the circle.
        """
        return self._priors(self.usable_sample(y), {})

    def _priors(self, sample: Sample, held: Mapping[str, float]) -> dict[str, Prior]:
        priors = defaults.default_priors(sample, self.form, self._periods(sample, held))
        priors |= self.priors
        return {name: priors[name] for name in self.form.places if name in priors}

    def sample(
        self,
        y: Data,
        *,
        seed: int | None = None,
        fixed: Values | None = None,
        bounds: Bounds | None = None,
        ess: int = SamplerSettings.ess,
        max_draws: int = _MOST_DRAWS,
        chains: int = SamplerSettings.chains,
        threads: int | None = None,
    ) -> MultiFrequencyPosterior:
        """Draw from the posterior until R-hat is at most 1.01 and there are enough effective draws.

        Parameters
        ----------
        y
            The data.
        seed
            The same seed gives the same draws. By default one is chosen, and recorded.
        fixed
            By name, values to hold. Periods count observations.
        bounds
            By name, a lower and an upper limit; None leaves one as it is.
        ess
            The effective sample size to reach, in the bulk and the tails.
        max_draws
            The most draws in each chain.
        chains
            The number of chains.
        threads
            By default one for each core.

        Returns
        -------
        Posterior
            With `summary()`, `draws`, `converged`, and bands that allow for doubt about the
            parameters.

        Examples
        --------
        >>> y = cc.log100(cc.example("us_gdp")["real_gdp"])[:"2019Q4"]
        >>> cc.MultiFrequency(1).sample(y.diff(4)["2014":], seed=1, max_draws=8).seed
        1
        """
        work = {"ess": ess, "max_draws": max_draws, "chains": chains}
        return self.start(y, seed=seed, fixed=fixed, bounds=bounds, threads=threads, **work).wait()

    def start(
        self,
        y: Data,
        *,
        seed: int | None = None,
        fixed: Values | None = None,
        bounds: Bounds | None = None,
        ess: int = SamplerSettings.ess,
        max_draws: int = _MOST_DRAWS,
        chains: int = SamplerSettings.chains,
        threads: int | None = None,
    ) -> Run[MultiFrequencyPosterior]:
        """`sample` in the background. Each snapshot's result holds the draws so far."""
        seed = secrets.randbits(32) if seed is None else seed
        settings = SamplerSettings(seed, ess, max_draws, chains, thread_count(threads))
        (sample, dropped), form = self._trimmed(y), self.form
        held = form.read({} if fixed is None else fixed)
        if len(held) == len(form.places):
            raise InputError(
                "Every parameter is held, which leaves nothing to draw; use decompose."
            )
        likelihood.check_size(form.pack(held, partly=True), len(sample.index))
        priors = self._priors(sample, held)
        problem = WaveProblem(
            sample.values[:, 0].copy(), form, priors, held, checked_bounds(bounds)
        )
        if problem.observations < len(problem.names) + 2:
            raise InputError(
                f"{problem.observations} observations are too few for {len(problem.names)} "
                "parameters. Use a longer sample or fewer frequencies."
            )
        kind = AnnealingSampler if self.shocks == "separate" else TemperingSampler

        def posterior(draws: Draws) -> MultiFrequencyPosterior:
            used = problem.priors, problem.limits, problem.roughness, dropped
            names, options = tuple(form.places), {"fixed": held, "bounds": dict(bounds or {})}
            return MultiFrequencyPosterior(self, sample, draws, held, names, *used, options=options)

        def work(progress: Progress[MultiFrequencyPosterior]) -> MultiFrequencyPosterior:
            return posterior(kind(problem, Recorder(settings, progress, posterior)).run())

        return Run(work)

    def validate(
        self, y: Data, action: str, fixed: Values | None = None, bounds: Bounds | None = None
    ) -> None:
        """Raise what a fit would raise about these names, at next to no cost."""
        self.form.read({} if fixed is None else fixed)
        for name in bounds or {}:
            self.form.check_name(name)


def _index(dates: int | pd.Index) -> pd.Index:
    if isinstance(dates, pd.Index) and len(dates):
        return dates
    return pd.RangeIndex(whole_number("dates", dates, 1, MOST_DATES))
