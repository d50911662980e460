"""What the automatic model chooses, and what it says about it."""

import numpy as np
import pandas as pd
import pytest

from forecastlab.keywords import experiment_from
from forecastlab.models.calendar.model import CalendarModel
from forecastlab.series import Series
from tests.examples import airline, autoregressive, noise, outcome, rmse
from tests.models.leaks import assert_no_leak


def hourly(count=1500):
    hours = np.arange(count)
    pattern = 6 * np.sin(2 * np.pi * hours / 24) - 5 * (hours // 24 % 7 > 4)
    return Series.of(30 + pattern + noise(count), "h")


def promoted(count=120):
    promotion = (noise(count + 6, 1) > 0.8).astype(float)
    return Series.of(50 + 20 * promotion[:count] + noise(count), "W", known={"sale": promotion})


def told(series, **options):
    found = outcome(series, "auto", "future", **options)
    return " ".join([found.summary, *found.notes])


def test_with_nothing_to_take_out_it_is_the_network_and_says_what_that_read():
    series = Series.of(airline().raw, "QS")
    auto, network = (outcome(series, each, "future", horizon=8) for each in ("auto", "pfn"))
    pd.testing.assert_frame_equal(auto.rows("future"), network.rows("future"))
    assert "read 144 values, and looked for a 4-quarter season" in auto.notes[0]


def test_a_very_short_series_is_called_a_rough_guide():
    three, five = (outcome(Series.of([3, 9, 4, 6, 5][:n]), "auto", "future") for n in (3, 5))
    assert three.rows("future")["forecast"].tolist() == [4]
    assert five.rows("future")["forecast"].between(3, 9).all()
    assert "rough guide" in three.notes[0] and "rough guide" in five.notes[0]


def test_intermittent_demand_is_forecast_as_a_rate():
    demand = Series.of(np.random.default_rng(0).poisson(0.3, 200), "D")
    found = outcome(demand, "auto", "future")
    assert "intermittent" in " ".join(found.notes)
    assert found.rows("future")["forecast"].between(0.1, 0.6).all()


def test_zeros_that_follow_a_season_are_not_intermittent():
    sun = np.maximum(np.sin(2 * np.pi * np.arange(400) / 24), 0) * (10 + noise(400))
    assert rmse(Series.of(sun, "h"), "auto", horizon=24) < 0.7


def test_two_seasons_are_followed_almost_down_to_the_noise():
    assert "a daily (24-hour) and a weekly (168-hour) season" in told(hourly())
    assert rmse(hourly(), "auto", horizon=24) < 1.2


def test_a_driver_that_matters_is_not_outvoted():
    assert rmse(promoted(), "auto", horizon=4) < 1.4
    assert rmse(promoted(), "auto:drivers=false", horizon=4) > 5


def test_a_random_walk_is_not_flattered():
    walk = autoregressive(1, 700)
    assert "did not clearly beat" in told(walk, horizon=3)
    assert rmse(walk, "auto", horizon=1) < 1.03 * rmse(walk, "naive", horizon=1)


@pytest.mark.slow
def test_its_refits_do_not_see_the_future():
    assert_no_leak(Series.of(hourly(700).raw), "auto", 650, horizon=6, test=100, refit=60)


def test_its_choices_open_as_the_models_that_it_used():
    automatic = outcome(promoted(), "auto", "future", horizon=6, steps=["log"])
    experiment = experiment_from({"horizon": 6, "steps": ["log"]}).with_recipe(automatic.recipe)
    assert experiment.labels() == ["auto", "pfn", "calendar"]
    assert [step.name for step in experiment.steps] == ["log"]


def test_the_thorough_setting_gives_the_calendar_regression_a_fifth_of_the_weight():
    quick, thorough, regression = (
        outcome(airline(), model, "future", horizon=6, point="median").rows("future")["forecast"]
        for model in ("auto", "auto:effort=thorough", "calendar")
    )
    np.testing.assert_allclose(thorough, 0.8 * quick + 0.2 * regression, rtol=1e-6)


def test_hours_with_a_driver_are_shared_with_a_boosted_regression():
    warmth = np.convolve(noise(760, 1), np.ones(8), "same")
    series = Series.of(hourly(700).raw + warmth[:700] ** 2 / 4, "h", known={"warmth": warmth})
    found = outcome(series, "auto", "future", horizon=24)
    assert found.tables["blend"]["weight"].tolist() == [0.5, 0.5]
    assert "Direct regression with 30 trees" in found.summary
    assert rmse(series, "auto", horizon=24) < 0.6 * rmse(series, "pfn", horizon=24)


def test_nothing_given_needs_no_regression(monkeypatch):
    monkeypatch.setattr(CalendarModel, "fit_alone", None)
    assert outcome(hourly(), "auto", "future").ok


@pytest.mark.parametrize(("freq", "count"), [("D", 800), ("W", 150), ("MS", 72), ("h", 500)])
def test_a_random_walk_or_noise_gets_no_pattern(freq, count):
    straight = []
    for seed in range(1, 5):
        walk, level = 100 + np.cumsum(noise(count, seed)), 100 + noise(count, seed)
        for values, right in ((walk, walk[-1]), (level, level.mean())):
            found = outcome(Series.of(values, freq), "auto", "future", horizon=9, holidays="US")
            ahead = found.rows("future")["forecast"]
            assert "allows for" not in " ".join(found.notes)
            np.testing.assert_allclose(ahead, right, atol=1.5)
            straight.append(np.allclose(np.diff(ahead, 2), 0))
    assert sum(straight) >= 7


@pytest.mark.parametrize(("count", "rate", "sales"), [(48, 0.8, "few"), (600, 0.4, "many")])
def test_a_slow_sellers_forecast_is_its_rate(count, rate, sales):
    ahead = [
        outcome(Series.of(row, "D"), "auto", "future", horizon=14).rows("future")["forecast"]
        for row in np.random.default_rng(0).poisson(rate, (12, count))
    ]
    assert np.mean(ahead) == pytest.approx(rate, rel=0.15), sales


def test_steady_annual_growth_goes_on_and_a_sudden_spurt_is_tempered():
    def growth_ahead(values):
        auto, network = (
            outcome(Series.of(values, "YS"), model, "future", horizon=6).rows("future")["forecast"]
            for model in ("auto", "pfn")
        )
        return np.ptp(auto) / np.ptp(network)

    assert growth_ahead(100 * 1.15 ** np.arange(15) * (1 + 0.01 * noise(15))) > 0.9
    assert growth_ahead(np.r_[100 + 3 * noise(15), 115, 135, 160, 190]) < 0.7


def test_a_slow_seller_that_sells_only_in_summer_keeps_its_calendar():
    months = np.arange(60) % 12
    series = Series.of(np.isin(months, (5, 6, 7)) * (1 + months % 2), "MS")
    ahead = outcome(series, "auto", "future", horizon=12).rows("future")["forecast"]
    assert (ahead > 0.9).tolist() == np.isin(np.arange(12), (5, 6, 7)).tolist()


def test_differences_that_all_span_a_gap_still_get_a_forecast():
    series = Series.of(np.where(np.arange(21) % 2, np.nan, 50 + noise(21)))
    assert outcome(series, "auto", "future", steps=["difference"]).ok
