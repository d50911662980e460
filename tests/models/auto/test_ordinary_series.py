"""Zeros, slips, breaks and totals, as they come in a shop's file."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from forecastlab.models.calendar import fitting
from forecastlab.series import Series
from tests.examples import airline, noise, outcome, results
from tests.models.leaks import assert_no_leak, assert_no_leak_in_validation
from tests.models.shops import Shop, holiday, shop, step


@pytest.mark.parametrize(
    ("count", "freq", "is_open", "options", "named"),
    [
        (150, "D", lambda t: t.dayofweek != 1, {}, "Tuesdays"),
        (200, "D", lambda t: (t.dayofweek != 5) | (step(t) < 165), {}, "Saturdays"),
        (400, "D", lambda t: ~holiday(t, "DE", "Labor Day"), {"holidays": "DE"}, "Labor Day"),
        (770, "D", lambda t: (t.month != 5) | (t.day != 1), {}, "1 May"),
        (
            600,
            "h",
            lambda t: (t.hour > 7) & (t.dayofweek < 6),
            {},
            "00:00 to 07:00; Sundays at 08:00 to 23:00",
        ),
        (40, "MS", lambda t: t.month != 8, {}, "Aug"),
    ],
)
def test_closed_times_are_forecast_as_zero_and_leave_the_rest_alone(
    count, freq, is_open, options, named
):
    found = shop(count, {"D": 30, "h": 168, "MS": 12}[freq], is_open, freq).forecast(**options)
    shut = found.truth == 0
    assert shut.any()
    assert not found.rows.loc[shut, ["forecast", "hi_95"]].to_numpy().any()
    assert found.errors.mean() < 0.05
    assert found.width < 0.4
    assert named in found.told


def test_a_quiet_weekday_is_not_a_closed_one():
    rates = np.tile([0.15, 0.15, 0.15, 0.15, 0.3, 3, 2], 60)
    found = Shop(Series.of(np.random.default_rng(0).poisson(rates), "D"), rates[:7]).forecast()
    assert "closed" not in found.told
    assert found.errors.mean() < 0.2


def test_a_spell_of_zeros_closes_no_weekday():
    found = shop(203, 14, lambda t: (step(t) < 160) | (step(t) > 199)).forecast()
    assert found.errors.max() < 0.15


@pytest.mark.parametrize(
    ("freq", "count", "launch"), [("D", 300, 230), ("D", 1100, 1020), ("W", 60, 49)]
)
def test_a_late_launch_is_not_intermittent(freq, count, launch):
    found = shop(count, 12, lambda times: step(times) >= launch, freq).forecast()
    assert found.errors.mean() < 0.06
    assert found.width < 1
    assert "before a launch" in found.told


def test_a_withdrawn_product_stays_at_zero():
    found = shop(200, 14, lambda times: step(times) < 180).forecast()
    assert not found.values.any()
    assert "since 31 Aug 2019 is zero" in found.told


@pytest.mark.parametrize(
    ("freq", "factor", "date"), [("MS", 0.4, "May 2023"), ("W", 10, "16 Feb 2020")]
)
def test_a_suspect_last_value_is_named_and_set_aside_unless_it_is_kept(freq, factor, date):
    found = shop(50, 12, freq=freq, slip=(-1, factor)).forecast()
    assert found.errors.mean() < 0.05
    assert [date in advice.text for advice in found.advice] == [True]
    aside = found.values.mean()
    found.forecast("auto:last_value=keep")
    assert not found.advice
    assert (found.values.mean() / aside - 1) * np.sign(factor - 1) > 0.002


def test_a_suspect_value_is_given_in_the_file_s_units():
    series = Series.of(1e9 * np.r_[5 + 0.1 * noise(39), 50], "W")
    (advice,) = outcome(series, "calendar", "future").advice
    assert "is 50,000,000,000, where about 4,99" in advice.text


def test_a_mistyped_total_is_not_carried_on():
    total = running_total()
    total.series.raw[-1] *= 10
    assert total.forecast().errors.max() < 0.01
    assert total.advice


def test_a_payday_or_a_closed_day_at_the_end_is_not_suspect():
    paid = shop(316, 7, lambda times: np.where(times.day == 13, 3, 1))
    assert paid.series.times[-1].day == 13
    assert not paid.forecast().advice
    assert not shop(140, 7, lambda times: times.dayofweek != 6).forecast().advice


@pytest.mark.parametrize(
    "shaken",
    [{"effect": lambda times: np.where(step(times) >= 57, 1.7, 1)}, {"slip": (55, 6)}],
    ids=["break", "outlier"],
)
def test_one_shock_does_not_blow_up_the_bands(shaken):
    found = shop(66, 12, freq="MS", **shaken).forecast()
    assert found.errors.mean() < 0.05
    assert found.width < 2 * shop(66, 12, freq="MS").forecast().width


def running_total():
    added = np.round(200 * np.exp(-np.arange(130) / 25) * (1 + 0.2 * noise(130))).clip(0)
    return Shop(Series.of(np.cumsum(added)[:110], "D"), np.cumsum(added)[110:])


def test_a_running_total_never_falls():
    found = running_total().forecast()
    assert found.errors.max() < 0.01
    for column in ("lo_95", "forecast", "hi_95"):
        assert (np.diff(found.rows[column], prepend=found.series.raw[-1]) >= 0).all()


@pytest.mark.parametrize(
    ("freq", "count", "period"), [("D", 200, "M"), ("D", 400, "Q"), ("MS", 43, "Y-MAR")]
)
def test_a_total_that_restarts_rises_within_each_period(freq, count, period):
    added = shop(count, 40 if freq == "D" else 12, freq=freq)
    periods = added.series.times_through(count + len(added.truth)).to_period(period)
    totals = pd.Series(np.r_[added.series.raw, added.truth]).groupby(periods).cumsum().to_numpy()
    found = Shop(replace(added.series, raw=totals[:count]), totals[count:]).forecast()
    assert found.errors.max() < 0.08
    assert found.rows["lo_95"].iloc[0] >= totals[count - 1]
    assert_no_leak(found.series, "auto", count - 8, horizon=4, test=12)


def test_a_season_that_rises_through_the_year_is_no_total():
    assert "running total" not in shop(60, 12, lambda t: 1.6**t.month, "MS").forecast().told


def test_a_steady_trend_is_carried_on():
    ahead = outcome(airline(), "auto", "future", horizon=12).rows("future")["forecast"].to_numpy()
    growth = ahead / airline().values[-12:] - 1
    assert growth[6] > 0.05
    assert 0.07 < growth.mean() < 0.13


def eventful():
    """A launch, a holiday, a slip at an origin, a weekday that closes, and then a withdrawal."""

    def effect(times):
        steps = step(times)
        is_open = (steps > 30) & (steps < 205) & ((times.dayofweek != 2) | (steps < 165))
        return is_open * np.where(holiday(times, "US", "Day"), 0.5, 1)

    return shop(220, 0, effect, slip=(180, 9)).series


@pytest.mark.parametrize("model", ["auto", "calendar", "linear"])
@pytest.mark.parametrize("last_seen", [180, 208])
def test_no_rule_sees_the_future(model, last_seen):
    assert_no_leak(eventful(), model, last_seen, horizon=8, test=60, holidays="US", ceiling=380)


def test_neither_does_a_running_total_or_a_validation():
    assert_no_leak(running_total().series, "auto", 100, horizon=5, test=20)
    assert_no_leak_in_validation(
        eventful(), "auto", horizon=8, test=60, validation=30, holidays="US"
    )


def test_the_backtest_applies_the_rules_as_each_origin_would_have():
    rows = outcome(eventful(), "auto", horizon=7, test=60).rows("test").set_index("origin")
    assert rows.loc[180, "forecast"].max() < 450, "the slip"
    assert [(rows.loc[at, "forecast"] == 0).sum() for at in (163, 200, 212)] == [0, 1, 7]


def test_a_backtest_and_a_forecast_share_a_fit(monkeypatch):
    lengths, honest = [], fitting._Fitting
    monkeypatch.setattr(fitting, "_Fitting", lambda s, *a: lengths.append(len(s)) or honest(s, *a))
    series = replace(shop(200, 0, seed=5).series, name="shared")
    for kind in ("backtest", "future"):
        results(series, kind, horizon=7, holidays="US")
    assert lengths == [128, 160, 200]
