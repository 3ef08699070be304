"""What every linear Gaussian model can do, given only its description as a state space."""

import secrets
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from cyclecore.data.aggregation import Aggregation, checked_aggregate, with_aggregate
from cyclecore.data.episodes import Episodes, checked_episodes, with_episodes
from cyclecore.data.periods import per_year, steps_of
from cyclecore.data.sample import (
    FEWEST_OBSERVATIONS,
    MOST_DATES,
    Data,
    Sample,
    as_sample,
    changes_per_step,
)
from cyclecore.errors import InputError, checked_seed, whole_number
from cyclecore.inference import optimiser, search
from cyclecore.inference.draws import Draws, SamplerSettings
from cyclecore.inference.recorder import Recorder
from cyclecore.inference.run import Progress, Run, thread_count
from cyclecore.inference.sampler import Sampler
from cyclecore.kernels.jit import Array
from cyclecore.methods import Date, Specification
from cyclecore.models.estimation import draws_around
from cyclecore.models.mode import posterior_mode
from cyclecore.models.one_likelihood import one_loglike
from cyclecore.parameters.frozen import FrozenMapping
from cyclecore.parameters.priors import Prior
from cyclecore.parameters.scope import Bounds, Free, Priors, Scope, Values, checked_values
from cyclecore.results.decomposition import Decomposition, smoothing_at
from cyclecore.results.fit import Fit
from cyclecore.results.posterior import LinearPosterior
from cyclecore.statespace.engine import StateSpace
from cyclecore.statespace.system import System


@dataclass(frozen=True, kw_only=True)
class LinearModel(Specification, ABC):
    """The base of a linear Gaussian model: a frozen dataclass with a `title` and a method `build`.

    The likelihood, both fits, bands, forecasts, spectra and gains follow. Its fields are its
    options.

    Parameters
    ----------
    priors
        By name, priors that replace the defaults.
    episodes
        Unusual spans such as "2020Q1:2021Q2", or "auto" to find them. Their size, how fast they
        fade and any lasting loss are estimated.
    volatility_change
        A date from which every shock's size is multiplied by "volatility_ratio".
    aggregate
        By series of a lower frequency, what each value is: its period's "mean", "sum" or "end".

    Examples
    --------
    >>> from dataclasses import dataclass
    >>> @dataclass(frozen=True)
    ... class Level(cc.LinearModel):
    ...     title = "Local level"
    ...     def build(self, system, scope, sample):
    ...         for part in (cc.Trend(1), cc.Noise()):
    ...             part.add_to(system, scope, sample)
    >>> y = cc.log100(cc.example("us_gdp")["real_gdp"])[:"2019Q4"]
    >>> list(Level().fit(y.diff()).params.index)
    ['trend_var', 'noise_var']
    """

    priors: Mapping[str, Prior] = field(default_factory=Priors)
    episodes: Episodes = ()
    volatility_change: Date | None = None
    aggregate: Mapping[str, Aggregation] = field(default_factory=dict)

    default_starts: ClassVar[int] = 24
    undated: ClassVar[bool] = False  # whether the data decide only where its searches start
    needs_priors: ClassVar[bool] = False  # if so, a replay follows the posterior's mode, not ML's
    # A model with results of its own names subclasses here.
    decomposition_type: ClassVar[type[Decomposition]] = Decomposition
    fit_type: ClassVar[type[Fit]] = Fit
    posterior_type: ClassVar[type[LinearPosterior]] = LinearPosterior

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "priors", Priors(self.priors))
        object.__setattr__(self, "episodes", checked_episodes(self.episodes))
        aggregate = FrozenMapping(checked_aggregate(self.aggregate), "aggregate")
        object.__setattr__(self, "aggregate", aggregate)
        if self.volatility_change is not None:
            object.__setattr__(self, "volatility_change", str(self.volatility_change))

    @property
    @abstractmethod
    def title(self) -> str: ...

    @abstractmethod
    def build(self, system: System, scope: Scope, sample: Sample) -> None:
        """Add the model's states to `system`, asking `scope` for its parameters."""

    def _sample(self, y: Data) -> Sample:
        sample = with_aggregate(as_sample(y, single=not self.multivariate), self.aggregate)
        return with_episodes(sample, self.episodes, self.volatility_change)

    @property
    def regressor_names(self) -> tuple[str, ...]:
        return ()

    def prepare(self, y: Data) -> Sample:
        """The checked data with their episodes, which every method takes in place of `y`."""
        return self._sample(y)

    def loglike(self, y: Data, params: Values) -> float | Array:
        """The exact diffuse log-likelihood; -inf where the model cannot have made the data.

        Parameters
        ----------
        y
            The data.
        params
            Values by name. A DataFrame with one vector in each row is far faster than a loop.

        Returns
        -------
        float or array
            One for each vector.

        Examples
        --------
        >>> y = cc.log100(cc.example("us_gdp")["real_gdp"])[:"2019Q4"]
        >>> rows = pd.DataFrame({"trend_var": [1, 2], "noise_var": 1})
        >>> cc.Butterworth(2, 0).loglike(y, rows).shape
        (2,)
        """
        if not isinstance(params, pd.DataFrame):
            return one_loglike(self, y, params)
        space = StateSpace(self, self._sample(y), Scope("evaluate", inputs=list(params.columns)))
        points = params.apply(pd.to_numeric, errors="coerce").to_numpy(float)
        low, high = np.array([space.scope.declared[name].domain for name in params.columns]).T
        outside = np.argwhere(~((points >= low) & (points <= high)))
        if outside.size:
            row, j = outside[0]
            raise InputError(
                f"{params.columns[j]} must be from {low[j]:g} to {high[j]:g}, but is "
                f"{params.iat[row, j]} in row {params.index[row]}."
            )
        return space.loglike(points)

    def decompose(self, y: Data, params: Values) -> Decomposition:
        """Split the series into components at given values.

        Parameters
        ----------
        y
            The data.
        params
            Values by name.

        Returns
        -------
        Decomposition
            With `components`, `bands`, `forecast`, `gain`, `spectrum` and `residuals`.

        Examples
        --------
        >>> y = cc.log100(cc.example("us_gdp")["real_gdp"])[:"2019Q4"]
        >>> same = cc.Butterworth(2, 0).decompose(y, {"trend_var": 1, "noise_var": 1600})
        >>> bool(np.allclose(same.components["trend"], cc.hp(y).components["trend"]))
        True
        """
        sample = self._sample(y)
        return self.decomposition_type(self, sample, smoothing_at(self, sample, params))

    def simulate(
        self,
        params: Values,
        dates: int | pd.Index,
        *,
        seed: int | None = None,
        components: bool = False,
    ) -> pd.Series | pd.DataFrame:
        """New data on these dates, or of this length, with each trend starting at zero.

        With `components`, their true trend, cycle and so on stand beside them.
        """
        if not isinstance(dates, pd.Index):
            dates = pd.RangeIndex(whole_number("dates", dates, FEWEST_OBSERVATIONS, MOST_DATES))
        names = self._series_named(list(checked_values(params)))
        placeholder = pd.DataFrame(dict.fromkeys(names, np.arange(len(dates)) % 2), dates)
        each = 4 if per_year(dates) == 4 else 3
        for name in set(self.aggregate) & set(names):  # at the end of each quarter, or else year
            ends = np.flatnonzero(steps_of(dates) % each == each - 1)
            ends = ends[ends >= each - 1]
            placeholder[name] = pd.Series(np.arange(ends.size) % 2, dates[ends])
        return self.decompose(placeholder, params).simulate(seed=seed, components=components)

    def _series_named(self, parameters: list[str]) -> list[str]:
        """The series that these parameters describe, in the model's order."""
        return ["y"]

    def priors_for(self, y: Data) -> dict[str, Prior]:
        """The prior that `sample` would use for each parameter; defaults scale with the data."""
        scope = StateSpace(self, self._sample(y), Scope("sample", priors=self.priors)).scope
        return {each.parameter.name: each.prior for each in scope.free}

    def validate(
        self, y: Data, action: str, fixed: Values | None = None, bounds: Bounds | None = None
    ) -> None:
        """Raise what "fit" or "sample" would raise about these settings, at next to no cost."""
        scope = Scope("search", fixed=fixed, bounds=bounds)
        if action == "sample":
            scope = Scope("sample", fixed=fixed, bounds=bounds, priors=self.priors)
        self._estimable(y, scope)

    def check_data(self, sample: Sample) -> None:
        """Raise if nothing can be estimated from these data."""
        for name, column in zip(sample.names, sample.values.T, strict=True):
            slopes = changes_per_step(column)
            if np.ptp(slopes) <= 1e-9 * np.abs(slopes).max():
                raise InputError(f"{name!r} is an exact straight line, so it has no cycle to fit.")

    def _estimable(self, y: Data, scope: Scope) -> StateSpace:
        self.check_data(sample := self._sample(y))
        return StateSpace(self, sample, scope)

    def at_mode(
        self, y: Data, *, fixed: Values | None = None, bounds: Bounds | None = None
    ) -> Decomposition:
        """The decomposition at the posterior's peak: a quick stand-in for `sample`.

        Parameters
        ----------
        y
            The data.
        fixed, bounds
            As in `sample`.

        Returns
        -------
        Decomposition
            Its bands take the parameters as known.

        Examples
        --------
        >>> y = cc.log100(cc.example("us_gdp")["real_gdp"])[:"2019Q4"]
        >>> float(cc.Butterworth().at_mode(y, fixed={"period": 32}).params["period"])
        32.0
        """
        sample = self._sample(y)
        return self.decompose(
            sample, posterior_mode(self, sample, fixed=fixed, bounds=bounds).params
        )

    def fit(
        self,
        y: Data,
        *,
        fixed: Values | None = None,
        bounds: Bounds | None = None,
        starts: int | None = None,
        seed: int = 0,
        threads: int | None = None,
        estimation: bool = False,
    ) -> Fit:
        """Maximum likelihood, from many starts.

        Parameters
        ----------
        y
            The data.
        fixed
            By name, values to hold. Periods count observations.
        bounds
            By name, a lower and an upper limit; None leaves one as it is.
        starts
            How many; by default 8 to 48, by model.
        seed
            For the starts.
        threads
            By default one for each core.
        estimation
            Its bands, forecasts, tables and charts allow for doubt about the estimates.

        Returns
        -------
        Fit
            A decomposition at the estimates, with `summary()`, `std_errors`, `modes` and
            `converged`.

        Examples
        --------
        >>> y = cc.log100(cc.example("us_gdp")["real_gdp"])[:"2019Q4"]
        >>> float(cc.Butterworth().fit(y, fixed={"period": 32}).params["period"])
        32.0
        """
        run = self.start_fit(
            y,
            fixed=fixed,
            bounds=bounds,
            starts=starts,
            seed=seed,
            threads=threads,
            estimation=estimation,
        )
        return run.wait()

    def start_fit(
        self,
        y: Data,
        *,
        fixed: Values | None = None,
        bounds: Bounds | None = None,
        starts: int | None = None,
        seed: int = 0,
        threads: int | None = None,
        estimation: bool = False,
    ) -> Run[Fit]:
        """`fit` in the background."""
        space = self._estimable(y, Scope("search", fixed=fixed, bounds=bounds))
        if space.n_observations < len(space.scope.free) + 2:
            raise InputError(
                f"{len(space.scope.free)} parameters cannot be estimated from the "
                f"{space.n_observations} observations left once the starting values are known. "
                "Use a longer sample or a simpler model."
            )
        count = whole_number("starts", self.default_starts if starts is None else starts, 1, 10_000)
        rng = np.random.default_rng(checked_seed(seed))
        workers = thread_count(threads)

        def work(progress: Progress[Fit]) -> Fit:
            f = optimiser.in_slices(space.loglike, space.cost, workers, progress.check)
            estimate = self._search(space, f, count, rng, progress)
            smoothing = smoothing_at(self, space.sample, estimate.params)
            options = {"fixed": space.scope.fixed, "bounds": dict(bounds or {})}
            asked = {"starts": starts, "seed": seed, "estimation": bool(estimation)}
            chosen = {name: x for name, x in asked.items() if x}
            fit = self.fit_type(
                self, space.sample, smoothing, estimate, options=options, search=chosen
            )
            if estimation:
                progress.report("Allowing for doubt about the estimates", 0.95)
                fit.prepare_for_estimation(progress)
            return fit

        return Run(work)

    def _starts(
        self,
        sample: Sample,
        free: list[Free],
        f: optimiser.Objective,
        count: int,
        rng: np.random.Generator,
    ) -> Array:
        return search.choose_starts(f, free, count, rng)

    def _search(
        self,
        space: StateSpace,
        f: optimiser.Objective,
        count: int,
        rng: np.random.Generator,
        progress: Progress[Fit],
    ) -> search.Estimate:
        starts = self._starts(space.sample, space.scope.free, f, count, rng)
        stage = f"Climbing from {len(starts)} starts"
        return search.search(space, f, starts, lambda share: progress.report(stage, share))

    def sample(
        self,
        y: Data,
        *,
        seed: int | None = None,
        fixed: Values | None = None,
        bounds: Bounds | None = None,
        ess: int = SamplerSettings.ess,
        max_draws: int = SamplerSettings.max_draws,
        chains: int = SamplerSettings.chains,
        threads: int | None = None,
    ) -> LinearPosterior:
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
        >>> cc.Butterworth(2, 0).sample(y, seed=1).converged
        True
        """
        return self.start(
            y,
            seed=seed,
            fixed=fixed,
            bounds=bounds,
            ess=ess,
            max_draws=max_draws,
            chains=chains,
            threads=threads,
        ).wait()

    def start(
        self,
        y: Data,
        *,
        seed: int | None = None,
        fixed: Values | None = None,
        bounds: Bounds | None = None,
        ess: int = SamplerSettings.ess,
        max_draws: int = SamplerSettings.max_draws,
        chains: int = SamplerSettings.chains,
        threads: int | None = None,
    ) -> Run[LinearPosterior]:
        """`sample` in the background. Each snapshot's result holds the draws so far."""
        seed = secrets.randbits(32) if seed is None else seed
        settings = SamplerSettings(seed, ess, max_draws, chains, thread_count(threads))
        scope = Scope("sample", fixed=fixed, bounds=bounds, priors=self.priors)
        space = self._estimable(y, scope)
        if not scope.free:
            raise InputError(
                "Every parameter is fixed, so there is nothing to sample; use decompose."
            )
        posterior = partial(self._posterior, space.sample, scope, bounds)

        def work(progress: Progress[LinearPosterior]) -> LinearPosterior:
            return posterior(Sampler(space, Recorder(settings, progress, posterior)).run())

        return Run(work)

    def _posterior(
        self, sample: Sample, scope: Scope, bounds: Bounds | None, draws: Draws
    ) -> LinearPosterior:
        held = {n: x for n, x in (scope.reported | scope.derived).items() if isinstance(x, float)}
        options = {"fixed": scope.fixed, "bounds": dict(bounds or {})}
        return self.posterior_type(
            self, sample, draws, held, tuple(scope.reported), options=options
        )

    def posterior_around(self, fit: Fit, progress: Progress[Any]) -> LinearPosterior:
        """A rough posterior with a fit's settings, which `estimation=True` rests on."""
        found = pd.concat([fit.params, fit.derived])
        scope, draws = draws_around(self, fit.sample, found, fit.options, progress)
        return self._posterior(fit.sample, scope, fit.options.get("bounds"), draws)
