"""A state space's log-likelihood with its exact gradient, at the cost of about three filters."""

from collections.abc import Callable

import numpy as np

from cyclecore.kernels import leapfrog, score, tape
from cyclecore.kernels.jit import Array
from cyclecore.kernels.kalman import run_filter
from cyclecore.kernels.lanes import LANES, lane_zeros
from cyclecore.kernels.layout import new_record
from cyclecore.kernels.start import set_start
from cyclecore.parameters.expression import Expression
from cyclecore.statespace.engine import StateSpace
from cyclecore.statespace.system import System


class Score:
    """Call it with points (n, k) for values (n,) and gradients (n, k), from one thread at a time.

    It beats central differences from about a dozen parameters on. `check` is called before every
    eight points, and `with_prior` makes it the log-posterior.
    """

    def __init__(
        self,
        space: StateSpace,
        check: Callable[[], None] = lambda: None,
        *,
        with_prior: bool = False,
    ) -> None:
        self._space, self._check, self._with_prior = space, check, with_prior
        self._plan, self._work = _plan_for(space), space.new_work("covariances")
        (n, p), m = space.sample.values.shape, space.layout.drift.size
        packed = m * (m + 1) // 2
        self._record = new_record(n, p, m)._replace(cov=lane_zeros(n, packed).reshape(n, -1))
        loaded = self._plan.loaded.size * (m + 1)
        sizes = space.program.constants.size, m, packed, packed, m, m, loaded
        squares = lane_zeros(4, *self._plan.block.shape[1:])
        self._back = score.Backward._make([*map(lane_zeros, sizes), squares])

    def __call__(self, points: Array) -> tuple[Array, Array]:
        space, work, back = self._space, self._work, self._back
        points = np.array(points, float, order="C")
        values, gradients = np.empty(len(points)), np.empty(points.shape)
        for first in range(0, len(points), LANES):
            self._check()
            tape.load_points(space.program, points, first, work.values)
            set_start(space.layout, work)
            run_filter(space.layout, space.observed, work, self._record)
            back.gradients[:] = back.r[:] = back.N[:] = 0.0
            score.run_backward(
                space.layout, space.observed, self._plan, work.values, self._record, back
            )
            score.through_start(space.layout, self._plan, work, back)
            log_posterior = work.loglike[0]
            if self._with_prior:
                back.gradients[space.log_prior_slot] += 1.0
                with np.errstate(invalid="ignore"):
                    log_posterior = log_posterior + work.values[space.log_prior_slot]
            score.unwind_steps(space.program.steps, work.values, back.gradients)
            count = min(LANES, len(points) - first)
            values[first : first + count] = log_posterior[:count]
            gradients[first : first + count] = back.gradients[space.program.inputs, :count].T
        impossible = ~np.isfinite(values)
        values[impossible], gradients[impossible] = -np.inf, np.nan
        return values, gradients

    def for_kernel(self) -> leapfrog.Gradient:
        """The same arrays, for the kernel that follows a whole Hamiltonian path."""
        space, scratch = self._space, (self._plan, self._work, self._record, self._back)
        return leapfrog.Gradient(
            space.program, space.layout, space.observed, *scratch, space.log_prior_slot
        )


def _plan_for(space: StateSpace) -> score.ScorePlan:
    system, m, recorded = space.system, space.layout.drift.size, space.scope.tape
    mirror = System(1, 0)
    mirror.diffuse = [False] * m
    mirror.transition = {(j, i): entry for (i, j), entry in system.transition.items()}
    transposed = mirror.layout(recorded)
    moving = [
        (i, j, entry.slot)
        for (j, i), entry in sorted(mirror.transition.items(), key=lambda item: item[0])
        if isinstance(entry, Expression)
    ]
    terms = [term for terms in system.observed_terms for term in terms]
    loaded = np.array(sorted({t.state for t in terms if isinstance(t.weight, Expression)}), int)
    place = np.full(m, -1)
    place[loaded] = range(loaded.size)
    reach = max([0, *(j - i for i, j in mirror.transition)])
    table = np.array(moving, int).reshape(-1, 3)
    states = space.layout.stationary.tolist()
    slots = [
        recorded.slot(matrix.get((i, j), 0.0))
        for matrix in (system.transition, system.shocks)
        for i in states
        for j in states
    ]
    block = np.array(slots, int).reshape(2, len(states), len(states))
    return score.ScorePlan(
        transposed.transition, transposed.overflow, reach, table, loaded, place, block
    )
