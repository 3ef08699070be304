"""The one list of methods, and how users add theirs."""

import os
import re
from functools import cache
from importlib import import_module
from importlib.metadata import entry_points
from typing import Any, TypeVar

from cyclecore.analysis.filters import (
    bandpass,
    credit,
    hodrick_prescott,
    kamber_morley_wong,
    polynomial,
    regression,
)
from cyclecore.errors import InputError, did_you_mean
from cyclecore.methods import Method, Specification
from cyclecore.models import butterworth, structural
from cyclecore.models.asymmetric import cycle, waves
from cyclecore.models.correlated import beveridge_nelson, unobserved
from cyclecore.models.financial import method as financial
from cyclecore.models.multi_frequency import method as multi_frequency
from cyclecore.models.output_gap import methods as output_gap
from cyclecore.models.sectors import model as sectors

T = TypeVar("T")
SHIPPED = (
    butterworth.METHOD,
    output_gap.OUTPUT_GAP,
    output_gap.NATURAL_RATE,
    structural.METHOD,
    unobserved.METHOD,
    beveridge_nelson.METHOD,
    sectors.METHOD,
    financial.METHOD,
    multi_frequency.METHOD,
    cycle.METHOD,
    waves.METHOD,
    hodrick_prescott.METHOD,
    bandpass.BAXTER_KING,
    bandpass.CHRISTIANO_FITZGERALD,
    regression.METHOD,
    kamber_morley_wong.METHOD,
    polynomial.LINEAR,
    polynomial.QUADRATIC,
    credit.CREDIT_GAP,
    credit.MEDIUM_TERM,
)
MODULES_VARIABLE = "CYCLECORE_METHODS"
_SHORT_NAMES = {"uc": "trend-or-cycle", "bn": "beveridge-nelson", "asymmetry": "asymmetric"}
REGISTERED: dict[str, Method] = {}


def declared(maker: Any, **about: Any) -> Method:
    """A class as a method, named and summed up from its own name and docstring."""
    if not (isinstance(maker, type) and issubclass(maker, Specification)):
        raise InputError(f"Give a subclass of LinearModel or CycleFilter, not {maker!r}.")
    name = re.sub(r"(?<=[a-z])(?=[A-Z])", "-", maker.__name__).lower().strip("_")
    summary = (maker.__doc__ or "").strip().partition("\n")[0].removesuffix(".")
    return Method(**{"name": name, "summary": summary, **about}, maker=maker)


def register(maker: T, **about: Any) -> T:
    """Add your own model or filter to the catalogue. It may be used as a decorator.

    It then has a command, batches, saving, exported code, a place in Compare and a page. For the
    command line and the app, name its module in CYCLECORE_METHODS.

    Parameters
    ----------
    maker
        A subclass of `LinearModel` or `CycleFilter` that needs no arguments.
    **about
        Any fields of `Method`. The name and the summary come from the class by default.

    Returns
    -------
    type
        The class itself.

    Examples
    --------
    >>> from dataclasses import dataclass
    >>> @cc.register
    ... @dataclass(frozen=True)
    ... class Demeaned(cc.CycleFilter):
    ...     title = "Demeaned"
    ...     def cycle(self, values, per_year):
    ...         return values - values.mean()
    >>> cc.batch({"model": "demeaned", "data": "us_gdp"}, workers=1).summary["status"].tolist()
    ['done']
    """
    method = declared(maker, **about)
    if not re.fullmatch(r"[a-z][a-z0-9-]{0,39}", method.name):
        raise InputError(f"A name has small letters, digits and dashes, unlike {method.name!r}.")
    taken = {_letters(x) for each in SHIPPED for x in (each.name, each.maker.__name__)}
    if {_letters(method.name), _letters(method.maker.__name__)} & {
        *taken,
        *_SHORT_NAMES,
        "data",
        "compare",
        "countries",
        "revisions",
    }:
        raise InputError(
            f"cyclecore has a {method.name!r} of its own. Rename the class, or give a name."
        )
    try:
        method.call()
    except TypeError as error:
        raise InputError(
            f"{method.maker.__name__}() must work without arguments: {error}"
        ) from None
    REGISTERED[method.name] = method
    return maker


@cache
def _import_extensions(modules: str) -> None:
    """Importing them registers their methods."""
    installed = [each.module for each in entry_points(group="cyclecore.methods")]
    for module in [*installed, *modules.replace(",", " ").split()]:
        try:
            import_module(module)
        except ImportError as error:
            raise InputError(
                f"The methods in {module!r} could not be imported: {error}."
            ) from error


def all_methods() -> dict[str, Method]:
    _import_extensions(os.environ.get(MODULES_VARIABLE, ""))
    return {method.name: method for method in SHIPPED} | REGISTERED


def _letters(text: str) -> str:
    return text.lower().replace("-", "").replace("_", "")


def method_named(name: object) -> Method:
    """Also by a short name, or by its name in Python, whatever the case and the dashes."""
    methods = all_methods()
    known = {short: methods[long] for short, long in _SHORT_NAMES.items()}
    known |= {
        _letters(x): each for each in methods.values() for x in (each.name, each.maker.__name__)
    }
    if (method := known.get(_letters(str(name)))) is None:
        hint = did_you_mean(str(name), methods) or f" Choose from {', '.join(methods)}."
        raise InputError(f"There is no model {name!r}.{hint}")
    return method


def method_of(given: Any) -> Method:
    """From a name, a class, a function or an instance. One that is not listed is declared here."""
    if isinstance(given, str):
        return method_named(given)
    if isinstance(given, Method):
        return given
    maker = type(given) if isinstance(given, Specification) else given
    return next((x for x in all_methods().values() if x.maker is maker), None) or declared(maker)
