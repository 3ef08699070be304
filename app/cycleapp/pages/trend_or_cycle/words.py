"""The "Trend or cycle?" page's names for parameters, its notice and its equations."""

from cycleapp.ui.formats import a_few

LABELS = {
    "drift": "Drift",
    "drift_sd": "Drift shock sd",
    "trend_sd": "Trend shock sd",
    "cycle_sd": "Cycle shock sd",
    **{f"phi{lag}": f"φ{'₁₂₃₄'[lag - 1]}" for lag in range(1, 5)},
    **{f"theta{lag}": f"θ{'₁₂₃₄'[lag - 1]}" for lag in range(1, 5)},
    "covariance": "Covariance",
    "correlation": "Correlation",
}
EQUATIONS = (
    r"The series is a trend plus a cycle, $y_t = \tau_t + c_t$. The trend is a random walk, "
    r"$\tau_t = \tau_{t-1} + \mu + \eta_t$; a stochastic drift makes $\mu$ a random walk too.",
    r"The cycle is a stationary ARMA$(p, q)$, $\phi(L)\, c_t = \theta(L)\, \varepsilon_t$, and "
    r"the shocks $\eta_t$ and $\varepsilon_t$ have the correlation $\rho$.",
    r"Growth then follows $\phi(L)(\Delta y_t - \mu) = \phi(L)\,\eta_t + \theta(L)(1 - L)\,"
    r"\varepsilon_t = \theta^*(L)\, u_t$, an ARMA$(p, \max(p, q + 1))$. Its autocovariances "
    r"identify $\rho$ when $p \ge q + 2$.",
    r"The Beveridge-Nelson trend is the long-run forecast, $\lim_{M \to \infty} E_t[y_{t+M} - "
    r"M\mu]$. It equals the one-sided trend $E_t[\tau_t]$ of any UC model with that ARIMA form, "
    r"and moves by $\theta^*(1) / \phi(1)$, the long-run multiplier, for each unit of surprise.",
    r"So the two methods differ only because UC models usually impose $\rho = 0$. The profile is "
    r"the highest log-likelihood at each $\rho$; a 5% test rejects values more than 1.92 below "
    "its peak.",
    "Source: Morley, Nelson and Zivot (1999).",
)


def left_out(dates: list[str]) -> list[str]:
    if not dates:
        return []
    return [f"Left out as extreme jumps: {a_few(dates)}. The Options tab puts them back."]
