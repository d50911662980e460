"""The matrices of one network: their sizes, first values, and places in a flat vector.

A matrix is `[outputs, inputs]`, and a bias is the last column of the matrix that it belongs to.
"""

from dataclasses import dataclass

import numpy as np

from forecastlab.models.neural.spec import Architecture

_GATES = {"rnn": 1, "gru": 3, "lstm": 4, "seq2seq": 4}


@dataclass(frozen=True)
class Matrix:
    """Columns in order: `recurrent`, then `inputs`, then one for the bias if it has one."""

    rows: int
    recurrent: int = 0
    inputs: int = 0
    bias: bool = False
    # Every input of the layer, which may be spread over two matrices.
    fan_in: int = 0
    forget_gate: bool = False

    @property
    def shape(self) -> tuple[int, int]:
        return self.rows, self.recurrent + self.inputs + self.bias

    def initial(self, random: np.random.Generator) -> np.ndarray:
        """Keras' defaults: orthogonal recurrence, Glorot inputs, and an open forget gate."""
        values = np.zeros(self.shape, np.float32)
        if self.recurrent:
            q, r = np.linalg.qr(random.standard_normal((self.rows, self.recurrent)))
            values[:, : self.recurrent] = q * np.sign(np.diag(r))
        limit = np.sqrt(6 / (self.fan_in + self.rows))
        inputs = random.uniform(-limit, limit, (self.rows, self.inputs))
        values[:, self.recurrent : self.recurrent + self.inputs] = inputs
        if self.forget_gate:
            values[self.rows // 4 : self.rows // 2, -1] = 1
        return values


def _dense(inputs: int, units: int) -> Matrix:
    return Matrix(units, inputs=inputs, bias=True, fan_in=inputs)


def _recurrent(kind: str, hidden: tuple[int, ...], channels: int, static: int) -> list[Matrix]:
    """For each layer, the matrix of its static features and bias, then those of its cell."""
    found = []
    for units in hidden:
        rows, fan_in = _GATES[kind] * units, channels + static
        found.append(Matrix(rows, 0, static, True, fan_in, forget_gate=_GATES[kind] == 4))
        if kind == "gru":
            found += [Matrix(rows, units, bias=True), Matrix(rows, 0, channels, fan_in=fan_in)]
        else:
            found.append(Matrix(rows, units, channels, fan_in=fan_in))
        channels, static = units, 0
    return found


def matrices(architecture: Architecture) -> list[Matrix]:
    kind, hidden, static = architecture.kind, architecture.hidden, architecture.static
    if kind == "mlp":
        sizes = (architecture.features, *hidden, architecture.outputs)
        return list(map(_dense, sizes, sizes[1:]))
    encoder = _recurrent(kind, hidden, architecture.channels, static)
    if kind == "seq2seq":
        return [*encoder, *_recurrent(kind, hidden, 0, hidden[-1] + static), _dense(hidden[-1], 1)]
    return [*encoder, _dense(hidden[-1], architecture.outputs)]


def initial_weights(architecture: Architecture, random: np.random.Generator) -> np.ndarray:
    return np.concatenate([matrix.initial(random).ravel() for matrix in matrices(architecture)])


def penalised(architecture: Architecture) -> np.ndarray:
    """1 for each weight that L1 and L2 act on, 0 for each bias."""
    masks = []
    for matrix in matrices(architecture):
        mask = np.ones(matrix.shape, np.float32)
        mask[:, matrix.recurrent + matrix.inputs :] = 0
        masks.append(mask.ravel())
    return np.concatenate(masks)


def dimensions(architecture: Architecture) -> np.ndarray:
    """Every size that a traced graph is told when it runs: the sequence's, then each matrix's."""
    sizes = [architecture.steps, architecture.channels, architecture.outputs]
    shapes = [size for matrix in matrices(architecture) for size in matrix.shape]
    return np.array(sizes + shapes, np.int32)


def layers(architecture: Architecture) -> list[tuple[str, int, int]]:
    """Each layer's kind, units and number of weights, from the first hidden one to the output."""
    kind, hidden = architecture.kind, architecture.hidden
    sizes = iter([rows * columns for rows, columns in (m.shape for m in matrices(architecture))])
    cells = {"mlp": ["dense"], "rnn": ["Elman"], "seq2seq": ["LSTM encoder", "LSTM decoder"]}
    per_layer = {"mlp": 1, "gru": 3}.get(kind, 2)
    found = [
        (cell, units, sum(next(sizes) for _ in range(per_layer)))
        for cell in cells.get(kind, [kind.upper()])
        for units in hidden
    ]
    return [*found, ("output", architecture.outputs, next(sizes))]
