"""Series with too few values, or too few sales, for the network to read."""

import numpy as np

from forecastlab.models.base import Model
from forecastlab.models.baselines import Mean, Naive
from forecastlab.models.calendar.closures import FEWEST_SALES, launch
from forecastlab.models.statistical.ets import Ses
from forecastlab.series import Floats, Mask, Series
from forecastlab.wording import counted

SLOW_SELLER = (
    "Its values are zeros and small or scattered sales, as for an item that sells only now and "
    "then (intermittent demand). The forecast is an average rate: trust its totals more than any "
    "one period."
)
_SPARSE_SHARE = 0.4
"""A Poisson count with a mean of 1 has about this share of zeros."""
_SMALL_COUNT = 3.0
"""Below this mean, a count's noise is over half its size, and hides any usual season."""
_SALES_FOR_THE_NETWORK = 60
"""With fewer, the network's mean runs high, and varies more than a plain average does."""
_MEMORY, _MONTHLY_MEMORY = 1 / 3, 1 / 7
"""A rate is remembered for this share of the history. Months span years, in which items fade."""
_RARE_SHARE = 0.05
"""Sales in a smaller share of the periods lie beyond nearly all of the network's quantiles."""
_BY_CHANCE = 0.01
_FEWEST_VALUES = 4


def is_slow(values: Floats) -> bool:
    """Tell whether the values are mostly zeros, or small whole numbers with zeros among them."""
    zeros = float(np.mean(values == 0))
    small_counts = zeros > 0 and not (values % 1).any() and values.mean() < _SMALL_COUNT
    return bool(values.min() >= 0 and (zeros >= _SPARSE_SHARE or small_counts))


def simple_model(history: Series) -> tuple[Model, str] | None:
    """Return the model that stands in for the network, if one must, and the reason."""
    if (count := int(history.real.sum())) < _FEWEST_VALUES:
        return Naive(), (
            f"With only {counted(count, 'point')}, no trend or season can be told from chance, so "
            "the last value is repeated. Treat the forecast as a rough guide."
        )
    average = _plain_average(history)
    return (average, SLOW_SELLER) if average else None


def _plain_average(history: Series) -> Model | None:
    """Return the model for a slow seller with few sales, and no driver or plain season.

    After a launch the network does better, unless the sales since then are rare.
    """
    values, asked = history.values, history.seasons and not history.seasons_detected
    if asked or history.known or history.drivers or not is_slow(values):
        return None
    sales, age = np.count_nonzero(values), len(values) - launch(history)
    if age < len(values) and sales >= _RARE_SHARE * age:
        return None
    seasons = {*history.calendar.seasons(), *(history.seasons or ())}
    if sales >= _SALES_FOR_THE_NETWORK or any(_slots_differ(values > 0, each) for each in seasons):
        return None
    if sales < FEWEST_SALES or len(values) < Ses.fewest_points:
        return Mean()
    memory = age * (_MONTHLY_MEMORY if history.calendar.months else _MEMORY)
    return Ses(alpha=float(f"{np.clip(1 / memory, 0.001, 0.2):.2g}"))


def _slots_differ(sold: Mask, season: int) -> bool:
    """Test whether sales fall unevenly over the season, as they do if it closes.

    Pearson's test fails where most slots expect no sale, so the pairs of sales that share a slot
    must be too many for a Poisson count too.
    """
    from scipy.special import chdtrc, gammainc

    slots, rate = np.arange(len(sold)) % season, sold.mean()
    visits, sales = np.bincount(slots), np.bincount(slots, sold)
    squares = np.sum((sales - rate * visits) ** 2 / visits)
    pearson = chdtrc(len(visits) - 1, squares / (rate * (1 - rate) + 1e-12))
    pairs, expected = sales @ (sales - 1) / 2, rate**2 * (visits @ (visits - 1)) / 2
    return bool(pairs and max(pearson, gammainc(pairs, expected)) < _BY_CHANCE)
