import gc
import os
from pathlib import Path

import pytest
from hypothesis import settings

import cyclecore as cc
from cyclecore import catalogue

# No test or example may reach a publisher. Those of downloads start a server of their own.
os.environ["CYCLECORE_OFFLINE"] = "1"
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the workers, which inherit it, fill the cores
os.environ["CYCLECORE_AUTOSAVE"] = "0"  # tests of it name a folder of their own
os.environ["CYCLECORE_PRECOMPILE"] = "0"  # the tests compile all the kernels themselves

BROWSER = Path(__file__).with_name("browser")
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption(
        "--all", action="store_true", help="also the slow, browser and reference tests"
    )


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(config, items):
    """With no paths, no -m and no --all, only the quick tests run."""
    for item in items:
        if BROWSER in item.path.parents:
            item.add_marker("browser")
        if "reference_data" in item.fixturenames:
            item.add_marker("reference")
    if config.args_source == pytest.Config.ArgsSource.TESTPATHS and not (
        config.getoption("--all") or config.option.markexpr
    ):
        config.option.markexpr = "not (slow or browser or reference)"


def pytest_collection_finish():
    """Pages make many objects, and each pass of the collector would visit every library too."""
    gc.collect()
    gc.freeze()


def unavailable(reason):
    """Skip on a user's machine; in CI a missing tool is a failure."""
    if os.environ.get("CI"):
        pytest.fail(reason)
    pytest.skip(reason)


@pytest.fixture(scope="session")
def reference_data():
    folder = os.environ.get("CYCLECORE_REFERENCE_DATA")
    if not folder or not Path(folder).is_dir():
        unavailable("CYCLECORE_REFERENCE_DATA does not name the reference data folder")
    return Path(folder)


@pytest.fixture(autouse=True)
def catalogue_as_shipped():
    """What one test registers must not reach the next."""
    catalogue.REGISTERED.clear()


@pytest.fixture
def gdp_to_2026():
    return cc.log100(cc.example("us_gdp")["real_gdp"])


@pytest.fixture
def gdp(gdp_to_2026):
    return gdp_to_2026[:"2019Q4"].copy()
