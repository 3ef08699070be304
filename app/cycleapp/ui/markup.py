"""HTML that remembers what it was made from, so that an export takes values and reads no markup."""

from collections.abc import Iterable
from typing import NamedTuple, TypeVar

import pandas as pd

from cyclecore.charts.drawing import Key


class Table(NamedTuple):
    values: pd.DataFrame
    caption: str
    stale: bool = False


class Words(NamedTuple):
    text: str
    quiet: bool


class Caption(NamedTuple):
    """A control's label, and the value that it shows."""

    label: str
    value: str


Part = Table | Words | Caption | Key
P = TypeVar("P", Table, Words, Caption, Key)


class Html(str):
    parts: tuple[Part, ...]

    def __new__(cls, markup: str = "", *parts: Part) -> "Html":
        made = super().__new__(cls, markup)
        made.parts = parts
        return made

    def __add__(self, other: str) -> "Html":
        return joined([self, other])

    def __radd__(self, other: str) -> "Html":
        return joined([other, self])


def parts_of(markup: object, kind: type[P]) -> list[P]:
    return [x for x in markup.parts if isinstance(x, kind)] if isinstance(markup, Html) else []


def joined(pieces: Iterable[str]) -> Html:
    pieces = list(pieces)
    return Html(
        "".join(pieces), *(x for each in pieces if isinstance(each, Html) for x in each.parts)
    )


def boxed(attributes: str, content: str) -> Html:
    return joined([f"<div {attributes}>", content, "</div>"])


def faded(content: str) -> Html:
    """What belongs to an earlier question."""
    box = boxed('class="stale"', content)
    return Html(box, *(x._replace(stale=True) if isinstance(x, Table) else x for x in box.parts))
