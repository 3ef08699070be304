"""The Financial cycle page: one slow cycle that several series share."""

from dataclasses import asdict, replace
from typing import Any

import cyclecore as cc
from cycleapp.page.quantities import Quantity
from cycleapp.page.settings import Frame, controlled_by
from cycleapp.pages.financial import charts, ranks, warning
from cycleapp.pages.financial import problem as problems
from cycleapp.pages.financial.frames import FinancialFrames
from cycleapp.pages.financial.problem import FinancialProblem, chosen_columns, options_of
from cycleapp.pages.financial.ranks import RankView
from cycleapp.pages.financial.series import SeriesEditor
from cycleapp.pages.financial.settings import NOTHING, FinancialSettings
from cycleapp.pages.financial.words import EQUATIONS, EXAMPLE_NOTES
from cycleapp.pages.model_page import ModelPage
from cycleapp.session.state import Selection, example_dataset, example_name
from cycleapp.ui import text, widgets
from cycleapp.ui.equations import Equations
from cycleapp.ui.picker import Picker, by_name
from cyclecore.data.periods import position_of
from cyclecore.results.result import Reading

_OPENINGS: dict[str | None, dict[str, Any]] = {
    "us_credit_housing": {
        "others": ["residential_investment"],
        "deflator": "cpi",
        "gdp": "nominal_gdp",
    },
    "us_household_debt_house_prices": {"shown": "house_prices"},
}
_ALL_COLUMNS_UP_TO = 4
_US_CRISES = "1988Q1, 2007Q4"  # the years are Laeven and Valencia's (2012)
_NO_GDP = {"None: it is a ratio already": NOTHING, "Choose a column": problems.UNCHOSEN}


@controlled_by(FinancialSettings)
class FinancialCycleLab(ModelPage[FinancialSettings]):
    """The data bar's series comes first, and `others` join it.

    Before a fit, `result` is the decomposition at the posterior's mode.

    Parameters
    ----------
    data
        A Series or a DataFrame; by default the page's example.
    **params
        Any of the page's controls, which are attributes too. `param` lists them.

    Examples
    --------
    >>> lab = cycleapp.FinancialCycleLab(seasonal=False)
    >>> lab.result.method
    'Financial cycle (rank 1)'
    """

    shown: Any
    example, first_example = "us_household_debt_house_prices", "us_credit_housing"
    has_ml = False

    view_only = ("tab", "rank_comparison")

    def __init__(self, data: Any = None, **params: Any) -> None:
        """Settings for the first example's columns, such as a gap, which needs GDP, open on it."""
        first = example_dataset(self.first_example)
        named = [*params.get("others", ()), *params.get("series_options", ())]
        named += [params.get(name) for name in ("deflator", "gdp", "shown")]
        if data is None and (params.get("gap") or first.table.columns.isin(named).any()):
            data = first
        super().__init__(data, **params)

    def build(self) -> tuple[Any, Any]:
        self._frames = FinancialFrames()
        self._plots = charts.FinancialCharts()
        self.ranks = RankView(self, self._rank_question)
        self.side_task, self._warning = self.ranks.task, warning.WarningView(self)
        self._editor = SeriesEditor(self, lambda: self.store.column)
        self._lists = {name: Picker(self, name) for name in ("others", "deflator", "gdp")}
        self._showing = [Picker(self, "shown"), Picker(self, "shown", label="Settings for")]
        self._ranks = [widgets.Dial(self, n, 1, 2, step=1) for n in ("rank", "business_rank")]
        self._horizon = widgets.Dial(self, "horizon", 0, 20, step=1)
        self._about, self._preset_problem = text.pane(margin=(4, 12)), text.pane()
        self.param.watch(self._offer_series, ["others", "deflator"])
        series = widgets.column(
            self._lists["others"],
            self._lists["deflator"],
            *self._ranks,
            self._showing[0],
            self._horizon,
            widgets.switch(self, "gap"),
            self._lists["gdp"],
            self._about,
            margin=(6, 0),
        )
        presets = [
            widgets.button(
                f"Paper's {name} priors",
                lambda country=country: self.use_paper_priors(country),  # type: ignore[misc]
                "For 100 × log of real credit and real house prices, by quarter, in that order.",
            )
            for name, country in (("US", "us"), ("Dutch", "nl"))
        ]
        switches = "common_period", "common_damping", "shifts", "seasonal", "every_prior"
        model = widgets.column(
            *(widgets.switch(self, name) for name in switches),
            *presets,
            self._preset_problem,
            margin=(10, 0),
        )
        each = widgets.column(self._showing[1], self._editor.view, margin=(6, 0))
        return self.assemble(
            [("Series", series), ("Per series", each), ("Model", model)],
            self._plots.top,
            [("Components", self._plots.components), ("Is one cycle enough?", self.ranks.view)],
            Equations(*EQUATIONS),
            [self._warning],
        )

    def problem(self, settings: FinancialSettings) -> tuple[Any, Any, dict[str, Any]]:
        problem = self._frames.problem(settings)
        return problem.model, problem.sample, {}

    def question(self, settings: FinancialSettings, *, bayesian: bool = True) -> object:
        return self._frames.problem(settings).question

    def quantities(self, settings: FinancialSettings) -> list[Quantity]:
        return problems.quantities_of(self._frames.problem(settings), settings)

    def slider_values(self, settings: FinancialSettings, result: Any) -> dict[str, Any]:
        return {}

    def origin(self, settings: FinancialSettings, result: Any) -> str:
        fitted = settings.outcome is not None and result is settings.outcome.result
        return super().origin(settings, result) if fitted else "Preview at the posterior's mode"

    def opening_values(self, settings: FinancialSettings) -> dict[str, Any]:
        data = settings.data
        rest = [name for name in data.dataset.table if name != data.column]
        values: dict[str, Any] = {"priors": {}, "shown": data.column}
        if self._came_from is not None and self._came_from.dataset is data.dataset:
            kept = [name for name in settings.others if name != data.column]
            rest = [name for name in rest if name != settings.deflator]
            return values | {"others": kept or rest[: len(settings.others)]}
        others = rest if len(rest) < _ALL_COLUMNS_UP_TO else rest[:1]
        values |= {"others": others, "deflator": NOTHING, "series_options": {}}
        values["gdp"] = problems.likely_gdp(data)
        values["crises"] = _US_CRISES * bool(data.dataset.american and data.per_year)
        return values | _OPENINGS.get(example_name(data.dataset), {})

    def adapt_to(self, data: Selection) -> None:
        columns = by_name(data.dataset.table)
        self._lists["deflator"].offer({"Nothing": NOTHING} | columns)
        self._lists["gdp"].offer(_NO_GDP | columns)
        self._horizon.set_range(0, 20, lambda x: f"{x} {'years' if data.per_year else '× 4 steps'}")
        self._about.object = text.quiet(EXAMPLE_NOTES.get(example_name(data.dataset), ""))
        self._offer_series()

    def _offer_series(self, *_: object) -> None:
        columns, store = chosen_columns(self.settings()), self.store
        free = (name for name in store.dataset.table if name not in (store.column, self.deflator))
        self._lists["others"].offer(by_name(free))
        if not self._led and self.shown not in columns:
            self.shown = columns[0]
        for picker in self._showing:
            picker.offer(by_name(columns))
        count = len(columns)
        for dial in self._ranks:
            dial.view.visible = count > 1
            dial.set_range(1, max(count, 2), lambda x: f"{count}, full" if x >= count else str(x))
        self._editor.follow()

    def use_paper_priors(self, country: str) -> None:
        """Take the priors, signs and noise dates of `cc.presets.luginbuhl(country)`."""
        settings = self.settings()
        columns, index = chosen_columns(settings), settings.data.dataset.table.index
        if len(columns) != 2 or settings.data.per_year != 4:
            self._preset_problem.object = text.problem(
                "The paper's priors are for two quarterly series: credit, then house prices."
            )
            return
        preset = cc.presets.luginbuhl(country, series=(str(columns[0]), str(columns[1])))
        options, (first, last) = dict(self.series_options), settings.data.window
        for column, date in zip(columns, preset.noise_changes.values(), strict=True):
            early = settings.data.dataset.table[column].iloc[
                first : max(position_of(date, index), 0)
            ]
            inside = early.notna().any() and position_of(date, index) < last
            signs: dict[str, Any] = {"financial_sign": 1, "business_sign": 1}
            change = {"noise_change": date if inside else ""}
            options[column] = asdict(options_of(settings, column)) | signs | change
        self._preset_problem.object = ""
        self.param.update(priors=dict(preset.priors), sureness={}, series_options=options)

    def use_default_priors(self) -> None:
        """The signs and dates that came with the paper's priors go with them."""
        options, columns = dict(self.series_options), chosen_columns(self.settings())
        for country in ("us", "nl") * (len(columns) == 2):
            preset = cc.presets.luginbuhl(country, series=(str(columns[0]), str(columns[1])))
            if any(self.priors.get(name) == x for name, x in preset.priors.items()):
                for column, date in zip(columns, preset.noise_changes.values(), strict=True):
                    own = options_of(FinancialSettings(series_options=options), column)
                    own = replace(own, noise_change="") if own.noise_change == date else own
                    options[column] = asdict(replace(own, financial_sign=0, business_sign=0))
        self.param.update(priors={}, sureness={}, series_options=options)

    def _rank_question(self) -> tuple[FinancialProblem, FinancialSettings, Any]:
        settings = self.settings()
        known = self.fitted(settings)
        return (
            self._frames.problem(settings),
            settings,
            known if known and known.converged else None,
        )

    def compute(self, settings: FinancialSettings) -> Frame:
        return self._frames.frame(settings, self.fitted(settings))

    def for_export(self, settings: FinancialSettings, frame: Frame) -> Frame:
        script = frame.script.continued()
        if settings.rank_comparison.get("question") == frame.question:  # or else none, or stale
            ranks.record(script, self._frames.problem(settings), settings, frame.recorded)
        if not self._warning.outdated:
            warning.record(script, settings, frame)
        return Frame(**vars(frame) | {"script": script})

    def draw(self, settings: FinancialSettings, frame: Frame) -> None:
        self._draw_components(settings, frame, self.origin(settings, frame.result))
        self._preset_problem.object = ""
        self._plots.draw_spectra(settings.data, frame.spectra)
        self._lists["gdp"].view.visible = settings.gap
        self.ranks.follow(frame.question, frame.concordance)
        self._warning.follow(settings, frame)
        self.follow_priors(settings, frame.priors)

    def _draw_components(self, settings: FinancialSettings, frame: Frame, tag: str) -> None:
        data, y = settings.data, frame.y
        cumulated = options_of(settings, settings.shown).treatment in ("percent", "fraction")
        data = replace(data, transform="log100") if cumulated else data
        self._plots.draw_components(data, frame.bands, frame.sample, frame.gap)
        now = frame.bands["financial"].iloc[len(y) - 1]
        band, name = (now["lower"], now["upper"]), data.dataset.title_of(y.name)
        reading = Reading(y.index[-1], now["mean"], band, interpolated=bool(y.isna().iloc[-1]))
        sentence = text.gap_sentence(reading, f"the financial cycle in {name}", data.units)
        self.say(sentence, frame.notices, tag)

    def compute_partial(self, settings: FinancialSettings, posterior: Any) -> Frame | None:
        """The bands from the draws so far."""
        enough = posterior.chains.shape[1] > 1
        return self._frames.partial_frame(settings, posterior) if enough else None

    def draw_partial(self, settings: FinancialSettings, frame: Frame) -> None:
        self._draw_components(settings, frame, frame.tag)
