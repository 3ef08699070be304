"""A page's address brings back its settings, and a wrong one says what is wrong."""

from html import unescape
from urllib.parse import parse_qsl

import pytest

import cyclecore as cc
from cycleapp.navigation import PAGES
from cycleapp.shell import address
from cycleapp.shell.frame import Shell
from cycleapp.shell.workspace import page_class
from tests.support.projects import controls, own_data

pytestmark = pytest.mark.slow


def followed(text, dataset=None):
    link = dict(parse_qsl(text.lstrip("?"), keep_blank_values=True))
    return Shell(dataset, link.get("page"), None, link)


def complaint(shell):
    return unescape(shell.toolbar.message.object)


@pytest.mark.parametrize(
    ("slug", "values"),
    [
        ("data", {"analysed": "line", "smoothing": 0.5}),
        (
            "butterworth",
            {"priors": {"damping": cc.priors.Beta(3, 2)}, "band": (2.0, 6.5), "cycle_order": 4},
        ),
        ("trend_or_cycle", {"overlays": ["HP"], "two_sided": True, "bn_orders": (1, 1)}),
        ("trend_or_cycle", {"phi1": 1.2, "correlation": -0.5}),
        ("asymmetry", {"starts": "1913", "end": "1 & 2 #é", "period": 30}),
        ("compare", {"methods": ["HP", "Hamilton"], "refit": None, "focus": "Hamilton"}),
    ],
)
def test_a_link_brings_back_the_data_bar_and_the_controls(slug, values):
    first = followed(f"page={slug}")
    assert first.query() == {"page": slug}
    first.store.param.update(window=(40, 230), excluded=[str(first.store.dataset.table.index[90])])
    first.lab.param.update(**values)
    second = followed(address.query_text(first.query()))
    assert complaint(second) == ""
    assert second.store.selection() == first.store.selection()
    for name, value in controls(first.lab).items():
        expected = pytest.approx(value, rel=1e-5) if isinstance(value, float) else value
        assert getattr(second.lab, name) == expected, name
    assert second.lab.headline == first.lab.headline


def test_a_link_can_be_written_by_hand():
    shell = followed(
        "page=butterworth&data=us_credit_housing&series=residential_investment&sample=1970:2019"
        "&period=7&held=period,damping&drift=true"
    )
    y, lab = shell.store.selection().series(), shell.lab
    assert (y.name, str(y.index[0]), str(y.index[-1])) == (
        "residential_investment",
        "1970Q1",
        "2019Q4",
    )
    assert (lab.period, lab.held, lab.drift) == (7, ["period", "damping"], True)
    assert lab.result.params["period"] == 28


def test_a_link_names_a_demonstration_and_what_was_changed_since():
    shell = followed("page=compare&demo=dating")
    assert shell.lab.methods == ["HP"] and shell.query() == {"page": "compare", "demo": "dating"}
    shell.lab.shortest_cycle = 12
    assert followed(address.query_text(shell.query())).query() == shell.query()
    shell.toolbar.reset()
    assert shell.query() == {"page": "compare", "sample": "1947Q1:2019Q4", "unusual": "ordinary"}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("damping=7&period=6", "damping cannot be '7'; it runs from 0 to 1"),
        ("damping=nan&period=6", "damping cannot be 'nan'"),
        ("colour=red&period=6", "no setting 'colour'"),
        ("outcome=1&period=6", "no setting 'outcome'"),
        ('priors={"period":1}&period=6', "priors cannot be"),
        ('priors={"period":{"$":"fit"}}&period=6', "priors cannot be"),
        ("page=nowhere&period=6", "there is no page 'nowhere'"),
        ("demo=magic&period=6", "no demonstration 'magic'"),
        ("data=mine.csv", "none of us_gdp"),
        ("sample=2019:1990", "give two dates"),
        ("exclude=soon", "'soon' is not a date"),
        ("data=own&series=x", "author's own data"),
    ],
)
def test_the_wrong_part_of_a_link_is_named_and_the_rest_is_used(text, words):
    shell = followed(text)
    assert words in complaint(shell)
    assert shell.lab.drawn is not None
    assert (shell.lab.period == 6) == ("period=6" in text)


def test_a_link_to_your_own_data_works_where_they_are_open():
    first = followed("page=data", own_data())
    first.store.param.update(column="=homes", transform="growth")
    query = first.query()
    assert query == {
        "page": "data",
        "data": "own",
        "series": "=homes",
        "transform": "growth",
        "unusual": "model",
    }
    assert followed(address.query_text(query), own_data()).query() == query


def test_no_control_shares_its_name_with_another_key():
    for page in PAGES:
        assert not {*address.DATA_KEYS, *address.OTHER_KEYS} & set(page_class(page.slug).defaults())


def test_a_link_draws_only_its_own_result(monkeypatch):
    kind, drawn = page_class("butterworth"), []
    draw = kind.draw
    monkeypatch.setattr(kind, "draw", lambda *x: drawn.append(x[1].cycle_order) or draw(*x))
    followed("page=butterworth&cycle_order=5&unusual=model")
    assert drawn == [5]


@pytest.mark.parametrize("setting", ["skip_outliers=true", "stochastic_drift=false&unusual=model"])
def test_the_address_keeps_what_a_link_chose_in_the_pages_place(setting):
    first = followed(f"page=trend_or_cycle&{setting}")
    second = followed(address.query_text(first.query()))
    assert second.lab.result.method == first.lab.result.method == "Correlated UC (2, 0)"
    assert second.lab.result.loglike == pytest.approx(first.lab.result.loglike)


def test_the_address_keeps_methods_that_came_by_link_or_from_other_data():
    shell = followed("page=compare&methods=HP,Hamilton&unusual=model")
    assert shell.query()["methods"] == '["HP","Hamilton"]'
    shell.store.transform = "growth"
    assert followed(address.query_text(shell.query())).lab.methods == ["HP", "Hamilton"]
