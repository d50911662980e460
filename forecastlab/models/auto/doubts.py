"""Whether the value at an origin is too far from the network's forecast of it to be believed."""

import numpy as np

from forecastlab.models.pfn.model import FittedPfn
from forecastlab.models.pfn.network import MEDIAN
from forecastlab.series import Mask, Positions, Series

_TOO_LOW, _TOO_HIGH = 0.75, 1.8
"""These are shares of the forecast: a month without its last week, or a value entered twice."""
_FAR_TOO_LOW, _FAR_TOO_HIGH = 0.4, 4.0
"""These are the limits for a level, which cannot be unfinished, and for a whole year."""
_ALIKE = 0.15
_WILD = 1.5
"""A doubted value lies this many times as far from the median as the 99% band reaches."""
_FEWEST_TO_DOUBT = 12
"""Fewer values do not show what is usual."""


def doubted(network: FittedPfn, series: Series, origins: Positions) -> Mask:
    """Judge the value at each origin. A second wild value in a row is a change, and no slip."""
    wild = _is_wild(network, series, origins)
    wild[wild] = ~_is_wild(network, series, origins[wild] - 1)
    return wild


def _is_wild(network: FittedPfn, series: Series, places: Positions) -> Mask:
    """A value like both the one before and the one a season before is spared the network's time."""
    values, season = series.raw, max(network.cadence.short_season, 1)
    earlier = values[np.maximum(places - np.array([[1], [season]]), 0)]
    ordinary = (np.abs(values[places] - earlier) < _ALIKE * np.abs(earlier)).all(axis=0)
    wild = ~ordinary & (places >= network.first_origin + _FEWEST_TO_DOUBT - 1)
    if wild.any():
        judged, table = values[places[wild]], network.table(series, places[wild] - 1, np.array(1))
        median = table[MEDIAN]
        low, high = median + _WILD * (table[[0, -1]] - median)
        adds_up = series.quantity == "amount" and series.calendar.months < 12
        least, most = (_TOO_LOW, _TOO_HIGH) if adds_up else (_FAR_TOO_LOW, _FAR_TOO_HIGH)
        ratio = judged / np.where(median != 0, median, np.nan)
        wild[wild] = ((judged < low) | (judged > high)) & ((ratio < least) | (ratio > most))
    return wild
