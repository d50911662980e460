"""Bands from a model's own quantiles, stretched until they hold as often as they promise."""

import numpy as np

from forecastlab.evaluation.core.bands import ShareGrid, around_median, split_at_median
from forecastlab.evaluation.core.rolling_forecasts import RollingForecasts
from forecastlab.evaluation.intervals.error_scale import CalibrationErrors
from forecastlab.models.distribution import Forecast
from forecastlab.series import Floats, Mask, Positions

_USUAL_STRETCH = 1.05
"""What the bands need before any error is known."""
_ERRORS_NEEDED = 20.0
"""With this many independent errors beyond a band, its stretch is half taken from them."""
_LATEST_ORIGINS = 60
_LEAST_STRETCH, _MOST_STRETCH = 0.9, 10.0


def stretched(past: CalibrationErrors, rolling: RollingForecasts, grid: ShareGrid) -> Forecast:
    """About its own median, each origin's by the errors that were known by then."""
    spans = [each for each in (past.validation, rolling) if each.predicted.distribution]
    origins = np.concatenate([each.origins for each in spans])
    targets = np.vstack([each.targets for each in spans])
    scores = np.concatenate([_scores(each, grid, past.whole) for each in spans], axis=1)
    levels, stretches = np.array(grid.levels), []
    for origin in rolling.origins:
        stop = int(np.searchsorted(origins, origin))
        rows = slice(max(stop - _LATEST_ORIGINS, 0), stop)
        known = (targets[rows] <= origin) & np.isfinite(scores[0, rows])
        stretches.append(_stretch(scores[:, rows][:, known], targets[rows][known], known, levels))
    median, reach = _bands(rolling, grid)
    quantiles = around_median(median, reach * np.stack(stretches, axis=1)[..., None])
    return rolling.predicted.with_quantiles(grid.shares, quantiles)


def _bands(rolling: RollingForecasts, grid: ShareGrid) -> tuple[Floats, Floats]:
    assert rolling.predicted.distribution is not None
    return split_at_median(rolling.predicted.distribution.quantile(grid.shares))


def _scores(rolling: RollingForecasts, grid: ShareGrid, whole: bool) -> Floats:
    """Each error over its band's reach on that side, `[levels, origins, horizon]`."""
    median, (below, above) = _bands(rolling, grid)
    errors = np.where(rolling.predicted.certain, np.nan, rolling.actual - median)
    reach = np.where(errors < 0, below, above)
    if whole:  # An edge is rounded, so it takes in half a unit more.
        return np.abs(errors) / (reach + 0.5)
    # A forecast that is exact, as of a night's solar power, says nothing about the others.
    return np.where(errors == 0, np.nan, np.abs(errors) / np.maximum(reach, 1e-300))


def _stretch(scores: Floats, targets: Positions, known: Mask, levels: Floats) -> Floats:
    """Few errors lie beyond a wide band, so its stretch leans on that of the next narrower one."""
    if not len(targets):
        return np.full(len(levels), _USUAL_STRETCH)
    # The errors along one forecast go together, so they count for more than one and less than all.
    independent = np.sqrt(len(np.unique(targets)) * known.any(axis=1).sum())
    shares, ordered, rows = levels / 100, np.sort(scores), np.arange(len(levels))
    below, part = np.divmod(shares * (len(targets) - 1), 1)
    low, high = (ordered[rows, at.astype(int)] for at in (below, below + (part > 0)))
    found = np.clip(low + part * (high - low), _LEAST_STRETCH, _MOST_STRETCH)
    fewer = independent * np.minimum(shares, 1 - shares)
    stretches = [_USUAL_STRETCH]
    for own, trust in zip(found, fewer / (fewer + _ERRORS_NEEDED), strict=True):
        stretches.append(own**trust * stretches[-1] ** (1 - trust))
    return np.array(stretches[1:])
