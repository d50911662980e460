"""Ways to work on values that hold NaN where the user gave none."""

import numpy as np

from forecastlab.series import Floats, Positions, Series


def real_values(series: Series) -> Floats:
    """Return the series' values, with NaN in place of each one that only stands in for a gap."""
    return np.where(series.real, series.values, np.nan)


def latest_real(series: Series, positions: Positions) -> Positions:
    """Return the position of the last real value at or before each position, or else 0."""
    return np.maximum.accumulate(np.where(series.real, np.arange(len(series)), 0))[positions]


def without_gaps(values: Floats) -> Floats:
    """Return the values that are present, closed up."""
    return values[~np.isnan(values)]


def trimmed(values: Floats) -> Floats:
    """Return the stretch from the first value that is present to the last."""
    present = np.flatnonzero(~np.isnan(values))
    return values[present[0] : present[-1] + 1] if len(present) else values[:0]


def interpolated(values: Floats) -> Floats:
    """Draw a straight line across each gap, and a level one across a gap at either end."""
    present = np.flatnonzero(~np.isnan(values))
    if len(present) in (0, len(values)):
        return values
    return np.interp(np.arange(len(values)), present, values[present])


def detrended(values: Floats) -> Floats:
    """Subtract the least-squares line through the values that are present."""
    time = np.where(np.isnan(values), np.nan, np.arange(len(values)))
    time, centred = time - np.nanmean(time), values - np.nanmean(values)
    return centred - time * np.nansum(time * centred) / np.nansum(time**2)
