"""Bands from a model's own quantiles, stretched until they hold as often as they promise."""

import numpy as np

from forecastlab.evaluation.core.bands import ShareGrid, around_median, split_at_median
from forecastlab.evaluation.core.rolling_forecasts import RollingForecasts
from forecastlab.evaluation.intervals.error_scale import CalibrationErrors
from forecastlab.evaluation.intervals.tails import tail_stretches
from forecastlab.models.distribution import Forecast
from forecastlab.series import Floats

_LATEST_ORIGINS = 60
_LEAST_STRETCH = 0.6
"""Ties, as among zeros, would make a tail look as if it had no width."""
_WILD = 100.0
"""An error beside a band of no width would otherwise be infinitely large."""


def stretched(past: CalibrationErrors, rolling: RollingForecasts, grid: ShareGrid) -> Forecast:
    """Stretch each origin's bands about their median, by the errors that were known by then."""
    spans = [each for each in (past.validation, rolling) if each.predicted.distribution]
    origins = np.concatenate([each.origins for each in spans])
    targets = np.vstack([each.targets for each in spans])
    scores = np.concatenate([_scores(each, grid, past.whole) for each in spans], axis=1)
    counts = np.zeros(len(rolling.origins))
    measured = np.ones((2, len(grid.levels), len(counts)))
    for place, stop in enumerate(np.searchsorted(origins, rolling.origins)):
        rows = slice(max(stop - _LATEST_ORIGINS, 0), stop)
        known = (targets[rows] <= rolling.origins[place]) & np.isfinite(scores[0, rows])
        if known.any():
            measured[..., place] = _stretches_needed(scores[:, rows][:, known], grid.tails)
            counts[place] = _independent(len(np.unique(targets[rows][known])), targets.shape[1])
    median, reach = _bands(rolling, grid)
    stretches = tail_stretches(measured, counts, grid)
    quantiles = around_median(median, reach * stretches[..., None])
    return rolling.predicted.with_quantiles(grid.shares, quantiles)


def _independent(values: int, horizon: int) -> float:
    """Count the errors along one forecast as one at first, and as more once many forecasts agree.

    The first horizon's worth shows only a bias.
    """
    return min(max(values / horizon - 1, 0) ** 1.5, values)


def _bands(rolling: RollingForecasts, grid: ShareGrid) -> tuple[Floats, Floats]:
    assert rolling.predicted.distribution is not None
    return split_at_median(rolling.predicted.distribution.quantile(grid.shares))


def _scores(rolling: RollingForecasts, grid: ShareGrid, whole: bool) -> Floats:
    """Each error over its band's reach on that side, `[levels, origins, horizon]`."""
    median, (below, above) = _bands(rolling, grid)
    errors = np.where(rolling.predicted.certain, np.nan, rolling.actual - median)
    reach = np.where(errors < 0, below, above)
    if whole:  # An edge is rounded, so it takes in half a unit more.
        return errors / (reach + 0.5)
    # A forecast that is exact, as of a night's solar power, says nothing about the others.
    return np.where(errors == 0, np.nan, errors / np.maximum(reach, 1e-300))


def _stretches_needed(scores: Floats, tails: Floats) -> Floats:
    """Return the stretch at which each edge would have held, as `[2 sides, levels]`.

    A bias seldom lasts, and the next may lie on either side. So it widens both.
    """
    ordered, last = np.sort(scores.clip(-_WILD, _WILD)), scores.shape[1] - 1
    places = np.rint(tails * last).astype(int)
    bias, edges = ordered[:, last // 2], ordered[np.arange(len(tails)), [places, last - places]]
    return np.maximum(np.hypot(edges - bias, bias), _LEAST_STRETCH)
