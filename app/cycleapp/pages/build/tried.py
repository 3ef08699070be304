"""The tab with the models that have been fitted so far, on the same observations."""

from functools import partial
from typing import Any

import pandas as pd
import panel as pn

import cyclecore as cc
from cycleapp.page.memo import Memo
from cycleapp.pages.lazy_view import LazyView
from cycleapp.ui import formats, long_names, text, widgets
from cyclecore.realtime.model_comparison import difference_in_data

MOST_TRIED = 12
_NONE = "Press Fit by ML. Each model that you fit joins this table."
_ABOUT = (
    "Lower AIC and BIC are better. The last two columns score forecasts one step ahead over the "
    "last third of the sample, with four refits; a higher log score is better."
)


def title_of(number: int, entry: dict[str, Any]) -> str:
    form = entry["form"]
    held = ", ".join(x for x in form["held"] if x in entry["fit"].options["fixed"])
    words = form["parts"].replace("()", "") + f"; {held} held" * bool(held)
    changed = [
        f"{name} as {x}"
        for name, x in form["transforms"].items()
        if name in entry["fit"].model.side_columns and x != "none"
    ]
    return f"{number}. " + "; ".join([words, *changed])


def comparable(tried: list[dict[str, Any]]) -> dict[str, Any]:
    """By title, the fits of the same data as the latest."""
    fits = {title_of(k, each): each["fit"] for k, each in enumerate(tried, 1)}
    return {name: x for name, x in fits.items() if not difference_in_data(tried[-1]["fit"], x)}


class TriedView(LazyView):
    title = "Models tried"

    def __init__(self, page: Any) -> None:
        super().__init__(page)
        self._scores, self._words = Memo(2 * MOST_TRIED), text.pane()
        self._table = text.table_pane(190)
        self._back = widgets.styled(
            pn.widgets.Select, options={"Go back to a model…": 0}, width=320, visible=False
        )
        self._back.param.watch(self._return, "value")
        self.view = widgets.column(self._table, self._words, self._back)

    def _return(self, event: Any) -> None:
        tried, self._back.value = self._page.tried or [], 0
        if 0 < event.new <= len(tried):
            self._page.param.update(**tried[event.new - 1]["form"])

    def _out_of_sample(self, fit: Any) -> list[float]:
        try:
            return list(cc.compare_models([fit], horizon=1)[["rmse", "log_score"]].iloc[0])
        except cc.InputError:  # too few dates for the first fit
            return [float("nan")] * 2

    def measure(self, *subject: Any) -> pd.DataFrame | None:
        if not (tried := subject[0]):
            return None
        fits = comparable(tried)
        table = cc.compare_models(fits)
        table[["rmse", "log_score"]] = [
            self._scores(x, partial(self._out_of_sample, x)) for x in fits.values()
        ]
        return table

    def fail(self, words: str) -> None:
        self._table.object, self._words.object = "", text.quiet(words)

    def draw(self, measured: Any, *subject: Any) -> None:
        tried = subject[0] or []
        titles = {title_of(k, each): k for k, each in enumerate(tried, 1)}
        options = {"Go back to a model…": 0} | long_names.options(titles, 60)
        self._back.param.update(options=options, value=0, visible=bool(tried))
        if measured is None:
            self.fail(_NONE)
            return
        shown = measured[["loglike", "aic", "bic"]].map(formats.fixed)
        shown.columns = ["Log-likelihood", "AIC", "BIC"]
        shown.insert(0, "Estimates", measured["parameters"])
        shown["RMSE"], shown["Log score"] = (
            measured["rmse"],
            measured["log_score"].map(lambda x: formats.fixed(x, 3)),
        )
        shown[""] = [
            "not converged"
            if not x.converged
            else "best BIC" * bool(x.bic == measured["bic"].min() and len(shown) > 1)
            for x in measured.itertuples()
        ]
        self._table.object = text.table(shown.rename_axis(None))
        left = [
            f"Model {k} is left out: {difference_in_data(tried[-1]['fit'], tried[k - 1]['fit'])}."
            for title, k in titles.items()
            if title not in measured.index
        ]
        self._words.object = text.quiet_lines([*left, _ABOUT])
