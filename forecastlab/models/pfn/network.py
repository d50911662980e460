"""The learnt layers: a trunk that gives each time a state, and a head that gives quantiles.

Every layer looks only backwards, so one pass of the trunk serves all the origins of a backtest.
"""

from collections.abc import Mapping
from functools import partial
from os import PathLike

import numpy as np

from forecastlab.models.pfn.backend import Array, Backend, Cadence
from forecastlab.models.pfn.evidence import Evidence

QUANTILE_LEVELS = np.array(
    [0.005, 0.025, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 0.975, 0.995]
)
MEDIAN = len(QUANTILE_LEVELS) // 2
TRUNK_LAYERS, HEAD_LAYERS = 8, 3

Weights = Mapping[str, Array]
"""By name, such as `trunk/0/up/w`. A matrix is `[inputs, outputs]`."""


def load_weights(path: str | PathLike[str]) -> Weights:
    """Read a file of plain arrays, which can hold no code."""
    with np.load(path, allow_pickle=False) as arrays:
        return {name: arrays[name].astype("float32", order="F") for name in arrays}


def trunk(backend: Backend, weights: Weights, inputs: Array, cadence: Cadence) -> Array:
    """Return each time's state, from dilated taps along the steps and along both seasons."""
    states = backend.by_columns(partial(_dense, weights, "embed"), inputs)
    for depth in range(TRUNK_LAYERS):
        layer, now = f"trunk/{depth}", _normalised(states)
        taps = weights[f"{layer}/taps"].reshape(-1, len(now), *[1] * (now.ndim - 1))
        lags = (
            2**depth,
            2 ** ((depth + 2) % 4),
            cadence.short_season * 2 ** (depth % 4),
            cadence.long_season * 2 ** (depth % 2),
        )
        mixed = now * taps[0]
        for lag, tap in zip(lags, taps[1:], strict=True):
            mixed = backend.add_lagged(mixed, now, tap, lag)
        states += backend.by_columns(partial(_gated, backend, weights, layer), mixed)
    return _normalised(states)


def head(backend: Backend, weights: Weights, evidence: Evidence) -> Array:
    """Return `[quantile levels, pairs]`, squashed and measured as the anchors are.

    The median is a mix of the anchors by learnt votes, and a ladder of gaps is put round it.
    """
    xp, (anchors, exists, context) = backend.xp, evidence
    hidden = _dense(weights, "gather", xp.concatenate([xp.clip(anchors / 2, -4, 4), context]))
    for depth in range(HEAD_LAYERS):
        hidden += _gated(backend, weights, f"head/{depth}", _normalised(hidden))
    out, count = _dense(weights, "out", _normalised(hidden)).astype("float32"), len(anchors)
    votes, signed, (shift, width, *_) = out[:count], out[count : 2 * count], out[2 * count :]
    votes = xp.exp(votes - votes.max(axis=0)) * exists + 1e-20
    median = ((votes / votes.sum(axis=0) + 0.05 * signed) * anchors).sum(axis=0) + 0.3 * shift
    gaps = xp.logaddexp(out[2 * count + 2 :], 0) * 0.3 * xp.exp(xp.clip(width, -8, 4))
    ladder = xp.concatenate([xp.zeros_like(gaps[:1]), xp.cumsum(gaps, axis=0)])
    return median + ladder - ladder[MEDIAN]


def _dense(weights: Weights, layer: str, values: Array) -> Array:
    matrix = weights[f"{layer}/w"]
    outputs = matrix.T @ values.astype(matrix.dtype, copy=False)
    outputs += weights[f"{layer}/b"][:, None]
    return outputs


def _normalised(values: Array) -> Array:
    """Give each time's features a root mean square of 1."""
    mean_square = (values * values).mean(axis=0, dtype="float32")
    return values * ((mean_square + 1e-5) ** -0.5).astype(values.dtype)


def _gated(backend: Backend, weights: Weights, layer: str, values: Array) -> Array:
    """Apply a SwiGLU block: one half of a wider layer is let through by the other."""
    wide = _dense(weights, f"{layer}/up", values)
    half_gate = 0.5 * wide[: len(wide) // 2]
    opened = backend.xp.tanh(half_gate)
    opened += 1
    opened *= half_gate
    opened *= wide[len(wide) // 2 :]
    return _dense(weights, f"{layer}/down", opened)
