"""The notebooks run offline, agree with the papers, and are stored without outputs."""

import re
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

from cycleapp import paper_data

pytestmark = pytest.mark.slow

NOTEBOOKS = sorted((Path(__file__).parents[2] / "notebooks").glob("*.ipynb"))
each_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)

# Run after a notebook's own cells: what its words claim, and its table beside the paper's.
CLAIMS = {
    "0_tour": """
        assert fit.bands("cycle")["lower"].iloc[-1] < 0 < fit.bands("cycle")["upper"].iloc[-1]
    """,
    "0a_true_cycle": """
        assert middle.idxmin() == end.idxmin() == "True model" and end.min() > 1.1
        error = lambda method, **x: float(contest(method, **x)[0].split()[-2])
        assert error("HP", years=2) < error("HP") < error("HP", years=12)
        assert max(methods, key=lambda x: error(x, trend_shock=0.5)) == "Hamilton"
    """,
    "0b_kalman_filter": """
        assert apart < 1e-6
        q = (38 / 123) ** 2  # the steady gain of a local level has a closed form
        steady = (-q + (q * q + 4 * q) ** 0.5) / 2
        assert abs(kalman(flow, 38, 123)["gain"].iloc[-1] - steady) < 1e-9
    """,
    "0c_hp_filter": """
        assert (memories["US GDP"] - memories["coin tosses"]).abs().max() < 0.25
        assert cc.hp(gdp[:"2007Q4"]).gap.iloc[-1] < 0 < 2 < final["2007Q4"]
        assert gaps.loc["2012", "CBO"].mean() < gaps.loc["2012", "HP"].mean() - 2
    """,
    "0d_output_gap": """
        likeness = {name: x.gap[:"2019"].corr(cbo) for name, x in results.items()}
        assert likeness["and unemployment"] > likeness["and inflation"] + 0.05
        assert shares.loc["2011"].idxmin() == "unemployment"
    """,
    "0e_revisions": """
        assert scores["relative_revision"].idxmin() == "Hamilton"
        assert revision.parts["revised data"] < 0 < revision.parts["new data"]
    """,
    "1_trend_or_cycle": """
        assert apart < 0.005 and test.p_value > 0.05
        assert vintage is None or (table.iloc[:, 1] - table["Printed"]).abs().max() < 0.002
    """,
    "2_sectors": """
        ranking = list(fit.loadings["scaled"].drop("total").sort_values().index)
        assert ranking[0] == "education_health"
        assert set(ranking[-2:]) == {"manufacturing", "professional_business"}
        assert italy is None or table["Ours"].idxmax() == "trade_transport_hospitality"
    """,
    "3_financial_cycle": """
        assert min(above["1988Q1"], above["2006Q1"], 1 - above["2012Q1"]) > 0.9
        assert 0.05 < above["2022Q3"] < 0.95
        printed, sd, *mean = table.loc["financial_period"].iloc[:3]
        assert dutch is None or abs(mean[0] - printed) < sd
    """,
    "4_several_cycles": """
        assert posterior.converged
        assert table["Our median"].between(table["2.5%"], table["97.5%"]).all()
        phases = clock.probabilities["2011Q3":"2014Q2"].idxmax(axis=1)
        assert {"slowdown", "contraction", "recovery", "expansion"} == set(phases)
    """,
    "5_asymmetry": """
        assert (ours["rise"] - printed_rise).abs().max() < 0.02
        assert (lab.result.table["rise"] - printed_rise).abs().max() < 0.02
    """,
    "6_your_own_model": """
        assert first.diagnostics()["statistic"].max() > 2000
        assert second.params["late_noise_var"] < second.params["noise_var"] / 10
    """,
}


@each_notebook
def test_it_is_stored_without_outputs_and_its_links_resolve(path):
    notebook = nbformat.read(path, 4)
    nbformat.validate(notebook)
    assert "widgets" not in notebook.metadata
    for cell in notebook.cells:
        assert not cell.get("outputs")
        assert cell.get("execution_count") is None
        for link in re.findall(r"\]\(([^)]+)\)", cell.source) * (cell.cell_type == "markdown"):
            assert (path.parent / link).is_file(), link
    assert path.name in (path.parent / "README.md").read_text(encoding="utf-8")


@each_notebook
def test_it_runs_and_shows_a_widget(path, tmp_path, monkeypatch):
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    monkeypatch.delenv("MPLBACKEND", raising=False)
    notebook = nbformat.read(path, 4)
    notebook.cells.append(nbformat.v4.new_code_cell(CLAIMS[path.stem]))
    NotebookClient(notebook, timeout=900, resources={"metadata": {"path": tmp_path}}).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert [output.text for output in outputs if output.get("name") == "stderr"] == []
    shown = " ".join(output.get("data", {}).get("text/html", "") for output in outputs)
    assert "headline" in shown
    assert "No result for these settings" not in shown


@pytest.mark.parametrize(
    ("load", "words"),
    [
        (paper_data.us_gdp_of_1998, "us_gdp_mnz_1998.csv"),
        (paper_data.italian_sectors, "CYCLECORE_REFERENCE_DATA"),
        (paper_data.dutch_credit_and_house_prices, "download=True"),
        (lambda: paper_data.polish_growth(download=True), "switched off"),
    ],
)
def test_a_lesson_says_when_its_papers_data_is_absent(load, words, monkeypatch, tmp_path, capsys):
    monkeypatch.delenv("CYCLECORE_REFERENCE_DATA", raising=False)
    monkeypatch.setenv("CYCLECORE_DOWNLOAD_CACHE", str(tmp_path))
    assert load() is None
    said = capsys.readouterr().out
    assert "not at hand" in said
    assert words in said
