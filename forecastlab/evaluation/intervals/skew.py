"""The shape of a model's errors: how they lean, and how heavy their tails are."""

from dataclasses import dataclass

import numpy as np

from forecastlab.evaluation.core.rolling_forecasts import RollingForecasts
from forecastlab.evaluation.intervals.error_scale import CalibrationErrors, Level
from forecastlab.series import Floats

_STRONGEST_BEND = 0.75
"""A full logarithm would give Student's t a tail without a mean."""
_STRAIGHT_BEYOND = 4.0
"""A value this many times its forecast is a spike, and the scale bends no further."""


@dataclass(frozen=True)
class SteadyScale:
    """Errors that grow with the level lean upwards. On this Box-Cox scale they lean less.

    It is anchored at each forecast, so that a small error keeps its size.
    """

    power: float
    floor: float

    @classmethod
    def of(cls, level: Level) -> "SteadyScale":
        return cls(1 - min(level.power, _STRONGEST_BEND), level.floor)

    def errors(self, rolling: RollingForecasts) -> Floats:
        if self.power == 1:
            return rolling.errors
        base = np.abs(rolling.forecast) + self.floor
        ratio = 1 + rolling.errors / base
        curved = np.minimum(np.maximum(ratio, 0), _STRAIGHT_BEYOND)
        beyond = (ratio - curved) * _STRAIGHT_BEYOND ** (self.power - 1)
        return base * ((curved**self.power - 1) / self.power + beyond)

    def values(self, forecast: Floats, errors: Floats) -> Floats:
        """The values that have these errors on this scale."""
        if self.power == 1:
            return forecast + errors
        base = np.abs(forecast) + self.floor
        powered = 1 + self.power * errors / base
        curved = np.minimum(np.maximum(powered, 0), _STRAIGHT_BEYOND**self.power)
        beyond = (powered - curved) / self.power / _STRAIGHT_BEYOND ** (self.power - 1)
        return forecast + base * (curved ** (1 / self.power) - 1 + beyond)


def bias_of(mean: float, median: float) -> float:
    """Return the part of the errors that their mean and median share. Their gap is only skew."""
    return sorted([0.0, mean, median])[1]


def pooled_shape(
    past: CalibrationErrors, scores: Floats, scale: Floats, shares: Floats
) -> tuple[Floats, int]:
    """The quantiles of all the steps' errors together, at size 1, and how many values they rest on.

    A bias seldom lasts, so it is taken out. `scores` are the pooled errors on the steady scale,
    over `scale`.
    """
    known = np.isfinite(scores)
    ordered = np.sort(scores[known])
    if not len(ordered):
        return np.zeros(len(shares)), 0
    mean = (past.pooled.errors / scale)[known].sum() / len(ordered)
    ordered -= bias_of(mean, ordered[len(ordered) // 2])
    size = np.sqrt(ordered @ ordered / len(ordered))
    if not size > 1e-6:  # Every error is the same.
        return np.zeros(len(shares)), 0
    values = sum(
        min(int(np.isfinite(each.errors).sum()), each.points_spanned) for each in past.trusted()
    )
    return ordered[(shares * len(ordered)).astype(int)] / size, values
