"""Leaving a one-off shock out of the errors that the bands are learnt from."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from forecastlab.evaluation.core.rolling_forecasts import RollingForecasts
from forecastlab.evaluation.intervals.error_scale import CalibrationErrors, Level, step_spread
from forecastlab.series import Floats

_SHOCK = 6.0
"""A shock's one-step error is this many times the usual size."""
_MOST_SHOCKS = 2
_WIDENED, _BLOWN_UP = 1.5, 2.0
_FEWEST_ERRORS = 15
_ECHO = 2.5
"""A model is still shaken while its one-step errors are this many times the usual size."""
_LONGEST_ECHO = 0.3


def without_break(calibration: CalibrationErrors, breaks: Sequence[int]) -> CalibrationErrors:
    """For the breaks that the final fit allows for and the validated one did not.

    One such break spoils every later validation error, and says nothing of the final fit.
    """
    if len(breaks) != 1 or not len(calibration.validation.origins):
        return calibration
    validation = _without(calibration.validation, [(breaks[0], calibration.validation.origins[-1])])
    enough = np.isfinite(validation.errors[:, 0]).sum() >= _FEWEST_ERRORS
    calmer = replace(calibration, validation=validation, flattered=calibration.flattered and enough)
    return calmer if _spread(calibration) > _WIDENED * _spread(calmer) else calibration


def without_slip(calibration: CalibrationErrors, slip: int, first: int) -> CalibrationErrors:
    """For a value that the final fit set aside. The history starts at position `first`.

    The validated fit may not have seen it coming, and then it spoils every later forecast too.
    """
    training, validation = calibration.training, calibration.validation
    unseen = len(validation.origins) and slip > validation.origins[0]
    if unseen:
        validation = _without(validation, [(slip, validation.origins[-1])])
    training = replace(training, actual=np.where(training.targets == slip, np.nan, training.actual))
    enough = not unseen or np.isfinite(validation.errors[:, 0]).sum() >= _FEWEST_ERRORS
    history = np.delete(calibration.history, slip - first)
    flattered = calibration.flattered and enough
    return replace(
        calibration, training=training, validation=validation, flattered=flattered, history=history
    )


def without_shocks(calibration: CalibrationErrors, over_by: int) -> CalibrationErrors:
    """Drop the errors of forecasts that ran into a shock, or were made while it echoed.

    Shocks that keep coming are part of the series, so with more than a few none is dropped.
    Nor are any that widen the bands only a little: that much is a fair price for the next one.
    A shock that still echoes at position `over_by` is the present, and stays too.
    """
    spans = (calibration.training, calibration.validation)
    found = _episodes_in(spans, calibration.history)
    if not any(found) or any(len(each) > _MOST_SHOCKS for each in found):
        return calibration
    if any(end >= over_by for each in found for _, end in each):
        return calibration
    training, validation = (_without(*pair) for pair in zip(spans, found, strict=True))
    calmer = replace(calibration, training=training, validation=validation)
    return calmer if _spread(calibration) > _BLOWN_UP * _spread(calmer) else calibration


def _spread(calibration: CalibrationErrors) -> float:
    return float(step_spread(calibration, Level(0.0, 1.0)).mean())


def _episodes_in(spans: Sequence[RollingForecasts], history: Floats) -> list[list[tuple[int, int]]]:
    """By one-step errors, as they are and relative to the level: a shock is large both ways."""
    errors = np.abs(np.concatenate([rolling.errors[:, 0] for rolling in spans]))
    level = np.abs(np.concatenate([rolling.forecast[:, 0] for rolling in spans]))
    floor = 0.05 * np.abs(history).sum() / len(history) + 1e-300
    sizes = np.array([errors, errors / (level + floor)])
    known = np.sort(sizes[:, np.isfinite(sizes[1])])
    count = known.shape[1]
    if count < _FEWEST_ERRORS or np.count_nonzero(history == 0) > 0.2 * len(history):
        return [[] for _ in spans]
    below, part = divmod(0.75 * (count - 1), 1)
    quartile = known[:, int(below) : int(below) + 2] @ [1 - part, part]
    scores = np.fmax((sizes / (quartile[:, None] / 1.15 + 1e-300)).min(axis=0), 0)
    first = len(spans[0].origins)
    return [
        _episodes(*pair, count)
        for pair in zip(spans, (scores[:first], scores[first:]), strict=True)
    ]


def _episodes(rolling: RollingForecasts, scores: Floats, count: int) -> list[tuple[int, int]]:
    """The position of each shock, and of the last value that its echo reached."""
    episodes: list[tuple[int, int]] = []
    for first in (scores > _SHOCK).nonzero()[0]:
        if episodes and rolling.origins[first] < episodes[-1][1]:
            continue
        calm = np.flatnonzero(np.r_[scores[first:], 0] < _ECHO)[0]
        if calm > max(_LONGEST_ECHO * count, 3):
            return []
        episodes.append((rolling.origins[first] + 1, rolling.origins[first + calm - 1] + 1))
    return episodes


def _without(rolling: RollingForecasts, episodes: list[tuple[int, int]]) -> RollingForecasts:
    origins, targets, actual = rolling.origins[:, None], rolling.targets, rolling.actual
    for shock, end in episodes:
        actual = np.where((origins <= end) & (targets >= shock), np.nan, actual)
    return replace(rolling, actual=actual)
