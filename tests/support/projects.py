"""A workspace with something done on every page, and what its pages show."""

import pandas as pd

import cyclecore as cc
from cycleapp.navigation import PAGES
from cycleapp.session.state import Dataset, Selection
from cycleapp.shell.workspace import Workspace


def own_data():
    table = cc.example("us_credit_housing")["1995":"2019"].iloc[:, :2]
    table = table.set_axis(["<b>loans</b>", "=homes"], axis=1)
    return Dataset(table, "mine.csv", reading={"source": "mine.csv"})


def worked_on():
    work = Workspace(own_data())
    work.store.select(Selection(work.store.dataset, "=homes", "log100", (4, 95), ("2001Q3",), True))
    work.open("data").param.update(smoothing=3.5, analysed="level")
    butterworth = work.open("butterworth")
    butterworth.param.update(cycle_order=1, ess=400, seed=7)
    butterworth.priors = {"period": cc.priors.Gamma.between(12, 40)}
    butterworth.sample()
    correlated = work.open("trend_or_cycle")
    correlated.fit()
    correlated.ar_order = 3  # which leaves its fit stale
    work.open("sectors").cycle_order = 2
    work.open("financial").param.update(horizon=2, seasonal=False)
    work.open("multi_frequency").cycles = 1
    work.open("asymmetry").param.update(rise_share=0.4, detrend=True)
    compare = work.open("compare")
    fitted = next(name for name in compare.settings().offered if name.endswith("your fit"))
    compare.param.update(methods=["HP", fitted], first=90, refit=None)
    compare.replay()
    return work


def worked_on_later_pages():
    """Those that came after format 1's first files, on their own examples."""
    work = Workspace(page="output_gap")
    work.open("output_gap").values = {"growth_sd": 0.2}
    work.open("build").fit()
    work.open("countries").param.update(method="HP", left_out=["Malta"])
    work.open("revisions").moment = 0.4
    return work


def controls(lab):
    return {name: getattr(lab, name) for name in lab.defaults()}


def cycles(lab):
    result = lab.drawn[1].result
    names = "cycles", "components", "vintages"
    table = next((getattr(result, x) for x in names if hasattr(result, x)), result)
    assert isinstance(table, pd.DataFrame | pd.Series)
    return table


def each_page(work):
    for page in PAGES:
        yield page.slug, work.open(page.slug)
