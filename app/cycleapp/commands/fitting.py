"""What `cyclecore fit` does: read, fit while showing progress, and write."""

import shlex
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any, cast

import pandas as pd
from tqdm import tqdm

import cyclecore as cc
from cycleapp.commands import side_by_side
from cycleapp.commands.fit_flags import Request, flag
from cycleapp.commands.terminal import complain
from cyclecore.batches.folder import Folder
from cyclecore.batches.options import READER
from cyclecore.batches.outputs import REPORT, files_of, possible_names
from cyclecore.batches.sources import answers_to, is_example, open_source
from cyclecore.batches.updating import with_history
from cyclecore.data.reading.account import Question, listed
from cyclecore.inference.run import thread_count
from cyclecore.results.display import as_note

_EVERYTHING = ("tables", "report", "result", "draws")


def fit_and_write(request: Request) -> None:
    recipe, folder = request.recipe, Folder(request.out, request.overwrite)
    save = recipe.settings.get("save", _EVERYTHING)
    threads = thread_count(request.threads)
    # Before the fit, which may be long.
    folder.check_writable()
    names = side_by_side.possible_names(save) if request.side_by_side else possible_names(save)
    folder.check_free(names, [Path(request.file).expanduser()])
    data, doubts = _data(request)
    failures: list[str] = []
    try:
        run: cc.Run[Any] = (
            side_by_side.start(request, data)
            if request.side_by_side
            else recipe.start(data, threads)
        )
        with suppress(TimeoutError):
            run.wait(0.5)  # an early error then stands alone
        for doubt in doubts:
            _note(doubt)
        with _bar(request.quiet) as bar:
            result = _watched(run, bar)
            bar.set_description_str("Writing")
            seed = getattr(result, "statistics", {}).get("seed")
            used = recipe if seed is None else recipe.seeded(seed)
            settings = used.described() | ({"notes": doubts} if doubts else {})
            if request.side_by_side:
                files = side_by_side.files_of(result, request, save, settings)
            else:
                files = files_of(result, recipe, save, request.file, settings, failures)
    except KeyboardInterrupt:
        complain("Interrupted. Nothing was written.")
        raise
    files, moved = with_history(folder, files, request.update)
    folder.write(files, {"version": cc.__version__, "data": request.file, "settings": settings})
    if failures:
        raise cc.InputError(f"{' '.join(failures)} The rest is written to {request.out}.")
    if request.quiet:
        for notice in result.notices:
            _note(notice)
        return
    latest = [] if request.side_by_side else _latest(result, recipe.level)
    print(result, *latest, *filter(None, [moved.get("what_moved")]), sep="\n")
    report = f" Open {request.out / REPORT} for the charts." * (REPORT in files)
    print(f"Wrote {len(files)} file{'s' * (len(files) != 1)} to {request.out}.{report}")


def _data(request: Request) -> tuple[pd.DataFrame, list[str]]:
    """What to fit, and doubts about how it was read and transformed."""
    method, settings = request.recipe.method, request.recipe.settings
    for_files = [name for name in READER if name in settings and name not in ("frequency", "how")]
    if for_files and is_example(request.file, Path()):
        raise cc.InputError(f"{flag(for_files[0])} is for a file, and {request.file} is built in.")
    try:
        source = open_source(request.file, Path(), settings)
    except Question as question:
        raise cc.InputError(_with_flags(question)) from None
    side, columns = request.recipe.side_columns, source.columns(settings)
    columns = [name for name in columns if name not in side] or columns
    if len(columns) > 1 and not (request.recipe.multivariate or request.side_by_side):
        raise cc.InputError(
            f"{method.name} takes one series; choose with --column from {listed(columns, 12)}. "
            "--side-by-side compares them all, and cyclecore batch runs each."
        )
    data = source.prepared(columns, settings, side)
    advice = [f"{sentence} See --transform." for sentence in request.recipe.advice(data)]
    return data, [*map(_with_flags, source.cautions), *advice]


def _with_flags(question: Question) -> str:
    ways = [_as_typed(name, value) for name, value in answers_to(question)]
    return f"{question.problem} Give {' or '.join(ways)}." if ways else question.problem


def _as_typed(name: str, value: object) -> str:
    if isinstance(value, bool):
        return flag(name if value else f"no_{name}")
    if isinstance(value, list):
        return " ".join(_as_typed(name, each) for each in value)
    words = str(value)  # cmd.exe knows only double quotation marks
    return f"{flag(name)} {words}" if shlex.quote(words) == words else f'{flag(name)} "{words}"'


def _note(words: str) -> None:
    print(as_note(words), file=sys.stderr)


def _bar(quiet: bool) -> tqdm:
    """Shown in a terminal only, so that a log stays clean."""
    form = "{desc}: {percentage:3.0f}%|{bar}| {elapsed}{postfix}"
    return tqdm(desc="Starting", total=1.0, bar_format=form, leave=False, disable=quiet or None)


def _watched(run: cc.Run[Any], bar: tqdm) -> Any:
    try:
        while True:
            with suppress(TimeoutError):
                return run.wait(0.2)
            now = run.snapshot()
            bar.n = min(now.fraction, 1.0)
            left = now.seconds_left and f"about {tqdm.format_interval(now.seconds_left)} left"
            bar.set_postfix_str(left or "", refresh=False)
            bar.set_description_str(now.stage)
    finally:
        run.stop()


def _latest(result: cc.Result, level: float) -> list[str]:
    if "briefing" in result.abilities:
        briefing = cast(Any, result).briefing(level)
        return [f"{briefing.headline}.", *briefing.findings]
    if "cycle" not in result.components:
        return []
    reading = result.latest(result.cycle_name, level)
    words = f"In {reading.date} the cycle is {reading.value:z.3g}"
    words += " (interpolated)" * reading.interpolated
    if reading.void:
        words += "; its band is void"
    elif reading.band is not None:
        words += "; {:g}% band {:z.3g} to {:z.3g}".format(100 * level, *reading.band)
    return [f"{words}."]
