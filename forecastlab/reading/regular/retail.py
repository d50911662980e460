"""Retail calendars: years of twelve periods of 4, 4 and 5 weeks, or of thirteen of 4."""

import numpy as np
import pandas as pd

from forecastlab.axis import DAY, WEEK, Calendar, RetailYears, Ticks, day_of_month, month_of, on_day
from forecastlab.series import Floats

_PATTERNS = ((4, 4, 5) * 4, (4, 5, 4) * 4, (5, 4, 4) * 4, (4,) * 13)
_FEWEST_STEPS = 6
_FEWEST_YEARS_BETWEEN_LONG_ONES = 4
_YEARS_AHEAD = 100
_LONGEST_PERIOD, _MOST_BREAKS = 6, 0.15


def retail_calendar(days: Ticks) -> Calendar | None:
    """For distinct, sorted midnights. Every step must fit, though a few may skip periods."""
    weeks, rest = np.divmod(np.diff(days), WEEK)
    if len(weeks) < _FEWEST_STEPS or rest.any() or weeks.min() < 4 or not (weeks % 4).any():
        return None
    if (weeks > _LONGEST_PERIOD).mean() > _MOST_BREAKS or _one_weekday_a_month(days):
        return None
    for pattern in _PATTERNS:
        if (fit := _laid_over(pattern, weeks)) is None:
            continue
        size, (count, long) = len(pattern), fit
        # The year is made to end with the period that takes the extra week.
        into_year = (size - 1 - long[0]) % size if long else 0
        own = tuple(np.roll(pattern, into_year).tolist())
        anchor = int(days[0] // DAY) - 7 * sum(own[:into_year])
        seen = tuple((each + into_year) // size for each in long)
        years = RetailYears(weeks=own, anchor=anchor, long_years=seen)
        return Calendar(freq="W", retail=_with_long_years_ahead(years, (count + into_year) // size))
    return None


def _laid_over(pattern: tuple[int, ...], weeks: Ticks) -> tuple[int, list[int]] | None:
    """How many periods these steps span, and which have an extra week. None if they do not fit."""
    size, count, spans = len(pattern), 0, []
    for left in weeks.tolist():
        first = count
        while left >= pattern[count % size]:
            left, count = left - pattern[count % size], count + 1
        if left > 1 or count == first:
            return None
        if left:
            spans.append(range(first, count))
    # It is the same period of every long year, even where that lies in a gap.
    for place in range(size):
        long = [next((each for each in span if each % size == place), -1) for span in spans]
        if -1 not in long and (np.diff(long) >= _FEWEST_YEARS_BETWEEN_LONG_ONES * size).all():
            return count, long
    return None


def _one_weekday_a_month(days: Ticks) -> bool:
    """Such as each first Friday, which can follow a pattern for some months by chance."""
    months = month_of(days)
    from_start, from_end = (day_of_month(days) - 1) // 7, (on_day(months + 1) - days - DAY) // WEEK
    alike = not (np.ptp(from_start) and np.ptp(from_end))
    return bool(len(days) <= 12 and alike and (np.diff(months) == 1).all())


def _with_long_years_ahead(years: RetailYears, last_year: int) -> RetailYears:
    """A year starts a day or two earlier each time, until an extra week brings it back.

    The latest date on which one has started shows when that is due. Before the first long year
    has been seen there is no telling, and every year is taken to have 52 weeks.
    """
    if not years.long_years:
        return years
    size, long_years = len(years.weeks), list(years.long_years)
    count = last_year + 1 + _YEARS_AHEAD
    anchor = np.array([years.anchor * DAY])
    same_dates = on_day(month_of(anchor) + 12 * np.arange(count), day_of_month(anchor))
    drift = (years.dates(size * np.arange(count)) - same_dates) // DAY
    latest = drift[: last_year + 1].max()
    for year in range(last_year, count - 1):
        if drift[year + 1] <= latest - 7:
            long_years.append(year)
            drift[year + 1 :] += 7
    return years.replace(long_years=long_years)


def with_dating(
    calendar: Calendar, ticks: Ticks, values: Floats, said_end: bool | None
) -> Calendar:
    """Whether a period has the date of its last day: as was said, or else as its size shows."""
    assert calendar.retail is not None
    if said_end is None:
        sums = pd.Series(np.abs(values)).groupby(calendar.retail.numbers(ticks)).sum(min_count=1)
        sums = sums.dropna()
        numbers = sums.index.to_numpy()
        by_start, by_end = (
            np.diff(calendar.retail.dates(np.array([first, first + 1])), axis=0)[0]
            for first in (numbers, numbers - 1)
        )
        rough = [np.abs(np.diff(sums.to_numpy() / each)).sum() for each in (by_start, by_end)]
        said_end = bool(rough[1] < rough[0])
    return calendar.replace(retail=calendar.retail.replace(dated_by_end=said_end))
