"""Each loss and its slope, element by element, from outputs and prepared targets.

The slopes of MAPE and MSLE shrink with the series' swings relative to its level, until an optimiser
cannot see them. Each group's are divided by one constant, which leaves the minimum where it is.
"""

from collections.abc import Callable

import numpy as np

from forecastlab.models.neural.algebra import add, multiply, split, subtract
from forecastlab.models.neural.backend import Tensor, ops, tf
from forecastlab.models.neural.spec import Examples

# MAPE divides by at least this share of the scale, so that a zero cannot outweigh everything.
MAPE_FLOOR = 0.01
# Residuals of exactly zero would pull a log variance down for ever.
LOWEST_LOG_VARIANCE = -30.0


def prepare_targets(loss: str, examples: Examples) -> np.ndarray:
    """The targets `[groups, rows, columns]`, followed by whatever else the loss needs."""
    y = np.asarray(examples.y, float)
    offset = np.broadcast_to(0.0 if examples.offset is None else examples.offset, y.shape)
    scale = np.broadcast_to(1.0 if examples.scale is None else examples.scale, y.shape)
    columns = [y]
    if loss == "mape":
        size = np.maximum(np.abs(offset + scale * y), MAPE_FLOOR * np.abs(scale))
        weight = np.divide(np.abs(scale), size, out=np.zeros_like(y), where=size > 0)
        columns += [weight, _typical(weight)]
    elif loss == "msle":
        columns += [offset, scale, _typical(np.abs(scale) / (1 + np.abs(offset + scale * y)))]
    return np.concatenate(columns, axis=-1, dtype=np.float32)


def _typical(values: np.ndarray) -> np.ndarray:
    mean = values.mean(axis=(1, 2), keepdims=True)
    return np.broadcast_to(np.where(mean > np.finfo(np.float32).tiny, mean, 1), values.shape)


def _mse(outputs: Tensor, targets: Tensor) -> tuple[Tensor, Tensor]:
    error = subtract(outputs, targets)
    return multiply(error, error), add(error, error)


def _mae(outputs: Tensor, targets: Tensor) -> tuple[Tensor, Tensor]:
    error = subtract(outputs, targets)
    return ops.Abs(x=error), ops.Sign(x=error)


def _huber(outputs: Tensor, targets: Tensor) -> tuple[Tensor, Tensor]:
    error = subtract(outputs, targets)
    slope = tf.clip_by_value(error, -1.0, 1.0)
    return slope * (error - 0.5 * slope), slope


def _mape(outputs: Tensor, targets: Tensor) -> tuple[Tensor, Tensor]:
    """As a fraction, not a percentage."""
    actual, weight, typical = split(targets, 3)
    value, slope = _mae(outputs, actual)
    return value * weight, slope * weight / typical


def _msle(outputs: Tensor, targets: Tensor) -> tuple[Tensor, Tensor]:
    """The logarithm is mirrored below zero, so a negative output is still pulled back."""
    actual, offset, scale, typical = split(tf.cast(targets, tf.float64), 4)
    forecast = offset + scale * tf.cast(outputs, tf.float64)
    logs = [tf.sign(v) * tf.math.log1p(tf.abs(v)) for v in (forecast, offset + scale * actual)]
    value, slope = _mse(*logs)
    slope *= scale / (1 + tf.abs(forecast)) / (typical * typical)
    return tf.cast(value, tf.float32), tf.cast(slope, tf.float32)


def _variance(outputs: Tensor, targets: Tensor) -> tuple[Tensor, Tensor]:
    log_variance = tf.maximum(outputs, LOWEST_LOG_VARIANCE)
    # In single precision, exp rounds a stack's last few values differently from the rest.
    ratio = targets * tf.cast(tf.exp(-tf.cast(log_variance, tf.float64)), tf.float32)
    slope = 0.5 * (1 - ratio)
    slope = tf.where(outputs > LOWEST_LOG_VARIANCE, slope, tf.minimum(slope, 0.0))
    return 0.5 * (ratio + log_variance), slope


LOSSES: dict[str, Callable[[Tensor, Tensor], tuple[Tensor, Tensor]]] = {
    "mse": _mse,
    "mae": _mae,
    "huber": _huber,
    "mape": _mape,
    "msle": _msle,
    "variance": _variance,
}
