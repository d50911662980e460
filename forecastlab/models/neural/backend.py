"""TensorFlow, loaded quietly, and the few graph-building tools that the networks share."""

import os
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np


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
# oneDNN would otherwise keep code for every shape that it has met, and memory would creep up.
os.environ.setdefault("TF_ENABLE_ONEDNN_OPTS", "0")
os.environ.setdefault("ONEDNN_PRIMITIVE_CACHE_CAPACITY", "0")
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

__all__ = ["Graph", "Tensor", "aligned", "keras", "loop", "ops", "tf"]

Tensor = Any
# Raw operations trace several times faster than their wrappers and Python's operators.
ops = tf.raw_ops

# The default executor spends longer scheduling a small operation than running it.
_EXECUTOR = "SINGLE_THREADED_EXECUTOR"
_A_MONTH_IN_MS = 30 * 24 * 3600 * 1000


def _session_settings(own_thread: bool) -> Any:
    settings = tf.compat.v1.ConfigProto(
        device_count={"GPU": 0}, intra_op_parallelism_threads=1, inter_op_parallelism_threads=-1
    )
    settings.experimental.executor_type = _EXECUTOR
    # Optimising these graphs costs more time than it saves.
    settings.graph_options.rewrite_options.disable_meta_optimizer = True
    settings.graph_options.optimizer_options.opt_level = tf.compat.v1.OptimizerOptions.L0
    if own_thread:
        settings.use_per_session_threads = True
        settings.inter_op_parallelism_threads = 1
        # Without a time limit, a session stays in the caller's thread whatever it is given.
        settings.operation_timeout_in_ms = _A_MONTH_IN_MS
    return settings


class Graph:
    """A function from arrays of the given types, and of any shape, to arrays; traced once.

    It runs in a session, whose calls cost a fraction of a `tf.function`'s.
    """

    def __init__(self, function: Callable[..., Any], *dtypes: Any):
        signature = [tf.TensorSpec(None, dtype) for dtype in dtypes]
        with tf.experimental.function_executor_type(_EXECUTOR):
            self._traced = tf.function(function, autograph=False).get_concrete_function(*signature)

    def __call__(self, *arguments: np.ndarray) -> Any:
        return self._in_this_thread(*arguments)

    @contextmanager
    def open(self) -> Iterator[Callable[..., Any]]:
        """The function, in a thread that ends with the block and takes its kernels' caches along.

        TensorFlow's own threads also treat denormal numbers, which are very slow, as zero.
        """
        session = tf.compat.v1.Session(graph=self._traced.graph, config=_session_settings(True))
        try:
            yield self._callable(session)
        finally:
            session.close()

    @cached_property
    def _in_this_thread(self) -> Callable[..., Any]:
        settings = _session_settings(own_thread=False)
        return self._callable(tf.compat.v1.Session(graph=self._traced.graph, config=settings))

    def _callable(self, session: Any) -> Callable[..., Any]:
        inputs = [tensor.name for tensor in self._traced.inputs]
        outputs = [tensor.name for tensor in self._traced.outputs]
        return session.make_callable(outputs if outputs[1:] else outputs[0], inputs)


def aligned(values: np.ndarray) -> np.ndarray:
    """A single-precision copy that a graph can read in place, instead of copying on each call."""
    room = np.empty(values.size + 16, np.float32)
    start = -room.ctypes.data % 64 // room.itemsize
    copy = room[start : start + values.size].reshape(values.shape)
    copy[...] = values
    return copy


def loop(count: Tensor, body: Callable[..., Sequence[Any]], state: Sequence[Any]) -> list[Any]:
    """Repeat `state = body(index, *state)` inside the graph; shapes may change on the way."""
    start = [tf.constant(0), *state]
    return tf.while_loop(
        lambda index, *_: ops.Less(x=index, y=count),
        lambda index, *state: [ops.AddV2(x=index, y=1), *body(index, *state)],
        start,
        shape_invariants=tf.nest.map_structure(lambda _: tf.TensorShape(None), start),
    )[1:]
