"""Whether a fault in a backtest is beyond luck."""

import math
from collections.abc import Collection

import numpy as np

from forecastlab.evaluation.core.arrays import Columns
from forecastlab.evaluation.core.bands import band_columns
from forecastlab.series import Floats, Mask

RISK = 0.05
"""How often luck alone may pass for a fault."""


def p_value(scores: Floats, rows: Columns, spread: float | None = None) -> float:
    """Return the p-value of a one-sided t-test that the test forecasts' mean score is above zero.

    Forecasts of one period from several origins share their luck, so their scores are averaged.
    Neighbouring periods share some too, so the test uses their effective sample size. `spread` is
    the standard deviation of a score, where that is known.
    """
    from scipy.special import stdtr

    period = np.unique(rows["origin"] + rows["step"], return_inverse=True)[1]
    means = np.bincount(period, scores) / np.bincount(period)
    freedom = _effective_size(means, rows["step"].mean()) - 1
    spread = spread or float(means.std())
    if freedom <= 0:
        return 1.0
    if not spread:
        return float(means[0] <= 0)
    return float(stdtr(freedom, -means.mean() / spread * math.sqrt(freedom)))


def _effective_size(means: Floats, mean_step: float) -> float:
    """Estimate how many independent values these are worth, from their autocorrelation.

    They are worth no fewer than a random walk's errors, which last as far as they look ahead.
    """
    count, centred = len(means), means - means.mean()
    correlation = centred[1:] @ centred[:-1] / (centred @ centred or 1.0)
    correlation += (1 + 3 * correlation) / count  # Short samples understate it (Kendall, 1954).
    correlation = min(max(correlation, 0.0), 1.0)
    return max(count * (1 - correlation) / (1 + correlation), count / mean_step)


def within_band(rows: Columns, level: float) -> Mask:
    low, high = (rows[column] for column in band_columns(level))
    return (low <= rows["actual"]) & (rows["actual"] <= high)


def band_p_value(rows: Columns, level: float, too_wide: bool = False) -> float:
    """Return the p-value of a test that this band is too narrow, or that it is too wide."""
    promised = level / 100
    shortfall = promised - within_band(rows, level)
    spread = math.sqrt(promised * (1 - promised))
    return p_value(-shortfall if too_wide else shortfall, rows, spread)


def risk_among(p_values: Collection[float]) -> float:
    """Return the p-value up to which a fault counts, where each of these is one series' lowest.

    Some of many series pass any test by luck. Benjamini and Hochberg's rule keeps their expected
    share of those that are flagged within `RISK`.
    """
    limits = RISK * np.arange(1, len(p_values) + 1) / max(len(p_values), 1)
    return float(limits[np.sort([*p_values]) <= limits].max(initial=0.0))
