"""Which figure of the network's distribution is given as the forecast."""

from collections.abc import Callable

import numpy as np

from forecastlab.models.distribution import even_shares
from forecastlab.models.pfn.model import distribution_of
from forecastlab.models.pfn.network import MEDIAN
from forecastlab.series import Floats, Positions, Series

Point = Callable[[Floats, Series, Positions], Floats]
"""It makes forecasts from a table of quantiles, the series and the origins."""
_SLICES = 100
_STEADY_GROWTH = 2.0
"""Growth whose mean is this many times its spread is half trusted to go on."""


def point_for(history: Series, sells_slowly: bool) -> Point:
    if sells_slowly:
        return average_rate
    return cautious_median if history.calendar.months >= 12 else median


def median(table: Floats, series: Series, origins: Positions) -> Floats:
    return table[MEDIAN]


def average_rate(table: Floats, series: Series, origins: Positions) -> Floats:
    """Return the mean, counting no value as larger than any so far: the far tail is a guess."""
    largest = np.maximum(np.maximum.accumulate(series.values)[origins, None], table[MEDIAN])
    return distribution_of(table).quantile(even_shares(_SLICES)).clip(0, largest).mean(axis=0)


def cautious_median(table: Floats, series: Series, origins: Positions) -> Floats:
    """Let the median move no faster than the series has on average, unless growth was steady.

    Real annual growth slows more often than that of the made-up series did.
    """
    values, count, first = series.values, np.maximum(origins[:, None], 1), table[MEDIAN][:, :1]
    drift = np.arange(table.shape[-1]) * (values[origins, None] - values[0]) / count
    held = first + (table[MEDIAN] - first).clip(np.minimum(drift, 0), np.maximum(drift, 0))
    growth = np.diff(values, prepend=values[0]) / (np.abs(values) + 1e-300)
    mean, square = (np.cumsum(growth.clip(-1, 1) ** k)[origins, None] / count for k in (1, 2))
    trust = mean**2 / (mean**2 + _STEADY_GROWTH**2 * (square - mean**2) + 1e-300)
    return held + trust * (table[MEDIAN] - held)
