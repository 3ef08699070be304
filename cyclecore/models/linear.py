"""What every linear Gaussian model can do, given only its description as a state space."""

import secrets
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np
import pandas as pd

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
from cyclecore.inference.decomposition import Decomposition, smoothing_at
from cyclecore.inference.draws import Draws, Settings
from cyclecore.inference.engine import NO_INPUTS, StateSpace
from cyclecore.inference.fit import Fit
from cyclecore.inference.parameters import Bounds, Free, Priors, Scope, Values, checked_values
from cyclecore.inference.posterior import LinearPosterior
from cyclecore.inference.priors import Prior
from cyclecore.inference.recorder import Recorder
from cyclecore.inference.run import Progress, Run, thread_count
from cyclecore.inference.sampler import Sampler
from cyclecore.inference.system import System
from cyclecore.kernels.jit import Array


@dataclass(frozen=True, kw_only=True)
class LinearModel(ABC):
    """An immutable specification. `priors` replaces default priors by name."""

    priors: Mapping[str, Prior] = field(default_factory=Priors)

    multivariate: ClassVar[bool] = False
    default_starts: ClassVar[int] = 24
    # A model with results of its own names subclasses here.
    decomposition_type: ClassVar[type[Decomposition]] = Decomposition
    fit_type: ClassVar[type[Fit]] = Fit
    posterior_type: ClassVar[type[LinearPosterior]] = LinearPosterior

    def __post_init__(self) -> None:
        object.__setattr__(self, "priors", Priors(self.priors))

    @property
    @abstractmethod
    def title(self) -> str: ...

    @abstractmethod
    def build(self, system: System, scope: Scope, sample: Sample) -> None:
        """Add the model's states to `system`, asking `scope` for its parameters."""

    def _sample(self, y: Data) -> Sample:
        return as_sample(y, single=not self.multivariate)

    def loglike(self, y: Data, params: Values) -> float | Array:
        """The exact diffuse log-likelihood; -inf where the model cannot have made the data.

        A DataFrame of parameters, one vector in each row, gives an array, and is far faster than a
        loop.
        """
        sample = self._sample(y)
        if not isinstance(params, pd.DataFrame):
            space = StateSpace(self, sample, Scope("evaluate", fixed=params))
            return float(space.loglike(NO_INPUTS)[0])
        space = StateSpace(self, sample, Scope("evaluate", inputs=list(params.columns)))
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
        """Split the series into components at the given parameter values."""
        sample = self._sample(y)
        return self.decomposition_type(self, sample, smoothing_at(self, sample, params))

    def simulate(
        self, params: Values, dates: int | pd.Index, *, seed: int | None = None
    ) -> pd.Series | pd.DataFrame:
        """New data on these dates, or of this length, with each trend starting at zero."""
        if not isinstance(dates, pd.Index):
            dates = pd.RangeIndex(whole_number("dates", dates, FEWEST_OBSERVATIONS, MOST_DATES))
        names = self._series_named(list(checked_values(params)))
        placeholder = pd.DataFrame(dict.fromkeys(names, np.arange(len(dates)) % 2), dates)
        return self.decompose(placeholder, params).simulate(seed=seed)

    def _series_named(self, parameters: list[str]) -> list[str]:
        """The series that these parameters describe, in the model's order."""
        return ["y"]

    def priors_for(self, y: Data) -> dict[str, Prior]:
        """The prior that `sample` would use for each parameter; defaults scale with the data."""
        scope = StateSpace(self, self._sample(y), Scope("sample", priors=self.priors)).scope
        return {each.parameter.name: each.prior for each in scope.free}

    def _estimable(self, y: Data, scope: Scope) -> StateSpace:
        sample = self._sample(y)
        for name, column in zip(sample.names, sample.values.T, strict=True):
            slopes = changes_per_step(column)
            if np.ptp(slopes) <= 1e-9 * np.abs(slopes).max():
                raise InputError(f"{name!r} is an exact straight line, so it has no cycle to fit.")
        return StateSpace(self, sample, scope)

    def fit(
        self,
        y: Data,
        *,
        fixed: Values | None = None,
        bounds: Bounds | None = None,
        starts: int | None = None,
        seed: int = 0,
        threads: int | None = None,
    ) -> Fit:
        """Maximum likelihood from many starts. `fixed` holds values; `bounds` limits others."""
        run = self.start_fit(
            y, fixed=fixed, bounds=bounds, starts=starts, seed=seed, threads=threads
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
            return self.fit_type(self, space.sample, smoothing, estimate, options=options)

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
        ess: int = Settings.ess,
        max_draws: int = Settings.max_draws,
        chains: int = Settings.chains,
        threads: int | None = None,
    ) -> LinearPosterior:
        """Draw until R-hat <= 1.01 and bulk and tail ESS >= `ess`, or `max_draws` in each chain."""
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
        ess: int = Settings.ess,
        max_draws: int = Settings.max_draws,
        chains: int = Settings.chains,
        threads: int | None = None,
    ) -> Run[LinearPosterior]:
        """`sample` in the background. Each snapshot's result holds the draws so far."""
        seed = secrets.randbits(32) if seed is None else seed
        settings = Settings(seed, ess, max_draws, chains, thread_count(threads))
        scope = Scope("sample", fixed=fixed, bounds=bounds, priors=self.priors)
        space = self._estimable(y, scope)
        if not scope.free:
            raise InputError(
                "Every parameter is fixed, so there is nothing to sample; use decompose."
            )
        held = {n: x for n, x in (scope.reported | scope.derived).items() if isinstance(x, float)}

        def posterior(draws: Draws) -> LinearPosterior:
            options = {"fixed": scope.fixed, "bounds": dict(bounds or {})}
            names = tuple(scope.reported)
            return self.posterior_type(self, space.sample, draws, held, names, options=options)

        def work(progress: Progress[LinearPosterior]) -> LinearPosterior:
            return posterior(Sampler(space, Recorder(settings, progress, posterior)).run())

        return Run(work)
