"""Intervals calibrated on a model's own past errors, step by step."""

import statistics
from functools import lru_cache

import numpy as np

from forecastlab.evaluation.core.bands import ShareGrid, around_median, split_at_median
from forecastlab.evaluation.core.rolling_forecasts import RollingForecasts
from forecastlab.evaluation.intervals.error_scale import (
    CalibrationErrors,
    Level,
    counted,
    slot_factors,
    step_spread,
    volatility_factors,
)
from forecastlab.evaluation.intervals.skew import SteadyScale, pooled_shape
from forecastlab.evaluation.intervals.tails import tail_stretches
from forecastlab.models.distribution import Forecast, normal_scores
from forecastlab.series import Floats, Positions

_FEWEST_DEGREES = 3.0
_USUAL_DEGREES = 10
_ENOUGH_FOR_KURTOSIS = 300
_MEDIAN_ERRORS_NEEDED = 20
"""With this many values, the median is half taken from their errors."""
_STEP_ERRORS_NEEDED = 4.0
"""With this many independent errors beyond a quantile at one step, it is half taken from those."""
_LEAST_REACH = 0.05
"""As a share of what Student's t would give."""
_TRACKING_RATE = 0.05
_MOST_TRACKING_UPDATES = 400


def conformal(past: CalibrationErrors, rolling: RollingForecasts, grid: ShareGrid) -> Forecast:
    # The rows are those of the past, with validation's last, and then those that get bands.
    every, level = RollingForecasts.stacked([past.pooled, rolling]), Level.learn(past)
    count, checked = len(past.pooled.origins), len(past.validation.origins)
    before, latest = slice(count), slice(count - checked, None)
    steady_scale = SteadyScale.of(level)
    errors, scale = steady_scale.errors(every), level(every.forecast)
    spread = step_spread(past, level, errors[before] / scale[before])
    scale = scale * spread
    by_slot = slot_factors(past, errors[before] / (scale[before] + 1e-300))
    scale = scale * by_slot[every.targets % len(by_slot)]
    scores, origins = errors / (scale + 1e-300), every.origins[latest]
    follow = volatility_factors(origins, scores[latest], checked)

    shape, values = pooled_shape(past, scores[before], scale[before] + 1e-300, grid.shares)
    most = _most_degrees(scores[before, 0])
    student, inflation = _student_quantiles(len(past.history), len(spread), most, grid)
    (median, measured), (_, assumed) = split_at_median(shape), split_at_median(student)
    measured = measured / (assumed / inflation)[..., 0]
    reach: Floats = assumed * tail_stretches(measured, values, grid)[..., None]
    median = median * inflation * values / (values + _MEDIAN_ERRORS_NEEDED)

    scores = scores[latest] / follow - median
    reach = _by_step(reach, scores[:checked], origins[:checked], grid.tails)
    reach = np.maximum(reach, _LEAST_REACH * student[-len(grid.levels) :])
    reach = _tracked(reach, scores[checked:], rolling.origins, grid.tails)
    errors = around_median(median, reach) * scale[count:] * follow[checked:]
    quantiles = steady_scale.values(rolling.forecast, errors)
    return rolling.predicted.with_quantiles(grid.shares, quantiles)


def _overlap(origins: Positions, horizon: int) -> Floats:
    """How many successive origins share the surprises that make up an error at each step."""
    strides = (origins[1:] - origins[:-1]).tolist()
    stride = statistics.median(strides) if strides else 1
    return np.maximum(np.arange(1, horizon + 1) / stride, 1)


def _most_degrees(scores: Floats) -> int:
    """Tails are taken to be heavy, unless many errors show by their kurtosis that they are not."""
    scores = scores[np.isfinite(scores)]
    if len(scores) < _ENOUGH_FOR_KURTOSIS or not np.ptp(scores):
        return _USUAL_DEGREES
    excess = np.mean(((scores - scores.mean()) / scores.std()) ** 4) - 3
    cautious = max(excess, 0) + np.sqrt(24 / len(scores))  # One standard error more.
    return max(int(4 + 6 / cautious), _USUAL_DEGREES)  # Student's t has 6 / (degrees - 4).


@lru_cache(maxsize=256)
def _student_quantiles(
    length: int, horizon: int, most: int, grid: ShareGrid
) -> tuple[Floats, Floats]:
    """`[shares, horizon]`, and how much wider than a normal's its 80% band is at each step."""
    from scipy.special import stdtrit

    degrees = np.clip(length / np.arange(1, horizon + 1), _FEWEST_DEGREES, most)
    return stdtrit(degrees, grid.shares[:, None]), stdtrit(degrees, 0.9) / normal_scores(0.9)


def _by_step(assumed: Floats, scores: Floats, origins: Positions, tails: Floats) -> Floats:
    """Each band's reach, `[2, levels, horizon]`, gives way to a step's errors as they mount up."""
    if len(scores) < 20:
        return assumed
    scores = _unbiased(scores)
    count, horizon = counted(scores), scores.shape[1]
    ranks = np.minimum(np.ceil((count + 1) * (1 - tails[:, None])), np.maximum(count, 1))
    sides = np.sort([-scores, scores], axis=1)[:, ranks.astype(int) - 1, np.arange(horizon)]
    beyond = count / np.sqrt(_overlap(origins, horizon)) * tails[:, None]
    trust = beyond**2 / (beyond**2 + _STEP_ERRORS_NEEDED**2) * np.minimum(count / 100, 1)
    return trust * np.where(count > 0, sides, 0) + (1 - trust) * assumed


def _unbiased(scores: Floats) -> Floats:
    """Around their median, and as large as before: the next bias may lie on either side."""
    known = scores[np.isfinite(scores)]
    ordered, count = np.sort(known), len(known)
    if not count or ordered[0] == ordered[-1]:
        return scores
    median = (ordered[(count - 1) // 2] + ordered[count // 2]) / 2
    centred = known - median
    return (scores - median) * np.sqrt(known @ known) / np.sqrt(centred @ centred)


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
