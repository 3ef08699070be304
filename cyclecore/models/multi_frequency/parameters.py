"""The model's parameters: their names, their ranges, and the arrays that hold them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import DTypeLike

from cyclecore.errors import InputError, finite_number
from cyclecore.kernels import waves
from cyclecore.kernels.jit import Array
from cyclecore.kernels.lanes import lane_count, lane_zeros
from cyclecore.models.arma import from_partials
from cyclecore.parameters.coordinates import Range
from cyclecore.parameters.scope import Values

Shocks = Literal["single", "separate", "none"]

_DOMAINS = {
    "frequency": (0.0, math.pi),
    "period": (2.0, math.inf),
    "partial": (-1.0, 1.0),
    "phase_persistence": (-1.0, 1.0),
    "precision": (0.0, math.inf),
    "noise_sd": (0.0, math.inf),
    "amplitude_sd": (0.0, math.inf),
    "phase_sd": (0.0, math.inf),
}


def family(name: str) -> str:
    return name.rstrip("0123456789")


def domain(name: str) -> Range:
    return _DOMAINS.get(family(name), (-math.inf, math.inf))


@dataclass(frozen=True)
class Form:
    """Which parameters a model has, and in which slot the kernels expect each."""

    cycles: int
    order: int
    degree: int
    shocks: Shocks
    stationary_phase: bool

    @cached_property
    def slots(self) -> waves.Slots:
        return waves.slots_for(self.cycles, self.order, self.degree)

    @cached_property
    def places(self) -> dict[str, int]:
        slots, k, p = self.slots, range(self.cycles), range(self.order)
        places = {"amplitude": waves.AMPLITUDE}
        places |= {f"frequency{j + 1}": waves.FIRST_FREQUENCY + j for j in k}
        places |= {f"weight{j + 1}": slots.weights + j for j in k[1:]}
        places |= {f"shift{j + 1}": slots.shifts + j for j in k}
        if self.shocks != "none":
            pattern = "alpha_{}" if self.shocks == "single" else "{}_sd"
            places[pattern.format("amplitude")] = waves.AMPLITUDE_SHOCK
            places[pattern.format("phase")] = waves.PHASE_SHOCK
            places |= {f"partial{i + 1}": slots.partials + i for i in p}
        if self.shocks == "single":
            places |= {f"start{i + 1}": slots.starts + i for i in p}
        if self.stationary_phase:
            places["phase_persistence"] = waves.PERSISTENCE
        places["intercept"] = slots.means
        places |= {f"trend{i}": slots.means + i for i in range(1, self.degree + 1)}
        return places | {"precision": waves.PRECISION}

    def check_name(self, name: str) -> None:
        if name not in self.places:
            raise InputError(
                f"This model has no parameter {name!r} that can be set. Its parameters are "
                f"{', '.join(self.places)}."
            )

    def settled_by(self, held: Mapping[str, float]) -> set[str]:
        """The held names, and the derived ones that then cannot vary."""
        names = {*held, *(n.replace("frequency", "period") for n in held)}
        names |= {"noise_sd"} if "precision" in held else set()
        if f"partial{self.order}" in held:
            names.add(f"phi{self.order}")
        if all(f"partial{i + 1}" in held for i in range(self.order)):
            names |= {f"phi{i + 1}" for i in range(self.order)}
        return names

    def read(self, params: Values) -> dict[str, Any]:
        """Check a mapping, or a table with a vector in each row, and translate the other names.

        `period1` may stand for `frequency1`, `noise_sd` for `precision`, and all of `phi1`, ... for
        the partial autocorrelations.
        """
        if not hasattr(params, "items"):
            raise InputError("Give parameter values as a mapping, such as {'amplitude': 1.5}.")
        given = {str(name): _checked(str(name), value) for name, value in params.items()}
        translated = {
            f"frequency{j}": 2 * math.pi / given.pop(f"period{j}")
            for j in range(1, self.cycles + 1)
            if f"period{j}" in given
        }
        if "noise_sd" in given:
            translated["precision"] = given.pop("noise_sd") ** -2.0
        lags = [f"phi{i + 1}" for i in range(self.order)]
        if self.shocks != "none" and all(name in given for name in lags):
            partials = _partials_of([given.pop(name) for name in lags])
            translated |= {f"partial{i + 1}": x for i, x in enumerate(partials)}
        for name in given:
            self.check_name(name)
            if name in translated and not np.allclose(given[name], translated[name], 1e-9, 0):
                raise InputError(f"{name} is set twice, under two names; use one of them.")
        return translated | given

    def pack(self, values: Mapping[str, Any], *, partly: bool = False) -> "Waves":
        """Amplitude starts default to zero. With `partly`, so does anything that is missing."""
        missing = [n for n in self.places if n not in values and family(n) != "start"]
        if missing and not partly:
            raise InputError(f"{missing[0]} needs a value (given: {', '.join(values) or 'none'}).")
        table = np.zeros((max(map(np.size, values.values()), default=1), self.slots.size))
        table[:, [waves.PERSISTENCE, self.slots.weights]] = 1.0
        for name, place in self.places.items():
            table[:, place] = np.ravel(values.get(name, 0.0))
        return Waves(self, table)


def _checked(name: str, value: Any) -> Any:
    if isinstance(value, pd.Series):
        value = pd.to_numeric(value, errors="coerce").to_numpy(float)
    else:
        value = finite_number(name, value)
    low, high = domain(name)
    closed = name in ("amplitude_sd", "phase_sd")
    outside = ~np.atleast_1d(((value >= low) if closed else (value > low)) & (value < high))
    if outside.any():
        first = np.atleast_1d(value)[outside][0]
        raise InputError(f"{name} must lie between {low:g} and {high:g}, not {first:g}.")
    return value


def _partials_of(phi: list[Any]) -> list[Any]:
    """The Durbin-Levinson recursion, run backwards."""
    partials: list[Any] = []
    while phi:
        *rest, last = phi
        if np.any(np.abs(last) >= 1):
            raise InputError("These phi make the amplitude non-stationary; choose smaller ones.")
        partials.insert(0, last)
        phi = [(a + last * b) / (1 - last**2) for a, b in zip(rest, rest[::-1], strict=True)]
    return partials


@dataclass(frozen=True, eq=False)
class Waves:
    """Parameter vectors, one in each row. Every property keeps that first axis, and a second."""

    form: Form
    table: Array  # (vectors, slots)

    def __len__(self) -> int:
        return len(self.table)

    def take(self, chosen: Any) -> "Waves":
        return Waves(self.form, self.table[chosen])

    def _columns(self, first: int, count: int = 1) -> Array:
        return self.table[:, first : first + count]

    @property
    def amplitude(self) -> Array:
        return self._columns(waves.AMPLITUDE)

    @property
    def frequencies(self) -> Array:
        return self._columns(waves.FIRST_FREQUENCY, self.form.cycles)

    @property
    def weights(self) -> Array:
        return self._columns(self.form.slots.weights, self.form.cycles)

    @property
    def shifts(self) -> Array:
        return self._columns(self.form.slots.shifts, self.form.cycles)

    @property
    def starts(self) -> Array:
        """A_0, A_-1, ..."""
        return self._columns(self.form.slots.starts, self.form.order)

    @property
    def persistence(self) -> Array:
        return self._columns(waves.PERSISTENCE)

    @property
    def noise_sd(self) -> Array:
        return self._columns(waves.PRECISION) ** -0.5

    @property
    def loadings(self) -> Array:
        """The amplitude's and the phase's shocks per standard normal shock."""
        unit = 1.0 if self.form.shocks == "separate" else self.noise_sd
        return self._columns(waves.AMPLITUDE_SHOCK, 2) * unit

    @property
    def shock_covariance(self) -> Array:
        """Between the amplitude's shock and the phase's."""
        return np.asarray(self.loadings.prod(axis=1)[:, None] * (self.form.shocks == "single"))

    @cached_property
    def phi(self) -> Array:
        partials = self._columns(self.form.slots.partials, self.form.order)
        return np.column_stack(from_partials(list(partials.T)))

    def trend(self, times: Array, length: int) -> Array:
        """The polynomial mean, in powers of time over the sample's length."""
        powers = (times / length) ** np.arange(self.form.degree + 1)[:, None]
        return np.asarray(self._columns(self.form.slots.means, self.form.degree + 1) @ powers)

    def in_lanes(self) -> Array:
        """(batches, slots, 8), padded with repeats."""
        return to_lanes(self.table)

    def named(self) -> dict[str, Array]:
        return {name: self.table[:, place] for name, place in self.form.places.items()}

    def derived(self) -> dict[str, Array]:
        derived = {f"period{j + 1}": 2 * np.pi / x for j, x in enumerate(self.frequencies.T)}
        if self.form.shocks != "none":
            derived |= {f"phi{i + 1}": x for i, x in enumerate(self.phi.T)}
        return derived | {"noise_sd": self.noise_sd[:, 0]}


def to_lanes(table: Array, dtype: DTypeLike = float) -> Array:
    lanes = lane_count(dtype)
    batches = -(-len(table) // lanes)
    out = lane_zeros(batches, table.shape[1], dtype=dtype)
    out[:] = np.resize(table, (batches, lanes, table.shape[1])).transpose(0, 2, 1)
    return out
