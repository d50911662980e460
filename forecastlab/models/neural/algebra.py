"""Operations on stacks `[networks, features, rows]`.

With rows last, cutting a stack into gates or joining two copies long runs of memory.
"""

from collections.abc import Callable
from typing import NamedTuple

from forecastlab.models.neural.backend import Tensor, ops, tf


class Nonlinearity(NamedTuple):
    apply: Callable[[Tensor], Tensor]
    # From the function's output and the gradient there, the gradient at its input.
    back: Callable[[Tensor, Tensor], Tensor]


# TensorFlow's sigmoid and its gradient round a stack's last few values differently from the rest,
# which would tie a network's result to its place among the others.
def _sigmoid(x: Tensor) -> Tensor:
    half = tf.constant(0.5)
    return add(multiply(ops.Tanh(x=multiply(x, half)), half), half)


def _sigmoid_back(y: Tensor, dy: Tensor) -> Tensor:
    return multiply(multiply(subtract(1.0, y), y), dy)


SIGMOID = Nonlinearity(_sigmoid, _sigmoid_back)
NONLINEARITIES = {
    "sigmoid": SIGMOID,
    "tanh": Nonlinearity(lambda x: ops.Tanh(x=x), lambda y, dy: ops.TanhGrad(y=y, dy=dy)),
    "relu": Nonlinearity(
        lambda x: ops.Relu(features=x), lambda y, dy: ops.ReluGrad(gradients=dy, features=y)
    ),
    "linear": Nonlinearity(lambda x: x, lambda y, dy: dy),
}


def add(x: Tensor, y: Tensor) -> Tensor:
    return ops.AddV2(x=x, y=y)


def subtract(x: Tensor, y: Tensor) -> Tensor:
    return ops.Sub(x=x, y=y)


def multiply(x: Tensor, y: Tensor) -> Tensor:
    return ops.Mul(x=x, y=y)


def join(*stacks: Tensor) -> Tensor:
    return ops.ConcatV2(values=stacks, axis=1)


def split(stack: Tensor, parts: int) -> list[Tensor]:
    return ops.Split(axis=1, value=stack, num_split=parts)


def cut(stack: Tensor, sizes: Tensor, parts: int = 2) -> list[Tensor]:
    """Pieces with the given numbers of features; -1 stands for the rest."""
    return ops.SplitV(value=stack, size_splits=sizes, axis=1, num_split=parts)


def shape(tensor: Tensor, rank: int = 3) -> list[Tensor]:
    return ops.Unpack(value=ops.Shape(input=tensor), num=rank)


def filled(value: float, *sizes: Tensor) -> Tensor:
    return ops.Fill(dims=tf.stack(sizes), value=value)
