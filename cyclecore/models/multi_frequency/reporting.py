"""The posterior in words and in a table."""

import math
from collections.abc import Mapping

import numpy as np
import pandas as pd

from cyclecore.analysis.outliers import jump_notices
from cyclecore.data.sample import Sample
from cyclecore.kernels.jit import Array
from cyclecore.models.multi_frequency.defaults import detrend
from cyclecore.models.multi_frequency.parameters import family
from cyclecore.results.posterior import Posterior

CYCLE_NAMES = {"Kitchin": (3, 5), "Juglar": (7, 11), "Kuznets": (15, 25), "Kondratiev": (45, 60)}
CHAOS_LIMIT = 8.0
LONG_SAMPLE = 100
_OUTLIER_SIZE = 5.0  # growth rates are noisier than the levels that the default suits
_SEPARATE = "Use separate shocks, or a shorter sample."


def cycle_name(years: float) -> str:
    """The name that the paper's introduction gives to a cycle of this length, if any."""
    return next((name for name, (low, high) in CYCLE_NAMES.items() if low <= years <= high), "")


def modes(draws: Array) -> tuple[float, ...]:
    """The peaks of a kernel density estimate, highest first. Slight bumps do not count."""
    from scipy import ndimage, signal

    low, first, third, high = np.quantile(draws, [0.002, 0.25, 0.75, 0.998])
    if not high - low > 1e-12 * abs(high):
        return (float(low),)
    counts, edges = np.histogram(draws, 200, (low, high))
    width = 0.25 * min(draws.std(), (third - first) / 1.34) / (edges[1] - edges[0])
    density = ndimage.gaussian_filter1d(counts.astype(float), max(width, 1.0), mode="reflect")
    peaks, found = signal.find_peaks(np.pad(density, 1), prominence=0)
    heights = density[peaks - 1]
    clear = found["prominences"] > np.maximum(0.3 * heights, 0.05 * heights.max())
    ranked = peaks[clear][np.argsort(-heights[clear])]
    return tuple(float(x) for x in (edges[ranked] + edges[ranked - 1]) / 2)


def parameter_table(posterior: Posterior, level: float) -> pd.DataFrame:
    summary, draws = posterior.summary(level, derived=True), posterior.draws
    found = [modes(draws[name].to_numpy()) for name in summary.index]
    summary.insert(3, "mode", [each[0] for each in found])
    summary.insert(4, "second_mode", [(*each, math.nan)[1] for each in found])
    table = summary.drop(columns=["ess_bulk", "ess_tail", "r_hat"]).assign(name="")
    periods = [name for name in table.index if family(name) == "period"]
    lengths = table.loc[periods]
    if per_year := posterior.sample.per_year:
        lengths = lengths.drop(columns="name") / per_year
        lengths["name"] = [cycle_name(years) for years in lengths["median"]]
        lengths.index = [name.replace("period", "years") for name in periods]
    return pd.concat([table.drop(index=periods), lengths])


def dropped_notices(index: pd.Index, before: int, after: int) -> list[str]:
    """For the empty dates that were dropped on each side of `index`."""
    ends = (before, index[0] - before, index[0] - 1), (after, index[-1] + 1, index[-1] + after)
    spans = [f"{first} to {last}" if n > 1 else f"{first}" for n, first, last in ends if n]
    if not spans:
        return []
    return [
        f"There is no observation at {' or at '.join(spans)}, and a single shock needs one at "
        f"every date, so the results run from {index[0]} to {index[-1]}. Separate shocks cover "
        "empty dates."
    ]


def chaos_notices(chaos: float, length: int) -> list[str]:
    if chaos > CHAOS_LIMIT:
        return [
            f"The likelihood is chaotic here: over the sample it magnifies a small change in the "
            f"parameters about 10^{chaos / math.log(10):.0f} times (Lyapunov exponent "
            f"{chaos / length:.2f} a step), so the result cannot be trusted. {_SEPARATE}"
        ]
    if length > LONG_SAMPLE:
        return [
            f"With a single shock and {length} dates, the likelihood turns chaotic unless the "
            f"amplitude and phase barely move, and a fit cannot explore that region. {_SEPARATE}"
        ]
    return []


def trend_notices(sample: Sample, degree: int) -> list[str]:
    rest, without_more = (np.nanvar(detrend(sample, d)[2]) for d in (degree, degree + 1))
    if without_more > 0.3 * rest:
        return []
    return [
        "The series has a trend that the model's mean does not follow, so the cycles will imitate "
        "it. Use growth rates, or a mean of higher degree."
    ]


def outlier_notices(sample: Sample) -> list[str]:
    """From the data alone, since a flexible amplitude would hide an outlier from the residuals."""
    advice = "end the sample earlier, or exclude those dates and use separate shocks"
    return jump_notices(sample, _OUTLIER_SIZE, advice)


def posterior_notices(
    draws: pd.DataFrame, limits: Mapping[str, tuple[float, float]], lattice_error: float
) -> list[str]:
    notices, pressing = [], []
    for name, (low, high) in limits.items():
        if family(name) in ("frequency", "alpha_amplitude", "alpha_phase", "phase_sd"):
            median, margin = draws[name].median(), 0.1 * (high - low)
            near = [
                x for x in (low, high) if x and math.isfinite(margin) and abs(median - x) < margin
            ]
            pressing += [f"{name} ({x:.3g})" for x in near]
    if pressing:
        notices.append(
            f"The posterior presses on the edge of the prior for {' and '.join(pressing)}, so the "
            "prior decides that estimate more than the data do."
        )
    if "alpha_phase" in draws and 0.1 < (negative := (draws["alpha_phase"] < 0).mean()) < 0.9:
        notices.append(
            f"The sign of alpha_phase is open: a good surprise sets the cycle back in "
            f"{negative:.0%} of the draws, and moves it forward in the rest."
        )
    if lattice_error > 0.6:
        notices.append(
            "The noise is so small beside the phase's shocks that the likelihood is rough, with "
            f"errors of about {lattice_error:.1f}. Tighten the prior on phase_sd or on precision."
        )
    return notices
