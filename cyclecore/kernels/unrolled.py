"""The filter's ordinary dates as straight-line code, written for one pattern of T, Z and Q.

It does what the loops in `kalman.run_filter` do, with no index to look up and no multiplication by
zero or one, and it reads and writes each element of P once a date. Models that differ only in their
data or their values have the same pattern, and share the code.
"""

import functools
import threading
from collections.abc import Iterator
from itertools import pairwise
from typing import Literal, NamedTuple, get_args

import numpy as np

from cyclecore.kernels.assembly import VECTOR, WORDS, Value, Writer, assemble
from cyclecore.kernels.jit import Array
from cyclecore.kernels.lanes import LANES
from cyclecore.kernels.layout import Layout, Unrolled

Keeps = Literal["nothing", "means", "covariances"]  # how much of a `FilterRecord` is filled
Entry = int | float  # an int is a place in `Unrolled.slots`; a float is a value of 0, 1 or -1

# Assembly takes time in proportion to the code's length, so longer code needs more points.
_FEWEST_POINTS, _LONGEST = 256, 5000
_MOST_IN_REGISTERS = 4  # states. Up to here, a date takes as long as its longest chain of steps
_ARRAYS = "values slots a P sums y noise shocks regressors offset error variance cross mean cov"
_LOCK = threading.Lock()


class Pattern(NamedTuple):
    transition: tuple[tuple[tuple[int, Entry], ...], ...]  # by row: column and entry
    loadings: tuple[tuple[tuple[int, Entry, int], ...], ...]  # by series: column, entry, regressor
    shocks: tuple[tuple[int, int, Entry | None], ...]  # None for one that differs by date
    drift: tuple[Entry, ...]
    intercept: tuple[Entry, ...]
    regressors: int
    slots: int


def pattern_of(layout: Layout, constants: Array) -> tuple[Pattern, Array]:
    """The pattern, and the slots that its entries stand for. `constants` is NaN where computed."""
    places: dict[int, int] = {}

    def entry(slot: int) -> Entry:
        value = float(constants[slot])
        # Places start at 2, so that none compares equal to a plain value.
        return value if value in (0, 1, -1) else places.setdefault(slot, len(places) + 2)

    rows = [[(j, a), (k, b)] for j, a, k, b in layout.transition.tolist()]
    for i, j, slot in layout.overflow.tolist():
        rows[i].append((j, slot))
    terms = [(j, entry(slot), regressor) for j, slot, regressor in layout.loadings.tolist()]
    varying = (layout.dated_shocks != layout.shocks[:, 2]).any(axis=0)
    entries = (
        tuple(tuple((j, entry(slot)) for j, slot in row if entry(slot) != 0) for row in rows),
        tuple(tuple(terms[a:b]) for a, b in pairwise(layout.loading_start.tolist())),
        tuple(
            (i, j, None if dated else entry(slot))
            for (i, j, slot), dated in zip(layout.shocks.tolist(), varying, strict=True)
        ),
        tuple(map(entry, layout.drift.tolist())),
        tuple(map(entry, layout.intercept.tolist())),
    )
    slots = np.array([0, 0, *places], np.uint32)
    return Pattern(*entries, layout.regressors.shape[1], slots.size), slots


def worth_unrolling(layout: Layout, points: int) -> bool:
    m, p = layout.drift.size, layout.intercept.size
    length = m * (m + 1) // 2 * (p + 4) + m * (p * p + len(layout.overflow)) // 2
    return points >= _FEWEST_POINTS and length <= min(points, _LONGEST)


def unrolled_filter(layout: Layout, constants: Array, keeps: Keeps) -> Unrolled:
    pattern, slots = pattern_of(layout, constants)
    with _LOCK:  # so that threads with one pattern assemble it once
        return Unrolled(_address(pattern, keeps), slots, get_args(Keeps).index(keeps))


@functools.cache
def _address(pattern: Pattern, keeps: Keeps) -> int:
    parameters = [f"ptr noalias %{name}" for name in _ARRAYS.split()]
    return assemble([*parameters, "i64 %first", "i64 %end"], FilterWriter(pattern, keeps).lines)


def _packed(i: int, j: int) -> int:
    return max(i, j) * (max(i, j) + 1) // 2 + min(i, j)


class FilterWriter(Writer):
    """A loop over the dates from %first up to %end, none of which has a diffuse observation."""

    def __init__(self, pattern: Pattern, keeps: Keeps) -> None:
        super().__init__()
        self._pattern, self._keeps = pattern, keeps
        self._m, self._p = len(pattern.transition), len(pattern.loadings)
        self.lines.append("entry:")
        self._slots = [self.look_up("%values", "%slots", k) for k in range(pattern.slots)]
        self._small = self._m <= _MOST_IN_REGISTERS
        sizes = {"%a": self._m, "%P": _packed(self._m, 0), "%sums": 3}
        self.begin_loop(sizes if self._small else {})
        self._mean: list[Value] = [self.load("%a", i) for i in range(self._m)]
        self._updates: list[tuple[list[Value], list[Value]]] = []  # -K and P z of each series
        for series in range(self._p):
            self._observe(series)
        self._step_mean()
        self._step_covariance()
        self.end_loop()

    def _value(self, entry: Entry) -> Value:
        return self._slots[entry] if isinstance(entry, int) else entry

    def _today(self, array: str, width: int, kind: str = VECTOR) -> str:
        return self.address(array, self.let(f"mul i64 %t, {width}"), kind)

    def _loadings(self, series: int) -> Iterator[tuple[Value, int]]:
        for column, entry, regressor in self._pattern.loadings[series]:
            z = self._value(entry)
            if regressor:
                row = self._today("%regressors", self._pattern.regressors, "double")
                z = self.dot([(z, self.splat(self.load(row, regressor, "double")))])
            yield z, column

    def _observe(self, series: int) -> None:
        """Update the mean. P's update waits, so this series' P z allows for the earlier ones."""
        m, p, Z = self._m, self._p, list(self._loadings(series))
        earlier = [(K, self.dot((z, M[j]) for z, j in Z)) for K, M in self._updates]
        M = []
        for i in range(m):
            column = self.dot((z, self.load("%P", _packed(i, j))) for z, j in Z)
            M.append(self.dot(((K[i], overlap) for K, overlap in earlier), column))
        noise = self.look_up("%values", self._today("%noise", p, "i32"), series)
        F = self.dot(((z, M[j]) for z, j in Z), noise)
        y = self.load(self._today("%y", p, "double"), series, "double")
        v = self.dot([(-1.0, self._value(self._pattern.intercept[series]))], self.splat(y))
        if self._keeps != "nothing":
            v = self.arithmetic("fsub", v, self.load(self._today("%offset", p), series))
        v = self.arithmetic("fsub", v, self.dot((z, self._mean[j]) for z, j in Z))

        # A gap is an observation with no surprise and no weight.
        gap = f"i1 {self.let(f'fcmp uno double {y}, {y}')}"
        precision = self.select(gap, 0.0, self.arithmetic("fdiv", 1.0, F))
        v, F = self.select(gap, 0.0, v), self.select(gap, 1.0, F)
        self._add_to_sums(v, F, precision)
        self._minus_precision, minus_v = self.negated(precision), self.negated(v)
        minus_K = [self.dot([(self._minus_precision, x)]) for x in M]
        self._mean = [self.dot([(minus_v, K)], a) for K, a in zip(minus_K, self._mean, strict=True)]
        self._updates.append((minus_K, M))
        if self._keeps != "nothing":
            self.store(self._today("%error", p), series, v)
            self.store(self._today("%variance", p), series, F)
            cross = self._today("%cross", p * m)
            for i in range(m):
                self.store(cross, series * m + i, M[i])

    def _add_to_sums(self, v: str, F: str, precision: str) -> None:
        squares = self.dot([(self.dot([(v, v)]), precision)], self.load("%sums", 0))
        positive = self.let(f"fcmp ogt {VECTOR} {F}, zeroinitializer")
        nan = "splat (double 0x7FF8000000000000)"
        self.store("%sums", 0, self.select(f"<{LANES} x i1> {positive}", squares, nan))
        product = self.dot([(self.load("%sums", 1), F)])
        bits = self.let(f"bitcast {VECTOR} {product} to {WORDS}")

        def rebuilt(operation: str, operand: int, exponent: int) -> str:
            part = self.let(f"{operation} {WORDS} {bits}, splat (i64 {operand})")
            whole = self.let(f"or {WORDS} {part}, splat (i64 {exponent << 52})")
            return self.let(f"bitcast {WORDS} {whole} to {VECTOR}")

        # As `lanes.mantissa` and `lanes.exponent`.
        self.store("%sums", 1, rebuilt("and", (1 << 52) - 1, 1023))
        doublings = self.arithmetic("fsub", rebuilt("lshr", 52, 1023 + 52), 2.0**52 + 1023)
        self.store("%sums", 2, self.arithmetic("fadd", self.load("%sums", 2), doublings))

    def _row(self, i: int) -> list[tuple[Value, int]]:
        return [(self._value(entry), j) for j, entry in self._pattern.transition[i]]

    def _step_mean(self) -> None:
        for i, drift in enumerate(self._pattern.drift):
            if self._keeps != "nothing":
                self.store(self._today("%mean", self._m), i, self._mean[i])
            terms = ((entry, self._mean[j]) for entry, j in self._row(i))
            self.store("%a", i, self.dot(terms, self._value(drift)))

    def _step_covariance(self) -> None:
        """P = T (P - K M') T' + Q in place, a pair of T's blocks at a time to spare registers."""
        today = self._today("%shocks", len(self._pattern.shocks), "i32")
        shocks = {
            _packed(i, j): self.look_up("%values", today, k) if x is None else self._value(x)
            for k, (i, j, x) in enumerate(self._pattern.shocks)
        }
        kept = self._today("%cov", _packed(self._m, 0))

        # T can go to work on P while the last series' gain still waits for its division.
        early = len(self._updates) - (self._small and self._keeps != "covariances")
        late = []
        for _, M in self._updates[early:]:
            moved = [self.dot((entry, M[k]) for entry, k in self._row(i)) for i in range(self._m)]
            late.append(([self.dot([(self._minus_precision, x)]) for x in moved], moved))

        @functools.cache
        def filtered(i: int, j: int) -> Value:
            if j > i:
                return filtered(j, i)
            value = self.dot(
                ((K[i], M[j]) for K, M in self._updates[:early]), self.load("%P", _packed(i, j))
            )
            if self._keeps == "covariances":
                self.store(kept, _packed(i, j), value)
            return value

        @functools.cache
        def pushed(i: int, j: int) -> Value:
            return self.dot((entry, filtered(k, j)) for entry, k in self._row(i))

        for i, j in self._tiled():
            filtered(i, j)  # read before it is overwritten
            terms = ((entry, pushed(i, k)) for entry, k in self._row(j))
            value = self.dot(terms, shocks.get(_packed(i, j), 0.0))
            self.store("%P", _packed(i, j), self.dot(((K[i], M[j]) for K, M in late), value))

    def _tiled(self) -> list[tuple[int, int]]:
        """P's lower triangle, with the elements that T mixes kept together."""
        spans = [sorted((i, j)) for i, row in enumerate(self._pattern.transition) for j, _ in row]
        block = np.cumsum([not any(a < i <= b for a, b in spans) for i in range(self._m)])
        elements = [(i, j) for i in range(self._m) for j in range(i + 1)]
        return sorted(elements, key=lambda at: (block[at[0]], block[at[1]]))
