"""How a model declares its parameters, once for every use.

A model asks a `Scope` for each parameter as it needs it. The scope answers with a number if the
value is held, and otherwise with an expression of a new coordinate that suits the task at hand.
"""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from cyclecore.errors import InputError, finite_number
from cyclecore.parameters import coordinates
from cyclecore.parameters.coordinates import Coordinate, Range
from cyclecore.parameters.expression import Scalar, Tape, sqrt
from cyclecore.parameters.frozen import FrozenMapping
from cyclecore.parameters.priors import Gamma, Prior

Values = Mapping[str, float] | Any  # a pandas Series will do
Bounds = Mapping[str, tuple[float | None, float | None]]


@dataclass(frozen=True)
class Parameter:
    """One of a model's parameters, which `build` declares with `scope.value`.

    Parameters
    ----------
    name
        As in `params` and `fixed`.
    domain
        Every value that makes sense, ends included.
    typical
        The range in which searches start.
    prior
        The default.
    search
        Default bounds for maximum likelihood, if not the domain.
    stands_for
        The reported parameter that this one determines.
    is_sd, is_period
        Whether it is a standard deviation, or a length in observations.
    label
        For a page, if not made from the name.
    otherwise
        For a nuisance parameter, the value to use when none is given and nothing is estimated.

    Examples
    --------
    >>> cc.Parameter("phi", (-1, 1), (0, 0.95), cc.priors.Uniform(-1, 1)).typical
    (0, 0.95)
    """

    name: str
    domain: Range  # every value that makes sense, ends included
    typical: Range  # where searches start
    prior: Prior  # the default
    search: Range | None = None  # default bounds for maximum likelihood, if not the domain
    stands_for: str | None = None  # the reported parameter that this one determines
    is_sd: bool = False
    is_period: bool = False
    label: str = ""  # for a page, if not made from the name
    otherwise: float | None = None


class Priors(FrozenMapping[Prior]):
    def __init__(self, priors: Mapping[str, Prior] | None = None) -> None:
        super().__init__({} if priors is None else priors, "priors")
        for name, prior in self.items():
            if not isinstance(prior, Prior):
                raise InputError(
                    f"The prior for {name} must be a distribution, such as "
                    f"Gamma.between(8, 32, 0.9), not {prior!r}."
                )


@dataclass(frozen=True)
class Free:
    parameter: Parameter
    coordinate: Coordinate
    prior: Prior

    @property
    def reported_name(self) -> str:
        return self.parameter.stands_for or self.parameter.name


class Scope:
    """The parameters of one use of a model.

    The task is "evaluate" (every value is held or named in `inputs`), "search" (the others are free
    within bounds) or "sample" (the others are free under priors).
    """

    def __init__(
        self,
        task: Literal["evaluate", "search", "sample"],
        *,
        fixed: Values | None = None,
        bounds: Bounds | None = None,
        priors: Mapping[str, Prior] | None = None,
        inputs: Sequence[str] = (),
    ) -> None:
        self.task = task
        self.tape = Tape()
        self.fixed = checked_values(fixed)
        self._bounds, self._priors = checked_bounds(bounds), dict(priors or {})
        self._inputs = {name: self.tape.new_input() for name in inputs}
        self._mentioned = {*self.fixed, *self._bounds, *self._priors, *inputs}
        self.declared: dict[str, Parameter] = {}
        self.free: list[Free] = []
        self.reported: dict[str, Scalar] = {}
        self.derived: dict[str, Scalar] = {}
        self.log_prior: Scalar = 0.0  # over the free coordinates, so with the change of variable

    def mentions(self, name: str) -> bool:
        """Whether the user gave this name a value, bounds or a prior."""
        return name in self._mentioned

    def value(self, parameter: Parameter) -> Scalar:
        """Declare a parameter. It is reported, unless it stands for another."""
        name = parameter.name
        if name in self.declared:
            raise InputError(f"Two parts of the model both have a parameter {name!r}; rename one.")
        self.declared[name] = parameter
        value: Scalar
        if name in self.fixed:
            value, (low, high) = self.fixed[name], parameter.domain
            if not low <= self.fixed[name] <= high:
                allowed = f"at least {low:g}" if math.isinf(high) else f"from {low:g} to {high:g}"
                raise InputError(f"{name} must be {allowed}, not {value:g}.")
            low, high = self._range(parameter) if name in self._bounds else parameter.domain
            if not low <= self.fixed[name] <= high:
                raise InputError(f"{name} is fixed at {value:g}, which is outside its bounds.")
        elif name in self._inputs:
            value = self._inputs[name]
        elif self.task == "evaluate" and parameter.otherwise is not None:
            value = parameter.otherwise
        elif self.task == "evaluate":
            given = ", ".join(sorted(self._mentioned)) or "none"
            raise InputError(f"{parameter.stands_for or name} needs a value (given: {given}).")
        else:
            value = self._set_free(parameter)
        (self.derived if parameter.stands_for else self.reported)[name] = value
        return value

    def report(self, name: str, value: Scalar) -> Scalar:
        """Add to the reported parameters, which together must determine the model."""
        self.reported[name] = value
        return value

    def variance(self, name: str, size: float, *, sd_name: str, factor: Scalar = 1.0) -> Scalar:
        """Declare a variance through the standard deviation sqrt(variance * factor).

        That is easier to search over and to hold a belief about; `size` is its prior mean. The
        variance itself is used when the user mentions it.
        """
        if self.mentions(name) and self.mentions(sd_name):
            raise InputError(f"{name} and {sd_name} set the same thing; use one of them.")
        if self.mentions(name):
            typical = (size**2 / 400, 4 * size**2)
            variance = self.value(Parameter(name, (0, math.inf), typical, Gamma(0.5, size**-2 / 4)))
            self.derived[sd_name] = sqrt(variance * factor)
            return variance
        typical, prior = (size / 20, 2 * size), Gamma(1.0, 1 / size)
        sd = self.value(Parameter(sd_name, (0, math.inf), typical, prior, None, name, is_sd=True))
        return self.report(name, sd * sd / factor)

    def _set_free(self, parameter: Parameter) -> Scalar:
        name, x = parameter.name, self.tape.new_input()
        prior = self._priors.get(name, parameter.prior)
        low, high = self._range(parameter)
        if self.task == "search":
            coordinate = coordinates.for_search(
                (low, high), parameter.typical, squared=parameter.is_sd
            )
        else:
            low, high = max(low, prior.support[0]), min(high, prior.support[1])
            below, mass = prior.cdf(low), prior.cdf(high) - prior.cdf(low)
            if not (low < high and mass > 1e-9):
                raise InputError(f"The prior for {name} gives no weight to its possible values.")
            typical = (prior.quantile(below + 0.05 * mass), prior.quantile(below + 0.95 * mass))
            coordinate = coordinates.for_sampling((low, high), typical)
            assert coordinate.log_slope is not None
            density = prior.log_density(coordinate.to_value(x)) - math.log(mass)
            self.log_prior = self.log_prior + density + coordinate.log_slope(x)
        self.free.append(Free(parameter, coordinate, prior))
        value: Scalar = coordinate.to_value(x)
        return value

    def _range(self, parameter: Parameter) -> Range:
        name, domain = parameter.name, parameter.domain
        if name not in self._bounds:
            return (parameter.search or domain) if self.task == "search" else domain
        first, last = self._bounds[name]
        low, high = max(first, domain[0]), min(last, domain[1])
        if not low < high:
            raise InputError(
                f"The bounds ({first:g}, {last:g}) leave no room for {name}, which can run from "
                f"{domain[0]:g} to {domain[1]:g}. To hold it at one value, use fixed."
            )
        return low, high

    def allow_unused(self, pattern: str) -> None:
        """Settings for these names are no error where the data call for no such parameter."""
        unused = self._mentioned - set(self._inputs) - set(self.declared)
        self._mentioned -= {name for name in unused if re.fullmatch(pattern, str(name))}

    def check_names(self) -> None:
        unknown = sorted(self._mentioned - set(self.declared), key=str)
        if unknown:
            raise InputError(
                f"This model has no parameter {unknown[0]!r} that can be set. Its parameters are "
                f"{', '.join(self.reported)}."
            )


def checked_values(values: Values | None) -> dict[str, float]:
    if values is None:
        return {}
    if not hasattr(values, "items"):
        raise InputError("Give parameter values as a mapping, such as {'period': 24}.")
    return {name: finite_number(name, value) for name, value in values.items()}


def checked_bounds(bounds: Bounds | None) -> dict[str, Range]:
    """An end that is None becomes infinite."""
    if bounds is None:
        return {}
    if not hasattr(bounds, "items"):
        raise InputError("Give bounds as a mapping, such as {'period': (8, 32)}.")
    return {name: _checked_pair(name, pair) for name, pair in bounds.items()}


def _checked_pair(name: str, pair: Any) -> Range:
    try:
        low, high = pair
        return -math.inf if low is None else float(low), math.inf if high is None else float(high)
    except (TypeError, ValueError):
        raise InputError(f"The bounds for {name} must be a pair (low, high).") from None
