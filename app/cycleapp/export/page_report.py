"""A page's report: its headline, then every tab, its settings, its numbers and its code."""

from dataclasses import replace
from html import escape

from cycleapp.export import report
from cycleapp.export.contents import Tab
from cycleapp.export.page_tables import facts, numbers
from cycleapp.export.snapshot import PageSnapshot
from cycleapp.ui import text
from cycleapp.ui.markup import Table, Words, parts_of


def _only_asks(markup: str) -> bool:
    return any(
        x.quiet and x.text.startswith("Press ") for x in parts_of(markup, Words)[:1]
    ) and not parts_of(markup, Table)


def tab_html(page: PageSnapshot, tab: Tab, share: float = 1.0) -> str:
    rows = [[page.drawings[x] for x in row if page.relies_on(x)] for row in tab.rows]
    rows, words = list(filter(None, rows)), [x for x in tab.words if not _only_asks(x)]
    above = {*page.notices, *page.headline.notices}  # they stand at the top already
    told = [x for markup in words for x in parts_of(markup, Words) if x.text not in above]
    # Quiet words with nothing beside them only say which button would fill the tab.
    if not rows and all(x.quiet for x in told) and not any(parts_of(x, Table) for x in words):
        return ""
    for notice in above:
        words = [markup.replace(text.notices([notice]), "") for markup in words]
    height = 2.6 if len(rows) == 1 and len(rows[0]) < 4 else 2.0
    chart = report.chart(report.rearranged(rows), height, share) if rows else ""
    return chart + "".join(f'<div class="words">{markup}</div>' for markup in words if markup)


def page_report(page: PageSnapshot) -> str:
    sections = [(tab.title or "Charts", tab_html(page, tab)) for tab in page.views]
    settings = "".join(
        f"<h3>{escape(tab.title)}</h3>" * bool(tab.title)
        + report.settings_section(tab.settings)
        + tab_html(page, tab, share=0.55)
        for tab in page.controls + [replace(x, rows=[], words=[]) for x in page.views]
        if tab.settings
    )
    appendix = report.table_section(numbers(page), folded=True)
    if not page.script.obstacle:
        appendix += (
            f"<details><summary>Python</summary><pre>{escape(page.python())}</pre></details>"
        )
    sections += [("Settings", settings), ("The numbers, and the code that gives them", appendix)]
    briefing = vars(page.frame).get("briefing")
    about = page.page.title, page.headline.sentence, facts(page), page.notices
    return report.document(*about, sections, briefing and briefing.value)
