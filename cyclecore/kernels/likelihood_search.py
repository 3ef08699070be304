"""A whole search of a small model's likelihood, with no Python between its steps."""

from cyclecore.kernels.bfgs import Search, accept, begin, propose
from cyclecore.kernels.jit import Array, lean_kernel
from cyclecore.kernels.kalman import loglikes
from cyclecore.kernels.layout import FilterRecord, Layout, Observed, Work
from cyclecore.kernels.tape import Program

# Forward differences fill half the lanes that central ones do, and are good to about 1e-4.
_STEP = 2e-7


@lean_kernel
def search_likelihood(
    model: tuple[Program, Layout, Observed, Work, FilterRecord],
    search: Search,
    guessed: bool,
    most_steps: int,
    points: Array,
    found: Array,
    values: Array,
    gradients: Array,
) -> None:
    """From the starts in `search.trials`.

    The last four are scratch: (n (k + 1), k), (n (k + 1),), (n,) and (n, k).
    """
    program, layout, observed, work, no_record = model
    count, k = search.points.shape[0], search.points.shape[1]
    for step in range(most_steps + 1):
        for row in range(count * (k + 1)):
            for i in range(k):
                points[row, i] = search.trials[row // (k + 1), i] + _STEP * (i == row % (k + 1))
        loglikes(program, layout, observed, work, no_record, points[: count * (k + 1)], found)
        heights, slopes = (values, gradients) if step else (search.values, search.gradients)
        for row in range(count):
            heights[row] = found[row * (k + 1) + k]
            for i in range(k):
                slopes[row, i] = (found[row * (k + 1) + i] - heights[row]) / _STEP
        if step:
            accept(search, count, values, gradients)
        else:
            begin(search, guessed)
        count = propose(search)
        if count == 0:
            break
