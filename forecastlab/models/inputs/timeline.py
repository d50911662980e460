"""Where each step of a series lies in the day, the week, the month and the year."""

import threading
from collections.abc import Hashable
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
import pandas as pd
from cachetools import LRUCache, cached

from forecastlab import public_holidays
from forecastlab.axis import DAY, Ticks, day_of_month, month_of, ticks_of, years_of
from forecastlab.quantities import names_an_end
from forecastlab.series import Floats, Mask, Positions, Series

DAYS_IN_LEAP_YEAR = 366
_MONTH_STARTS = np.cumsum([0, 31, 29, 31, 30, 31, 30, 31, 31, 30, 31, 30])
_DAYS_IN_AN_ERA = 146_097
"""The calendar repeats itself every 400 years."""
_EDGES_KEPT = 200_000
_MARGIN = 40
"""Days kept on either side, so that a month's end and a holiday just outside are in view."""


def weeks_end(series: Series) -> bool:
    """Whether each week's date is its last day."""
    if series.week_dates:
        return series.week_dates == "end"
    if (named := names_an_end(series.time_name)) is not None:
        return named
    return series.calendar.weekly and series.times[0].dayofweek != 0


def period_edges(series: Series, count: int) -> pd.DatetimeIndex:
    """When each of the first `count` periods begins, and when the last one ends."""
    stamps, calendar = ticks_of(series.times_through(count + 1)), series.calendar
    return pd.DatetimeIndex(calendar.index(calendar.edges(stamps, weeks_end(series))))


def date_in_year(days: Ticks) -> Positions:
    """From 0 to 365. Every year has room for 29 February, so that a date keeps its number."""
    return _dates_of_an_era()[days % _DAYS_IN_AN_ERA]


@cache
def _dates_of_an_era() -> Positions:
    ticks = np.arange(_DAYS_IN_AN_ERA) * DAY
    return _MONTH_STARTS[month_of(ticks) % 12] + day_of_month(ticks) - 1


@dataclass(frozen=True, eq=False)
class Timeline:
    """A series' first `count` steps, which may run past its last value."""

    series: Series
    count: int

    @property
    def key(self) -> Hashable:
        """Timelines with the same key have the same dates and holidays."""
        series = self.series
        return series.axis_key, self.count, weeks_end(series), series.holidays, series.regional_days

    @property
    def step_days(self) -> float:
        return self.series.calendar.length / DAY

    @cached_property
    def edges(self) -> Ticks:
        return _edges(self)

    @cached_property
    def day(self) -> Ticks:
        """The day that each step lies in, or its middle day, as days since 1970."""
        if self.step_days <= 1:
            return self.edges[:-1] // DAY
        return (self.edges[:-1] + self.edges[1:]) // (2 * DAY)

    @cached_property
    def slot_of_day(self) -> Positions:
        """For steps shorter than a day: how many would fit between midnight and each."""
        return self.edges[:-1] % DAY // self.series.calendar.length

    @property
    def slots_in_day(self) -> int:
        return -(-DAY // self.series.calendar.length)

    @cached_property
    def days(self) -> Ticks:
        """Every day that the steps cover, and a margin."""
        return np.arange(self.edges.min() // DAY - _MARGIN, self.edges.max() // DAY + _MARGIN)

    @cached_property
    def years(self) -> range:
        return years_of(self.days)

    @cached_property
    def is_holiday(self) -> Mask:
        """For each of `days`."""
        place, regional = self.series.holidays, self.series.regional_days or ()
        if not place:
            return np.zeros(len(self.days), dtype=bool)
        return np.isin(self.days, public_holidays.days_off(place, self.years, regional))

    @cached_property
    def is_weekend(self) -> Mask:
        """For each of `days`."""
        return public_holidays.on_weekend(self.series.holidays, self.days)

    @property
    def on_holiday(self) -> Mask:
        """For each step: whether its day is one."""
        if not self.series.holidays:
            return np.zeros(self.count, dtype=bool)
        return self.is_holiday[self.day - self.days[0]]

    @cached_property
    def is_working(self) -> Mask:
        """For each of `days`."""
        return ~self.is_weekend & ~self.is_holiday

    @cached_property
    def holidays(self) -> dict[str, Positions]:
        place, regional = self.series.holidays, self.series.regional_days or ()
        return public_holidays.named_holidays(place, self.years, regional) if place else {}

    @cached_property
    def easter(self) -> Positions:
        return public_holidays.easter_sundays(self.series.holidays, self.years)

    def per_step(self, by_day: Floats) -> tuple[Floats, Positions]:
        """From a row for each of `days` to a table, and the row of it that each step takes.

        A step of several days adds their rows up.
        """
        if self.step_days <= 1:
            return by_day, self.day - self.days[0]
        totals = np.vstack([np.zeros_like(by_day[:1]), np.cumsum(by_day, axis=0)])
        return np.diff(totals[self.edges // DAY - self.days[0]], axis=0), np.arange(self.count)


@cached(LRUCache(_EDGES_KEPT, len), lambda line: line.key, threading.Lock())
def _edges(line: Timeline) -> Ticks:
    """The series of one file mostly share their dates, so the latest are kept."""
    return ticks_of(period_edges(line.series, line.count))
