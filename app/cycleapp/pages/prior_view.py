"""The tab that says how much of a posterior is prior, and what looser priors would change."""

from typing import Any

import pandas as pd

from cycleapp.page.quantities import in_words
from cycleapp.pages.lazy_view import LazyView
from cycleapp.ui import formats, text, widgets
from cyclecore.results.sensitivity import ALL, loosened

_LOOSER = 2.0
_ABOUT = (
    "Left is the share of a prior's variance that the data did not take away. Each prior in turn "
    "is made twice as wide, by reweighting the draws. Where a few draws would carry the answer, it "
    "needs a refit."
)


class PriorView(LazyView):
    title = "Weight of priors"

    def __init__(self, page: Any) -> None:
        super().__init__(page)
        self._table = text.table_pane(275, margin=(4, 10))
        help = "Make every prior twice as wide, in the Priors tab, and fit again."
        self._refit = widgets.button("Refit with looser priors", self._loosen, help, width=230)
        about = text.pane(text.quiet(_ABOUT), margin=(10, 12))
        self.view = widgets.row(self._table, widgets.column(about, self._refit, width=260))

    def _loosen(self) -> None:
        page = self._page
        if page.drawn and not page.working:
            wider = {name: loosened(x, _LOOSER) for name, x in page.drawn[1].priors.items()}
            page.set_priors({n: x for n, x in wider.items() if "episode" not in n}, page.sureness)
            page.sample()

    def measure(self, *subject: Any) -> Any:
        posterior = subject[0]
        if posterior is None:
            return None
        names = posterior.component_names
        return posterior.prior_sensitivity(_LOOSER, "cycle" if "cycle" in names else names[0])

    def fail(self, words: str) -> None:
        self._table.object, self._refit.visible = text.quiet(words), False

    def draw(self, measured: Any, *subject: Any) -> None:
        if measured is None:
            self.fail("Run a Bayesian fit to see this.")
            return
        table = measured.loc[[ALL, *measured["prior_share"].drop(ALL).sort_values().index[::-1]]]
        columns = {
            "Left": table["prior_share"].map(formats.share),
            "Median": table["median"],
            "If looser": table["median_if_looser"],
            "Latest cycle moves": table["latest_change"].map(formats.fixed),
            "Whole path (RMS)": table["rms_change"].map(formats.fixed),
            "": table["how"],
        }
        shown = pd.DataFrame(columns).rename(index=in_words).rename_axis(None)
        self._table.object, self._refit.visible = (
            text.table(shown, "Periods count observations"),
            True,
        )
