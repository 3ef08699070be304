"""The import paths of the first release still work."""

from importlib import import_module

import pytest

import cyclecore as cc
from cycleapp._moved import moved
from cyclecore._moved import MOVED


@pytest.mark.parametrize(("old", "homes"), (MOVED | moved()).items())
def test_an_old_path_has_the_names_of_its_new_homes(old, homes):
    for home in map(import_module, homes.split()):
        public = {name for name in vars(home) if not name.startswith("_")}
        assert public <= set(vars(import_module(old)))


def test_the_paths_that_the_manual_named():
    from cycleapp.pages.page import ModelPage, Page
    from cyclecore.inference.parameters import Parameter

    from cyclecore.inference import priors

    assert (Parameter, priors) == (cc.Parameter, cc.priors)
    assert issubclass(ModelPage, Page)
