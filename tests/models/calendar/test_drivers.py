"""Effects that are spread over time, shared between series, or found by their weekday."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from statsmodels.stats.meta_analysis import combine_effects

import forecastlab
from forecastlab.models.calendar.shared_effects import random_effects
from forecastlab.series import Series
from tests.examples import noise, outcome
from tests.models.leaks import assert_no_leak
from tests.models.shops import WEEK, shop, step


def driven(count, horizon, driver, effect, freq="D", **options):
    found = shop(count, horizon, effect, freq, **options)
    found.series = replace(found.series, known={"offer": 1.0 * driver})
    return found


def later(column, steps):
    return np.r_[np.zeros(steps), column[:-steps]]


OFFER = noise(160, 5) > 1
SPEND = np.abs(noise(160, 6))


@pytest.mark.parametrize(
    ("driver", "effect"),
    [
        (SPEND, 1 + 0.4 * later(SPEND, 5)),
        (SPEND, 1 + 0.3 * np.convolve(SPEND, 0.6 ** np.arange(30))[:160]),
        (OFFER, 1 + OFFER - 0.3 * later(OFFER, 1) * (1 + OFFER)),
    ],
    ids=["late", "lingering", "dip"],
)
def test_a_driver_may_act_late_linger_or_be_followed_by_a_dip(driver, effect):
    found = driven(140, 20, driver, lambda times: effect, "W").forecast()
    assert found.errors.mean() < 0.04
    assert "offer (which acts later too)" in found.told


def test_a_driver_that_acts_at_once_is_given_no_delay():
    found = driven(140, 20, OFFER, lambda times: 1 + OFFER, "W").forecast()
    assert found.errors.max() < 0.05
    assert "It allows for offer." in found.told


DAY_OF_EVENT = (np.arange(628) - 5) % 60


def test_an_event_may_fade_from_its_first_day_to_its_last():
    effect = 1 + (DAY_OF_EVENT < 12) * 1.5 * 0.75**DAY_OF_EVENT
    found = driven(600, 28, DAY_OF_EVENT < 12, lambda times: effect).forecast()
    assert found.errors.max() < 0.15


def test_an_event_may_flatten_the_week():
    def effect(times):
        return np.where(DAY_OF_EVENT < 16, 0.4 / WEEK[times.dayofweek], 1)

    found = driven(600, 28, DAY_OF_EVENT < 16, effect).forecast()
    assert found.errors.max() < 0.06
    assert "differs by weekday" in found.told


def out_of_stock():
    in_stock = ~np.isin(np.arange(328), np.r_[288:303, 315:318])
    return driven(300, 28, in_stock, lambda times: in_stock)


def test_a_first_stock_out_is_no_withdrawal_if_a_driver_says_when_it_ends():
    found = out_of_stock().forecast()
    assert ((found.values == 0) == (found.truth == 0)).all()
    assert found.errors.max() < 0.08
    assert "whenever offer is 0" in found.told
    assert "stopped" not in found.told


def test_nor_is_one_that_follows_stock_outs_in_which_a_little_was_sold():
    day = np.arange(328) % 100
    in_stock = day < 90
    found = driven(300, 28, in_stock, lambda times: in_stock + 0.2 * (day == 90)).forecast()
    assert found.errors.max() < 0.15


def test_an_event_that_fell_on_closed_days_closes_nothing():
    event = np.isin(np.arange(207), [6, 48, 97, 160, 201])
    found = driven(200, 7, event, lambda times: times.dayofweek != 6).forecast()
    assert found.errors.max() < 0.08


def test_a_stock_out_is_judged_as_each_origin_would_have():
    assert_no_leak(out_of_stock().series, "auto", 290, horizon=7, test=40)


def test_peaks_that_vary_are_neither_outliers_nor_a_suspect_last_value():
    offer = np.arange(130) % 10 == 9
    lift = np.exp(offer * np.resize([1.0, 0.4, 1.0, 2.2], 13).repeat(10))
    found = driven(120, 10, offer, lambda times: lift, "W").forecast("calendar")
    assert found.values[-1] == pytest.approx(300 * np.exp(1.15), rel=0.08)
    assert not found.advice and "outlier" not in found.told


def test_the_pooled_effect_is_dersimonian_and_laird_s():
    estimates, variances = 1 + noise(12), 0.1 + np.abs(noise(12, 1)) / 4
    theirs = combine_effects(estimates, variances, method_re="dl")
    expected = theirs.mean_effect_re, theirs.var_eff_w_re, theirs.tau2
    assert random_effects(estimates, variances) == pytest.approx(expected)


def stores(lift):
    """Each has had two offers, too few to measure through its noise, and is about to have one."""
    rows = []
    for store in range(16):
        offer = np.isin(np.arange(42), [5 + store, 22 + store, 41]) * 1.0
        sold = 100 * (1 + store) * np.exp(lift * offer + 0.3 * noise(42, store))
        sold[40:] = np.nan
        weeks = pd.date_range("2024-01-01", periods=42, freq="W-MON")
        rows.append(
            pd.DataFrame({"week": weeks, "store": f"s{store}", "sold": sold, "offer": offer})
        )
    return pd.concat(rows)


def measured_lifts(table, model):
    columns = {"value": "sold", "series": "store", "known_driver": ["offer"]}
    ahead = forecastlab.forecast(table, 2, models=model, **columns).forecast
    return np.diff(np.log(ahead["forecast"].to_numpy().reshape(-1, 2)))[:, 0]


@pytest.mark.parametrize("model", ["calendar", "auto"])
def test_series_with_the_same_driver_share_the_evidence(model):
    together = measured_lifts(stores(0.5), model)
    alone = measured_lifts(stores(0.5), f"{model}:across_series=false")
    assert np.abs(together - 0.5).mean() < 0.5 * np.abs(alone - 0.5).mean()


def test_a_useless_driver_gains_nothing_from_being_shared():
    together = measured_lifts(stores(0), "calendar")
    np.testing.assert_array_equal(
        together, measured_lifts(stores(0), "calendar:across_series=false")
    )


def test_among_many_drivers_those_that_matter_are_found():
    known = {f"d{k}": noise(407, 10 + k) for k in range(120)}
    found = shop(400, 7, lambda times: np.exp(0.1 * (known["d7"] - known["d90"])))
    found.series = replace(found.series, known=known)
    assert found.forecast().errors.max() < 0.06
    assert len(found.told) < 700


def nth(times, month, weekday, first):
    return (
        (times.month == month) & (times.dayofweek == weekday) & np.isin(times.day - first, range(7))
    )


@pytest.mark.parametrize(
    ("count", "days", "named"),
    [
        (1150, lambda t: nth(t, 5, 6, 8), "the Sunday between 8 May and 14 May"),
        (1630, lambda t: nth(t, 8, 0, 25), "the Monday between 25 Aug and 31 Aug"),
        (
            2080,
            lambda t: nth(t, 11, 4, 23) & (step(t) > 400),
            "the Friday between 23 Nov and 29 Nov",
        ),
    ],
)
@pytest.mark.parametrize("model", ["auto", "calendar"])
def test_a_date_that_goes_by_its_weekday_is_found_without_a_country(count, days, named, model):
    found = shop(count, 28, lambda times: np.where(days(times), 2.5, 1)).forecast(model)
    assert found.truth.max() > 500
    assert found.errors.max() < 0.25
    assert named in found.told


def test_a_fixed_date_is_not_taken_for_one_that_goes_by_its_weekday():
    found = shop(1380, 28, lambda times: np.where((times.month == 12) & (times.day == 24), 3, 1))
    assert found.forecast().errors.max() < 0.2
    assert "between" not in found.told


def test_noise_has_no_such_dates():
    found = outcome(Series.of(100 + noise(2000, 7), "D"), "calendar", "future")
    assert "the time of year" not in found.notes[0]


def test_a_driver_that_leads_by_the_horizon_helps_without_its_future():
    orders = noise(407, 5)
    sales = 100 + 10 * orders[:400] + noise(400)
    series = Series.of(sales, "D", drivers={"orders": orders[7:]})
    found = outcome(series, "calendar", "future", horizon=5).rows("future")["forecast"]
    np.testing.assert_allclose(found, 100 + 10 * orders[400:405], atol=1.5)
    assert_no_leak(series, "calendar", 350, horizon=5)


def test_a_day_whose_shape_changes_with_the_seasons_makes_no_false_yearly_season():
    hours = np.arange(10_000)
    summer = np.cos(2 * np.pi * hours / 8766)
    night = 8 * summer * np.maximum(1 - hours % 24 / 12, 0)
    demand = 100 + 15 * np.sin(2 * np.pi * hours / 24) + night + noise(10_000).cumsum() / 10
    table = pd.Series(demand, pd.date_range("2020", periods=len(hours), freq="h"))
    parts = forecastlab.forecast(table, 168, models="calendar").past_components
    assert np.ptp(parts.query("component == 'level and trend'")["value"]) < np.ptp(demand)
