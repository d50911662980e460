"""Which figure of a distribution is given as the forecast."""

from dataclasses import replace

import numpy as np

from forecastlab.evaluation.core.bands import USUAL_GRID
from forecastlab.evaluation.core.plan import Point
from forecastlab.models.distribution import Forecast, even_shares
from forecastlab.series import Floats, Mask, Positions, Series

_SLICES = 100


def with_point(
    forecast: Forecast,
    asked: Point | None,
    series: Series,
    origins: Positions,
    median_share: float,
) -> Forecast:
    """Move the model's own figure to the mean or the median, as far as it is not that already.

    `median_share` is the part of that figure which comes from models of the median.
    """
    if asked == "model" or (asked is None and series.quantity != "amount"):
        return replace(forecast, is_mean=not median_share)
    is_mean = asked != "median"
    share = median_share if is_mean else 1 - median_share
    if not share:
        return replace(forecast, is_mean=is_mean)
    # The figure must not depend on which bands were asked for.
    assert forecast.distribution is not None
    shares = USUAL_GRID.shares
    usual = forecast.with_quantiles(shares, forecast.distribution.quantile(shares))
    figure = _mean(usual, series, origins) if is_mean else usual.quantile(even_shares(1))[0]
    return replace(forecast, point=(1 - share) * forecast.point + share * figure, is_mean=is_mean)


def _mean(forecast: Forecast, series: Series, origins: Positions) -> Floats:
    """Return the mean, without those parts of the upper tail that are only a guess.

    No value counts as more than the largest so far, or twice the model's own figure if that is
    more. Nor is a series that seems to have stopped expected to start again.
    """
    values, slices = series.values, forecast.quantile(even_shares(_SLICES))
    largest = np.where(_stopped(values), 0, np.maximum.accumulate(values))[origins, None]
    signed = (np.minimum.accumulate(values) < 0)[origins, None] | series.may_be_negative
    most = np.where(signed, np.inf, np.maximum(largest, 2 * forecast.point))
    return np.minimum(slices, most).mean(axis=0)


def _stopped(values: Floats) -> Mask:
    """Tell which values end a run of zeros that is longer than any before it."""
    positions = np.arange(len(values))
    last_sale = np.maximum.accumulate(np.where(values != 0, positions, 0))
    pause = (positions - last_sale) * (values[last_sale] != 0)  # The wait for a launch is none.
    return pause > np.maximum.accumulate(pause)[last_sale]
