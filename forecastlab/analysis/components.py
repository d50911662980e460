"""Moving-average trends, seasonal indices and the power that steadies the swings."""

import numpy as np

from forecastlab.series import Floats


def centred_average(values: Floats, period: int) -> Floats:
    """The mean over one period around each point (2×m when m is even); NaN at the ends."""
    centre = values.mean()
    sums = np.r_[0.0, np.cumsum(values - centre)]
    means = (sums[period:] - sums[:-period]) / period + centre
    if period % 2 == 0:
        means = (means[1:] + means[:-1]) / 2
    return np.pad(means, period // 2, constant_values=np.nan)


def seasonal_indices(values: Floats, period: int, multiplicative: bool = False) -> Floats:
    """The classical index of each position in the cycle, counted from the first value."""
    trend = centred_average(values, period)
    detrended = values / trend if multiplicative else values - trend
    inside = np.flatnonzero(~np.isnan(trend))
    indices = np.bincount(inside % period, detrended[inside]) / np.bincount(inside % period)
    return indices / indices.mean() if multiplicative else indices - indices.mean()


def levels_and_spreads(values: Floats, size: int) -> tuple[Floats, Floats]:
    """The mean and standard deviation of each of the latest whole blocks of `size` values."""
    blocks = values[len(values) % size :].reshape(-1, size)
    return blocks.mean(axis=1), blocks.std(axis=1, ddof=1)


def steadying_power(values: Floats, period: int) -> float:
    """Guerrero's Box-Cox power for positive values, from 0 (a log) to 1 (no change)."""
    levels, spreads = levels_and_spreads(values, max(period, 2))
    if len(levels) < 2 or not spreads.any():
        return 1.0
    powers = np.linspace(1, 0, 101)
    ratios = (spreads / levels ** (1 - power) for power in powers)
    return round(float(powers[np.argmin([r.std() / r.mean() for r in ratios])]), 2)
