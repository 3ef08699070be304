"""One cell as a date, or as much of a date as it shows without the rest of its column."""

import datetime
import re
from typing import NamedTuple

from cyclecore.data import words
from cyclecore.data.east_asian import in_western_form

NO_YEAR = -1
YEARS = range(1000, 2300)
PARTS_IN_YEAR = {"H": 2, "Q": 4, "M": 12, "W": 53}
EXCEL_EPOCH = datetime.date(1899, 12, 30)
SERIALS = range(367, 73_051)  # Excel's day numbers for 1901 to 2099


class Label(NamedTuple):
    """`form` is a frequency (Y, H, Q, M, W, D) or something that the column must settle:

    "part"      a year and a number, as in 1990:1; `digits` holds the number as written
    "decimal"   1990.1 or 1990.25; `digits` holds what follows the point
    "order"     1/2/1990, with `part` and `day` in the order written; `digits` is the separator
    "serial"    a count of days in `day`
    A year under 100 was written with two digits. A part of a year that could also be a day, such as
    2015.1/4 or 2015/1-3, has that day in `day` and its month in `digits`.
    """

    form: str
    year: int
    part: int = 0
    day: int = 0
    digits: str = ""


_FOOTNOTE = re.compile(r"\s*(?:[*†¹²³⁴⁵⁶⁷⁸⁹⁾]+|\[[^\]]*\]|\([^\d)]*\)|(?<=\s)\(?\d\))$")
_CLOCK = re.compile(
    r"(?:(?<=\d)t|,?\s+)\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)?\s*(?:[ap]m)?\s*(?:z|utc|gmt|ces?t|uhr)?"
    r"\s*(?:[-+]\d\d:?(?:\d\d)?)?$"
)
_SHAPE = re.compile(r"\w[\w\s.,:/()'’°–-]*")
_TOKEN = re.compile(r"[0-9]+|[^\W0-9_]+")
_DECIMAL = re.compile(r"([0-9]{4,8})[.,]([0-9]+)")
_PLAIN_NUMBER = re.compile(r"-?[0-9]{1,3}\.(?:[0-9]{1,3}|[0-9]{5,})").fullmatch  # holds no year
_FRACTION = re.compile(r"(?:([0-9]{4})[.\s-]+)?([1-4])/([24])\s*[qh]?")
_MONTHS_FROM_TO = re.compile(r"(?:([0-9]{4})[./\s]+)?([0-9]{1,2})\s*[-–~〜]\s*([0-9]{1,2})\s*[.m]?")


def parse(text: str) -> Label | None:
    if not 0 < len(text) <= 48 or _PLAIN_NUMBER(text):
        return None
    text = _FOOTNOTE.sub("", text.lstrip("'"))
    text = _CLOCK.sub("", words.folded(text if text.isascii() else in_western_form(text)))
    text = re.sub(r"^x(?=\d{4})", "", text)  # R's prefix for a heading that starts with a digit
    if decimal := _DECIMAL.fullmatch(text):
        whole, digits = decimal.groups()
        if len(whole) == 4 and int(whole) in YEARS:
            return Label("decimal", int(whole), digits=digits)
        if not int(digits):
            return _from_digits(whole)
        return Label("serial", 0, day=int(whole)) if int(whole) in SERIALS else None
    if stretch := _as_stretch(text):
        return stretch
    if not _SHAPE.fullmatch(text):
        return None
    numbers, months, marks = [], [], []
    for token in _TOKEN.findall(text):
        if "0" <= token[0] <= "9":
            numbers.append(token)
        elif token in words.NUMERALS:
            numbers.append(str(words.NUMERALS[token]))
        elif token in words.PART_MARKS:
            marks.append(token)
        elif token in words.MONTHS:
            months.append(words.MONTHS[token])
        elif token not in words.FILLERS:
            return None
    if months:
        return None if set(marks) - {"mon"} else _with_month_name(months, numbers)
    if len(numbers) == 3 and set(marks) <= {"m", "mon"}:
        return _from_three(numbers, "." if "." in text else "/")
    if marks:
        return _with_mark(marks[0], numbers) if len(marks) == 1 else None
    if len(numbers) == 1:
        return _from_digits(numbers[0])
    return _from_two(*numbers) if len(numbers) == 2 else None


def has_year(label: Label | None) -> bool:
    return label is not None and label.year != NO_YEAR


def parse_part(text: str) -> Label | None:
    """A month, a quarter or a small number that stands without its year."""
    label = parse(text)
    return None if has_year(label) else label


def name_and_date(text: str) -> tuple[str, str] | None:
    """Of a heading such as "GDP 2015Q1", "pop_2015" or "2015 exports"."""
    if len(text) > 120 or not re.search(r"[0-9]{4}", text):
        return None
    text = text.replace("_", " ")
    cuts = [token.start() for token in _TOKEN.finditer(text)][1:]
    ends, starts = (
        [(text[:n], text[n:]) for n in cuts],
        [(text[n:], text[:n]) for n in cuts[::-1]],
    )
    for pairs in (ends, starts):
        pairs = [(name.strip(" ,.:;-(/"), date.strip(" ,.:;-()/")) for name, date in pairs]
        dated = [(pair, label) for pair in pairs if has_year(label := parse(pair[1]))]
        # The fullest date, but with no word that only might belong to it.
        pair = next((pair for pair, label in dated[::-1] if label == dated[0][1]), None)
        if pair and re.search(r"[^\W\d]", pair[0]):
            return pair
    return None


def _year(digits: str) -> int | None:
    return int(digits) if len(digits) == 2 or _is_year(digits) else None


def _is_year(digits: str) -> bool:
    return len(digits) == 4 and int(digits) in YEARS


def _as_stretch(text: str) -> Label | None:
    """The first of four parts, as in 2015.1/4; or months 1 to 3, as in 2015/1-3."""
    found = _FRACTION.fullmatch(text) or _MONTHS_FROM_TO.fullmatch(text)
    if not found or (found[1] and not _is_year(found[1])):
        return None
    year, first, second = int(found[1] or NO_YEAR), int(found[2]), int(found[3])
    months, before = (second - first) % 12 + 1, first - 1
    if found.re is _FRACTION:
        months, before = 12 // second, (first - 1) * 12 // second
    form = {3: "Q", 6: "H", 12: "Y"}.get(months)
    if form is None or not (0 <= before < 12 and 0 < second <= 12):
        return None
    if year == NO_YEAR if form == "Y" else before % months:
        return None
    return Label(form, year, 0 if form == "Y" else before // months + 1, second, str(first))


def _from_digits(digits: str) -> Label | None:
    if _is_year(digits):
        return Label("Y", int(digits))
    if len(digits) <= 2:
        return Label("part", NO_YEAR, int(digits), digits=digits)
    if len(digits) == 8 and _is_year(digits[:4]) and int(digits[4:6]) <= 12:
        return Label("D", int(digits[:4]), int(digits[4:6]), int(digits[6:]))
    if len(digits) in (5, 6) and _is_year(digits[:4]):
        return Label("part", int(digits[:4]), int(digits[4:]), digits=digits[4:])
    return Label("serial", 0, day=int(digits)) if int(digits) in SERIALS else None


def _from_two(first: str, second: str) -> Label | None:
    if _is_year(first) and _is_year(second):  # a financial year
        return Label("Y", int(first)) if int(second) == int(first) + 1 else None
    year, part = (first, second) if _is_year(first) else (second, first)
    if not _is_year(year) or len(part) > 2:
        return None
    return Label("part", int(year), int(part), digits=part) if int(part) or part == "00" else None


def _from_three(numbers: list[str], separator: str) -> Label | None:
    first, second, third = numbers
    if len(second) > 2:
        return None
    if _is_year(first) and len(third) <= 2:
        return Label("D", int(first), int(second), int(third))
    year = _year(third)
    if year is None or len(first) > 2:
        return None
    return Label("order", year, int(first), int(second), separator)


def _with_month_name(months: list[int], numbers: list[str]) -> Label | None:
    form, part = "M", months[0]
    if len(months) > 1:
        if months != [part, part + 2] or part % 3 != 1 or len(numbers) > 1:
            return None
        form, part = "Q", part // 3 + 1
    if not numbers:
        return Label(form, NO_YEAR, part, digits="name")
    *days, last = numbers[::-1] if _is_year(numbers[0]) else numbers
    year = _year(last)
    if year is None or len(days) > 1 or any(len(day) > 2 for day in days):
        return None
    return Label("D", year, part, int(days[0])) if days else Label(form, year, part)


def _with_mark(mark: str, numbers: list[str]) -> Label | None:
    form = words.PART_MARKS[mark]
    if len(numbers) == 1 and len(numbers[0]) <= 2:
        year, part = NO_YEAR, numbers[0]
    elif len(numbers) == 2:
        first, second = numbers if len(numbers[0]) >= len(numbers[1]) else numbers[::-1]
        if _year(first) is None or len(second) > 2:
            return None
        year, part = int(first), second
    else:
        return None
    if mark == "kw":  # a Polish or Dutch quarter, or a German week
        return Label("part", year, int(part), digits="kw")
    if (mark, part) in (("m", "13"), ("q", "05")):  # the BLS's codes for a year's average
        return Label("Y", year)
    return Label(form, year, int(part)) if 1 <= int(part) <= PARTS_IN_YEAR[form] else None
