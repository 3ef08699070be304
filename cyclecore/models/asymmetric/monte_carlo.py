"""The estimator's bias and spread on simulated samples (Artiach 2011, section 6)."""

import itertools
import math
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd

from cyclecore.data.sample import MOST_DATES
from cyclecore.errors import InputError, Stopped, finite_number, positive_number, whole_number
from cyclecore.inference.draws import generator
from cyclecore.inference.run import Progress, Run, thread_count
from cyclecore.kernels.jit import Array
from cyclecore.kernels.wave_fit import AMPLITUDE, PHASE, RISE
from cyclecore.kernels.wave_search import CONVERGED, search
from cyclecore.models.asymmetric.estimation import Problem, bins_for
from cyclecore.models.asymmetric.fourier import FourierEstimator
from cyclecore.models.asymmetric.wave import AsymmetricWave, checked_period

CellGrid = float | Iterable[float]

_FEWEST_BINS = 36
_BATCH = 250
MOST_CELLS = 10_000
MOST_SAMPLES_IN_A_CELL = 2_000_000


class _Cell(NamedTuple):
    period: float
    length: int
    amplitude: float
    noise_var: float
    rise: float


def fit_means(t: Array, means: Array, counts: Array, period: float) -> Array:
    """Fit many samples at once, each given by its means at the distinct times within a period."""
    problem, bins = Problem((period, period)), bins_for(period, _FEWEST_BINS)
    return search(t, means, counts, period, bins, problem.free, np.array(problem.limits))


def _simulate(
    cell: _Cell,
    estimator: str,
    phases: list[float],
    replications: int,
    rng: np.random.Generator,
    progress: Progress[pd.DataFrame],
) -> dict[str, float]:
    # Observations a whole period apart enter the fit only through their mean, so draw that.
    period = cell.period
    t, counts = np.unique(np.arange(1.0, cell.length + 1) % period, return_counts=True)
    spread, batches = np.sqrt(cell.noise_var / counts) / cell.amplitude, []
    fit: Callable[[Array], Array] = partial(fit_means, t, counts=1.0 * counts, period=period)
    if estimator == "paper":
        fit = FourierEstimator(int(period))
    for share, done in itertools.product(phases, range(0, replications, _BATCH)):
        progress.check()
        signal = AsymmetricWave(period, cell.rise, 1.0, share * period).values(t)
        noise = spread * rng.standard_normal((min(_BATCH, replications - done), len(t)))
        batches.append(fit(signal + noise))
        batches[-1][:, PHASE] -= share * period
    fits = np.vstack(batches)
    errors = {
        "rise": fits[:, RISE] - cell.rise,
        "phase": (fits[:, PHASE] + period / 2) % period - period / 2,
        "amplitude": (fits[:, AMPLITUDE] - 1) * cell.amplitude,
    }
    return {"samples": len(fits), "unconverged": np.sum(fits[:, CONVERGED] == 0), **moments(errors)}


def moments(errors: dict[str, Array]) -> dict[str, float]:
    """Each estimate's bias and sd, and then their Monte Carlo standard errors."""
    row: dict[str, float] = {}
    for name, error in errors.items():
        row |= {f"{name}_bias": error.mean(), f"{name}_sd": error.std()}
    # The estimates are far from normal at steep stages, so an sd's error needs the fourth moment.
    for name, error in errors.items():
        sd, root = error.std(), np.sqrt(error.size)
        row[f"{name}_bias_error"] = sd / root
        row[f"{name}_sd_error"] = ((error - error.mean()) ** 2).std() / (2 * sd * root) if sd else 0
    return row


def _check(cell: _Cell, estimator: str) -> None:
    if cell.length < cell.period:
        raise InputError(f"A length of {cell.length} is less than the period {cell.period:g}.")
    if estimator == "paper" and (cell.period % 1 or cell.length % cell.period or cell.period < 5):
        raise InputError(
            "The paper's estimator needs a whole period of 5 or more, and a length that is a "
            f"multiple of it, not {cell.period:g} and {cell.length}."
        )


def _axis(name: str, values: CellGrid) -> list[float]:
    listed = list(values) if isinstance(values, Iterable) else [values]
    if not listed:
        raise InputError(f"{name} is empty; give at least one value.")
    return list(dict.fromkeys(listed))


def _shares(name: str, values: CellGrid) -> list[float]:
    shares = [finite_number(name, share) for share in _axis(name, values)]
    if min(shares) < 0 or max(shares) > 1:
        raise InputError(f"{name} are shares of the period, from 0 to 1, not {shares}.")
    return shares


def wave_monte_carlo(
    *,
    periods: CellGrid = (18, 90),
    lengths: CellGrid = (180, 900, 2700),
    amplitudes: CellGrid = (1, 4),
    noise_vars: CellGrid = (1, 2.5),
    rise_shares: CellGrid = (0, 1 / 6, 1 / 3, 1 / 2, 2 / 3, 5 / 6, 1),
    phase_shares: CellGrid = (0, 1 / 6, 1 / 3, 1 / 2, 2 / 3, 5 / 6),
    replications: int = 1000,
    estimator: Literal["direct", "paper"] = "direct",
    seed: int | None = None,
    threads: int | None = None,
    wait: bool = True,
) -> pd.DataFrame | Run[pd.DataFrame]:
    """Fit waves of known period in Gaussian white noise, over every combination of the values.

    The defaults are the paper's 1,008,000 samples.

    Parameters
    ----------
    periods, lengths, amplitudes, noise_vars
        Of the waves and their samples.
    rise_shares, phase_shares
        Shares of the period. A rise of 0 or 1 means a stage of one step.
    replications
        Samples in each cell.
    estimator
        "direct" is `AsymmetricCycle`'s; "paper" fits the wave's Fourier form from the best point of
        a grid.
    seed
        Makes it repeatable.
    threads
        By default one for each core.
    wait
        False gives a `Run` at once.

    Returns
    -------
    DataFrame
        Each row pools the phases, and gives the bias and sd of the rise, phase and amplitude, then
        their Monte Carlo standard errors.

    Examples
    --------
    >>> one = dict(periods=[18], lengths=[180], amplitudes=[4], noise_vars=[1], rise_shares=[0.5])
    >>> len(cc.wave_monte_carlo(**one, replications=5, seed=1))
    1
    """
    if estimator not in ("direct", "paper"):
        raise InputError(f"estimator must be 'direct' or 'paper', not {estimator!r}.")
    axes: tuple[list[Any], ...] = (
        [checked_period(x) for x in _axis("periods", periods)],
        [whole_number("lengths", x, 5, MOST_DATES) for x in _axis("lengths", lengths)],
        [positive_number("amplitudes", x) for x in _axis("amplitudes", amplitudes)],
        [positive_number("noise_vars", x) for x in _axis("noise_vars", noise_vars)],
        _shares("rise_shares", rise_shares),
    )
    if (size := math.prod(map(len, axes))) > MOST_CELLS:
        raise InputError(f"The grid has {size:,} cells; the limit is {MOST_CELLS:,}.")
    cells = list(
        dict.fromkeys(
            _Cell(
                period, length, amplitude, noise, min(max(round(share * period, 9), 1), period - 1)
            )
            for period, length, amplitude, noise, share in itertools.product(*axes)
        )
    )
    for cell in cells:
        _check(cell, estimator)
    phases, workers = _shares("phase_shares", phase_shares), thread_count(threads)
    count = whole_number("replications", replications, 2, MOST_SAMPLES_IN_A_CELL // len(phases))
    generators = generator(seed).spawn(len(cells))

    def work(progress: Progress[pd.DataFrame]) -> pd.DataFrame:
        def simulate(cell: _Cell, rng: np.random.Generator) -> dict[str, float]:
            return cell._asdict() | _simulate(cell, estimator, phases, count, rng, progress)

        rows = []
        with ThreadPoolExecutor(workers, "cyclecore-run") as pool:
            try:
                for row in pool.map(simulate, cells, generators):
                    rows.append(row)
                    progress.report("Simulating", len(rows) / len(cells))
            except Stopped:
                if not rows:
                    raise
        return pd.DataFrame(rows).set_index(list(_Cell._fields))

    run = Run(work)
    return run.wait() if wait else run
