"""The calendar that a series' times follow."""

import re
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from forecastlab.settings import Settings

Ticks = NDArray[np.int64]
"""Microseconds since 1970 on a dated calendar; the points' own numbers otherwise."""

SECOND = 1_000_000
MINUTE, HOUR, DAY, WEEK = (seconds * SECOND for seconds in (60, 3600, 86_400, 604_800))
MONDAY = 4 * DAY
MONTH = 2_629_800 * SECOND
LAST_DAY = 31
LONGEST_HORIZON = 10_000

_ALIAS = re.compile(r"(\d*)([A-Za-z]+)(?:-\w+)?")
_LENGTHS = {
    "us": 1, "ms": 1000, "s": SECOND, "min": MINUTE, "h": HOUR, "D": DAY, "B": DAY, "W": WEEK,
}  # fmt: skip
_MONTHS = {"M": 1, "Q": 3, "Y": 12}
_NOUNS = {
    WEEK: "week", DAY: "day", HOUR: "hour", MINUTE: "minute", SECOND: "second",
    1000: "millisecond", 1: "microsecond",
}  # fmt: skip
_OWN_NAMES = {
    (30, "minute"): "half-hour",
    (15, "minute"): "quarter-hour",
    (6, "month"): "half-year",
}
_ADVERBS = {"hour", "half-hour", "week", "month", "quarter", "half-year", "year"}
WEEKDAY_NAMES = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
_WEEKDAYS = tuple(range(0, 5 * 86_400, 86_400))


class _Rule(NamedTuple):
    length: int
    """Of one step; the average, where steps are months."""
    months: int = 0
    at_end: bool = False
    working: bool = False


@lru_cache
def _rule(freq: str) -> _Rule:
    match = _ALIAS.fullmatch(freq)
    count, name = (int(match[1] or 1), match[2]) if match else (1, "")
    if name in _LENGTHS:
        return _Rule(count * _LENGTHS[name])
    if not (period := re.fullmatch(r"(B?)([MQY])([SE])", name)):
        raise ValueError(f"'{freq}' is not a frequency")
    months = count * _MONTHS[period[2]]
    return _Rule(months * MONTH, months, period[3] == "E", bool(period[1]))


class RetailYears(Settings):
    """Years of 52 weeks in periods of whole weeks. Now and then the last has one week more."""

    weeks: tuple[int, ...]
    """From each period's date to the next one's."""
    anchor: int
    """The date of year 0's first period, in days since 1970."""
    long_years: tuple[int, ...] = ()
    """Those with a 53rd week, past and to come."""
    dated_by_end: bool = False

    def numbers(self, ticks: Ticks) -> Ticks:
        """Of the periods whose dates these times are on or after."""
        weeks = (ticks // DAY - self.anchor) // 7
        extra_weeks = 52 * (np.array(self.long_years, int) + 1) + np.arange(len(self.long_years))
        years, within = np.divmod(weeks - extra_weeks.searchsorted(weeks, "right"), 52)
        return years * len(self.weeks) + np.cumsum(self.weeks).searchsorted(within, "right")

    def dates(self, numbers: Ticks) -> Ticks:
        years, periods = np.divmod(numbers, len(self.weeks))
        weeks = 52 * years + np.searchsorted(self.long_years, years)
        return (self.anchor + 7 * (weeks + np.cumsum((0, *self.weeks))[periods])) * DAY


class Calendar(Settings):
    """How one time follows another. Without a `freq`, points are numbered and not dated."""

    freq: str | None = None
    """A pandas alias. Weeks keep their first point's weekday, and months its day."""
    week: tuple[int, ...] = ()
    """Where only part of the week is open: each point's seconds after Monday 00:00."""
    days: tuple[int, ...] = ()
    """Where a month has several points: their days, with 31 for the last."""
    stride: int = 1
    """How far apart numbered points are."""
    day: int = 0
    """Where months are dated on a day that February may lack: that day."""
    retail: RetailYears | None = None

    @property
    def dated(self) -> bool:
        return self.freq is not None

    @property
    def length(self) -> int:
        """One step in ticks; the average, where steps differ."""
        if self.retail:
            return 52 * WEEK // len(self.retail.weeks)
        return _rule(self.freq).length // (len(self.days) or 1) if self.freq else self.stride

    @property
    def months(self) -> int:
        """The months in one step; 0 where a step is not whole months."""
        return _rule(self.freq).months if self.freq and not self.days else 0

    @property
    def weekly(self) -> bool:
        """Whether one step is one or more whole weeks."""
        return (
            self.dated and not (self.months or self.days or self.retail) and self.length % WEEK == 0
        )

    @property
    def _open(self) -> tuple[int, ...]:
        return self.week or (_WEEKDAYS if self.freq == "B" else ())

    def _step(self) -> tuple[int, str]:
        if months := self.months:
            count, noun = (months // 12, "year") if months % 12 == 0 else (months, "month")
            return (1, "quarter") if months == 3 else (count, noun)
        size = next(size for size in _NOUNS if self.length % size == 0)
        return self.length // size, _NOUNS[size]

    @property
    def unit(self) -> str:
        """One step, as a singular noun that takes a plural s: "month", "half-hour"."""
        if self.freq is None or self.days or self.retail:
            return "period"
        if self._open and self.length == DAY:
            return "trading day"
        count, noun = self._step()
        return noun if count == 1 else _OWN_NAMES.get((count, noun), "period")

    def describe(self) -> str:
        """The frequency in words: "monthly", "every 5 minutes"."""
        if self.freq is None:
            return "numbered"
        if self.retail:
            sizes = "4 weeks" if len(self.retail.weeks) == 13 else "4 and 5 weeks"
            return f"in retail periods of {sizes}"
        if self.days:
            return "twice a month" if len(self.days) == 2 else f"{len(self.days)} times a month"
        count, noun = self._step()
        words = "daily" if self.length == DAY else f"every {count} {noun}s"
        if self.unit in _ADVERBS:
            words = f"{self.unit}ly"
        elif count == 1 and self.length != DAY:
            words = f"every {noun}"
        days = sorted({second // 86_400 for second in self._open})
        hours = sorted({second % 86_400 for second in self._open})
        if hours and len(hours) * self.length < DAY:
            first, last = (f"{s // 3600:02}:{s // 60 % 60:02}" for s in (hours[0], hours[-1]))
            words += f", {first} to {last}"
        return f"{words}, {_day_span(days)}" if 0 < len(days) < 7 else words

    def seasons(self) -> tuple[int, ...]:
        """The cycles that this calendar suggests, in steps, shortest first."""
        if self.freq is None:
            return ()
        cycles: list[float]
        if self.retail:
            cycles = [len(self.retail.weeks)]
        elif self.days:
            cycles = [len(self.days), 12 * len(self.days)]
        elif self.months:
            cycles = [12 / self.months]
        elif self._open:
            days = len({second // 86_400 for second in self._open})
            cycles = [len(self._open) / days, len(self._open)]
        elif self.length % WEEK == 0:
            cycles = [52 * WEEK / self.length]
        elif self.length >= DAY:
            cycles = [7, 365] if self.length == DAY else []
        else:
            spans = (DAY, WEEK) if self.length >= MINUTE else (MINUTE, HOUR)
            cycles = [span / self.length for span in spans]
        return tuple(sorted({int(cycle) for cycle in cycles if cycle > 1 and cycle % 1 == 0}))

    def slots(self, ticks: Ticks, origin: int) -> Ticks:
        """The step that each time falls in, counted from `origin`, which is on the calendar."""
        both = np.append(ticks, origin)
        if self.retail:
            counted = self.retail.numbers(both)
        elif self.days:
            days = day_of_month(both, mark_last=True)
            within = np.searchsorted(self.days, days, "right")
            counted = month_of(both) * len(self.days) + within
        elif self.months:
            months = month_of(both)
            # A quarter stamped at its end reaches back from its stamp.
            back = self.months - 1 if _rule(str(self.freq)).at_end else 0
            return (months[:-1] - months[-1] + back) // self.months
        elif self._open:
            weeks, rest = np.divmod(both - MONDAY, WEEK)
            counted = weeks * len(self._open) + np.searchsorted(self._open, rest // SECOND, "right")
        else:
            return (ticks - origin) // self.length
        return counted[:-1] - counted[-1]

    def at(self, origin: int, slots: Ticks) -> Ticks:
        """The times of steps counted from `origin`."""
        first = np.array([origin])
        if self.retail:
            return self.retail.dates(self.retail.numbers(first) + slots) + origin % DAY
        if self.days:
            place = np.searchsorted(self.days, day_of_month(first, mark_last=True), "right") - 1
            months, within = np.divmod(place + slots, len(self.days))
            return on_day(month_of(first) + months, np.array(self.days)[within]) + origin % DAY
        if self.months:
            rule = _rule(str(self.freq))
            day = LAST_DAY if rule.at_end else 1 if rule.working else day_of_month(first)
            day = self.day or day
            ticks = on_day(month_of(first) + slots * self.months, day)
            if rule.working:
                roll: Any = "backward" if rule.at_end else "forward"
                ticks = np.busday_offset((ticks // DAY).view("M8[D]"), 0, roll).view("i8") * DAY
            return ticks + origin % DAY
        if self._open:
            week, rest = divmod(origin - MONDAY, WEEK)
            offsets = np.array(self._open) * SECOND
            start = int(np.searchsorted(offsets, rest, "right")) - 1
            weeks, within = np.divmod(start + slots, len(offsets))
            clock = (rest - offsets[start]) % DAY if self.length == DAY else 0
            return MONDAY + (week + weeks) * WEEK + offsets[within] + clock
        return origin + slots * self.length

    def edges(self, stamps: Ticks, weeks_end: bool) -> Ticks:
        """When each stamp's period begins. `stamps` run one step past the last period wanted."""
        first = stamps[:1]
        if self.months:
            rule, month = _rule(str(self.freq)), int(month_of(first)[0])
            into = month % self.months if 12 % self.months == 0 else 0
            # 1 April may start a financial year. 15 May and 1 December stand for calendar periods.
            starts = rule.working or (day_of_month(first)[0] == 1 and into < self.months - 1)
            back = self.months - 1 if rule.at_end else 0 if starts else into
            return on_day(month_of(stamps) - back)
        if self.retail:
            weeks_end = self.retail.dated_by_end
        if LAST_DAY in self.days or ((self.weekly or self.retail) and weeks_end):
            ends = np.r_[self.at(int(first[0]), np.array([-1])), stamps[:-1]]
            return (ends // DAY + 1) * DAY
        return stamps // DAY * DAY if self.length >= DAY else stamps

    def index(self, ticks: Ticks) -> pd.Index:
        return pd.DatetimeIndex(ticks.view("M8[us]")) if self.dated else pd.Index(ticks)

    def after(self, times: pd.Index, count: int) -> pd.Index:
        """The `count` times that follow the last of `times`."""
        ahead = self.index(self.at(int(ticks_of(times[-1:])[0]), np.arange(1, count + 1)))
        if not isinstance(times, pd.DatetimeIndex):
            return ahead
        if times.tz is not None:
            return pd.date_range(times[-1], periods=count + 1, freq=self.freq)[1:]
        return ahead.as_unit(times.unit)


def _day_span(days: list[int]) -> str:
    starts = [day for day in days if (day - 1) % 7 not in days]
    if len(starts) > 1 or len(days) < 3:
        return " and ".join(WEEKDAY_NAMES[day][:3] for day in days)
    return f"{WEEKDAY_NAMES[starts[0]]} to {WEEKDAY_NAMES[(starts[0] + len(days) - 1) % 7]}"


def ticks_of(times: pd.Index) -> Ticks:
    if isinstance(times, pd.DatetimeIndex):
        return times.tz_localize(None).to_numpy().astype("M8[us]").view("i8")
    return times.to_numpy("i8")


def month_of(ticks: Ticks) -> Ticks:
    """Months since January 1970."""
    return (ticks // DAY).view("M8[D]").astype("M8[M]").view("i8")


def on_day(months: Ticks, day: Any = 1) -> Ticks:
    """Midnight on a day of each month, or on its last day when the month is shorter."""
    first, following = (m.view("M8[M]").astype("M8[D]").view("i8") for m in (months, months + 1))
    return np.minimum(first + day - 1, following - 1) * DAY


def day_of_month(ticks: Ticks, mark_last: bool = False) -> Ticks:
    months = month_of(ticks)
    days = (ticks - on_day(months)) // DAY + 1
    return np.where(month_of(ticks + DAY) > months, LAST_DAY, days) if mark_last else days


def weekday_of(days: Ticks) -> Ticks:
    """From 0 for Monday, for days since 1970."""
    return (days + 3) % 7


def years_of(days: Ticks) -> range:
    """The years that days since 1970 span, as far as a calendar has them."""
    first, last = 1970 + month_of(np.array([days.min(), days.max()]) * DAY) // 12
    return range(max(first, 1), min(last, 9999) + 1)


def iso(times: pd.Index) -> pd.Index:
    """ISO 8601 text: dates alone when every time is midnight."""
    if not isinstance(times, pd.DatetimeIndex):
        return times.astype(str)
    wall = times.tz_localize(None).to_numpy()
    known = wall[~np.isnat(wall)]
    unit: Any = next(
        (u for u in ("D", "s", "ms") if (known == known.astype(f"M8[{u}]")).all()), "us"
    )
    return pd.Index(np.datetime_as_string(wall, unit=unit))
