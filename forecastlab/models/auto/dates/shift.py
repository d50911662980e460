"""A recent step in the level, which the network would half expect to fade."""

from typing import NamedTuple

import numpy as np

from forecastlab.axis import WEEK
from forecastlab.models.auto.dates.recurrence import t_value
from forecastlab.series import Floats, Series

_CLEAR = 5.0
"""A step must be this many times as large as the usual surprise."""
_FEWEST_SINCE, _FEWEST_CYCLES, _FEWEST_BEFORE = 3, 2, 16


class Shift(NamedTuple):
    position: int
    size: float


def recent_shift(history: Series, values: Floats) -> Shift | None:
    """Find a step within the last season that no earlier season had, and that has held since."""
    season = max(history.calendar.seasons(), default=1)
    recent, count = max(season, 2 * _FEWEST_SINCE), len(values)
    cycles = (count - recent - 1) // season
    if history.calendar.length < WEEK or cycles < _FEWEST_CYCLES or count - recent < _FEWEST_BEFORE:
        return None
    changes = np.diff(values)
    earlier = changes[:-recent][-cycles * season :].reshape(cycles, season)
    usual = earlier.mean(axis=0)
    surprises = changes[-recent - _FEWEST_SINCE :]
    surprises = surprises - usual[np.arange(-_FEWEST_SINCE, recent) % season]
    at = _FEWEST_SINCE + int(np.abs(surprises[_FEWEST_SINCE:]).argmax())
    earlier_variance = np.mean((earlier - usual) ** 2) * (cycles + 1) / (cycles - 1)
    clarity = t_value(surprises[at], earlier_variance, np.mean(np.delete(surprises, at) ** 2))
    if not (abs(clarity) > _CLEAR and len(surprises) - at >= _FEWEST_SINCE):
        return None
    path = np.cumsum(surprises)
    path -= np.median(path[at - _FEWEST_SINCE : at])
    before, since = path[at - _FEWEST_SINCE : at] / surprises[at], path[at:] / surprises[at]
    if not since.min() > 0.5 > np.abs(before).max():
        return None
    return Shift(count - len(since), float(np.median(path[at : at + _FEWEST_SINCE])))
