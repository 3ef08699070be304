"""The filter and the simulation smoother on one thread, and the filter's share of the core."""

import ctypes
from collections.abc import Iterator

import numpy as np

from benchmarks._statsmodels import BATCH, likelihood_jobs, twin
from benchmarks._targets.cases import Case, cases
from benchmarks._timing import PROCESSOR, Row, at_least, best_seconds, duration
from cyclecore.kernels.assembly import VECTOR, Writer, assemble
from cyclecore.kernels.lanes import LANES, lane_zeros
from cyclecore.kernels.unrolled import FilterWriter, pattern_of
from cyclecore.statespace.paths import state_draws
from cyclecore.statespace.smoothing import Smoothing

POINTS, DRAWS = 8192, 1024
PEAK_TURNS = 2_000_000


def _points(case: Case, count: int) -> np.ndarray:
    return case.point * np.random.default_rng(0).uniform(0.999, 1.001, (count, case.point.size))


def _against(work: str, ours: float, theirs: float, target: int) -> Row:
    detail = f"{duration(ours)} against {duration(theirs)}"
    return at_least(work, "statsmodels", theirs / ours, target, detail)


def likelihood() -> Iterator[Row]:
    for case, target in zip(cases(), (50, 20, 10), strict=True):
        space, points = case.space(), _points(case, POINTS)
        ours, *theirs = best_seconds(
            lambda space=space, points=points: space.loglike(points),
            *likelihood_jobs(Smoothing(space, case.point[None])),
            clock=PROCESSOR,
        )
        work = f"Likelihood: {case.title}, {len(case.data)} dates"
        yield _against(work, ours / POINTS, min(theirs) / BATCH, target)


def smoother() -> Iterator[Row]:
    case, rng = cases()[1], np.random.default_rng(0)
    space, points = case.space(), _points(case, DRAWS)
    model = twin(Smoothing(space, case.point[None]), univariate=True)
    peer = model.simulation_smoother(simulation_output=1)
    ours, theirs = best_seconds(
        lambda: list(state_draws(space, points, rng)),
        lambda: [peer.simulate() for _ in range(BATCH)],
        clock=PROCESSOR,
    )
    yield _against(f"Simulation smoother, a draw: {case.title}", ours / DRAWS, theirs / BATCH, 10)


def multiply_adds(chains: int):
    """A job of nothing but independent multiply-adds in registers, and its operations."""
    code = Writer()
    code.lines.append("entry:")
    first = [code.load("%x", i) for i in range(chains + 1)]
    code.lines += ["br label %turn", "turn:", "%t = phi i64 [0, %entry], [%next, %turn]"]
    at = len(code.lines)
    last = [code.dot([(f"%x{i}", first[-1])], first[-1]) for i in range(chains)]
    code.lines += ["%next = add i64 %t, 1", f"%more = icmp slt i64 %next, {PEAK_TURNS}"]
    code.lines += ["br i1 %more, label %turn, label %done", "done:"]
    for i, value in enumerate(last):
        code.store("%x", i, value)
    code.lines[at:at] = [
        f"%x{i} = phi {VECTOR} [{first[i]}, %entry], [{last[i]}, %turn]" for i in range(chains)
    ]
    run = ctypes.CFUNCTYPE(None, ctypes.c_void_p)(assemble(["ptr %x"], [*code.lines, "ret void"]))
    x = lane_zeros(chains + 1)
    x[:] = 0.5
    return lambda: run(x.ctypes.data), code.operations * LANES * PEAK_TURNS


def peak() -> Iterator[Row]:
    # How many chains fill the pipelines without spilling depends on the processor.
    jobs, counts = zip(*map(multiply_adds, (3, 6, 12)), strict=True)
    for case in cases():
        space, points = case.space(), _points(case, POINTS)
        ours, *others = best_seconds(
            lambda space=space, points=points: space.loglike(points), *jobs, clock=PROCESSOR
        )
        pattern, _ = pattern_of(space.layout, space.known_values())
        rate = FilterWriter(pattern, "nothing").operations * len(case.data) * POINTS / ours
        most = max(count / seconds for count, seconds in zip(counts, others, strict=True))
        measured = f"{rate / most:.0%} ({rate / 1e9:.1f} of {most / 1e9:.1f} GFLOP/s)"
        yield Row(
            f"Share of the peak rate: {case.title}", "multiply-adds alone", "–", measured, None
        )
