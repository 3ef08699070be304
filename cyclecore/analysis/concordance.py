"""How often two cycles are in the same phase (Harding and Pagan, 2002)."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import pandas as pd

from cyclecore.data.periods import per_year
from cyclecore.data.sample import Data, regular
from cyclecore.errors import InputError
from cyclecore.results.result import Result

Phase = Literal["level", "direction"]

_FEWEST_DATES = 4


@dataclass(frozen=True)
class Concordance:
    index: float  # the share of dates in the same phase: 1 always, 0 never
    expected: float  # that share if the cycles were unrelated
    dates: int  # those on which both phases are known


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
    if phase not in ("level", "direction"):
        raise InputError(f"phase must be 'level' or 'direction', not {phase!r}.")
    cycles = [_cycle(first), _cycle(second)]
    frequencies = [per_year(values.index) for values, _ in cycles]
    if frequencies.count(None) == 1:
        raise InputError("Both cycles must have dates, or neither.")
    coarsest = min((values.index for values, _ in cycles), key=lambda index: per_year(index) or 0)
    phases = [_phases(_at_ends(x, coarsest), "level" if given else phase) for x, given in cycles]
    both = pd.concat(phases, axis=1, keys=["first", "second"]).dropna()
    if len(both) < _FEWEST_DATES:
        raise InputError(
            f"The cycles share {len(both)} dates; at least {_FEWEST_DATES} are needed to compare."
        )
    p, q = both.mean()
    same = float((both["first"] == both["second"]).mean())
    return Concordance(same, float(p * q + (1 - p) * (1 - q)), len(both))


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


def _phases(values: pd.Series, phase: Phase) -> pd.Series:
    measure = values.diff() if phase == "direction" else values
    return (measure > 0).astype(float).where(measure.notna())
