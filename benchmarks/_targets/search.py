"""Our whole search beside one statsmodels fit of the same likelihood, on simulated series."""

import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from statsmodels.tsa.arima.model import ARIMA
from statsmodels.tsa.statespace.initialization import Initialization
from statsmodels.tsa.statespace.mlemodel import MLEModel
from statsmodels.tsa.statespace.structural import UnobservedComponents

import cyclecore as cc
from benchmarks._timing import PROCESSOR, Row, at_least, duration
from cyclecore.inference.search import SAME_LOGLIKE
from cyclecore.models.linear import LinearModel

SERIES = 200
DATES = pd.period_range("1947Q1", periods=206, freq="Q")


@dataclass(frozen=True)
class Contest:
    title: str
    model: LinearModel
    truth: dict[str, float]
    peer: Callable[[np.ndarray], MLEModel]
    in_their_terms: Callable[[pd.Series], list[float]]
    fixed: dict[str, float] = field(default_factory=dict)
    options: dict[str, bool] = field(default_factory=lambda: {"disp": False})


class _TrendAndCycle(UnobservedComponents):
    """With our bounds, and a stationary start for the cycle, which is diffuse by default.

    Left free, the damping sometimes reaches one. The prediction variances then cancel to zero, and
    statsmodels leaves those observations out of its likelihood.
    """

    _CEILINGS = np.array([1, 1, 1, 1, 0.999])

    def __init__(self, y: np.ndarray) -> None:
        cycle = {"cycle": True, "stochastic_cycle": True, "damped_cycle": True}
        super().__init__(
            y, "smooth trend", **cycle, cycle_period_bounds=(6, 48), use_exact_diffuse=True
        )
        self.ssm.initialization = start = Initialization(4)
        start.set((0, 2), "diffuse")
        start.set((2, 4), "stationary")

    def transform_params(self, unconstrained: np.ndarray) -> np.ndarray:
        return super().transform_params(unconstrained) * self._CEILINGS

    def untransform_params(self, constrained: np.ndarray) -> np.ndarray:
        return super().untransform_params(constrained / self._CEILINGS)


def _walk_and_ar2(y: np.ndarray) -> MLEModel:
    drift = np.arange(len(y), dtype=float)
    return UnobservedComponents(y, "rwalk", autoregressive=2, exog=drift, use_exact_diffuse=True)


CONTESTS = [
    Contest(
        "trend, cycle and noise, 24 starts",
        cc.Butterworth(2, 1, balanced=True),
        {"period": 20, "damping": 0.9, "trend_var": 0.002, "cycle_var": 0.5, "noise_var": 0.05},
        _TrendAndCycle,
        lambda x: [*x[["noise_var", "trend_var", "cycle_var"]], 2 * np.pi / x.period, x.damping],
    ),
    Contest(
        "random walk and AR(2), 48 starts",
        cc.CorrelatedUC(),
        {"drift": 0.81, "phi1": 1.53, "phi2": -0.61, "trend_sd": 0.69, "cycle_sd": 0.62},
        _walk_and_ar2,
        lambda x: [x.trend_sd**2, x.cycle_sd**2, x.phi1, x.phi2, x.drift],
        fixed={"correlation": 0},
    ),
    Contest(
        "ARIMA(2, 1, 2), 96 starts",
        cc.BeveridgeNelson(),
        {"drift": 0.82, "phi1": 1.34, "phi2": -0.71, "theta1": -1.05, "theta2": 0.52, "sd": 0.97},
        lambda y: ARIMA(np.diff(y), order=(2, 0, 2)),
        lambda x: [*x[["drift", "phi1", "phi2", "theta1", "theta2"]], x.sd**2],
        options={},
    ),
]


def contest_once(contest: Contest, seed: int) -> tuple[float, float, float]:
    """Our seconds, theirs, and our lead in log-likelihood as statsmodels computes it."""
    y = contest.model.simulate(contest.truth | contest.fixed, DATES, seed=seed)
    start = PROCESSOR()
    ours = contest.model.fit(y, fixed=contest.fixed, threads=1)
    between = PROCESSOR()
    with warnings.catch_warnings(action="ignore"):
        peer = contest.peer(y.to_numpy())
        theirs = peer.fit(**contest.options)
        end = PROCESSOR()
        lead = peer.loglike(np.array(contest.in_their_terms(ours.params))) - theirs.llf
    return between - start, end - between, lead


def ml() -> Iterator[Row]:
    for contest in CONTESTS:
        contest_once(contest, SERIES)
        ours, theirs, lead = np.array([contest_once(contest, seed) for seed in range(SERIES)]).T
        work, peer = f"Univariate ML: {contest.title}", "one statsmodels fit"
        target = 3 if "ARIMA" in contest.title else 1
        detail = f"{duration(ours.mean())} against {duration(theirs.mean())}"
        yield at_least(work, peer, theirs.mean() / ours.mean(), target, detail)
        lower, higher = (~(lead >= -SAME_LOGLIKE)).sum(), (lead > SAME_LOGLIKE).sum()
        measured = f"lower on {lower}, higher on {higher}"
        measured += f"; at worst by {-lead.min():.3f}" if lower else ""
        yield Row(f"Its likelihood on {SERIES} series", peer, "never lower", measured, not lower)
