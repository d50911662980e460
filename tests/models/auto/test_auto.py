"""What the automatic model chooses, and what it says about it."""

import numpy as np
import pytest

from forecastlab.analysis.overview import findings
from forecastlab.evaluation.backtest.global_training import train_globally
from forecastlab.keywords import experiment_from
from forecastlab.models.auto.model import Auto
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


def test_a_short_series_gets_a_combination_and_an_explanation():
    text = told(airline())
    assert all(words in text for words in ("ETS", "ARIMA", "the time of year", "erred less than"))


def test_a_very_short_series_falls_back_and_says_so():
    found = outcome(Series.of([3, 9, 4, 6]), "auto", "future", horizon=2)
    assert found.rows("future")["forecast"].tolist() == [6, 6]
    assert "only 4 points" in found.notes[0]


def test_intermittent_demand_is_forecast_as_a_rate():
    demand = Series.of(np.random.default_rng(0).poisson(0.3, 200), "D")
    found = outcome(demand, "auto", "future")
    assert "intermittent" in " ".join(found.notes)
    assert found.rows("future")["forecast"].between(0.1, 0.6).all()


def test_zeros_that_follow_a_season_are_not_intermittent():
    sun = np.maximum(np.sin(2 * np.pi * np.arange(400) / 24), 0) * (10 + noise(400))
    assert rmse(Series.of(sun, "h"), "auto", horizon=24) < 0.7


def test_two_seasons_are_followed_almost_down_to_the_noise():
    assert "the time of day and the day of the week" in told(hourly())
    assert rmse(hourly(), "auto", horizon=24) < 1.2


def test_a_driver_that_matters_is_not_outvoted():
    assert rmse(promoted(), "auto", horizon=4) < 1.4
    assert rmse(promoted(), "auto:drivers=false", horizon=4) > 5


def test_a_random_walk_is_not_flattered():
    walk = autoregressive(1, 700)
    assert "did not clearly beat" in told(walk, horizon=3)
    assert rmse(walk, "auto", horizon=1) < 1.03 * rmse(walk, "naive", horizon=1)


@pytest.mark.slow
def test_its_weights_do_not_see_the_future():
    assert_no_leak(Series.of(hourly(700).raw), "auto", 650, horizon=6, test=100, refit=60)


@pytest.mark.parametrize(
    "series",
    [airline(), promoted(), hourly(200), Series.of(9 + noise(600))],
    ids=["months", "drivers", "hours", "noise"],
)
def test_its_choices_opened_give_the_same_forecast(series):
    automatic = outcome(series, "auto", "future", horizon=6, steps=["log"])
    experiment = experiment_from({"horizon": 6, "steps": ["log"]}).with_recipe(automatic.recipe)
    spelt_out = experiment.trials([series], "future")[-1].run()
    assert not isinstance(experiment.models[-1], Auto)
    np.testing.assert_allclose(*(o.rows("future")["forecast"] for o in (automatic, spelt_out)))


def test_the_data_and_the_forecast_agree_on_a_season_that_is_only_assumed():
    series = Series.of(100 + autoregressive(0.6, 60).values, "MS")
    assert "still try a trend and a 12-month season" in told(series)
    assert "models allow for a 12-month one" in findings(series)[0]


def test_many_series_teach_what_one_is_too_short_to_show():
    """Each series follows the same non-linear rule."""
    values = np.empty((40, 110))
    values[:, 0] = np.linspace(0.1, 0.9, 40)
    for step in range(1, 110):
        values[:, step] = 3.8 * values[:, step - 1] * (1 - values[:, step - 1])
    series = [Series.of(row - 0.5, name=str(i), seasons=()) for i, row in enumerate(values)]
    trials = experiment_from({"horizon": 1, "test": 10}).trials(series, "backtest", ["auto"])
    pools, served = train_globally(trials)
    assert len(served) == 40
    together, alone = (
        np.mean([t.run(p).rows("test").eval("abs(actual - forecast)").mean() for t in trials[:2]])
        for p in (pools, None)
    )
    assert together < 0.9 * alone


def test_its_shared_networks_opened_as_a_combination_give_the_same_forecast():
    series = [Series.of(30 + i + noise(110, i), name=str(i), seasons=()) for i in range(30)]

    def first_outcome(experiment, label):
        trials = experiment.trials(series, "future", [label])
        return trials[0].run(train_globally(trials)[0])

    experiment = experiment_from({"horizon": 3})
    automatic = first_outcome(experiment, "auto")
    assert "of the weight goes to" in " ".join(automatic.notes)
    opened = experiment.with_recipe(automatic.recipe)
    networks = opened.models[-1].of[-1]
    assert networks.average == "median", "a recursive network that runs away must be outvoted"
    assert [(n.centre, n.strategy) for n in networks.of] == [
        ("ratio", "auto"),
        ("level", "auto"),
        ("ratio", "recursive"),
    ]
    spelt_out = first_outcome(opened.replace(models=opened.models[-1:]), "combination")
    np.testing.assert_allclose(*(o.rows("future")["forecast"] for o in (automatic, spelt_out)))


def test_series_too_short_to_teach_a_network_are_forecast_alone():
    series = [Series.of(noise(20, i), name=str(i)) for i in range(30)]
    assert "too short" in train_globally(experiment_from({}).trials(series, "future"))


def test_the_thorough_setting_tries_a_network_on_a_long_series():
    found = outcome(hourly(600), "auto:effort=thorough", "future", horizon=6)
    assert "MLP" in found.summary
    assert "left out" not in " ".join(found.notes)


def test_a_shared_network_loses_its_weight_where_it_does_worse_than_the_others():
    """Seasons without noise, which the others repeat more exactly than a network can."""
    waves = [(i + 1) * np.sin(np.arange(110) * np.pi / 6 + i) for i in range(30)]
    series = [Series.of(w + noise(110, i) / 1000, "MS", name=str(i)) for i, w in enumerate(waves)]
    trials = experiment_from({"horizon": 3}).trials(series, "future")
    global_fits, _ = train_globally(trials)
    assert global_fits.validation.network
    blend = trials[0].run(global_fits).tables["blend"]
    assert blend.loc[blend["model"].str.startswith("Networks"), "weight"].sum() < 0.05


def test_slow_sellers_are_spared_the_regression_and_the_network(monkeypatch):
    monkeypatch.setattr(CalendarModel, "fit_alone", None)
    sold = np.random.default_rng(0).poisson(0.8, (30, 120))[:, :48]
    series = [Series.of(np.r_[1, row], "MS", name=str(i)) for i, row in enumerate(sold)]
    trials = experiment_from({"horizon": 6}).trials(series, "future")
    global_fits, _ = train_globally(trials)
    assert global_fits.validation.network is None
    assert trials[0].run(global_fits).rows("future")["forecast"].between(0.4, 1.4).all()


def test_a_slow_seller_that_sells_only_in_summer_keeps_its_calendar():
    months = np.arange(60) % 12
    series = Series.of(np.isin(months, (5, 6, 7)) * (1 + months % 2), "MS")
    ahead = outcome(series, "auto", "future", horizon=12).rows("future")["forecast"]
    assert (ahead > 0.9).tolist() == np.isin(np.arange(12), (5, 6, 7)).tolist()
