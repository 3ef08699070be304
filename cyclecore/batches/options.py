"""The settings that are not a model's own. A TOML key and a flag have the same name."""

from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any, Literal

from cyclecore.batches.values import Limits
from cyclecore.data.reading import options as reading
from cyclecore.data.transforms import TRANSFORMS
from cyclecore.methods import Date, Method, Option, OptionTable, one_of, options_of
from cyclecore.parameters.priors import Prior

Output = Literal["tables", "report", "result", "draws"]
_TRANSFORM: Any = one_of(*TRANSFORMS)


def _reader_choice(name: str, text: str) -> Option:
    return Option(one_of(*filter(None, reading.CHOICES[name])), text)


DATA: OptionTable = {
    "columns": Option(Sequence[str], "a series, by its heading or counting from 1"),
    "transform": Option(_TRANSFORM, "with log100 a cycle reads as per cent", "none"),
    "transforms": Option(
        Mapping[str, _TRANSFORM], "a column's own transform, such as cpi=annualised_growth"
    ),
    "deflator": Option(str, "a column of prices to divide by, before the transform"),
    "start": Option(Date, "the first date to use"),
    "end": Option(Date, "the last date to use"),
    "exclude": Option(Sequence[Date], "a date or span to treat as missing, such as 2020Q2:2020Q3"),
}
READER: OptionTable = {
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
OUTPUT: OptionTable = {
    "save": Option(Sequence[Output], "what to write"),
    "level": Option(float, "the probability within bands and intervals", 0.9),
}
FORECAST: OptionTable = {"forecast": Option(int, "also forecast this many steps")}

HOLDING: OptionTable = {
    "fixed": Option(Mapping[str, float], "hold a parameter; periods count observations")
}
ESTIMATING: OptionTable = {
    **HOLDING,
    "bounds": Option(Mapping[str, Limits], "limit a parameter, such as period=16,48"),
    "seed": Option(int, "makes the run repeatable; the one used is recorded"),
}
SEARCHING: OptionTable = {
    "starts": Option(int, "how many starts maximum likelihood takes"),
    "estimation": Option(
        bool, "its bands and forecasts allow for doubt about the estimates", False
    ),
}


def sampling(method: Method) -> OptionTable:
    if "sample" not in method.actions:
        return {}
    own = options_of(method.maker.sample)
    priors = Option(Mapping[str, Prior], 'such as "period=Gamma.between(16, 32, 0.95)"')
    return {"priors": priors} | {name: own[name] for name in ("ess", "max_draws", "chains")}


def searching(method: Method) -> OptionTable:
    return SEARCHING if "start_fit" in method.actions else {}


@cache
def groups_of(method: Method) -> dict[str, OptionTable]:
    """Every option, under headings."""
    own, estimation = dict(method.options), dict(HOLDING if method.is_model else {})
    if method.presets:
        own["preset"] = Option(one_of(*method.presets), "start from a paper's model and priors")
    if "design" in method.actions:
        text = "estimate nothing, and keep the cycles of this many years, such as 1.5,8"
        own["band"] = Option(tuple[float, float], text)
    if sampling(method):
        text = "sample the posterior, instead of maximising the likelihood"
        estimation = {"bayes": Option(bool, text, method.prefers_bayes), **ESTIMATING}
        estimation |= {**searching(method), **sampling(method)}
    return {
        "data": DATA,
        "model": own,
        "estimation": estimation,
        "output": {**OUTPUT, **(FORECAST if sampling(method) else {})},
        "reading the file (most need none of these)": READER,
    }


def all_options(method: Method) -> OptionTable:
    return {name: option for group in groups_of(method).values() for name, option in group.items()}
