"""Totals, chances and stock, against the true futures of made-up processes."""

import numpy as np
import pytest
from scipy import stats
from scipy.signal import lfilter

from benchmarks.paths import LENGTHS, MODELS, PROCESSES, over_seeds
from forecastlab.evaluation.intervals.dependence import joint_ranks
from forecastlab.evaluation.planning import paths
from forecastlab.evaluation.planning.stock import stock_of
from forecastlab.series import Series
from tests.examples import airline, explained, noise, results


def sales(process, count, seed=0):
    return Series.of(PROCESSES[process](np.random.default_rng(seed), count), "D", quantity="amount")


def ahead(series, model, horizon, **options):
    return results(series, "future", models=[model], horizon=horizon, **options)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("length", LENGTHS)
@pytest.mark.parametrize("process", PROCESSES)
def test_a_total_its_range_a_chance_and_a_stock_are_near_the_truth(process, length, model):
    seeds, sales_a_day = 8, {"rare": 0.05, "lumps": 0.1, "rare lumps": 0.01}.get(process, 1)
    measured = over_seeds(process, length, model, range(seeds))
    # No method knows a rate better than the number of sales that it has seen allows.
    luck = 100 / np.sqrt(seeds * length * sales_a_day)
    # The mean is the wrong model for a walk, and must only be honest about that.
    slack = luck + 22 * ((process, model) == ("walk", "mean")) + 5 * (length < 500)
    assert abs(measured["bias"]) < 5 + 3 * luck
    assert abs(measured["chance gap"]) < 12 + slack
    assert 70 - slack < measured["range held"] < (90 if sales_a_day == 1 else 97) + slack
    assert 90 - slack < measured["stock sufficed"] < 99 + slack


@pytest.mark.parametrize("model", ["auto", "pfn", "theta:steps=log", "calendar", "svr"])
def test_an_amounts_forecast_is_the_mean_and_the_median_is_on_offer(model):
    series = sales("lognormal", 728)
    total = ahead(series, model, 28).totals().iloc[0]
    assert total["total"] == pytest.approx(28 * 1000 * np.exp(0.8**2 / 2), rel=0.12)
    assert total["lo_80"] < total["total"] < total["hi_80"]
    median = ahead(series, model, 28, point="median").forecast["forecast"]
    assert median.mean() == pytest.approx(1000, rel=0.12)


def test_a_level_keeps_its_models_own_figure_unless_the_mean_is_asked_for():
    level = Series.of(sales("lognormal", 728).raw, "D", quantity="level")
    assert ahead(level, "auto", 28).forecast["forecast"].mean() == pytest.approx(1000, rel=0.1)
    mean = ahead(level, "auto", 28, point="mean").forecast["forecast"].mean()
    assert mean == pytest.approx(1377, rel=0.1)


def test_the_forecast_does_not_depend_on_the_bands_that_are_asked_for():
    usual, other = (ahead(airline(), "auto", 12, levels=each) for each in ([80], [33, 85]))
    np.testing.assert_allclose(usual.forecast["forecast"], other.forecast["forecast"])


def test_a_backtest_is_scored_with_one_edge_of_a_band():
    scores = results(airline(), models=["theta"], horizon=2, quantiles=[0.05]).metrics
    assert scores["mae_of_median"].to_numpy() == pytest.approx(scores["mae"], rel=0.2)


def test_the_mean_wins_on_squared_errors_and_the_median_on_absolute_ones():
    series = sales("lognormal", 1500)
    mean, median = (
        results(series, models=["pfn"], horizon=2, point=point).metrics.iloc[0]
        for point in ("mean", "median")
    )
    assert mean["rmse"] < median["rmse"] and median["mae"] < mean["mae"]
    assert mean["mae_of_median"] == pytest.approx(median["mae"], rel=0.01)


@pytest.mark.parametrize("model", ["auto", "mean"])
def test_rare_sales_have_poissons_chance_and_stock(model):
    made, truth = [ahead(sales("rare", 1000, s), model, 30) for s in range(5)], stats.poisson(1.5)
    chances = [each.chance(above=0)["chance"][0] for each in made]
    assert np.mean(chances) == pytest.approx(truth.sf(0), abs=0.06)
    stocks = [stock_of(each.made[0], 30, 95, 0).stock for each in made]
    assert np.median(stocks) == truth.ppf(0.95)


@pytest.mark.parametrize("model", ["auto", "mean"])
def test_a_rare_orders_range_holds_its_forecast_and_leaves_the_paths_alone(model):
    made = ahead(sales("rare lumps", 1000), model, 30, quantiles=[0.9])
    rows, drawn = made.forecast, made.paths(4000)["value"]
    assert (rows["q_0.9"] == 0).all() and (rows["hi_80"] >= rows["forecast"]).all()
    assert drawn.mean() == pytest.approx(rows["forecast"].mean(), rel=0.05)
    assert drawn[drawn > 0].quantile(0.1) > 60
    weeks = made.totals("week")
    assert weeks["total"].between(weeks["lo_80"], weeks["hi_80"]).all()


@pytest.mark.parametrize("model", MODELS)
def test_falls_do_not_make_a_rise_likely(model):
    chances = [ahead(sales("falls", 730, seed), model, 14).chance(above=6000) for seed in range(3)]
    assert np.mean([each["chance"][0] for each in chances]) < 0.06


@pytest.mark.parametrize(
    "impulse",
    [np.eye(16)[0], np.r_[1, np.full(15, 0.2)], np.ones(16), 0.7 ** np.arange(16)],
    ids=["noise", "local level", "walk", "AR(1)"],
)
def test_a_total_spreads_as_the_closed_form_of_its_process_says(impulse):
    weights = lfilter(impulse, [1], np.eye(16))
    exact = np.linalg.norm((weights / np.linalg.norm(weights, axis=0)).sum(axis=1))
    errors = noise(50 * 16).reshape(50, 16) @ weights
    errors[-1, 5:] = 0
    ranks = joint_ranks(errors / errors.std(), 4000, np.random.default_rng(0))
    assert stats.norm.ppf((ranks + 0.5) / 4000).sum(axis=1).std() == pytest.approx(exact, rel=0.15)


def test_chances_peaks_and_sums_share_one_draw(monkeypatch):
    made, draws = ahead(airline(), "naive", 12), []
    monkeypatch.setattr(paths, "joint_ranks", lambda *a: draws.append(a) or joint_ranks(*a))
    made.chance(above=500), made.chance(below=5000, of="total"), made.peak(), made.totals()
    assert len(draws) == 1


def test_two_rare_orders_on_one_date_are_no_season():
    values = np.zeros(1000)
    values[[30, 100, 222, 395, 480, 610, 705, 800, 870, 950]] = 100
    assert ahead(Series.of(values, "D"), "auto", 30).forecast["forecast"].mean() == pytest.approx(
        1, rel=0.2
    )


def test_the_level_runs_on_from_the_past_into_a_forecast_of_the_mean():
    level = explained(sales("lognormal", 728), "auto", horizon=14).parts["level and trend"]
    assert level.loc[727] == pytest.approx(level.loc[728], rel=0.08)
    assert level.loc[727] == pytest.approx(1377, rel=0.15)


def test_rare_orders_after_a_long_wait_keep_their_rate():
    values = np.zeros(1000)
    values[[362, 370, 388, 547, 550, 586, 607, 754, 832]] = 100
    assert 0.5 < ahead(Series.of(values, "D"), "auto", 14).forecast["forecast"].mean() < 1.5
