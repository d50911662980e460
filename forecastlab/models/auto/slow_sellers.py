"""Which series sell too seldom to teach the calendar regression anything."""

import numpy as np

from forecastlab.models.calendar.closures import launch
from forecastlab.series import Floats, Mask, Series

SPARSE_SHARE = 0.4
"""Of zeros. A Poisson count with a mean of 1 has about as many, and no shape to speak of."""
_SMALL_COUNT = 3.0
"""Below this mean, a count's noise is over half its size, and hides any usual season."""
_SALES_FOR_A_CALENDAR = 60
"""Five for each month of the year."""
_BY_CHANCE = 0.01
"""A false alarm only costs time, since the regression then looks for itself."""


def is_slow(values: Floats) -> bool:
    """Mostly zeros, or small whole numbers with zeros among them."""
    zeros = float(np.mean(values == 0))
    small_counts = zeros > 0 and not (values % 1).any() and values.mean() < _SMALL_COUNT
    return bool(values.min() >= 0 and (zeros >= SPARSE_SHARE or small_counts))


def needs_no_calendar(history: Series) -> bool:
    """A slow seller with few sales, no driver, no launch and no plain season."""
    values, asked = history.values, history.seasons and not history.seasons_detected
    if asked or history.known or history.drivers or not is_slow(values) or launch(history):
        return False
    seasons = {*history.calendar.seasons(), *(history.seasons or ())}
    few_sales = int(np.count_nonzero(values)) < _SALES_FOR_A_CALENDAR
    return few_sales and not any(_slots_differ(values > 0, season) for season in seasons)


def _slots_differ(sold: Mask, season: int) -> bool:
    """Pearson's test of whether sales fall evenly over the season, as they do not if it closes."""
    from scipy.special import chdtrc

    slots, rate = np.arange(len(sold)) % season, sold.mean()
    visits = np.bincount(slots)
    squares = np.sum((np.bincount(slots, sold) - rate * visits) ** 2 / visits)
    return bool(chdtrc(len(visits) - 1, squares / (rate * (1 - rate) + 1e-12)) < _BY_CHANCE)
