"""The calendar that a set of times follows, despite gaps."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from forecastlab.axis import (
    DAY,
    HOUR,
    LAST_DAY,
    MINUTE,
    MONDAY,
    SECOND,
    WEEK,
    Calendar,
    Ticks,
    day_of_month,
    month_of,
    on_day,
)
from forecastlab.errors import ForecastLabError
from forecastlab.reading.core.notes import quoted
from forecastlab.reading.regular.retail import retail_calendar

FREQUENCIES = (
    "minute", "5min", "15min", "30min", "hour", "day", "business day", "week", "month", "quarter",
    "year", "as recorded",
)  # fmt: skip
AS_RECORDED = ("as recorded", "trading day")
_ALIASES = {WEEK: "W", DAY: "D", HOUR: "h", MINUTE: "min", SECOND: "s", 1000: "ms", 1: "us"}
_UNITS = {
    "ms|millisecond": 1000, "s|sec|second": SECOND, "min|t|minute": MINUTE, "h|hr|hour": HOUR,
    "half-hour": 30 * MINUTE, "quarter-hour": 15 * MINUTE, "d|day|dai": DAY, "w|week": WEEK,
    "fortnight": 2 * WEEK,
}  # fmt: skip
_PERIODS = {"m|me|month": 1, "q|qs|qe|quarter": 3, "half-year": 6, "y|ys|ye|a|year|annual": 12}
_DAYS = ("MON", "TUE", "WED", "THU", "FRI", "SAT", "SUN")
_ROUND_STEPS = np.array(
    [n * 1000 for n in (1, 10, 20, 50, 100, 200, 250, 500)]
    + [n * unit for unit in (SECOND, MINUTE) for n in (1, 2, 3, 4, 5, 6, 10, 12, 15, 20, 30)]
    + [n * HOUR for n in (1, 2, 3, 4, 6, 8, 12)]
)
_STRAYS = 0.05


@dataclass(frozen=True)
class Frequency:
    """A calendar laid over some times."""

    calendar: Calendar
    origin: int
    lead: int = 0
    """A time this much before a step still belongs to it."""
    regular: bool = True

    def slots(self, ticks: Ticks) -> Ticks:
        return self.calendar.slots(ticks + self.lead, self.origin)

    def at(self, slots: Any) -> Ticks:
        return self.calendar.at(self.origin, np.asarray(slots, dtype=np.int64))

    def cover(self, times: Ticks) -> float:
        """The share of the axis that distinct, sorted `times` fill."""
        first, last = self.slots(times[[0, -1]])
        return len(times) / (int(last - first) + 1)


def _every(length: int, origin: int = MONDAY, week: Any = ()) -> Calendar:
    size = next(size for size in _ALIASES if length % size == 0)
    alias = _ALIASES[size] + f"-{_DAYS[(origin - MONDAY) // DAY % 7]}" * (size == WEEK)
    week = tuple(int(offset) // SECOND for offset in week)
    if length == DAY and week == tuple(range(0, 5 * 86_400, 86_400)):
        return Calendar(freq="B")
    return Calendar(freq=f"{length // size if length > size else ''}{alias}", week=week)


def _every_months(months: int, edge: str = "S", working: str = "") -> Calendar:
    size, letter = next((n, c) for n, c in ((12, "Y"), (3, "Q"), (1, "M")) if months % n == 0)
    return Calendar(freq=f"{months // size if months > size else ''}{working}{letter}{edge}")


def named_frequency(text: str, first: int) -> Frequency:
    """The frequency that the user gave, starting with the period round `first`."""
    name = text.strip().lower().removeprefix("every ")
    midnight = first - first % DAY
    if re.fullmatch(r"b|(business|working|week) ?days?", name):
        return Frequency(Calendar(freq="B"), midnight - (midnight - MONDAY) % WEEK)
    match = re.fullmatch(r"([1-9][0-9]{0,3})? ?([a-z-]+?)(?:ly|(?<=...)s)?", name)
    count, unit = (int(match[1] or 1), match[2]) if match else (1, "")
    for names, months in _PERIODS.items():
        if re.fullmatch(names, unit) or text.strip().endswith("MS"):
            month = int(month_of(np.array([first]))[0])
            aligned = count * months if 12 % (count * months) == 0 else months
            origin = int(on_day(np.array([month - month % aligned]))[0])
            return Frequency(_every_months(count * months), origin)
    for names, length in _UNITS.items():
        if re.fullmatch(names, unit):
            weekly = count * length % WEEK == 0
            return Frequency(_every(count * length), midnight - (midnight - MONDAY) % WEEK * weekly)
    raise ForecastLabError(f"{quoted(text)} is not a frequency.", "frequency", FREQUENCIES)


def find_frequency(times: Ticks, dated: bool, grain: str = "day") -> Frequency:
    """`times` are distinct and sorted."""
    first, steps = int(times[0]), np.diff(times)
    if not dated:
        frequency = Frequency(Calendar(stride=int(np.gcd.reduce(steps)) or 1), first)
        return Frequency(frequency.calendar, first, regular=frequency.cover(times) >= 0.2)
    if not len(steps):
        named = named_frequency("day" if grain == "clock" else grain, first)
        return Frequency(named.calendar, first)
    if np.quantile(steps, 0.25, method="lower") < 20 * HOUR:
        return _within_days(times, steps)
    clocks = times % DAY
    clock, lead = int(clocks[0]), 0
    if clocks.min() != clocks.max():
        # Local midnights written in UTC fall an hour or two either side of midnight.
        near_midnight = ((clocks + 3 * HOUR) % DAY <= 4 * HOUR).all() and not (clocks % HOUR).any()
        clock, lead = 0, 3 * HOUR * bool(near_midnight)
    days = np.unique((times + lead) // DAY) * DAY
    found = (
        _by_retail_periods(days) or _by_months(days) or _by_days(days)
        if len(days) > 1
        else Frequency(_every(DAY), int(days[0]))
    )
    return Frequency(found.calendar, found.origin + clock, found.lead + lead, found.regular)


def _usual(values: Ticks) -> tuple[int, float]:
    distinct, counts = np.unique(values, return_counts=True)
    return int(distinct[counts.argmax()]), counts.max() / len(values)


def _by_retail_periods(days: Ticks) -> Frequency | None:
    calendar = retail_calendar(days)
    return Frequency(calendar, int(days[0])) if calendar else None


def _by_months(days: Ticks) -> Frequency | None:
    steps, months, first = np.diff(days) // DAY, month_of(days), int(days[0])
    of_month = day_of_month(days, mark_last=True)
    usual = np.unique(of_month)
    if 1 < len(usual) <= 4 and len(days) >= 2 * len(usual) + 1 and 7 <= np.median(steps) < 20:
        frequency = Frequency(Calendar(freq="MS", days=tuple(map(int, usual))), first)
        if frequency.cover(days) >= 0.8:
            return frequency
    weekly = len(steps) > 1 and not (steps % 7).any() and _usual(steps)[1] > 0.9
    if np.quantile(steps, _STRAYS, method="higher") < 25 or weekly:
        return None
    size = int(np.gcd.reduce(np.diff(months))) or 1
    for edge, working in (("S", ""), ("E", ""), ("E", "B"), ("S", "B")):
        frequency = Frequency(_every_months(size, edge, working), first)
        if np.array_equal(frequency.at(frequency.slots(days)), days) and (
            edge == "E" or working or day_of_month(days).max() <= 28
        ):
            return frequency
    late_day = int(day_of_month(days).max())
    frequency = Frequency(_every_months(size).replace(day=late_day), first)
    if late_day > 28 and np.array_equal(frequency.at(frequency.slots(days)), days):
        return frequency
    day, share = _usual(of_month)
    late = np.median(of_month) >= 25
    start = on_day(months[:1], LAST_DAY if late else day if share > 0.8 else 1)
    frequency = Frequency(_every_months(size, "E" if late else "S"), int(start[0]))
    return Frequency(frequency.calendar, frequency.origin, regular=frequency.cover(days) >= 0.5)


def _by_days(days: Ticks) -> Frequency:
    steps, first = np.diff(days), int(days[0])
    length = int(np.gcd.reduce(steps))
    if length > DAY:
        return Frequency(_every(length, first), first)
    for length in (WEEK, 2 * WEEK):
        # A holiday moves a weekly figure by a day or two.
        frequency = Frequency(
            _every(length), first - (first - _usual(days % length)[0]) % length, 3 * DAY
        )
        if (steps == length).mean() >= 0.6 and (np.diff(frequency.slots(days)) > 0).mean() > 0.95:
            return Frequency(_every(length, frequency.origin), frequency.origin, frequency.lead)
    open_days = _open_days(days)
    frequency = Frequency(_every(DAY, week=open_days if len(open_days) < 7 else ()), first)
    cover = frequency.cover(days)
    regular = cover >= 0.5 or (cover >= 0.01 and (steps == DAY).mean() >= 0.7)
    return Frequency(frequency.calendar, first, regular=regular)


def _open_days(days: Ticks) -> Ticks:
    """The weekdays that are used, where the others' absence can hardly be chance."""
    used = np.unique((days - MONDAY) % WEEK)
    every = np.arange(7) * DAY
    span = np.arange(days[0], min(days[-1], days[0] + 400 * WEEK) + 1, DAY)
    open_in_span = np.isin((span - MONDAY) % WEEK, used)
    passed = (~open_in_span).sum()
    dense = (days <= span[-1]).sum() >= 0.8 * open_in_span.sum()
    if used.max() < 5 * DAY and dense and 2 <= passed < 12:
        return every[:5]
    unlikely = (len(used) / 7) ** len(days) < 0.002 and passed >= 3
    return used if unlikely or (dense and passed >= 3 * (7 - len(used))) else every


def _within_days(times: Ticks, steps: Ticks) -> Frequency:
    first = int(times[0])
    length, share = (int(steps[0]), 1.0) if steps.min() == steps.max() else _usual(steps)
    if share == 1:
        return Frequency(_every(length), first)
    if business := _business_hours(times, length):
        return business
    finest = int(np.gcd.reduce(steps))
    exact = Frequency(_every(finest), first)
    if (steps == finest).mean() >= (0.5 if finest < 5 * MINUTE else _STRAYS) and (
        exact.cover(times) >= 0.2 or finest == length
    ):
        return Frequency(exact.calendar, first, regular=exact.cover(times) >= 0.01)
    if exact.cover(times) >= 0.5:
        return exact
    if share < 0.8:
        # A logger's clock wobbles round its step.
        length = int(_ROUND_STEPS[np.abs(np.log(_ROUND_STEPS / np.median(steps))).argmin()])
    phase, steady = _usual(times % length)
    if steady < 0.5:
        turn = np.angle(np.exp(2j * np.pi * (times % length) / length).mean()) / (2 * np.pi)
        phase = 0 if abs(turn) < 0.25 else round(turn * 4) * length // 4
    origin = first - (first - phase) % length
    regular = (np.abs(steps / length - 1) < 0.2).mean() >= 0.7
    frequency = Frequency(_every(length), origin, length // 2)
    return Frequency(
        frequency.calendar, origin, frequency.lead, regular and frequency.cover(times) >= 0.01
    )


def _business_hours(times: Ticks, length: int) -> Frequency | None:
    """A week that is open only in part, at the same times every week."""
    days, clocks = np.unique(times - times % DAY), np.unique(times % DAY)
    if len(days) < 2 or (clocks % SECOND).any() or DAY // length > 1440 or length % SECOND:
        return None
    week = (_open_days(days)[:, None] + clocks).ravel()
    seen, counts = np.unique((times - MONDAY) % WEEK, return_counts=True)
    if np.median(counts) >= 3 and counts.min() >= 2:
        week = seen
    gaps = np.diff(week, append=week[0] + WEEK)
    frequency = Frequency(_every(length, week=week), int(times[0]))
    repeated = len(times) >= 1.8 * len(clocks)
    closed = gaps.max() > max(length, gaps.min()) and len(week) * gaps.min() < 0.97 * WEEK
    return frequency if closed and repeated and frequency.cover(times) >= 0.6 else None
