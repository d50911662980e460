"""Stacked networks against stock Keras layers that are given the same weights."""

import numpy as np
import pytest

from forecastlab.models.neural.backend import Graph, keras, tf
from forecastlab.models.neural.layers import StackedDense
from forecastlab.models.neural.network import Family, Layout, Pass
from forecastlab.models.neural.spec import Architecture
from forecastlab.models.neural.weights import dimensions, initial_weights, matrices

NETWORKS, ROWS = 2, 5
STOCK = {
    "rnn": keras.layers.SimpleRNN,
    "gru": keras.layers.GRU,
    "lstm": keras.layers.LSTM,
    "seq2seq": keras.layers.LSTM,
}


def stock_dense(pieces, values, activation):
    matrix = pieces.pop(0)
    layer = keras.layers.Dense(len(matrix), activation)
    layer.build(values.shape)
    return layer.stateless_call([tf.transpose(matrix[:, :-1]), matrix[:, -1]], [], values)[0]


def stock_recurrent(architecture, pieces, sequence, static, mask):
    """Stock layers, the first of which is fed the static features again at every step."""
    repeated = keras.layers.RepeatVector(sequence.shape[1])(static)
    values = tf.concat([sequence, repeated], -1)
    for units in architecture.hidden:
        drive, cell = tf.transpose(pieces.pop(0)), tf.transpose(pieces.pop(0))
        if architecture.kind == "gru":
            kernel, bias = tf.transpose(pieces.pop(0)), tf.stack([drive[-1], cell[-1]])
        else:
            kernel, bias = cell[units:], drive[-1]
        layer = STOCK[architecture.kind](units, architecture.activation, return_sequences=True)
        layer.build(values.shape)
        weights = [tf.concat([kernel, drive[:-1]], 0), cell[:units], bias]
        values = layer.stateless_call(weights, layer.non_trainable_variables, values)[0]
        values *= tf.transpose(mask(units, ROWS))[:, None]
    return values


def stock_network(architecture, flat, x, mask):
    head = architecture.head
    shapes = [matrix.shape for matrix in matrices(architecture)]
    pieces = list(map(tf.reshape, tf.split(flat, [a * b for a, b in shapes]), shapes))
    if architecture.kind == "mlp":
        for units in architecture.hidden:
            x = stock_dense(pieces, x, architecture.activation) * tf.transpose(mask(units, ROWS))
        return stock_dense(pieces, x, head)
    sequence, static = np.split(x, [architecture.steps * architecture.channels], axis=1)
    sequence = sequence.reshape(ROWS, architecture.steps, architecture.channels)
    summary = stock_recurrent(architecture, pieces, sequence, static, mask)[:, -1]
    if architecture.kind != "seq2seq":
        return stock_dense(pieces, summary, head)
    nothing = tf.zeros((ROWS, architecture.outputs, 0))
    decoded = stock_recurrent(architecture, pieces, nothing, tf.concat([summary, static], 1), mask)
    return stock_dense(pieces, decoded, head)[..., 0]


def every_third_dropped(units, rows):
    return tf.reshape(tf.cast(tf.range(units * rows) % 3 > 0, tf.float32), [units, rows]) * 1.5


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["mlp", *STOCK])
@pytest.mark.parametrize(
    ("hidden", "activation", "channels", "static", "outputs", "dropout", "head"),
    [
        ((4,), "tanh", 1, 0, 1, False, "linear"),
        ((6, 4), "relu", 2, 3, 3, True, "linear"),
        ((3, 4, 2), "sigmoid", 2, 1, 2, False, "sigmoid"),
    ],
)
def test_output_and_gradient_match_keras(
    kind, hidden, activation, channels, static, outputs, dropout, head
):
    architecture = Architecture(kind, hidden, activation, 3, channels, static, outputs, head=head)
    random = np.random.default_rng(0)
    size = len(initial_weights(architecture, random))
    weights = random.normal(0.1, 0.5, (NETWORKS, size)).astype(np.float32)
    x = random.normal(size=(NETWORKS, ROWS, architecture.features)).astype(np.float32)
    pull = random.normal(size=(NETWORKS, outputs, ROWS)).astype(np.float32)
    family, masks = Family.of(architecture), every_third_dropped if dropout else None

    def both_ways(sizes, weights, x, pull):
        layout = Layout(family, sizes, NETWORKS)
        trip = Pass(family, layout, weights, learning=True, masks=masks)
        predicted = Pass(family, layout, weights, masks=masks).forward(x)
        return predicted, trip.forward(x), trip.backward(pull)

    graph = Graph(both_ways, tf.int32, tf.float32, tf.float32, tf.float32)
    predicted, found, gradients = graph(dimensions(architecture), weights, x, pull)
    np.testing.assert_allclose(predicted, found, rtol=1e-4, atol=1e-5)

    for k in range(NETWORKS):
        flat = tf.constant(weights[k])
        with tf.GradientTape() as tape:
            tape.watch(flat)
            expected = stock_network(architecture, flat, x[k], masks or (lambda *s: tf.ones(s)))
        gradient = tape.gradient(expected, flat, tf.constant(pull[k].T))
        assert np.count_nonzero(gradient) > size / 5
        np.testing.assert_allclose(tf.transpose(found[k]), expected, rtol=1e-4, atol=1e-5)
        np.testing.assert_allclose(gradients[k], gradient, rtol=1e-3, atol=1e-5)


def test_a_stacked_layer_can_be_called_like_any_keras_layer():
    matrices = tf.constant([[[2.0, 1.0]], [[-1.0, 0.5]]])
    outputs = StackedDense("relu")(matrices, tf.constant([[[3.0]], [[3.0]]]))
    assert outputs.numpy().ravel().tolist() == [7, 0]


def test_first_weights_follow_keras_defaults():
    architecture = Architecture("lstm", (30,), "tanh", 4, 2, 5, 1)
    flat = initial_weights(architecture, np.random.default_rng(0))
    drive, cell = flat[:720].reshape(120, 6), flat[720 : 720 + 120 * 32].reshape(120, 32)
    np.testing.assert_allclose(cell[:, :30].T @ cell[:, :30], np.eye(30), atol=1e-5)
    assert drive[:, -1].tolist() == [0] * 30 + [1] * 30 + [0] * 60
    largest = np.abs(np.hstack([drive[:, :-1], cell[:, 30:]])).max()
    assert largest == pytest.approx(np.sqrt(6 / (7 + 120)), rel=0.01)
