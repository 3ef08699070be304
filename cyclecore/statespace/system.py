"""The description of a linear state space, which components add to one block at a time."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from cyclecore.errors import InputError
from cyclecore.kernels.jit import Array
from cyclecore.kernels.layout import Layout
from cyclecore.parameters.expression import Expression, Scalar, Tape, equals
from cyclecore.parameters.names import split


@dataclass(frozen=True)
class Term:
    """weight * regressor[t] * state[t]."""

    state: int
    weight: Scalar
    regressor: int = 0


class System:
    """y[t] = d + Z[t] state[t] + e[t] and state[t + 1] = c + T state[t] + shock[t].

    The variances of e and of the shocks may differ by date. Entries are numbers or expressions of
    parameters. Those that carry a diffuse state, in T and in Z, must be numbers.
    """

    def __init__(self, dates: int, series: int) -> None:
        self.transition: dict[tuple[int, int], Scalar] = {}
        self.shocks: dict[tuple[int, int], Scalar] = {}
        self._dated_shocks: list[tuple[tuple[int, int], range, Scalar]] = []  # the last one holds
        self.drift: dict[int, Scalar] = {}
        self.origin: dict[int, Scalar] = {}
        self.given: dict[tuple[int, int], Scalar] = {}  # the covariance of a given start
        self.inputs: dict[int, tuple[int, float]] = {}  # by series, its state and its value before
        self.steady: set[int] = set()  # the series whose level no episode moves
        self.coefficients: dict[str, Term] = {}  # by name, each a state in units of its own
        self.unknown: dict[tuple[str, int], Array] = {}  # by regressor and series, where it is NaN
        self.trends: dict[int, str] = {}  # by series, the name of its trend if it has its own name
        self.intercept: dict[int, Scalar] = {}
        self.diffuse: list[bool] = []
        self.loadings: list[list[Term]] = [[] for _ in range(series)]
        self.measured: dict[int, list[Term]] = {}  # by series, if not its `loadings`
        self.components: dict[str, list[Term]] = {}
        self.noise_names: dict[int, str] = {}
        self._regressors = [np.ones(dates)]
        self._noise: list[tuple[int, range, Scalar]] = []
        self._usual_noise: dict[int, Scalar] = {}
        self._dates, self._lags = dates, set[int]()

    def add_states(self, transition: Sequence[Sequence[Scalar]], *, diffuse: bool) -> range:
        """Add a block of T, and return the numbers of its states."""
        states = range(len(self.diffuse), len(self.diffuse) + len(transition))
        for i, row in zip(states, transition, strict=True):
            for j, entry in zip(states, row, strict=True):
                if not equals(entry, 0):
                    self.transition[i, j] = entry
        self.diffuse += [diffuse] * len(states)
        return states

    def set_shock(self, i: int, j: int, covariance: Scalar, *, dates: range | None = None) -> None:
        """Set the covariance of two states' shocks; a variance if they are the same state.

        With `dates`, it holds only for the shocks that arrive at those positions.
        """
        at = max(i, j), min(i, j)
        if dates is None:
            self.shocks[at] = covariance
        else:
            self.shocks.setdefault(at, 0.0)
            self._dated_shocks.append((at, dates, covariance))

    def add_shock(self, state: int, variance: Scalar, dates: range) -> None:
        """Give a state a further, independent shock at these positions."""
        at = state, state
        for date in dates:
            set_for_it = (x for i, span, x in self._dated_shocks[::-1] if i == at and date in span)
            total = next(set_for_it, self.shocks.get(at, 0.0)) + variance
            self.set_shock(state, state, total, dates=range(date, date + 1))

    def set_noise(
        self,
        series: int,
        variance: Scalar,
        *,
        start: int = 0,
        name: str = "noise",
        dates: range | None = None,
    ) -> None:
        """Set a series' measurement variance from position `start` on, or only at `dates`."""
        if dates is None:
            dates = range(start, self._dates)
            if dates:
                self._usual_noise[series] = variance
            self.noise_names[series] = name
        self._noise.append((series, dates, variance))
        self.noise_names.setdefault(series, name)

    def move_noise_to_a_state(self, series: int) -> None:
        """The same model, in which the series is exactly the sum of its states."""
        if series not in self.noise_names:
            return
        (state,) = self.add_states([[0.0]], diffuse=False)
        for _, dates, variance in (x for x in self._noise if x[0] == series):
            self.set_shock(state, state, variance, dates=dates)
            if 0 in dates:  # the start uses the usual variance
                self.set_shock(state, state, variance)
        self._noise = [x for x in self._noise if x[0] != series]
        self._usual_noise.pop(series, None)
        self.observe(self.noise_names.pop(series), state, series=series)

    def scale_variances(self, start: int, factor: Scalar) -> None:
        """Multiply every variance and covariance that has been set, from position `start` on."""

        def later(dates: range) -> range:
            return range(max(dates.start, start), dates.stop)

        inputs = {(state, state) for state, _ in self.inputs.values()}
        usual = [(at, range(self._dates), x) for at, x in self.shocks.items() if at not in inputs]
        self._dated_shocks += [
            (at, later(dates), factor * x) for at, dates, x in usual + self._dated_shocks
        ]
        self._noise += [(series, later(dates), factor * x) for series, dates, x in self._noise]

    def add_input(self, series: int, name: str, before: float) -> int:
        """The state of a series that drives others, and that the likelihood takes as given.

        It is a random walk, so it can have gaps and be forecast. `start_from` must cover it.
        """
        (state,) = self.add_states([[1.0]], diffuse=False)
        self.set_shock(state, state, 1.0)
        self.observe(name, state, series=series)
        self.inputs[series] = state, before
        return state

    def start_from(
        self,
        mean: Mapping[int, Scalar],
        covariance: Mapping[tuple[int, int], Scalar],
        *,
        shocked: bool = True,
    ) -> None:
        """Give all the states so far a distribution at the date before the first.

        `covariance` needs both triangles. Without `shocked`, the first step adds no shock.
        """
        states = range(len(self.diffuse))
        rows = [{j: x for (i, j), x in self.transition.items() if i == row} for row in states]
        for i in states:
            moved = (x * mean.get(k, 0.0) for k, x in rows[i].items())
            self.origin[i] = sum(moved, self.drift.get(i, 0.0))
            for j in range(i + 1):
                self.given[i, j] = sum(
                    (
                        left * right * covariance[a, b]
                        for a, left in rows[i].items()
                        for b, right in rows[j].items()
                        if (a, b) in covariance
                    ),
                    self.shocks.get((i, j), 0.0) if shocked else 0.0,
                )

    def level_of(self, series: int) -> int | None:
        """The state that carries a series' lasting level, if it has one."""
        for term in self.loadings[series] * (series not in self.steady):
            state = term.state
            plain = self.diffuse[state] and not term.regressor and equals(term.weight, 1)
            if plain and equals(self.transition.get((state, state), 0.0), 1):
                return state
        return None

    def observe(
        self,
        component: str,
        state: int,
        *,
        series: int = 0,
        loading: Scalar = 1.0,
        regressor: Array | None = None,
        name: str = "",
    ) -> None:
        """Let a state enter a series, as part of the named component.

        A `regressor` may be NaN where the series is; errors call it by `name`.
        """
        filled = None if regressor is None else self._filled(regressor, name or component, series)
        term = Term(state, loading, 0 if filled is None else self.add_regressor(filled))
        self.loadings[series].append(term)
        self.components.setdefault(component, []).append(term)

    def add_regressor(self, values: Array) -> int:
        self._regressors.append(values)
        return len(self._regressors) - 1

    def regressor(self, number: int) -> Array:
        return self._regressors[number]

    def _filled(self, regressor: Array, name: str, series: int) -> Array:
        """A missing value repeats the one before. Those after the last given count as missing."""
        values = np.full(self._dates, np.nan)
        values[: len(regressor)] = np.asarray(regressor, float)[: self._dates]
        if (missing := np.isnan(values)).any():
            self.unknown[name, series] = missing
            known = np.where(missing, missing.argmin(), np.arange(self._dates))
            values = np.nan_to_num(values[np.maximum.accumulate(known)])
        return values

    def add_coefficient(
        self, name: str, component: str, regressor: Array, *, series: int = 0, size: float = 1.0
    ) -> int:
        """A diffuse state that multiplies a regressor. `size` keeps its loadings near one."""
        if name in self.coefficients:
            raise InputError(f"{name} is in the model twice.")
        (state,) = self.add_states([[1.0]], diffuse=True)
        self.observe(component, state, series=series, regressor=regressor / size, name=name)
        self.coefficients[name] = Term(state, 1 / size)
        return state

    def hold(self, state: int, value: float) -> None:
        """Give a diffuse state a known start."""
        self.origin[state], self.given[state, state] = value, 0.0

    def track(self, component: str, state: int, weight: Scalar = 1.0) -> None:
        """Report a state, such as a slope, that is not itself a term of any series."""
        self.components.setdefault(component, []).append(Term(state, weight))

    def track_change(self, name: str, component: str, factor: float) -> None:
        """Report a component's change since the date before, times `factor`, from the second on."""
        for term in self.components[component]:
            self.track(name, term.state, factor * term.weight)
        self.track(name, self.add_lag(self.components[component]), -factor)

    def add_lag(self, terms: Sequence[Term]) -> int:
        """A state with these terms' sum at the date before. At the first date it means nothing."""
        (lag,) = self.add_states([[0.0]], diffuse=False)
        self._lags.add(lag)
        for term in terms:
            self.transition[lag, term.state] = (
                self.transition.get((lag, term.state), 0.0) + term.weight
            )
        return lag

    def parts_of(self, series: int) -> list[str]:
        """The components of states that add up to a series."""
        own = {id(term) for term in self.loadings[series]}
        return [name for name, (term, *_) in self.components.items() if id(term) in own]

    @property
    def observed_terms(self) -> list[list[Term]]:
        """The rows of Z."""
        return [self.measured.get(s, terms) for s, terms in enumerate(self.loadings)]

    def baseline(self, series: int) -> list[str]:
        """A series' trend, seasonal and regression parts: all that does not come and go."""
        firsts = {name: self.components[name][0] for name in self.parts_of(series)}
        return [
            name
            for name, term in firsts.items()
            if self.diffuse[term.state] or term.regressor or split(name)[0] in ("trend", "seasonal")
        ]

    def layout(self, tape: Tape) -> Layout:
        self._check()
        m, p = len(self.diffuse), len(self.loadings)
        transition, overflow = np.zeros((m, 4), np.uint32), []
        filled = [0] * m
        for (i, j), entry in sorted(self.transition.items(), key=lambda item: item[0]):
            if filled[i] < 4:
                transition[i, filled[i] : filled[i] + 2] = j, tape.slot(entry)
                filled[i] += 2
            else:
                overflow.append((i, j, tape.slot(entry)))
        noise = np.zeros((self._dates, p), np.uint32)
        for series, dates, variance in self._noise:
            noise[max(dates.start, 0) : max(dates.stop, 0), series] = tape.slot(variance)
        shocks = _table([(i, j, tape.slot(entry)) for (i, j), entry in self.shocks.items()])
        dated, entries = np.tile(shocks[:, 2], (self._dates, 1)), list(self.shocks)
        for at, dates, entry in self._dated_shocks:  # the shock that a date feels is the one before
            steps = slice(max(dates.start - 1, 0), max(dates.stop - 1, 0))
            dated[steps, entries.index(at)] = tape.slot(entry)
        low, high = (pick.outer(range(m), range(m)) for pick in (np.minimum, np.maximum))
        return Layout(
            transition=transition,
            overflow=_table(overflow),
            shocks=shocks,
            dated_shocks=dated,
            drift=_indices([tape.slot(self.drift.get(i, 0.0)) for i in range(m)]),
            origin=_indices([tape.slot(self.origin.get(i, 0.0)) for i in range(m)]),
            given=_table([(i, j, tape.slot(entry)) for (i, j), entry in self.given.items()]),
            stationary=_indices(
                [i for i in range(m) if not (self.diffuse[i] or (i, i) in self.given)]
            ),
            loading_start=_indices(np.cumsum([0, *map(len, self.observed_terms)])),
            loadings=term_table([term for terms in self.observed_terms for term in terms], tape),
            regressors=np.ascontiguousarray(np.column_stack(self._regressors), float),
            intercept=_indices([tape.slot(self.intercept.get(i, 0.0)) for i in range(p)]),
            noise=noise,
            usual_noise=_indices([tape.slot(self._usual_noise.get(i, 0.0)) for i in range(p)]),
            packed=_indices(high * (high + 1) // 2 + low),
        )

    def _check(self) -> None:
        if not self.diffuse:
            raise InputError("A model needs a trend, a cycle or another component with states.")
        carriers = [(j, entry) for (_, j), entry in self.transition.items()]
        carriers += [(term.state, term.weight) for terms in self.loadings for term in terms]
        diffuse = [x and (i, i) not in self.given for i, x in enumerate(self.diffuse)]
        if any(diffuse[j] and isinstance(entry, Expression) for j, entry in carriers):
            raise InputError("A diffuse state's transition and loadings cannot be parameters.")
        entries = [(i, j) for i, j in self.transition if i not in self._lags]
        if any(diffuse[j] and not diffuse[i] for i, j in entries):
            raise InputError("A stationary state cannot depend on a diffuse one.")


def term_table(terms: Sequence[Term], tape: Tape) -> Array:
    """(terms, 3): each term's state, slot and regressor."""
    return _table([(term.state, tape.slot(term.weight), term.regressor) for term in terms])


def _indices(values: Sequence[object] | Array) -> Array:
    return np.array(values, np.uint32)


def _table(rows: Sequence[tuple[int, int, int]]) -> Array:
    return _indices(rows).reshape(-1, 3)
