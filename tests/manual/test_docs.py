"""The manual's Python examples run, and its links lead somewhere."""

import re
import sys
import types
from pathlib import Path

import pytest

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_run_and_links_resolve(page, tmp_path, monkeypatch):
    text, module = page.read_text(encoding="utf-8"), types.ModuleType("example")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setitem(sys.modules, "example", module)
    for code in re.findall(r"^```python\n(.*?)^```", text, re.DOTALL | re.MULTILINE):
        exec(compile(code, page.name, "exec"), vars(module))
    links = re.findall(
        r"\]\((?!http)([^)#]+)", re.sub(r"```.*?```|`.*?`", "", text, flags=re.DOTALL)
    )
    assert [link for link in links if not (page.parent / link).exists()] == []
