"""A slow seller's distribution: a negative binomial around the forecast."""

import numpy as np

from forecastlab.evaluation.core.bands import ShareGrid
from forecastlab.evaluation.core.rolling_forecasts import RollingForecasts
from forecastlab.evaluation.intervals.error_scale import CalibrationErrors, Level, step_spread
from forecastlab.models.distribution import Forecast
from forecastlab.series import Floats

_SLOW = 5.0
"""Above this mean, zeros come in runs if at all, and rounded conformal bands do better."""
_LEAST_DISPERSION = 0.5
"""Sales vary as much as their mean, or more. A head count or a rating varies far less."""
_NEXT_TO_NOTHING = 0.1
"""A forecast below this share of the mean is judged by what followed such forecasts before."""
_PRIOR_FORECASTS = 4
_MEAN_RESOLUTION = 0.01
"""Means this close share their quantiles, which are slow to work out."""


def as_counts(
    past: CalibrationErrors, rolling: RollingForecasts, grid: ShareGrid
) -> Forecast | None:
    """None unless the series is one of small counts that vary as sales do."""
    history = past.history
    if not (past.whole and history.min() >= 0 and 0 < history.mean() < _SLOW):
        return None
    actual = np.vstack([each.actual for each in past.trusted()])
    forecast = np.vstack([each.forecast for each in past.trusted()])
    known, horizon = np.isfinite(actual - forecast), actual.shape[1]
    if not known.any():
        return None
    actual, forecast = actual[known], forecast[known]
    little = _NEXT_TO_NOTHING * history.mean()
    after_little, prior = actual[forecast < little], _PRIOR_FORECASTS * horizon
    least = (after_little.sum() + prior * little) / (len(after_little) + prior)

    def mean_of(point: Floats) -> Floats:
        return np.where(point < little, np.maximum(point, least), point)

    dispersion = step_spread(past, Level(0.0, 1.0)) ** 2 / mean_of(forecast).mean()
    if dispersion[0] < _LEAST_DISPERSION:
        return None
    # A few errors can suggest more than sales of this size allow, and so too high a chance of none.
    dispersion = np.minimum(dispersion, history.max())
    quantiles = _negative_binomial(mean_of(rolling.forecast), dispersion, grid.shares)
    return rolling.predicted.with_quantiles(grid.shares, quantiles)


def _negative_binomial(mean: Floats, dispersion: Floats, shares: Floats) -> Floats:
    """`dispersion` is the variance over the mean, at each step. At 1 it is Poisson's."""
    from scipy.stats import nbinom

    rounded = np.exp(np.rint(np.log(mean) / _MEAN_RESOLUTION) * _MEAN_RESOLUTION)
    pairs, places = np.unique(rounded + 1j * np.maximum(dispersion, 1 + 1e-6), return_inverse=True)
    found = nbinom.ppf(shares[:, None], pairs.real / (pairs.imag - 1), 1 / pairs.imag)
    return found[:, places.reshape(mean.shape)]
