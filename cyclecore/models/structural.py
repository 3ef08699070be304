"""A sum of components that the user chooses, as objects or as text."""

import ast
from collections.abc import Sequence
from dataclasses import MISSING, dataclass, fields, replace
from typing import Any

from cyclecore.data.sample import Data, Sample, as_sample, guesses_in, regular
from cyclecore.errors import InputError, did_you_mean
from cyclecore.literals import SourceCode
from cyclecore.methods import Method, Option
from cyclecore.models.arma import ARMA
from cyclecore.models.components import Cycle, Noise, Seasonal, Trend
from cyclecore.models.linear import LinearModel
from cyclecore.models.regression import Regression
from cyclecore.parameters.names import split
from cyclecore.parameters.scope import Scope
from cyclecore.records import by_fields
from cyclecore.statespace.interventions import Component, Intervention
from cyclecore.statespace.system import System

COMPONENTS: dict[str, type[Any]] = {
    kind.__name__: kind for kind in (Trend, Cycle, ARMA, Seasonal, Regression, Intervention, Noise)
}
_EXAMPLE = "Trend(2, level_shock=True) + Seasonal + Regression('price') + Noise"


def parts_from(text: str) -> list[Component]:
    """Only the listed components can be named, with plain values: nothing in it is run."""

    def terms(node: ast.expr) -> list[ast.expr]:
        is_sum = isinstance(node, ast.BinOp) and isinstance(node.op, ast.Add)
        return [*terms(node.left), *terms(node.right)] if is_sum else [node]  # type: ignore[attr-defined]

    try:
        tree = ast.parse(f"({text.strip()})", mode="eval").body
        return [_component(node) for node in terms(tree)]
    except InputError:
        raise
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        raise InputError(f"{text[:80]!r} is not a model. Write it like {_EXAMPLE}.") from None


def _component(node: ast.expr) -> Component:
    call = node if isinstance(node, ast.Call) else ast.Call(node, [], [])
    name = ast.unparse(call.func).removeprefix("cc.")
    kind = next((x for known, x in COMPONENTS.items() if known.lower() == name.lower()), None)
    if kind is None:
        hint = did_you_mean(name, COMPONENTS) or f" Choose from {', '.join(COMPONENTS)}."
        raise InputError(f"There is no component {name[:40]!r}.{hint}")

    def value(given: ast.expr) -> Any:
        if isinstance(given, ast.Name):
            return {"true": True, "false": False}.get(given.id.lower(), given.id)
        return ast.literal_eval(given)

    try:
        part: Component = kind(
            *map(value, call.args), **{str(x.arg): value(x.value) for x in call.keywords}
        )
    except TypeError:
        takes = ", ".join(each.name for each in fields(kind))
        raise InputError(f"{ast.unparse(node)[:80]} does not fit: {name} takes {takes}.") from None
    for each in fields(kind):
        if isinstance(each.default, bool) and isinstance(word := getattr(part, each.name), str):
            raise InputError(f"In {name}, {each.name} is True or False, not {word[:40]!r}.")
    return part


def text_of(part: Any) -> str:
    """As `parts_from` reads it, without the defaults."""
    source, values = SourceCode(), {x: getattr(part, x.name) for x in fields(part)}
    given = [
        f"{x.name}=" * (x.default is not MISSING) + " ".join(source.literal(value).splitlines())
        for x, value in values.items()
        if value != x.default
    ]
    return f"{type(part).__name__}({', '.join(given)})"


@dataclass(frozen=True)
class Structural(LinearModel):
    """Your own sum of components. It takes several series if a component names one.

    Parameters
    ----------
    parts
        Such as `Trend`, `Cycle`, `ARMA`, `Seasonal`, `Regression`, `Intervention` and `Noise`; or
        the same as text, joined by +.
    priors
        By name, priors that replace the defaults.
    episodes
        Unusual spans such as "2020Q1:2021Q2", or "auto" to find them.
    volatility_change
        A date from which all shocks change in size, by an estimated ratio.
    aggregate
        By series of a lower frequency, what each value is: its period's "mean", "sum" or "end".

    Examples
    --------
    >>> y = cc.log100(cc.example("us_gdp")["real_gdp"])[:"2019Q4"]
    >>> list(cc.Structural([cc.Trend(2), cc.Cycle(2), cc.Noise()]).fit(y).components)
    ['trend', 'cycle', 'noise']
    >>> cc.Structural("Trend(1) + Noise") == cc.Structural([cc.Trend(1), cc.Noise()])
    True
    """

    parts: tuple[Component, ...] = (Trend(), Cycle(2), Noise())

    def __post_init__(self) -> None:
        super().__post_init__()
        given: Any = [self.parts] if isinstance(self.parts, str) else self.parts
        if not isinstance(given, list | tuple) or not all(
            isinstance(part, Component | str) for part in given
        ):
            raise InputError("Give a list of components, such as [Trend(), Cycle(), Noise()].")
        parts = [
            x for part in given for x in (parts_from(part) if isinstance(part, str) else [part])
        ]
        object.__setattr__(self, "parts", tuple(parts))
        if any(part.series_names for part in parts):
            object.__setattr__(self, "multivariate", True)

    @property
    def title(self) -> str:
        return " + ".join(type(part).__name__ for part in self.parts)

    @property
    def _regressions(self) -> list[Regression]:
        return [part for part in self.parts if isinstance(part, Regression)]

    @property
    def side_columns(self) -> tuple[str, ...]:
        named = (x.x for x in self._regressions if isinstance(x.x, tuple))
        return tuple(dict.fromkeys(name for names in named for name in names))

    @property
    def regressor_names(self) -> tuple[str, ...]:
        return tuple(name for part in self.parts for name in part.regressor_names)

    def _sample(self, y: Data) -> Sample:
        if self._regressions and not (isinstance(y, Sample) and y.source is not None):
            growing = isinstance(y, Sample) and y.growing
            y = replace(
                self._with_regressors(y.given() if isinstance(y, Sample) else y), growing=growing
            )
        return super()._sample(y)

    def _with_regressors(self, y: Data) -> Sample:
        given = regular(y)
        table, guesses = given.rename(columns=str), guesses_in(given)
        for name in self.side_columns:
            if name not in table:
                hint = did_you_mean(name, list(table)) or " Give a table with the series and it."
                raise InputError(f"The data have no column {name!r} for the regression.{hint}")
        if not (series := [name for name in table if name not in self.regressor_names]):
            raise InputError(f"{table.columns[0]} is a regressor, so no series is left to explain.")
        seen = table.index[table[series].notna().any(axis=1)]
        first, last = (seen if len(table.columns) > len(series) and len(seen) else table.index)[
            [0, -1]
        ]
        for part in self._regressions:
            if not isinstance(part.x, tuple):
                table = regular(part.own_table(table.index).combine_first(table))
        # Lags use up the first dates, but a regressor that starts late is a mistake to be named.
        start = first
        for part in self._regressions:
            starts = [table[name].first_valid_index() for name in part.x]
            early = [x + max(part.every_lag) for x in starts if x is not None and x <= first]
            start = max([start, *early])
        sample = as_sample(table.loc[start:last, series], single=not self.multivariate)
        source = table[[*series, *(x for x in table if x not in series)]]
        return replace(sample, guesses=guesses, source=source)

    def _series_named(self, parameters: list[str]) -> list[str]:
        named = [name for part in self.parts for name in part.series_names]
        labelled = (split(name)[1] for name in parameters if name.startswith(("trend", "noise")))
        return list(dict.fromkeys([*named, *filter(None, labelled)])) or ["y"]

    def build(self, system: System, scope: Scope, sample: Sample) -> None:
        for part in self.parts:
            part.add_to(system, scope, sample)
        for s, name in enumerate(sample.names):
            if system.diffuse and not system.loadings[s] and s not in system.noise_names:
                raise InputError(f"No component is for {name}. Give it some, or drop that column.")


_PARTS: Any = Sequence[str | Component]
METHOD = Method(
    "structural",
    Structural,
    "Your own sum of trends, cycles, seasonals, regressors and breaks",
    'nile --parts "Trend(1) + Intervention(1899, step) + Noise"',
    overrides={"parts": Option(_PARTS, f'the components, such as "{_EXAMPLE}"')},
    compared={},
    page="build",
    records=[by_fields(name, kind) for name, kind in COMPONENTS.items()],
)
