"""What one cell holds: nothing, a mark for missing, a number or text."""

import re
from math import isfinite, nan

EMPTY, MISSING, NUMBER, TEXT = range(4)
DASHES = ("-", "–", "—", "−")

_MISSING = re.compile(
    r"[.…:*?/_x–—−-]+|:\s*(?:[a-z]{1,3}\s*)?@?[a-z]{1,3}|:\s*\([a-z]+\)|\.[a-z]|\((?:na|d|x|s|nm|\.+|-|:)\)|\[[a-z]\]"
    r"|<?n[./ ]?[adv]\.?>?|n\.?[cs]\.?|nan|nat|null|none|nil|missing|[kb]\.? ?[ad]\.?|s\.?o\.?"
    r"|#[a-z/0 .]+[!?]?|not available|no data",
    re.IGNORECASE,
)
# Letters that could mean thousands, millions or billions are not flags.
_FLAG = re.compile(
    r"(?:(?:\s+[a-z]{1,3})?\s*@[A-Za-z]{1,3}|\s+(?![bm]n$)[bcdefimnprsuvxz]{1,3}|\s*[eprfEPRF]|\s*[(\[][^\W\d]{1,4}\.?[)\]]"
    r"|\s*[*†‡¹²³⁴⁵⁶⁷⁸⁹⁾]+|\s+\(?\d\))$"
)
_UNIT = re.compile(r"^(?P<sign>[-+(]?)[$€£¥]\s*|\s*[%$€£¥](?P<close>\)?)$")
_PLAIN = str.maketrans("−–‐‑\xa0\u202f\u2009’", "----   '")
_FULL_WIDTH = str.maketrans("０１２３４５６７８９．，－", "0123456789.,-")
_SIMPLE = re.compile(r"-?[0-9]{1,30}(?:\.([0-9]+))?").fullmatch


def _pattern(point: str, group: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}([{group} '])\d{{3}}(?:\1\d{{3}})*"
    digits = rf"(?:(?:{grouped}|\d+)(?:[{point}]\d*)?|[{point}]\d+)"
    return re.compile(rf"[-+]? ?{digits}(?:[eE][-+]?\d+)?", re.ASCII)


_WITH_POINT, _WITH_COMMA = _pattern(".", ","), _pattern(",", ".")
_FROM_POINT, _FROM_COMMA = str.maketrans("", "", ", '"), str.maketrans(",", ".", ". '")


def classify(text: str) -> tuple[int, float, float]:
    """The kind of a stripped cell, and its value with a decimal point and with a decimal comma."""
    simple = _SIMPLE(text)
    if simple and len(simple[1] or "") != 3:
        value = float(text)
        return NUMBER, value, nan if simple[1] else value
    if not text:
        return EMPTY, nan, nan
    if len(text) > 60:
        return TEXT, nan, nan
    if text[0].isalpha():
        return MISSING if _MISSING.fullmatch(text) else TEXT, nan, nan
    values = _values(text)
    if values is None:
        if _MISSING.fullmatch(text):
            return MISSING, nan, nan
        values = _values(_undecorated(text))
    return (NUMBER, *values) if values else (TEXT, nan, nan)


def _undecorated(text: str) -> str:
    text = _UNIT.sub(r"\g<sign>\g<close>", _FLAG.sub("", text.translate(_PLAIN).lstrip("'")))
    text = text.translate(_FULL_WIDTH)
    if text.startswith("(") and text.endswith(")"):
        return "-" + text[1:-1]
    return "-" + text[:-1] if text.endswith("-") else text


def _values(text: str) -> tuple[float, float] | None:
    point = float(text.translate(_FROM_POINT)) if _WITH_POINT.fullmatch(text) else nan
    comma = float(text.translate(_FROM_COMMA)) if _WITH_COMMA.fullmatch(text) else nan
    return (point, comma) if isfinite(point) or isfinite(comma) else None
