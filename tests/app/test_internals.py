"""Each private interface that the app leans on is still there, and is used from one package."""

import inspect
import re
import subprocess
import sys
from pathlib import Path

import panel as pn
import param
import pytest
from bokeh.document import Document
from panel.auth import BasicLoginHandler
from panel.io.server import Server

import cycleapp
from cycleapp import internals
from cycleapp.serving.sign_in import SignIn


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        (internals.AdjustedModel._get_model, pn.Column._get_model),
        (internals.QuickHtml._update, pn.pane.HTML._update),
        (internals.ChunkedDropper._process_event, pn.widgets.FileDropper._process_event),
        (internals.PasswordLogin._validate, BasicLoginHandler._validate),
    ],
)
def test_an_override_takes_what_the_original_does(ours, theirs):
    inspect.signature(ours).bind(*inspect.signature(theirs).parameters)


def test_attributes_are_where_they_are_looked_for():
    assert pn.widgets.FloatSlider._debounce > 0
    assert "self._tornado" in inspect.getsource(Server.__mro__[-2])
    assert internals.with_templates(BasicLoginHandler, SignIn("password"))._login_template
    with pytest.raises(ValueError, match="at most 1"):
        internals.validate(param.Number(bounds=(0, 1)), 2)


def test_a_hook_runs_when_a_layout_is_rendered():
    column, roots = pn.Column(), []
    internals.after_each_render(column, lambda _, root: roots.append(root))
    assert [column.get_root(Document())] == roots
    internals.reopen_comms(column)
    assert list(internals.notebook_documents(column)) == []


def test_no_other_module_reaches_into_a_library():
    private = re.compile(
        r"\b(pn|param|server|root|model|pane|doc\w*|comm|about)(\.\w+)*\._[a-z]|Bokeh\.(require|index)"
    )
    for file in Path(cycleapp.__file__).parent.rglob("*.py"):
        lines = [x for x in file.read_text(encoding="utf-8").splitlines() if "import" not in x]
        assert file.parent.name == "internals" or not list(filter(private.search, lines)), file


_PAGE_AS_JSON = """
import json, re, sys
import scipy.special
needed = set(sys.modules)  # in older versions it brings scipy.linalg
from bokeh.core.serialization import Serializer
from bokeh.document import Document
from cycleapp import ButterworthLab
from cycleapp.internals.tuning import tune_bokeh

def described(lab):
    document = Document()
    document.add_root(lab.__panel__().get_root(document))
    text = json.dumps(Serializer(deferred=False).encode(document.roots), sort_keys=True)
    text = re.sub(r'"data": "H4sI[^"]*"', "", text)  # the arrays are packed in another way
    return len(document.models), re.sub(r"p\\d{4,}|[A-Z]\\w+\\d{5}|[0-9a-f-]{32,}", "", text)

before = described(ButterworthLab())
tune_bokeh()
assert described(ButterworthLab()) == before and before[0] > 100
import cycleapp.commands.server
slow = {"scipy.stats", "scipy.signal", "scipy.optimize"} | ({"scipy.linalg"} - needed)
assert not slow & set(sys.modules)
"""


@pytest.mark.slow
def test_tuning_bokeh_changes_no_model_and_the_first_page_needs_no_slow_import():
    done = subprocess.run([sys.executable, "-c", _PAGE_AS_JSON], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
