"""Which column plays which part in a model, and whether it is in that part's units."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from cyclecore.data.advice import suggest_transforms
from cyclecore.data.combining import combine
from cyclecore.data.sample import Data, Sample, guesses_in, regular, with_guesses
from cyclecore.errors import InputError, did_you_mean
from cyclecore.kernels.jit import Array
from cyclecore.parameters.frozen import FrozenMapping

OUTPUT, UNEMPLOYMENT, INFLATION = "output", "unemployment", "inflation"
EXPECTATIONS, IMPORT_PRICES, INTEREST = "expectations", "import_prices", "interest"
STRINGENCY = "stringency"
ROLES = OUTPUT, UNEMPLOYMENT, INFLATION, EXPECTATIONS, IMPORT_PRICES, INTEREST, STRINGENCY
_RATES = INFLATION, EXPECTATIONS, IMPORT_PRICES, INTEREST


def checked_roles(roles: Mapping[str, str], known: Sequence[str]) -> FrozenMapping[str]:
    given = FrozenMapping(roles, "roles")
    for role in given:
        if role not in known:
            hint = did_you_mean(role, known) or f" The roles are {', '.join(known)}."
            raise InputError(f"There is no role {role!r}.{hint}")
    return FrozenMapping({role: str(column) for role, column in given.items()}, "roles")


def columns_for(
    names: Sequence[str], roles: Mapping[str, str], known: Sequence[str]
) -> dict[str, str]:
    """By role, its column: the one that `roles` names, or else one with the role's own name."""
    for role, column in roles.items():
        if column not in names:
            raise InputError(
                f"There is no column {column!r} for {role}.{did_you_mean(column, names)}"
            )
    if len(set(roles.values())) < len(roles):
        twice = max(roles.values(), key=list(roles.values()).count)
        raise InputError(f"{twice!r} has two roles; give each its own column.")
    free = {name.lower(): name for name in names if name not in roles.values()}
    found = {x: roles.get(x) or free[x] for x in known if x in roles or x in free}
    if OUTPUT in found:
        return found
    if list(names) == [f"y{i + 1}" for i in range(len(names))]:  # an array's
        return dict(zip(known, names, strict=False))
    if len(names) == 1 and not found:
        return {OUTPUT: names[0]}
    raise InputError(
        f"No column is called output. Rename the columns for their roles ({', '.join(known)}), "
        f"or give roles such as output={names[0]}."
    )


def as_table(y: Data, *, finest: bool = False) -> pd.DataFrame:
    """Several dated series by name are joined at the lowest of their frequencies, or the finest."""
    if isinstance(y, Sample):
        return with_guesses(y.given(), y.guesses)
    if isinstance(y, Mapping):
        named = [pd.DataFrame(regular(x).iloc[:, 0].rename(name)) for name, x in y.items()]
        return combine(*named, frequency="highest" if finest else None, how="available")
    return regular(y).rename(columns=str)


def only_columns(table: pd.DataFrame, used: Sequence[str]) -> pd.DataFrame:
    """From the first output on, to the last date with any value."""
    unused = [name for name in table if name not in used]
    listed = ", ".join(unused[:4]) + "…" * (len(unused) > 4)
    kept = table[list(used)]
    if kept.iloc[:, 0].count():
        kept = kept.loc[kept.iloc[:, 0].first_valid_index() : kept.last_valid_index()]
    left = [f"Not used, for want of a role in the model: {listed}."] * bool(unused)
    return with_guesses(kept, [*guesses_in(table), *left])


def as_vintage_of(sample: Sample, y: Data) -> Sample:
    return replace(sample, growing=True) if isinstance(y, Sample) and y.growing else sample


def check_units(table: pd.DataFrame, columns: Mapping[str, str], year: float) -> None:
    """The priors are in per cent, so a series in other units would give a wrong gap unnoticed."""
    for role, name in columns.items():
        if fault := _fault(role, table[name], year):
            raise InputError(f"{name} {fault}")


def looks_like_an_index(values: Array) -> bool:
    """Prices mostly rise, or at least change little beside their level. Their rates do neither."""
    if values.size < 3 or values.min() <= 0:
        return False
    steps = np.diff(np.log(values))
    return bool(np.mean(steps > 0) > 0.8 or (np.median(values) > 25 and steps.std() < 0.05))


def _fault(role: str, series: pd.Series, year: float) -> str:
    values = series.dropna().to_numpy()
    if role == OUTPUT:
        change = series.diff(max(round(year), 1)).abs().median()
        advice = " ".join(suggest_transforms(series, "levels"))
        if "growth rate" in advice or series.autocorr() < 0.6:
            return "looks like a growth rate. Output must be 100 × log of its level."
        if change > 25 or np.abs(values).max() > 5000 or "Take 100" in advice:
            return "looks like a plain level. Output must be 100 × log of it."
        if change < 0.15:
            return f"changes by about {change:.2g} a year. Output must be 100 × log, not log."
    if role == UNEMPLOYMENT and not (values.min() >= 0 and 1 <= values.max() <= 70):
        return (
            f"runs from {values.min():.3g} to {values.max():.3g}. Unemployment must be a rate in "
            "per cent, such as 5.2."
        )
    if role in _RATES and looks_like_an_index(values):
        return "looks like a price index. Give its annualised growth, in per cent a year."
    if role in _RATES and np.abs(values).max() < 0.4:
        return "looks like a fraction. Give it in per cent a year, such as 2.5."
    return ""
