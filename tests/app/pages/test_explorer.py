import numpy as np
import pandas as pd
import pytest

import cycleapp
from cyclecore import InputError

DATES = pd.period_range("2000Q1", periods=12, freq="Q")


def ramp(slope=1.0, until="2001Q4", shape="line"):
    if slope < 0:
        raise InputError("The slope is negative.")
    y = pd.Series(slope * np.arange(12), DATES)[:until]
    table = pd.DataFrame({"<b>y</b>": y, "lower": y - 1, "upper": y + 1})
    return f"{slope} to {until}", {"Ramp": table if shape == "line" else y.rename("data")}


def plotted(explorer):
    return list(explorer.charts[0].figure.renderers[-1].data_source.data["column0"])


def test_the_charts_follow_the_controls_and_outlive_an_error():
    explorer = cycleapp.Explorer(ramp, slope=(-1.0, 3.0), until=DATES, shape=["line", "dots"])
    assert plotted(explorer) == list(range(8)) and "<b>y" not in explorer.charts[0].header
    explorer.set(slope=-1)
    assert explorer.sentence == "The slope is negative."
    explorer.set(slope=2, until="2000Q3", shape="dots")
    assert (explorer.sentence, plotted(explorer)) == ("2 to 2000Q3", [0, 2, 4])


@pytest.mark.parametrize(
    ("controls", "words"),
    [({"size": (0, 1)}, "needs an argument 'size'"), ({"until": DATES[:3]}, "not among its dates")],
)
def test_a_control_that_does_not_suit_the_function_is_named(controls, words):
    with pytest.raises(InputError, match=words):
        cycleapp.Explorer(ramp, **controls)
