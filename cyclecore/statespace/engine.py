"""A model bound to its data, ready to be evaluated at many points at once."""

import copy
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, Protocol

import numpy as np

from cyclecore.data.sample import Sample
from cyclecore.errors import InputError
from cyclecore.kernels import kalman, tape
from cyclecore.kernels.jit import Array
from cyclecore.kernels.lanes import LANES
from cyclecore.kernels.layout import LOOPS, NO_RECORD, Unrolled, Work, new_work
from cyclecore.kernels.start import set_start
from cyclecore.kernels.unrolled import Keeps, unrolled_filter, worth_unrolling
from cyclecore.parameters.scope import Scope, checked_values
from cyclecore.statespace.aggregation import add_aggregation
from cyclecore.statespace.collinearity import check_not_collinear
from cyclecore.statespace.diffuse import diffuse_phase, observed_arrays
from cyclecore.statespace.episodes import add_unusual_dates
from cyclecore.statespace.matrices import dense_matrices
from cyclecore.statespace.system import System, term_table

_MOST_COVARIANCE_ENTRIES = 40_000_000  # the smoother holds several arrays of dates x states²
_POINTS_OF_A_FIT = 1500  # at least, however small its batches
_DATED = "noise", "dated_shocks", "regressors"
NO_INPUTS = np.empty((1, 0))


class Describes(Protocol):
    @property
    def title(self) -> str: ...

    def build(self, system: System, scope: Scope, sample: Sample) -> None: ...


class StateSpace:
    """A point is a row with one coordinate for each of the scope's inputs or free parameters."""

    def __init__(self, model: Describes, sample: Sample, scope: Scope) -> None:
        self.model, self.sample, self.scope = model, sample, scope
        self.system = system = System(*sample.values.shape)
        model.build(system, scope, sample)
        add_unusual_dates(system, scope, sample)
        add_aggregation(system, sample)
        scope.check_names()
        dates, states = len(sample.index), len(system.diffuse)
        if dates * states**2 > _MOST_COVARIANCE_ENTRIES:
            raise InputError(
                f"{dates:,} dates are too many for a model with {states} states; the limit is "
                f"{_MOST_COVARIANCE_ENTRIES // states**2:,}. Shorten the sample or simplify."
            )
        self._check_regressors()
        self.layout = system.layout(scope.tape)
        self.components = {
            name: term_table(terms, scope.tape) for name, terms in system.components.items()
        }
        quantities = scope.reported | scope.derived
        self._slots = {name: scope.tape.slot(value) for name, value in quantities.items()}
        self.log_prior_slot = scope.tape.slot(scope.log_prior)
        self.program = scope.tape.program()
        self._idle_work: list[Work] = []
        self._unrolled: dict[Keeps, Unrolled] = {}

        constant_part = dense_matrices(self.layout, self.program.constants)
        if system.coefficients:
            check_not_collinear(system, constant_part, sample)
        self.diffuse = diffuse_phase(constant_part, ~np.isnan(sample.values))
        self._check_identified()
        observed = observed_arrays(sample.values, constant_part, self.diffuse)
        self.observed = observed._replace(constant=observed.constant - self._loglike_of_inputs())

    def __getstate__(self) -> dict[str, object]:
        """Machine code has no address in another process."""
        return self.__dict__ | {"_idle_work": [], "_unrolled": {}}

    def __copy__(self) -> "StateSpace":
        other = object.__new__(StateSpace)
        vars(other).update(vars(self))
        return other

    def with_values(self, values: Array) -> "StateSpace":
        """For the states' means given other data, with the same gaps."""
        other = copy.copy(self)
        other.observed = self.observed._replace(y=np.array(values, order="C"))
        return other

    def with_sample(self, sample: Sample) -> "StateSpace":
        """For other complete data, if no part of the model differs by date. It skips `build`."""
        other, n = copy.copy(self), len(sample.values)
        dated = {name: getattr(self.layout, name)[:1].repeat(n, axis=0) for name in _DATED}
        other.sample, other.layout = sample, self.layout._replace(**dated)
        row = np.full(sample.values.shape, -1)
        row[: len(self.diffuse.factors)] = self.diffuse.row[: len(self.diffuse.factors)]
        other.diffuse = replace(self.diffuse, row=row)
        other.observed = observed_arrays(sample.values, None, other.diffuse)
        return other

    def at(self, point: Array) -> "StateSpace":
        """With every parameter held at this point. It skips `build`."""
        values = self._read(point[None], list(range(self.program.constants.size)))[0]
        other, scope = copy.copy(self), copy.copy(self.scope)
        scope.reported = {name: float(values[self._slots[name]]) for name in scope.reported}
        scope.derived = {name: float(values[self._slots[name]]) for name in scope.derived}
        scope.task, scope.free, scope.fixed = "evaluate", [], checked_values(scope.reported)
        none = {"inputs": self.program.inputs[:0], "steps": self.program.steps[:0]}
        other.scope, other.program = scope, self.program._replace(constants=values, **none)
        other._idle_work, other._unrolled = [], {}
        return other

    def _loglike_of_inputs(self) -> float:
        total = 0.0
        for series, (_, before) in self.system.inputs.items():
            column = np.append(before, self.sample.values[:, series])
            dates = np.flatnonzero(~np.isnan(column))
            changes, steps = np.diff(column[dates]), np.diff(dates)
            total -= 0.5 * float(np.sum(np.log(2 * np.pi * steps) + changes**2 / steps))
        return total

    def _check_regressors(self) -> None:
        for (name, series), missing in self.system.unknown.items():
            dates = self.sample.index[missing & self.sample.covered[:, series]]
            if len(dates):
                more = f" and {len(dates) - 1} later dates" * (len(dates) > 1)
                raise InputError(
                    f"The regressor {name} has no value at {dates[0]}{more}. Fill it in, or leave "
                    f"{self.sample.names[series]} out there."
                )

    def _check_identified(self) -> None:
        if self.diffuse.too_faint is not None:
            series = self.diffuse.too_faint[1]
            first = self.sample.index[~np.isnan(self.sample.values[:, series])][0]
            raise InputError(
                f"{self.sample.names[series]!r} starts only in {first}, and a trend of this order "
                "cannot be carried back that far accurately. Drop the empty dates or lower it."
            )
        unresolved = self.diffuse.unresolved
        if unresolved.any():
            names = [
                name for name, terms in self.components.items() if unresolved[terms[:, 0]].any()
            ]
            raise InputError(
                f"The data cannot pin down {' and '.join(names) or 'the starting values'}: too few "
                "of the dates that matter are observed, or two components do the same job."
            )

    @property
    def n_observations(self) -> int:
        """Those that enter the likelihood: all but the gaps, the inputs and the diffuse ones."""
        seen = ~np.isnan(self.sample.values)
        inputs = sum(np.count_nonzero(seen[:, series]) for series in self.system.inputs)
        return int(np.count_nonzero(seen) - inputs - self.diffuse.variance.size)

    @property
    def cost(self) -> int:
        """Roughly the nanoseconds that one likelihood takes, for sizing batches."""
        (n, p), m = self.sample.values.shape, self.layout.drift.size
        return int(n * (p + 3) * (m + 2) ** 2 // 20)

    def known_values(self) -> Array:
        """Each slot's value, or NaN if it depends on the point."""
        values = self.program.constants.copy()
        values[self.program.inputs] = values[self.program.steps[:, 1]] = np.nan
        return values

    def _code(self, keeps: Keeps, points: int) -> Unrolled:
        """The two kinds round differently, so the choice must not depend on what has run before."""
        expected = points if self.scope.task == "evaluate" else _POINTS_OF_A_FIT
        if not worth_unrolling(self.layout, expected):
            return LOOPS
        if keeps not in self._unrolled:
            self._unrolled[keeps] = unrolled_filter(self.layout, self.known_values(), keeps)
        return self._unrolled[keeps]

    def new_work(self, keeps: Keeps | None = None, points: int = 0) -> Work:
        """With `keeps`, the filter is faster when it is given just that kind of `FilterRecord`."""
        code = LOOPS if keeps is None else self._code(keeps, points)
        return new_work(self.layout, self.program.constants, code)

    def _borrow_work(self) -> Work:
        """A search makes thousands of small calls, perhaps from several threads."""
        try:
            return self._idle_work.pop()
        except IndexError:
            return self.new_work()

    def loglike(self, points: Array) -> Array:
        out, points = np.empty(len(points)), np.array(points, float, order="C")
        work = self._borrow_work()._replace(unrolled=self._code("nothing", len(points)))
        kalman.loglikes(self.program, self.layout, self.observed, work, NO_RECORD, points, out)
        self._idle_work.append(work)
        return out

    @contextmanager
    def for_kernel(self) -> Iterator[tuple[Any, ...]]:
        """The first arguments of `kalman.loglikes`, for a kernel that calls it many times."""
        work = self._borrow_work()._replace(unrolled=self._code("nothing", _POINTS_OF_A_FIT))
        yield self.program, self.layout, self.observed, work, NO_RECORD
        self._idle_work.append(work)

    def log_prior(self, points: Array) -> Array:
        density = self._read(points, [self.log_prior_slot])[:, 0]
        return np.where(np.isfinite(density), density, -np.inf)

    def quantities(self, points: Array) -> dict[str, Array]:
        """Every reported and derived parameter, at each point."""
        return dict(zip(self._slots, self._read(points, list(self._slots.values())).T, strict=True))

    def read(self, names: Iterable[str], points: Array) -> Array:
        """(points, names): some of the `quantities`."""
        return self._read(points, [self._slots[name] for name in names])

    def _read(self, points: Array, slots: list[int]) -> Array:
        out, points = np.empty((len(points), len(slots))), np.array(points, float, order="C")
        work = self._borrow_work()
        tape.read_slots(self.program, points, work.values, np.array(slots, int), out)
        self._idle_work.append(work)
        return out

    def batches(self, points: Array, keeps: Keeps | None = None) -> Iterator[tuple[slice, Work]]:
        """Load eight points at a time, with their matrices and starting distribution."""
        work, points = self.new_work(keeps, len(points)), np.array(points, float, order="C")
        for first in range(0, len(points), LANES):
            tape.load_points(self.program, points, first, work.values)
            set_start(self.layout, work)
            yield slice(first, min(first + LANES, len(points))), work
