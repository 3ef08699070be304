"""The Python reference names everything public, and tells the truth about it."""

import inspect
import re
from operator import attrgetter
from pathlib import Path

import cycleapp
import cyclecore as cc

TEXT = (Path(__file__).parents[2] / "docs/reference.md").read_text(encoding="utf-8")


def test_every_public_name_is_there_and_no_other():
    assert set(re.findall(r"`cc\.(\w+)", TEXT)) == set(cc.__all__)
    assert set(re.findall(r"`cycleapp\.(\w+)", TEXT)) == set(cycleapp.__all__)


def test_the_arguments_and_defaults_are_the_real_ones():
    calls = re.findall(r"`cc\.([\w.]+)\((.*?)\)`", TEXT)
    assert len(calls) > 60
    for name, arguments in calls:
        real = inspect.signature(attrgetter(name)(cc)).parameters
        pairs = re.findall(r'(\w+)(?:=(\(.*?\)|".*?"|[^,]+))?', arguments)
        shared = ["priors", *["episodes", "volatility_change", "aggregate"] * name[0].isupper()]
        assert [x for x, _ in pairs] == [x for x in real if x not in shared], name
        for argument, default in pairs:
            assert not default or eval(default) == real[argument].default, (name, argument)


def test_the_widgets_have_the_controls_listed():
    rows = re.findall(r"^\| `cycleapp\.(\w+)` \|(.*)", TEXT, re.MULTILINE)
    assert rows
    for name, controls in rows:
        assert set(re.findall(r"`(\w+)`", controls)) <= set(getattr(cycleapp, name).param), name
