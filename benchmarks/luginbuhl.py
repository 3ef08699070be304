"""Luginbuhl's (2020) Tables 1 to 4 and E.1 to E.3, from the reference data."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

import cyclecore as cc
from cyclecore.models.financial.presets import ROLES
from cyclecore.parameters.priors import Beta, InverseGamma, Uniform
from tests.support import financial_data as data

_WORK: dict[str, Any] = {"seed": 1, "max_draws": 3000}


def _show(title: str, table: Any) -> None:
    print(f"\n{title}\n{table.round(4).to_string()}", flush=True)


def _posterior(country: str, y: pd.DataFrame, rank: int | None = 1) -> Any:
    y = y.loc[y.first_valid_index() :]
    return cc.presets.luginbuhl(country, rank=rank, series=tuple(y)).sample(y, **_WORK)


def _loglikes(posterior: Any) -> np.ndarray:
    """At 4,000 of its draws."""
    draws = pd.DataFrame(posterior.chains.spaced(4000))[
        list(posterior.model.priors_for(posterior.sample))
    ]
    return posterior.model.loglike(posterior.sample, draws)


def _rank_test(one: Any, full: Any) -> dict[str, Any]:
    """Beside the Bayes factor, the shortcuts by which one is often estimated."""
    factor, likes = cc.bayes_factor(one, full), [_loglikes(x) for x in (one, full)]
    return {
        "eigenvalue share": full.eigenvalue_share()["mean"],
        "log Bayes factor": factor.log,
        "its error": factor.error,
        "harmonic means": special.logsumexp(-likes[1]) - special.logsumexp(-likes[0]),
        "mean log-likelihoods": likes[0].mean() - likes[1].mean(),
        "highest": likes[0].max() - likes[1].max(),
        "converged": float(one.converged and full.converged),
    }


def country_tables(folder: Path, country: str) -> None:
    two = data.credit_and_houses(folder, country)
    tables = {"bivariate": two}
    every = data.us_series(folder)[list(ROLES)] if country == "us" else two
    if country == "us":
        tables |= {"four": every.iloc[:, :4].loc["1919Q4":], "six": every.loc["1954Q4":]}
    ones = {name: _posterior(country, y) for name, y in tables.items()}
    _show(f"{country}: Tables E.1 to E.3", ones["bivariate"].summary(derived=True)[["mean", "sd"]])
    alone = {name: _posterior(country, every[[name]]) for name in every}
    cycles = {name: x.path() for name, x in (alone | ones).items()}
    cycles["BIS"] = data.bis_cycle(folder, country)
    print("Not converged:", [name for name, x in (alone | ones).items() if not x.converged])
    _show(f"{country}: concordance", cc.concordance_table(cycles))
    tests = {}
    for name, y in tables.items():
        full = _posterior(country, y, None)
        tests[name] = _rank_test(ones[name], full)
        _show(f"{country}: Table 4", pd.DataFrame(tests).T)
        if name == "bivariate":
            _show("Its correlation", full.summary().filter(like="financial_", axis=0))
    if country == "us":
        each = {
            f"{title} {name}": x.path(f"financial[{name}]")
            for title, x in (("rank 1", ones["six"]), ("rank 6", full))
            for name in ROLES
        }
        _show(
            "us: Table 3", cc.concordance_table(each | {"BIS": cycles["BIS"]}).filter(regex="6|BIS")
        )


def singular_scale(folder: Path) -> None:
    """His scale matrix is singular, which pulls the free correlation towards one."""
    y, rows = data.credit_and_houses(folder, "us"), {}
    one, full = _posterior("us", y), cc.presets.luginbuhl("us", rank=2)
    for title, prior in {"uniform": Uniform(0, 1), "near one": Beta(20, 1)}.items():
        priors = {**full.priors, "financial_corr[credit,house_price]": prior}
        rows[title] = _rank_test(one, replace(full, priors=priors).sample(y, **_WORK))
    _show("us: other priors on the correlation", pd.DataFrame(rows).T)


def dutch_variances(folder: Path) -> None:
    """With the houses' variance under the prior of his Gibbs step, and a flat loading."""
    y, preset = data.credit_and_houses(folder, "nl").iloc[:, ::-1], cc.presets.luginbuhl("nl")
    priors = {name: x for name, x in preset.priors.items() if name != "financial_var[credit]"}
    priors["financial_var[house_price]"] = InverseGamma(6.5, 12.55)
    model = replace(preset, priors=priors | {"financial_loading[credit]": Uniform(0, 5)})
    cases = {
        "as it is": (y, {}),
        "his dampings and periods": (
            y,
            {"financial_damping": 0.993, "financial_period": 72.7}
            | {"business_damping": 0.979, "business_period": 41.3},
        ),
        "from 1946": (y["1946Q4":], {}),
    }
    looser = {
        f"slope_var[{n}]": InverseGamma(41, x / 2)
        for n, x in (("credit", 2), ("house_price", 1.28))
    }
    cases["83 degrees of freedom for the drifts"], rows = (y, {}), {}
    for title, (table, fixed) in cases.items():
        chosen = replace(model, priors={**model.priors, **looser}) if "83" in title else model
        draws = chosen.sample(table, fixed=fixed, **_WORK).draws.filter(like="financial_var")
        rows[title] = draws.agg(["mean", "std"]).unstack()
    _show("nl: financial variances", pd.DataFrame(rows).T)


def main() -> None:
    if not (name := os.environ.get("CYCLECORE_REFERENCE_DATA")):
        print("Skipped: CYCLECORE_REFERENCE_DATA does not name the reference data.")
        return
    folder = Path(name)
    dutch_variances(folder)
    singular_scale(folder)
    for country in ("nl", "us"):
        country_tables(folder, country)
