"""The Asymmetry page as a Python object."""

import numpy as np
import pandas as pd
import panel as pn
import pytest

import cycleapp
import cyclecore as cc

pytestmark = pytest.mark.slow


def test_the_page_gives_the_librarys_table():
    y, starts = cc.example("sunspots")["sunspots"]["1900":], ["1954-05", "1964-11"]
    pd.testing.assert_frame_equal(cycleapp.AsymmetryLab(y).result.table, cc.fit_waves(y))
    lab = cycleapp.AsymmetryLab(y, starts=", ".join(starts), end="1976-06")
    pd.testing.assert_frame_equal(lab.result.table, cc.fit_waves(y[:"1976-06"], starts))
    lab.starts = "soon"
    with pytest.raises(cc.InputError, match="not a date"):
        _ = lab.result


@pytest.mark.parametrize(
    ("freq", "size", "every"),
    [("Y", 60, 1), ("Q", 14, 1), ("Q", 6, 1), ("Q", 90, 2), ("D", 200, 1), (None, 80, 1)],
)
def test_the_page_survives_any_data_and_setting(freq, size, every, caplog):
    index = pd.period_range("1950-01-01", periods=size, freq=freq) if freq else range(size)
    y = pd.Series(np.random.default_rng(0).normal(size=size).cumsum(), index).iloc[::every]
    lab = cycleapp.AsymmetryLab(y, tab=2)
    for rule in ("nber-peaks", "troughs"):
        lab.param.update(boundaries=rule, estimate_period=rule == "troughs", tab=2)
    for track in lab.controls.select(pn.widgets.RangeSlider):
        track.value = (track.start, track.end)
        track.value = (track.end, track.end)
    for track in lab.controls.select(pn.widgets.FloatSlider):
        for value in (track.start, track.end, track.value):
            track.value = value
            shown = " ".join(pane.object for pane in lab.view.select(pn.pane.HTML))
            assert "No result" not in shown and "wave" in shown
    assert not caplog.records
