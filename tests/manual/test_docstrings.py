"""Each public function and class says what it takes and gives, with an example that runs."""

import doctest
import inspect
import re
from operator import attrgetter

import numpy as np
import pandas as pd
import pytest

import cycleapp
import cyclecore as cc

_METHODS = [
    *(f"LinearModel.{name}" for name in ("loglike", "decompose", "fit", "sample")),
    *(f"Result.{name}" for name in ("latest", "tables", "plot", "view")),
    "MultiFrequency.sample",
]
_NAMES = [
    *(name for name in cc.__all__ if name not in ("priors", "presets")),
    *(f"priors.{name}" for name in ("Normal", "Uniform", "Gamma", "InverseGamma", "Beta")),
    *(f"presets.{name}" for name in cc.presets.__all__),
    *_METHODS,
]
each_name = pytest.mark.parametrize(
    ("home", "name"),
    [
        pytest.param(home, x, id=x)
        for home, names in ((cc, _NAMES), (cycleapp, cycleapp.__all__))
        for x in names
    ],
)


@each_name
def test_it_names_its_parameters_and_what_it_returns(home, name):
    thing = attrgetter(name)(home)
    text = inspect.getdoc(thing)
    section = text.partition("Parameters\n----------\n")[2].partition("\n\n")[0]
    named = set(re.findall(r"\w+", " ".join(re.findall(r"^\S.*", section, re.MULTILINE))))
    if not (inspect.isclass(thing) and issubclass(thing, Exception)):
        assert named == set(inspect.signature(thing).parameters) - {"self", "restored"}
    assert inspect.isclass(thing) or "Returns\n-------" in text


@pytest.mark.slow
@each_name
def test_its_example_runs(home, name):
    names = {"cc": cc, "cycleapp": cycleapp, "np": np, "pd": pd, "__name__": __name__}
    text, report = inspect.getdoc(attrgetter(name)(home)), []
    example = doctest.DocTestParser().get_doctest(text, names, name, None, 0)
    failed, attempted = doctest.DocTestRunner().run(example, out=report.append)
    assert attempted and not failed, "".join(report)
