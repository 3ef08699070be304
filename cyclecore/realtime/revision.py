"""Why an estimate moved between two runs: revised data, new data, and parameters."""

from dataclasses import dataclass, replace
from functools import cached_property
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd

from cyclecore.charts import palette
from cyclecore.charts.drawing import Axis, Drawing, Mark, Rows
from cyclecore.data.periods import position_of, unit_name
from cyclecore.errors import InputError
from cyclecore.kernels.jit import Array
from cyclecore.notices import Minor, Serious
from cyclecore.realtime.held import FORECAST, Held
from cyclecore.results.decomposition import MOST_STEPS
from cyclecore.results.display import Displayed
from cyclecore.results.quoted import GAP
from cyclecore.results.result import Result

PARTS = "revised data", "new data", "parameters"
_MOST_RUNS = 2400  # of the smoother, eight sets of parameters at a time, for the table of news


def _figure(value: float, decimals: int, sign: str = "") -> str:
    return f"{value:{sign}z,.{decimals}f}".replace("-", "−")


@dataclass(frozen=True, eq=False, repr=False)
class Revision(Displayed):
    """The tables are the old data, their dates' new values, and all the new data."""

    _old: Held
    _new: Held
    _tables: tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]

    @property
    def date(self) -> Any:
        return self._old.date

    @property
    def component(self) -> str:
        return self._old.component

    @property
    def old(self) -> float:
        return float(self._old.own.mean())

    @property
    def new(self) -> float:
        return float(self._new.own.mean())

    @cached_property
    def _steps(self) -> list[Array]:
        """At the old parameters, on each table."""
        return list(map(self._old.of_table, self._tables))

    @property
    def parts(self) -> pd.Series:
        """They add up to `new` less `old`."""
        revised, added = np.diff([step.mean() for step in self._steps])
        values = [revised, added, self.new - self.old - revised - added]
        return pd.Series(values, list(PARTS), name=self.component)

    @property
    def errors(self) -> pd.Series:
        """Each part's Monte Carlo standard error; zero unless a result is a posterior."""
        (before, revised, added), old = self._steps, self._old
        parameters = np.hypot(_error(old, added), _error(self._new, self._new.own))
        values = [_error(old, revised - before), _error(old, added - revised), parameters]
        return pd.Series(values, list(PARTS), name="mc_error")

    @cached_property
    def by_series(self) -> pd.DataFrame:
        """The two parts that data explain, with a row for each series and regressor."""
        columns = {}
        for name, table, later in zip(PARTS, self._tables, self._tables[1:], strict=False):
            if (
                name == "new data"
                and self._old.is_linear
                and len(self._old.result.sample.names) > 1
            ):
                columns[name] = self._news_by_series()
                continue
            values = [self._old.of_table(table).mean()]
            for column in table:
                changed = not table[column].equals(later[column])
                table = table.assign(**{column: later[column]})
                values.append(self._old.of_table(table).mean() if changed else values[-1])
            columns[name] = pd.Series(np.diff(values), table.columns)
        return pd.DataFrame(columns).fillna(0).rename_axis("series")

    def _news_by_series(self) -> pd.Series:
        """What is left, as of a regressor's new values, goes to "other"."""
        sums = self.news["impact"].groupby(level="series", sort=False).sum()
        sums = sums.reindex(self._tables[0].columns, fill_value=0.0)
        rest = self.parts["new data"] - sums.sum()
        return pd.concat([sums, pd.Series({"other": rest})]) if abs(rest) > 1e-6 else sums

    @cached_property
    def news(self) -> pd.DataFrame:
        """For a linear model, each new observation: its surprise, times its weight, is its impact.

        For a posterior each column is a mean over the draws, so the product holds only roughly.
        """
        old = self._old
        if not old.is_linear:
            raise InputError(f"{old.result.method} is no linear model, so it expects no values.")
        after, revised = old.sample_of(self._tables[2]), old.sample_of(self._tables[1]).frame()
        known = revised.reindex(after.index).to_numpy()
        cells = np.argwhere(np.isnan(known) & ~np.isnan(after.values))
        if len(cells) * -(-len(old.own) // 8) > _MOST_RUNS:
            raise InputError(f"{len(cells):,} new observations are too many to list one by one.")
        before, base, rows = replace(after, values=known), self._steps[2], []
        expected = (
            [old.result.means_on(before, None, name, until=-1) for name in after.names]
            if len(cells)
            else []
        )
        for t, s in cells:
            nudged = after.values.copy()
            nudged[t, s] += after.scales[s]
            weight = (old.of_sample(replace(after, values=nudged)) - base) / after.scales[s]
            value, forecast = after.values[t, s], expected[s][:, t]
            surprise = value - forecast
            rows.append(
                [value, forecast.mean(), surprise.mean(), weight.mean(), (weight * surprise).mean()]
            )
        labels = [after.index[cells[:, 0]], np.array(after.names)[cells[:, 1]]]
        index = pd.MultiIndex.from_arrays(labels, names=["date", "series"])
        return pd.DataFrame(
            rows, index, ["observed", "expected", "surprise", "weight", "impact"], float
        )

    @property
    def _decimals(self) -> int:
        size = max(self.parts.abs().max(), 1e-4 * max(abs(self.old), abs(self.new)), 1e-12)
        return int(np.clip(1 - np.floor(np.log10(size)), 0, 6))

    @property
    def _subject(self) -> str:
        return f"{self.date} {self.component.removeprefix('full_').replace('_', ' ')}"

    @property
    def sentence(self) -> str:
        (_, revised, new), decimals = self._tables, self._decimals
        what = f"The {self._subject}"
        dates = int((revised.isna() & new.notna()).any(axis=1).sum())
        unit = unit_name(new.index)
        added = f"the new {unit[:-1]}" if dates == 1 else f"the {dates} new {unit}"
        added = "new data" if new.shape[1] > 1 else added
        refit = "re-estimation" if self._new.result.estimated else "other settings"
        listed = [
            f"{_figure(x, decimals, '+')} from {cause}"
            for x, cause in zip(self.parts, ("revised data", added, refit), strict=True)
            if round(x, decimals)
        ]
        old, now = (_figure(x, decimals) for x in (self.old, self.new))
        if not listed:
            return f"{what} stays at {now}."
        return f"{what} went from {old} to {now}: {', '.join(listed)}."

    @property
    def unconverged(self) -> bool:
        return bool(self._old.result.unconverged or self._new.result.unconverged)

    @property
    def notices(self) -> list[str]:
        (before, revised, _), old, new = self._tables, self._old.result, self._new.result
        notices: list[str] = [
            Serious("A fit did not converge, so its part means little.")
        ] * self.unconverged
        if old.episodes != new.episodes and self._old.is_linear:
            spans = [", ".join(x.episodes) or "none" for x in (old, new)]
            notices.append(
                f"The unusual periods went from {spans[0]} to {spans[1]}. That counts under "
                "parameters."
            )
        shift = (revised - before).median().abs() / before.diff().std()
        if names := ", ".join(shift.index[shift > 3]):
            notices.append(
                Minor(
                    f"All of {names} has moved, as with a new base year. Trends and forecasts move "
                    "with it."
                )
            )
        if (error := self.errors.max()) > 0:
            notices.append(Minor(f"The Monte Carlo error of a part is up to {error:.2g}."))
        return notices

    def table(self) -> pd.DataFrame:
        """The old value, the parts and the new value, with any Monte Carlo errors."""
        values = pd.Series({"old": self.old, **self.parts, "new": self.new}).to_frame("value")
        return (values.assign(mc_error=self.errors) if self.errors.any() else values).rename_axis(
            "part"
        )

    def _heading(self) -> str:
        return self.sentence

    def _table(self) -> pd.DataFrame:
        return self.table()

    def _charts(self) -> Rows:
        """A waterfall, from the top."""
        parts, decimals = self.parts.to_numpy(), self._decimals
        levels, places = self.old + np.cumsum([0, *parts]), np.array([3, 2, 1])
        ends = np.array([self.old, self.new])
        rows, room = np.arange(4, -1, -1), 0.15 * (np.ptp(levels) or 10.0**-decimals)
        middles = [self.old, *(levels[:-1] + levels[1:]) / 2, self.new]
        words = [
            _figure(x, decimals, "+" * (0 < k < 4)) for k, x in enumerate(self.table()["value"])
        ]
        left, right = np.full(5, levels.min() - room), np.full(5, levels.max() + room)
        marks = [
            Mark("segments", left, rows, right, rows, palette.SHADE, 0.2, size=1),
            Mark("segments", levels, rows[:-1], levels, rows[1:], palette.SHADE, size=1),
            Mark("boxes", levels[:-1], places - 0.2, levels[1:], places + 0.2, palette.MODEL),
            Mark("dots", ends, [4, 0], colour=palette.CYCLE, size=11),
            Mark("words", middles, rows + 0.38, colour=palette.AXIS, words=words),
        ]
        names = ["new", *PARTS[::-1], "old"]
        title = f"Why the {self._subject} moved"
        return [[Drawing(title, marks, Axis(), Axis(names=names))]]


def _error(held: Held, values: Array) -> float:
    """Of a mean over spaced draws, which are worth no more than the chains' effective size."""
    result = held.result
    if "draws" not in result.abilities:
        return 0.0
    if not held.is_linear:
        drawn = result.component_draws(held.component if held.component != FORECAST else "cycle")
        values = drawn.loc[: held.date].iloc[-1].to_numpy() if values is held.own else values
    effective = np.nanmin([len(values), *result.chains.diagnostics["ess_bulk"]])
    return float(values.std() / np.sqrt(effective))


def _form(result: Any) -> object:
    method = result.call.method
    if result.call.action == "apply":
        return method if not hasattr(method, "title") else type(method)
    free = ("priors", "episodes", "volatility_change", "roles")
    return type(method), {name: x for name, x in vars(method).items() if name not in free}


def _aligned(old: Any, new: Any) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Their data, on the same dates and under the old names."""
    for name, result in (("old", old), ("new", new)):
        if not isinstance(result, Result):
            raise InputError(f"The {name} one is a {type(result).__name__}, not a method's result.")
    if _form(old) != _form(new):
        raise InputError(
            f"These are of different methods or forms: {old.method} and {new.method}. Use compare "
            "for that."
        )
    before, after = old.sample.given(), new.sample.given()
    if before.index.dtype != after.index.dtype:
        raise InputError(
            f"The old data are {unit_name(before.index)}, and the new {unit_name(after.index)}."
        )
    if len(old.sample.names) == len(new.sample.names) == 1:
        after = after.rename(columns={new.sample.names[0]: old.sample.names[0]})
    if set(before) != set(after) or (
        len(old.sample.names) > 1 and old.sample.names != new.sample.names
    ):
        raise InputError(f"The old series are {', '.join(before)}, and the new {', '.join(after)}.")
    if new.sample.index[-1] < old.sample.index[-1]:
        raise InputError(
            f"The new data end in {new.sample.index[-1]}, before the old do. Give the older result "
            "first."
        )
    before, after = before.align(after[before.columns], axis=0)
    for name in old.sample.names:
        changes = pd.concat([before[name].diff(), after[name].diff()], axis=1).dropna().to_numpy()
        if len(changes) < 4:
            raise InputError(f"The two results have too few dates of {name} in common.")
        sizes = changes.std(axis=0)
        if sizes.all() and not (
            1 / 3 < sizes[1] / sizes[0] < 3 and np.corrcoef(changes.T)[0, 1] > 0.5
        ):
            raise InputError(
                f"The old and new values of {name} are too unlike to be releases of one series. "
                "Check its units and its transform."
            )
    return before, after


def main_quantity(result: Any) -> str:
    """What an update reports on: the figure of a page's headline, as "gap" where it is that."""
    known = [*result.component_names, *result.quoted]
    found: str = next(x for x in ("r_star", result.cycle_name, GAP, *known) if x in known)
    if found == "r_star" or GAP not in known:
        return found
    same = np.allclose(result.gap, result.path(found), atol=1e-6, equal_nan=True)
    return GAP if same or "briefing" in result.abilities else found


def explain_revision(
    old: Any, new: Any, date: object = None, component: str = "cycle", *, series: str | None = None
) -> Revision:
    """Split the change in one estimate into revised data, then new data, then parameters.

    The first is the effect of the old dates' new values, at the old parameters. The parts add up
    exactly. Results of other methods, series or units are refused.

    Parameters
    ----------
    old, new
        Two results of one method, or the paths of saved ones.
    date
        By default the old result's last. A later one was a forecast.
    component
        A component, "gap", "trend_growth", or "forecast" for the series itself.
    series
        Which of several, for "forecast".

    Returns
    -------
    Revision
        With `old`, `new`, `parts`, `errors`, `sentence`, `by_series`, `plot()` and, for a linear
        model, `news`.

    Examples
    --------
    >>> y = cc.log100(cc.example("us_gdp")["real_gdp"])
    >>> cc.explain_revision(cc.hp(y[:"2007Q4"]), cc.hp(y[:"2009Q4"]), component="gap").sentence
    'The 2007Q4 gap went from −0.5 to 2.1: +2.5 from the 8 new quarters.'
    """
    old, new = (Result.loader(x) if isinstance(x, str | PathLike) else x for x in (old, new))
    before, after = _aligned(old, new)
    index = old.sample.index
    if component == "cycle" and "cycle" not in old.component_names and GAP in old.quoted:
        component = GAP
    if date is None and component != FORECAST:
        date = old.latest(component).date
    row = len(index) if date is None else position_of(date, index, end=True)
    if not 0 <= row < len(index) + MOST_STEPS:
        raise InputError(f"{date} is too far from the old data, of {index[0]} to {index[-1]}.")
    held = Held(old, index[0] + row, component, series)
    tables = before, after.where(before.notna()), after
    revision = Revision(
        held,
        replace(held, result=new, series=series if len(old.sample.names) > 1 else None),
        tables,
    )
    _ = revision.parts  # any refusal comes now
    return revision
