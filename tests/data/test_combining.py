"""Transforms of two series, changes of frequency, cumulated rates, and suggestions."""

import numpy as np
import pandas as pd
import pytest

import cyclecore as cc

NAN = np.nan


def dated(first, values, name="y"):
    index = pd.period_range(pd.Period(first), periods=len(values))
    return pd.Series(values, index, float, name)


def same(result, expected):
    pd.testing.assert_series_equal(result, expected, rtol=1e-12)


@pytest.mark.parametrize(
    ("how", "first", "values"),
    [
        ("mean", "2020Q2", [5, NAN, 11]),
        ("sum", "2020Q2", [15, NAN, 33]),
        ("last", "2020Q1", [3, 6, 9, 12]),
        ("first", "2020Q2", [4, 7, 10, 13]),
    ],
)
def test_a_period_covered_in_part_is_missing(how, first, values):
    months = dated("2020-02", [2, 3, 4, 5, 6, 7, NAN, 9, 10, 11, 12, 13])
    same(cc.to_frequency(months, "quarterly", how), dated(first, values))


def test_a_higher_frequency_invents_nothing():
    same(cc.to_frequency(dated("2019", [1, 2]), "Q"), dated("2019Q4", [1, NAN, NAN, NAN, 2]))


def test_a_week_belongs_to_the_month_of_its_thursday():
    weeks = pd.Series(np.arange(9.0), pd.period_range("2021-03-01", periods=9, freq="W"), name="y")
    same(cc.to_frequency(weeks, "monthly"), dated("2021-03", [1.5, 6]))


def test_deflate_and_ratio():
    nominal, prices = dated("2019", [10, 30, 50]), dated("2019Q1", [40, 60] * 2 + [200] * 4)
    same(cc.deflate(nominal, prices), dated("2019", [20, 15, NAN]))
    same(cc.deflate(nominal, prices, base="2020"), dated("2019", [40, 30, NAN]))
    same(cc.ratio(nominal, dated("2020", [60, 25])), dated("2019", [NAN, 50, 200]))
    assert list(cc.deflate(nominal.to_frame("credit"), prices)) == ["credit"]


def test_fiscal_periods_are_matched_by_their_dates():
    months = dated("2019-04", np.repeat([50, 100, 200, 400], 3))
    fiscal = pd.Series(100.0, pd.period_range("2019-04-01", periods=4, freq="Q-MAR"), name="y")
    for prices in (months, cc.to_frequency(months, "quarterly")):
        same(cc.deflate(fiscal, prices), fiscal * [2, 1, 0.5, 0.25])
    years = pd.Series([1.0, 2], pd.period_range("2019-01-01", periods=2, freq="Y-MAR"))
    assert cc.splice(years, fiscal).iloc[0] == 50  # the year to March 2019
    to_january = pd.Series(np.arange(9.0), pd.period_range("2019-01-01", periods=9, freq="Q-JAN"))
    same(cc.to_frequency(to_january, "annual"), dated("2019", [1.5, 5.5], None))


def test_splice_links_annual_history_by_ratio():
    history, recent = dated("2018", [1, 2, 4]), dated("2020Q1", [10, 10, 20, 40], "new")
    earlier = [10, NAN, NAN, NAN, 20]
    same(cc.splice(history, recent), dated("2018Q4", [*earlier, *recent], "new"))
    halved = [x / 2 for x in earlier]
    same(cc.splice(history, recent, "mean"), dated("2018Q4", [*halved, *recent], "new"))


def test_splice_and_deflate_rebuild_the_long_credit_series(reference_data):
    names = "jst_us_annual", "bis_us_quarterly", "us_credit_house_mixed"
    old, new, mixed = (cc.read(reference_data / "replication" / f"{name}.csv") for name in names)
    recent = cc.deflate(new["credit"], new["cpi_end_of_quarter"])["1952":]
    spliced = cc.splice(cc.deflate(old["tloans"], old["cpi"]), recent)
    # The reference has six significant digits.
    np.testing.assert_allclose(spliced.reindex(mixed.index), mixed["credit"], rtol=1e-5)


def test_combine_lowers_the_frequency_and_keeps_every_date():
    table = cc.combine(dated("2019Q4", [7, 8]), dated("2020-01", range(6)))
    same(table["y"], dated("2019Q4", [7, 8, NAN]))
    same(table["y (2)"], dated("2019Q4", [NAN, 1, 4], "y (2)"))


RATES = 5 + 2 * np.sin(np.arange(400) / 6)  # per cent a year


def test_cumulating_is_the_log_of_the_compounded_index():
    rate = dated("2000-01", RATES / 100)
    product = 100 * np.log(100 * np.cumprod(np.exp(rate) ** (1 / 12)))  # equation 26
    np.testing.assert_allclose(cc.cumulate(rate, percent=False), product)
    np.testing.assert_allclose(cc.cumulate(100 * rate), product)
    np.testing.assert_allclose(cc.cumulate(dated("2000Q1", RATES)).diff()[1:], RATES[1:] / 4)


def test_cumulating_keeps_ragged_ends_and_names_a_hole():
    rate = dated("2000Q1", RATES)
    table = pd.DataFrame({"early": rate[:-5], "late": rate[5:]})
    assert cc.cumulate(table).isna().equals(table.isna())
    with pytest.raises(cc.InputError, match="'early' is missing in 2005Q1"):
        cc.cumulate(table.drop(table.index[20]))
    with pytest.raises(cc.InputError, match="needs dates"):
        cc.cumulate([1.0, 2.0])


YEARS = dated("2019", [1, 2])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: cc.deflate(YEARS, dated("2019", [2, -1])), "-1 in 2020"),
        (lambda: cc.deflate(YEARS, dated("1990", [2, 1])), "no date in common"),
        (lambda: cc.deflate(dated("2019Q1", [1, 2]), YEARS), "is annual"),
        (lambda: cc.deflate(YEARS, YEARS, base="2015"), "does not cover"),
        (lambda: cc.ratio(YEARS, dated("2019", [1, 0])), "zero in 2020"),
        (lambda: cc.splice(dated("2000", [1, 2]), YEARS), "must overlap"),
        (lambda: cc.splice(-YEARS, YEARS), "same sign"),
        (lambda: cc.to_frequency([1.0, 2.0], "Q"), "needs dates"),
        (lambda: cc.to_frequency(dated("2019Q2", [1, 2]), "annual"), "no complete annual"),
    ],
)
def test_what_cannot_be_combined_is_explained(call, message):
    with pytest.raises(cc.InputError, match=message):
        call()


def test_each_suggestion_appears_where_it_is_needed_and_goes_once_followed(gdp):
    level = np.exp(gdp / 100)
    (log,) = cc.suggest_transforms(level)
    (growth,) = cc.suggest_transforms(gdp, "growth")
    (levels,) = cc.suggest_transforms(gdp.diff(), "levels")
    seasonal = gdp + np.resize([-3, 1, 0, 2], len(gdp))
    (season,) = cc.suggest_transforms(seasonal)
    assert "100 × log" in log and "takes growth" in growth
    assert "takes levels" in levels and "seasonal" in season
    assert cc.suggest_transforms(gdp, "levels") == []
    assert cc.suggest_transforms(seasonal.diff(4), "growth") == []


@pytest.mark.parametrize("name", ["us_unemployment", "sunspots"])
def test_series_that_are_fine_as_they_are_get_no_suggestion(name):
    assert cc.suggest_transforms(cc.example(name), "levels") == []


def test_short_flat_and_undated_series_get_no_suggestion():
    for data in (YEARS, dated("2000Q1", [3] * 40), dated("2000Q1", range(40)), np.arange(40.0)):
        assert cc.suggest_transforms(data) == []


def test_a_span_may_be_open_at_either_end():
    y = cc.log100(cc.example("us_gdp")["real_gdp"])["2010":"2021"]
    assert cc.exclude(y, "2020Q1:").dropna().index.equals(y[:"2019"].index)
    assert cc.exclude(y, ":2011").dropna().index.equals(y["2012":].index)
    assert cc.hp(y, episodes="2020Q1:").episodes == ["2020Q1:2021Q4"]
    with pytest.raises(cc.InputError, match="outside the data"):
        cc.exclude(y, "2030:")


def test_the_reader_can_average_the_months_that_there_are():
    rows = "".join(f"2000-{month:02},{'' if month == 5 else month}\n" for month in range(1, 13))
    table = cc.read(f"date,x\n{rows}", frequency="quarterly", how="available")
    assert table["x"].tolist() == [2, 5, 8, 11]
