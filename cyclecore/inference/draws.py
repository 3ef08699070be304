"""Draws from several chains, and the judgement of whether they have converged."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
import pandas as pd

from cyclecore.errors import checked_seed, whole_number
from cyclecore.inference.diagnostics import bulk_sizes, sizes_and_r_hats
from cyclecore.kernels.jit import Array
from cyclecore.notices import Minor, Serious

R_HAT_LIMIT = 1.01
FEWEST_FOR_DIAGNOSTICS = 8
_MOST_AT_ONCE = 100_000  # numbers, so that the diagnostics' arrays stay small

Ending = Literal["warming up", "running", "converged", "capped", "stopped", "stopped warming up"]


@dataclass(frozen=True)
class SamplerSettings:
    """When to stop, and how to share the work. The draws do not depend on `threads`."""

    seed: int
    ess: int = 400
    max_draws: int = 100_000  # for each chain
    chains: int = 8
    threads: int = 1

    def __post_init__(self) -> None:
        checked_seed(self.seed)
        whole_number("ess", self.ess, 1, 1_000_000)
        whole_number("max_draws", self.max_draws, FEWEST_FOR_DIAGNOSTICS, 1_000_000)
        whole_number("chains", self.chains, 2, 64)


def generator(seed: int | None) -> np.random.Generator:
    """From a user's seed; with none, a fresh one."""
    return np.random.default_rng(None if seed is None else checked_seed(seed))


def effective_sizes(values: Array) -> Array:
    """Bulk ESS of each of `values` (chains, draws, k)."""
    return bulk_sizes(np.ascontiguousarray(np.moveaxis(values, 2, 0)))


def diagnose(values: dict[str, Array]) -> pd.DataFrame:
    """Rank-normalised ESS and split R-hat (Vehtari and others, 2021); NaN for too few draws."""
    stacked, found = np.stack(list(values.values())), np.full((len(values), 3), np.nan)
    if stacked.shape[2] >= FEWEST_FOR_DIAGNOSTICS:
        step = max(_MOST_AT_ONCE // stacked[0].size, 1)
        found = np.vstack(
            [sizes_and_r_hats(stacked[i : i + step]) for i in range(0, len(values), step)]
        )
    return pd.DataFrame(found, list(values), ["ess_bulk", "ess_tail", "r_hat"])


def readiness(diagnostics: pd.DataFrame, ess: int) -> float:
    """Roughly the share of the needed draws that are in hand; 1 or more once converged."""
    if diagnostics.isna().any(axis=None):
        return 0.0
    by_size = diagnostics[["ess_bulk", "ess_tail"]].min(axis=None) / ess
    return float(min(by_size, (R_HAT_LIMIT - 1) / max(diagnostics["r_hat"].max() - 1, 1e-9)))


@dataclass(frozen=True, eq=False)
class Draws:
    values: dict[str, Array]  # each (chains, draws)
    warmup: dict[str, Array]  # likewise, from the dispersed starts on; not used for inference
    ending: Ending
    settings: SamplerSettings
    # The latest convergence check. While the chains run it lags a little behind `values`.
    checked: pd.DataFrame | None = None

    @property
    def shape(self) -> tuple[int, ...]:
        return next(iter(self.values.values())).shape

    def spaced(self, count: int) -> dict[str, Array]:
        """`count` draws of each parameter, spread evenly along the chains and among them."""
        chains, draws = self.shape
        rows = np.arange(count) % chains, np.linspace(0, draws - 1, count).round().astype(int)
        return {name: x[rows] for name, x in self.values.items()}

    @cached_property
    def diagnostics(self) -> pd.DataFrame:
        current = self.checked is not None and self.ending in ("converged", "capped")
        return self.checked if current else diagnose(self.values)

    @property
    def converged(self) -> bool:
        """Whether R-hat <= 1.01 and ESS >= 400 (or a lower target) for every parameter."""
        if "warming up" in self.ending:
            return False
        return readiness(self.diagnostics, min(self.settings.ess, 400)) >= 1

    @property
    def notices(self) -> list[str]:
        return list(
            map(Minor if self.ending == "converged" or self.converged else Serious, self._remarks())
        )

    def _remarks(self) -> list[str]:
        if self.ending == "converged":
            return []
        if "warming up" in self.ending:
            return [
                "Not converged: these draws come from the warm-up, so do not rely on them. "
                "Let the sampler run for longer."
            ]
        count, table = f"{self.shape[1]:,} draws a chain", self.diagnostics
        cause = {"capped": "Reached the cap of", "stopped": "Stopped after"}.get(self.ending, "At")
        if table.isna().any(axis=None):
            return [f"Not converged. {cause} {count}, too few to judge."]
        sizes = table[["ess_bulk", "ess_tail"]].min(axis=1)
        state = (
            f"{cause} {count}, with R-hat up to {table['r_hat'].max():.3f} "
            f"({table['r_hat'].idxmax()}) and an effective sample size down to {sizes.min():,.0f} "
            f"({sizes.idxmin()})"
        )
        if self.converged:
            return [f"{state}. The chains agree, and the draws can be used."]
        return [
            f"Not converged. {state}; the aim is {R_HAT_LIMIT} and {self.settings.ess:,}. Allow "
            "more draws, tighten a prior or fix a parameter."
        ]
