import numpy as np
import pandas as pd
import pytest
from scipy.stats import gaussian_kde
from sklearn.svm import SVR
from statsmodels.tsa.ar_model import AutoReg

from forecastlab.errors import ForecastLabError
from forecastlab.models.base import Task
from forecastlab.models.ensembles import average
from forecastlab.models.inputs.calendar_inputs import calendar_columns
from forecastlab.models.inputs.events import Inputs
from forecastlab.models.learners.windows import choose_centre
from forecastlab.models.registry import parse_model
from forecastlab.public_holidays import HOLIDAY
from forecastlab.series import Series
from tests.examples import airline, autoregressive, noise, outcome, results, rmse


def test_recursive_least_squares_is_an_autoregression():
    series = autoregressive(0.6, 300)
    rows = outcome(series, "linear:lags=1+2+5,penalty=0,centre=none", "future", horizon=8)
    expected = AutoReg(series.values, [1, 2, 5]).fit().forecast(8)
    np.testing.assert_allclose(rows.rows("future")["forecast"], expected, atol=1e-9)


@pytest.mark.parametrize("strategy", ["recursive", "multi_output", "per_step", "dirrec"])
def test_every_strategy_continues_a_pure_wave(strategy):
    wave = np.sin(np.arange(106) * 0.7)
    model = f"linear:lags=4,penalty=0,strategy={strategy}"
    rows = outcome(Series.of(wave[:100]), model, "future", horizon=6).rows("future")
    np.testing.assert_allclose(rows["forecast"], wave[100:], atol=1e-6)


@pytest.mark.parametrize("kernel", ["rbf", "linear", "poly", "sigmoid"])
def test_the_fast_kernel_sum_agrees_with_libsvm(kernel):
    x, y = noise(300).reshape(100, 3), noise(100, 1)
    ours = parse_model(f"svr:kernel={kernel},gamma=0.2")._fitted(x, y, 0)
    theirs = SVR(kernel=kernel, gamma=0.2, degree=2, coef0=float(kernel == "poly")).fit(x, y)
    np.testing.assert_allclose(ours.predict(x), theirs.predict(x), atol=1e-8)


def test_kernel_models_say_when_they_cap_their_rows():
    found = outcome(autoregressive(0.5, 400), "svr:rows=100", horizon=1)
    assert found.notes == ["Trained on the latest 100 examples."]


def test_windows_are_centred_only_where_the_series_leaves_its_level():
    assert choose_centre(autoregressive(-0.5, 1000).values) == "none"
    assert choose_centre(autoregressive(1, 1000).values) == "level"
    assert choose_centre(airline().values) == "ratio"
    # Daily swings can dwarf the growth that takes a series out of its range.
    growing = np.linspace(1, 3, 2400) * (1 + np.sin(np.arange(2400) * np.pi / 12))
    assert choose_centre(growing) == "ratio"


@pytest.mark.slow
@pytest.mark.parametrize("name", ["mlp", "rnn", "lstm", "svr"])
def test_learners_come_near_the_limit_on_a_random_walk_and_on_an_ar1(name):
    walk = autoregressive(1, 3000)
    assert rmse(walk, f"{name}:lags=2", horizon=1) < 1.02 * rmse(walk, "naive", horizon=1)
    assert rmse(autoregressive(-0.5, 3000), f"{name}:lags=2", horizon=1) < 1.1


def test_the_mode_is_the_peak_of_scipys_density():
    members = np.r_[noise(30), 6 + noise(12, 1)]
    grid = np.linspace(-3, 9, 12_001)
    peak = grid[gaussian_kde(members, "silverman")(grid).argmax()]
    assert average(members[:, None], "mode")[0] == pytest.approx(peak, abs=0.01)


def test_a_hybrid_on_naive_adds_up_the_changes_that_it_learnt():
    line = Series.of(np.cumsum(np.tile([1.0, 3.0], 30)))
    rows = outcome(line, "hybrid:base=naive,learner=linear", "future", horizon=4).rows("future")
    np.testing.assert_allclose(rows["forecast"], [121, 124, 125, 128], atol=0.05)


def test_a_combination_is_the_median_of_its_models():
    names = ["naive", "drift", "theta"]
    table = results(
        airline(), "future", models=[*names, "combination:of=naive+drift+theta"]
    ).forecast
    wide = table.pivot(index="time", columns="model", values="forecast")
    np.testing.assert_allclose(wide["combination"], wide[names].median(axis=1))


def test_bias_adjustment_gives_the_lognormal_mean():
    series = Series.of(np.exp(noise(3000)))
    median, mean = (
        outcome(series, f"ses:alpha=0.001,steps=log,adjust_bias={on}", "future", horizon=1)
        .rows("future")["forecast"]
        .item()
        for on in (False, True)
    )
    assert mean / median == pytest.approx(np.exp(0.5), rel=0.12)


def test_a_network_refits_for_the_epochs_that_validation_chose():
    model, series = parse_model("mlp:members=3,epochs=300,patience=5"), airline()
    settled = model.fit(series.head(100), Task(1, validation=series.head(120)))
    final = model.fit(series.head(120), Task(1, earlier=settled))
    chosen, used = (fit.inner.learnt.predictor.best_epochs for fit in (settled, final))
    assert chosen.max() < 300
    np.testing.assert_array_equal(used, chosen)


def test_patience_zero_trains_every_epoch():
    found = outcome(airline(), "mlp:members=2,epochs=37,patience=0")
    assert "kept at epoch 37" in found.summary


def test_heskes_intervals_follow_noise_that_depends_on_an_input():
    busy = (noise(2500, 1) > 0).astype(float)
    series = Series.of(noise(2500) * (1 + 3 * busy), known={"busy": busy})
    model = "mlp:lags=1,members=8,bootstrap=true,epochs=10"
    rows = outcome(series, model, horizon=1, intervals="model").rows("test")
    reach = (rows["hi_95"] - rows["forecast"]).groupby(busy[rows["origin"] + 1]).mean()
    np.testing.assert_allclose(reach, [1.96, 4 * 1.96], rtol=0.2)


def test_holidays_mark_days_and_count_within_months():
    daily = Inputs(holidays="US").add_to(Series.of(noise(10), "D", "2024-06-28"), 0)
    assert np.flatnonzero(daily.known[HOLIDAY]).tolist() == [6]
    working = calendar_columns(daily, 10, ("working day",), "cyclic")["working day"][:, 0]
    assert working.tolist() == [1, 0, 0, 1, 1, 1, 0, 1, 0, 0]
    monthly = Inputs(holidays="DE").add_to(Series.of(noise(2), "MS", "2024-10-01"), 1)
    assert monthly.known[HOLIDAY].tolist() == [1, 0, 2]


@pytest.mark.parametrize("model", ["linear", "arima"])
def test_a_future_event_lifts_the_forecast_as_past_ones_did(model):
    days = pd.date_range("2024-01-01", periods=210)
    sales = [20, 57, 101, 133, 170, 203]
    values = 100 + noise(200) + 30 * np.isin(np.arange(200), sales)
    events = [f"Sale={days[day].date()}" for day in sales]
    rows = outcome(Series.of(values, "D", "2024-01-01"), model, "future", horizon=5, events=events)
    np.testing.assert_allclose(rows.rows("future")["forecast"], [100, 100, 100, 130, 100], atol=3)


@pytest.mark.parametrize(
    ("spec", "words"),
    [
        ("mlpp", "Did you mean 'mlp'"),
        ("mlp:hiden=3", "Did you mean 'hidden'"),
        ("mlp:members=51", "at most 50"),
        ("mlp:lags=1+0", "at least 1"),
        ("mlp:lags=many", "'Lags' of MLP cannot be 'many'"),
        ("mlp:lags", "has no value"),
        ("combination:of=ets+nothing", "no model called 'nothing'"),
    ],
)
def test_a_wrong_setting_is_named(spec, words):
    with pytest.raises(ForecastLabError, match=words):
        parse_model(spec)
