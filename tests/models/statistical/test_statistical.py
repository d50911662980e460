"""Our many-origin forecasts against the libraries' own, and against published figures."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter
from statsforecast import models as peer
from statsforecast.arima import ndiffs
from statsmodels.tsa.exponential_smoothing.ets import ETSModel
from statsmodels.tsa.statespace.sarimax import SARIMAX

from forecastlab.models.base import Task
from forecastlab.models.registry import parse_model
from forecastlab.models.statistical.arima.order_search import Differences, Order, by_pmdarima
from forecastlab.models.statistical.arima.screen import screen
from forecastlab.series import Series
from tests.examples import airline, autoregressive, noise, outcome, results, rmse

AIRLINE_MODEL = "arima:p=0,d=1,q=1,P=0,D=1,Q=1"


def ahead(model, series, horizon, trained=None):
    fitted = parse_model(model).fit(series.head(trained or len(series)), Task(horizon))
    return fitted.forecast(series, np.array([len(series) - 1]), horizon)[0]


@pytest.mark.parametrize(
    ("model", "theirs"),
    [
        ("naive", peer.Naive()),
        ("seasonal_naive", peer.SeasonalNaive(12)),
        ("drift", peer.RandomWalkWithDrift()),
        ("mean", peer.HistoricAverage()),
        ("theta", peer.Theta(12)),
        ("theta:optimised=true", peer.OptimizedTheta(12)),
        ("ces", peer.AutoCES(12)),
    ],
)
def test_forecasts_agree_with_statsforecast(model, theirs):
    series = airline().head(137)
    expected = theirs.forecast(series.values, 30)["mean"]
    np.testing.assert_allclose(ahead(model, series, 30), expected, rtol=2e-3)


@pytest.mark.parametrize(
    ("variant", "theirs"),
    [("classic", peer.CrostonClassic()), ("sba", peer.CrostonSBA()), ("tsb", peer.TSB(0.1, 0.1))],
)
def test_croston_agrees_with_statsforecast(variant, theirs):
    values = np.random.default_rng(0).poisson(0.4, 80).astype(float)
    ours = ahead(f"croston:variant={variant}", Series.of(values), 2)
    np.testing.assert_allclose(ours, theirs.forecast(values, 2)["mean"], rtol=1e-5)


def test_ces_carries_its_states_on_as_statsforecast_does():
    fitted = parse_model("ces").fit(airline(), Task(1)).inner
    whole = fitted._filtered(airline().values)
    fitted.parts = [replace(part, states=part.states[:100]) for part in fitted.parts]
    np.testing.assert_allclose(fitted._filtered(airline().values), whole, rtol=1e-6, atol=1e-6)


@pytest.mark.parametrize("search", ["fast", "exact"])
def test_the_airline_model_on_logs_has_its_known_error(search):
    error = rmse(
        airline(),
        f"{AIRLINE_MODEL},search={search}",
        horizon=20,
        scheme="fixed",
        steps=["log"],
        point="median",
    )
    assert error == pytest.approx(18.0, abs=0.1)


def test_the_airline_model_has_box_and_jenkins_coefficients():
    table = outcome(airline(), AIRLINE_MODEL, "future", steps=["log"]).tables["coefficients"]
    found = dict(zip(table["term"], table["value"], strict=True))
    assert (found["ma1"], found["sma1"]) == pytest.approx((-0.40, -0.56), abs=0.01)


@pytest.mark.parametrize("order", [(0, 1, 0, 1, 0), (2, 0, 1, 0, 1), (1, 1, 0, 0, 1), (0,) * 5])
def test_the_estimates_that_rank_orders_reach_the_exact_likelihood(order):
    changes = Differences(1, 1, 12).apply(np.log(airline().values))
    ours, theirs = (by(changes, Order(*order), 12) for by in (screen, by_pmdarima))
    assert ours.aicc == pytest.approx(theirs.aicc, abs=0.05)


def test_on_a_long_series_they_recover_the_coefficients():
    values = 3 + lfilter([1, 0.4], [1, -0.7], noise(5000))
    found = screen(values, Order(1, 1, 0, 0, 1), 1)
    assert [*found.ar, *found.ma, found.mean / 3] == pytest.approx([0.7, 0.4, 1], abs=0.04)


def differences_taken(values):
    summary = parse_model("arima").fit(Series.of(values), Task(1)).details.summary
    return int(summary.split(",")[1])


def test_a_bend_in_a_trend_is_not_taken_for_a_second_difference():
    bent = np.r_[np.zeros(60), 2 * np.arange(40)] + noise(100)
    assert ndiffs(bent) == 2
    assert differences_taken(bent) == 1


@pytest.mark.parametrize("times", [0, 1, 2])
def test_noise_that_was_added_up_is_differenced_as_often(times):
    values = lfilter([1], np.atleast_1d(np.poly([1] * times)), noise(300, 1))
    assert differences_taken(values) == times


@pytest.mark.parametrize("options", ["", ",P=0,D=0,Q=0", ",search=exact,P=0,Q=0"])
def test_named_orders_take_the_drift_of_a_climbing_series(options):
    series = Series.of(500 + 12 * np.arange(60) + 10 * noise(60, 1), "MS")
    forecast = ahead(f"arima:p=0,d=1,q=1{options}", series, 12)
    np.testing.assert_allclose(forecast, 500 + 12 * np.arange(60, 72), rtol=0.015)


def test_named_orders_take_no_drift_where_there_is_none():
    series = Series.of(500 + noise(200, 1).cumsum() + noise(200, 2))
    assert np.ptp(ahead("arima:p=0,d=1,q=1", series, 12)) < 1e-6


def test_arima_from_a_later_origin_agrees_with_statsmodels():
    logs = airline().with_values(np.log(airline().values))
    theirs = SARIMAX(logs.values[:110], order=(1, 1, 0), seasonal_order=(0, 1, 1, 12)).fit(disp=0)
    ours = ahead("arima:p=1,d=1,q=0,P=0,D=1,Q=1", logs, 15, trained=110)
    np.testing.assert_allclose(ours, theirs.append(logs.values[110:]).forecast(15), atol=2e-3)


@pytest.mark.parametrize(
    ("model", "theirs"),
    [
        (AIRLINE_MODEL, peer.ARIMA((0, 1, 1), 12, (0, 1, 1))),
        ("naive", peer.Naive()),
    ],
)
def test_own_intervals_agree_with_statsforecast(model, theirs):
    rows = outcome(airline(), model, "future", horizon=18, intervals="model").rows("future")
    expected = theirs.forecast(airline().values, 18, level=[80])
    width = expected["hi-80"] - expected["lo-80"]
    np.testing.assert_allclose(rows["hi_80"] - rows["lo_80"], width, rtol=0.05)


@pytest.mark.parametrize(("error", "season"), [("add", "add"), ("mul", "mul")])
def test_damped_ets_and_its_intervals_agree_with_statsmodels_given_the_same_estimates(
    error, season
):
    words = {"add": "additive", "mul": "multiplicative"}
    model = f"ets:trend=damped,error={words[error]},season={words[season]}"
    ours = parse_model(model).fit(airline(), Task(18)).inner
    smoother, start = ours.smoother, ours.smoother.initial
    theirs = ETSModel(
        pd.Series(airline().values), error, "add", True, season, 12, "known",
        initial_level=start[0], initial_trend=start[1], initial_seasonal=start[2:14][::-1],
    ).smooth([smoother.alpha, smoother.beta, smoother.gamma, smoother.phi])  # fmt: skip
    rows = outcome(airline(), model, "future", horizon=18, intervals="model").rows("future")
    np.testing.assert_allclose(rows["forecast"], theirs.forecast(18), rtol=2e-3)
    paths = theirs.simulate(18, "end", repetitions=5000, rng=np.random.default_rng(0))
    width = np.subtract(*np.quantile(paths, [0.9, 0.1], axis=1))
    # statsmodels divides the squared errors by their count, and we by the degrees of freedom.
    freedom = ours.sigma / np.sqrt(theirs.mse)
    assert 1 < freedom < 1.1
    np.testing.assert_allclose(rows["hi_80"] - rows["lo_80"], width * freedom, rtol=0.08)


def test_own_intervals_through_a_difference_grow_like_a_random_walks():
    series = autoregressive(1, 1000)
    white = "arima:p=0,d=0,q=0,constant=false,steps=difference"
    rows = outcome(series, white, "future", horizon=16, intervals="model").rows("future")
    expected = 1.96 * np.diff(series.values).std() * np.sqrt(rows["step"])
    np.testing.assert_allclose(rows["hi_95"] - rows["forecast"], expected, rtol=0.05)


def test_arimax_recovers_the_effects_of_its_drivers():
    price, weather = noise(405, 1), noise(400, 2)
    values = autoregressive(0.7, 400).values + 5 * price[:400] - 2 * np.roll(weather, 1)
    series = Series.of(values, known={"price": price}, drivers={"weather": weather})
    table = outcome(series, "arima", "future", horizon=5).tables["coefficients"].set_index("term")
    assert table.loc[["price", "weather (lag 1)"], "value"].tolist() == pytest.approx(
        [5, -2], abs=0.15
    )


def test_a_forecast_says_when_a_known_driver_has_no_future():
    series = Series.of(noise(50), known={"price": noise(52, 1)})
    failures = results(series, "future", models=["linear", "theta"], horizon=3).failures
    assert failures["model"].tolist() == ["linear"]
    assert "needs price for point 53" in failures["reason"][0]


def test_a_long_season_is_followed_by_fourier_terms():
    values = 5 * np.sin(2 * np.pi * np.arange(1500) / 96) + noise(1500)
    found = outcome(Series.of(values, "15min"), "arima", horizon=48)
    assert "Fourier terms for 96" in found.summary
    assert (found.rows("test").eval("actual - forecast") ** 2).mean() < 1.2


def test_the_order_search_keeps_to_its_budget_and_says_so(monkeypatch):
    clock = iter(range(10**6))
    monkeypatch.setattr("time.process_time", lambda: next(clock))
    found = outcome(airline(), "arima:seconds=2", "future")
    assert "stopped at its budget" in found.notes[0]


def test_a_markov_chain_continues_a_cycle():
    np.testing.assert_allclose(ahead("markov:states=3", Series.of([1, 5, 9] * 20), 4), [1, 5, 9, 1])
