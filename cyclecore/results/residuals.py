"""Tests on standardised prediction errors, which are independent N(0, 1) if the model is right."""

import numpy as np
import pandas as pd
from scipy import special

from cyclecore.kernels.jit import Array
from cyclecore.notices import Minor

OUTLIER_SIZE = 5.0
_FAILING = 0.01
_FAULTS = "are autocorrelated", "are not normal", "change in variance"  # in the order of the tests


def autocorrelations(values: Array, lags: int) -> Array:
    """Lags 0 to `lags`. Pairs with a gap add nothing, which keeps them positive definite."""
    centred = np.nan_to_num(values - np.nanmean(values))
    power = np.abs(np.fft.rfft(centred, len(centred) + lags)) ** 2
    sums = np.fft.irfft(power, len(centred) + lags)[: lags + 1]
    return sums / sums[0] if sums[0] > 0 else np.full(lags + 1, np.nan)


def _lags_and_freedom(n: int, estimated: int) -> tuple[int, int]:
    lags = min(max(round(np.sqrt(n)), estimated + 2), n // 2)
    return lags, max(lags - max(estimated - 1, 0), 1)


def residual_tests(residuals: Array, estimated: int) -> pd.DataFrame:
    """Ljung-Box, Jarque-Bera and the variance ratio of Harvey (1989, section 5.4)."""
    e = residuals[~np.isnan(residuals)]
    rows = {}
    if e.size >= 6 and e.std() > 0:
        n, present = e.size, (~np.isnan(residuals)).astype(int)
        lags, freedom = _lags_and_freedom(n, estimated)
        pairs = np.array([max(present[k:] @ present[:-k], 1) for k in range(1, lags + 1)])
        Q = n * (n + 2) * np.sum(autocorrelations(residuals, lags)[1:] ** 2 / pairs)
        name = f"No autocorrelation (Ljung-Box, {lags} lags, {freedom} degrees of freedom)"
        rows[name] = Q, special.chdtrc(freedom, Q)
        z = (e - e.mean()) / e.std()
        N = n * (np.mean(z**3) ** 2 / 6 + (np.mean(z**4) - 3) ** 2 / 24)
        rows["Normality (Jarque-Bera)"] = N, special.chdtrc(2, N)
        third = round(n / 3)
        H = np.sum(e[-third:] ** 2) / max(np.sum(e[:third] ** 2), 1e-300)
        tail = min(special.fdtr(third, third, H), special.fdtrc(third, third, H))
        rows["Constant variance (last third over first)"] = H, 2 * tail
    return pd.DataFrame(list(rows.values()), list(rows), ["statistic", "p_value"])


def _autocorrelated_at_any_variance(residuals: Array, estimated: int, level: float) -> bool:
    """Ljung-Box rejects too often if volatility comes in spells. This is Diebold's correction."""
    e = np.nan_to_num(residuals - np.nanmean(residuals))
    lags, freedom = _lags_and_freedom(int((~np.isnan(residuals)).sum()), estimated)
    products = [e[k:] * e[:-k] for k in range(1, lags + 1)]
    Q = sum(x.sum() ** 2 / (x @ x) for x in products if x.any())
    return bool(special.chdtrc(freedom, Q) < level)


def failed_test_notices(residuals: pd.DataFrame, estimated: int) -> list[str]:
    """One notice for all the series. Autocorrelation matters most."""
    failures: dict[str, list[str]] = {}
    level = _FAILING / residuals.shape[1]
    for name, errors in residuals.items():
        tests = residual_tests(errors.to_numpy(), estimated)
        for fault, p in zip(_FAULTS, tests["p_value"], strict=False):
            if p < level:
                failures.setdefault(fault, []).append(name)
    if not failures:
        return []
    listed = [
        fault
        + f" (in {', '.join(failures[fault][:3])}{'…' * (len(failures[fault]) > 3)})"
        * (residuals.shape[1] > 1)
        for fault in _FAULTS
        if fault in failures
    ]
    words = f"The residual tests fail at 1%: the errors {' and '.join(listed)}."
    suspects = [residuals[name].to_numpy() for name in failures.get(_FAULTS[0], ())]
    if any(_autocorrelated_at_any_variance(x, estimated, level) for x in suspects):
        return [f"{words} The model misses some of the data's dynamics."]
    words += " Spells of volatility can account for the autocorrelation." * bool(suspects)
    return [Minor(f"{words} The bands are therefore approximate.")]


def outlier_notices(residuals: pd.DataFrame) -> list[str]:
    """Name prediction errors that are extreme both for the model and beside the other errors."""
    notices = []
    for name, size in zip(residuals, np.abs(residuals.to_numpy(float).T), strict=True):
        if not (size > OUTLIER_SIZE).any():
            continue
        rows = np.flatnonzero(size > OUTLIER_SIZE * max(1.0, 1.4826 * np.nanmedian(size)))
        if rows.size:
            worst = np.sort(rows[np.argsort(-size[rows])[:4]])
            dates = ", ".join(map(str, residuals.index[worst]))
            dates += f" and {rows.size - 4} more" if rows.size > 4 else ""
            where = f" in {name}" if residuals.shape[1] > 1 else ""
            notices.append(
                f"Outlier{where} at {dates}: up to {size[rows].max():.0f} standard deviations from "
                "the model's prediction. That can distort the whole history; consider excluding it."
            )
    return notices
