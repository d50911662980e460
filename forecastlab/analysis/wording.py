"""Chances, periods and times as they read in a finding."""

from collections.abc import Sequence

import pandas as pd

from forecastlab.axis import DAY, MINUTE, Calendar, iso, ticks_of
from forecastlab.series import Series

_CYCLE_DAYS = {"daily": 1.0, "weekly": 7.0, "yearly": 365.25}


def p_value(chance: float) -> str:
    return "p < 0.001" if chance < 0.001 else f"p = {chance:.3f}"


def strength_word(strength: float) -> str:
    return "strong" if strength >= 0.64 else "moderate" if strength >= 0.3 else "weak"


def period_name(series: Series, period: int) -> str:
    """An adjective for a season: "12-month", "daily (24-hour)", "weekly (336-period)"."""
    unit = series.calendar.unit
    if unit in ("day", "week", "month", "quarter", "year"):
        return f"{period}-{unit}"
    length = f"{period}-{unit if unit.isalpha() else 'period'}"
    if isinstance(series.times, pd.DatetimeIndex) and len(series) > 1:
        start = series.times[: period + 1]
        days = (start[-1] - start[0]) / pd.Timedelta(days=1) * period / (len(start) - 1)
        for name, usual in _CYCLE_DAYS.items():
            if abs(days / usual - 1) < 0.05:
                return f"{name} ({length})"
    return length


def time_name(series: Series, position: int) -> str:
    return time_names(series, [position % len(series) if position < 0 else position])[0]


def time_names(series: Series, positions: Sequence[int]) -> list[str]:
    """Each period as people name it; positions may lie past the last value."""
    times = series.times_through(max(max(positions) + 1, len(series)))[list(positions)]
    if not isinstance(times, pd.DatetimeIndex):
        return [f"point {time}" for time in times]
    names = [_period(time, series.calendar) for time in times]
    # A change of clocks repeats an hour, and only the offset tells the two apart.
    return names if len(set(names)) == len(set(times)) else [str(text) for text in iso(times)]


def _period(time: pd.Timestamp, calendar: Calendar) -> str:
    if calendar.unit == "year":
        return str(time.year)
    if calendar.unit == "quarter":
        return f"{time.year} Q{time.quarter}"
    if calendar.months:
        return f"{time:%b} {time.year}"
    day = f"{time.day} {time:%b} {time.year}"
    if calendar.length >= DAY:
        return day
    return f"{day} {time:%H:%M}" if calendar.length >= MINUTE else f"{day} {time:%H:%M:%S}"


def span_name(series: Series, first: int, last: int) -> str:
    """As it follows a figure: "for Jan 1961", or "from Jan 1961 to Dec 1961"."""
    start, end = time_names(series, [first, last])
    if first < last:
        return f"from {start} to {end}"
    return f"for {start}"


def stretch_name(series: Series, first: int, last: int) -> str:
    """Such as "14 Jan 2014 to 17 Jan 2014". Whole days need no time of day."""
    names, calendar = time_names(series, [first, last]), series.calendar
    if calendar.dated and calendar.length < DAY:
        start, end = ticks_of(series.times[[first, last]]).tolist()
        if start % DAY < calendar.length and end % DAY + calendar.length >= DAY:
            names = [f"{time.day} {time:%b} {time.year}" for time in series.times[[first, last]]]
    return " to ".join(dict.fromkeys(names))
