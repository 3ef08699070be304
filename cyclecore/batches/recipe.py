"""One method with checked settings, ready to run on any data."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import pandas as pd

from cyclecore.batches.options import ESTIMATING, all_options, sampling, searching
from cyclecore.batches.values import checked
from cyclecore.calls import Call
from cyclecore.catalogue import all_methods, method_named, register
from cyclecore.data.advice import suggest_transforms
from cyclecore.errors import InputError, did_you_mean, probability, whole_number
from cyclecore.inference.draws import SamplerSettings
from cyclecore.inference.run import Run
from cyclecore.methods import Method
from cyclecore.results.decomposition import MOST_STEPS
from cyclecore.results.result import Result

Spelling = Callable[[str], str]  # a setting's name as the user writes it


@dataclass(frozen=True)
class Recipe:
    model_name: str
    settings: Mapping[str, Any]  # only those that were given
    maker: Any = None  # so that a worker can find a method that only this process registered

    @classmethod
    def of(cls, model: object, given: Mapping[str, object], spell: Spelling = str) -> "Recipe":
        """Check all that can be checked without the data."""
        method = method_named(model)
        unknown = [name for name in given if name not in all_options(method)]
        if unknown:
            hint = did_you_mean(spell(unknown[0]), map(spell, all_options(method)))
            raise InputError(
                f"{method.name} has no setting {', '.join(map(spell, unknown))}.{hint}"
            )
        settings = {n: checked(spell(n), x, all_options(method)[n].hint) for n, x in given.items()}
        recipe = cls(method.name, settings, method.maker)
        recipe._refuse_unused(spell)
        probability(spell("level"), recipe.level)
        whole_number(spell("forecast"), settings.get("forecast", 1), 1, MOST_STEPS)
        whole_number(spell("starts"), recipe._pick(searching(method)).get("starts", 1), 1, 10_000)
        SamplerSettings(settings.get("seed", 0), **recipe._pick(["ess", "max_draws", "chains"]))
        recipe.call(("first", "second"))
        return recipe

    @property
    def method(self) -> Method:
        if self.maker is not None and self.model_name not in all_methods():
            register(self.maker, name=self.model_name)
        return method_named(self.model_name)

    @cached_property
    def _specification(self) -> Any:
        return self.model(("first", "second")) if self.method.is_model else None

    @property
    def multivariate(self) -> bool:
        return self.method.multivariate or bool(getattr(self._specification, "multivariate", False))

    @property
    def side_columns(self) -> tuple[str, ...]:
        """Those that every fit reads beside its series."""
        return tuple(getattr(self._specification, "side_columns", ()))

    @property
    def bayes(self) -> bool:
        return bool(self.settings.get("bayes", self.method.prefers_bayes))

    @property
    def level(self) -> float:
        return float(self.settings.get("level", 0.9))

    @property
    def is_random(self) -> bool:
        return "seed" in all_options(self.method) and "band" not in self.settings

    def seeded(self, seed: int) -> "Recipe":
        return replace(self, settings={**self.settings, "seed": seed}) if self.is_random else self

    def _pick(self, names: Iterable[str]) -> dict[str, Any]:
        return {name: self.settings[name] for name in names if name in self.settings}

    def _refuse_unused(self, spell: Spelling) -> None:
        method, bayes = self.method, spell("bayes")
        if "how" in self.settings and "frequency" not in self.settings:
            raise InputError(f"{spell('how')} has no effect without {spell('frequency')}.")
        if sampling(method) and not self.bayes and not searching(method):
            raise InputError(f"{method.name} has a Bayesian fit only.")
        if "band" in self.settings:
            unused = [*ESTIMATING, *searching(method), *sampling(method), *["bayes"] * self.bayes]
            reason = f"has no effect with {spell('band')}, which estimates nothing"
        elif self.bayes:
            unused, reason = [*searching(method)], "is for maximum likelihood, not a Bayesian fit"
        else:
            unused, reason = [*sampling(method)], f"is for a Bayesian fit; set {bayes} too"
        for name in self._pick(unused):
            raise InputError(f"{spell(name)} {reason}.")

    def model(self, series: tuple[str, ...]) -> Any:
        """The specification for these series: the preset if any, changed by the other settings."""
        method, settings = self.method, self.settings
        given = {name: None if x == "full" else x for name, x in self._pick(method.options).items()}
        base = (
            method.presets[settings["preset"]](series) if "preset" in settings else method.maker()
        )
        if "priors" in settings:
            given["priors"] = {**base.priors, **settings["priors"]}
        return replace(base, **given)

    def call(self, series: tuple[str, ...]) -> Call:
        method = self.method
        if not method.is_model:
            return method.call(**self._pick(method.options))
        model = self.model(series)
        if "band" in self.settings:
            return Call(
                model,
                "design",
                dict(zip(("shortest", "longest"), self.settings["band"], strict=True)),
            )
        options = self._pick([*ESTIMATING, *searching(method), *sampling(method)])
        options.pop("priors", None)
        return Call(model, "sample" if self.bayes else "fit", options)

    def start(self, data: pd.DataFrame, threads: int | None = None) -> Run[Result]:
        return self.call(tuple(data.columns)).start(data, threads)

    def validate(self, data: pd.DataFrame) -> None:
        """Raise what a fit would raise about its settings, at next to no cost."""
        call = self.call(tuple(data.columns))
        if self.is_random:
            call.method.validate(data, call.action, **self._pick(["fixed", "bounds"]))
        else:
            call(data)

    def advice(self, data: pd.DataFrame) -> list[str]:
        """Sentences about series that look in need of another transform."""
        logged = self.settings.get("transform", "none") != "none"
        needs = self.method.needs
        data = data.drop(
            columns=[*self.settings.get("transforms", ()), *self.side_columns], errors="ignore"
        )
        if data.empty:
            return []
        kind = needs if needs in ("levels", "growth") else None
        return suggest_transforms(data, kind, logged=logged or needs == "ratio")

    def described(self) -> dict[str, Any]:
        """The settings as numbers, text, lists and mappings."""
        return {"model": self.model_name} | {n: _plain(x) for n, x in sorted(self.settings.items())}


def _plain(value: object) -> Any:
    if isinstance(value, Mapping):
        return {name: _plain(x) for name, x in value.items()}
    if isinstance(value, tuple):
        return list(map(_plain, value))
    return value if isinstance(value, str | int | float | None) else repr(value)
