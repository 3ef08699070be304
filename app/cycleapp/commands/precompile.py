"""After a first launch, fill numba's cache before the user reaches the other pages and the fits.

This runs in a process of its own, at the lowest priority: in a thread, numba would hold the
interpreter, and the lock that a page needs to load its own kernels.
"""

import atexit
import hashlib
import os
import subprocess
import sys
import threading
import time
from pathlib import Path
from typing import Any

from cycleapp.navigation import OPENING_PAGE, PAGES


def receipt() -> Path | None:
    """The file that says that all is compiled for this installation; None if nothing is cached."""
    import numba
    from llvmlite.binding import get_host_cpu_name

    from cyclecore.kernels import jit

    folder, sources = jit.cache_root(), sorted(Path(jit.__file__).parent.glob("*.py"))
    made_from = [sys.version, numba.__version__, numba.config.CPU_NAME or get_host_cpu_name()]
    made_from += [(str(path), path.stat().st_mtime_ns) for path in sources]
    digest = hashlib.sha256(repr(made_from).encode()).hexdigest()[:16]
    return folder and folder / f"compiled-{digest}"


def start() -> "subprocess.Popen[bytes] | None":
    """Begin, unless the work is done, could not be kept, or CYCLECORE_PRECOMPILE is 0."""
    done = None if os.environ.get("CYCLECORE_PRECOMPILE") == "0" else receipt()
    if done is None or done.exists():
        return None
    try:
        process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__, str(done), str(os.getpid())],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            creationflags=getattr(subprocess, "IDLE_PRIORITY_CLASS", 0),
        )
    except OSError:
        return None  # each page then compiles what it needs when it is opened
    atexit.register(process.terminate)
    return process


def _show_a_short_fit(lab: Any) -> None:
    """Sample until the first draws are kept, by when every kernel of the sampler has run."""
    settings = lab.settings()
    model, data, options = lab.problem(settings)
    run = model.start(data, threads=1, **options)
    while not (seen := run.snapshot()).done:
        if seen.result is not None and "warming up" not in seen.result.chains.ending:
            run.stop()
        time.sleep(0.05)
    outcome = lab.outcome_of(settings, run.wait())
    lab.param.update(outcome=outcome, **outcome.values)


def compile_everything(done: Path) -> None:
    """Open each page on its example and begin its fit, so that the types are the real ones."""
    from cycleapp.pages.model_page import ModelPage
    from cycleapp.shell.workspace import page_class

    # The server is compiling the opening page meanwhile, and most others share its kernels.
    independent_first = sorted(PAGES, key=lambda p: (p.slug != "asymmetry", p.slug != OPENING_PAGE))
    for page in independent_first:
        lab = page_class(page.slug)()
        if isinstance(lab, ModelPage):
            _show_a_short_fit(lab)
        lab.close()
    done.touch()


def _end_with(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(0.5)
    os._exit(1)


if __name__ == "__main__":
    if sys.platform != "win32":  # there the priority is set already, and a console ends as one
        threading.Thread(target=_end_with, args=(int(sys.argv[2]),), daemon=True).start()
        os.nice(19)
    compile_everything(Path(sys.argv[1]))
