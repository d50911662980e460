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


SIGMOID = Nonlinearity(lambda x: ops.Sigmoid(x=x), lambda y, dy: ops.SigmoidGrad(y=y, dy=dy))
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


def project(matrix: Tensor, inputs: Tensor) -> Tensor:
    return ops.BatchMatMulV2(x=matrix, y=inputs)


def input_gradient(matrix: Tensor, gradient: Tensor) -> Tensor:
    return ops.BatchMatMulV2(x=matrix, y=gradient, adj_x=True)


def matrix_gradient(gradient: Tensor, inputs: Tensor) -> Tensor:
    return ops.BatchMatMulV2(x=gradient, y=inputs, adj_y=True)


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
