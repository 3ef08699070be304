import numpy as np
import pandas as pd
import pytest

import cyclecore as cc


def wave(shift=0, frequency="Q", length=400, period=40):
    dates = pd.period_range("1900", periods=length, freq=frequency)
    return pd.Series(np.sin(2 * np.pi * (np.arange(length) + 0.5 - shift) / period), dates)


@pytest.mark.parametrize("shift", [0, 4, 10, 20])
def test_shifted_waves_agree_in_proportion_to_the_shift(shift):
    found = cc.concordance(wave(), wave(shift))
    assert (found.index, found.expected, found.dates) == pytest.approx((1 - shift / 20, 0.5, 400))


def test_a_worked_example_with_a_gap_and_unequal_phases():
    found = cc.concordance([1, 2, 3, -1, np.nan, 5], [1, -2, 3, -1, 4, -5])
    assert (found.index, found.dates) == (0.6, 5)
    assert found.expected == pytest.approx(0.8 * 0.4 + 0.2 * 0.6)


def test_direction_ignores_the_level_and_true_and_false_are_phases():
    assert cc.concordance(wave(0.3), wave(0.3) + 9, "direction").index == 1
    assert cc.concordance(wave(), wave() + 9).index == 0.5
    rising = (wave(0.3).diff() > 0)[1:]
    assert cc.concordance(rising, wave(0.3), "direction").index == 1


def test_frequencies_meet_at_the_end_of_the_longer_period():
    months = wave(frequency="M", length=1199, period=50)
    found = cc.concordance(months, -cc.to_frequency(months, "quarterly", "last"))
    assert (found.index, found.dates) == (0, 399)


def test_results_and_tables(gdp):
    cycles = {"HP": cc.hp(gdp), "mirror": -cc.hp(gdp).components["cycle"], "H": cc.hamilton(gdp)}
    table = cc.concordance_table(cycles)
    assert table["index"].loc["HP"].tolist()[:2] == [1, 0]
    pair = cc.concordance(cycles["H"], cycles["HP"])
    assert table.xs("H", axis=1, level=1).loc["HP"].tolist() == [
        pair.index,
        pair.expected,
        pair.dates,
    ]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((wave()[:50], wave()[100:]), "share 0 dates"),
        ((wave(), wave().to_numpy()), "Both"),
        ((wave(), pd.concat([wave(), wave()], axis=1)), "one series, not 2"),
        ((wave(), wave(), "peak"), "'level' or 'direction'"),
    ],
)
def test_unusable_cycles_are_named(arguments, words):
    with pytest.raises(cc.InputError, match=words):
        cc.concordance(*arguments)
