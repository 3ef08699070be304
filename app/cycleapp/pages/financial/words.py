"""The Financial cycle page's note on its example, and its equations."""

EXAMPLE_NOTES: dict[str | None, str] = {
    "us_credit_housing": "This example uses real bank loans and real residential investment.",
    "us_household_debt_house_prices": "Both series are in real terms. House prices start in 1975.",
}
EQUATIONS = (
    r"Each series is a trend, two cycles, a seasonal and noise: $y_t = \mu_t + \psi^F_t + "
    r"\psi^B_t + \gamma_t + \varepsilon_t$. The noise's variance may change once.",
    r"The trend has a drift that wanders: $\mu_t = \mu_{t-1} + \beta_{t-1} + \eta_t$ and "
    r"$\beta_t = \beta_{t-1} + \zeta_t$. The $\zeta_t$ are correlated across series.",
    r"Each cycle is a damped rotation with period $\lambda$ and damping $\rho$: $\begin{bmatrix} "
    r"\psi_t \\ \psi^*_t \end{bmatrix} = \rho \begin{bmatrix} \cos\frac{2\pi}{\lambda} & "
    r"\sin\frac{2\pi}{\lambda} \\ -\sin\frac{2\pi}{\lambda} & \cos\frac{2\pi}{\lambda} "
    r"\end{bmatrix} \begin{bmatrix} \psi_{t-1} \\ \psi^*_{t-1} \end{bmatrix} + \begin{bmatrix} "
    r"\kappa_t \\ \kappa^*_t \end{bmatrix}$, where $\kappa_t$ and $\kappa^*_t$ each have "
    r"covariance $\Omega$ across the series.",
    r"With $\Omega^F$ of rank 1 there is a single financial cycle, and each series carries it "
    r"times a loading. At full rank each series has its own, correlated with the others'.",
    r"A rate $s_t$ in per cent, seen $f$ times a year, is cumulated into the level "
    r"$\sum_{j \le t} s_j / f$. The credit gap is credit over GDP less its one-sided "
    "Hodrick-Prescott trend, with smoothing 400,000 for quarters.",
    "Source: Luginbuhl (2020), sections 2, 4 and 5.",
)
