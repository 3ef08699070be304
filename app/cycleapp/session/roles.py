"""Columns that play a role beside the data bar's series, each with a transform of its own."""

import re
from collections.abc import Mapping
from typing import Any

from cycleapp.recording.recorded import CC, PD, Recorded, columns_of
from cycleapp.session.state import Selection
from cyclecore import InputError
from cyclecore.models.output_gap.roles import looks_like_an_index

NOTHING = ""  # in place of a column; a list of choices cannot show None
TIMES_100 = "times100"
TRANSFORMS = {
    "As it is": "none",
    "Annualised growth": "annualised_growth",
    "Yearly growth": "annual_growth",
    "× 100": TIMES_100,
    "100 × log": "log100",
    "Difference": "difference",
}
# In order of preference. A column takes the first role that it matches.
_NAMES = {
    "official": ["gap(?!ore)"],
    "expectations": ["expect"],
    "import_prices": ["import.*(pri|infl|defl)"],
    "unemployment": ["unemp|unrate|jobless|une.rt|^lrhu|^lur$|^u$"],
    "inflation": [
        "^inflation$",
        "(?<!s)core|lfe",
        "infl(?!ow|u)",
        "cpi|hicp|^pce(pi|ctpi)?$|deflator|^prices?$",
    ],
    "interest": ["interest|funds|policy.rate|bank.rate"],
    "output": ["^output$", "^(?!.*(nominal|potential)).*(gdp|output)"],
}


def likely_columns(names: Any) -> dict[str, Any]:
    """By role, the column whose name suggests it."""
    free, found = list(names), {}
    for role, patterns in _NAMES.items():
        matches = (x for each in patterns for x in free if re.search(each, str(x).lower()))
        if (column := next(matches, None)) is not None:
            found[role] = column
            free.remove(column)
    return found


def companions(data: Selection) -> dict[str, tuple[Any, str]]:
    """By role, a likely column other than the chosen one, and the transform that it calls for."""
    table, found = data.dataset.table, {}
    for role, column in likely_columns(x for x in table if x != data.column).items():
        values, transform = table[column].dropna().to_numpy(), "none"
        if role in ("inflation", "import_prices") and data.per_year and looks_like_an_index(values):
            transform = "annualised_growth"
        elif role != "official" and values.size and abs(values).max() < 0.4:
            transform = TIMES_100
        found[role] = column, transform
    return found


def transformed(values: Recorded, transform: str) -> Recorded:
    """At all its dates, whatever the data bar's sample and exclusions."""
    if transform not in TRANSFORMS.values():
        raise InputError(f"There is no transform {transform!r}.")
    if transform in ("none", TIMES_100):
        return values if transform == "none" else values * 100
    found: Recorded = getattr(CC, transform)(values)
    return found


def table_of(data: Selection, transforms: Mapping[Any, str]) -> Recorded:
    """The data bar's series and these columns, over its sample."""
    parts = [data.recorded()]
    for column, transform in transforms.items():
        if column not in data.dataset.table:
            raise InputError(f"These data have no column {column!r}.")
        values = columns_of(data.dataset.table, column)
        values, transform = (
            (values * 100, "none") if transform == TIMES_100 else (values, transform)
        )
        try:
            parts.append(data.through_the_bar(values, transform))
        except InputError as error:
            raise InputError(f"{column}: {error}") from None
    return PD.concat(parts, axis=1, sort=True)
