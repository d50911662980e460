"""Whole stacked networks: from flat weights and input rows to outputs, and back to gradients."""

from collections.abc import Callable
from typing import Any, NamedTuple

from forecastlab.models.neural.algebra import cut, filled, join, multiply, shape
from forecastlab.models.neural.backend import Tensor, ops, tf
from forecastlab.models.neural.cells import CELLS
from forecastlab.models.neural.layers import StackedDense, StackedRecurrent
from forecastlab.models.neural.spec import Architecture

# Given a number of units and of rows, a dropout mask `[units, rows]`.
Masks = Callable[[Tensor, Tensor], Tensor]


class Family(NamedTuple):
    """The part of an architecture that is fixed when a graph is traced."""

    kind: str
    depth: int
    activation: str
    head: str = "linear"

    @classmethod
    def of(cls, architecture: Architecture) -> "Family":
        return cls(
            architecture.kind, len(architecture.hidden), architecture.activation, architecture.head
        )

    @property
    def matrix_count(self) -> int:
        if self.kind == "mlp":
            return self.depth + 1
        layers = self.depth * (2 if self.kind == "seq2seq" else 1)
        return layers * (1 + CELLS[self.kind].matrices) + 1


class Layout:
    """Reads `weights.dimensions` inside a graph, to move between flat weights and matrices."""

    def __init__(self, family: Family, dimensions: Tensor, networks: Tensor):
        sizes = ops.Unpack(value=dimensions, num=3 + 2 * family.matrix_count)
        self.steps, self.channels, self.outputs = sizes[:3]
        pairs = list(zip(sizes[3::2], sizes[4::2], strict=True))
        self._shapes = [tf.stack([networks, *pair]) for pair in pairs]
        self._lengths = tf.stack([multiply(*pair) for pair in pairs])
        self._flat = tf.stack([networks, -1])

    def unflatten(self, weights: Tensor) -> list[Tensor]:
        pieces = cut(weights, self._lengths, len(self._shapes))
        return [ops.Reshape(tensor=p, shape=s) for p, s in zip(pieces, self._shapes, strict=True)]

    def flatten(self, matrices: list[Tensor]) -> Tensor:
        return join(*(ops.Reshape(tensor=matrix, shape=self._flat) for matrix in matrices))


class Pass:
    """One trip through the networks. Made with `learning`, it can then be run backwards."""

    def __init__(
        self,
        family: Family,
        layout: Layout,
        weights: Tensor,
        learning: bool = False,
        masks: Masks | None = None,
    ):
        self._family, self._layout, self._learning, self._masks = family, layout, learning, masks
        self._unused = layout.unflatten(weights)
        # Each stage's way back: from its output's gradient to its matrices' and its input's.
        self._trail: list[Callable[[Tensor], tuple[list[Tensor], Tensor]]] = []

    def forward(self, rows: Tensor) -> Tensor:
        """From `[networks, rows, features]` to `[networks, outputs, rows]`."""
        values = ops.Transpose(x=rows, perm=[0, 2, 1])
        if self._family.kind == "mlp":
            for _ in range(self._family.depth):
                values = self._drop(self._dense(values, self._family.activation))
            return self._dense(values, self._family.head)
        layout = self._layout
        networks, _, count = shape(values)
        flat, static = cut(values, tf.stack([layout.steps * layout.channels, -1]))
        by_step = tf.reshape(flat, [networks, layout.steps, layout.channels, count])
        summary = self._recurrent(ops.Transpose(x=by_step, perm=[1, 0, 2, 3]), static)
        return (
            self._decode(summary, static)
            if self._family.kind == "seq2seq"
            else self._dense(summary, self._family.head)
        )

    def backward(self, gradient: Tensor) -> Tensor:
        """From the outputs' gradient to that of the flat weights."""
        found: list[Tensor] = []
        for stage in reversed(self._trail):
            d_matrices, gradient = stage(gradient)
            found = d_matrices + found
        return self._layout.flatten(found)

    def _dense(self, inputs: Tensor, activation: str = "linear") -> Tensor:
        outputs, backward = StackedDense(activation).record(self._unused.pop(0), inputs)

        def stage(gradient: Tensor) -> tuple[list[Tensor], Tensor]:
            d_matrix, d_inputs = backward(gradient)
            return [d_matrix], d_inputs

        self._trail.append(stage)
        return outputs

    def _drop(self, values: Tensor, rank: int = 3) -> Tensor:
        if self._masks is None:
            return values
        mask = self._masks(*shape(values, rank)[-2:])
        self._trail.append(lambda gradient: ([], multiply(gradient, mask)))
        return multiply(values, mask)

    def _recurrent(self, values: Tensor, static: Tensor, decoding: bool = False) -> Tensor:
        """All the layers of an encoder, which gives its last output, or of a decoder."""
        kind, depth, activation, _ = self._family
        networks, _, count = shape(static)
        for level in range(depth):
            sequences = decoding or level < depth - 1
            layer = StackedRecurrent(kind, activation, sequences, inner=level > 0)
            values = self._drop(self._run(layer, values, static), 4 if sequences else 3)
            static = filled(0.0, networks, 0, count)
        return values

    def _run(self, layer: StackedRecurrent, sequence: Tensor, static: Tensor) -> Tensor:
        matrices = [self._unused.pop(0) for _ in range(layer.matrix_count)]
        if not self._learning:
            return layer.call(matrices, sequence, static)
        outputs, backward = layer.record(matrices, sequence, static)

        def stage(gradient: Tensor) -> tuple[list[Tensor], Tensor]:
            d_matrices, d_sequence, d_static = backward(gradient)
            # A decoder's first layer hears from the encoder through its static features.
            return d_matrices, d_sequence if layer.inner else d_static

        self._trail.append(stage)
        return outputs

    def _decode(self, summary: Tensor, static: Tensor) -> Tensor:
        steps = self._layout.outputs
        networks, units, count = shape(summary)
        self._reshaping(lambda gradient: cut(gradient, tf.stack([units, -1]))[0])
        nothing = filled(0.0, steps, networks, 0, count)
        decoded = self._recurrent(nothing, join(summary, static), decoding=True)
        # The head is shared, so it sees every step of every row as one long batch.
        self._reshaping(
            lambda d: tf.transpose(tf.reshape(d, [networks, units, steps, count]), [2, 0, 1, 3])
        )
        outputs = self._dense(
            tf.reshape(tf.transpose(decoded, [1, 2, 0, 3]), [networks, units, -1]),
            self._family.head,
        )
        self._reshaping(lambda gradient: tf.reshape(gradient, [networks, 1, -1]))
        return tf.reshape(outputs, [networks, steps, count])

    def _reshaping(self, undo: Callable[[Tensor], Any]) -> None:
        self._trail.append(lambda gradient: ([], undo(gradient)))
