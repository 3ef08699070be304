"""The data bar's choice for unusual periods, and what each page opens on."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import cycleapp
import cyclecore as cc
from cycleapp.cli import main
from cycleapp.navigation import PAGES
from cycleapp.shell import address
from cycleapp.shell.frame import Shell
from cycleapp.shell.workspace import page_class

pytestmark = pytest.mark.slow
SPAN = "2020Q1:2020Q3"
OPENINGS = {
    "data": "US real GDP",
    "output_gap": "In 2026Q1 US real GDP",
    "build": "In 2026Q1 US real GDP",
    "butterworth": "In 2026Q1 US real GDP",
    "trend_or_cycle": "In 2026Q1 US real GDP",
    "sectors": "In 2025Q4 US employment",
    "financial": "In 2025Q4 the financial cycle in US house prices",
    "multi_frequency": "in 2019Q4 Polish GDP growth",
    "asymmetry": "sunspots",
    "compare": "In 2026Q1 five methods",
    "countries": "In 2022, ",
    "revisions": "HP's first estimates were typically revised by",
}


@pytest.mark.parametrize("slug", [page.slug for page in PAGES])
def test_every_page_opens_with_no_warning_on_a_credible_result(slug):
    lab = page_class(slug)()
    sentence, notices, tag = lab.headline
    assert OPENINGS[slug] in sentence and "_" not in sentence
    assert [notice for notice in notices if cc.severity(notice) != "minor"] == []
    results = {"compare": lambda: lab.result.results.values()}.get(slug, lambda: [lab.result])
    if slug in ("output_gap", "build", "butterworth", "trend_or_cycle", "compare"):
        official = cc.example("us_cbo")["output_gap"]
        for result in results():
            assert abs(result.gap["2020Q2"] - official["2020Q2"]) < 2
            assert abs(result.gap["2026Q1"] - official["2026Q1"]) < 2
            assert result.gap.corr(official) > 0.6
            assert max(map(abs, result.latest("gap").band or [0])) < 5
    if slug == "multi_frequency":  # within the 95% intervals of the paper's Table 1
        params = lab.result.params
        assert tag.startswith("Fitted") and 0.425 < params["frequency1"] < 0.498
        assert 0.41 < params["amplitude"] < 3.2 and 3.56 < params["intercept"] < 4.13
        lab.noise *= 2
        assert not lab.headline.tag.startswith("Fitted")


def test_each_choice_gives_what_the_library_does(gdp_to_2026):
    lab = cycleapp.CompareLab(methods=["HP"])
    for choice, expected in {
        "model": cc.hp(gdp_to_2026, episodes="auto"),
        "omit": cc.hp(cc.exclude(gdp_to_2026, SPAN)),
        "ordinary": cc.hp(gdp_to_2026),
    }.items():
        lab.store.unusual = choice
        assert_allclose(lab.result.results["HP"].gap, expected.gap)
    lab.visit.undo()
    assert lab.store.unusual == "omit"


def test_a_fit_goes_stale_with_the_choice_and_is_current_again_with_it():
    lab = cycleapp.ButterworthLab()
    lab.fit()
    fit = lab.result
    assert fit.episodes == [SPAN] and "Episode fading" in lab.outcome.tables
    for choice in ("omit", "ordinary"):
        lab.store.unusual = choice
        assert lab.last_fit() == (fit, True)
    lab.store.unusual = "model"
    assert lab.result is fit


@pytest.mark.parametrize(
    ("slug", "setting", "title"),
    [
        ("butterworth", {"cycle_order": "4"}, "US real GDP"),
        ("trend_or_cycle", {"correlation": "-0.5"}, "US real GDP"),
        ("sectors", {"sectors": "construction"}, "US jobs, 1960-2022"),
        ("financial", {"horizon": "2"}, "US credit and housing"),
        ("multi_frequency", {"cycles": "1"}, "US GDP, 1996-2007"),
    ],
)
def test_a_link_of_the_first_release_keeps_its_meaning_and_a_new_one_its_own(slug, setting, title):
    old = Shell(None, slug, None, {"page": slug, **setting})
    assert (old.store.dataset.title, old.store.unusual) == (title, "ordinary")
    assert old.lab.result.episodes == []
    assert getattr(old.lab, "skip_outliers", True)
    new = Shell(None, slug, None, {"page": slug, "unusual": "model", **setting})
    assert new.store.dataset is new.lab.example_data()
    for shell in (old, new):
        again = Shell(None, slug, None, address.query_of(slug, shell.lab, None))
        assert again.store.selection() == shell.store.selection()
        assert again.lab.headline.sentence == shell.lab.headline.sentence


def test_the_clock_and_the_record_of_revisions_keep_ordinary_dates_readable():
    y = cc.log100(cc.example("us_gdp")["real_gdp"])["2005":]
    lab = page_class("compare")(y, methods=["HP"])
    clock = lab._clock
    ordinary = clock._face.figure.y_range.end
    clock.moment = (y.index.get_loc("2020Q2") - 1) / (len(y) - 2)
    assert ordinary < 5 < clock._face.figure.y_range.end
    scatter = page_class("revisions")(y)._plots._scatter.source.data
    assert np.nanmin(scatter["x"]) > -5


def test_the_asymmetry_page_does_not_advise_what_it_cannot_do():
    y = cc.log100(cc.example("us_gdp")["real_gdp"])["2000":]
    (notice,) = (x for x in page_class("asymmetry")(y).headline.notices if "Extreme jumps" in x)
    assert notice.endswith("choose Leave them out.")


def test_the_command_line_quotes_the_cycle_with_its_episode(tmp_path, capsys):
    gdp = cc.example("us_gdp")["1990":"2020Q3"]
    gdp.to_csv(file := tmp_path / "gdp.csv")
    flags = ["--transform", "log100", "--episodes", "auto", "--save", "tables", "--out"]
    assert main(["fit", "hp", str(file), *flags, str(tmp_path / "out")]) == 0
    expected = cc.hp(cc.log100(gdp), episodes="auto").path("full_cycle").iloc[-1]
    assert f"the cycle is {expected:.3g}" in capsys.readouterr().out
