"""Batched matrix products, which take most of the training time.

TensorFlow's x86 builds hold a oneDNN kernel that is much faster on small matrices than the usual
one, but never choose it inside a loop. It is not public, so it is tried once before it is trusted.
It keeps machine code for every shape that it meets until its thread ends: see `Graph.open`.
"""

import importlib
import platform
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from forecastlab.models.neural.backend import Graph, Tensor, ops, tf

_ONEDNN_OPERATION = "_MklBatchMatMulV2"


class Products(NamedTuple):
    kernel: Callable[..., Tensor]

    def project(self, matrix: Tensor, inputs: Tensor) -> Tensor:
        return self.kernel(x=matrix, y=inputs, adj_x=False, adj_y=False)

    def input_gradient(self, matrix: Tensor, gradient: Tensor) -> Tensor:
        return self.kernel(x=matrix, y=gradient, adj_x=True, adj_y=False)

    def matrix_gradient(self, gradient: Tensor, inputs: Tensor) -> Tensor:
        return self.kernel(x=gradient, y=inputs, adj_x=False, adj_y=True)


STANDARD = Products(ops.BatchMatMulV2)


def _onednn(**arguments: Tensor) -> Tensor:
    library = importlib.import_module("tensorflow.python.framework.op_def_library")
    graph = tf.compat.v1.get_default_graph()
    with graph._kernel_label_map({_ONEDNN_OPERATION: "MklNameChangeOp"}):
        return library.apply_op(
            _ONEDNN_OPERATION, "product", grad_x=False, grad_y=False, **arguments
        )


@cache
def fastest() -> Products:
    if platform.machine().lower() not in {"x86_64", "amd64"}:
        return STANDARD
    onednn, x = Products(_onednn), np.arange(12, dtype=np.float32).reshape(2, 3, 2)
    try:
        with tf.init_scope():
            found = Graph(lambda x: onednn.input_gradient(x, x), tf.float32)(x)
    except Exception:  # Another release of TensorFlow may lack any part of it.
        return STANDARD
    return onednn if np.array_equal(found, x.transpose(0, 2, 1) @ x) else STANDARD
