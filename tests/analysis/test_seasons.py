from dataclasses import replace

import numpy as np
import pytest

from forecastlab.analysis.seasons import detect_ahead, detect_seasons, main_season, seasons_of
from forecastlab.series import Series
from tests.analysis.data import airline, noise, public, wave


@pytest.mark.parametrize(
    ("name", "freq", "expected"),
    [
        ("airline", "MS", (12,)),
        ("vic_electricity", "30min", (48, 336)),
        ("uk_internet_traffic_5min", "5min", (288, 2016)),
        ("saugeen_daily", "D", (365,)),
        ("eur_usd_daily", "B", ()),
        ("ibm_series_b", None, ()),
    ],
)
def test_public_series_with_and_without_their_dates(name, freq, expected):
    series = public(name, freq)
    assert seasons_of(series) == expected
    assert seasons_of(Series.of(series.raw)) == expected


def test_undated_hours_give_the_day_and_the_week():
    weekend = np.arange(1344) % 168 >= 120
    assert detect_seasons(3 * wave(1344, 24) - 2 * weekend + 0.5 * noise(1344)) == (24, 168)


def test_a_period_that_the_calendar_does_not_suggest():
    assert seasons_of(Series.of(2 * wave(400, 10) + noise(400), "D")) == (10,)


@pytest.mark.parametrize(("count", "expected"), [(48, (12,)), (200, ()), (1000, (7, 365))])
@pytest.mark.parametrize("shape", [np.cumsum, np.asarray])
def test_random_walks_and_noise_are_rarely_given_a_season(count, expected, shape):
    claimed = [bool(detect_seasons(shape(noise(count, seed)), expected)) for seed in range(200)]
    assert np.mean(claimed) <= 0.03


@pytest.mark.parametrize(("count", "period"), [(24, 4), (48, 12)])
def test_a_season_is_usually_found_in_a_few_noisy_cycles(count, period):
    season = 1.5 * wave(count, period)
    found = [detect_seasons(season + noise(count, seed), (period,)) for seed in range(100)]
    assert found.count((period,)) >= 85


def test_the_users_seasons_win():
    assert seasons_of(replace(airline(), seasons=(6,))) == (6,)
    assert main_season(replace(airline(), seasons=())) == 1


@pytest.mark.parametrize(
    ("freq", "count", "expected"), [("MS", 24, 12), ("MS", 23, 1), ("QS", 8, 4), ("D", 99, 1)]
)
def test_the_main_season_falls_back_on_months_and_quarters(freq, count, expected):
    assert main_season(Series.of(np.arange(count), freq)) == expected


@pytest.mark.parametrize("expected", [(), (12,), (7, 28)])
def test_series_searched_together_have_the_seasons_that_each_has_alone(expected):
    rows = [
        level + size * wave(count, period) + noise(count, period)
        for count in (6, 24, 200)
        for period in (5, 7, 12, 28)
        for level, size in ((0, 0), (0, 3), (50, 3))
    ] + [np.zeros(200)]
    # A gap at the start is cut off, but keeps these apart from the rows that are remembered.
    alone = [detect_seasons(np.r_[np.nan, row], expected) for row in rows]
    detect_ahead((row, expected) for row in rows)
    assert [detect_seasons(row, expected) for row in rows] == alone
    assert len(set(alone)) > 2
