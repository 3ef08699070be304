"""One HTML file that needs nothing else: no script, no link, no outside font."""

import base64
import datetime
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from html import escape
from pathlib import Path

import pandas as pd

import cyclecore as cc
from cycleapp.export.figures import figure_of
from cycleapp.ui.text import NOTICE_CLASSES
from cyclecore.charts.drawing import Rows
from cyclecore.notices import gravest_first
from cyclecore.results.briefing import Briefing
from cyclecore.results.display import html_table

_STYLE = Path(__file__).with_name("report.css")
_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:"
_WIDTH = 8.6  # inches, at which the charts' type comes out near the text's
_LONGEST_OPEN = 45  # rows; a longer table is folded away
_MOST_CELLS = 30_000
_INITIALS = re.compile(r"\b(acf|bn)\b", re.IGNORECASE)

Section = tuple[str, str]  # a heading, and HTML


def describe_sample(data: pd.DataFrame | pd.Series) -> str:
    gaps = int(data.isna().to_numpy().sum())
    words = f"{data.index[0]} to {data.index[-1]}, {len(data):,} dates"
    return f"{words}, {gaps:,} missing value{'s' * (gaps > 1)}" if gaps else words


def chart(rows: Rows, row_height: float = 2.6, share: float = 1.0) -> str:
    """`share` is of the page's width."""
    picture = figure_of(rows, width=share * _WIDTH, row_height=row_height).to_bytes("svg", dpi=150)
    titles = escape("; ".join(drawing.title for row in rows for drawing in row))
    address = f"data:image/svg+xml;base64,{base64.b64encode(picture).decode()}"
    return f'<img alt="{titles}" style="width:{share:.0%}" src="{address}">'


def rearranged(rows: Rows) -> Rows:
    """Four or more charts abreast are too tight for a page. Those above one another stay so."""
    count = len(rows[0])
    if count < 4 or any(len(row) != count for row in rows):
        return rows
    abreast = 2 if count == 4 else 3
    return [
        [replace(drawing, share=1) for drawing in row[start : start + abreast]]
        for start in range(0, count, abreast)
        for row in rows
    ]


def table_section(tables: Mapping[str, pd.DataFrame], *, folded: bool = False) -> str:
    """Short tables first and open; long ones folded, and cut to their last rows if very long."""
    short, long = [], []
    for name, table in tables.items():
        title = escape(_INITIALS.sub(lambda x: x[0].upper(), name.replace("_", " ").capitalize()))
        shown = table.tail(max(_MOST_CELLS // max(table.shape[1], 1), _LONGEST_OPEN))
        body = f'<div class="scroll">{html_table(shown)}</div>'
        if len(table) <= _LONGEST_OPEN and not folded:
            short.append(f'<div style="max-width:100%"><h3>{title}</h3>{body}</div>')
            continue
        cut = f"the last {len(shown):,} of " if len(shown) < len(table) else ""
        size = f'<span class="quiet">{cut}{len(table):,} row{"s" * (len(table) != 1)}</span>'
        long.append(f"<details><summary>{title} {size}</summary>{body}</details>")
    return f'<div class="side-by-side">{"".join(short)}</div>{"".join(long)}'


def setting_words(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:.6g}"
    if isinstance(value, Mapping):
        return "; ".join(f"{name}: {setting_words(x)}" for name, x in value.items()) or "none"
    if isinstance(value, list | tuple):
        return ", ".join(map(setting_words, value)) or "none"
    return "none" if value is None or value == "" else str(value)


def settings_section(settings: Mapping[str, object]) -> str:
    rows = "".join(
        f"<div><span>{escape(name)}</span><span>{escape(setting_words(value))}</span></div>"
        for name, value in settings.items()
    )
    return rows and f'<div class="settings">{rows}</div>'


def _sections(sections: Iterable[Section]) -> str:
    return "\n".join(f"<h2>{escape(title)}</h2>\n{html}" for title, html in sections if html)


def _warnings(notices: Iterable[str]) -> str:
    return "".join(
        f'<div class="{NOTICE_CLASSES[cc.severity(x)]}">{escape(x)}</div>'
        for x in gravest_first(notices)
    )


def _two_pages(briefing: Briefing, notices: Sequence[str], facts: str, appendix: str) -> str:
    """Warnings come first, and minor notices with the method. The appendix is not printed."""
    minor = [x for x in notices if cc.severity(x) == "minor"]
    findings = "".join(f"<li>{escape(x)}</li>" for x in briefing.findings)
    method = "".join(f"<p>{escape(x)}</p>" for x in (*briefing.method, " ".join(minor)) if x)
    behind = [
        ("What lies behind it", chart(briefing.other_charts, 2.2)),
        ("Method", method + facts),
    ]
    return f"""{_warnings(x for x in notices if x not in minor)}
<ul>{findings}</ul>
{chart(briefing.main_charts, 3.3)}
<div class="scroll">{html_table(briefing.table)}</div>
<div class="overleaf">{_sections(behind)}</div>
<details class="appendix"><summary>Appendix: all charts, tables and settings</summary>
{appendix}
</details>"""


def document(
    subject: str,
    headline: str,
    facts: Mapping[str, str],
    notices: Iterable[str],
    sections: Sequence[Section],
    briefing: Briefing | None = None,
) -> str:
    """All but the sections' bodies is text, and is escaped here. A briefing goes before them."""
    made = f"cyclecore {cc.__version__}, on {datetime.date.today()}"
    listed = "".join(
        f"<dt>{escape(name)}</dt><dd>{escape(words)}</dd>"
        for name, words in {**facts, "Made with": made}.items()
    )
    listed, rest = f"<dl>{listed}</dl>", _sections(sections)
    if briefing is None:
        body = f"{_warnings(notices)}\n{listed}\n{rest}"
    else:
        body = _two_pages(briefing, list(notices), listed, rest)
    top = f'<div class="kicker">{escape(subject)}</div>\n<h1>{escape(headline)}</h1>'
    return bare_page(f"{escape(subject)}: {escape(headline)}", f"{top}\n{body}")


def bare_page(title: str, body: str, style: str = "") -> str:
    """The title and the body are HTML."""
    return f"""<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="{_POLICY}">
<title>{title}</title>
<style>{_STYLE.read_text(encoding="utf-8")}{style}</style>
</head>
<body>
{body}
</body>
</html>
"""
