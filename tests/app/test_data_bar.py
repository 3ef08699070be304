"""When the data bar offers to take logarithms."""

import pytest

import cyclecore as cc
from cycleapp.data_bar import DataBar
from cycleapp.session.state import DataStore
from cycleapp.ui.host import Host

GDP = cc.example("us_gdp")["real_gdp"]["2005":]  # it grows by less than half


@pytest.mark.parametrize(
    ("y", "offered"),
    [
        (GDP, True),
        (100 * GDP / GDP["2015"].mean(), True),
        (cc.log100(GDP), False),
        (cc.annual_growth(GDP).dropna(), False),
        (cc.example("us_unemployment")["2010":"2019"], False),
    ],
    ids=["level", "index", "logs", "growth", "falling rate"],
)
def test_logs_are_offered_for_a_slowly_growing_level_and_not_for_logs_or_rates(y, offered):
    assert DataBar(DataStore(y), Host())._take_logs.visible == offered
