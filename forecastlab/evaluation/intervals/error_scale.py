"""How large an error to expect: by step ahead, by level, and by recent volatility."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from forecastlab.evaluation.core.rolling_forecasts import RollingForecasts
from forecastlab.series import Floats, Positions

# These constants were set on the even-numbered M3 and Tourism series.
_TRAINING_WEIGHT = 20.0
"""Training errors count as much as this many validation errors."""
_OPTIMISM = 2.0
"""A fit flatters its own history by about this much variance, times steps ahead over length."""
_LEVEL_PRIOR = 0.25

_FEWEST_CYCLES = 8
_TIMES_CHANCE = 1.5
"""Slots must vary by this many times the variance that chance gives, before they differ at all."""

_POWERS = np.linspace(0, 1, 5)
_VOLATILITY_MEMORY = 15
_VOLATILITY_WEIGHTS = np.linspace(0, 0.8, 5)
_ENOUGH_FOR_VOLATILITY = 100


@dataclass(frozen=True)
class CalibrationErrors:
    """The errors that were known before the first forecast."""

    training: RollingForecasts
    validation: RollingForecasts
    flattered: bool
    """The training errors are too small to trust."""
    history: Floats
    whole: bool
    """Whether the values are whole numbers."""
    season: int = 1
    """The shortest that its calendar has."""
    median_share: float = 0.0
    """How much of the forecast comes from models of the median."""

    def trusted(self) -> list[RollingForecasts]:
        only_validation = self.flattered and len(self.validation.origins)
        return [self.validation] if only_validation else [self.training, self.validation]

    @cached_property
    def pooled(self) -> RollingForecasts:
        """The trusted spans as one, in which validation comes last."""
        return RollingForecasts.stacked(self.trusted())


def counted(errors: Floats) -> Floats:
    return np.isfinite(errors).sum(axis=0, dtype=float)


def _column_sums(values: Floats) -> Floats:
    return np.where(np.isnan(values), 0, values).sum(axis=0)


def column_means(values: Floats) -> Floats:
    return _column_sums(values) / np.maximum(counted(values), 1)


def _laplace_fit(sizes: Floats, scales: Floats) -> Floats:
    """Per step, how well scales explain error sizes; higher is better."""
    logs = np.where(np.isnan(sizes), np.nan, np.log(scales))
    return -np.log(column_means(sizes / scales) + 1e-300) - column_means(logs)


@dataclass(frozen=True)
class Level:
    """Errors grow as a power of the forecast: 0 for additive noise, 1 for proportional."""

    power: float
    floor: float

    @classmethod
    def learn(cls, calibration: CalibrationErrors) -> "Level":
        history, pooled = calibration.history, calibration.pooled
        floor = 0.05 * float(history.sum() / len(history))
        if history.min() < 0 or not floor:
            return cls(0.0, 1.0)
        # `_laplace_fit` for every power at once.
        has_error = ~np.isnan(pooled.errors)
        sizes = np.where(has_error, np.abs(pooled.errors), 0)
        logs = np.where(has_error, np.log(np.abs(pooled.forecast) + floor), 0)
        counts = np.maximum(has_error.sum(axis=0), 1)
        relative = (np.exp(-_POWERS[:, None, None] * logs) * sizes).sum(axis=1)
        fits = -np.log(relative / counts + 1e-300) - _POWERS[:, None] * logs.sum(0) / counts
        belief = len(sizes) / 4 * fits.mean(axis=1) - 4 * (_POWERS - _LEVEL_PRIOR) ** 2
        weights = np.exp(belief - belief.max())
        return cls(float(weights @ _POWERS / weights.sum()), floor)

    def __call__(self, forecast: Floats) -> Floats:
        return (np.abs(forecast) + self.floor) ** self.power


def step_spread(
    calibration: CalibrationErrors, level: Level, errors: Floats | None = None
) -> Floats:
    """The root mean square of level-adjusted errors at each step; it never shrinks with lead.

    `errors` stand in for the pooled ones, and are adjusted already.
    """
    from scipy.optimize import isotonic_regression

    if errors is None:
        errors = calibration.pooled.errors / level(calibration.pooled.forecast)
    first = len(errors) - len(calibration.validation.origins)
    inside, outside = errors[:first] ** 2, errors[first:] ** 2
    steps, inside_count = np.arange(1, errors.shape[1] + 1), counted(inside)
    prior = 0.0 if calibration.flattered else _TRAINING_WEIGHT
    each_inside = prior / max(inside_count.max(), 1)
    weights = each_inside * inside_count + counted(outside)
    optimism = 1 + _OPTIMISM / len(calibration.history) * (steps + 2)
    squares = each_inside * optimism * _column_sums(inside) + _column_sums(outside)
    has_error = weights > 0
    if not has_error.any():
        changes = np.diff(calibration.history, prepend=calibration.history[0])
        return np.sqrt(np.mean(changes**2) * steps) / level(calibration.history[-1:])
    variance = isotonic_regression(
        squares[has_error] / weights[has_error], weights=weights[has_error]
    ).x
    if len(variance) == len(steps):
        return np.sqrt(variance)
    # Past the longest lead that was seen, errors are taken to grow like a random walk's.
    beyond = np.maximum(steps / steps[has_error][-1], 1)
    return np.sqrt(np.interp(steps, steps[has_error], variance) * beyond)


def slot_factors(calibration: CalibrationErrors, scores: Floats) -> Floats:
    """How much larger than usual the errors are at each point of the season, such as at night.

    `scores` are the pooled errors, each over its usual size.
    """
    season = calibration.season
    cycles = sum(max(each.points_spanned - 1, 0) for each in calibration.trusted()) / season
    if season == 1 or cycles < _FEWEST_CYCLES:
        return np.ones(1)
    known = np.isfinite(scores)
    slots = calibration.pooled.targets[known] % season
    totals = np.bincount(slots, np.abs(scores[known]), season)
    if not (total := totals.sum()):
        return np.ones(1)
    counts = np.bincount(slots, minlength=season)
    found = np.divide(totals, counts * (total / len(slots)), np.ones(season), where=counts > 0)
    # Only as much of their variation counts as goes beyond chance (James and Stein).
    sizes = np.abs(scores[known]) * len(slots) / total
    by_chance = np.var(sizes - found[slots]) / cycles
    factors = 1 + (found - 1) * max(1 - _TIMES_CHANCE * by_chance / (found.var(ddof=1) + 1e-300), 0)
    return factors / np.sqrt(counts @ factors**2 / len(slots))


def volatility_factors(origins: Positions, scores: Floats, checked: int) -> Floats:
    """How far each band follows recent volatility, as the first `checked` scores advise.

    Without ample evidence it does not at all.
    """
    usual = column_means(np.abs(scores[:checked]))[0] if checked >= _ENOUGH_FOR_VOLATILITY else 0
    if not usual:
        return np.ones((len(origins), 1))
    # An error made from one origin is known by the next.
    sizes = pd.Series(np.r_[1.0, np.abs(scores[:-1, 0]) / usual])
    recent = sizes.ewm(span=_VOLATILITY_MEMORY, adjust=False, ignore_na=True).mean()
    excess = recent.to_numpy()[:, None] - 1
    fits = [
        _laplace_fit(np.abs(scores[:checked]), 1 + w * excess[:checked])
        for w in _VOLATILITY_WEIGHTS
    ]
    return 1 + _VOLATILITY_WEIGHTS[np.argmax(fits, axis=0)] * excess
