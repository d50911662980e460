"""The calendar regression finds what is there, and nothing that is not."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from dateutil.easter import easter
from scipy.stats import multivariate_normal
from sklearn.linear_model import Ridge
from statsmodels.tsa.arima_process import arma2ma

from forecastlab.models.calendar import ridge
from forecastlab.models.calendar.level import MovingLevel
from forecastlab.public_holidays import easter_sundays
from forecastlab.series import Series
from tests.examples import noise, outcome
from tests.models.shops import holiday, shop, summer


def test_the_posterior_is_ridge_regression_and_its_evidence_a_ratio_of_likelihoods():
    x = noise(160).reshape(40, 4)
    y, variances = x @ [1, 0.5, 0, -0.3] + noise(40, 1), np.full(4, 0.25)
    found = ridge.solve(x.T @ x, x.T @ y, variances)
    np.testing.assert_allclose(found.mean, Ridge(4, fit_intercept=False).fit(x, y).coef_)
    both, first = (
        multivariate_normal(cov=np.eye(40) + 0.25 * part @ part.T).logpdf(y)
        for part in (x, x[:, :2])
    )
    assert found.evidence(np.arange(4) >= 2) == pytest.approx(both - first)


def test_the_level_followed_step_by_step_is_the_arima_process_that_it_was_fitted_as():
    level, errors = MovingLevel(7, 0.2, 0.4, 0.6, 0.1, 0.9), noise(80)
    always = np.ones(80, dtype=bool)
    states = level.follow(errors, always, always, 1.0, 7)
    surprises, impulse = level.whitened(errors), arma2ma(*level._polynomials(), 100)
    np.testing.assert_allclose(errors - states.expected, surprises, atol=1e-9)
    ahead = np.convolve(surprises, impulse)[80:100]
    np.testing.assert_allclose(level.ahead(states, np.array([79]), 20)[0], ahead, atol=1e-9)


@pytest.mark.parametrize(
    ("count", "horizon", "freq", "effect"),
    [(640, 150, "D", summer), (88, 26, "W", summer), (22, 12, "MS", lambda times: 1)],
)
def test_a_year_is_learnt_before_it_has_repeated(count, horizon, freq, effect):
    found = shop(count, horizon, effect, freq)
    assert found.forecast("auto").errors.mean() < 0.07
    assert found.forecast("calendar").errors.mean() < 0.07
    assert "the time of year" in found.told


@pytest.mark.parametrize(
    ("days", "named"),
    [
        (lambda t: t.day == 25, "day 25"),
        (lambda t: t.is_month_end, "the last day"),
        (lambda t: t.isin(pd.date_range(t[0], t[-1], freq="BME")), "the last working day"),
    ],
)
@pytest.mark.parametrize("model", ["auto", "calendar"])
def test_a_day_of_the_month_stands_out(days, named, model):
    found = shop(380, 62, lambda times: np.where(days(times), 2.2, 1)).forecast(model)
    assert found.errors.max() < 0.15
    assert f"above all {named})" in found.told


def test_each_holiday_has_its_own_effect_and_so_have_the_days_around_it():
    def effect(times):
        feast, national = (holiday(times, "TR", name) for name in ("Eid al-Fitr", "Republic Day"))
        eve = np.roll(feast, -1) & ~feast
        return np.select([feast, eve, national], [0.3, 1.9, 1.5], 1)

    found = shop(1130, 365, effect).forecast("calendar", holidays="TR")
    assert found.errors.max() < 0.2
    assert "Eid al-Fitr" in found.told


def test_easter_moves_through_the_weeks():
    def effect(times):
        days = (pd.to_datetime([easter(year) for year in times.year]) - times).days
        return np.where(days == 6, 1.7, 1)

    found = shop(250, 40, effect, "W-MON").forecast(holidays="DE")
    assert found.truth.max() > 500
    assert found.errors.max() < 0.15


def test_easter_follows_the_country_s_church():
    greek, german = (easter_sundays(place, range(2024, 2025)) for place in ("GR", "DE"))
    assert [str(days.view("M8[D]")[0]) for days in (greek, german)] == ["2024-05-05", "2024-03-31"]


def test_a_price_moves_the_forecast_by_its_true_effect():
    price = 10 + np.repeat(noise(45, 2), 7)
    found = shop(301, 14, lambda times: np.exp(-0.1 * (price - 10)))
    found.series = replace(found.series, known={"price": price, "moon": noise(315, 3)})
    assert found.forecast().errors.mean() < 0.025
    assert "no clear effect of moon" in found.told


def test_one_freak_day_is_not_expected_again():
    found = shop(800, 60, slip=(800 - 365 + 20, 4)).forecast("calendar")
    assert found.errors.max() < 0.08


def test_a_year_can_be_forced_on_a_short_history():
    usual, forced = (
        shop(330, 150, summer).forecast(model) for model in ("calendar", "calendar:force=year")
    )
    assert "It takes over 13 months" in usual.told
    assert forced.errors.mean() < 0.06 < 0.15 < usual.errors.mean()


def test_the_user_s_seasons_prevail():
    found = shop(200, 14)
    found.series = replace(found.series, seasons=())
    assert "no clear trend or season" in found.forecast("calendar").told


def test_a_learner_is_given_the_same_effects():
    paid = shop(380, 40, lambda times: np.where(times.day == 9, 2.2, 1))
    assert paid.forecast("linear").errors.max() < 0.35
    assert paid.forecast("linear:calendar_effects=false").errors.max() > 0.7


@pytest.mark.parametrize(("freq", "count"), [("D", 500), ("W", 150), ("MS", 72), ("h", 500)])
def test_nothing_is_found_in_a_random_walk_or_in_noise(freq, count):
    for seed in range(1, 5):
        walk, level = 100 + np.cumsum(noise(count, seed)), 100 + noise(count, seed)
        for values, right in ((walk, walk[-1]), (level, level.mean())):
            found = outcome(Series.of(values, freq), "calendar", "future", horizon=9, holidays="US")
            assert "the " not in found.notes[0], "no part of the calendar"
            np.testing.assert_allclose(found.rows("future")["forecast"], right, atol=1.5)


def test_a_new_level_is_the_mean_of_the_values_since_the_jump():
    errors = np.r_[np.zeros(20), 30, 30, 31, 30 + 0.5 * noise(40)]
    seen = np.ones(len(errors), dtype=bool)
    states = MovingLevel(level=0.0).follow(errors, seen, ~seen, 1.0, 3)
    assert states.level[-1] == pytest.approx(errors[22:].mean(), abs=0.01)
