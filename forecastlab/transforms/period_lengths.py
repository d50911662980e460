"""Amounts over retail periods of unequal length, put on one footing before a model sees them."""

from dataclasses import dataclass

import numpy as np

from forecastlab.axis import WEEK, RetailYears, ticks_of
from forecastlab.series import Floats, Positions, Series
from forecastlab.transforms.base import Fitted, targets


@dataclass(frozen=True)
class EvenPeriods(Fitted):
    pointwise = True
    years: RetailYears
    first: int
    """The number of the series' first period."""

    def _lengths(self, positions: Positions) -> Floats:
        """As shares of the average period's."""
        numbers = self.first + positions.astype(np.int64) - self.years.dated_by_end
        weeks = (self.years.dates(numbers + 1) - self.years.dates(numbers)) / WEEK
        return weeks * len(self.years.weeks) / 52

    def apply(self, values: Floats) -> Floats:
        return values / self._lengths(np.arange(len(values)))

    def invert(self, forecasts: Floats, received: Floats, origins: Positions) -> Floats:
        return forecasts * self._lengths(targets(origins, forecasts.shape[1]))

    def describe(self) -> str:
        return "Each period was divided by its length in weeks, and its forecast multiplied by it."


def even_periods(history: Series) -> EvenPeriods | None:
    """None for any other calendar, and for a level, such as stock, that no long period raises."""
    years = history.calendar.retail
    if not years or history.periods_evened or history.quantity == "level":
        return None
    found = EvenPeriods(years, int(years.numbers(ticks_of(history.times[:1]))[0]))
    before, after = (
        np.abs(np.diff(each)).sum() for each in (history.values, found.apply(history.values))
    )
    # Thirteen periods differ too seldom for the values to tell.
    return found if after < before or len(years.weeks) == 13 else None
