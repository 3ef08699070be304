"""`cyclecore batch`: many fits, from a TOML file."""

import argparse
import logging
from pathlib import Path
from typing import Any

from cycleapp.commands.terminal import complain

_MOST_LISTED = 10
_DESCRIPTION = """\
Run a model over many series, files, vintages or Monte Carlo cells. A job that
fails does not stop the others. Run the same command again to resume."""
_EXAMPLE = """\
a plan:
  model = "butterworth"
  data = "countries/*.csv"     # a job for each series in each file
  transform = "log100"         # any option of cyclecore fit, with _ for -
  fixed = { period = 32 }
  vintages = { first = "2005Q4", every = 4 }   # optional: cut the sample

  [vary]                       # optional: every combination of these lists
  cycle_order = [1, 2]

for a Monte Carlo, in place of data:
  [simulate]
  length = [100, 200]
  replications = 500
  params = { period = 32, damping = 0.8, trend_sd = 0.05, cycle_sd = 2, noise_sd = 0.5 }"""


def add(commands: Any) -> None:
    batch = commands.add_parser(
        "batch",
        help="run a model over many series, vintages or simulations",
        description=_DESCRIPTION,
        epilog=_EXAMPLE,
    )
    add = batch.add_argument
    add("plan", type=Path, metavar="PLAN.toml", help="what to run; paths in it are relative to it")
    add("--out", "-o", type=Path, metavar="DIR", help="default: PLAN-results, beside the plan")
    add("--workers", type=int, metavar="N", help="local processes; default: one for each core")
    add("--scheduler", metavar="ADDRESS", help="run on a Dask cluster, such as tcp://HOST:8786")
    add("--overwrite", action="store_true", help="replace files that cyclecore did not write")
    add("--update", action="store_true", help="keep replaced results, and say what moved")
    add("--dry-run", action="store_true", help="check the plan and list its jobs")
    add("--quiet", "-q", action="store_true", help="print only errors")
    batch.set_defaults(run=_run_batch)


def _run_batch(arguments: argparse.Namespace) -> None:
    import cyclecore as cc
    from cyclecore.batches.plan import planned_from

    if arguments.dry_run:
        for job in planned_from(arguments.plan).jobs:
            print(f"{job.name} will fail: {job.data}" if isinstance(job.data, str) else job.name)
        return
    # Dask would add a traceback to our one line about a lost scheduler.
    logging.getLogger("distributed.client").disabled = True
    try:
        done = cc.batch(
            arguments.plan,
            out=arguments.out,
            workers=arguments.workers,
            scheduler=arguments.scheduler,
            overwrite=arguments.overwrite,
            update=arguments.update,
            progress=False if arguments.quiet else None,
        )
    except KeyboardInterrupt:
        complain("Interrupted. Finished jobs are kept; run the same command again to resume.")
        raise
    assert done.folder is not None
    summary, failures = done.folder / "summary.csv", done.failures
    if not arguments.quiet:
        noticed = int((done.summary["notices"] != "").sum())
        print(f"{done}.{f' Notices on {noticed:,}.' * (noticed > 0)} See {summary}")
    if arguments.update and not arguments.quiet and "what_moved" in done.summary:
        for name, words in done.summary["what_moved"].dropna().head(_MOST_LISTED).items():
            print(f"{name}: {words}")
    for name, cause in list(failures.items())[:_MOST_LISTED]:
        complain(f"{name} failed. {cause}")
    if failures:
        raise cc.InputError(f"{len(failures):,} of {len(done.summary):,} failed. See {summary}")
