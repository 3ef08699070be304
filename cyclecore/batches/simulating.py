"""Monte Carlo cells: where a job's data are drawn from."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from cyclecore.batches.recipe import Recipe
from cyclecore.batches.values import checked
from cyclecore.catalogue import method_named
from cyclecore.data.periods import frequency_code
from cyclecore.data.sample import FEWEST_OBSERVATIONS, MOST_DATES
from cyclecore.errors import InputError, did_you_mean, whole_number
from cyclecore.methods import one_of

_OWN_KEYS = ("model", "params", "length", "frequency", "replications")
_FREQUENCIES = one_of("annual", "quarterly", "monthly")


@dataclass(frozen=True)
class MonteCarloCell:
    truth: Recipe
    params: Mapping[str, float]
    length: int
    frequency: str
    varied: Mapping[str, float]  # what tells this cell from the others

    def draw(self, seed: int) -> pd.DataFrame:
        dates = pd.period_range("2000", periods=self.length, freq=frequency_code(self.frequency))
        series = tuple(dict.fromkeys(x[x.index("[") + 1 : -1] for x in self.params if "[" in x))
        drawn = self.truth.model(series[:2]).simulate(self.params, dates, seed=seed)
        return pd.DataFrame(drawn)

    def described(self) -> dict[str, Any]:
        about = {"params": list(self.params.items()), "length": self.length}
        return self.truth.described() | about | {"frequency": self.frequency}


def cells_of(table: object, fitted: Mapping[str, Any]) -> tuple[list[MonteCarloCell], int]:
    """A `[simulate]` table's cells and replications. Unless it names a model, that is `fitted`."""
    if not isinstance(table, Mapping) or {"params", "length"} - table.keys():
        raise InputError("[simulate] needs params and a length.")
    if "model" not in {*table, *fitted}:
        raise InputError("With the model varied, [simulate] must name the one to draw from.")
    method = method_named(table.get("model", fitted.get("model")))
    if not method.is_model:
        raise InputError(f"{method.name} cannot simulate; name a model in [simulate].")
    own = [*method.options, "preset"]
    for key in table.keys() - {*_OWN_KEYS, *own}:
        raise InputError(f"[simulate] has no setting {key}.{did_you_mean(key, [*_OWN_KEYS, *own])}")
    given = {**({} if "model" in table else fitted), **table}
    truth = Recipe.of(method.name, {name: given[name] for name in own if name in given})
    axes = dict(checked("params", table["params"], Mapping[str, Sequence[float]]))
    axes["length"] = checked("length", table["length"], Sequence[int])
    frequency = checked("frequency", table.get("frequency", "quarterly"), _FREQUENCIES)
    cells = []
    for values in itertools.product(*map(dict.fromkeys, axes.values())):
        params = dict(zip(axes, values, strict=True))
        varied = {name: x for name, x in params.items() if len(axes[name]) > 1}
        length = whole_number("length", params.pop("length"), FEWEST_OBSERVATIONS, MOST_DATES)
        cells.append(MonteCarloCell(truth, params, length, frequency, varied))
    return cells, whole_number("replications", table.get("replications", 100), 1, 100_000)
