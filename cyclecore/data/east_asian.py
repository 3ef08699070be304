"""Chinese, Japanese and Korean dates, rewritten with Western digits and marks."""

import re
import unicodedata

_DIGITS = str.maketrans("〇零一二三四五六七八九元", "001234567891")
# The year before each era's first.
_ERAS = {"昭和": 1925, "平成": 1988, "令和": 2018, "民國": 1911, "民国": 1911}
_MARKS = {
    "上半年|上半期|上期|상반기": " 1 h",
    "下半年|下半期|下期|하반기": " 2 h",
    "四半期|季度|季|분기": " q",
    "月份|月期|月末|月|월": " m ",
    "年度|年|년|第|제|日|일": " ",
}
_ANY_MARK = re.compile("|".join(_MARKS))
_NUMBER = re.compile("(?:[二三]?十)?[〇零一二三四五六七八九元]+(?!半期)|[二三]?十")
WITH_YEAR = re.compile(r"\d\s?[年년]")


def in_western_form(text: str) -> str:
    """2015年第一季度 becomes "2015 1 q". Other text is left as it is."""
    if not _ANY_MARK.search(text):
        return text
    text = _NUMBER.sub(_in_digits, unicodedata.normalize("NFKC", text))
    text = re.sub(rf"({'|'.join(_ERAS)})\s*(\d+)", lambda x: str(_ERAS[x[1]] + int(x[2])), text)
    for marks, western in _MARKS.items():
        text = re.sub(marks, western, text)
    return text.strip()


def _in_digits(number: re.Match[str]) -> str:
    tens, ten, units = number[0].translate(_DIGITS).rpartition("十")
    return (tens or "1") + (units or "0") if ten else units
