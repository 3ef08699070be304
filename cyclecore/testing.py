"""The faults that users of such tools meet, tried on any method by what it declares."""

import tempfile
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.testing import assert_allclose

from cyclecore.catalogue import method_of
from cyclecore.data.combining import to_frequency
from cyclecore.data.sample import Data, regular
from cyclecore.data.shipped import example
from cyclecore.data.transforms import log100
from cyclecore.errors import InputError
from cyclecore.methods import Method, Specification
from cyclecore.storage.saving import load


@dataclass(frozen=True)
class _Trial:
    method: Method
    specification: Any  # an instance of its class, or its function
    y: Any

    def estimate(self, y: Data) -> Any:
        """With everything taken from the data."""
        if self.method.trial:
            return self.method.trial(self.specification, y)
        return replace(self.method.call(), method=self.specification)(y)

    @cached_property
    def result(self) -> Any:
        return self.estimate(self.y)

    def hold(self, y: Data) -> Any:
        """With the parameters of `result`."""
        if not self.method.is_model:
            return self.estimate(y)
        return self.specification.decompose(y, self.result.central.params)

    def spoiled(self, rows: Any, value: object = np.nan) -> Any:
        """With this value in those rows of the last series."""
        table = pd.DataFrame(self.y).astype(object if isinstance(value, str) else float)
        table.iloc[rows, -1] = value
        return table if self.y.ndim == 2 else table.iloc[:, 0]


def _expect(condition: object, otherwise: str) -> None:
    if not condition:
        raise AssertionError(otherwise)


def units_and_level_do_not_matter(trial: _Trial) -> None:
    share = 2e-3 if trial.method.is_model else 1e-6  # a search stops a little short of its optimum
    plain = trial.result.components
    size, trends = share * plain["cycle"].std(), plain.filter(like="trend")
    for scale, level in ((1e-6, 0), (1e6, 0), (1, 1e6)):
        moved = trial.estimate(trial.y * scale + level).components
        assert_allclose(moved["cycle"] / scale, plain["cycle"], atol=size)
        assert_allclose((moved[trends.columns] - level) / scale, trends, atol=size)


def a_gap_costs_only_its_own_dates(trial: _Trial) -> None:
    for rows in ([0], [len(trial.y) // 2], [-1], list(range(12))):
        cycle = trial.hold(trial.spoiled(rows)).components["cycle"]
        whole = trial.result.components["cycle"]
        if trial.result.sample.source is None:  # or else it spends its first dates on lags
            _expect(cycle.index.equals(trial.y.index), "the result has other dates than the data")
        lost = cycle.reindex(whole.index).isna() & whole.notna()
        _expect(lost.sum() <= len(rows), f"{len(rows)} missing values blank {lost.sum()} dates")


def a_gap_is_refused_by_date(trial: _Trial) -> None:
    row = len(trial.y) // 2
    _refuses(trial, trial.spoiled([row]), str(trial.y.index[row]))


def a_missing_row_is_a_gap(trial: _Trial) -> None:
    date, blank = trial.y.index[len(trial.y) // 2], trial.y.copy()
    blank.loc[date] = np.nan
    assert_allclose(trial.hold(trial.y.drop(date)).components, trial.hold(blank).components)


def forecasts_follow_the_last_date(trial: _Trial) -> None:
    last, ahead = trial.y.index[-1], trial.result.forecast(2)
    _expect(list(ahead.index) == [last + 1, last + 2], f"they are dated {list(ahead.index)}")
    _expect(np.isfinite(ahead).all(axis=None), "they are not finite")


def a_bare_array_says_that_it_counts_observations(trial: _Trial) -> None:
    notices = trial.estimate(trial.y.to_numpy()).notices
    _expect("count observations" in " ".join(notices), "no notice says so")


def an_extreme_jump_is_flagged(trial: _Trial) -> None:
    row, last = len(trial.y) * 3 // 4, pd.DataFrame(trial.y).iloc[:, -1]
    spiked = trial.spoiled([row], last.iloc[row] - 25 * last.diff().std())
    _expect(
        str(last.index[row]) in " ".join(trial.hold(spiked).notices), "no notice names its date"
    )


def one_sided_values_see_no_later_data(trial: _Trial) -> None:
    whole, size = trial.hold(trial.y).filtered, 1e-7 * np.nanstd(trial.y)
    for end in (len(trial.y) * 2 // 3, len(trial.y) - 8):
        cut = trial.hold(trial.y.iloc[:end])
        earlier = whole.loc[: trial.y.index[end - 1]]
        assert_allclose(cut.filtered, earlier, atol=size)
        assert_allclose(cut.components.iloc[-1], earlier.iloc[-1], atol=size)


def a_wave_shrinks_by_the_gain(trial: _Trial) -> None:
    # A random walk under the wave keeps the estimated filters from simply forecasting it.
    walk, middle = np.random.default_rng(0).normal(size=4000).cumsum(), slice(1000, 3000)
    without = trial.hold(walk).components["cycle"]
    for period in (4.7, 13.0, 24.0, 50.0):
        angle = 2 * np.pi * np.arange(walk.size) / period
        result, waves = trial.hold(walk + 1e-4 * np.sin(angle)), np.c_[np.sin(angle), np.cos(angle)]
        effect = (result.components["cycle"] - without).to_numpy() / 1e-4
        amplitude = np.hypot(*np.linalg.lstsq(waves[middle], effect[middle])[0])
        assert_allclose(amplitude, result.gain(period)["cycle"], atol=0.01)


def seeds_find_one_optimum(trial: _Trial) -> None:
    found = [trial.specification.fit(trial.y, seed=seed).loglike for seed in range(3)]
    _expect(np.ptp(found) < 0.01, f"their log-likelihoods are {np.round(found, 2)}")


def _refuses(trial: _Trial, data: Data, cause: str) -> None:
    try:
        trial.estimate(data)
    except InputError as error:
        _expect(cause in str(error), f"the error does not name {cause!r}: {error}")
    else:
        raise AssertionError(f"data with {cause!r} are accepted")


def unusable_data_are_refused_with_the_cause(trial: _Trial) -> None:
    _refuses(trial, trial.spoiled(slice(None), 3.0), "constant")
    _refuses(trial, trial.y.iloc[:4], "4 observations")
    _refuses(trial, trial.spoiled(slice(None)), "0 observations")
    _refuses(trial, trial.spoiled([10], np.inf), "'inf'")
    _refuses(trial, trial.spoiled([10], "n/a"), "'n/a'")


def its_call_makes_it_again(trial: _Trial) -> None:
    assert_allclose(trial.result.call(trial.y).components, trial.result.components, atol=1e-9)


def it_is_saved_whole(trial: _Trial) -> None:
    own = [trial.method.maker] * trial.method.is_class
    with tempfile.TemporaryDirectory() as folder:
        again = load(trial.result.save(Path(folder, "trial.cyclecore")), classes=own)
    assert_allclose(again.components, trial.result.components, atol=1e-9)
    _expect(again.tables().keys() == trial.result.tables().keys(), "it loses tables")


def _checks_for(trial: _Trial) -> list[Callable[[_Trial], None]]:
    method, abilities = trial.method, trial.result.central.abilities
    checks = {
        units_and_level_do_not_matter: method.trial_data is None,
        a_gap_costs_only_its_own_dates: "gaps" in method.can,
        a_missing_row_is_a_gap: "gaps" in method.can,
        a_gap_is_refused_by_date: "gaps" not in method.can,
        forecasts_follow_the_last_date: "forecast" in abilities,
        a_bare_array_says_that_it_counts_observations: True,
        an_extreme_jump_is_flagged: True,
        one_sided_values_see_no_later_data: "one_sided" in method.can,
        a_wave_shrinks_by_the_gain: "gain" in abilities and not method.multivariate,
        seeds_find_one_optimum: "start_fit" in method.actions and not method.prefers_bayes,
        unusable_data_are_refused_with_the_cause: True,
        its_call_makes_it_again: True,
        it_is_saved_whole: True,
    }
    return [check for check, applies in checks.items() if applies]


def _data_for(method: Method) -> Any:
    if method.trial_data:
        return method.trial_data()
    gdp = log100(example("us_gdp")["real_gdp"])[:"2019Q4"]
    if method.multivariate:
        jobs = to_frequency(example("us_employment_sectors")[["construction"]], "quarterly")
        return pd.concat([gdp, log100(jobs)], axis=1).loc["1975Q1":"2019Q4"]
    if method.needs == "growth":
        return gdp.diff(4)["1990Q1":]
    if method.needs == "cycles":
        return to_frequency(example("us_unemployment"), "quarterly").iloc[:, 0][:"2019Q4"]
    return gdp


def check_method(method: Any, y: Data = None) -> list[str]:
    """Try the usual faults on a model or a filter, by what it declares that it can do.

    Raises AssertionError, naming each check that fails and why.

    Parameters
    ----------
    method
        A catalogued name, a subclass of `LinearModel` or `CycleFilter` or an instance of one, or a
        `Method`.
    y
        Dated data without gaps. By default shipped data that suit it.

    Returns
    -------
    list of str
        The checks that it passed.

    Examples
    --------
    >>> "units and level do not matter" in cc.check_method("hp")
    True
    """
    declared = method_of(method)
    specification = method if isinstance(method, Specification) else declared.call().method
    data = _data_for(declared) if y is None else regular(y).squeeze(axis=1)
    trial, passed, failures = _Trial(declared, specification, data), [], []
    for check in _checks_for(trial):
        name = check.__name__.replace("_", " ")
        try:
            check(trial)
        except Exception as error:
            failures.append(
                f"- {name}: {type(error).__name__}: {' '.join(str(error).split())[:300]}"
            )
        else:
            passed.append(name)
    if failures:
        raise AssertionError(f"{declared.name} fails these checks:\n" + "\n".join(failures))
    return passed
