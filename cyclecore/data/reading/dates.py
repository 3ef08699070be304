"""A column of labels as periods: day or month first, the century, and the frequency."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from cyclecore.data.labels import EXCEL_EPOCH, PARTS_IN_YEAR, YEARS, Label, has_year
from cyclecore.data.reading.grid import Vector

FINEST_FIRST = "DWMQHY"
_PART_NAMES = {"H": "half-years", "Q": "quarters"}
_EPOCH = datetime.date(1970, 1, 1).toordinal()
_YEARS_AHEAD = 10  # a two-digit year may be a forecast up to this far on

Labels = Sequence[Label | None]


@dataclass(frozen=True, eq=False)
class Dates:
    frequencies: Vector  # a letter for each entry, or "" where it is no date
    ordinals: Vector  # as pandas counts periods
    notes: list[str] = field(default_factory=list)
    doubtful: int | None = None  # an entry that reads both day first and month first

    @property
    def present(self) -> Vector:
        return np.asarray(self.frequencies != "")

    def take(self, which: Vector) -> "Dates":
        """Spread distinct dates over the rows that have them."""
        doubtful = None if self.doubtful is None else int(np.argmax(which == self.doubtful))
        return Dates(self.frequencies[which], self.ordinals[which], self.notes, doubtful)

    def counts(self) -> dict[str, int]:
        """The number of different dates at each frequency."""
        found = {f: len(pd.unique(self.ordinals[self.frequencies == f])) for f in FINEST_FIRST}
        return {frequency: count for frequency, count in found.items() if count}

    def orderliness(self) -> float:
        """The share of moves from one date to the next that are a usual step, either way."""
        counts = self.counts()
        main = max(counts, key=counts.__getitem__, default="")
        steps = np.diff(self.ordinals[self.frequencies == main])
        steps = steps[steps != 0]
        if not steps.size:
            return 0.0
        sizes, times = np.unique(steps, return_counts=True)
        usual = sizes[times.argmax()]
        ratios = steps / usual
        return float(np.mean((ratios >= 1) & (ratios <= (5 if main == "D" else 1))))


def periods(ordinals: Vector, frequency: str) -> pd.PeriodIndex:
    return pd.PeriodIndex.from_ordinals(ordinals, freq=frequency)


def resolve(labels: Labels, dayfirst: bool | None, part: str | None = None) -> Dates:
    """`labels` are a column's distinct ones, in order. `part` is what bare numbers count."""
    notes: list[str] = []
    labels = [x if has_year(x) else None for x in labels]
    labels = _settle_parts(_settle_decimals(_settle_stretches(labels, notes), notes), part, notes)
    if not any(x and x.form == "order" for x in labels):
        return _as_dates(labels, notes)
    readings = {first: _as_dates(_in_order(labels, first), list(notes)) for first in (True, False)}
    if dayfirst is not None:
        return readings[dayfirst]
    return _likelier(labels, readings)


def _settle_stretches(labels: Labels, notes: list[str]) -> Labels:
    """Among days, 2015.1/4 is a day. And 2015/1/4 is a quarter if no year goes beyond 4/4."""
    days = [x for x in labels if x and x.form == "D"]
    stretches = {x for x in labels if x and x.form in "YHQ" and x.day}
    if len(days) > len(stretches) > 0:
        return [
            Label("D", x.year, int(x.digits), x.day) if x and x in stretches else x for x in labels
        ]
    if len(days) > 4 and {(x.part, x.day) for x in days} == {(n, 4) for n in (1, 2, 3, 4)}:
        notes.append("1/4 to 4/4 are read as quarters.")
        return [Label("Q", x.year, x.part) if x and x.form == "D" else x for x in labels]
    return labels


def _settle_decimals(labels: Labels, notes: list[str]) -> Labels:
    """1990.1 may be a quarter, January or October; 1990.25 is the second quarter."""
    written = {x.digits for x in labels if x and x.form == "decimal"}
    if not written:
        return labels
    if not any(map(int, written)):
        return [Label("Y", x.year) if x and x.form == "decimal" else x for x in labels]
    # A spreadsheet drops the last zero of 1990.10, but keeps the first of 1990.01.
    padded = any(digits.startswith("0") for digits in written)
    parts = {digits: digits.ljust(2, "0") if padded else digits for digits in written}
    counted = [part for part in parts.values() if len(part) <= 2 and 1 <= int(part) <= 12]
    if len(counted) >= 0.75 * len(parts):
        return [
            x._replace(form="part", part=int(parts[x.digits]), digits=parts[x.digits])
            if x and x.form == "decimal"
            else x
            for x in labels
        ]
    fractions = np.array([float("." + digits) for digits in written])
    for form, offset in (("Q", 0.0), ("M", 0.0), ("Q", 0.5), ("M", 0.5)):
        places = fractions * PARTS_IN_YEAR[form] - offset
        if np.abs(places - places.round()).max() < 0.01 * PARTS_IN_YEAR[form]:
            notes.append("The dates are years with fractions.")
            return [_from_fraction(x, form, offset) for x in labels]
    return [None] * len(labels)


def _from_fraction(label: Label | None, form: str, offset: float) -> Label | None:
    if label is None or label.form not in ("decimal", "Y"):
        return label
    place = float("0." + label.digits) * PARTS_IN_YEAR[form] - offset
    return Label(form, label.year, round(place) + 1)


def _settle_parts(labels: Labels, form: str | None, notes: list[str]) -> Labels:
    """The number beside a year counts quarters, months or weeks, or ends a financial year."""
    open_ones = [x for x in labels if x and x.form == "part"]
    if not open_ones:
        return labels
    years, parts = {x.year for x in open_ones}, {x.part for x in open_ones if x.part}
    if not form and len(years) > 1 and all(x.part == (x.year + 1) % 100 for x in open_ones):
        notes.append("Financial years are dated by the year in which they start.")
        return [Label("Y", x.year) if x and x.form == "part" else x for x in labels]
    if not form:
        short = all(len(x.digits) == 1 or x.digits == "kw" for x in open_ones)
        repeated = len(years) > 1 and len(open_ones) > 2 * len(years)
        beyond = {n: np.mean([x.part > n for x in open_ones]) for n in (4, 12)}
        form = "W" if beyond[12] > 0.5 else "M"
        if (short or repeated) and beyond[4] < 0.05:
            form = "H" if parts == {1, 2} and len(years) > 2 else "Q"
            notes.append(f"The numbers beside the years count {_PART_NAMES[form]}.")
    return [
        (Label(form, x.year, x.part) if x.part else Label("Y", x.year))
        if x and x.form == "part"
        else x
        for x in labels
    ]


def _in_order(labels: Labels, dayfirst: bool) -> Labels:
    return [
        Label("D", x.year, *((x.day, x.part) if dayfirst else (x.part, x.day)))
        if x and x.form == "order"
        else x
        for x in labels
    ]


def _likelier(labels: Labels, readings: dict[bool, Dates]) -> Dates:
    """The order that makes every date valid, or the only one that spaces them evenly."""
    open_ones = [(i, x) for i, x in enumerate(labels) if x and x.form == "order"]
    valid = {first: int(dates.present.sum()) for first, dates in readings.items()}
    if all(x.year < 100 for _, x in open_ones) and len(open_ones) > 12:
        turned = [x and Label("D", x.part, x.day, x.year) for x in labels]
        dates = _as_dates(turned, ["The dates are read as year, month, day."])
        rivals = max(each.orderliness() for each in readings.values())
        if dates.present.sum() >= max(valid.values()) and dates.orderliness() > rivals + 0.02:
            return dates
    if valid[True] != valid[False]:
        first = valid[True] > valid[False]
    elif np.array_equal(readings[True].ordinals, readings[False].ordinals):
        return readings[True]
    elif all(x.digits == "." for _, x in open_ones):  # nobody puts the month first with dots
        first = True
    else:
        daily = {first: "D" in dates.counts() for first, dates in readings.items()}
        if daily[True] == daily[False] or len({x.year for _, x in open_ones}) == 1:
            entry = next((i for i, x in open_ones if x.part != x.day), open_ones[0][0])
            return replace(readings[True], doubtful=entry)
        first = daily[False]
    readings[first].notes.append(f"The dates have the {'day' if first else 'month'} first.")
    return readings[first]


def _with_centuries(labels: Labels, notes: list[str]) -> Labels:
    """Two-digit years run on without a jump, and end no later than a forecast would."""
    short = [i for i, x in enumerate(labels) if x and x.year < 100 and x.form != "serial"]
    if not short:
        return labels
    years = np.array([labels[i].year for i in short])  # type: ignore[union-attr]
    steps = (np.diff(years) + 50) % 100 - 50
    latest = datetime.date.today().year + _YEARS_AHEAD
    if (steps >= 0).all() or (steps <= 0).all():
        years = years[0] + np.concatenate([[0], steps.cumsum()])
        years += (latest - years.max()) // 100 * 100
    else:
        years += (latest - years) // 100 * 100
    notes.append(f"Two-digit years are read as {years.min()} to {years.max()}.")
    full = dict(zip(short, years.tolist(), strict=True))
    return [x._replace(year=full[i]) if x and i in full else x for i, x in enumerate(labels)]


def _as_dates(labels: Labels, notes: list[str]) -> Dates:
    counted = [_counted(x) if x else ("", 0) for x in _with_centuries(labels, notes)]
    frequencies = np.array([frequency for frequency, _ in counted], "U1")
    ordinals = np.array([ordinal for _, ordinal in counted], np.int64)
    weeks = frequencies == "W"
    ordinals[weeks] = periods(ordinals[weeks], "D").asfreq("W").asi8
    dates = Dates(frequencies, ordinals, notes)
    _coarsen(dates)
    return dates


def _counted(label: Label) -> tuple[str, int]:
    """A frequency and an ordinal. A week is given as its Monday."""
    form, year, part, day, _ = label
    try:
        if form == "serial":
            return "D", EXCEL_EPOCH.toordinal() + day - _EPOCH
        if year not in YEARS:
            return "", 0
        if form == "D":
            return form, datetime.date(year, part, day).toordinal() - _EPOCH
        if form == "W":
            return form, datetime.date.fromisocalendar(year, part, 1).toordinal() - _EPOCH
    except ValueError:
        return "", 0
    if form == "Y":
        return form, year - 1970
    count = PARTS_IN_YEAR[form]
    return (form, (year - 1970) * count + part - 1) if 1 <= part <= count else ("", 0)


def _coarsen(dates: Dates) -> None:
    """Days or months that stand for longer periods become those periods, in place."""
    for written in "DM":
        counts, chosen = dates.counts(), dates.frequencies == written
        if written not in counts or (written == "M" and (counts["M"] < 3 or len(counts) > 1)):
            continue
        given = periods(dates.ordinals[chosen], written)
        main = max(counts, key=counts.__getitem__)
        few = counts[written] < 3 and main not in (written, "H")
        meant = main if few else _spacing(given.unique().sort_values())
        dates.frequencies[chosen], dates.ordinals[chosen] = meant, given.asfreq(meant).asi8


def _spacing(distinct: pd.PeriodIndex) -> str:
    days, months = np.diff(distinct.asfreq("D").asi8), np.diff(distinct.asfreq("M").asi8)
    if not days.size:
        return "D"
    # A few dates that share a month with another are duplicates, and do not make the data daily.
    if ((months > 0).all() and days.min() > 14) or np.mean(days >= 28) >= 0.85:
        steps = months[months > 0]
        return "Y" if not (steps % 12).any() else "Q" if not (steps % 3).any() else "M"
    apart = (np.diff(distinct.asfreq("W").asi8) > 0).all()
    return "W" if apart and np.median(days) >= 7 else "D"
