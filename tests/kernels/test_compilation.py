"""The compile cache, and processors without wide vectors."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import cyclecore
from tests.support import vector_results

pytestmark = pytest.mark.slow

CALLER = """
from cyclecore.kernels.helper import number
from cyclecore.kernels.jit import kernel

@kernel
def doubled():
    return 2 * number()
"""
HELPER = "from cyclecore.kernels.jit import kernel\n\n@kernel\ndef number():\n    return {}\n"
REPORT = """
from cyclecore.kernels.caller import doubled
print(doubled(), sum(doubled.stats.cache_hits.values()))
"""


def run_python(code, folder, **env):
    done = subprocess.run(
        [sys.executable, "-B", "-c", code],
        cwd=folder,
        env=os.environ | env,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.split()


@pytest.fixture
def kernels(tmp_path):
    """A package with the real decorator and two small kernels."""
    folder = tmp_path / "cyclecore" / "kernels"
    folder.mkdir(parents=True)
    (folder.parent / "__init__.py").touch()
    shutil.copy(Path(cyclecore.__file__).parent / "kernels" / "jit.py", folder)
    shutil.copy(Path(cyclecore.__file__).parent / "disk.py", folder.parent)
    (folder / "caller.py").write_text(CALLER)
    (folder / "helper.py").write_text(HELPER.format(1))
    return folder


def test_callers_are_cached_and_pick_up_an_edited_helper(kernels, tmp_path):
    cache = {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    assert run_python(REPORT, tmp_path, **cache) == ["2", "0"]
    assert run_python(REPORT, tmp_path, **cache) == ["2", "1"]
    (kernels / "helper.py").write_text(HELPER.format(5))
    assert run_python(REPORT, tmp_path, **cache) == ["10", "0"]


def test_it_runs_with_nowhere_to_write(kernels, tmp_path):
    # A file in a folder's place blocks writing even for an administrator.
    blocked = kernels / "__pycache__"
    blocked.touch()
    homes = dict.fromkeys(["HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"], str(blocked / "below"))
    assert run_python(REPORT, tmp_path, **homes) == ["2", "0"]


def test_the_vector_code_is_right_on_a_generic_processor(tmp_path):
    code = f"import runpy; runpy.run_path({vector_results.__file__!r}, run_name='__main__')"
    words = run_python(code, tmp_path, NUMBA_CPU_NAME="generic", NUMBA_CACHE_DIR=str(tmp_path))
    generic = json.loads(" ".join(words))
    assert not generic["wide"]
    assert generic["fit"] == pytest.approx(-369.572, abs=1e-3)
    for name, native in vector_results.results().items():
        np.testing.assert_allclose(generic[name], native, rtol=1e-9, atol=1e-9, err_msg=name)
