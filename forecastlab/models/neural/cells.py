"""One time step of each recurrent layer, forwards and backwards, in Keras' gate order.

`forward` gives the new state (its first part is the output) and what `backward` will need.
`backward` gives the gradients of the old state, the input, the drive and the matrices.
The drive is the part of the gates' input that is the same at every step.
"""

from collections.abc import Sequence
from typing import NamedTuple

from forecastlab.models.neural.algebra import (
    SIGMOID,
    Nonlinearity,
    add,
    cut,
    join,
    multiply,
    split,
    subtract,
)
from forecastlab.models.neural.backend import Tensor
from forecastlab.models.neural.products import Products

Tensors = Sequence[Tensor]


class Fixed(NamedTuple):
    """What stays the same from step to step."""

    products: Products
    matrices: Tensors
    drive: Tensor
    ones: Tensor
    # Sizes that cut the previous output off the front of a joined stack.
    output_first: Tensor


class Gradients(NamedTuple):
    state: Tensors
    input: Tensor
    drive: Tensor
    matrices: Tensors


class Elman:
    gates, states, matrices, saved = 1, 1, 1, 2

    def __init__(self, activation: Nonlinearity):
        self.activation = activation

    def forward(self, fixed: Fixed, x: Tensor, state: Tensors) -> tuple[Tensors, Tensors]:
        joined = join(state[0], x)
        output = self.activation.apply(
            add(fixed.products.project(fixed.matrices[0], joined), fixed.drive)
        )
        return [output], [joined, output]

    def backward(self, fixed: Fixed, saved: Tensors, d_state: Tensors) -> Gradients:
        joined, output = saved
        return self._through_matrix(fixed, joined, self.activation.back(output, d_state[0]))

    @staticmethod
    def _through_matrix(fixed: Fixed, joined: Tensor, d_gates: Tensor, *rest: Tensor) -> Gradients:
        d_output, d_x = cut(
            fixed.products.input_gradient(fixed.matrices[0], d_gates), fixed.output_first
        )
        return Gradients(
            [d_output, *rest], d_x, d_gates, [fixed.products.matrix_gradient(d_gates, joined)]
        )


class LSTM(Elman):
    gates, states, matrices, saved = 4, 2, 1, 7

    def forward(self, fixed: Fixed, x: Tensor, state: Tensors) -> tuple[Tensors, Tensors]:
        output, memory = state
        joined = join(output, x)
        admit, keep, candidate, emit = split(
            add(fixed.products.project(fixed.matrices[0], joined), fixed.drive), 4
        )
        admit, keep, emit = map(SIGMOID.apply, (admit, keep, emit))
        candidate = self.activation.apply(candidate)
        updated = add(multiply(keep, memory), multiply(admit, candidate))
        squashed = self.activation.apply(updated)
        saved = [joined, memory, admit, keep, candidate, emit, squashed]
        return [multiply(emit, squashed), updated], saved

    def backward(self, fixed: Fixed, saved: Tensors, d_state: Tensors) -> Gradients:
        joined, memory, admit, keep, candidate, emit, squashed = saved
        d_output, d_memory = d_state
        d_memory = add(self.activation.back(squashed, multiply(d_output, emit)), d_memory)
        d_gates = join(
            SIGMOID.back(admit, multiply(d_memory, candidate)),
            SIGMOID.back(keep, multiply(d_memory, memory)),
            self.activation.back(candidate, multiply(d_memory, admit)),
            SIGMOID.back(emit, multiply(d_output, squashed)),
        )
        return self._through_matrix(fixed, joined, d_gates, multiply(d_memory, keep))


class GRU(Elman):
    """The reset gate acts after the recurrent product, which has its own bias, as in Keras."""

    gates, states, matrices, saved = 3, 1, 2, 7

    def forward(self, fixed: Fixed, x: Tensor, state: Tensors) -> tuple[Tensors, Tensors]:
        recurrent, kernel = fixed.matrices
        joined = join(state[0], fixed.ones)
        old_keep, old_reset, old = split(fixed.products.project(recurrent, joined), 3)
        new_keep, new_reset, new = split(add(fixed.products.project(kernel, x), fixed.drive), 3)
        keep = SIGMOID.apply(add(old_keep, new_keep))
        reset = SIGMOID.apply(add(old_reset, new_reset))
        candidate = self.activation.apply(add(new, multiply(reset, old)))
        gap = subtract(state[0], candidate)
        return [add(multiply(keep, gap), candidate)], [joined, x, keep, reset, old, candidate, gap]

    def backward(self, fixed: Fixed, saved: Tensors, d_state: Tensors) -> Gradients:
        recurrent, kernel = fixed.matrices
        joined, x, keep, reset, old, candidate, gap = saved
        d_kept = multiply(d_state[0], keep)
        d_new = self.activation.back(candidate, subtract(d_state[0], d_kept))
        d_keep = SIGMOID.back(keep, multiply(d_state[0], gap))
        d_reset = SIGMOID.back(reset, multiply(d_new, old))
        d_from_input = join(d_keep, d_reset, d_new)
        d_from_state = join(d_keep, d_reset, multiply(d_new, reset))
        d_output, _ = cut(
            fixed.products.input_gradient(recurrent, d_from_state), fixed.output_first
        )
        return Gradients(
            [add(d_output, d_kept)],
            fixed.products.input_gradient(kernel, d_from_input),
            d_from_input,
            [
                fixed.products.matrix_gradient(d_from_state, joined),
                fixed.products.matrix_gradient(d_from_input, x),
            ],
        )


CELLS = {"rnn": Elman, "lstm": LSTM, "gru": GRU, "seq2seq": LSTM}
