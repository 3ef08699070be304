"""The US posterior of Luginbuhl (2020) from statsmodels and scipy alone, with nothing of ours."""

import numpy as np
from scipy import linalg, special, stats
from statsmodels.tsa.statespace.initialization import Initialization
from statsmodels.tsa.statespace.mlemodel import MLEModel

SERIES = "credit", "house_price"
NOISE_CHANGES = "1952Q4", "1954Q4"
# Appendix B: the inverse gamma's shape, then s for each series. Its scale is s / 2.
INVERSE_GAMMAS = {
    "financial": (6, (1.2, 10.0)),
    "level": (6, (0.016, 0.060)),
    "seasonal": (6, (0.0002, 0.0002)),
    "noise": (20, (0.033, 0.090)),
    "early_noise": (20, (7.8, 2.34)),
}
INVERSE_WISHARTS = {"business": (13, (9.0, 9.0)), "slope": (83, (0.512, 0.200))}
CYCLE_PRIORS = {"financial": (321.3, 4.617), "business": (55.88, 1.925)}

POSITIVE = [f"{kind}_period" for kind in CYCLE_PRIORS] + [
    f"{kind}_var[{name}]" for kind in INVERSE_GAMMAS | INVERSE_WISHARTS for name in SERIES
]
SHARES = ["financial_damping", "business_damping", "business_corr[credit,house_price]"]
NAMES = [*POSITIVE, *SHARES, "slope_corr[credit,house_price]"]


def from_coordinates(x):
    """Parameters by name from unbounded coordinates, and the log of the Jacobian."""
    positive, shares = np.exp(x[: len(POSITIVE)]), special.expit(x[len(POSITIVE) :])
    values = [*positive, *shares[:-1], 2 * shares[-1] - 1]
    jacobian = np.log(positive).sum() + np.log(shares * (1 - shares)).sum() + np.log(2)
    return dict(zip(NAMES, values, strict=True)), jacobian


def to_coordinates(p):
    values = np.array([p[name] for name in NAMES])
    shares = np.r_[values[len(POSITIVE) : -1], (values[-1] + 1) / 2]
    return np.r_[np.log(values[: len(POSITIVE)]), special.logit(shares)]


def _variances(p, kind):
    return np.array([p[f"{kind}_var[{name}]"] for name in SERIES])


def _covariance(p, kind):
    sds, r = np.sqrt(_variances(p, kind)), p.get(f"{kind}_corr[credit,house_price]", 1)
    return np.outer(sds, sds) * [[1, r], [r, 1]]


def _rotation(period, damping):
    c, s = np.cos(2 * np.pi / period), np.sin(2 * np.pi / period)
    return damping * np.array([[c, s], [-s, c]])


def log_prior(p):
    total = np.log(2)  # the business cycles' correlation is positive
    for kind, (a, b) in CYCLE_PRIORS.items():
        total += stats.gamma.logpdf(p[f"{kind}_period"], a, scale=1 / b)
        total += stats.beta.logpdf(p[f"{kind}_damping"], a, b)
    for kind, (shape, s) in INVERSE_GAMMAS.items():
        total += stats.invgamma.logpdf(_variances(p, kind), shape, scale=np.divide(s, 2)).sum()
    for kind, (freedom, s) in INVERSE_WISHARTS.items():
        total += stats.invwishart.logpdf(_covariance(p, kind), freedom, np.diag(s))
        total += np.log(_variances(p, kind)).sum() / 2  # from a covariance to a correlation
    return total


class Likelihood:
    """Equations 1 to 9 in 18 states, with the singular covariance as the paper writes it."""

    def __init__(self, y):
        start = Initialization(18)
        start.set((0, 10), "diffuse")
        start.set((10, 18), "stationary")
        self.ssm = MLEModel(y.to_numpy(copy=True), k_states=18, initialization=start).ssm
        self.ssm.filter_univariate = True
        self.ssm["design"] = np.kron([[1, 0, 1, 0, 1, 1, 0, 1, 0]], np.eye(2))
        self.ssm["selection"] = np.eye(18)
        self.early = np.array([y.index < date for date in NOISE_CHANGES])

    def __call__(self, p):
        turns = [_rotation(p[f"{kind}_period"], p[f"{kind}_damping"]) for kind in CYCLE_PRIORS]
        transition = linalg.block_diag([[1, 1], [0, 1]], _rotation(4, 1), -1, *turns)
        self.ssm["transition"] = np.kron(transition, np.eye(2))
        self.ssm["state_cov"] = linalg.block_diag(
            np.diag(_variances(p, "level")),
            _covariance(p, "slope"),
            *[np.diag(_variances(p, "seasonal"))] * 3,
            *[_covariance(p, "financial")] * 2,
            *[_covariance(p, "business")] * 2,
        )
        early, late = (_variances(p, kind)[:, None] for kind in ("early_noise", "noise"))
        self.ssm["obs_cov"] = np.eye(2)[..., None] * np.where(self.early, early, late)
        return self.ssm.loglike()
