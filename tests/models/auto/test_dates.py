"""What comes back on the same dates is carried forward, and a recent step in the level stays."""

import numpy as np
import pandas as pd
import pytest

import forecastlab
from tests.examples import explained
from tests.models.leaks import assert_no_leak, assert_no_leak_in_validation
from tests.models.shops import shop, step


def advent(times):
    return np.where((times.month == 12) & (times.day < 24), 1.3, 1)


def days_until(last):
    return (pd.Timestamp(last) - pd.Timestamp("2019-03-04")).days + 1


@pytest.mark.parametrize("last", ["2021-11-27", "2021-12-19"])
def test_an_advent_peak_ends_on_christmas_eve(last):
    found = shop(days_until(last), 35, advent).forecast()
    assert found.errors.max() < 0.08
    assert "1 Dec to 23 Dec" in found.told


def test_the_components_hold_a_recurring_peak():
    parts = explained(shop(days_until("2021-12-19"), 0, advent).series, "auto", horizon=14).parts
    yearly = parts["yearly season"].iloc[-14:].to_numpy()
    assert yearly[:4].min() > 50 + yearly[4:].max()


def test_one_odd_fortnight_is_not_expected_again():
    def once(times):
        return np.where((times >= "2020-12-01") & (times <= "2020-12-14"), 1.5, 1)

    assert "allows for" not in shop(days_until("2021-11-27"), 28, once).forecast().told


def test_a_week_that_turns_round_in_summer_gives_no_special_days():
    def effect(times):
        return np.where((times.dayofweek > 4) == times.month.isin(range(5, 10)), 0.6, 1.2)

    assert "between" not in shop(1500, 28, effect).forecast().told


def test_months_follow_their_working_days():
    def weekdays(times):
        ends = times + pd.offsets.MonthBegin()
        return (np.busday_count(*(t.to_numpy().astype("M8[D]") for t in (times, ends))) / 21) ** 2

    found = shop(84, 12, weekdays, "MS")
    unaided = found.forecast("pfn").errors.mean()
    assert found.forecast("auto").errors.mean() < 0.6 * unaided
    assert "working days" in found.told


@pytest.mark.parametrize("factor", [1.6, 0.6])
def test_a_step_in_the_level_some_months_ago_stays(factor):
    found = shop(54, 12, lambda times: np.where(step(times) >= 50, factor, 1), "MS").forecast()
    assert found.errors.mean() < 0.05
    assert "lasting change of level from Jun 2023" in found.told


def test_a_dip_that_is_over_is_no_step():
    dip = shop(54, 12, lambda times: np.where(np.isin(step(times), (47, 48, 49)), 0.5, 1), "MS")
    assert "lasting change" not in dip.forecast().told


def test_no_dated_effect_sees_its_future():
    series = shop(1030, 0, lambda times: advent(times) * np.where(times.day == 15, 2, 1)).series
    assert_no_leak(series, "auto", 1010, horizon=7, test=40)
    assert_no_leak_in_validation(series, "auto", horizon=7, test=40, validation=40)


def blank_when(closed, last, first, **options):
    """Return the forecast, by date, for a file that has no value on the closed days."""
    sales = shop(days_until(last), 0).series
    values = np.where(closed(sales.times), np.nan, sales.raw)
    table = pd.DataFrame({"date": sales.times, "sales": values})[sales.times >= first]
    ahead = forecastlab.forecast(table, 21, workers=0, **options)
    return ahead.forecast.set_index("time")["forecast"]


@pytest.mark.parametrize("last", ["2022-12-20", "2022-12-31"])
def test_a_yearly_break_is_closed_from_its_first_day_to_its_last(last):
    def closed(times):
        return (
            (times.dayofweek == 6) | (times.dayofyear <= 6) | (times.month == 12) & (times.day > 23)
        )

    ahead = blank_when(closed, last, first="2020-06")
    assert ((ahead == 0) == closed(ahead.index)).all()


@pytest.mark.parametrize("place", [None, "DE-BY", "IL"])
def test_a_shop_that_was_blank_on_every_new_years_day_is_closed_on_the_next(place):
    """One of the two fell on a Sunday, when it is closed anyway."""

    def closed(times):
        return (times.dayofweek == 6) | (times.dayofyear == 1)

    ahead = blank_when(closed, "2023-12-20", first="2021-06", holidays=place)
    assert ((ahead == 0) == closed(ahead.index)).all()


def test_a_date_that_only_ever_fell_on_a_weekend_stays_open():
    """1 May was a Saturday in 2021, and a Sunday in 2022."""
    office = shop(1009, 21, lambda times: times.dayofweek < 5, start="2020-07-16")
    assert office.forecast().errors.max() < 0.15
