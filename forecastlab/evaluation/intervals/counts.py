"""A slow seller's distribution: small counts, or rare lumps, around the forecast."""

import numpy as np

from forecastlab.evaluation.core.bands import ShareGrid
from forecastlab.evaluation.core.rolling_forecasts import RollingForecasts
from forecastlab.evaluation.intervals.error_scale import CalibrationErrors, Level, step_spread
from forecastlab.models.distribution import Forecast
from forecastlab.series import Floats

_SLOW = 5.0
"""Sales of this mean size or more are lumps if they are rare. Otherwise conformal bands do."""
_LEAST_DISPERSION = 0.5
"""Sales vary as much as their mean, or more. A head count or a rating varies far less."""
_NEXT_TO_NOTHING = 0.1
"""A forecast below this share of the mean is judged by what followed such forecasts before."""
_PRIOR_FORECASTS = 4
_MEAN_RESOLUTION = 0.01
"""Means this close share their quantiles, which are slow to work out."""


def as_slow_seller(
    past: CalibrationErrors, rolling: RollingForecasts, grid: ShareGrid
) -> Forecast | None:
    """None unless the series is one of small counts that vary as sales do, or of rare lumps."""
    history = past.history
    if history.min() < 0 or not history.any():
        return None
    small_counts = past.whole and history[history > 0].mean() < _SLOW
    mostly_zero = 2 * np.count_nonzero(history) < len(history)
    if not (small_counts or mostly_zero):
        return None
    actual, forecast = past.pooled.actual, past.pooled.forecast
    known, horizon = np.isfinite(actual - forecast), actual.shape[1]
    if not known.any():
        return None
    actual, forecast = actual[known], forecast[known]
    # The counts are spread about their mean, which a forecast of the median falls short of.
    shortfall = past.median_share * max(float(np.mean(actual - forecast)), 0)
    little = _NEXT_TO_NOTHING * history.mean()
    after_little, prior = actual[forecast < little], _PRIOR_FORECASTS * horizon
    least = (after_little.sum() + prior * little) / (len(after_little) + prior)

    def mean_of(point: Floats) -> Floats:
        return np.where(point < little, np.maximum(point, least), point + shortfall)

    past_means, means = mean_of(forecast), mean_of(rolling.forecast)
    if small_counts:
        dispersion = step_spread(past, Level(0.0, 1.0)) ** 2 / past_means.mean()
        if dispersion[0] < _LEAST_DISPERSION:
            return None
        # A few errors can suggest more than sales of this size allow, and so too many zeros.
        quantiles = _negative_binomial(means, np.minimum(dispersion, history.max()), grid.shares)
    else:
        # Zeros that the model foresees, such as nights or a closed season, are no matter of chance.
        if np.average(actual == 0, weights=past_means) < 0.5:
            return None
        quantiles = _nothing_or_a_sale(means, history[history > 0], grid.shares)
    return rolling.predicted.with_quantiles(grid.shares, quantiles)


def _nothing_or_a_sale(mean: Floats, sales: Floats, shares: Floats) -> Floats:
    """A sale is like one of the past `sales`, and as likely as gives this mean."""
    expected_sales = mean / sales.mean()
    # The next sale may be larger than any so far, the more so the fewer there were.
    sizes = np.r_[np.sort(sales), sales.max() + sales.mean() / np.sqrt(len(sales))]
    chance = np.minimum(expected_sales, 1)
    share_of_sales = 1 - (1 - shares[:, None, None]) / chance
    size = np.interp(share_of_sales, np.linspace(0, 1, len(sizes)), sizes)
    return np.where(share_of_sales > 0, size * expected_sales / chance, 0)


def _negative_binomial(mean: Floats, dispersion: Floats, shares: Floats) -> Floats:
    """`dispersion` is the variance over the mean, at each step. At 1 it is Poisson's."""
    from scipy.stats import nbinom

    rounded = np.exp(np.rint(np.log(mean) / _MEAN_RESOLUTION) * _MEAN_RESOLUTION)
    pairs, places = np.unique(rounded + 1j * np.maximum(dispersion, 1 + 1e-6), return_inverse=True)
    found = nbinom.ppf(shares[:, None], pairs.real / (pairs.imag - 1), 1 / pairs.imag)
    return found[:, places.reshape(mean.shape)]
