"""The settings that are not a model's own. A TOML key and a flag have the same name."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, get_type_hints

from cyclecore.batches.values import Date, Limits
from cyclecore.data.reading import options as reading
from cyclecore.data.transforms import TRANSFORMS
from cyclecore.inference.priors import Prior

Output = Literal["tables", "report", "result", "draws"]


@dataclass(frozen=True)
class Option:
    hint: Any  # the annotation that a value must fit
    help: str
    default: object = None  # only to be shown: a setting that is not given is not passed on


Options = Mapping[str, Option]


def one_of(*choices: object) -> Any:
    return Literal[choices]


def options_of(maker: Callable[..., Any], **helps: str) -> dict[str, Option]:
    """These arguments of a class or function, with the types and defaults that it declares."""
    parameters, hints = inspect.signature(maker).parameters, get_type_hints(maker)
    return {
        name: Option(hints[name], text, parameters[name].default) for name, text in helps.items()
    }


def _reader_choice(name: str, text: str) -> Option:
    return Option(one_of(*filter(None, reading.CHOICES[name])), text)


DATA: Options = {
    "columns": Option(Sequence[str], "a series, by its heading or counting from 1"),
    "transform": Option(one_of(*TRANSFORMS), "with log100 a cycle reads as per cent", "none"),
    "deflator": Option(str, "a column of prices to divide by, before the transform"),
    "start": Option(Date, "the first date to use"),
    "end": Option(Date, "the last date to use"),
    "exclude": Option(Sequence[Date], "a date or span to treat as missing, such as 2020Q2:2020Q3"),
}
READER: Options = {
    "sheet": Option(str, "a sheet, or a file in a zip archive, by name or counting from 1"),
    "frequency": Option(
        one_of("annual", "quarterly", "monthly", "weekly", "daily"), "convert to this frequency"
    ),
    "how": _reader_choice("how", "how to reach a lower frequency; by default the mean"),
    "dayfirst": Option(bool, "whether 01/02/2020 is 1 February"),
    "decimal": _reader_choice("decimal", "the decimal mark"),
    "separator": Option(str, "the character between cells, or tab"),
    "encoding": Option(str, "such as cp1250"),
    "date_column": Option(str, "the column of dates, by its heading or counting from 1"),
    "first_date": Option(Date, "the date of the first row, for a file without dates"),
    "duplicates": _reader_choice("duplicates", "what to keep of a date with two values"),
    "missing": Option(Sequence[str | float], "a further mark for a missing value, such as -99"),
    "dash": _reader_choice("dash", "what a lone dash means"),
    "unreadable": _reader_choice("unreadable", "leave out cells and dates that cannot be read"),
}
OUTPUT: Options = {
    "save": Option(Sequence[Output], "what to write"),
    "level": Option(float, "the probability within bands and intervals", 0.9),
}
FORECAST: Options = {"forecast": Option(int, "also forecast this many steps")}

HOLDING: Options = {
    "fixed": Option(Mapping[str, float], "hold a parameter; periods count observations")
}
ESTIMATING: Options = {
    **HOLDING,
    "bounds": Option(Mapping[str, Limits], "limit a parameter, such as period=16,48"),
    "seed": Option(int, "makes the run repeatable; the one used is recorded"),
}
SEARCHING: Options = {"starts": Option(int, "how many starts maximum likelihood climbs from")}


def sampling(model: Any) -> Options:
    priors = Option(Mapping[str, Prior], 'such as "period=Gamma.between(16, 32, 0.95)"')
    return {"priors": priors} | options_of(
        model.sample,
        ess="the effective sample size to reach",
        max_draws="the most draws in each chain",
        chains="the number of chains",
    )
