"""Intervals calibrated on a model's own past errors, step by step."""

from functools import lru_cache
from statistics import median

import numpy as np

from forecastlab.evaluation.error_scale import (
    CalibrationErrors,
    Level,
    counted,
    step_spread,
    volatility_factors,
)
from forecastlab.evaluation.outcome import Paths
from forecastlab.series import Floats, Positions, Series

_FEWEST_DEGREES = 3.0
_MOST_DEGREES = 10.0
_TAIL_ERRORS_NEEDED = 3.0
"""With this many independent errors beyond a quantile, it is half taken from them."""
_NO_WIDTH, _ROUNDING = 1e-9, 1e-14
"""As shares of the usual change and of the level, which may be vast beside it."""
_FIRST_CHANGE = 0.1
"""As a share of a value that has never changed."""
_TRACKING_RATE = 0.05
_MOST_TRACKING_UPDATES = 400


def conformal_widths(calibration: CalibrationErrors, paths: Paths, levels: Floats) -> Floats:
    """How far each band reaches below and above the forecast, `[2, levels, origins, horizon]`."""
    level, checked = Level.learn(calibration), len(calibration.validation.origins)
    origins = np.r_[calibration.validation.origins, paths.origins]
    forecasts = np.vstack([calibration.validation.forecast, paths.forecast])
    errors = np.vstack([calibration.validation.errors, paths.errors])
    scale = level(forecasts) * step_spread(calibration, level)
    scores = errors / np.maximum(scale, 1e-300)
    follow = volatility_factors(origins, scores, checked)
    scores, tails = scores / follow, (1 - levels / 100) / 2
    start = _starting_quantiles(
        scores[:checked], origins[:checked], tails, len(calibration.history)
    )
    return _tracked(start, scores[checked:], paths.origins, tails) * (scale * follow)[checked:]


def never_certain(widths: Floats, series: Series, paths: Paths, levels: Floats) -> Floats:
    """Where past errors leave a band no width, it gets one from how the values have changed.

    After n steps without any change, the next has one with a chance of 1 in n + 2 (Laplace's rule).
    """
    sizes = np.maximum.accumulate(np.abs(series.values))[paths.origins]
    squares = np.cumsum(np.diff(series.values, prepend=series.values[0]) ** 2)[paths.origins]
    usual = np.sqrt(squares / np.maximum(paths.origins, 1))
    nothing = np.maximum(_NO_WIDTH * usual, _ROUNDING * sizes)
    certain = widths[:, -1].sum(axis=0) <= nothing[:, None]
    if not certain.any():
        return widths
    from scipy.special import ndtri

    change = np.where(usual > nothing, usual, np.where(sizes, _FIRST_CHANGE * sizes, 1))
    spread = change / np.sqrt(paths.origins + 3)
    least = ndtri(0.5 + levels / 200)[:, None, None] * spread[:, None]
    return np.where(certain, least, widths)


def _overlap(origins: Positions, horizon: int) -> Floats:
    """How many successive origins share the surprises that make up an error at each step."""
    strides = (origins[1:] - origins[:-1]).tolist()
    stride = median(strides) if strides else 1
    return np.maximum(np.arange(1, horizon + 1) / stride, 1)


@lru_cache(maxsize=256)
def _student_quantiles(length: int, horizon: int, tails: tuple[float, ...]) -> Floats:
    from scipy.special import stdtrit

    degrees = np.clip(length / np.arange(1, horizon + 1), _FEWEST_DEGREES, _MOST_DEGREES)
    return stdtrit(degrees, 1 - np.array(tails)[:, None])


def _starting_quantiles(scores: Floats, origins: Positions, tails: Floats, length: int) -> Floats:
    """Student's t while errors are few, giving way to their own quantiles as they mount up."""
    horizon = scores.shape[1]
    assumed = _student_quantiles(length, horizon, tuple(tails.tolist()))
    if len(scores) < 20:
        return np.stack([assumed, assumed])
    count = counted(scores)
    ranks = np.minimum(np.ceil((count + 1) * (1 - tails[:, None])), np.maximum(count, 1))
    sides = np.sort([-scores, scores], axis=1)[:, ranks.astype(int) - 1, np.arange(horizon)]
    beyond = count / np.sqrt(_overlap(origins, horizon)) * tails[:, None]
    trust = beyond**2 / (beyond**2 + _TAIL_ERRORS_NEEDED**2) * np.minimum(count / 100, 1)
    return np.maximum(trust * np.where(count > 0, sides, 0) + (1 - trust) * assumed, 0.05 * assumed)


def _tracked(start: Floats, scores: Floats, origins: Positions, tails: Floats) -> Floats:
    """Widen an edge after each miss and ease it after each hit, once the outcome is known."""
    count, horizon = scores.shape
    if count == 1:
        return start[:, :, None]
    block = -(-count // _MOST_TRACKING_UPDATES)
    rows, steps = np.nonzero(np.isfinite(scores))
    due = np.searchsorted(origins[::block], origins[rows] + steps + 1)
    order = np.argsort(due, kind="stable")
    rows, steps = rows[order], steps[order]
    bounds = np.searchsorted(due[order], np.arange(-(-count // block) + 1))
    signed = np.stack([-scores[rows, steps], scores[rows, steps]], axis=1)[..., None]
    rate = (_TRACKING_RATE / np.sqrt(_overlap(origins, horizon)))[steps, None, None]
    base = start.transpose(2, 0, 1)
    shift = np.zeros_like(base)
    edges = np.empty((len(bounds) - 1, *base.shape))
    for index in range(len(edges)):
        new = slice(bounds[index], bounds[index + 1])
        missed = signed[new] > edges[rows[new] // block, steps[new]]
        np.add.at(shift, steps[new], rate[new] * (missed - tails))
        edges[index] = base * np.exp(np.clip(shift, -3, 5, out=shift))
    return edges[np.arange(count) // block].transpose(2, 3, 0, 1)
