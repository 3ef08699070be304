"""A model and a filter from outside the package, each declared once."""

from dataclasses import dataclass
from typing import Annotated

import pandas as pd

import cyclecore as cc


@cc.register
@dataclass(frozen=True)
class WalkPlusWave(cc.LinearModel):
    """A random walk with drift, plus a damped cycle.

    Parameters
    ----------
    order
        Higher is smoother.
    noisy
        Add measurement noise.
    """

    order: Annotated[int, cc.Within(1, 4)] = 2
    noisy: bool = False

    title = "Walk plus wave"

    def build(self, system, scope, sample):
        for part in [cc.Trend(1, drift=True), cc.Cycle(self.order), *[cc.Noise()] * self.noisy]:
            part.add_to(system, scope, sample)


@cc.register
@dataclass(frozen=True)
class MovingAverage(cc.CycleFilter):
    """The gap from a trailing average."""

    window: Annotated[int, cc.Within(2, 40)] = 8

    title = "Moving average"

    def cycle(self, values, per_year):
        return values - pd.Series(values).rolling(self.window, min_periods=1).mean()
