"""How often two cycles are in the same phase (Harding and Pagan, 2002)."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd
from scipy import special

from cyclecore.analysis.cross_spectra import effective_dates
from cyclecore.data.periods import per_year
from cyclecore.data.sample import Data, regular
from cyclecore.errors import InputError
from cyclecore.kernels.jit import Array
from cyclecore.results.result import Result

Phase = Literal["level", "direction"]

_FEWEST_DATES = 4


@dataclass(frozen=True)
class Concordance:
    index: float  # the share of dates in the same phase: 1 always, 0 never
    expected: float  # that share if the cycles were unrelated
    dates: int  # those on which both phases are known


@dataclass(frozen=True)
class ConcordanceTest(Concordance):
    correlation: float
    statistic: float
    p_value: float


def concordance(first: Data | Result, second: Data | Result, phase: Phase = "level") -> Concordance:
    """Compare two cycles over the dates that they share.

    Cycles of different frequencies are compared at the lower one, at the end of each of its
    periods.

    Parameters
    ----------
    first, second
        Each a result or a series. True and False are taken as the phases themselves.
    phase
        The high phase is being above zero ("level") or rising ("direction").

    Returns
    -------
    Concordance
        The share of dates in the same phase (`index`), that share by chance (`expected`), and the
        number of `dates`.

    Examples
    --------
    >>> y = cc.log100(cc.example("us_gdp")["real_gdp"])[:"2019Q4"]
    >>> float(cc.concordance(cc.hp(y), cc.hp(y)).index)
    1.0
    """
    return _agreement(_shared_phases(first, second, phase))


def concordance_test(
    first: Data | Result, second: Data | Result, phase: Phase = "level"
) -> ConcordanceTest:
    """Harding and Pagan's (2006) test that two cycles' phases are uncorrelated.

    Phases last, so the test counts fewer independent dates than there are.

    Parameters
    ----------
    first, second, phase
        As in `concordance`.

    Returns
    -------
    ConcordanceTest
        A `concordance`, with the phases' `correlation`, its t `statistic` and a two-sided
        `p_value`. These are NaN if a cycle never changes phase.

    Examples
    --------
    >>> y = cc.log100(cc.example("us_gdp")["real_gdp"])[:"2019Q4"]
    >>> cc.concordance_test(cc.hp(y), cc.hamilton(y)).p_value < 0.01
    True
    """
    return phase_test(*_shared_phases(first, second, phase))


def phase_test(x: Array, y: Array) -> ConcordanceTest:
    """Of phases as 0 and 1, with NaN where either is unknown."""
    seen, found = ~np.isnan(x + y), _agreement((x, y))
    if np.ptp(x[seen]) * np.ptp(y[seen]) == 0:
        return ConcordanceTest(
            found.index, found.expected, found.dates, math.nan, math.nan, math.nan
        )
    r = float(np.corrcoef(x[seen], y[seen])[0, 1])
    freedom = max(effective_dates(*np.where(seen, [x, y], np.nan)) - 2, 1.0)
    t = r * math.sqrt(freedom / max(1 - r * r, 1e-12))
    return ConcordanceTest(
        found.index, found.expected, found.dates, r, t, float(2 * special.stdtr(freedom, -abs(t)))
    )


def _agreement(phases: tuple[Array, Array]) -> Concordance:
    x, y = np.array(phases)[:, ~np.isnan(sum(phases))]
    if x.size < _FEWEST_DATES:
        raise InputError(
            f"The cycles share {x.size} dates; at least {_FEWEST_DATES} are needed to compare."
        )
    p, q = x.mean(), y.mean()
    return Concordance(float((x == y).mean()), float(p * q + (1 - p) * (1 - q)), x.size)


def _shared_phases(
    first: Data | Result, second: Data | Result, phase: Phase
) -> tuple[Array, Array]:
    cycles = [_cycle(first), _cycle(second)]
    frequencies = [per_year(values.index) for values, _ in cycles]
    if frequencies.count(None) == 1:
        raise InputError("Both cycles must have dates, or neither.")
    coarsest = min((values.index for values, _ in cycles), key=lambda index: per_year(index) or 0)
    check_phase(phase)
    phases = [phases_of(_at_ends(x, coarsest), "level" if given else phase) for x, given in cycles]
    x, y = pd.concat(phases, axis=1, keys=["first", "second"], sort=True).to_numpy().T
    return x, y


def check_phase(phase: Phase) -> None:
    if phase not in ("level", "direction"):
        raise InputError(f"phase must be 'level' or 'direction', not {phase!r}.")


def concordance_table(
    cycles: Mapping[str, Data | Result] | pd.DataFrame, phase: Phase = "level"
) -> pd.DataFrame:
    """The `concordance` of every pair.

    Parameters
    ----------
    cycles
        Results or series by name, or a table.
    phase
        The high phase is being above zero ("level") or rising ("direction").

    Returns
    -------
    DataFrame
        `table["index"]`, `table["expected"]` and `table["dates"]` are square.

    Examples
    --------
    >>> y = cc.log100(cc.example("us_gdp")["real_gdp"])[:"2019Q4"]
    >>> cc.concordance_table({"a": cc.hp(y), "b": cc.hamilton(y)})["index"].shape
    (2, 2)
    """
    if not hasattr(cycles, "items") or not len(cycles.keys()):
        raise InputError("Give the cycles as a DataFrame, or as a mapping from name to cycle.")
    named = {n: _main_cycle(x) if isinstance(x, Result) else x for n, x in cycles.items()}
    pairs = [[concordance(a, b, phase) for b in named.values()] for a in named.values()]
    squares = {
        what: pd.DataFrame([[getattr(x, what) for x in row] for row in pairs], [*named], [*named])
        for what in ("index", "expected", "dates")
    }
    return pd.concat(squares, axis=1)


def _main_cycle(result: Result) -> pd.Series:
    if "cycle" not in result.components:
        raise InputError(f"{result.method} has no main cycle; pass one of its components.")
    return result.path(result.cycle_name)


def _cycle(data: Data | Result) -> tuple[pd.Series, bool]:
    """The values, and whether they are already phases."""
    if isinstance(data, Result):
        data = _main_cycle(data)
    frame = regular(data)
    if frame.shape[1] != 1:
        raise InputError(f"A cycle is one series, not {frame.shape[1]}. Choose a column.")
    given = pd.api.types.infer_dtype(pd.DataFrame(data).iloc[:, 0]) == "boolean"
    return frame.iloc[:, 0], given


def _at_ends(values: pd.Series, coarsest: pd.Index) -> pd.Series:
    index = values.index
    if not isinstance(index, pd.PeriodIndex) or index.freq == coarsest.freq:
        return values
    periods = index.asfreq(coarsest.freq)
    return values.set_axis(periods)[periods != (index + 1).asfreq(coarsest.freq)]


def phases_of(values: Data, phase: Phase) -> Data:
    measure = values.diff() if phase == "direction" else values
    return (measure > 0).astype(float).where(measure.notna())
