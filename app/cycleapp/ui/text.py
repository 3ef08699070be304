"""Words and tables on the page. Everything that passes through here is escaped."""

import math
from collections.abc import Iterable, Sequence
from html import escape
from pathlib import Path
from typing import Any

import pandas as pd
import param

from cycleapp import internals
from cycleapp.ui.advice import on_a_page
from cycleapp.ui.markup import Caption, Html, Table, Words, boxed, joined
from cyclecore.charts.drawing import Key, Kind
from cyclecore.notices import gravest_first, severity
from cyclecore.results.result import Reading

_STYLE = Path(__file__).with_name("text.css").read_text(encoding="utf-8")
NOTICE_CLASSES = {"serious": "notice serious", "warning": "notice", "minor": "notice minor"}
_KEY_KINDS: dict[str, Kind] = {"line": "line", "segment": "segments", "scatter": "dots"}
_COMPACT = """
th, td { padding: 2px 6px; white-space: nowrap; } table { font-size: 12px; }
thead th { position: sticky; top: 0; opacity: 1; background: light-dark(#fff, #181d22); }
"""


class _Announced(internals.QuickHtml):
    html_attributes = param.Dict(default={"aria-live": "polite"})  # Bokeh's; Panel lacks it


def pane(html: str = "", *, announced: bool = False, **layout: Any) -> Any:
    """With `announced`, a screen reader says what it changes to."""
    layout = {"sizing_mode": "stretch_width", "margin": (0, 10)} | layout
    kind = _Announced if announced else internals.QuickHtml
    return kind(html, stylesheets=[_STYLE], disable_math=True, **layout)


def squeezed(pixels: int) -> str:
    """A height that gives way to an open drawer. page.js sets the share."""
    return f"round({pixels}px * var(--room, 1), 1px)"


def table_pane(height: int, **layout: Any) -> Any:
    """For compact tables, which scroll under their headings rather than outgrow the page."""
    styles = {"overflow": "auto", "min-width": "0", "max-height": squeezed(height)}
    made = pane(styles=styles, **layout)
    made.stylesheets = [*made.stylesheets, _COMPACT]
    return made


def number(value: float, digits: int = 3) -> str:
    if not math.isfinite(value):
        return "–" if math.isnan(value) else "∞" if value > 0 else "−∞"
    large = 10**digits <= abs(value) + 0.5 < 1e9
    return (f"{value:,.0f}" if large else f"{value:.{digits}g}").replace("-", "−")


def quiet(words: str) -> str:
    return Html(f'<div class="quiet">{escape(words)}</div>', Words(words, quiet=True))


def quiet_lines(lines: Iterable[str]) -> str:
    return joined(map(quiet, lines))


def headline(words: str, tag: str = "") -> str:
    badge = f'<span class="tag">{escape(tag)}</span>' if tag else ""
    return f'<div role="status"><span class="headline">{escape(words)}</span>{badge}</div>'


def caption(label: str, value: str, help: str) -> str:
    mark = f'<span class="help" role="note" tabindex="0" title="{escape(help)}">?</span>'
    shown = f"{mark}{escape(label)}{label and ':'} <b>{escape(value)}</b>"
    return Html(shown, Caption(label, value)) if label else shown


def progress(share: float) -> str:
    percent = round(100 * share)
    bar = f'<div style="width:{percent}%"></div>'
    return f'<div class="progress" role="progressbar" aria-valuenow="{percent}">{bar}</div>'


def legend_key(label: str, glyph: str, colour: str, *, hint: bool = False) -> str:
    """A `hint` tells what to do with the mouse, and is left off paper."""
    swatch = f'<i class="{glyph}" style="background:{colour}"></i>'
    shown = f'<span class="key">{swatch}{escape(label)}</span>'
    return shown if hint else Html(shown, Key(label, _KEY_KINDS.get(glyph, "band"), colour, 0.3))


def chart_header(title: str, keys: Sequence[str]) -> str:
    return joined([f"<b>{escape(title)}</b>", *(" " + key for key in keys)])


def notices(lines: Iterable[str]) -> str:
    return joined(
        Html(
            f'<div class="{NOTICE_CLASSES[severity(line)]}">{escape(on_a_page(line))}</div>',
            Words(line, False),
        )
        for line in gravest_first(lines)
    )


def notices_and_notes(lines: Iterable[str]) -> str:
    """Warnings in full, and the minor notices folded under one line."""
    lines = list(lines)
    minor = [line for line in lines if severity(line) == "minor"]
    shown = notices(line for line in lines if severity(line) != "minor")
    if not minor:
        return shown
    summary = f"<summary>{len(minor)} note{'s' * (len(minor) > 1)}</summary>"
    return joined([shown, f"<details>{summary}", notices(minor), "</details>"])


def problem(words: object) -> str:
    shown = f'<div class="problem" role="alert">{escape(on_a_page(str(words)))}</div>'
    return Html(shown, Words(str(words), False)) if words else ""


def table(frame: pd.DataFrame, caption: str = "") -> str:
    def cell(value: object) -> str:
        return escape(number(value) if isinstance(value, float) else str(value))

    head = "".join(f"<th>{cell(name)}</th>" for name in [frame.index.name or "", *frame.columns])
    rows = "".join(
        f"<tr><th>{cell(label)}</th>{''.join(f'<td>{cell(x)}</td>' for x in values)}</tr>"
        for label, *values in frame.itertuples()
    )
    title = f"<caption>{escape(caption)}</caption>" if caption else ""
    shown = f"<table>{title}<thead><tr>{head}</tr></thead><tbody>{rows}</tbody></table>"
    return Html(shown, Table(frame, caption))


def side_by_side(parts: Sequence[str]) -> str:
    return boxed('class="side-by-side"', joined(parts))


def gap_sentence(reading: Reading, subject: str, units: str, trend: str = "trend") -> str:
    """For example "In 2026Q1 US real GDP is 0.4% below trend; 90% band −1.9 to 1.1"."""
    size = max(abs(x) for x in (reading.value, *(reading.band or ())))
    decimals = max(0, 1 - math.floor(math.log10(size))) if size > 0 else 1

    def show(value: float) -> str:
        return f"{value:z,.{min(decimals, 12)}f}".replace("-", "−")

    side = "above" if reading.value >= 0 else "below"
    words = f"In {reading.date} {subject} is {show(abs(reading.value))}{units} {side} {trend}"
    if round(reading.value, decimals) == 0:
        words = f"In {reading.date} {subject} is {'on its' if trend == 'trend' else 'at'} {trend}"
    words += " (interpolated)" * reading.interpolated
    if reading.void:
        return f"{words}; its band is void"
    if reading.band is None:
        return words
    return f"{words}; 90% band {show(reading.band[0])} to {show(reading.band[1])}"
