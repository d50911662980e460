"""Which figure of the network's distribution is given as the forecast."""

import numpy as np

from forecastlab.models.distribution import even_shares
from forecastlab.models.pfn.model import distribution_of
from forecastlab.models.pfn.network import MEDIAN, QUANTILE_LEVELS
from forecastlab.series import Floats, Positions, Series

_MANY_ZEROS = 0.25
_SLICES = 200


def sells_slowly(values: Floats) -> bool:
    """Tell whether so many of these values are zero that a median would understate their sum."""
    return bool(not (values < 0).any() and np.sum(values == 0) > _MANY_ZEROS * np.isfinite(values).sum())


def average_rate(table: Floats, series: Series, origins: Positions) -> Floats:
    values = distribution_of(table).quantile(even_shares(_SLICES)).clip(0)
    return values.mean(axis=0)


def cautious_median(table: Floats, series: Series, origins: Positions) -> Floats:
    """Return the middle one of the median, the last value and the drift, kept near the median.

    Real annual growth slows more often than that of the made-up series did.
    """
    last, steps = series.values[origins, None], np.arange(1, table.shape[-1] + 1)
    drift = last + steps * (last - series.values[0]) / np.maximum(origins[:, None], 1)
    middle = table[MEDIAN].clip(np.minimum(last, drift), np.maximum(last, drift))
    return middle.clip(*table[np.searchsorted(QUANTILE_LEVELS, (0.2, 0.8))])
