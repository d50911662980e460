"""Dates that recur by weekday, such as May's second Sunday, found from the values alone."""

from dataclasses import dataclass

import numpy as np

from forecastlab.axis import DAY, WEEKDAY_NAMES, day_of_month, month_of, weekday_of
from forecastlab.models.calendar.ridge import standout_limit
from forecastlab.models.inputs.calendar_terms import DATES
from forecastlab.models.inputs.terms import Term
from forecastlab.models.inputs.timeline import DAYS_IN_LEAP_YEAR, Timeline, date_in_year
from forecastlab.series import Floats, Mask, Positions

_FOURTH_THURSDAY = DATES.index("22 Nov")
_THURSDAY = WEEKDAY_NAMES.index("Thursday")


@dataclass(frozen=True)
class WeekdayDate:
    """The one day of a weekday within the seven dates from `first` on."""

    weekday: int
    first: int

    @property
    def name(self) -> str:
        last = DATES[(self.first + 6) % DAYS_IN_LEAP_YEAR]
        return f"the {WEEKDAY_NAMES[self.weekday]} between {DATES[self.first]} and {last}"

    def marks(self, line: Timeline) -> Mask:
        marked = weekday_of(line.day) == self.weekday
        marked[marked] = (_first_dates(line.day[marked]) == self.first).any(axis=0)
        return marked

    def unlikeliness(self) -> int:
        """A few years fit several weeks equally well, and then the commonest kind is taken.

        The sales around November's fourth Thursday are held all over the world. Other such dates
        are mostly a month's last, first, second or third of their weekday, or lie near one.
        """
        after = self.first - _FOURTH_THURSDAY
        if abs(after) < 7 and (_THURSDAY + after) % 7 == self.weekday:
            return -1
        days = (np.datetime64("2000-01-01").astype(int) + self.first + np.arange(-3, 4)) * DAY
        last_week = month_of(days + 7 * DAY) != month_of(days + 6 * DAY)
        opens_a_week = np.isin(day_of_month(days), (1, 8, 15)) | last_week
        return int(np.abs(np.flatnonzero(opens_a_week) - 3).min(initial=4))


def _first_dates(days: Positions) -> Positions:
    """`[7, days]`: where each of the seven-day stretches that hold a day begins."""
    return date_in_year(days - np.arange(7)[:, None])


def weekday_date_term(dates: tuple[WeekdayDate, ...], line: Timeline) -> Term:
    table = np.column_stack([each.marks(line) for each in dates]) * 1.0
    return Term([each.name for each in dates], table, np.arange(line.count), standout_after=2)


def find_weekday_dates(line: Timeline, t_values: Floats, in_fit: Mask) -> tuple[WeekdayDate, ...]:
    """Those that stood out in every year but at most one in four, from each day's t-value."""
    size = 7 * DAYS_IN_LEAP_YEAR
    keys = (_first_dates(line.day) * 7 + weekday_of(line.day))[:, in_fit]
    left, found = t_values[in_fit].copy(), list[WeekdayDate]()
    years = np.bincount(keys.ravel(), minlength=size)
    while True:
        mean = np.bincount(keys.ravel(), np.tile(left, 7), size) / np.maximum(years, 1)
        agreeing = np.bincount(
            keys.ravel(), (left * mean[keys] > mean[keys] ** 2 / 2).ravel(), size
        )
        squared_t = np.where((years > 1) & (agreeing >= 0.75 * years), years * mean**2, 0)
        if squared_t.max() <= standout_limit(size):
            return tuple(found)
        tied = np.flatnonzero(np.isclose(squared_t, squared_t.max())).tolist()
        best = min((WeekdayDate(key % 7, key // 7) for key in tied), key=WeekdayDate.unlikeliness)
        left[best.marks(line)[in_fit]] = 0
        found.append(best)
