"""The Countries page: one method on many series, side by side."""

from typing import Any

import cyclecore as cc
from cycleapp.page.settings import Frame, controlled_by
from cycleapp.page.side_task import SideTask, stop_button
from cycleapp.pages.base import Page
from cycleapp.pages.compare.methods import standard
from cycleapp.pages.countries.charts import CountryCharts
from cycleapp.pages.countries.frames import PREVIEW, CountryFrames
from cycleapp.pages.countries.settings import ORDERS, PHASES, CountriesSettings
from cycleapp.session.state import Selection
from cycleapp.ui import formats, text, widgets
from cycleapp.ui.equations import Equations
from cycleapp.ui.picker import Picker, by_name
from cyclecore.countries.running import can_pool
from cyclecore.inference.run import Snapshot

_EQUATIONS = (
    "A pooled fit maximises the sum of the series' log-likelihoods. They share periods, dampings "
    "and the ratios of their shocks; the sizes go with each one's typical change.",
    "Dispersion is the standard deviation of the gaps at a date. Rolling synchronisation is the "
    "mean over all pairs, within the window that ends at a date.",
    r"Concordance is $\frac{1}{n} \sum_t [S_t S'_t + (1 - S_t)(1 - S'_t)]$, where $S_t$ is 1 in "
    "one phase and 0 in the other. Its test is of the correlation of $S$ and $S'$, and allows for "
    "how long phases last.",
    "Source: Harding and Pagan (2006).",
)


@controlled_by(CountriesSettings)
class CountriesLab(Page[CountriesSettings]):
    """Every column of the data takes the data bar's transform. `result` is the comparison.

    Parameters
    ----------
    data
        A DataFrame; by default the page's example.
    **params
        Any of the page's controls, which are attributes too. `param` lists them.

    Examples
    --------
    >>> cycleapp.CountriesLab(method="HP").result.gaps.shape[1]
    27
    """

    example = "eu_gdp_per_head"

    def build(self) -> tuple[Any, Any]:
        self._frames, self._plots = CountryFrames(), CountryCharts()
        self._left_out, methods = Picker(self, "left_out"), Picker(self, "method")
        methods.offer(by_name(standard()))
        self._pooling, self._window = widgets.switch(self, "pooled"), widgets.Dial(self, "window")
        start = widgets.button(
            "Run", self.run, "Fit each series in turn.", color="primary", margin=(4, 6, 4, 10)
        )
        help = "End the run, and keep the series so far."
        stop = stop_button(self.stop, help)
        self.side_task = self._task = SideTask(self.host, start, stop)
        self._buttons = widgets.row(start, stop)
        controls = widgets.column(
            methods,
            self._pooling,
            self._buttons,
            self._task.status,
            self._left_out,
            widgets.select(self, "order", ORDERS),
            self._window,
            widgets.select(self, "phase", PHASES),
            margin=(6, 0),
        )
        views = widgets.Tabs(
            ("Heat map", self._plots.overview),
            ("Small charts", self._plots.small),
            ("Together", self._plots.together),
            ("Notes", self._plots.notes),
            ("Equations", Equations(*_EQUATIONS)),
        )
        return controls, widgets.column(self.keep_tab(views))

    def opening_values(self, settings: CountriesSettings) -> dict[str, Any]:
        data, before = settings.data, self._came_from
        if before is not None and before.dataset is data.dataset:
            return {}
        table, half = data.dataset.table, (data.window[1] - data.window[0] + 1) / data.steps / 2
        unloggable = [x for x in table if data.transform == "log100" and table[x].min() <= 0]
        return {"left_out": unloggable, "window": min(8.0 if data.per_year else 32.0, half)}

    def adapt_to(self, data: Selection) -> None:
        self._left_out.offer(by_name(data.dataset.table))
        longest = max(len(data.dataset.table), 4) / data.steps
        self._window.set_range(3 / data.steps, longest, formats.with_unit(f" {data.time_unit}", 2))

    def compute(self, settings: CountriesSettings) -> Frame:
        return self._frames.frame(settings)

    def draw(self, settings: CountriesSettings, frame: Frame) -> None:
        self._plots.draw(settings.data, frame)
        self._pooling.visible = can_pool(frame.study.call)
        self._buttons.visible = not frame.study.is_quick or self._task.busy
        tag = settings.method + ", pooled" * frame.result.pooled
        tag = f"{PREVIEW}, until you press Run" if frame.waiting else tag
        self.say(_sentence(frame, settings.data), frame.notices, tag)

    def run(self) -> None:
        """Start the method on each series. They join the charts as they are done."""
        self._follow_data()
        settings = self.settings()

        def begin() -> cc.Run[Any]:
            study = self._frames.study(settings)
            method, options = study.arguments
            return cc.start_compare_series(method, study.y.value, **options)

        def gather(seen: Snapshot[Any]) -> Frame | None:
            now = self._drawn if self.drawn else None  # settings that failed have no study
            same = now is not None and self._frames.study(now) is self._frames.study(settings)
            if seen.result is None or seen.done or not same:
                return None
            frame = self._frames.frame(now or settings, seen.result)
            frame.notices = [x for x in frame.notices if not x.startswith("It was stopped")]
            return Frame(**vars(frame), settings=now)

        def stream(frame: Frame | None) -> None:
            if frame is not None and self._drawn is not None and frame.settings is self._drawn:
                self.draw(self._drawn, frame)

        def finish(seen: Snapshot[Any], _: object) -> None:
            self._task.conclude(text.quiet(f"{seen.stage} after {seen.seconds:.1f} s."))
            done = {"comparison": seen.result, "question": self._frames.study(settings).question}
            self.keep_work(settings.data, "the run", compared=done)
            self._draw_again()

        self._task.start(begin, finish, gather=gather, stream=stream, abandon=self._draw_again)
        self.visit.note()

    def stop(self) -> None:
        """End the run, and keep the series so far."""
        self._task.stop()


def _sentence(frame: Frame, data: Selection) -> str:
    latest = frame.latest
    date = latest["date"].mode().iloc[-1]
    gaps = latest.loc[latest["date"] == date, "gap"].sort_values()
    low, high = (f"{gaps.index[k]} ({formats.fixed(gaps.iloc[k], 1)}{data.units})" for k in (0, -1))
    below = int((gaps < 0).sum())
    verb = "is" if below == 1 else "are"
    return f"In {date}, {below} of {gaps.size} {verb} below trend; gaps run from {low} to {high}"
