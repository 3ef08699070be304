"""`cyclecore fit` gives what the library gives, and explains itself."""

import base64
import errno
import io
import itertools
import json
import os
import re
import shlex
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import stats

import cyclecore as cc
from cycleapp.cli import main
from cyclecore.catalogue import all_methods
from cyclecore.results.posterior import LinearPosterior
from cyclecore.statespace import paths
from cyclecore.storage import files as storage_files
from tests.data.test_reading import workbook
from tests.support.output_gaps import united_states

pytestmark = pytest.mark.slow


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    cc.example("us_gdp")["1985":"2019"].to_csv("gdp.csv")
    cc.example("us_credit_housing")["1990":"2019"].to_csv("several.csv")


@pytest.fixture
def y():
    return cc.log100(cc.example("us_gdp")["real_gdp"]["1985":"2019"])


def fit(words):
    try:
        return main(["fit", *shlex.split(words)])
    except SystemExit as ending:
        return ending.code


def table(path):
    return pd.read_csv(path, index_col=0)


def test_a_single_series_file_gives_tables_a_report_and_the_result(y, tmp_path, capsys):
    assert fit("butterworth gdp.csv --transform log100 --out out") == 0
    expected = cc.Butterworth().fit(y)
    components = table("out/components.csv")
    assert list(components.index) == list(y.index.astype(str))
    np.testing.assert_allclose(components, expected.components, atol=1e-9)
    np.testing.assert_allclose(table("out/parameters.csv")["estimate"], expected.params)
    np.testing.assert_allclose(table("out/bands.csv")["cycle_lower90"], expected.bands()["lower"])
    assert cc.load("out/result.cyclecore").loglike == pytest.approx(expected.loglike)
    report = (tmp_path / "out/report.html").read_text(encoding="utf-8")
    assert all(words in report for words in ("gdp.csv", "log100", "image/svg", cc.__version__))
    printed = capsys.readouterr()
    assert f"In 2019Q4 the cycle is {expected.latest().value:.3g}" in printed.out
    assert printed.err == ""


def test_the_level_reaches_the_reports_headline_charts_and_tables(y, tmp_path):
    assert fit("bn-filter gdp.csv --transform log100 --level 0.68 --out out --save report") == 0
    report = (tmp_path / "out/report.html").read_text(encoding="utf-8").replace("−", "-")
    last = cc.bn_filter(y).bands().iloc[-1]
    low, high = stats.norm(last["mean"], last["sd"]).interval(0.68)
    assert f"68% band {low:.3g} to {high:.3g}</h1>" in report
    assert "cycle_lower68" in report
    chart = base64.b64decode(re.search(r'base64,([^"]+)', report)[1]).decode()
    assert "68% band" in chart and "90%" not in chart


def _several():
    return cc.log100(cc.example("us_credit_housing")["1990":"2019"])


_TWO = ["bank_loans", "residential_investment"]
_ON_TWO = "several.csv --column bank_loans --column residential_investment --transform log100"
_ON_GDP = "gdp.csv --transform log100"
_BRIEF = {"seed": 3, "chains": 2, "max_draws": 8}
TWINS = {
    f"butterworth {_ON_GDP} --band 2,8 --trend-order 1": lambda y: cc.Butterworth(1).design(y, 2),
    f"output-gap {_ON_GDP} --no-bayes --no-own-gap --starts 4": lambda y: cc.OutputGap(
        own_gap=False
    ).fit(y, starts=4),
    "natural-rate us_macro_quarterly --start 1960 --roles output=real_gdp,inflation=core_pce "
    "--roles interest=fed_funds --transforms "
    "real_gdp=log100,core_pce=annualised_growth": lambda _: cc.NaturalRate().fit(
        united_states().assign(interest=cc.example("us_macro_quarterly")["fed_funds"])
    ),
    f"structural {_ON_GDP} --parts Trend(1,True) --parts ARMA(1)": lambda y: cc.Structural(
        [cc.Trend(1, drift=True), cc.ARMA(1)]
    ).fit(y),
    f"trend-or-cycle {_ON_GDP} --fixed correlation=0,drift=0.6": lambda y: cc.CorrelatedUC().fit(
        y, fixed={"correlation": 0, "drift": 0.6}
    ),
    f"beveridge-nelson {_ON_GDP} --p 1 --q 0 --bounds phi1=,0.2": lambda y: cc.BeveridgeNelson(
        1, 0
    ).fit(y, bounds={"phi1": (None, 0.2)}),
    f"sectors {_ON_TWO} --cycle-order 1 --period paper --starts 2": lambda _: cc.SectorCycles(
        cycle_order=1, period="paper"
    ).fit(_several()[_TWO], starts=2),
    f"financial {_ON_TWO} --no-seasonal --seed 3 --chains 2 --max-draws 8": lambda _: (
        cc.FinancialCycle(seasonal=False).sample(_several()[_TWO], **_BRIEF)
    ),
    "multi-frequency gdp.csv --transform annual_growth --start 2012 --frequencies 1 --seed 3 "
    "--chains 2 --max-draws 8": lambda _: cc.MultiFrequency(1).sample(
        cc.annual_growth(cc.example("us_gdp"))["2012":"2019"], **_BRIEF
    ),
    "asymmetric sunspots --start 1980 --period 128": lambda _: cc.AsymmetricCycle(128).fit(
        cc.example("sunspots")["1980":]
    ),
    "waves sunspots --start 1970": lambda _: cc.decompose_waves(cc.example("sunspots")["1970":]),
    f"hp {_ON_GDP} --smoothing 400000 --one-sided": lambda y: cc.hp(y, 4e5, one_sided=True),
    f"baxter-king {_ON_GDP} --lags 8": lambda y: cc.baxter_king(y, lags=8),
    f"christiano-fitzgerald {_ON_GDP} --no-drift": lambda y: cc.christiano_fitzgerald(
        y, drift=False
    ),
    f"hamilton {_ON_GDP} --horizon 20 --end 2015": lambda y: cc.hamilton(y[:"2015"], horizon=20),
    f"bn-filter {_ON_GDP} --delta 0.3": lambda y: cc.bn_filter(y, delta=0.3),
    f"linear-trend {_ON_GDP}": cc.linear_trend,
    f"quadratic-trend {_ON_GDP}": cc.quadratic_trend,
    f"credit-gap {_ON_GDP} --burn-in 5": lambda y: cc.credit_gap(y, burn_in=5),
    f"medium-term {_ON_TWO} --longest 20": lambda _: cc.medium_term_cycle(
        _several()[_TWO], longest=20
    ),
}


@pytest.mark.parametrize("words", TWINS, ids=lambda words: words.split()[0])
def test_every_model_gives_the_numbers_of_the_library(words, y):
    assert fit(f"{words} --out out --save tables,result") == 0
    expected = TWINS[words](y).components
    np.testing.assert_allclose(table("out/components.csv"), expected, atol=1e-6)
    np.testing.assert_allclose(cc.load("out/result.cyclecore").components, expected, atol=1e-6)


def test_every_model_has_a_twin_above_and_help_with_a_valid_example(capsys):
    from cycleapp.commands.fit_flags import parse

    assert [words.split()[0] for words in TWINS] == list(all_methods())
    assert fit("--help") == 0
    overview = capsys.readouterr().out
    for name, method in all_methods().items():
        assert name in overview
        assert fit(f"{name} --help") == 0
        assert "--transform" in capsys.readouterr().out
        assert parse([name, *shlex.split(method.example)]).recipe.model_name == name


def test_a_bayesian_fit_records_its_seed_and_writes_draws_and_forecasts(y, tmp_path):
    prior = '--priors "period=Gamma.between(16, 32, 0.95)"'
    more = "--bayes --ess 50 --forecast 4 --level 0.68 --save tables,draws"
    assert fit(f"butterworth {_ON_GDP} {prior} {more}") == 0
    out = tmp_path / "gdp-butterworth"
    seed = json.loads((out / "cyclecore.json").read_text())["settings"]["seed"]
    model = cc.Butterworth(priors={"period": cc.priors.Gamma.between(16, 32, 0.95)})
    expected = model.sample(y, seed=seed, ess=50)
    draws = xr.load_dataset(out / "draws.nc", group="posterior", engine="h5netcdf")
    np.testing.assert_allclose(draws["period"].values.ravel(), expected.draws["period"])
    forecast = table(out / "forecast.csv")
    assert list(forecast.index) == ["2020Q1", "2020Q2", "2020Q3", "2020Q4"]
    np.testing.assert_allclose(forecast["series_lower"], expected.forecast(4, 0.68)["lower"])


def test_deflating_and_excluding_come_before_the_transform():
    words = "--column 1 --deflator cpi --transform growth --start 2000 --exclude 2009Q1"
    assert fit(f"hp several.csv {words} --out out --save tables") == 0
    data = cc.read("several.csv")
    expected = cc.growth(cc.exclude(cc.deflate(data.iloc[:, 0], data["cpi"]), "2009Q1"))["2000":]
    np.testing.assert_allclose(table("out/data_used.csv").iloc[:, 0], expected)


MISTAKES = {
    "": (2, "Name a model"),
    "buterworth gdp.csv": (1, "Did you mean butterworth?"),
    "hp": (2, "FILE"),
    "hp absent.csv": (1, "absent.csv"),
    "hp several.csv": (1, "--column from 'bank_loans'"),
    "hp several.csv --column bank_loan": (1, "Did you mean bank_loans?"),
    "hp gdp.csv --smothing 1": (2, "Did you mean --smoothing?"),
    "hp gdp.csv --bayes": (2, "no option --bayes"),
    "hp gdp.csv --smoothing soft": (1, "--smoothing must be a number, not 'soft'"),
    "hp gdp.csv --transform ln": (1, "'log100'"),
    "hp gdp.csv --start 2030": (1, "from 1985Q1 to 2019Q4"),
    "hp gdp.csv --level 90": (1, "--level must lie between 0 and 1"),
    "hp gdp.csv --out gdp.csv/here": (1, "gdp.csv is a file"),
    "hp gdp.csv --threads 0": (1, "threads must be from 1"),
    "hp us_gdp --sheet 2": (1, "--sheet is for a file"),
    "hp twice.csv": (1, "Give --duplicates first or"),
    f"butterworth {_ON_GDP} --ess 100": (1, "set --bayes too"),
    f"butterworth {_ON_GDP} --fixed period": (1, "NAME=VALUE"),
    f"butterworth {_ON_GDP} --fixed perod=3": (1, "perod"),
    f"butterworth {_ON_GDP} --fixed period=32 damping=0.9": (2, "needs a flag"),
    f"butterworth {_ON_GDP} --cycle-order 99": (1, "99"),
    f"butterworth {_ON_GDP} --bayes --priors period=Cauchy(0,1)": (1, "no prior 'Cauchy'"),
    "multi-frequency gdp.csv --no-bayes": (1, "Bayesian fit only"),
}


@pytest.mark.parametrize("words", MISTAKES)
def test_a_mistake_takes_one_line_and_writes_nothing(words, tmp_path, capsys):
    (tmp_path / "twice.csv").write_text((tmp_path / "gdp.csv").read_text() + "2019Q4,1\n")
    status, cause = MISTAKES[words]
    assert fit(words) == status
    printed = capsys.readouterr()
    (line,) = printed.err.splitlines()
    assert line.startswith("cyclecore: ") and cause in line
    assert printed.out == ""
    assert len(list(tmp_path.iterdir())) == 3


def test_a_folder_never_mixes_two_fits_and_keeps_the_files_of_the_user(tmp_path, capsys):
    assert fit(f"bn-filter {_ON_GDP} --out . --save tables") == 0
    assert (tmp_path / "bands.csv").exists()
    assert fit(f"hp {_ON_GDP} --out . --save tables") == 0
    assert not (tmp_path / "bands.csv").exists() and (tmp_path / "gdp.csv").exists()

    assert fit("hp data_used.csv --out . --overwrite") == 1
    assert "the data" in capsys.readouterr().err
    (tmp_path / "components.csv").write_text("my notes")
    assert fit(f"hp {_ON_GDP} --out . --save tables") == 1
    assert (tmp_path / "components.csv").read_text() == "my notes"
    assert fit(f"hp {_ON_GDP} --out . --save tables --overwrite") == 0
    assert "cycle" in table("components.csv")


def test_a_forgotten_logarithm_is_noted_even_when_quiet(capsys):
    assert fit("hp us_gdp --quiet --save tables") == 0
    printed = capsys.readouterr()
    assert printed.out == "" and "--transform" in printed.err


def test_the_flags_that_a_note_offers_do_what_it_says(tmp_path, capsys):
    years = [[1950 + n, -1 if n < 14 else n + n % 3] for n in range(40)]
    sheets = {"Cover": [["Contents"]], "1": [[year, year % 7] for year, _ in years], "2": years}
    (tmp_path / "book.xlsx").write_bytes(workbook(**sheets))
    words = "hp book.xlsx --out out --save tables"
    for offer in ("--sheet 2", "--missing -1"):
        assert fit(words) == 0
        assert f"Give {offer}." in capsys.readouterr().err
        words += f" {offer}"
    assert fit(words) == 0
    assert table("out/data_used.csv").iloc[:, 0].to_dict() == dict(years[14:])


def test_output_survives_a_narrow_encoding(monkeypatch):
    narrow = io.TextIOWrapper(io.BytesIO(), "cp1252")
    monkeypatch.setattr(sys, "stdout", narrow)
    assert fit(f"bn-filter {_ON_GDP} --save tables") == 0
    assert b"BN filter (? = " in narrow.buffer.getvalue()


def test_help_loads_no_library():
    program = "from cycleapp.cli import main; main(['--help'])"
    run = subprocess.run([sys.executable, "-X", "importtime", "-c", program], capture_output=True)
    assert run.returncode == 0 and b"batch" in run.stdout
    assert b"cycleapp.cli" in run.stderr
    assert not any(name in run.stderr for name in (b"numpy", b"pandas", b"panel", b"numba"))


@pytest.mark.skipif(os.name != "posix", reason="needs a pseudo-terminal")
def test_a_terminal_shows_progress_and_ctrl_c_ends_cleanly(tmp_path):
    import pty
    import termios

    ours, theirs = pty.openpty()
    termios.tcsetwinsize(theirs, (24, 100))
    endless = f"fit butterworth {_ON_GDP} --bayes --ess 1000000 --max-draws 1000000 --out out"
    program = (  # a test runner in the background inherits an ignored Ctrl+C
        "import signal, sys; signal.signal(signal.SIGINT, signal.default_int_handler); "
        "from cycleapp.cli import main; sys.exit(main())"
    )
    with subprocess.Popen([sys.executable, "-c", program, *endless.split()], stderr=theirs) as run:
        os.close(theirs)
        shown = b""
        try:
            while b" left" not in shown:
                shown += os.read(ours, 4096)
            run.send_signal(signal.SIGINT)
            assert run.wait(120) == 130
        finally:
            run.kill()
    shown += os.read(ours, 65536)
    os.close(ours)
    assert b"%|" in shown and shown.rstrip().endswith(b"Nothing was written.")
    assert not (tmp_path / "out").exists()


def test_a_forecast_that_cannot_be_made_does_not_cost_the_fit(tmp_path, monkeypatch, capsys):
    words = f"butterworth {_ON_GDP} --bayes --ess 50 --seed 1 --forecast 40 --save tables,result"
    monkeypatch.setattr(paths, "_MOST_PATH_VALUES", 1000 * 180 * 4)  # room for half the paths
    assert fit(f"{words} --out fewer") == 0
    assert len(table("fewer/forecast.csv")) == 40

    def refuse(*_, **__):
        raise cc.InputError("Too many paths.")

    monkeypatch.setattr(LinearPosterior, "forecast", refuse)
    assert fit(f"{words} --out none") != 0
    assert "forecast could not be made. Too many paths." in capsys.readouterr().err
    assert cc.load("none/result.cyclecore").draws.equals(cc.load("fewer/result.cyclecore").draws)


@pytest.mark.parametrize("step", ["write", "replace"])
def test_a_write_that_fails_midway_leaves_the_earlier_run_whole(step, tmp_path, monkeypatch):
    def contents():
        return {file.name: file.read_bytes() for file in (tmp_path / "out").iterdir()}

    assert fit(f"hp {_ON_GDP} --out out") == 0
    before, calls = contents(), itertools.count()
    owner, name = (Path, "replace") if step == "replace" else (storage_files, "_draft")
    original = getattr(owner, name)

    def failing(*args):
        if next(calls) == 3:
            raise OSError(errno.ENOSPC, "No space left on device")
        return original(*args)

    monkeypatch.setattr(owner, name, failing)
    assert fit(f"hp {_ON_GDP} --out out --smoothing 5") != 0
    assert contents() == before


def test_a_read_only_file_is_not_replaced(y, tmp_path):
    (file := cc.hp(y).save(tmp_path / "kept.cyclecore")).chmod(0o444)
    with pytest.raises(cc.InputError, match="read-only"):
        cc.hp(y, 5).save(file)
    assert cc.load(file).components.equals(cc.hp(y).components)


def test_how_needs_a_frequency(capsys):
    assert fit(f"hp {_ON_GDP} --how sum") != 0
    assert "--how has no effect without --frequency" in capsys.readouterr().err
