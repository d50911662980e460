"""The parts of the calendar as regression columns, and which of them a history can teach."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd

from forecastlab.axis import DAY, WEEKDAY_NAMES, day_of_month, month_of, on_day, weekday_of
from forecastlab.models.inputs.holiday_terms import easter_terms, holiday_terms
from forecastlab.models.inputs.terms import Term, categories, waves
from forecastlab.models.inputs.timeline import DAYS_IN_LEAP_YEAR, Timeline, date_in_year
from forecastlab.series import Floats, Positions, Series
from forecastlab.settings import setting

TIME_OF_DAY, WEEK, MONTH, YEAR = "time of day", "day of week", "day of month", "time of year"
HOLIDAYS, EASTER, TRADING_DAYS = "holidays", "Easter", "trading days"
CYCLE = "cycle of "
MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
DATES = [f"{day.day} {MONTHS[day.month - 1]}" for day in pd.date_range("2000-01-01", "2000-12-31")]

Force = Literal["none", "day", "week", "month", "year"]
_FORCED = {"day": TIME_OF_DAY, "week": WEEK, "month": MONTH, "year": YEAR}
_BANDS = (range(1, 2), range(2, 4), range(4, 7), range(7, 15), range(15, 27))
_MOST_CATEGORIES = 60
_MOST_HARMONICS_BY_WEEKDAY = 8
_DAYS_IN_YEAR = 365.25


def force_setting(group: str = "") -> Any:
    return setting(
        "none", "Learn the pattern within each day, week, month or year, even if the history is "
        "rather short for that.",
        title="Force a cycle", rare=True, group=group,
    )  # fmt: skip


def _banded(phase: Floats, rows: Positions, steps: float) -> Iterator[Term]:
    """Waves in bands, so that the slow ones can be kept and the quick ones dropped."""
    for band in _BANDS:
        if harmonics := range(band.start, min(band.stop, int(steps / 2) + 1)):
            yield Term(*waves(phase, harmonics), rows)


def _cycle(position: Positions, steps: int, labels: list[str] | None = None) -> list[Term]:
    terms = list(_banded(np.arange(steps) / steps, position, steps))
    if steps > _MOST_CATEGORIES:
        return terms
    names = labels or [f"step {place + 1}" for place in range(steps)]
    return [*terms[:2], categories(names, position, 2)]


def _day_shape(line: Timeline, kinds: Floats, names: list[str], harmonics: int) -> Term:
    """A shape of the day for each kind of day; `kinds` has a row for each of `line.days`."""
    slots = line.slots_in_day
    shapes, shape = waves(np.arange(slots) / slots, range(1, min(harmonics, slots // 2) + 1))
    distinct, kind = np.unique(kinds, axis=0, return_inverse=True)
    rows = kind[line.day - line.days[0]] * slots + line.slot_of_day
    return Term([f"{a}, {b}" for a in names for b in shapes], np.kron(distinct, shape), rows)


def clock_times(line: Timeline) -> list[str]:
    """The name of each slot of the day."""
    minutes = np.arange(line.slots_in_day) * line.step_days * 1440
    return [f"{round(minute) // 60:02}:{round(minute) % 60:02}" for minute in minutes]


def _time_of_day(line: Timeline) -> list[Term]:
    return _cycle(line.slot_of_day, line.slots_in_day, clock_times(line))


def _week(line: Timeline) -> list[Term]:
    terms = [categories(WEEKDAY_NAMES, weekday_of(line.day), 2)]
    if line.step_days < 1:
        each = np.eye(7)[weekday_of(line.days)]
        terms.append(_day_shape(line, 1.0 * ~line.is_working[:, None], ["Days off"], 12))
        terms.append(_day_shape(line, each, list(WEEKDAY_NAMES), _MOST_HARMONICS_BY_WEEKDAY))
    return terms


def _month(line: Timeline) -> list[Term]:
    ticks, count = line.days * DAY, len(line.days)
    day, months = day_of_month(ticks), month_of(ticks)
    length = (on_day(months + 1) - on_day(months)) // DAY
    dates = np.column_stack([day[:, None] == np.arange(1, 32), day == length]) * 1.0
    # Pay that falls due on a day off comes on the working day before.
    paid_on = np.maximum.accumulate(np.where(line.is_working, np.arange(count), 0))
    paydays = np.zeros_like(dates)
    np.add.at(paydays, paid_on, dates)
    working = np.flatnonzero(line.is_working)
    opens = np.isin(np.arange(count), working[1:][np.diff(months[working]) > 0])
    ordinals = [f"day {number}" for number in range(1, 32)]
    moved = [f"{each}, or the working day before" for each in ordinals]
    names, smooth = waves((day - 0.5) / length, range(1, 3))
    return [
        Term(names, *line.per_step(smooth / max(line.step_days, 1))),
        Term([*ordinals, "the last day"], *line.per_step(dates), 3),
        Term(
            [*moved, "the last working day", "the first working day"],
            *line.per_step(np.column_stack([paydays, opens])),
            3,
        ),
    ]


def _year(line: Timeline) -> list[Term]:
    if retail := line.series.calendar.retail:
        return _cycle(retail.numbers(line.edges[:-1]) % len(retail.weeks), len(retail.weeks))
    if months := line.series.calendar.months:
        steps, month = 12 // months, month_of(line.day * DAY) % 12
        labels = list(MONTHS) if months == 1 else [f"period {k + 1}" for k in range(steps)]
        return _cycle(month // months, steps, labels)
    date, dates = date_in_year(line.day), np.arange(DAYS_IN_LEAP_YEAR)
    steps_in_year = _DAYS_IN_YEAR / line.step_days
    if line.step_days < 1:
        # Waves that moved only at midnight would be used to fit that one hour's change, and add
        # up to a vast false season.
        phase = (date + line.slot_of_day / line.slots_in_day) / DAYS_IN_LEAP_YEAR
        return list(_banded(phase, np.arange(line.count), steps_in_year))
    terms = list(_banded(dates / DAYS_IN_LEAP_YEAR, date, steps_in_year))
    if line.step_days == 1:
        terms.append(categories(DATES, date, 2))
    else:
        # A week drifts through the dates, so it takes its share of the two knots beside it.
        knots = np.linspace(0, DAYS_IN_LEAP_YEAR, round(_DAYS_IN_YEAR / line.step_days), False)
        apart = np.abs((dates[:, None] - knots + 183) % DAYS_IN_LEAP_YEAR - 183)
        names = [f"around {DATES[int(knot)]}" for knot in knots]
        terms.append(Term(names, np.maximum(1 - apart / knots[1], 0), date, 2))
    return terms


def _trading_days(line: Timeline) -> list[Term]:
    """A month with five Saturdays sells more than one with four."""
    extra = np.eye(7)[weekday_of(line.days)] - 1 / 7
    leap = (date_in_year(line.days) == 59) * 1.0
    names = [*(f"an extra {day}" for day in WEEKDAY_NAMES), "29 February"]
    return [Term(names, *line.per_step(np.column_stack([extra, leap])))]


@dataclass(frozen=True)
class _Part:
    terms: Callable[[Timeline], list[Term]]
    shortest_step: float
    longest_step: float
    history: float
    """All three in days."""


_PARTS = {
    TIME_OF_DAY: _Part(_time_of_day, 1 / 1440, 0.5, 1.5),
    WEEK: _Part(_week, 1 / 1440, 1, 10),
    MONTH: _Part(_month, 1 / 48, 7, 88),
    YEAR: _Part(_year, 1 / 48, 184, 400),
    HOLIDAYS: _Part(holiday_terms, 1 / 1440, 92, 0),
    EASTER: _Part(easter_terms, 1 / 48, 92, 400),
    TRADING_DAYS: _Part(_trading_days, 28, 32, 1000),
}


def possible_parts(series: Series) -> list[str]:
    """The parts that mean something at this series' step, however short it is."""
    calendar = series.calendar
    step = calendar.length / DAY
    parts = [n for n, part in _PARTS.items() if part.shortest_step <= step <= part.longest_step]
    if not series.holidays and HOLIDAYS in parts:
        parts.remove(HOLIDAYS)
    if calendar.months and 12 % calendar.months and YEAR in parts:
        parts.remove(YEAR)
    if calendar.retail and TRADING_DAYS in parts:  # Whole weeks hold each weekday alike.
        parts.remove(TRADING_DAYS)
    return parts if calendar.dated else []


def steps_in(part: str, series: Series) -> int | None:
    """The length of a part's cycle in whole steps, where the series' calendar gives it one."""
    if part.startswith(CYCLE):
        return int(part.removeprefix(CYCLE))
    seasons, step = series.calendar.seasons(), series.calendar.length / DAY
    if not seasons:
        return None
    if step < 1:
        return {TIME_OF_DAY: seasons[0], WEEK: seasons[-1]}.get(part)
    if step == 1:
        return {WEEK: seasons[0], YEAR: seasons[-1] if len(seasons) > 1 else None}.get(part)
    return seasons[-1] if part == YEAR else None


def forced_parts(history: Series, force: Force) -> list[str]:
    """Those that the user asked for, by this setting or by setting the seasons."""
    given = () if history.seasons_detected else history.seasons or ()
    return [
        part
        for part in possible_parts(history)
        if part == _FORCED.get(force) or steps_in(part, history) in given
    ]


def unforceable(history: Series, force: Force) -> dict[str, str]:
    if force == "none" or _FORCED[force] in possible_parts(history):
        return {}
    return {"force": f"this series' dates cannot show the {_FORCED[force]}"}


def calendar_parts(history: Series, force: Force = "none") -> list[str]:
    """The parts that this history is long enough to learn, any forced ones, and other cycles."""
    possible, forced = possible_parts(history), forced_parts(history, force)
    days = np.ptp(Timeline(history, len(history)).edges) / DAY if possible else 0
    found = [name for name in possible if days >= _PARTS[name].history]
    if history.seasons is not None and not history.seasons_detected:
        # The user has said which seasons there are.
        found = [name for name in found if name == HOLIDAYS or history.seasons]
        found = [name for name in found if name not in (TIME_OF_DAY, WEEK, YEAR)]
    covered = {steps_in(name, history) for name in possible}
    others = [season for season in history.seasons or () if season > 1 and season not in covered]
    chosen = [name for name in possible if name in found or name in forced]
    return chosen + [f"{CYCLE}{season}" for season in others]


def terms_of(part: str, line: Timeline) -> list[Term]:
    if part.startswith(CYCLE):
        steps = int(part.removeprefix(CYCLE))
        return _cycle(np.arange(line.count) % steps, steps)
    return _PARTS[part].terms(line)
