"""The flags and help of `cyclecore fit`, made from the options that a batch's file takes too."""

import argparse
import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

from cycleapp.commands.terminal import Parser
from cyclecore.batches.options import all_options, groups_of
from cyclecore.batches.recipe import Recipe
from cyclecore.batches.values import alternatives
from cyclecore.catalogue import all_methods, method_named
from cyclecore.data.shipped import EXAMPLES
from cyclecore.errors import did_you_mean
from cyclecore.methods import Date, Method, Option

_USAGE = "cyclecore fit {} FILE [--out DIR] [options]"
_FILE = f"a CSV, text or Excel file, or an example: {', '.join(EXAMPLES)}"
_PLACEHOLDERS: dict[Any, str] = {int: "N", float: "X", Date: "DATE", str: "TEXT"}


@dataclass(frozen=True)
class Request:
    recipe: Recipe
    file: str
    out: Path
    overwrite: bool
    quiet: bool
    threads: int | None
    update: bool = False
    side_by_side: bool = False
    pooled: bool = False


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def parse(words: Sequence[str]) -> Request:
    if not words or words[0].startswith("-"):
        overview = _overview()
        overview.parse_known_args(words)
        overview.error(f"Name a model first: {', '.join(all_methods())}")
    method = method_named(words[0])
    parser = _parser_for(method)
    arguments, unknown = parser.parse_known_args(words[1:])
    for word in unknown:
        hint = did_you_mean(word.partition("=")[0], map(flag, all_options(method)), likeness=0.75)
        problem = f"{method.name} has no option {word}.{hint}"
        parser.error(problem if word.startswith("-") else f"{word!r} needs a flag before it")
    given = {name: x for name, x in vars(arguments).items() if name in all_options(method)}
    out = arguments.out or Path(f"{Path(arguments.file).stem}-{method.name}")
    return Request(
        Recipe.of(method.name, given, flag),
        arguments.file,
        out.expanduser(),
        arguments.overwrite,
        arguments.quiet,
        arguments.threads,
        arguments.update,
        arguments.side_by_side or arguments.pooled,
        arguments.pooled,
    )


def _overview() -> Parser:
    rows = "\n".join(f"  {name:<23}{method.summary}" for name, method in all_methods().items())
    return Parser(
        prog="cyclecore fit",
        usage=_USAGE.format("MODEL"),
        description="Fit a model or run a filter. Writes CSV tables, an HTML report and the saved "
        f"result.\n\nmodels:\n{rows}\n\n{textwrap.fill(f'FILE is {_FILE}.', 78)}",
        epilog="cyclecore fit MODEL --help lists a model's options. For example:\n"
        "  cyclecore fit butterworth GDPC1.csv --transform log100 --out results",
    )


def _parser_for(method: Method) -> Parser:
    parser = Parser(
        prog=f"cyclecore fit {method.name}",
        usage=_USAGE.format(method.name),
        description=f"{method.summary}.",
        epilog=f"example:\n  cyclecore fit {method.name} {method.example}",
        allow_abbrev=False,  # a script must not break when a flag is added
    )
    parser.add_argument("file", metavar="FILE", help=_FILE)
    add = parser.add_argument
    add("--out", "-o", type=Path, metavar="DIR", help="default: a folder named FILE-MODEL, here")
    add("--overwrite", action="store_true", help="replace files that cyclecore did not write")
    add("--update", action="store_true", help="keep the folder's last result, and say what moved")
    add("--side-by-side", action="store_true", help="run it on each column, and compare them")
    add("--pooled", action="store_true", help="the same, with one set of parameters for all")
    add("--quiet", "-q", action="store_true", help="print only notices and errors")
    add("--threads", type=int, metavar="N", help="default: one for each core")
    for heading, options in groups_of(method).items():
        group = parser.add_argument_group(heading)
        for name, option in options.items():
            names = ["--column", "--columns"] if name == "columns" else [flag(name)]
            group.add_argument(*names, dest=name, default=argparse.SUPPRESS, **_form(option))
    return parser


def _form(option: Option) -> dict[str, Any]:
    """Values stay text here: the recipe checks them as it does a batch's."""
    kinds = alternatives(option.hint)
    shown = option.default
    if isinstance(shown, bool):
        shown = "yes" if shown else "no"
    elif isinstance(shown, tuple):
        shown = ",".join(map(str, shown)) or None
    repeats = any(get_origin(kind) in (Mapping, Sequence) for kind in kinds)
    notes = ["may be repeated"] * repeats
    notes += [f"default: {shown}"] * isinstance(shown, str | int | float)
    words = f"{option.help} ({'; '.join(notes)})" if notes else option.help
    form: dict[str, Any] = {"help": words.strip().replace("%", "%%")}
    if option.hint is bool:
        return form | {"action": argparse.BooleanOptionalAction}
    placeholder = "|".join(filter(None, map(_placeholder, kinds)))
    return form | {"action": "append" if repeats else "store", "metavar": placeholder}


def _placeholder(kind: Any) -> str:
    origin, inner = get_origin(kind), get_args(kind)
    if origin is Literal:
        return "|".join(map(str, inner))
    if origin is Mapping:
        return "NAME=VALUE"
    if origin is Sequence:
        return _placeholder(inner[0])
    if origin is tuple:
        return "" if ... in inner else ",".join(map(_placeholder, inner))
    return _PLACEHOLDERS.get(kind, "VALUE")
