"""Notices that say what a method did about episodes and missing dates."""

import numpy as np

from cyclecore.data.sample import Sample
from cyclecore.notices import Minor


def episode_notices(sample: Sample) -> list[str]:
    episodes = sample.unusual.episodes
    if not episodes:
        return []
    spans = ", ".join(each.span for each in episodes)
    if sample.unusual.data is not None:
        bridged = np.isfinite(sample.values[sample.in_episodes]).any()
        how = "replaced by a straight line" if bridged else "left out"
        return [
            Minor(
                f"Unusual, and {how} for the estimates: {spans}. There the trend and the cycle are "
                "interpolated, and the gap is the data less that trend."
            )
        ]
    words = f"Modelled as unusual: {spans}. What passes is in the gap, and what lasts in the trend."
    if episodes[-1].last + sample.years(1) >= len(sample.index):
        return [f"{words} It is too soon to tell how much will last, so most is taken to pass."]
    return [Minor(words)]


def interpolation_notices(sample: Sample) -> list[str]:
    """For gaps inside a series."""
    missing = ~sample.covered
    missing[:, [s for s, x in sample.aggregation.items() if x.shape[1] == 1]] = False
    inside = missing & (np.cumsum(~missing, axis=0) > 0) & (np.cumsum(~missing[::-1], 0)[::-1] > 0)
    dates = sample.index[inside.any(axis=1)]
    if dates.empty:
        return []
    where = " and ".join(map(str, dates[:2]))
    where = where if len(dates) < 3 else f"{dates[0]} and {len(dates) - 1} other dates"
    return [Minor(f"An observation is missing at {where}; there the components are interpolated.")]
