"""The Python reference names everything public, and is that of today's docstrings."""

import runpy
from pathlib import Path

import cyclecore as cc

MAKER = runpy.run_path(str(Path(__file__).parents[2] / "docs/make_reference.py"))


def test_every_public_name_is_there_and_no_other():
    names = " ".join(MAKER["GROUPS"].values()).split()
    assert {name.partition(".")[0] for name in names} == set(cc.__all__)


def test_the_page_is_up_to_date():
    page = MAKER["PAGE"].read_text(encoding="utf-8")
    assert page == MAKER["in_brief"](), "Run python docs/make_reference.py"
    assert "`cc.hp(y, smoothing=None, one_sided=False, *, episodes=None)`" in page


def test_no_default_is_shown_whose_text_varies_between_runs():
    def call(first, *, can=frozenset({"a", "b"}), maker=object(), band=(6, 32), how="ml"): ...  # noqa: B008

    assert MAKER["_arguments"](call) == '(first, *, can=..., maker=..., band=(6, 32), how="ml")'
