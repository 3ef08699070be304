"""The charts of what is made from results: a comparison, a replay, a dating, a clock..."""

from itertools import cycle

import numpy as np

from cycleapp.export.drawing import Axis, Drawing, Key, Mark, Rows
from cycleapp.export.views import ZERO_LINE, line, over_time
from cycleapp.plots import palette
from cycleapp.plots.years import time_axis
from cyclecore.analysis.clocks import QUADRANTS, Clock
from cyclecore.analysis.comparison import Comparison
from cyclecore.analysis.dating import Dating
from cyclecore.analysis.realtime.results import Replay
from cyclecore.data.periods import per_year
from cyclecore.models.correlated.unobserved import CorrelationTest
from cyclecore.models.sectors.own_cycles import OwnCycles

_TURNS = {"peak": palette.TREND, "trough": palette.SEASONAL}
_CORNERS = (1, 1), (-1, 1), (-1, -1), (1, -1)
_MOST_VINTAGES = 40
_TRAIL_YEARS = 6


def comparison_rows(comparison: Comparison) -> Rows:
    cycles, latest = comparison.cycles, comparison.latest()[::-1]
    colours = dict(zip(cycles, cycle(palette.SERIES)))
    lines = [line(cycles[name], name, colour, 1.6) for name, colour in colours.items()]
    places, tints = np.arange(len(latest)), [colours[name] for name in latest.index]
    readings = (
        Mark("segments", 0, -np.inf, 0, np.inf, palette.SHADE, size=1),
        Mark("segments", latest["lower"], places, latest["upper"], places, tints, 0.35, 9),
        Mark("dots", latest["value"], places, colour=tints, size=10),
    )
    names = [f"{name}, {date}" for name, date in latest["date"].items()]
    return [
        [over_time("Cycles", cycles.index, ZERO_LINE, *lines)],
        [Drawing("Latest readings, with 90% bands", readings, y=Axis(names=names))],
    ]


def correlation_rows(test: CorrelationTest) -> Rows:
    cycles = (
        line(test.restricted.components["cycle"], "correlation 0", palette.DATA),
        line(test.free.components["cycle"], "correlation estimated", palette.CYCLE),
    )
    return [[over_time("Cycle", test.free.sample.index, ZERO_LINE, *cycles)]]


def own_cycle_rows(own: OwnCycles) -> Rows:
    common, cycles = own.common, own.cycles
    charts = [
        over_time(
            name,
            cycles.index,
            ZERO_LINE,
            line(common[name], "common", palette.CYCLE, 1.5),
            line(cycles[name], "own", palette.SEASONAL, 1.5),
        )
        for name in cycles
    ]
    return [charts[start : start + 2] for start in range(0, len(charts), 2)]


def replay_rows(replay: Replay) -> Rows:
    first, vintages = replay.first, replay.vintages
    shown = vintages.loc[first.index[0] :].iloc[:, :: -(-vintages.shape[1] // _MOST_VINTAGES)]
    marks = (
        *(line(path, "", palette.DATA, 0.8, alpha=0.45) for _, path in shown.items()),
        line(replay.final, "final estimate", palette.CYCLE),
        line(first, "first estimate", palette.MODEL),
    )
    title, keys = f"{replay.method} in real time", [Key("vintages", "line", palette.DATA)]
    x = time_axis(replay.revisions.index)
    stems = Mark("segments", x, 0, x, replay.revisions, palette.CYCLE)
    return [
        [over_time(title, first.index, ZERO_LINE, *marks, keys=keys)],
        [over_time("Revisions: final less first", first.index, ZERO_LINE, stems)],
    ]


def dating_rows(dating: Dating) -> Rows:
    path, points, chances = dating.path, dating.points, dating.probabilities()
    marks = [ZERO_LINE, line(path, "", palette.CYCLE)]
    for kind, colour in _TURNS.items():
        turns = points[points["kind"] == kind]
        x = time_axis(turns.index)
        marks.append(Mark("dots", x, turns["value"], colour=colour, size=8, label=kind))
    rows = [[over_time("Turning points", path.index, *marks)]]
    if chances is not None:
        x = time_axis(chances.index)
        stems = [
            Mark("segments", x, 0, x, chances[kind], colour, label=kind)
            for kind, colour in _TURNS.items()
        ]
        share = Axis(style="percent", limits=(0, 1))
        rows.append([over_time("Chance of a turn", path.index, *stems, y=share)])
    return rows


def clock_rows(clock: Clock) -> Rows:
    path, shares = clock.path.dropna(), clock.probabilities.dropna()
    trail = path.iloc[-round(_TRAIL_YEARS * (per_year(path.index) or 4)) :]
    face = [
        Mark("boxes", 0, 0, x * np.inf, y * np.inf, colour, 0.12, scenery=True)
        for (x, y), colour in zip(_CORNERS, palette.QUADRANTS, strict=True)
    ]
    reach = trail.abs().max()
    for level in (0.9, 0.6, 0.3) if clock.has_regions else ():
        region = clock.region(level=level)
        reach, name = np.maximum(reach, region.abs().max()), "30, 60, 90%" * (level == 0.9)
        face.append(
            Mark(
                "shape",
                region["change"],
                region["level"],
                colour=palette.CYCLE,
                alpha=0.2,
                label=name,
            )
        )
    change, height = trail.to_numpy().T
    face.append(Mark("line", change, height, colour=palette.CYCLE, size=1.5, label="median"))
    face.append(Mark("dots", change[-1], height[-1], colour=palette.TREND, size=10))
    axes = [
        Axis(n.capitalize(), limits=(-1.1 * (x or 1), 1.1 * (x or 1))) for n, x in reach.items()
    ]
    x, tops = time_axis(shares.index), shares.cumsum(axis=1)
    bands = [
        Mark("band", x, tops[name] - shares[name], None, tops[name], colour, 0.75, label=name)
        for name, colour in zip(QUADRANTS, palette.QUADRANTS, strict=True)
    ]
    share = Axis(style="percent", limits=(0, 1))
    timeline = over_time("Probability of each phase", shares.index, *bands, y=share, share=1.7)
    return [[Drawing(f"Clock in {path.index[-1]}", face, axes[0], axes[1]), timeline]]
