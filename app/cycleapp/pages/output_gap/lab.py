"""The Output gap page: how far is output from potential, and what says so?"""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from cycleapp.page.parameter_dials import ParameterDials
from cycleapp.page.settings import Frame, controlled_by
from cycleapp.pages.mode_page import ModePage
from cycleapp.pages.output_gap.charts import GapCharts
from cycleapp.pages.output_gap.frames import frame_of, streamed_bands
from cycleapp.pages.output_gap.problem import FORM, Problem, problem_for, roles_in
from cycleapp.pages.output_gap.settings import APPROACHES, CBO, ROLES, OutputGapSettings
from cycleapp.pages.output_gap.words import EQUATIONS
from cycleapp.session.roles import NOTHING, TRANSFORMS, companions, likely_columns
from cycleapp.session.state import DataStore, Selection, example_name
from cycleapp.ui import formats, text, widgets
from cycleapp.ui.equations import Equations
from cycleapp.ui.picker import Picker, by_name
from cyclecore.models.output_gap.roles import as_table
from cyclecore.results.result import Reading

_FORMS = {"AR(2)": 0} | {f"Cycle of order {order}": order for order in range(1, 5)}
_CHECKED = {role.capitalize(): role for role in OutputGapSettings.controls["checked"].objects}


@controlled_by(OutputGapSettings)
class OutputGapLab(ModePage[OutputGapSettings]):
    """Output is the data bar's series. Other columns get their roles from their names, at first.

    Before a fit, `result` is the decomposition at the posterior's mode, but for any `values`.

    Parameters
    ----------
    data
        A Series, a DataFrame, or dated series in a dictionary; by default the page's example.
    **params
        Any of the page's controls, which are attributes too. `param` lists them.

    Examples
    --------
    >>> lab = cycleapp.OutputGapLab(values={"growth_sd": 0.5})
    >>> float(lab.result.params["growth_sd"]), lab.result.columns["inflation"]
    (0.5, 'core_pce')
    """

    example, form = "us_macro_quarterly", FORM

    def __init__(self, data: Any = None, **params: Any) -> None:
        if isinstance(data, pd.DataFrame | Mapping):
            data = DataStore(as_table(data))
            data.column = likely_columns(data.dataset.table).get("output", data.column)
        super().__init__(data, **params)

    def build(self) -> tuple[Any, Any]:
        self._plots, self._dials = GapCharts(), ParameterDials(self)
        self._lists = {name: Picker(self, name) for name in (*ROLES, "indicators", "official")}
        self._rows = {
            name: widgets.row(
                self._lists[name],
                widgets.select(
                    self, f"{name}_transform", TRANSFORMS, width=130, margin=(4, 10, 4, 0)
                ),
            )
            for name in (*ROLES, "indicators")
        }
        self._output, self._verdict_words = text.pane(margin=(4, 12)), self.readout(margin=(4, 12))
        self._held = Picker(self, "held")
        self._for_the_gap = [
            widgets.select(self, "cycle_order", _FORMS),
            widgets.switch(self, "own_gap"),
            widgets.select(self, "checked", _CHECKED),
        ]
        self.param.watch(self._show_roles, "approach")
        self._show_roles()
        model = (
            widgets.select(self, "approach", APPROACHES),
            self._dials.view,
            self.release_button(),
        )
        series = self._output, *self._rows.values(), self._lists["official"]
        return self.assemble(
            [
                ("Model", widgets.column(*model, self._verdict_words, margin=(4, 0))),
                ("Series", widgets.column(*series, margin=(4, 0))),
                ("Options", widgets.column(*self._for_the_gap, self._held, margin=(4, 0))),
            ],
            self._plots.top,
            [
                ("Trends", self._plots.trends),
                ("How sure?", self._plots.certainty),
                ("Spectrum and ACF", widgets.row(*self._plots.moments.charts)),
            ],
            Equations(*EQUATIONS),
        )

    def _show_roles(self, *_: object) -> None:
        approach = self.settings().approach
        for name, row in self._rows.items():
            row.visible = name in roles_in(approach) or (name, approach) == ("indicators", "okun")
        for control in self._for_the_gap:
            control.visible = approach == "okun"

    def opening_values(self, settings: OutputGapSettings) -> dict[str, Any]:
        data, values = settings.data, dict[str, Any](values={}, priors={})
        likely = companions(data)
        before = self._came_from
        if before is not None and before.dataset is data.dataset:  # the user's roles stay
            for role in ROLES:
                if role in likely and likely[role][0] == before.column:
                    values[role], values[f"{role}_transform"] = likely[role]
                elif getattr(settings, role) == data.column:
                    values[role] = NOTHING
            return values
        for role in ROLES:
            values[role], values[f"{role}_transform"] = likely.get(role, (NOTHING, "none"))
        is_us_gdp = example_name(data.dataset) and data.column == "real_gdp"
        official = CBO if is_us_gdp else likely.get("official", [NOTHING])[0]
        return values | {"indicators": [], "official": official}

    def adapt_to(self, data: Selection) -> None:
        columns = by_name(name for name in data.dataset.table if name != data.column)
        for role in ROLES:
            self._lists[role].offer({"None": NOTHING} | columns)
        self._lists["indicators"].offer(columns)
        cbo = {"The CBO's, for the US": CBO} if data.per_year else {}
        self._lists["official"].offer({"None": NOTHING} | columns | cbo)
        self._output.object = text.quiet(
            f"Output is {data.column}. Choose it, and its transform, in the data bar."
        )

    def problem_for(self, settings: OutputGapSettings) -> Problem:
        return problem_for(settings)

    def compute(self, settings: OutputGapSettings) -> Frame:
        frame = frame_of(self.posed(settings), settings, self.result_for(settings))
        frame.priors = self.priors_in_force(settings)
        return frame

    def draw(self, settings: OutputGapSettings, frame: Frame) -> None:
        problem = frame.problem
        self._plots.draw(settings.data, frame)
        self._dials.follow(problem.sliders, frame.result.params)
        self._held.offer({x.label: x.name for x in problem.sliders if x.name in problem.free})
        self.follow_priors(settings, frame.priors)
        self._verdict_words.object = text.quiet_lines(_verdicts(frame))
        origin = self.origin(settings, frame.result)
        self.say(_sentence(settings, frame.reading), frame.notices, origin)

    def compute_partial(self, settings: OutputGapSettings, posterior: Any) -> Frame | None:
        if "draws" not in posterior.abilities or posterior.chains.shape[1] < 2:
            return None
        tag = "Warming up" if "warming up" in posterior.chains.ending else "Sampling"
        return Frame(bands=streamed_bands(posterior), sample=posterior.sample, tag=tag)

    def draw_partial(self, settings: OutputGapSettings, frame: Frame) -> None:
        assert self.drawn is not None
        drawn = self.drawn[1]
        self._plots.draw_bands(settings.data, drawn, frame.bands, frame.sample)
        now = frame.bands["gap" if settings.approach == "okun" else "r_star"].loc[
            drawn.reading.date
        ]
        reading = Reading(drawn.reading.date, now["mean"], (now["lower"], now["upper"]))
        self.say(_sentence(settings, reading), drawn.notices, frame.tag)


def _sentence(settings: OutputGapSettings, reading: Reading) -> str:
    if settings.approach == "okun":
        return text.gap_sentence(reading, settings.data.name, "%", "potential")
    value, low, high = (formats.fixed(x, 1) for x in (reading.value, *(reading.band or ())))
    return f"In {reading.date} the natural rate of interest is {value}%; 90% band {low} to {high}"


def _verdicts(frame: Frame) -> list[str]:
    lines, found = [], vars(frame)
    if "below" in found:
        chance = formats.share(frame.below[frame.reading.date])
        lines.append(f"Probability that output is below potential: {chance}.")
    if "agreement" in found:
        correlation, distance, dates = frame.agreement
        lines.append(
            f"Against {frame.official.name}: correlation {formats.fixed(correlation)}, RMS "
            f"difference {formats.fixed(distance)}."
            if dates > 2
            else f"The sample has too few dates in common with {frame.official.name}."
        )
    return lines
