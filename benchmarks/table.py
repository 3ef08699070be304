"""Every speed target beside its peer. Name rows to run only those: `table likelihood threads`."""

import platform
import sys
import time
from collections.abc import Callable, Iterable
from importlib.metadata import version
from pathlib import Path

from llvmlite import binding

from benchmarks._targets import engine, sampling, scaling, search, waiting
from benchmarks._timing import Row, print_rows
from cyclecore.inference.run import thread_count


def _app() -> Iterable[Row]:
    from benchmarks import app_speed

    return app_speed.rows()


ROWS: dict[str, Callable[[], Iterable[Row]]] = {
    "likelihood": engine.likelihood,
    "avx2": waiting.without_avx512,
    "calls": waiting.calls,
    "smoother": engine.smoother,
    "ml": search.ml,
    "pymc": sampling.pymc,
    "bayes": sampling.bayes,
    "financial": sampling.financial,
    "polish": waiting.polish,
    "app": _app,
    "length": scaling.length,
    "threads": scaling.threads,
    "peak": engine.peak,
}


def hardware() -> str:
    details = Path("/proc/cpuinfo")
    lines = details.read_text().splitlines() if details.exists() else []
    names = [line.split(":")[1].strip() for line in lines if line.startswith("model name")]
    features = binding.get_host_cpu_features()
    vectors = [name for name in ("avx512f", "avx2", "neon") if features.get(name)][:1]
    kind = ", ".join([binding.get_host_cpu_name(), *vectors])
    packages = ", ".join(f"{name} {version(name)}" for name in ("numba", "numpy", "statsmodels"))
    return (
        f"{thread_count(None)} cores of {names[0] if names else platform.processor()} ({kind}); "
        f"{platform.system()}; Python {platform.python_version()}, {packages}."
    )


def main(*names: str) -> None:
    """With no name, all but the PyMC peer, which installs itself and takes minutes."""
    if unknown := [name for name in names if name not in (*ROWS, "all")]:
        sys.exit(f"There is no row {unknown[0]!r}. Choose from {', '.join(ROWS)} and all.")
    chosen = [job for name, job in ROWS.items() if name in names or "all" in names]
    default = (ROWS | {"pymc": lambda: [sampling.PYMC_ROW]}).values()
    start = time.perf_counter()
    print(f"{hardware()}\n")
    print_rows(row for job in chosen or default for row in job())
    print(f"\nMeasured in {time.perf_counter() - start:.0f} s.")
