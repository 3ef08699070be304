"""Observations as a table: one frequency, a row for every period, and a column for each series."""

import numpy as np
import pandas as pd

from cyclecore.data.combining import at_frequency, made_unique
from cyclecore.data.periods import FREQUENCY_NAMES, frequency_code
from cyclecore.data.reading.account import Account, NoTable, Question, listed, quoted
from cyclecore.data.reading.dates import FINEST_FIRST, periods
from cyclecore.data.reading.grid import Vector
from cyclecore.data.reading.layout import Observations
from cyclecore.data.reading.options import Options, check_cells
from cyclecore.data.sample import MOST_DATES
from cyclecore.errors import InputError

_METHOD_WORDS = {
    "mean": "averages",
    "sum": "sums",
    "first": "first values",
    "last": "last values",
    "available": "averages",
}


def frequencies_in(found: list[Observations]) -> list[str]:
    """Those with values, finest first. One with a date or two, beside a full one, comes last."""
    counts = dict.fromkeys(FINEST_FIRST, 0)
    for part in found:
        counts[part.frequency] += len(
            pd.unique(part.ordinals[np.isfinite(part.values).any(axis=1)])
        )
    if not any(counts.values()):
        raise NoTable("Dates were found, but no numbers beside them.")
    if counts["Q"]:
        counts["H"] = 0
    scant = 3 if max(counts.values()) >= 10 else 0
    return sorted((f for f in counts if counts[f]), key=lambda f: counts[f] < scant)


def frequency_name(frequency: str) -> str:
    return FREQUENCY_NAMES["Q" if frequency == "H" else frequency]


def source_for(wanted: str | None, available: list[str]) -> str | None:
    """The frequency to read: the one asked for, or else the nearest finer one."""
    if wanted is None:
        return available[0]
    finer = FINEST_FIRST[: FINEST_FIRST.index(frequency_code(wanted).replace("Q", "H")) + 1]
    return next((f for f in reversed(finer) if f in available), None)


def tabulate(found: list[Observations], options: Options, account: Account) -> pd.DataFrame:
    available = frequencies_in(found)
    source = source_for(options.frequency, available)
    if source is None:
        raise Question(
            f"The file has no {FREQUENCY_NAMES[frequency_code(options.frequency)]} data.",
            "frequency",
            {frequency_name(f).capitalize(): frequency_name(f) for f in available},
        )
    _mention_others(found, source, available, account)
    parts = [_dense(part, options, account) for part in found if part.frequency == source]
    table = _joined(parts)
    if source == "H":
        account.notes.append("Half-years stand in their second quarter.")
        table, source = _joined([table.set_axis(table.index * 2 + 1)]), "Q"
    table.index = periods(table.index.to_numpy(), source)
    target = frequency_code(options.frequency or source)
    if target != source:
        table = _lowered(table, target, options.how)
        complete = ", over complete periods" * (options.how != "available")
        account.notes.append(
            f"The {FREQUENCY_NAMES[target]} figures are {_METHOD_WORDS[options.how]} of "
            f"{FREQUENCY_NAMES[source]} data{complete}."
        )
    elif options.how != "mean" and options.frequency is None:
        account.caution(
            f"The data are {FREQUENCY_NAMES[source]} as they stand, so "
            f"{_METHOD_WORDS[options.how]} are not taken. Ask for a lower frequency."
        )
    if len(table) > MOST_DATES:
        raise Question(
            f"From {table.index[0]} to {table.index[-1]} there are {len(table):,} dates; the limit "
            f"is {MOST_DATES:,}.",
            "frequency",
            {"Monthly": "monthly", "Quarterly": "quarterly"},
        )
    _mention_gaps(table, account)
    return table


def _mention_others(
    found: list[Observations], source: str, available: list[str], account: Account
) -> None:
    others = [f for f in available if f != source]
    if others:
        names = " and ".join(frequency_name(f) for f in others)
        account.notes.append(f"The file also has {names} data.")
        read = {name for part in found if part.frequency == source for name in _named(part)}
        rest = (name for part in found if part.frequency in others for name in _named(part))
        account.left_out += [name for name in dict.fromkeys(rest) if name not in read]
    if account.left_out:
        account.notes.append(f"Only at another frequency: {listed(account.left_out)}.")
    main = max(len(part.rows) for part in found)
    for part in found:
        if part.frequency in others and len(part.rows) < 3 and main >= 20:
            account.caution(
                f"The date in {part.row_word[:-1]} {part.rows[0] + 1} is "
                f"{frequency_name(part.frequency)}, unlike the others, and is left out."
            )


def _named(part: Observations) -> list[str]:
    """The series that have a value."""
    rows, columns = np.nonzero(np.isfinite(part.values))
    return [part.names[n] for n in np.unique(part.groups[rows] * part.values.shape[1] + columns)]


def _dense(part: Observations, options: Options, account: Account) -> pd.DataFrame:
    """A row for each ordinal from the first value to the last."""
    kept = np.isfinite(part.values).any(axis=1)
    if options.duplicates is None and part.groups.any():
        kept &= ~_muddled(part, np.asarray(kept), account)
    ordinals, values, width = part.ordinals[kept], part.values[kept], part.values.shape[1]
    if not ordinals.size:
        return pd.DataFrame()
    groups, used = pd.factorize(part.groups[kept], sort=True)
    first, length = int(ordinals.min()), int(np.ptp(ordinals)) + 1
    check_cells(length * len(used) * width)
    slots = (ordinals - first) * len(used) + groups
    repeated = pd.Index(slots).duplicated(keep=False)
    table = np.full((length * len(used), width), np.nan)
    table[slots] = values
    if repeated.any():
        merged = _merged(part, np.flatnonzero(kept)[repeated], slots[repeated], options, account)
        table[merged.index] = merged.to_numpy()
    names = [part.names[group * width + j] for group in used for j in range(width)]
    frame = pd.DataFrame(
        table.reshape(length, -1), np.arange(first, first + length), names, copy=False
    )
    present = np.isfinite(frame.to_numpy()).any(axis=0)
    return frame if present.all() else frame.loc[:, present]


def _muddled(part: Observations, kept: Vector, account: Account) -> Vector:
    """The rows of keys that stand for several series each, if other keys are sound."""
    rows = pd.DataFrame({"key": part.groups[kept], "date": part.ordinals[kept]})
    if not rows.duplicated().any():
        return np.zeros(len(kept), bool)
    versions = rows.assign(value=part.values[kept, 0]).groupby(["key", "date"])["value"].nunique()
    share = (versions > 1).groupby("key").mean()
    muddled = share.index[share > 0.5]
    if muddled.empty or len(muddled) == len(share):
        return np.zeros(len(kept), bool)
    names = [part.names[key * part.values.shape[1]] for key in muddled]
    account.caution(
        f"{listed(names)} is left out: it has several values at each date, and nothing "
        "in the file tells them apart.",
        "duplicates",
        {"Keep the first": "first", "Keep the last": "last"},
    )
    return np.isin(part.groups, muddled)


def _merged(
    part: Observations, entries: Vector, slots: Vector, options: Options, account: Account
) -> pd.DataFrame:
    """One row for each date that has several."""
    grouped = pd.DataFrame(part.values[entries]).groupby(slots)
    clashes = grouped.max() > grouped.min()
    clashing = bool(clashes.any(axis=None))
    slot = clashes.any(axis=1).idxmax()
    one, *_, other = entries[slots == slot]
    half = part.frequency == "H"
    ordinal = part.ordinals[[one]] * 2 + 1 if half else part.ordinals[[one]]
    date = periods(ordinal, "Q" if half else part.frequency)[0]
    where = f"{part.row_word} {part.rows[one] + 1} and {part.rows[other] + 1}"
    if clashing and options.duplicates is None:
        name = part.names[part.groups[one] * part.values.shape[1] + int(clashes.loc[slot].argmax())]
        count = int(clashes.any(axis=1).sum())
        more = f" So do {count - 1:,} other dates." if count > 1 else ""
        raise Question(
            f"{date} appears twice, in {where}, with different values of {quoted(name)}.{more}",
            "duplicates",
            {"Keep the first": "first", "Keep the last": "last", "Take the mean": "mean"},
        )
    outcome = f"the {options.duplicates} is taken" if clashing else "the values agree"
    account.notes.append(f"Some dates appear twice, such as {date} in {where}; {outcome}.")
    return grouped.agg(options.duplicates or "first")


def _joined(parts: list[pd.DataFrame]) -> pd.DataFrame:
    parts = [part for part in parts if not part.empty]
    first, last = min(part.index[0] for part in parts), max(part.index[-1] for part in parts)
    check_cells((last - first + 1) * sum(part.shape[1] for part in parts))
    if len(parts) == 1 and len(parts[0]) == last - first + 1:
        return parts[0]
    table = pd.concat([part.reindex(np.arange(first, last + 1)) for part in parts], axis=1)
    return table.set_axis(made_unique(list(table.columns)), axis=1)


def _lowered(table: pd.DataFrame, target: str, how: str) -> pd.DataFrame:
    """A column with one value in each longer period is at that frequency already."""
    groups = table.groupby(table.index.asfreq(target))
    counts = groups.count()
    already = (counts.max() == 1) & (counts.sum() > 2)
    result = at_frequency(table, target, how).reindex(counts.index)
    if already.any():
        result.loc[:, already] = groups.first().loc[:, already]
    result = result.dropna(axis=1, how="all")
    if result.empty:
        raise InputError(f"The data hold no complete {FREQUENCY_NAMES[target]} period.")
    return result.loc[result.first_valid_index() : result.last_valid_index()]


def _mention_gaps(table: pd.DataFrame, account: Account) -> None:
    empty = np.isnan(table.to_numpy()).all(axis=1)
    if not empty.any():
        return
    count, first = int(empty.sum()), table.index[empty.argmax()]
    if count == 1:
        account.notes.append(f"{first} has no values, and is left as a gap.")
    else:
        account.notes.append(
            f"{count:,} periods have no values and are gaps; the first is {first}."
        )
    present = np.flatnonzero(~empty)
    steps = np.diff(present)
    if len(present) > 10 and steps.max() > max(len(present), 30 * np.median(steps)):
        before, after = table.index[present[steps.argmax() : steps.argmax() + 2]]
        account.caution(f"There is nothing between {before} and {after}. Is a date mistyped?")
