"""The report that the command line and batches write."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from html import escape
from typing import Any, cast

import cyclecore as cc
from cycleapp.export import report
from cyclecore.countries.results import SeriesComparison
from cyclecore.realtime.revision import Revision
from cyclecore.results.fit import Fit


def result_report(
    result: cc.Result, *, source: str, settings: Mapping[str, object], level: float = 0.9
) -> str:
    """The report of any result. `source` says where the data came from; `level` is the bands'."""
    own = result
    if isinstance(result, Fit) and settings.get("estimation", True):
        result = result.with_estimation()
    tables = {name: x for name, x in result.tables(level).items() if name != "notices"}
    facts = {"Data": source, "Series": ", ".join(result.sample.names)}
    facts |= {"Sample": report.describe_sample(result.sample.given())}
    facts |= result.estimation_facts
    if result is not own:
        facts["Bands"] += ". Those in the CSV files do so only with --estimation"
    sections = [("Charts", report.chart(result.charts(level=level)))]
    if "gap" in result.quoted:
        quoted = result.charts(["gap", "trend_growth"], level=level)
        sections.append(("Gap and trend growth", report.chart(quoted)))
    if "residual_checks" in result.abilities:
        with suppress(cc.InputError):  # there may be too few
            sections.append(("Residual checks", report.chart(result.charts("residuals"), 2.0)))
    if "draws" in result.abilities:
        sections.append(("Posterior draws", report.chart(result.densities(), 1.6)))
    sections += [
        ("Tables", report.table_section(tables)),
        ("Settings", report.settings_section(settings)),
    ]
    briefing = cast(Any, result).briefing(level) if "briefing" in result.abilities else None
    headline = briefing.headline if briefing else _headline(result, level)
    return report.document(result.method, headline, facts, result.notices, sections, briefing)


def _headline(result: cc.Result, level: float) -> str:
    if "cycle" not in result.components:
        return result.sample.names[0]
    reading = result.latest(result.cycle_name, level)
    numbers = [f"{x:z.3g}".replace("-", "−") for x in (reading.value, *(reading.band or ()))]
    words = f"In {reading.date} the cycle in {result.sample.names[0]} stands at {numbers[0]}"
    words += " (interpolated)" * reading.interpolated
    if reading.void:
        return f"{words}; its band is void"
    if reading.band is None:
        return words
    return f"{words}; {100 * level:g}% band {numbers[1]} to {numbers[2]}"


def comparison_report(
    comparison: SeriesComparison, source: str, settings: Mapping[str, object], level: float
) -> str:
    """The report of many series side by side."""
    tables = {name: x for name, x in comparison.tables(level).items() if name != "notices"}
    sections = [
        ("Charts", report.chart(comparison.charts(), 3.6)),
        (
            "Each series" + ", up to 30" * (len(comparison.results) > 30),
            report.chart(comparison.small_charts(), 1.4),
        ),
        ("Tables", report.table_section(tables)),
        ("Settings", report.settings_section(settings)),
    ]
    facts = {"Data": source, "Sample": report.describe_sample(comparison.gaps)}
    headline = f"The gaps of {len(comparison.results)} series"
    return report.document(comparison.method, headline, facts, comparison.notices, sections)


def revision_report(revisions: Mapping[str, Revision], notices: Sequence[str] = ()) -> str:
    """By title, what moved: a sentence, a waterfall, and the tables behind it."""
    sections = []
    for title, revision in revisions.items():
        tables = {"parts": revision.table()}
        with suppress(cc.InputError):  # a filter has no news
            tables["by_series"] = revision.by_series
            tables["news"] = revision.news
        words = "".join(f"<p>{escape(x)}</p>" for x in (revision.sentence, *revision.notices))
        body = words + report.chart(revision.charts(), 2.4) + report.table_section(tables)
        sections.append((title or "What moved", body))
    headline = next((x.sentence for x in revisions.values()), "No result has moved")
    return report.document("Revision", headline, {}, notices, sections)
