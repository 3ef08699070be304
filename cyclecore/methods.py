"""What a model or a filter declares about itself. Commands, files and pages follow from it."""

import inspect
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property
from typing import Annotated, Any, ClassVar, Literal, get_args, get_origin, get_type_hints

from cyclecore.calls import Action, Call, actions_of
from cyclecore.data.typed_dates import Date as Date
from cyclecore.errors import InputError, finite_number, whole_number
from cyclecore.records import Record

Ability = Literal["gaps", "one_sided"]
_DESCRIBED = re.compile(r"^(\w[\w, ]*?)(?: :.*)?\n((?: +.+\n?)+)", re.MULTILINE)


@dataclass(frozen=True)
class Within:
    """The limits of an option, as in `order: Annotated[int, Within(1, 4)] = 2`.

    A model or a `CycleFilter` refuses values beyond them, and its slider spans them.

    Parameters
    ----------
    low, high
        Both are allowed.

    Examples
    --------
    >>> cc.Within(1, 4).high
    4
    """

    low: float
    high: float


@dataclass(frozen=True)
class Option:
    hint: Any  # the annotation that a value must fit
    help: str
    default: object = None  # only to be shown: a setting that is not given is not passed on
    within: Within | None = None


OptionTable = Mapping[str, Option]


def one_of(*choices: object) -> Any:
    return Literal[choices]


@cache
def options_of(maker: Callable[..., Any]) -> OptionTable:
    """The arguments of a class or a function, with help from its docstring's Parameters."""
    section = (inspect.getdoc(maker) or "").partition("Parameters\n----------\n")[2]
    helps = {
        name: " ".join(words.split()).removesuffix(".")
        for names, words in _DESCRIBED.findall(section.partition("\n\n")[0])
        for name in names.split(", ")
    }
    hints, options = get_type_hints(maker, include_extras=True), {}
    for name, argument in inspect.signature(maker).parameters.items():
        if argument.default is not argument.empty:
            hint, words = hints.get(name, type(argument.default)), helps.get(name, "")
            hint, *marks = get_args(hint) if get_origin(hint) is Annotated else [hint]
            within = next((mark for mark in marks if isinstance(mark, Within)), None)
            words = (
                words[:1].lower() + words[1:]
                if words[1:2].islower() or words[1:2] == " "
                else words
            )
            options[name] = Option(hint, words, argument.default, within)
    return options


class Specification:
    """The base of models and filters that are frozen dataclasses. It enforces each `Within`."""

    multivariate: ClassVar[bool] = False

    @property
    def side_columns(self) -> tuple[str, ...]:
        """The columns that it reads by name beside its series, such as regressors."""
        return ()

    def __post_init__(self) -> None:
        for name, limits, hint in _limited(type(self)):  # type: ignore[arg-type]
            if (value := getattr(self, name)) is None and hint is not int:
                continue
            if hint in (int, int | None):
                whole_number(name, value, int(limits.low), int(limits.high))
            elif not limits.low <= finite_number(name, value) <= limits.high:
                raise InputError(
                    f"{name} must be from {limits.low:g} to {limits.high:g}, not {value:g}."
                )


@cache
def _limited(kind: type) -> list[tuple[str, Within, Any]]:
    try:
        options = options_of(kind)
    except NameError:  # an annotation names something that is only imported for a type checker
        return []
    return [(name, x.within, x.hint) for name, x in options.items() if x.within]


@dataclass(frozen=True, eq=False)
class Method:
    """What a model or a filter declares about itself. `register` takes these as keywords.

    Parameters
    ----------
    name
        For commands and plans, in small letters with dashes.
    maker
        A model's or a filter's class, or a function of the data. Its arguments are the options, its
        annotations their types and limits, and its docstring their help.
    summary, example
        For the command's help; the example is a file and flags.
    needs
        The data that suit it: "levels", "growth", "cycles" without a trend, or a "ratio".
    prefers_bayes
        Whether it is sampled unless asked otherwise.
    can
        Which it does of "gaps" (takes them) and "one_sided" (has such values).
    presets
        By name, a function from the series' names to a model.
    overrides
        Options whose annotations are too loose for a command line.
    compared
        By title, a function from the observations in a year to the `Call` that Compare runs. By
        default, its usual estimate.
    page
        The page that covers it. With None it gets a generic one.
    trial
        For `check_method`, a quick estimate from a model and data, if the usual one is slow.
    trial_data
        For `check_method`, the data of a method whose series must be in set units.
    records
        How its own kinds of result are stored.

    Examples
    --------
    >>> print(cc.Method("hp", cc.hp).call(one_sided=True))
    cc.hp(y, one_sided=True)
    """

    name: str
    maker: Any
    summary: str = ""
    example: str = "us_gdp --transform log100 --end 2019Q4"
    needs: Literal["levels", "growth", "cycles", "ratio"] | None = None
    prefers_bayes: bool = False
    can: frozenset[Ability] = frozenset(get_args(Ability))
    presets: Mapping[str, Callable[[tuple[str, ...]], Any]] = field(default_factory=dict)
    overrides: OptionTable = field(default_factory=dict)
    compared: Mapping[str, Callable[[float], Call]] | None = None
    page: str | None = None
    trial: Callable[[Any, Any], Any] | None = None
    records: Sequence[Record] = ()
    trial_data: Callable[[], Any] | None = None

    @property
    def is_class(self) -> bool:
        return isinstance(self.maker, type)

    @cached_property
    def actions(self) -> set[str]:
        return actions_of(self.maker)

    @property
    def is_model(self) -> bool:
        return "apply" not in self.actions

    @property
    def multivariate(self) -> bool:
        return bool(getattr(self.maker, "multivariate", False))

    @cached_property
    def options(self) -> OptionTable:
        """The maker's own arguments."""
        own = {name: x for name, x in options_of(self.maker).items() if name != "priors"}
        return own | dict(self.overrides)

    @cached_property
    def title(self) -> str:
        """For a tab or a list of methods."""
        words = self.name.replace("-", " ")
        return words[:1].upper() + words[1:]

    def call(self, **options: Any) -> Call:
        """Its usual estimate, with these of the maker's arguments."""
        if not self.is_class:
            return Call(self.maker, "apply", options)
        action: Action = "sample" if self.prefers_bayes else "fit" if self.is_model else "apply"
        return Call(self.maker(**options), action)

    def standard_calls(self) -> Mapping[str, Callable[[float], Call]]:
        """By title, what Compare offers, given the observations in a year."""
        if self.compared is None:
            return {} if self.multivariate else {self.title: lambda year: self.call()}
        return self.compared
