"""How results show themselves in a notebook."""

import math
from abc import ABC, abstractmethod
from html import escape
from importlib.metadata import entry_points
from typing import Any

import numpy as np
import pandas as pd

from cyclecore.notices import gravest_first, severity

_NOTICE_STYLE = "margin:4px 0;padding:3px 10px;border-left:3px solid {0};background:{0}1F"
_COLOURS = {"serious": "#D55E00", "warning": "#E69F00", "minor": "#808C9B"}


class Displayed(ABC):
    """Something with a table to print, and a chart."""

    @abstractmethod
    def _heading(self) -> str: ...

    @abstractmethod
    def _table(self) -> pd.DataFrame: ...

    def plot(self, *args: Any, **options: Any) -> Any:
        """A matplotlib figure, which a notebook keeps showing without a kernel.

        A result takes a component's name or several, `series` and `level`. All take `recessions`,
        `figsize` and `ax`.
        """
        return entry_points(group="cyclecore.plotting")["default"].load()(self, *args, **options)

    def __repr__(self) -> str:
        notes = map(as_note, gravest_first(getattr(self, "notices", ())))
        return "\n".join([self._heading(), self._table().to_string(), *notes])

    def _repr_html_(self) -> str:
        notices = "".join(
            f'<div style="{_NOTICE_STYLE.format(_COLOURS[severity(x)])}">{escape(x)}</div>'
            for x in gravest_first(getattr(self, "notices", ()))
        )
        body = f"<b>{escape(self._heading())}</b>{html_table(self._table())}{notices}"
        return f'<div class="tex2jax_ignore mathjax_ignore">{body}</div>'


def as_note(notice: str) -> str:
    """For a terminal."""
    return f"Note{' (serious)' * (severity(notice) == 'serious')}: {notice}"


def _cell(value: object) -> str:
    if isinstance(value, float | np.floating):
        large = 100 <= abs(float(value)) < 1e12
        shown = f"{value:,.2f}".removesuffix(".00") if large else f"{value:z.4g}"
        return "–" if math.isnan(value) else shown.replace("-", "−")
    return "–" if value is None or value is pd.NaT else escape(str(value))


def html_table(table: pd.DataFrame) -> str:
    """With its text escaped, and its numbers rounded for reading."""
    levels = table.index.nlevels
    names = [name or "" for name in table.index.names]
    head = "".join(f"<th>{_cell(name)}</th>" for name in [*names, *table.columns])
    rows = "".join(
        f"<tr>{''.join(f'<th>{_cell(x)}</th>' for x in (label if levels > 1 else [label]))}"
        f"{''.join(f'<td>{_cell(x)}</td>' for x in values)}</tr>"
        for label, *values in table.itertuples(name=None)
    )
    return f"<table><thead><tr>{head}</tr></thead><tbody>{rows}</tbody></table>"
