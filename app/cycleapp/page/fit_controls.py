"""The controls that start, stop and tune a page's fits."""

from typing import Any

from cycleapp.ui import widgets

_PRECISIONS = {
    "Quick (400)": 400,
    "Fine (4,000)": 4000,
    "Finer (20,000)": 20_000,
    "Finest (200,000)": 200_000,
}


def buttons(page: Any) -> tuple[list[Any], Any]:
    """The two that start a fit, and the one that stops it."""
    by_ml = widgets.button(
        "Fit by ML",
        page.fit,
        "Maximum likelihood, from many starts.",
        color="primary",
        visible=page.has_ml,
        margin=(4, 0, 4, 10),
    )
    bayesian = widgets.button(
        "Bayesian fit",
        page.sample,
        "Draw from the posterior, under the priors in the Priors tab.",
        color="primary",
        margin=(4, 6, 4, 6 if page.has_ml else 10),
    )
    stop = widgets.button(
        "Stop",
        page.stop,
        "End the fit and keep its draws.",
        disabled=True,
        margin=(4, 10, 4, 0),
        width=56,
    )
    for button in (by_ml, bayesian, stop):
        button.description.position = "top"  # beneath, it would cover the progress
    return [by_ml, bayesian], stop


def sampling(page: Any) -> Any:
    """The effective draws to aim for, and the seed."""
    own = {} if page.ess in _PRECISIONS.values() else {f"{page.ess:,}": page.ess}
    precision = widgets.select(page, "ess", _PRECISIONS | own)
    return widgets.row(precision, widgets.whole_number(page, "seed", width=80), margin=(8, 0))
