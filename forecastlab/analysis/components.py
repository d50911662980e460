"""Moving-average trends, seasonal indices and the power that steadies the swings."""

from collections.abc import Sequence

import numpy as np

from forecastlab.analysis.gaps import interpolated
from forecastlab.series import Floats

STRONG_SEASON = 0.64
"""Wang, Smith and Hyndman's strength above which a season is worth a difference."""
_BRIDGING_ROUNDS = 8
"""Each round shrinks the season's error by about the share of the values that are missing."""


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
    values = bridged(values, [period])
    trend = centred_average(values, period)
    detrended = values / trend if multiplicative else values - trend
    inside = np.flatnonzero(~np.isnan(trend))
    indices = np.bincount(inside % period, detrended[inside]) / np.bincount(inside % period)
    return indices / indices.mean() if multiplicative else indices - indices.mean()


def bridged(values: Floats, periods: Sequence[int]) -> Floats:
    """Fill each gap from the season and the level around it, for methods that need every value.

    The filled values then say next to nothing of their own about the trend or the season. They
    depend on later values, so no forecast may start from them.
    """
    gaps = np.isnan(values)
    if gaps.all() or not gaps.any():
        return values
    in_logs = np.nanmin(values) > 0
    scaled = np.log(values) if in_logs else values
    filled = interpolated(scaled)
    for _ in range(_BRIDGING_ROUNDS):
        season = filled - without_seasons(filled, periods)
        filled = season + interpolated(scaled - season)
    return np.where(gaps, np.exp(filled) if in_logs else filled, values)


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


def without_seasons(values: Floats, periods: Sequence[int]) -> Floats:
    """Subtract the classical season of each period that fits twice."""
    for period in periods:
        if 4 <= 2 * period <= len(values):
            values = values - repeated(seasonal_indices(values, period), len(values))
    return values


def repeated(cycle: Floats, count: int) -> Floats:
    return np.tile(cycle, count // len(cycle) + 1)[:count]


def strength(component: Floats, remainder: Floats) -> float:
    """From 0 to 1: the share of the variance of component plus remainder that is not remainder."""
    if np.isnan(remainder).all():
        return 0.0
    together = np.nanvar(component + remainder)
    return float(max(0.0, 1 - np.nanvar(remainder) / together)) if together > 0 else 0.0


def season_strength(values: Floats, periods: Sequence[int]) -> float:
    """The joint strength of the classical seasons, or 0 when none fits twice."""
    usable = [period for period in periods if 4 <= 2 * period <= len(values)]
    if not usable:
        return 0.0
    complete = bridged(values, usable)
    adjusted = without_seasons(complete, usable)
    remainder = adjusted - centred_average(adjusted, max(usable))
    return strength(complete - adjusted, np.where(np.isnan(values), np.nan, remainder))


def swings_grow(values: Floats, period: int) -> bool:
    """Whether the spread clearly rises with the level, nearer in proportion than not at all."""
    size = period if period >= 4 else int(np.clip(len(values) // 10, 4, 30))
    if values.min() < 0 or len(values) < 4 * size:
        return False
    levels, spreads = levels_and_spreads(values, size)
    usable = spreads > 1e-12 * levels
    if usable.sum() < 4 or levels[usable].max() < 1.5 * levels[usable].min():
        return False
    x, y = (np.log(v[usable]) - np.log(v[usable]).mean() for v in (levels, spreads))
    slope = x @ y / (x @ x)
    error = np.sqrt(np.sum((y - slope * x) ** 2) / (len(x) - 2) / (x @ x))
    # In mostly empty data, level and spread rise together whatever the scale.
    return bool(slope > max(0.5, 3 * error) and np.mean(values == 0) < 0.2)


def seasonal_parts(values: Floats, seasons: Sequence[int], cycles: int = 11) -> Floats:
    """MSTL's loop, with LOESS evaluated at every tenth of its window: as good, and far faster."""
    from statsmodels.tsa.seasonal import STL

    values = bridged(values, seasons)
    parts = np.zeros((len(seasons), len(values)))
    for _ in range(min(len(seasons), 2)):
        for i, season in enumerate(seasons):
            jump = -(-season // 10)
            rest = values - parts.sum(axis=0) + parts[i]
            stl = STL(
                rest, season, cycles + 4 * i, seasonal_deg=0, trend_jump=jump, low_pass_jump=jump
            )
            parts[i] = stl.fit(inner_iter=2).seasonal
    return parts
