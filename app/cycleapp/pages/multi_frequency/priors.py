"""The model's priors and estimates, restated in the quantities that people think in."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from cycleapp.page.prior_editor import with_interval
from cycleapp.page.quantities import Quantity
from cycleapp.ui import text
from cyclecore.models.multi_frequency.reporting import cycle_name, modes
from cyclecore.models.multi_frequency.results import MultiFrequencyPosterior
from cyclecore.parameters.priors import Prior


@dataclass(frozen=True)
class Inverted(Prior):
    """The prior of x, where scale / x ** power has the prior `original`."""

    original: Prior
    scale: float
    power: float

    def _forth(self, x: Any) -> Any:
        with np.errstate(divide="ignore"):
            return self.scale / np.asarray(x, float) ** self.power

    def _back(self, value: Any) -> Any:
        with np.errstate(divide="ignore"):
            return np.divide(self.scale, value) ** (1 / self.power)

    @property
    def support(self) -> tuple[float, float]:
        low, high = self.original.support
        return float(self._back(high)), float(self._back(low))

    def log_density(self, x: Any) -> Any:
        return self.original.log_density(self._forth(x)) + np.log(self.power * self._forth(x) / x)

    def cdf(self, x: Any) -> Any:
        return 1 - self.original.cdf(self._forth(x))

    def quantile(self, share: Any) -> Any:
        return self._back(self.original.quantile(1 - share))

    def between(self, low: float, high: float, probability: float = 0.9) -> "Inverted":  # type: ignore[override]
        old, interval = self.original, (float(self._forth(high)), float(self._forth(low)))
        return replace(self, original=with_interval(old, *interval, probability))


def for_people(priors: Mapping[str, Prior]) -> dict[str, Prior]:
    """Periods for frequencies, and the noise's size for its precision."""
    shown = dict(priors)
    if "precision" in shown:
        shown["noise_sd"] = Inverted(shown.pop("precision"), 1.0, 2)
    for name in [name for name in shown if name.startswith("frequency")]:
        shown[name.replace("frequency", "period")] = Inverted(shown.pop(name), 2 * math.pi, 1)
    return shown


def for_library(priors: Mapping[str, Prior]) -> dict[str, Prior]:
    return {
        name.replace("period", "frequency").replace("noise_sd", "precision"): (
            prior.original if isinstance(prior, Inverted) else prior
        )
        for name, prior in priors.items()
    }


class Restated:
    """Stands in for the page in its prior editor, so that the page keeps the library's priors."""

    def __init__(self, page: Any) -> None:
        self._page = page

    @property
    def priors(self) -> dict[str, Prior]:
        return for_people(self._page.priors)

    @property
    def sureness(self) -> Any:
        return self._page.sureness

    def set_priors(self, priors: Mapping[str, Prior], sureness: Mapping[str, float]) -> None:
        self._page.set_priors(for_library(priors), sureness)

    def use_default_priors(self) -> None:
        self._page.use_default_priors()


def slider_limits(prior: Prior, per: float) -> tuple[float, float]:
    """Just inside a bounded prior's ends, and well beyond the bulk of any other."""
    (start, end), (low, high) = prior.support, prior.interval(0.99)
    first, last = max(start, low - (high - low) / 2), min(end, high + (high - low) / 2)
    if math.isfinite(end):
        first, last = start, end
    return (first + (last - first) / 200) / per, (last - (last - first) / 200) / per


def estimates_table(posterior: MultiFrequencyPosterior, quantities: Sequence[Quantity]) -> str:
    summary, draws, rows = posterior.summary(0.95, derived=True), posterior.draws, {}
    for each in quantities:
        if each.name not in summary.index:
            continue
        row, label = summary.loc[each.name] / each.per, each.label
        if each.name.startswith("period") and posterior.sample.per_year:
            label += f" ({name})" if (name := cycle_name(row["median"])) else ""
        peaks = modes(draws[each.name].to_numpy() / each.per)[:2]
        rows[label] = {
            "Mean": row["mean"],
            "Median": row["median"],
            "Modes": "; ".join(map(text.number, peaks)),
            "SD": row["sd"],
            "95%, equal tails": " to ".join(map(text.number, row[["lower", "upper"]])),
            "95%, highest density": " to ".join(map(text.number, row[["hdi_lower", "hdi_upper"]])),
            "ESS": round(summary.loc[each.name, "ess_bulk"], 0),
            "R-hat": f"{summary.loc[each.name, 'r_hat']:.3f}".replace("nan", "–"),
        }
    chains, count = posterior.chains.shape
    caption = f"Posterior: {chains} chains of {count:,} draws, seed {posterior.seed}"
    return text.table(pd.DataFrame.from_dict(rows, orient="index"), caption)
