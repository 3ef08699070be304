"""Run every benchmark, or the named ones: `python -m benchmarks table`."""

import os
import pkgutil
import sys
from importlib import import_module
from pathlib import Path

# The peers' linear algebra must stay on one thread, and it reads these when numpy is imported.
for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ[variable] = "1"


def main() -> None:
    if sys.argv[1:2] == ["table"]:
        import_module("benchmarks.table").main(*sys.argv[2:])
        return
    found = (module.name for module in pkgutil.iter_modules([str(Path(__file__).parent)]))
    known = [name for name in found if not name.startswith("_")]
    for name in sys.argv[1:] or known:
        if name not in known:
            sys.exit(f"There is no benchmark {name!r}. Choose from {', '.join(known)}.")
        print(f"\n## {name}\n", flush=True)
        import_module(f"benchmarks.{name}").main()


if __name__ == "__main__":
    main()
