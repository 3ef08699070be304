"""Dates, spans and lists of them as a user types them, in any form that the reader takes."""

import calendar
import contextlib
import datetime
import re
from typing import NewType

import pandas as pd

from cyclecore.data.labels import EXCEL_EPOCH, PARTS_IN_YEAR, Label, has_year, parse
from cyclecore.errors import InputError

Date = NewType("Date", str)

_BETWEEN = re.compile(r"\s*(?:[:–—-]|\.\.+|\bto\b)\s*")
_TWO_YEARS = re.compile(r"\d{4}[^/\d]+\d{4}")


def periods_in(date: object, index: pd.PeriodIndex) -> tuple[pd.Period, pd.Period]:
    """The first and last period of the index's frequency that a date covers. Raises ValueError.

    Years and quarters are the index's own: on a fiscal year's index they are fiscal.
    """
    if isinstance(date, pd.Period):
        first = last = date
    else:
        text = str(date).strip()
        label = _label(text)
        first, last = _ends(label, index) if label else (pd.Period(text),) * 2
    if first is pd.NaT:
        raise ValueError
    return first.asfreq(index.freq, "start"), last.asfreq(index.freq, "end")


def first_day(date: object, what: str) -> datetime.date:
    """Of a date in any form, where there are no data yet to read it by."""
    try:
        first = periods_in(date, pd.period_range("2000-01-01", periods=1, freq="D"))[0]
        return datetime.date(first.year, first.month, first.day)
    except (ValueError, OverflowError):
        raise InputError(
            f"{what} must be a date like 1990, 1990Q1 or 1990-01, not {str(date)[:40]!r}."
        ) from None


def _label(text: str) -> Label | None:
    label = parse(text)
    if _TWO_YEARS.fullmatch(text):
        raise ValueError
    return label if has_year(label) else None


def _ends(label: Label, index: pd.PeriodIndex) -> tuple[pd.Period, pd.Period]:
    kind, _, anchor = index.freqstr.partition("-")
    year_end = anchor if kind in ("Q", "Y") else "DEC"
    if label.year < 100 and label.form != "serial":  # the century that is nearest the data
        middle = index[len(index) // 2].year
        label = label._replace(year=label.year + round((middle - label.year) / 100) * 100)
    form, year, part, day, _ = _settled(label, kind)
    if form in ("Y", "H", "Q"):
        if not 1 <= (part := part + (form == "Y")) <= PARTS_IN_YEAR.get(form, 1):
            raise ValueError
        size = 4 // PARTS_IN_YEAR.get(form, 1)
        first = pd.Period(year=year, quarter=(part - 1) * size + 1, freq=f"Q-{year_end}")
        return first, first + size - 1
    if form == "serial":
        start = end = EXCEL_EPOCH + datetime.timedelta(day)
    elif form == "W":
        start = end = datetime.date.fromisocalendar(year, part, 1)
    else:
        start = datetime.date(year, part, day if form == "D" else 1)
        end = start if form == "D" else start.replace(day=calendar.monthrange(year, part)[1])
    return pd.Period(start, "D"), pd.Period(end, "D")


def _settled(label: Label, kind: str) -> Label:
    """The reader settles a form from its column. Here the index's frequency does."""
    form, year, part, day, digits = label
    if form == "order":
        return _day_or_month_first(label, kind)
    if form == "decimal":
        counted = len(digits) <= 2 and 1 <= int(digits) <= (4 if kind == "Q" else 12)
        if not (counted or (kind == "Q" and len(digits) == 2 and 1 <= int(digits) <= 12)):
            months = float(f"0.{digits}") * 24  # to the start or the middle of a month
            if abs(months - round(months)) > 0.25 or (kind == "Q" and round(months) % 3):
                raise ValueError
            return Label("M", year, round(months) // 2 + 1)
        part = int(digits)
    elif form != "part":
        return label
    if part == 0 or (kind == "Y" and part == (year + 1) % 100):
        return Label("Y", year)
    if kind == "Q" and (len(digits) == 1 or digits == "kw") and part <= 4:
        return Label("Q", year, part)
    return Label("W" if kind == "W" and (part > 12 or digits == "kw") else "M", year, part, day)


def _day_or_month_first(label: Label, kind: str) -> Label:
    _, year, first, second, separator = label
    starts_a_period = kind in "YQM" and first == 1
    day_first = first > 12 or (second <= 12 and (separator == "." or starts_a_period))
    return Label("D", year, *((second, first) if day_first else (first, second)))


def _is_date(text: str, index: pd.Index) -> bool:
    """Beyond doubt. pandas would take almost any word or number for one."""
    with contextlib.suppress(ValueError, OverflowError):
        if not isinstance(index, pd.PeriodIndex):
            return bool(re.fullmatch(r"-?\d+", text))
        if label := _label(text):
            return bool(_ends(label, index))
        return str(pd.Period(text, index.freq)) == text
    return False


def split_span(span: str, index: pd.Index) -> tuple[str, str]:
    """The two ends of "2020Q2:2020Q3", "2020Q2-2020Q3" or "Jul 1976 to 1980".

    An open end is "", and a single date is both.
    """
    span = span.strip()
    if _is_date(span, index) and not span.endswith((":", "-")):  # the reader passes over these
        return span, span
    for found in _BETWEEN.finditer(span):
        ends = span[: found.start()], span[found.end() :]
        if any(ends) and all(_is_date(end, index) for end in ends if end):
            return ends
    first, colon, last = span.partition(":")
    return (first.strip(), last.strip()) if colon else (span, span)


def split_list(text: str, index: pd.Index) -> list[str]:
    """The dates or spans between commas, semicolons or, where that is plain, spaces."""

    def whole(item: str) -> bool:
        return all(_is_date(end, index) for end in split_span(item, index))

    items: list[str] = []
    for item in re.split(r"[,;\n]", text):
        joined = f"{items[-1]},{item}".strip() if items and item.strip() else ""
        if joined and whole(joined) and not (whole(items[-1]) and whole(item)):  # Jul 4, 1976
            items[-1] = joined
        elif not whole(item) and all(map(whole, item.split())):
            items += item.split()
        elif item.strip():
            items.append(item.strip())
    return items
