"""A page's report: its headline, then every tab, its settings, its numbers and its code."""

from dataclasses import replace
from html import escape

from cycleapp import text
from cycleapp.export import report
from cycleapp.export.contents import Tab
from cycleapp.export.page_tables import facts, numbers
from cycleapp.export.snapshot import Snapshot

_QUIET = '<div class="quiet">'


def _tab_html(page: Snapshot, tab: Tab, share: float = 1.0) -> str:
    rows = [[page.drawings[x] for x in row if page.relies_on(x)] for row in tab.rows]
    rows, words = list(filter(None, rows)), tab.words
    for notice in [*page.notices, *page.said[1]]:  # they stand at the top already
        words = [markup.replace(text.notices([notice]), "") for markup in words]
    words = [markup for markup in words if markup and not markup.startswith(f"{_QUIET}Press ")]
    # Quiet words with nothing beside them only say which button would fill the tab.
    if not rows and all(markup.startswith(_QUIET) for markup in words):
        return ""
    height = 2.6 if len(rows) == 1 and len(rows[0]) < 4 else 2.0
    chart = report.chart(report.rearranged(rows), height, share) if rows else ""
    return chart + "".join(f'<div class="words">{markup}</div>' for markup in words)


def page_report(page: Snapshot) -> str:
    sections = [(tab.title or "Charts", _tab_html(page, tab)) for tab in page.views]
    settings = "".join(
        f"<h3>{escape(tab.title)}</h3>" * bool(tab.title)
        + report.settings_section(tab.settings)
        + _tab_html(page, tab, share=0.55)
        for tab in page.controls + [replace(x, rows=[], words=[]) for x in page.views]
        if tab.settings
    )
    appendix = report.table_section(numbers(page), folded=True)
    if not page.script.obstacle:
        appendix += (
            f"<details><summary>Python</summary><pre>{escape(page.python())}</pre></details>"
        )
    sections += [("Settings", settings), ("The numbers, and the code that gives them", appendix)]
    return report.document(page.page.title, page.said[0], facts(page), page.notices, sections)
