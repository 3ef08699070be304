"""One use of a model or a filter, which can run, start in the background and print itself."""

import inspect
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from cyclecore.data.sample import Data
from cyclecore.errors import InputError
from cyclecore.inference.run import Run
from cyclecore.literals import Code, SourceCode

Action = Literal["apply", "decompose", "design", "at_mode", "fit", "sample"]
_IN_BACKGROUND = {"fit": "start_fit", "sample": "start"}


def actions_of(method: Any) -> set[str]:
    """What a model, or its class, does. It declares an action by having a method of that name."""
    names = "decompose", "design", "at_mode", "fit", "sample", *_IN_BACKGROUND.values()
    return {name for name in names if hasattr(method, name)} or {"apply"}


@dataclass(frozen=True)
class Call:
    """One use of a model or a filter, ready for any data. Every result has one, as `call`.

    Calling it with data gives the result. `start` does so in the background, and `str` gives the
    code.

    Parameters
    ----------
    method
        A model, or a filter that takes the data.
    action
        "apply" for a filter; for a model "fit", "sample", "at_mode", "decompose" or "design".
    options
        The action's keyword arguments.

    Examples
    --------
    >>> y = cc.log100(cc.example("us_gdp")["real_gdp"])[:"2019Q4"]
    >>> print(cc.hp(y).call)
    cc.hp(y, smoothing=1600.0, one_sided=False)
    >>> cc.hp(y).call(y[:"1999"]).latest().date
    Period('1999Q4', 'Q-DEC')
    """

    method: Any
    action: Action = "apply"
    options: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        is_filter = self.action == "apply" and callable(self.method)
        if not is_filter and self.action not in actions_of(self.method) - {"apply"}:
            raise InputError(f"{type(self.method).__name__} has no action {self.action!r}.")

    def __call__(self, y: Data) -> Any:
        function = self.method if self.action == "apply" else getattr(self.method, self.action)
        return function(y, **self.options)

    def start(self, y: Data, threads: int | None = None) -> Run[Any]:
        """In the background. A search or a sampler reports its progress, and can be stopped."""
        starter = _IN_BACKGROUND.get(self.action, "")
        if starter not in actions_of(self.method):
            return Run(lambda _: self(y))
        options = {**self.options, **({"threads": threads} if threads else {})}
        run: Run[Any] = getattr(self.method, starter)(y, **options)
        return run

    def with_options(self, **more: Any) -> "Call":
        return replace(self, options={**self.options, **more})

    @property
    def episodes(self) -> object:
        """The method's setting for them."""
        return self.options.get("episodes") or getattr(self.method, "episodes", ())

    def with_episodes(self, episodes: object) -> "Call":
        """With this setting for `episodes`, if it is set and the method has one."""
        if self.action == "apply":
            takes = "episodes" in inspect.signature(self.method).parameters
            return self.with_options(episodes=episodes) if takes and episodes else self
        if "episodes" not in vars(self.method) or not episodes:
            return self
        return replace(self, method=replace(self.method, episodes=episodes))

    def replay_arguments(self) -> tuple[Any, dict[str, Any]]:
        """The method and the options with which `replay` repeats it on each vintage."""
        if self.action in ("apply", "design"):
            return self if self.options or self.action == "design" else self.method, {}
        kept = {n: x for n, x in self.options.items() if n in ("params", "fixed", "bounds")}
        return self.method, kept | ({"bayesian": True} if self.action == "sample" else {})

    def code(self, source: SourceCode, y: object, method: str | None = None) -> Code:
        """`method` is a variable that holds the method, if there is one."""
        function = method or source.literal(self.method)
        function += f".{self.action}" * (self.action != "apply")
        return source.call(function, y, **self.options)

    def __str__(self) -> str:
        return str(self.code(SourceCode(lenient=True), Code("y")))
