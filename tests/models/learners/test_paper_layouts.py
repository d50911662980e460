"""Unrolled sequences, the sigmoid output, and what bagging gains."""

from dataclasses import replace

import numpy as np
import pytest

from forecastlab.models.base import Task
from forecastlab.models.inputs.calendar_inputs import calendar_columns, calendar_inputs
from forecastlab.models.registry import parse_model
from forecastlab.series import Series
from tests.examples import airline, autoregressive, noise, outcome


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["lstm", "gru"])
def test_an_unrolled_network_is_the_stock_layer_over_a_vector_for_each_step(kind):
    from forecastlab.models.neural.backend import Graph, tf
    from forecastlab.models.neural.network import Family, Layout, Pass
    from forecastlab.models.neural.weights import dimensions
    from tests.models.neural.test_layers import ROWS, stock_network

    price = noise(90, 1)
    series = Series.of(noise(80), known={"price": price}, seasons=())
    spec = f"{kind}:lags=1+2+7,unroll=5,hidden=4,members=1,epochs=2,centre=range,trend=true"
    fitted = parse_model(spec).fit(series, Task(2))
    ensemble, origins = fitted.inner.learnt.predictor, np.arange(70, 70 + ROWS)
    low, size = series.raw.min(), np.ptp(series.raw)

    def sequence(values, target):
        """Built by hand: for each of five steps, its lags, its trend and its price."""
        scaled, dear = (values - low) / size, (price - price[:80].mean()) / price[:80].std()
        steps = range(target - 4, target + 1)
        return [[*scaled[[t - 7, t - 2, t - 1]], 2 * t / 80 - 1, dear[t]] for t in steps]

    def stock(x, flat):
        return stock_network(ensemble.architecture, flat, x, lambda *shape: tf.ones(shape))

    x = np.array([sequence(series.raw, o + 1) for o in origins], np.float32).reshape(ROWS, -1)
    flat = tf.constant(ensemble.weights[0, 0])
    with tf.GradientTape() as tape:
        tape.watch(flat)
        output = stock(x, flat)
    first = low + size * output.numpy()[:, 0]
    fed = [
        sequence(np.r_[series.raw[: o + 1], f], o + 2) for o, f in zip(origins, first, strict=True)
    ]
    second = low + size * stock(np.array(fed, np.float32).reshape(ROWS, -1), flat).numpy()[:, 0]
    np.testing.assert_allclose(fitted.forecast(series, origins, 2), np.c_[first, second], atol=1e-4)

    def gradient(sizes, weights, rows):
        family = Family.of(ensemble.architecture)
        trip = Pass(family, Layout(family, sizes, 1), weights, learning=True)
        return trip.backward(tf.ones_like(trip.forward(rows)))

    rows = fitted.inner.windows.rows(fitted.inner.view(series, origins, 1).raw(origins)).x
    graph = Graph(gradient, tf.int32, tf.float32, tf.float32)
    found = graph(dimensions(ensemble.architecture), ensemble.weights[0], rows[None].astype("f4"))
    np.testing.assert_allclose(found[0], tape.gradient(output, flat), rtol=1e-3, atol=1e-5)


def test_a_sigmoid_output_learns_and_never_leaves_the_training_range():
    found = outcome(airline(), "mlp:output=sigmoid,members=1", "future", horizon=36)
    forecast = found.rows("future")["forecast"]
    assert "scaled to 0 to 1" in found.summary
    assert forecast.between(300, airline().raw.max()).all()


def test_the_full_calendar_has_the_afternoon_and_the_year_however_short_the_history():
    series = Series.of(noise(48), "h")
    assert calendar_inputs(series) == ("time of day",)
    parts = calendar_inputs(series, full=True)
    assert {"afternoon", "time of year", "start of quarter"} < set(parts)
    afternoon = calendar_columns(series, 24, parts, "cyclic")["afternoon"]
    assert afternoon.ravel().tolist() == [0] * 12 + [1] * 12


def test_importance_tells_recent_lags_from_distant_ones():
    values = noise(900)
    for step in range(24, 900):
        values[step] += 0.9 * values[step - 24]
    table = outcome(Series.of(values), "linear:lags=1+2+3+24+48", "importance").tables["importance"]
    found = table.query("grouped and split == 'test'").set_index("input")["r2"]
    assert found["distant lags"] > 0.5 > 0.05 > found["recent lags"]


@pytest.mark.slow
def test_out_of_bag_errors_are_those_of_new_data_and_bagging_beats_single_networks():
    walk = autoregressive(0.5, 1200)
    series = replace(walk, raw=np.cumsum(walk.raw))
    overfitted = "mlp:lags=30,hidden=64,members=12,epochs=40,patience=0,bootstrap=true,average=mean"
    found = outcome(series, overfitted, horizon=1, steps=["difference"])
    errors = found.tables["bagging"].set_index(["span", "forecast"])["rmse"].unstack()
    (out_of_bag, test), training = errors.itertuples(), found.rows("training")
    assert np.std(training["actual"] - training["forecast"]) < 0.8 < 1 < out_of_bag.bagged
    assert out_of_bag.single == pytest.approx(test.single, rel=0.15)
    assert (errors["bagged"] < errors["single"]).all()
    assert test.bagged == pytest.approx(
        np.sqrt(np.mean(found.rows("test").eval("(actual - forecast) ** 2")))
    )


@pytest.mark.parametrize(
    "model", ["arima:p=40,d=0,q=0", "arima:p=0,q=0,P=4,D=0,Q=0", "svr:C=1024,lags=2"]
)
def test_the_papers_largest_settings_work(model):
    series = replace(autoregressive(0.7, 400), seasons=(4,))
    rows = outcome(series, model, "validation", horizon=1).rows("validation")
    assert np.std(rows["actual"] - rows["forecast"]) < 1.6
