"""The tables in a page's HTML, read back with their numbers as rounded on the screen."""

import re
from dataclasses import dataclass, field
from html.parser import HTMLParser

import pandas as pd

_NUMBER = re.compile(r"[−-]?(\d+|\d{1,3}(,\d{3})+)(\.\d+)?(e[−+-]?\d+)?")


@dataclass
class _Table:
    caption: str = ""
    rows: list[list[str]] = field(default_factory=list)


class _Parser(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.tables: list[_Table] = []
        self._words = ""

    def handle_starttag(self, tag: str, attrs: object) -> None:
        if tag == "table":
            self.tables.append(_Table())
        elif tag == "tr":
            self.tables[-1].rows.append([])
        elif tag in ("caption", "th", "td"):
            self._words = ""

    def handle_data(self, data: str) -> None:
        self._words += data

    def handle_endtag(self, tag: str) -> None:
        if tag == "caption":
            self.tables[-1].caption = self._words
        elif tag in ("th", "td"):
            self.tables[-1].rows[-1].append(self._words)


def _value(words: str) -> float | str | None:
    if _NUMBER.fullmatch(words):
        return float(words.replace("−", "-").replace(",", ""))
    return None if words == "–" else words


def tables_in(markup: str) -> list[tuple[str, pd.DataFrame]]:
    """Each with its caption. The first row and the first column stay text."""
    parser, found = _Parser(), []
    parser.feed(markup)
    for table in parser.tables:
        head, *rows = table.rows
        labels = pd.Index([row[0] for row in rows], name=head[0] or "item")
        values = [list(map(_value, row[1:])) for row in rows]
        found.append((table.caption, pd.DataFrame(values, labels, head[1:], dtype=object)))
    return found
