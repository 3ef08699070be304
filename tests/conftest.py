import gc
import os
from pathlib import Path

import pytest
from hypothesis import settings

import cyclecore as cc

# No test or example may reach a publisher. Those of downloads start a server of their own.
os.environ["CYCLECORE_OFFLINE"] = "1"
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the workers, which inherit it, fill the cores
os.environ["CYCLECORE_AUTOSAVE"] = "0"  # tests of it name a folder of their own
os.environ["CYCLECORE_PRECOMPILE"] = "0"  # the tests compile all the kernels themselves

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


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


@pytest.fixture
def gdp_to_2026():
    return cc.log100(cc.example("us_gdp")["real_gdp"])


@pytest.fixture
def gdp(gdp_to_2026):
    return gdp_to_2026[:"2019Q4"].copy()
