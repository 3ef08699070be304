"""The charts of many series side by side."""

from typing import Any

import numpy as np
import pandas as pd

from cyclecore.charts import palette
from cyclecore.charts.drawing import ZERO_LINE, Axis, Drawing, Key, Mark, Rows, line, over_time
from cyclecore.charts.years import time_axis

_ABREAST, _MOST_SMALL = 3, 30


def colour_limit(gaps: pd.DataFrame) -> float:
    """The gap at which a heat map's colour is full, so that a few extremes do not bleach it."""
    return float(f"{max(np.nanquantile(gaps.abs(), 0.95), 1e-12):.1g}")


def heat_map(gaps: pd.DataFrame) -> Drawing:
    """The first column goes on top."""
    gaps, limit, x = gaps.iloc[:, ::-1], colour_limit(gaps), time_axis(gaps.index)
    rows, places = np.nonzero(gaps.notna().to_numpy())
    values, half = gaps.to_numpy()[rows, places], np.gradient(x)[rows] / 2
    corners = x[rows] - half, places - 0.46, x[rows] + half, places + 0.46
    colours = np.where(values < 0, palette.TREND, palette.CYCLE).tolist()
    cells = Mark("boxes", *corners, colours, np.minimum(np.abs(values) / limit, 1))
    keys = [
        Key(f"−{limit:g} or less", "boxes", palette.TREND),
        Key(f"{limit:g} or more", "boxes", palette.CYCLE),
    ]
    return over_time("Gaps", gaps.index, cells, y=Axis(names=list(gaps)), keys=keys)


def togetherness(comparison: Any) -> list[Drawing]:
    rolling, spread = comparison.synchronisation(), comparison.dispersion
    lines = (
        line(rolling["correlation"], "mean correlation", palette.CYCLE),
        line(rolling["concordance"], "share in the same phase", palette.MODEL),
    )
    from_zero = Axis(limits=(0, None))
    return [
        over_time("Rolling synchronisation", rolling.index, ZERO_LINE, *lines),
        over_time("Dispersion", spread.index, line(spread, "", palette.TREND), y=from_zero),
    ]


def small_charts(gaps: pd.DataFrame) -> Rows:
    mean = line(gaps.mean(axis=1), "", palette.DATA, 1)
    charts = [
        over_time(name, gaps.index, ZERO_LINE, mean, line(gaps[name], "", palette.CYCLE, 1.5))
        for name in gaps.columns[:_MOST_SMALL]
    ]
    return [charts[start : start + _ABREAST] for start in range(0, len(charts), _ABREAST)]
