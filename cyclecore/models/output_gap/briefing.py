"""An output gap in words, for a committee."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import pandas as pd

from cyclecore.models.output_gap import charts
from cyclecore.results.briefing import Briefing
from cyclecore.results.charts import ResultCharts

_COLUMNS = 5
_LINKS = {
    "unemployment": "Okun's law ties it to unemployment, around a moving natural rate",
    "inflation": "a Phillips curve ties it to inflation, around a moving trend",
}


def _figure(value: float) -> str:
    return "–" if pd.isna(value) else f"{value:z.1f}".replace("-", "−")


def _band(band: tuple[float, float], level: float) -> str:
    return f"{100 * level:g}% band {_figure(band[0])} to {_figure(band[1])}"


def _headline(result: Any, level: float) -> str:
    now = result.latest("gap", level)
    side = f"{_figure(abs(now.value))}% {'above' if now.value > 0 else 'below'}"
    side = side if round(now.value, 1) else "at"
    band = "its band is void" if now.void else _band(now.band, level)
    return f"In {now.date} output is {side} potential; {band}"


def _findings(result: Any, level: float, official: pd.Series | None) -> Iterator[str]:
    date, gap, data = result.latest("gap").date, result.gap, result.sample.given()
    words = (
        "The probability that output is below potential is "
        f"{result.probability_negative[date]:.0%}."
    )
    before = gap.shift(max(round(result.sample.years(1)), 1))[date]
    yield words + f" A year earlier the gap was {_figure(before)}." * pd.notna(before)
    growth = result.latest("potential_growth", level)
    yield (
        f"Potential output grows by {_figure(growth.value)}% a year ({_band(growth.band, level)})."
    )
    for name, role in charts.SERIES_OF.items():
        if role in result.columns:
            series = data[result.columns[role]].dropna()
            trend = result.bands(name, level).loc[series.index[-1]]
            yield (
                f"In {series.index[-1]} {role} is {_figure(series.iloc[-1])}%, against a "
                f"{'natural rate' if role == 'unemployment' else 'trend'} of "
                f"{_figure(trend['mean'])}% ({_band((trend['lower'], trend['upper']), level)})."
            )
    if data.shape[1] > 1:
        parts = charts.by_role(result).loc[date]
        listed = ", ".join(f"{name} {_figure(x)}" for name, x in parts.items())
        yield f"Each series' part of the gap, in points: {listed}."
    if official is not None and (scores := result.agreement_with(official))["dates"] > 2:
        last = official.loc[: str(date)].dropna() if result.sample.per_year else official.dropna()
        yield (
            f"The comparison, {official.name}, is {_figure(last.iloc[-1])} in {last.index[-1]}. "
            f"Over ordinary dates the two correlate at {scores['correlation']:.2f}, and typically "
            f"differ by {_figure(scores['rms_difference'])} points. It plays no part in the "
            "estimate."
        )


def _by_year(result: Any, level: float) -> pd.DataFrame:
    date, names = result.latest("gap").date, {"gap": "Gap, % of potential"}
    names |= {name: f"{x}, %" for name, x in charts.TITLES.items() if name in result.components}
    rows = {
        name: pd.concat([_whole_years(result, name, level), result.bands(name, level).loc[[date]]])
        for name in names
    }
    gap = rows["gap"].tail(_COLUMNS)
    table = pd.DataFrame({title: rows[x]["mean"].reindex(gap.index) for x, title in names.items()})
    table = table.map(_figure)
    bands = gap["lower"].map(_figure) + " to " + gap["upper"].map(_figure)
    table.insert(1, f"Its {100 * level:g}% band", bands)
    return table.rename(index=str).T


def _whole_years(result: Any, name: str, level: float) -> pd.DataFrame:
    """Or, where there is one date a year, the dates before the last."""
    if (result.sample.per_year or 1) == 1:
        return result.bands(name, level).loc[: result.latest("gap").date].iloc[:-1]
    years = result.annual(name, level)
    return years[years["complete"]]


def _method(result: Any) -> Iterator[str]:
    links = [words for role, words in _LINKS.items() if role in result.columns]
    others = len(result.sample.names) - 1 - len(links)
    links += [f"it draws on {others} further series"] * bool(others)
    words = "; ".join(links) or "nothing else informs it, so a long slump may pass for a slowdown"
    yield (
        "Output is potential, whose level and growth both move, plus a gap that closes in time. "
        f"{words[0].upper()}{words[1:]}."
    )
    revisions = (result.gap - result.path("gap", one_sided=True)).iloc[len(result.gap) // 4 :]
    allows = "draws" in result.abilities or getattr(result, "estimation", False)
    doubt = "allow for doubt about" if allows else "take as known"
    yield (
        f"The bands {doubt} the parameters. The latest estimates are the least sure: in this "
        "sample, later data typically moved a first reading by "
        f"{_figure((revisions**2).mean() ** 0.5)} points, before any revision of the data or the "
        "parameters."
    )


def briefing_of(result: Any, level: float, official: pd.Series | None) -> Briefing:
    view = ResultCharts(result, level)
    _, *others, trends = charts.gap_charts(view)
    return Briefing(
        _headline(result, level),
        list(_findings(result, level, official)),
        [[charts.gap_chart(view, official)]],
        _by_year(result, level),
        [*others, [replace(x, marks=[replace(m, label="") for m in x.marks]) for x in trends]],
        list(_method(result)),
    )
