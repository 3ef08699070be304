"""Bytes as text: a byte-order mark, UTF-8 or UTF-16, or the code page that spells a language."""

import codecs
import re
from collections import Counter
from itertools import islice, pairwise

from cyclecore.data.east_asian import WITH_YEAR
from cyclecore.data.reading.account import Account
from cyclecore.errors import InputError

_MARKED = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WESTERN = ("äöüß", "àâçéèêëîïôùûœ", "áéíóúñü", "àèéìòù", "áâãàçéêíóôõú", "åäöé", "æøåé")
_CENTRAL = ("ąćęłńóśźż", "áčďéěíňóřšťúůýž", "áéíóöőúüű", "ăâîşţ", "áäčďéíľňóôšťúýž", "čćđšž")
_CYRILLIC, _GREEK = "абвгдеёжзийклмнопрстуфхцчшщъыьэюяіїє", "αβγδεζηθικλμνξοπρστυφχψωςάέήίόύώϊ"
CODE_PAGES = {
    "cp1252": ("Western European", _WESTERN),
    "cp1250": ("Central European", _CENTRAL),
    "iso8859-2": ("Central European, ISO", _CENTRAL),
    "cp1251": ("Cyrillic", (_CYRILLIC,)),
    "cp1253": ("Greek", (_GREEK,)),
    "cp1254": ("Turkish", ("çğıöşü",)),
    "cp1257": ("Baltic", ("ąčęėįšųūž", "āčēģīķļņšūž")),
    "cp850": ("Western European, DOS", _WESTERN),
    "cp852": ("Central European, DOS", _CENTRAL),
    "mac-roman": ("Western European, Mac", _WESTERN),
}
_SYMBOLS = "€£¥©®°§–—…’‘“”„«»\xa0"
EAST_ASIAN = {"Chinese": "gb18030", "Japanese": "cp932", "Korean": "cp949"}


def decode(content: bytes, encoding: str | None, account: Account) -> str:
    known = encoding or _declared(content)
    try:
        text = content.decode(known or "utf-8")
    except ValueError as error:
        if known:
            where = f" (byte {error.start:,})" if isinstance(error, UnicodeDecodeError) else ""
            raise InputError(
                f"The file is not valid {known}{where}; it may be cut short."
            ) from None
        text = _from_code_page(content, account)
    text = text.lstrip("\ufeff").rstrip("\0")
    if "\0" in text or len(re.findall(r"[\x01-\x08\x0e-\x19]", text[:4096])) > 8:
        raise InputError(
            "This is not a text file, a spreadsheet or a Stata file, or it is damaged. Save the "
            "data as CSV or xlsx."
        )
    return text


def _declared(content: bytes) -> str | None:
    for mark, name in _MARKED:
        if content.startswith(mark):
            return name
    head = content[:2000]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 40:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _from_code_page(content: bytes, account: Account) -> str:
    runs = list(islice(re.finditer(rb"[\x80-\xff]+", content), 2000))
    valid = sum(_decodes(run[0], "utf-8") for run in runs)
    if valid > len(runs) / 2:
        account.notes.append("The text is UTF-8 with a few stray bytes, read as Western European.")
        escaped = content.decode("utf-8", "surrogateescape")
        return re.sub("[\udc80-\udcff]", lambda byte: chr(ord(byte[0]) - 0xDC00), escaped)
    for each in (*EAST_ASIAN.values(), "cp950"):
        if _decodes(content, each) and WITH_YEAR.search(text := content.decode(each)):
            account.notes.append(f"The text is not Unicode; its dates show that it is {each}.")
            return text
    pieces = {content[max(run.start() - 1, 0) : run.end() + 1][:40] for run in runs}
    fits = {name: _fit(pieces, name) for name in CODE_PAGES}
    name = next(x for x in sorted(fits, key=lambda x: -fits[x]) if _decodes(content, x))
    problem = f"The text is not Unicode, and is read as {CODE_PAGES[name][0]} ({name})"
    rivals = {title: each for title, each in EAST_ASIAN.items() if _decodes(content, each)}
    if fits[name] < 0.9 and rivals:
        account.caution(f"{problem}, but the names may be wrong.", "encoding", rivals)
    else:
        account.notes.append(f"{problem}. If the names look wrong, give the encoding.")
    return content.decode(name)


def _decodes(content: bytes, encoding: str) -> bool:
    try:
        content.decode(encoding)
    except UnicodeDecodeError:
        return False
    return True


def _fit(pieces: set[bytes], name: str) -> float:
    """The share of the accented letters that belong to one language of this code page."""
    texts = [piece.decode(name, "replace") for piece in pieces]
    total = sum(not letter.isascii() for text in texts for letter in text)
    if name in ("cp1251", "cp1253"):  # these alphabets do not mix with Latin within a word
        texts = [text for text in texts if len(text) > 3 and not re.search("[a-zA-Z]", text)]
    letters = Counter("".join(texts).lower())
    odd_capitals = sum(a.islower() and b.isupper() for text in texts for a, b in pairwise(text))
    inner_marks = len(re.findall(r"[^\W\d][€£¥©®§…‘“”„«»][^\W\d]", " ".join(texts)))
    best = max(sum(letters[x] for x in alphabet + _SYMBOLS) for alphabet in CODE_PAGES[name][1])
    return (best - odd_capitals - inner_marks) / max(total, 1)
