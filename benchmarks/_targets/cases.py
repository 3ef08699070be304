"""Three sizes of model, with the states that start diffuse first."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

import cyclecore as cc
from cyclecore.data.sample import Sample, as_sample
from cyclecore.kernels.jit import Array
from cyclecore.models import blocks
from cyclecore.parameters.scope import Parameter, Scope
from cyclecore.statespace.engine import StateSpace
from cyclecore.statespace.system import System


@dataclass(frozen=True)
class Case:
    title: str
    data: pd.DataFrame
    point: Array
    describe: Callable[[System, list], None]

    def build(self, system: System, scope: Scope, sample: Sample) -> None:
        anything = (-np.inf, np.inf), (0.0, 1.0), cc.priors.Normal(0, 1)
        self.describe(system, [scope.value(Parameter(name, *anything)) for name in self._names()])

    def _names(self) -> list[str]:
        return [f"x{i}" for i in range(self.point.size)]

    def space(self) -> StateSpace:
        return StateSpace(self, as_sample(self.data), Scope("evaluate", inputs=self._names()))


def _trend_and_ar2(system: System, x: list) -> None:
    level = blocks.trend_states(system, 1, 0.0)[0]
    cycle = system.add_states([[x[0], x[1]], [1.0, 0.0]], diffuse=False)[0]
    system.drift[level] = x[2]
    system.set_shock(level, level, x[3] ** 2)
    system.set_shock(cycle, cycle, x[4] ** 2)
    system.set_shock(level, cycle, x[3] * x[4] * x[5])
    system.observe("trend", level)
    system.observe("cycle", cycle)


def _two_cycles(system: System, x: list) -> None:
    for s in range(2):
        level, slope = blocks.trend_states(system, 2, 0.0)
        system.set_shock(level, level, x[s])
        system.set_shock(slope, slope, x[2 + s])
        system.observe(f"trend {s}", level, series=s)
        for state in blocks.seasonal_states(system, 4, x[4 + s]):
            system.observe(f"seasonal {s}", state, series=s)
        system.set_noise(s, x[6 + s], name=f"noise {s}")
    long = blocks.cycle_states(system, x[8], x[9], x[10], 1, balanced=True)
    for s in range(2):
        short = blocks.cycle_states(system, x[11], x[12], x[13 + s], 1, balanced=True)
        system.observe(f"short {s}", short, series=s)
        system.observe(f"long {s}", long, series=s, loading=x[15] if s else 1.0)


def _common_cycle(system: System, x: list) -> None:
    for s in range(10):
        level = blocks.trend_states(system, 1, 0.0)[0]
        system.set_shock(level, level, x[s])
        system.observe(f"trend {s}", level, series=s)
        system.set_noise(s, x[10 + s], name=f"noise {s}")
    cycle = blocks.cycle_states(system, x[30], x[31], x[32], 4, balanced=False)
    for s in range(10):
        system.observe(f"cycle {s}", cycle, series=s, loading=x[20 + s])


def cases() -> list[Case]:
    gdp = cc.log100(cc.example("us_gdp"))[:206]
    credit = cc.log100(cc.example("us_credit_housing")[["bank_loans", "residential_investment"]])
    sectors = (
        cc.log100(cc.example("us_employment_sectors")).iloc[-288::3, :10].reset_index(drop=True)
    )
    two_cycles = [0.1, 0.2, 1e-3, 1e-3, 1e-3, 1e-3, 0.1, 0.5, 70, 0.99, 0.2, 34, 0.98, 0.6, 3, 2]
    common = [*[0.5] * 10, *[0.1] * 10, *np.linspace(0.5, 1.5, 10), 12.6, 0.7, 0.05]
    return [
        Case(
            "3 states, 1 series", gdp, np.array([1.34, -0.71, 0.8, 1.2, 0.75, -0.9]), _trend_and_ar2
        ),
        Case("16 states, 2 series", credit, np.array(two_cycles), _two_cycles),
        Case("18 states, 10 series", sectors, np.array(common), _common_cycle),
    ]
