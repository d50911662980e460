"""Whether the value at an origin is too far from the network's forecast of it to be believed."""

import numpy as np

from forecastlab.models.base import Fitted
from forecastlab.series import Mask, Positions, Series

_TOO_LOW, _TOO_HIGH = 0.75, 1.8
"""These are shares of the forecast: a month without its last week, or a value entered twice."""
_WILD = 1.5
"""A doubted value lies this many times as far from the median as the 99% band reaches."""
_FEWEST_TO_DOUBT = 12
"""Fewer values do not show what is usual."""
_LEVELS = np.array([0.005, 0.5, 0.995])


def doubted(network: Fitted, series: Series, origins: Positions, counts: Mask) -> Mask:
    """Judge each origin's value, if it `counts`. A second wild value in a row is a change."""
    wild = _wildness(network, series, origins, counts)
    if wild.any():
        wild[wild != 0] *= _wildness(network, series, origins[wild != 0] - 1, counts) == 0
    return wild != 0


def _wildness(network: Fitted, series: Series, places: Positions, counts: Mask) -> Mask:
    judged = (places >= network.first_origin + _FEWEST_TO_DOUBT - 1) & counts[places]
    if not judged.any():
        return judged
    values = series.values[places[judged]]
    low, median, high = network.predict(series, places[judged] - 1, 1).quantile(_LEVELS)[..., 0]
    outside = (values < median - _WILD * (median - low)) | (values > median + _WILD * (high - median))
    ratio = values / np.where(median != 0, median, np.nan)
    judged[judged] = outside & ((ratio < _TOO_LOW) | (ratio > _TOO_HIGH))
    return judged
