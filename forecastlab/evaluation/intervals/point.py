"""Which figure of a distribution is given as the forecast."""

from dataclasses import replace
from typing import Literal

from forecastlab.evaluation.core.bands import USUAL_GRID
from forecastlab.models.distribution import Forecast, even_shares
from forecastlab.series import Series

_SLICES = 100


def with_point(
    forecast: Forecast,
    asked: Literal["mean", "median"] | None,
    series: Series,
    median_share: float,
) -> Forecast:
    """Move the model's own figure to the mean or the median, as far as it is not that already.

    `median_share` is the part of that figure which comes from models of the median.
    """
    if asked is None and series.quantity != "amount":
        return replace(forecast, is_mean=not median_share)
    is_mean = asked != "median"
    share = median_share if is_mean else 1 - median_share
    if not share:
        return replace(forecast, is_mean=is_mean)
    # The figure must not depend on which bands were asked for.
    assert forecast.distribution is not None
    usual = forecast.with_quantiles(
        USUAL_GRID.shares, forecast.distribution.quantile(USUAL_GRID.shares)
    )
    figure = usual.quantile(even_shares(_SLICES if is_mean else 1)).mean(axis=0)
    return replace(
        forecast, point=forecast.point + share * (figure - forecast.point), is_mean=is_mean
    )
