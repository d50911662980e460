"""Losses, optimisers and penalties against Keras and closed forms."""

from dataclasses import replace

import numpy as np
import pytest

from forecastlab.models.neural.backend import keras, tf
from forecastlab.models.neural.losses import LOSSES, prepare_targets
from forecastlab.models.neural.spec import Architecture, Examples, Schedule
from forecastlab.models.neural.trainer import train

NETWORK = Architecture("mlp", (4,), "tanh", 3, 1, 0, 2)
RANDOM = np.random.default_rng(0)
X = RANDOM.normal(size=(1, 300, 3)).astype(np.float32)
EXAMPLES = Examples(X, X[..., :2] * X[..., 1:])


def loss_and_slope(name, outputs, examples):
    targets = prepare_targets(name, examples).transpose(0, 2, 1)
    return LOSSES[name](tf.transpose(outputs, [0, 2, 1]), tf.constant(targets))


@pytest.mark.parametrize(
    ("name", "stock"),
    [
        ("mse", keras.losses.mean_squared_error),
        ("mae", keras.losses.mean_absolute_error),
        ("huber", keras.losses.huber),
        (
            "mape",
            lambda y, f: keras.losses.mean_absolute_percentage_error(50 + 3 * y, 50 + 3 * f) / 100,
        ),
        ("msle", lambda y, f: keras.losses.mean_squared_logarithmic_error(50 + 3 * y, 50 + 3 * f)),
        ("variance", lambda y, f: 0.5 * (y * tf.exp(-f) + f)),
    ],
)
def test_losses_and_slopes(name, stock):
    y, outputs = np.abs(X[..., :1]), tf.constant(X[..., 1:2])
    examples = Examples(X, y, np.full_like(y, 50), np.full_like(y, 3))
    with tf.GradientTape() as tape:
        tape.watch(outputs)
        expected = stock(y, outputs)
    value, slope = map(np.ravel, loss_and_slope(name, outputs, examples))
    typical = {"mape": np.mean(3 / (50 + 3 * y)), "msle": np.mean(3 / (51 + 3 * y)) ** 2}
    gradient = np.ravel(tape.gradient(expected, outputs))
    np.testing.assert_allclose(value, np.ravel(expected), rtol=1e-3, atol=1e-6)
    np.testing.assert_allclose(slope * typical.get(name, 1), gradient, rtol=1e-3, atol=1e-6)


@pytest.mark.parametrize("name", ["mape", "msle"])
@pytest.mark.parametrize(("offset", "scale"), [(1e-8, 1e-9), (1e12, 1e5), (-50.0, 3.0)])
def test_relative_losses_learn_whatever_the_units(name, offset, scale):
    y = X[..., :2] / 2
    examples = Examples(X, y, np.full_like(y, offset), np.full_like(y, scale))
    ensemble = train(NETWORK, Schedule(rate=0.02, loss=name, epochs=20, members=2), examples)
    assert np.mean((ensemble.predict(X[0]) - y) ** 2) < 0.05 * y.var()


@pytest.mark.parametrize("name", ["mape", "msle"])
def test_relative_losses_point_the_right_way_at_zeros_and_negatives(name):
    y = np.array([0.0, -5, 2, 0]).reshape(1, 4, 1)
    outputs = np.float32([1, -9, -3, -2]).reshape(1, 4, 1)
    value, slope = loss_and_slope(name, outputs, Examples(y, y))
    assert np.isfinite(value).all()
    assert np.sign(slope).ravel().tolist() == [1, -1, -1, -1]


def first_weights():
    still = Schedule("sgd", rate=0, epochs=1, members=1)
    flat = train(NETWORK, still, EXAMPLES).weights[0, 0]
    return as_keras(flat)


def as_keras(flat):
    hidden, head = flat[:16].reshape(4, 4), flat[16:].reshape(2, 5)
    return [hidden[:, :-1].T, hidden[:, -1], head[:, :-1].T, head[:, -1]]


def stock_model(l1=0.0, l2=0.0):
    penalty = keras.regularizers.L1L2(l1, l2)
    layers = [
        keras.layers.Dense(units, activation, kernel_regularizer=penalty)
        for units, activation in ((4, "tanh"), (2, None))
    ]
    model = keras.Sequential([keras.Input((3,)), *layers])
    model.set_weights(first_weights())
    return model


def stock_gradients(model):
    with tf.GradientTape() as tape:
        error = tf.reduce_mean((model(X[0]) - EXAMPLES.y[0]) ** 2)
        total = error + sum(model.losses)
    return float(error), tape.gradient(total, model.trainable_variables)


def assert_same_weights(ensemble, model):
    for ours, theirs in zip(as_keras(ensemble.weights[0, 0]), model.get_weights(), strict=True):
        np.testing.assert_allclose(ours, theirs, atol=2e-5)


@pytest.mark.parametrize(
    ("settings", "optimizer"),
    [
        ({"optimizer": "adam"}, lambda: keras.optimizers.Adam(0.05)),
        ({"optimizer": "sgd", "momentum": 0.7}, lambda: keras.optimizers.SGD(0.05, 0.7)),
        ({"l1": 0.01, "l2": 0.03}, lambda: keras.optimizers.Adam(0.05)),
        (
            {"decay": True},
            lambda: keras.optimizers.Adam(keras.optimizers.schedules.CosineDecay(0.05, 8)),
        ),
    ],
)
def test_training_follows_keras_step_for_step(settings, optimizer):
    schedule = Schedule(rate=0.05, epochs=8, batch=300, members=1, **settings)
    model, stock, errors = stock_model(schedule.l1, schedule.l2), optimizer(), []
    for _ in range(8):
        error, gradients = stock_gradients(model)
        stock.apply(gradients, model.trainable_variables)
        errors.append(error)
    ensemble = train(NETWORK, schedule, EXAMPLES)
    assert_same_weights(ensemble, model)
    np.testing.assert_allclose(ensemble.training_loss.ravel(), errors, rtol=1e-4)


def test_adam_counts_batches_and_averages_a_short_last_one():
    """With identical rows, every batch has the gradient of the whole set."""
    same = Examples(X[:, :1].repeat(10, 1), EXAMPLES.y[:, :1].repeat(10, 1))
    in_batches = train(NETWORK, Schedule(rate=0.02, epochs=2, batch=4, members=1), same)
    whole = train(NETWORK, Schedule(rate=0.02, epochs=6, batch=10, members=1), same)
    np.testing.assert_allclose(in_batches.weights, whole.weights, atol=1e-5)


def test_rprop_follows_its_definition_on_the_full_batch():
    model = stock_model()
    steps = [np.full(w.shape, 0.05) for w in model.weights]
    previous = [np.zeros(w.shape) for w in model.weights]
    for _ in range(10):
        for weight, step, last, gradient in zip(
            model.weights, steps, previous, stock_gradients(model)[1], strict=True
        ):
            turn = last * gradient.numpy()
            step[turn > 0] *= 1.2
            step[turn < 0] *= 0.5
            last[:] = np.where(turn < 0, 0, gradient)
            weight.assign_sub(np.sign(last) * step)
    schedule = Schedule("rprop", 0.05, epochs=10, batch=7, members=1)
    assert_same_weights(train(NETWORK, schedule, EXAMPLES), model)


def test_the_variance_loss_finds_the_noise_of_each_region():
    x = np.resize([-1.0, 1.0], (1, 4000, 1))
    squared = np.random.default_rng(1).normal(0, np.where(x > 0, 2.0, 0.5)) ** 2
    schedule = Schedule("rprop", 0.05, loss="variance", epochs=60, members=2)
    ensemble = train(replace(NETWORK, steps=1, outputs=1), schedule, Examples(x, squared))
    variances = np.exp(ensemble.predict(x[0, :2])).reshape(2, 2)
    np.testing.assert_allclose(variances, [squared.reshape(-1, 2).mean(0)] * 2, rtol=0.01)
