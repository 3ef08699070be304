"""How closely the columns of a table of cycles move together."""

import contextlib
import itertools

import numpy as np
import pandas as pd

from cyclecore.analysis.concordance import Phase, check_phase, phase_test, phases_of
from cyclecore.errors import InputError
from cyclecore.kernels.jit import Array

_FEWEST_SHARED = 8
_TEST = ["concordance", "expected", "p_value"]


def _mean_of_pairs(block: Array) -> float:
    """The mean correlation among the columns that are complete and vary."""
    block = block[:, ~np.isnan(block).any(axis=0)]
    block = block[:, np.ptp(block, axis=0) > 0]
    if (k := block.shape[1]) < 2:
        return np.nan
    total = ((block - block.mean(axis=0)) / block.std(axis=0)).sum(axis=1)
    return float((total.var() - k) / (k * (k - 1)))


def rolling_synchronisation(cycles: pd.DataFrame, window: int, phase: Phase) -> pd.DataFrame:
    """Over the `window` dates up to each: the pairs' mean correlation, and mean concordance."""
    check_phase(phase)
    values, phases = cycles.to_numpy(), phases_of(cycles, phase)
    correlation = np.full(len(values), np.nan)
    for end in range(window, len(values) + 1):
        correlation[end - 1] = _mean_of_pairs(values[end - window : end])
    count, high = phases.count(axis=1), phases.sum(axis=1)
    pairs = (count * (count - 1)).where(count > 1)
    alike = (high * (high - 1) + (count - high) * (count - high - 1)) / pairs
    return pd.DataFrame({"correlation": correlation, "concordance": alike.rolling(window).mean()})


def _tested(x: Array, y: Array) -> list[float]:
    with contextlib.suppress(InputError):  # they share too few dates
        test = phase_test(x, y)
        return [test.index, test.expected, test.p_value]
    return [np.nan] * len(_TEST)


def with_the_group(cycles: pd.DataFrame, phase: Phase) -> pd.DataFrame:
    """Each column against the mean of the others."""
    check_phase(phase)
    others = cycles.notna().rsub(cycles.count(axis=1), axis=0)
    rest = cycles.fillna(0).rsub(cycles.sum(axis=1), axis=0) / others.where(others > 0)
    own, theirs = (phases_of(x, phase).to_numpy().T for x in (cycles, rest))
    table = pd.DataFrame(list(map(_tested, own, theirs)), cycles.columns, _TEST)
    with np.errstate(invalid="ignore", divide="ignore"):
        correlations = [cycles[x].corr(rest[x], min_periods=_FEWEST_SHARED) for x in cycles]
    table.insert(0, "correlation", correlations)
    return table.rename_axis("series")


def pair_tests(cycles: pd.DataFrame, phase: Phase) -> pd.DataFrame:
    """A row for each pair."""
    check_phase(phase)
    phases = dict(zip(cycles, phases_of(cycles, phase).to_numpy().T, strict=True))
    pairs = list(itertools.combinations(phases, 2))
    index = pd.MultiIndex.from_tuples(pairs, names=["first", "second"])
    return pd.DataFrame([_tested(phases[a], phases[b]) for a, b in pairs], index, _TEST)
