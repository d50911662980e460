"""Numbered weeks to days. They are ISO weeks unless that would lose one."""

import numpy as np

from forecastlab.axis import DAY, on_day
from forecastlab.reading.core.grid import Ints, Mask

_MONDAY, _SUNDAY = 0, 6
_NOT_ISO = "These are not ISO weeks: {year} has a week {week}. "
_FROM_SUNDAY = "They were read as weeks from Sunday to Saturday, each dated by its Monday."
_SPLIT = "A year's last week and the next one's first were read as two parts of one week."
_RUNNING = "They were taken to follow one another, so their dates may be a few days off."


def week_starts(years: Ints, weeks: Ints) -> tuple[Ints, Mask, str]:
    """Each week's Monday, whether there is such a week, and what was assumed."""
    first, length = _first_weeks(years, _MONDAY)
    iso = (weeks >= 1) & (weeks <= length)
    possible = (weeks >= 0) & (weeks <= 54)
    lost = possible & ~iso
    if not lost.any():
        return (first + 7 * (weeks - 1)) * DAY, iso, ""
    told = _NOT_ISO.format(year=years[lost][0], week=weeks[lost][0])
    sunday, length = _first_weeks(years, _SUNDAY)
    if ((weeks >= 1) & (weeks <= length))[possible].all():
        return (sunday + 1 + 7 * (weeks - 1)) * DAY, possible, told + _FROM_SUNDAY
    long_years = np.unique(years[possible & (weeks > 52)])
    if np.isin(weeks, (0, 54)).any() or (np.diff(long_years) == 1).any():
        return _split_at_new_year(years, weeks, possible) * DAY, possible, told + _SPLIT
    # A fiscal calendar adds its 53rd week in years of its own choosing.
    earliest = years[possible].min()
    before = 52 * (years - earliest) + np.searchsorted(long_years, years)
    start = first[years == earliest][0]
    return (start + 7 * (before + weeks - 1)) * DAY, possible, told + _RUNNING


def _new_year(years: Ints) -> Ints:
    return on_day((years.astype(np.int64) - 1970) * 12) // DAY


def _week_of(days: Ints, weekday: int) -> Ints:
    """The day that begins each one's week. Day 0 was a Thursday."""
    return days - (days + 3 - weekday) % 7


def _first_weeks(years: Ints, weekday: int) -> tuple[Ints, Ints]:
    """Where week 1 holds 4 January: its first day, and how many weeks the year has."""
    first, following = (_week_of(_new_year(each) + 3, weekday) for each in (years, years + 1))
    return first, (following - first) // 7


def _split_at_new_year(years: Ints, weeks: Ints, possible: Mask) -> Ints:
    """Spreadsheets begin week 1 on 1 January; strftime calls the days before a full week 0."""
    from_zero = bool((weeks == 0).any())

    def starts(weekday: int) -> Ints:
        first = _week_of(_new_year(years) + (6 if from_zero else 0), weekday)
        return first + 7 * (weeks - 1)

    def strays(weekday: int) -> int:
        begin = starts(weekday)
        outside = (begin >= _new_year(years + 1)) | (begin + 7 <= _new_year(years))
        return int((outside & possible).sum())

    return starts(_MONDAY) if strays(_MONDAY) < strays(_SUNDAY) else starts(_SUNDAY) + 1
