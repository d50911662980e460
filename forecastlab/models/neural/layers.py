"""Keras layers that run many networks at once, on stacks `[networks, features, rows]`.

They own no weights and know no sizes, so one trace serves every ensemble of their kind. `call`
gives the output; `record` also gives a function from the output's gradient to the gradients of the
weights and inputs. Sequences have the step as an extra first axis.
"""

from collections.abc import Callable, Sequence
from typing import Any

from forecastlab.models.neural.algebra import (
    NONLINEARITIES,
    add,
    cut,
    filled,
    join,
    shape,
)
from forecastlab.models.neural.backend import Tensor, keras, loop, ops, tf
from forecastlab.models.neural.cells import CELLS, Fixed
from forecastlab.models.neural.products import STANDARD, Products, fastest

Backward = Callable[[Tensor], Any]


def _ones_row(stack: Tensor) -> Tensor:
    networks, _, rows = shape(stack)
    return filled(1.0, networks, 1, rows)


def _tape(steps: Tensor) -> Any:
    return tf.TensorArray(tf.float32, steps, infer_shape=False)


def _at(sequence: Tensor, step: Tensor) -> Tensor:
    return ops.GatherV2(params=sequence, indices=step, axis=0)


class StackedDense(keras.layers.Layer):
    def __init__(self, activation: str = "linear"):
        super().__init__(name="stacked_dense", dtype="float32")
        self.activation = NONLINEARITIES[activation]

    def call(self, matrix: Tensor, inputs: Tensor) -> Tensor:
        return self.record(matrix, inputs)[0]

    def record(self, matrix: Tensor, inputs: Tensor) -> tuple[Tensor, Backward]:
        joined = join(inputs, _ones_row(inputs))
        outputs = self.activation.apply(STANDARD.project(matrix, joined))

        def backward(d_outputs: Tensor) -> tuple[Tensor, Tensor]:
            d_sums = self.activation.back(outputs, d_outputs)
            d_inputs, _ = cut(STANDARD.input_gradient(matrix, d_sums), [-1, 1])
            return STANDARD.matrix_gradient(d_sums, joined), d_inputs

        return outputs, backward


class StackedRecurrent(keras.layers.Layer):
    """Equal to a stock layer whose input at each step is that step's values, then `static`."""

    def __init__(self, kind: str, activation: str, return_sequences: bool, inner: bool = True):
        """Only an `inner` layer, one fed by another, works out the gradient of its sequence."""
        super().__init__(name=f"stacked_{kind}", dtype="float32")
        self.cell = CELLS[kind](NONLINEARITIES[activation])
        self.static_projection = StackedDense()
        self.return_sequences = return_sequences
        self.inner = inner
        self.matrix_count = 1 + self.cell.matrices

    def call(self, matrices: Sequence[Tensor], sequence: Tensor, static: Tensor) -> Tensor:
        drive = self.static_projection.call(matrices[0], static)
        return self._unroll(*self._prepare(STANDARD, matrices[1:], drive), sequence, tape_count=0)[
            0
        ]

    def record(
        self, matrices: Sequence[Tensor], sequence: Tensor, static: Tensor
    ) -> tuple[Tensor, Backward]:
        drive, through_static = self.static_projection.record(matrices[0], static)
        fixed, zeros = self._prepare(fastest(), matrices[1:], drive)
        outputs, tapes = self._unroll(fixed, zeros, sequence, self.cell.saved)

        def backward(d_outputs: Tensor) -> tuple[list[Tensor], Tensor, Tensor]:
            steps = shape(sequence, 4)[0]
            d_drive, d_matrices, d_sequence = self._rewind(fixed, zeros, steps, tapes, d_outputs)
            d_projection, d_static = through_static(d_drive)
            return [d_projection, *d_matrices], d_sequence, d_static

        return outputs, backward

    def _prepare(
        self, products: Products, matrices: Sequence[Tensor], drive: Tensor
    ) -> tuple[Fixed, list[Tensor]]:
        networks, gate_rows, rows = shape(drive)
        units = gate_rows // self.cell.gates
        fixed = Fixed(products, matrices, drive, _ones_row(drive), tf.stack([units, -1]))
        return fixed, [filled(0.0, networks, units, rows)] * self.cell.states

    def _unroll(
        self, fixed: Fixed, zeros: list[Tensor], sequence: Tensor, tape_count: int
    ) -> tuple[Tensor, list[Any]]:
        def advance(step: Tensor, state: Any, outputs: Any, tapes: Any) -> list[Any]:
            state, saved = self.cell.forward(fixed, _at(sequence, step), state)
            return [
                state,
                [tape.write(step, state[0]) for tape in outputs],
                [tape.write(step, value) for tape, value in zip(tapes, saved, strict=False)],
            ]

        steps = shape(sequence, 4)[0]
        outputs = [_tape(steps)] if self.return_sequences else []
        tapes = [_tape(steps) for _ in range(tape_count)]
        state, outputs, tapes = loop(steps, advance, [zeros, outputs, tapes])
        return (outputs[0].stack() if outputs else state[0]), tapes

    def _rewind(
        self, fixed: Fixed, zeros: list[Tensor], steps: Tensor, tapes: list[Any], d_outputs: Tensor
    ) -> tuple[Tensor, list[Tensor], Tensor]:
        last = steps - 1

        def retreat(done: Tensor, d_state: Any, totals: Any, d_sequence: Any) -> list[Any]:
            step = ops.Sub(x=last, y=done)
            if self.return_sequences:
                d_state = [add(d_state[0], _at(d_outputs, step)), *d_state[1:]]
            found = self.cell.backward(fixed, [tape.read(step) for tape in tapes], d_state)
            return [
                found.state,
                list(map(add, totals, [found.drive, *found.matrices])),
                [tape.write(step, found.input) for tape in d_sequence],
            ]

        d_state = zeros if self.return_sequences else [d_outputs, *zeros[1:]]
        totals = [ops.ZerosLike(x=like) for like in (fixed.drive, *fixed.matrices)]
        d_sequence = [_tape(steps)] if self.inner else []
        _, totals, d_sequence = loop(steps, retreat, [d_state, totals, d_sequence])
        return totals[0], totals[1:], (d_sequence[0].stack() if self.inner else None)
