"""The Sectors page's sentence, tables and equations."""

from typing import Any

import numpy as np
import pandas as pd

from cycleapp.page.settings import Frame
from cycleapp.session.state import Selection
from cycleapp.ui import formats, text
from cyclecore.data.periods import unit_name
from cyclecore.parameters.names import label

EQUATIONS = (
    "Stage one. Each series is its own trend, a multiple of one common cycle, and white noise: "
    r"$y_{k,t} = \mu_{k,t} + \delta_k \psi_t + \varepsilon_{k,t}$. The reference has "
    r"$\delta_1 = 1$, so the cycle is in its units.",
    r"A trend of order $m_k$ has $(1 - L)^{m_k} \mu_{k,t} = \zeta_{k,t}$, plus a drift if "
    r"$m_k = 1$. The cycle of order $n$ has the spectrum $\sigma^2_\kappa\, g(\lambda)^n$, where "
    r"$g(\lambda) = \dfrac{|1 - \rho\cos\lambda_c\, e^{-i\lambda}|^2}"
    r"{|1 - 2\rho\cos\lambda_c\, e^{-i\lambda} + \rho^2 e^{-2i\lambda}|^2}$, with damping $\rho$ "
    r"and period $2\pi/\lambda_c$.",
    r"The scaled loading $\tilde\delta_k = \delta_k\, \sigma(\Delta y_1) / \sigma(\Delta y_k)$ "
    "is free of units: above 1, the cycle matters more to the sector than to the reference.",
    r"Stage two. A Butterworth filter with the same $\rho$ and $\lambda_c$ splits "
    r"$y_{k,t} - \delta_k \hat\psi_t$ into a trend, the sector's own cycle $\phi_{k,t}$ and noise.",
    r"A sector is contracting while its whole cycle, $\delta_k \psi_t + \phi_{k,t}$, falls. The "
    "heat map shows that change over its own standard deviation.",
    r"With leads and lags, a series has $\delta_k (\psi_t \cos\xi_k + \psi^*_t \sin\xi_k)$, where "
    r"$\psi^*$ is the cycle a quarter turn ahead. It leads by $\xi_k / \lambda_c$ observations.",
    "Sources: Pelagatti (2004), sections 3 and 4; Rünstler (2004).",
)


def sentence(frame: Frame, data: Selection) -> str:
    words = text.gap_sentence(frame.reading, data.name, data.units)
    latest = frame.growth.iloc[-1, 1:].dropna()
    if latest.empty:
        return words
    count = int((latest < 0).sum())
    if count == 0:
        return f"{words}; no sector is contracting"
    return f"{words}; {count} of {latest.size} {'is' if count == 1 else 'are'} contracting"


def facts(frame: Frame, columns: int, *, fitted: bool) -> str:
    lines = [f"Log-likelihood {formats.fixed(frame.loglike, 1)}"]
    if (used := len(frame.loadings)) < columns:
        lines.append(f"Using {used} of {columns} series; see Options.")
    if not fitted:
        lines.append("Loadings and sizes are provisional. Fit to estimate them for these settings.")
    return text.quiet_lines(lines)


def tables(result: Any, steps: float, time_unit: str) -> str:
    loadings, params = result.loadings, result.params
    bayesian = "draws" in result.abilities
    table = pd.DataFrame({"Loading": loadings["loading"], "Scaled": loadings["scaled"]})
    table.insert(1, "SD" if bayesian else "Std. error", loadings["std_error"])
    if bayesian:
        table["P(> 0)"] = loadings["p_positive"].map(formats.probability)
    else:
        table["p, if zero"] = loadings["p_value"].map(formats.probability)
    if "lead" in loadings:
        table[f"Lead, {unit_name(result.sample.index)}"] = loadings["lead"]
        table["Its error"] = loadings["lead_error"]
    table["Own share"] = result.variance_shares["own"].map(formats.share)
    for title, kind in (("Trend shock", "trend_var"), ("Noise", "noise_var")):
        table[title] = [params[label(kind, name)] ** 0.5 for name in table.index]
    table = table.sort_values("Scaled", ascending=False).rename_axis(None)

    point = result.at_median if bayesian else result
    errors = result.draws.std() if bayesian else result.std_errors
    shared = {"Cycle sd": text.number(point.derived["cycle_sd"])}
    for name, title, per in (
        ("period", f"Period, {time_unit}", steps),
        ("damping", "Damping, a step", 1),
    ):
        error = errors.get(name, np.nan) / per
        spread = f" ± {text.number(error, 2)}" if np.isfinite(error) else ""
        shared[title] = text.number(params[name] / per) + spread
    scores = {"Log-likelihood": result.loglike}
    if bayesian:
        checks = result.chains.diagnostics
        shared["Largest R-hat"] = text.number(checks["r_hat"].max(), 4)
        shared["Least ESS"] = text.number(checks["ess_bulk"].min())
    else:
        scores |= {"AIC": result.aic, "BIC": result.bic}
    shared |= {name: formats.fixed(x, 1) for name, x in scores.items()}
    title = "Posterior medians" if bayesian else "Maximum likelihood"
    parts = text.table(table, title), text.table(pd.DataFrame({"": shared}), "Common cycle")
    return text.side_by_side(parts) + text.notices(result.notices)
