"""One method with checked settings, ready to run on any data."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from cyclecore.batches.methods import Method, method_named
from cyclecore.batches.options import ESTIMATING
from cyclecore.batches.values import checked, did_you_mean
from cyclecore.data.advice import suggest_transforms
from cyclecore.data.sample import as_sample
from cyclecore.errors import InputError, probability, whole_number
from cyclecore.inference.decomposition import MOST_STEPS
from cyclecore.inference.draws import Settings
from cyclecore.inference.engine import StateSpace
from cyclecore.inference.parameters import Scope
from cyclecore.inference.result import Result
from cyclecore.inference.run import Run
from cyclecore.models.linear import LinearModel

Spelling = Callable[[str], str]  # a setting's name as the user writes it


@dataclass(frozen=True)
class Recipe:
    model_name: str
    settings: Mapping[str, Any]  # only those that were given

    @classmethod
    def of(cls, model: object, given: Mapping[str, object], spell: Spelling = str) -> "Recipe":
        """Check all that can be checked without the data."""
        method = method_named(model)
        unknown = [name for name in given if name not in method.options]
        if unknown:
            hint = did_you_mean(spell(unknown[0]), map(spell, method.options))
            raise InputError(
                f"{method.name} has no setting {', '.join(map(spell, unknown))}.{hint}"
            )
        settings = {n: checked(spell(n), x, method.options[n].hint) for n, x in given.items()}
        recipe = cls(method.name, settings)
        recipe._refuse_unused(spell)
        probability(spell("level"), recipe.level)
        whole_number(spell("forecast"), settings.get("forecast", 1), 1, MOST_STEPS)
        whole_number(spell("starts"), recipe._pick(method.searching).get("starts", 1), 1, 10_000)
        Settings(settings.get("seed", 0), **recipe._pick(["ess", "max_draws", "chains"]))
        if method.is_model:
            recipe.model(("first", "second"))
        return recipe

    @property
    def method(self) -> Method:
        return method_named(self.model_name)

    @property
    def bayes(self) -> bool:
        return bool(self.settings.get("bayes", self.method.prefers_bayes))

    @property
    def level(self) -> float:
        return float(self.settings.get("level", 0.9))

    @property
    def is_random(self) -> bool:
        return "seed" in self.method.options and "band" not in self.settings

    def seeded(self, seed: int) -> "Recipe":
        return replace(self, settings={**self.settings, "seed": seed}) if self.is_random else self

    def _pick(self, names: Iterable[str]) -> dict[str, Any]:
        return {name: self.settings[name] for name in names if name in self.settings}

    def _refuse_unused(self, spell: Spelling) -> None:
        method, bayes = self.method, spell("bayes")
        if "how" in self.settings and "frequency" not in self.settings:
            raise InputError(f"{spell('how')} has no effect without {spell('frequency')}.")
        if method.sampling and not self.bayes and not method.searching:
            raise InputError(f"{method.name} has a Bayesian fit only.")
        if "band" in self.settings:
            unused = [*ESTIMATING, *method.searching, *method.sampling, *["bayes"] * self.bayes]
            reason = f"has no effect with {spell('band')}, which estimates nothing"
        elif self.bayes:
            unused, reason = [*method.searching], "is for maximum likelihood, not a Bayesian fit"
        else:
            unused, reason = [*method.sampling], f"is for a Bayesian fit; set {bayes} too"
        for name in self._pick(unused):
            raise InputError(f"{spell(name)} {reason}.")

    def model(self, series: tuple[str, ...]) -> Any:
        """The specification for these series: the preset if any, changed by the other settings."""
        method, settings = self.method, self.settings
        given = {name: None if x == "full" else x for name, x in self._pick(method.own).items()}
        base = (
            method.presets[settings["preset"]](series) if "preset" in settings else method.maker()
        )
        if "priors" in settings:
            given["priors"] = {**base.priors, **settings["priors"]}
        return replace(base, **given)

    def start(self, data: pd.DataFrame, threads: int | None = None) -> Run[Result]:
        method = self.method
        if not method.is_model:
            return Run(lambda _: method.maker(data, **self._pick(method.own)))
        model = self.model(tuple(data.columns))
        if "band" in self.settings:
            return Run(lambda _: model.design(data, *self.settings["band"]))
        if not method.sampling:
            return Run(lambda _: model.fit(data, **self._pick(["fixed"])))
        begin = model.start if self.bayes else model.start_fit
        arguments = self._pick([*ESTIMATING, *method.searching, *method.sampling])
        arguments.pop("priors", None)
        run: Run[Result] = begin(data, threads=threads, **arguments)
        return run

    def rehearse(self, data: pd.DataFrame) -> None:
        """Raise what a fit would raise about its settings, at next to no cost."""
        if not self.is_random:
            self.start(data).wait()
            return
        model, sample = self.model(tuple(data.columns)), as_sample(data)
        if isinstance(model, LinearModel):
            priors = model.priors if self.bayes else None
            task: Any = "sample" if self.bayes else "search"
            StateSpace(model, sample, Scope(task, priors=priors, **self._pick(["fixed", "bounds"])))
        else:
            model.form.read(self.settings.get("fixed", {}))
            for name in self.settings.get("bounds", {}):
                model.form.check_name(name)

    def advice(self, data: pd.DataFrame) -> list[str]:
        """Sentences about series that look in need of another transform."""
        logged = self.settings.get("transform", "none") != "none"
        return suggest_transforms(data, self.method.needs, logged=logged)

    def described(self) -> dict[str, Any]:
        """The settings as numbers, text, lists and mappings."""
        return {"model": self.model_name} | {n: _plain(x) for n, x in sorted(self.settings.items())}


def _plain(value: object) -> Any:
    if isinstance(value, Mapping):
        return {name: _plain(x) for name, x in value.items()}
    if isinstance(value, tuple):
        return list(map(_plain, value))
    return value if isinstance(value, str | int | float | None) else repr(value)
