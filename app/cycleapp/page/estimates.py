"""The tables of a finished fit."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from cycleapp.page.quantities import Quantity
from cycleapp.ui import formats, text
from cyclecore.results.fit import Fit
from cyclecore.results.posterior import Posterior
from cyclecore.statespace.episodes import is_about_episodes


def _for_people(
    table: pd.DataFrame, quantities: Sequence[Quantity], scaled: list[str]
) -> pd.DataFrame:
    known = [each for each in quantities if each.name in table.index]
    listed = {each.name for each in known}
    known += [
        Quantity(name, name.replace("_", " ").replace("[", ", ").rstrip("]").capitalize())
        for name in table.index
        if is_about_episodes(name) and name not in listed
    ]
    table = table.loc[[each.name for each in known]].copy()
    table[scaled] = table[scaled].div([each.per for each in known], axis=0)
    return table.set_axis([each.title for each in known])


def coefficient_tables(result: Any) -> list[str]:
    """One, or none for a model without regressors or interventions."""
    found = result.coefficients.rename_axis(None)
    table = found.iloc[:, :2].set_axis(["Estimate", "Standard error"], axis=1)
    table["p-value"] = found["p_value"].map(formats.probability)
    return [text.table(table, "Coefficients")] * bool(len(table))


def loglike_label(result: Any) -> str:
    """With coefficients, it is not the one behind AIC."""
    return "Diffuse log-likelihood" if len(result.coefficients) else "Log-likelihood"


def fit_tables(fit: Fit, quantities: Sequence[Quantity]) -> str:
    table = _for_people(fit.summary(), quantities, ["estimate", "std_error"])
    table.columns = ["Estimate", "Standard error", ""]
    scores = {loglike_label(fit): fit.loglike, "AIC": fit.aic, "BIC": fit.bic}
    score_table = pd.DataFrame({"": {name: formats.fixed(x) for name, x in scores.items()}})
    tests = fit.diagnostics().set_axis(["Statistic", "p-value"], axis=1)
    tests["p-value"] = tests["p-value"].map(formats.probability)
    parts = (
        text.table(table, "Maximum likelihood"),
        *coefficient_tables(fit),
        text.table(score_table, "Fit"),
        text.table(tests, "Residuals"),
    )
    return text.side_by_side(parts)


def posterior_tables(posterior: Posterior, quantities: Sequence[Quantity]) -> str:
    values = {"mean": "Mean", "sd": "SD", "median": "Median", "lower": "5%", "upper": "95%"}
    summary = _for_people(posterior.summary(derived=True), quantities, list(values))
    table = summary[list(values)].rename(columns=values)
    table["ESS"] = summary["ess_bulk"].round()
    table["R-hat"] = [formats.fixed(x, 3) for x in summary["r_hat"]]
    chains, draws = posterior.chains.shape
    main = text.table(
        table, f"Posterior: {chains} chains of {draws:,} draws, seed {posterior.seed}"
    )
    more = coefficient_tables(posterior) if "residual_checks" in posterior.abilities else []
    return text.side_by_side([main, *more]) if more else main
