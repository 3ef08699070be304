"""How results show themselves in a notebook."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from html import escape
from importlib.metadata import entry_points
from typing import Any

import numpy as np
import pandas as pd

from cyclecore.charts.drawing import Drawing, Rows, with_recessions
from cyclecore.errors import InputError, probability
from cyclecore.notices import gravest_first, severity

_NOTICE_STYLE = "margin:4px 0;padding:3px 10px;border-left:3px solid {0};background:{0}1F"
_COLOURS = {"serious": "#D55E00", "warning": "#E69F00", "minor": "#808C9B"}


def renderer(name: str) -> Any:
    """One of the app's package, which the library may not import."""
    return entry_points(group="cyclecore.plotting")[name].load()


class Displayed(ABC):
    """Something with a table to print, and a chart."""

    @abstractmethod
    def _heading(self) -> str: ...

    @abstractmethod
    def _table(self) -> pd.DataFrame: ...

    @property
    def unconverged(self) -> bool:
        """Whether it, or any fit that it sets side by side, failed to converge."""
        return False

    def _charts(self) -> Rows:
        raise InputError(f"There is no chart for a {type(self).__name__}.")

    def charts(self, component: Any = None, series: str | None = None, level: float = 0.9) -> Rows:
        """What `plot`, `view` and reports draw."""
        if (component, series, probability("level", level)) != (None, None, 0.9):
            raise InputError(
                f"A {type(self).__name__}'s chart takes no component, series or level."
            )
        return self._charts()

    def _main_chart(self, rows: Rows, series: str | None, level: float) -> Drawing:
        return rows[0][0]

    def plot(self, *args: Any, **options: Any) -> Any:
        """A matplotlib figure, which a notebook keeps showing without a kernel.

        Parameters
        ----------
        *args, **options
            For a result, a component's name or several, `series` and `level`. For all,
            `recessions`, `figsize`, and `ax` for your own axes.

        Returns
        -------
        Figure
            Restyle it through `.axes`, and write it with `.savefig(path)`.

        Examples
        --------
        >>> y = cc.log100(cc.example("us_gdp")["real_gdp"])[:"2019Q4"]
        >>> len(cc.hp(y).plot(recessions=True).axes)
        2
        """
        return renderer("default")(self, *args, **options)

    def view(
        self,
        component: str | Sequence[str] | None = None,
        *,
        series: str | None = None,
        level: float = 0.9,
        recessions: bool = False,
        whole: bool = False,
    ) -> Any:
        """An interactive HoloViews chart, which renders with Bokeh or matplotlib.

        Overlay charts with `*`, and lay them out with `+`.

        Parameters
        ----------
        component
            One name or several; by default the main chart, which for a result is its cycle.
        series
            Which of several series to show.
        level
            The probability within the band.
        recessions
            Shade US recessions.
        whole
            Give every chart that `plot` draws.

        Returns
        -------
        Overlay or Layout
            For one chart, or for several.

        Examples
        --------
        >>> y = cc.log100(cc.example("us_gdp")["real_gdp"])[:"2019Q4"]
        >>> both = cc.hp(y).view() * cc.hamilton(y).view()
        >>> len(both + cc.hp(y).view("trend"))
        2
        """
        rows = self.charts(component, series, level)
        if component is None and not whole:
            rows = [[self._main_chart(rows, series, level)]]
        rows = [list(map(with_recessions, row)) for row in rows] if recessions else rows
        return renderer("view")(rows, "Not converged." * self.unconverged)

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
