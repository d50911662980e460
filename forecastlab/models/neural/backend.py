"""TensorFlow, loaded quietly, and the few graph-building tools that the networks share."""

import os
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any


@contextmanager
def _muted_stderr() -> Iterator[None]:
    """TensorFlow's C++ start-up notices ignore its own log level and bypass `sys.stderr`."""
    sys.stderr.flush()
    original = os.dup(2)
    try:
        with Path(os.devnull).open("w") as nowhere:
            os.dup2(nowhere.fileno(), 2)
            yield
    finally:
        os.dup2(original, 2)
        os.close(original)


os.environ.setdefault("TF_CPP_MIN_LOG_LEVEL", "3")
os.environ["KERAS_BACKEND"] = "tensorflow"

with _muted_stderr():
    import keras
    import tensorflow as tf

    # A program that has already used TensorFlow keeps its own choices.
    with suppress(RuntimeError):
        tf.config.set_visible_devices([], "GPU")
        # Sums split between threads would round differently from one machine to the next.
        tf.config.threading.set_intra_op_parallelism_threads(1)
    tf.constant(0)

__all__ = ["Graph", "Tensor", "keras", "loop", "ops", "tf"]

Tensor = Any
# Raw operations trace several times faster than their wrappers and Python's operators.
ops = tf.raw_ops

# The default executor spends longer scheduling a small operation than running it.
_EXECUTOR = "SINGLE_THREADED_EXECUTOR"


class Graph:
    """A function traced once, for arguments of the given types and of any shape."""

    def __init__(self, function: Callable[..., Any], *dtypes: Any):
        signature = [tf.TensorSpec(None, dtype) for dtype in dtypes]
        with tf.experimental.function_executor_type(_EXECUTOR), tf.device("CPU:0"):
            self._traced = tf.function(function, autograph=False).get_concrete_function(*signature)

    def __call__(self, *arguments: Any) -> Any:
        with tf.experimental.function_executor_type(_EXECUTOR):
            return self._traced(*map(tf.constant, arguments))


def loop(count: Tensor, body: Callable[..., Sequence[Any]], state: Sequence[Any]) -> list[Any]:
    """Repeat `state = body(index, *state)` inside the graph; shapes may change on the way."""
    start = [tf.constant(0), *state]
    return tf.while_loop(
        lambda index, *_: ops.Less(x=index, y=count),
        lambda index, *state: [ops.AddV2(x=index, y=1), *body(index, *state)],
        start,
        shape_invariants=tf.nest.map_structure(lambda _: tf.TensorShape(None), start),
    )[1:]
