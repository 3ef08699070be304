"""The Compare page's sentences, tables and equations."""

from collections.abc import Iterable, Mapping
from typing import Any, Literal

import pandas as pd

import cyclecore as cc
from cycleapp.session.state import Selection
from cycleapp.ui import formats, long_names, markup, text
from cyclecore.analysis.comparison import Comparison
from cyclecore.analysis.dating import Dating, DatingScore
from cyclecore.data.periods import unit_name
from cyclecore.realtime.results import Replay

_LONGEST_NAME = 22
_COUNTS = "no", "one", "two", "three", "four", "five", "six", "seven", "eight"
EQUATIONS = (
    r"Concordance is the share of dates on which two cycles are on the same side of trend. If they "
    r"are above it for shares $p$ and $q$ of the time, chance alone gives $pq + (1-p)(1-q)$.",
    "A peak is the highest point within the window on each side. Peaks and troughs must alternate, "
    "and phases or cycles that are too short are dropped (Harding and Pagan, 2002). The chance "
    "of a turn is the share of 1,000 drawn paths that turn at that date.",
    r"A revision is $c_{t|T} - c_{t|t}$: today's estimate for date $t$ less the one made at $t$. "
    "Each vintage is today's data cut at its date, so the data's own revisions are left out.",
    r"The log score is the mean of $\log N(y_{t+h} \mid m, s^2)$, with $m$ and $s$ the forecast's "
    "mean and standard deviation at $t$. Higher is better.",
    "Butterworth has orders (2, 2) and its period held at eight years. Clark UC has a stochastic "
    "drift, an AR(2) cycle and uncorrelated shocks. The filters have their usual settings.",
)


def left_out(data: Selection) -> list[str]:
    """The arguments of a replay's `summary`."""
    return ["auto"] * bool(data.episodes())


def sentence(results: Mapping[str, Any], data: Selection, replays: Mapping[str, Replay]) -> str:
    span = cc.compare(results).latest_range
    count = int(span["methods"])
    low, high = (text.number(span[edge], 2) + data.units for edge in ("lowest", "highest"))
    words = f"In {span.name} {_COUNTS[count]} methods put the cycle between {low} and {high}"
    if count == 1:
        words = f"In {span.name} one method has a reading: {low}"
    sizes = pd.Series(
        {name: x.summary(*left_out(data))["relative_revision"] for name, x in replays.items()},
        dtype=float,
    )
    if (replayed := sizes.count()) < 2:
        return words
    if replayed < len(results):
        return f"{words}; of {_COUNTS[replayed]} replayed, {sizes.idxmin()} is steadiest"
    return f"{words}; {sizes.idxmin()} is revised least"


def _per_cent(share: float) -> str:
    return formats.fixed(100 * share, 0)


def _short(names: Iterable[str]) -> list[str]:
    """The legend above has them in full."""
    return long_names.shortened(names, _LONGEST_NAME)


def agreement(comparison: Comparison, measure: str) -> str:
    names = list(comparison.results)
    if measure == "correlation":
        cells, caption = comparison.correlation.map(formats.fixed), "Correlation"
        caption += ", outside unusual periods" * any(
            x.episodes for x in comparison.results.values()
        )
    elif measure == "leads":
        limit, unit = comparison.longest_lead, unit_name(comparison.cycles.index)
        leads = comparison.leads().map(lambda x: formats.fixed(x, 0) + "*" * (abs(x) == limit))
        cells = leads + " (" + comparison.lead_correlations().map(formats.fixed) + ")"
        caption = (
            f"The row leads the column by this many {unit} (correlation); * the search's limit"
        )
    else:
        table = comparison.concordance()
        cells = table["index"].map(_per_cent) + " (" + table["expected"].map(_per_cent) + ")"
        caption = "Per cent of dates on the same side of trend (and by chance)"
    numbers = [str(number) for number in range(1, len(names) + 1)]
    rows = [f"{number}. {name}" for number, name in zip(numbers, _short(names), strict=True)]
    return text.table(cells.set_axis(rows).set_axis(numbers, axis=1), caption)


def dating(dated: Dating, score: DatingScore | None, against: str) -> str:
    unit = unit_name(dated.path.index)
    phases = dated.phases.set_axis(["Rises", "Falls"]).set_axis(
        ["Count", f"Mean {unit}", "Mean size"], axis=1
    )
    turns = _turning_points(dated, score)
    if score is None:
        return _beside(text.table(phases, "Phases") + text.quiet(against), turns)
    same = score.concordance
    rows = {
        "Turns found": f"{score.found} of {len(score.table)}",
        "Extra turns": str(score.extra),
        f"Mean lead, {unit}": formats.fixed(score.mean_lead, 1),
        "Same phase (by chance)": f"{same.index:.0%} ({same.expected:.0%})",
    }
    scored = text.table(pd.DataFrame({"": rows}), f"Against {against}")
    return _beside(text.table(phases, "Phases") + scored, turns)


def _beside(summary: str, turns: str) -> str:
    return text.side_by_side(
        [markup.boxed('style="width: 255px; margin-right: -22px"', summary), turns]
    )


def _turning_points(dated: Dating, score: DatingScore | None) -> str:
    """The latest first, each beside the reference turn that it was matched to."""
    points = dated.points.iloc[::-1]
    shown = pd.DataFrame({"Turn": points["kind"], "Cycle": points["value"]}).rename_axis("Date")
    if score is not None:
        matched = dict(zip(score.table["found"], score.table.index, strict=True))
        shown["Reference"] = [str(matched.get(date, "–")) for date in points.index]
    return text.table(shown, "Turning points")


def revisions(replays: Mapping[str, Replay], data: Selection) -> str:
    table = pd.DataFrame({name: x.summary(*left_out(data)) for name, x in replays.items()})
    table = table.T.sort_values("relative_revision")
    title = "First against final estimates" + ", outside unusual periods" * bool(left_out(data))
    shown = {
        "RMS revision": table["rms_revision"],
        "÷ cycle's sd": table["relative_revision"].map(formats.fixed),
        "Correlation": table["correlation"].map(formats.fixed),
        "Sign flips": table["sign_flips"].map(formats.share),
    }
    return text.table(pd.DataFrame(shown).set_axis(_short(table.index)), title)


def scores_asked(replay: Replay, data: Selection) -> tuple[list[int], Literal["changes", "levels"]]:
    """The page's arguments for `replay.forecast_scores`."""
    horizon = int(replay.forecasts.index.get_level_values("steps").max())
    return sorted({1, horizon}), "changes" if data.transform in ("none", "log100") else "levels"


def forecast_scores(replay: Replay, name: str, data: Selection) -> str:
    table = replay.forecast_scores(*scores_asked(replay, data))
    methods = {replay.method: _short([name])[0], "Random walk with drift": "Random walk"}
    shown = {
        "Ahead": [str(steps) for steps, _ in table.index],
        "RMSE": table["rmse"].to_numpy(),
        "Log score": table["log_score"].map(formats.fixed).to_numpy(),
        "In 90% band": table["coverage"].map(formats.share).to_numpy(),
    }
    rows = [methods.get(method, method) for _, method in table.index]
    return text.table(pd.DataFrame(shown, rows), "Out of sample")
