"""Where the zeros lie: before a launch, after a withdrawal, or at times that are closed."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from forecastlab.axis import DAY, WEEKDAY_NAMES, month_of, weekday_of
from forecastlab.models.calendar.drivers import run_lengths
from forecastlab.models.distribution import Bounds, Forecast, Restore
from forecastlab.models.inputs.calendar_terms import DATES, MONTHS, clock_times
from forecastlab.models.inputs.known_drivers import known_beside_holidays, known_through
from forecastlab.models.inputs.timeline import Timeline, date_in_year
from forecastlab.public_holidays import COMMON_DAYS_OFF, common_day_off
from forecastlab.series import Floats, Mask, Positions, Series

_CHANCE = 0.02
"""How often luck alone may close any slot of one schedule."""
_CHANCE_OF_WITHDRAWAL = 0.001
"""Far smaller, since it is tested at every step, and a wrong one forecasts nothing for ever."""
FEWEST_SALES = 4
"""Fewer are lone orders, which show an average rate and nothing more."""
_REPEATED_ZEROS = 4
"""An open slot that was found at zero this often has a rate of zeros of its own."""
_WEEKLY_VISITS, _RARE_VISITS = 3, 2
"""The fewest zeros in a row that close a slot. Twice may be a holiday season, but a slot that
comes once a year cannot wait for a third."""
_WEEKEND = 2
_NO_SLOT = -1


def launch(history: Series) -> int:
    """Where sales begin after a run of zeros too long to be chance; 0 if there is none."""
    zero = history.values == 0
    first = int(zero.argmin())
    if not first or history.values.min() < 0:
        return 0
    later = zero[first:]
    sales = int((~later).sum())
    if sales < (FEWEST_SALES if later.any() else 2):
        return 0  # One or two large orders are no launch.
    by_chance = ((later.sum() + 0.5) / (len(later) + 1)) ** first
    return first if by_chance < _CHANCE and first > 2 * run_lengths(later).max() else 0


@dataclass(frozen=True)
class _Schedule:
    """Steps sorted into slots that recur, such as weekdays."""

    slots: Positions
    names: Sequence[str]
    fewest: int
    """The zeros in a row that a slot needs to count as closed."""
    cycle: float = np.inf
    """A spell of zeros longer than this says nothing about any one slot."""
    never_open: bool = False
    yearly: bool = False
    ordered: bool = True
    """Each slot follows the one before in time."""
    any_day: bool = False
    """If a slot was once closed on an open weekday, its zeros on closed weekdays count too."""


def _steps_in_week(line: Timeline) -> int:
    calendar = line.series.calendar
    return max(calendar.seasons(), default=1) if line.step_days < 1 else round(7 / line.step_days)


def _schedules(line: Timeline) -> Iterator[_Schedule]:
    series = line.series
    if not series.calendar.dated:
        for season in series.seasons or ():
            names = [f"period {place + 1} of each {season}" for place in range(season)]
            yield _Schedule(np.arange(line.count) % season, names, _WEEKLY_VISITS, season)
        return
    if 1 / 1440 <= line.step_days <= 1:
        weekday, week = weekday_of(line.day), _steps_in_week(line)
        if line.step_days < 1:
            times = clock_times(line)
            yield _Schedule(line.slot_of_day, times, _WEEKLY_VISITS, len(times))
            names = [f"{day}s at {time}" for day in WEEKDAY_NAMES for time in times]
            yield _Schedule(weekday * len(times) + line.slot_of_day, names, _WEEKLY_VISITS, week)
        else:
            yield _Schedule(weekday, [f"{day}s" for day in WEEKDAY_NAMES], _WEEKLY_VISITS, week)
        yield from _holiday_schedules(line, week)
    if line.step_days == 1:
        slots, names = common_day_off(line.day), list(COMMON_DAYS_OFF)
        yield _Schedule(slots, names, _RARE_VISITS, never_open=True, ordered=False, any_day=True)
        yield _Schedule(date_in_year(line.day), DATES, _RARE_VISITS, yearly=True)
    elif series.calendar.weekly:
        names = [f"the week around {date}" for date in DATES[3::7]]
        yield _Schedule(
            np.minimum(date_in_year(line.day) // 7, 51), names, _RARE_VISITS, yearly=True
        )
    elif 0 < series.calendar.months < 12:
        yield _Schedule(month_of(line.day * DAY) % 12, MONTHS, _RARE_VISITS, yearly=True)


def _driver_states(line: Timeline) -> Iterator[tuple[str, Mask]]:
    """The steps at which each known driver is zero, as stock may be, and the others."""
    series = line.series
    for name in known_beside_holidays(series):
        is_zero = known_through(series, name, line.count) == 0
        yield f"whenever {name} is 0", is_zero
        yield f"whenever {name} is on", ~is_zero


def _driver_schedules(line: Timeline) -> Iterator[_Schedule]:
    series = line.series
    for name, during in _driver_states(line):
        seen = series.values[during[: len(series)] & series.real]
        if len(seen) and seen[0] == 0:  # Any other has been open, and needs no record.
            yield _Schedule(np.where(during, 0, _NO_SLOT), [name], _RARE_VISITS, never_open=True)


def _down_to_a_driver(line: Timeline, zero: Mask, trained: int) -> Mask:
    """The steps in a driver's state that brought mostly zeros before the latest run of them."""
    found = np.zeros(len(zero), dtype=bool)
    earlier = np.arange(len(zero)) < trained - run_lengths(zero[:trained])[-1]
    for _, during in _driver_states(line):
        during = during[: len(zero)]
        inside, outside = zero[earlier & during], zero[earlier & ~during]
        if len(inside) and len(outside) and inside.mean() > 0.5 + outside.mean():
            found |= during
    return found


def _holiday_schedules(line: Timeline, week: int) -> Iterator[_Schedule]:
    if not line.series.holidays:
        return
    days = {**line.holidays, "Easter Sunday": line.easter}
    # A named holiday closes after a third of a day at zero: about a shop's opening hours.
    slots, whole_day = np.full(line.count, _NO_SLOT), max(week // 21, 1)
    for place, dates in enumerate(days.values()):
        slots[np.isin(line.day, dates)] = place
    yield _Schedule(slots, list(days), whole_day, week, ordered=False)
    slots = np.where(line.on_holiday, 0, _NO_SLOT)
    yield _Schedule(slots, ["public holidays"], _WEEKLY_VISITS * week // 7, week, never_open=True)


def _stretch(names: list[str]) -> list[str]:
    if len(names) < 3:
        return names
    day = names[0].partition(" at ")[0]
    return [f"{names[0]} to {names[-1].removeprefix(f'{day} at ')}"]


class _Record:
    """One schedule's slots, each followed through the values that count for it."""

    def __init__(self, schedule: _Schedule, zero: Mask, counts: Mask, trained: int, chance: float):
        self.schedule, self.size = schedule, len(schedule.slots)
        steps = np.flatnonzero(counts)
        self.steps = steps[np.argsort(schedule.slots[steps], kind="stable")]
        self.slots, zeros = schedule.slots[self.steps], zero[self.steps]
        visits = run_lengths(np.r_[False, self.slots[1:] == self.slots[:-1]][: len(steps)]) + 1
        self.run = np.minimum(run_lengths(zeros), visits)
        """At each visit to a slot: how many zeros in a row it has had."""
        was_open = (visits > 1) & ~np.roll(zeros, 1) & (self.steps < trained)
        rate = self._rate_before_the_run(zeros, visits, self._usual_rate(zeros, was_open))
        by_chance = rate**self.run * len(schedule.names)
        self.is_closed = (self.run >= schedule.fewest) & (self.slots != _NO_SLOT)
        self.is_closed &= by_chance < chance
        if schedule.never_open:
            self.is_closed &= self.run == visits
        # Within the history, hindsight also explains the zeros that began a closure.
        runs = np.cumsum(self.run <= 1)
        closed_runs = runs[self.is_closed & (self.steps < trained)]
        self.explained = self.steps[self.is_closed | (zeros & np.isin(runs, closed_runs))]

    def _usual_rate(self, zeros: Mask, was_open: Mask) -> float:
        """How often an open slot is next found at zero: overall, or in a slot that is prone to it.

        Closed slots are never open, so they do not blur this.
        """
        slots = self.slots[was_open] - _NO_SLOT
        found, visits = np.bincount(slots, zeros[was_open]), np.bincount(slots)
        overall = (found.sum() + 0.5) / (visits.sum() + 1)
        return float((found / (visits + 1))[found >= _REPEATED_ZEROS].max(initial=overall))

    def _rate_before_the_run(self, zeros: Mask, visits: Positions, usual: float) -> Floats:
        """A slot's own share of zeros, which starts from two visits at the usual rate.

        One that has had a zero before gets a standard error more, as the benefit of the doubt.
        """
        so_far = np.r_[0, np.cumsum(zeros)]
        earlier = so_far[1:] - so_far[np.arange(len(zeros)) + 1 - visits] - self.run
        count = visits - self.run + 2
        rate = (earlier + 2 * usual) / count
        return rate + (earlier > 0) * np.sqrt(rate * (1 - rate) / count)

    def latest(self, slots: Positions, origins: Positions) -> Positions:
        """Where each slot's last value up to the origin is recorded; -1 where it has none."""
        keys = self.slots * self.size + self.steps
        places = np.searchsorted(keys, slots * self.size + origins, "right") - 1
        return np.where(np.r_[self.slots, -2][places] == slots, places, -1)

    def closed(self, origins: Positions, targets: Positions) -> Mask:
        return np.r_[self.is_closed, False][self.latest(self.schedule.slots[targets], origins)]

    def closed_names(self, origin: int) -> list[str]:
        names = self.schedule.names
        closed = np.r_[self.is_closed, False][self.latest(np.arange(len(names)), np.array(origin))]
        places = np.flatnonzero(closed)
        if not (self.schedule.ordered and len(places)):
            return [names[place] for place in places.tolist()]
        runs = np.split(places, np.flatnonzero(np.diff(places) > 1) + 1)
        return [text for run in runs for text in _stretch([names[at] for at in run.tolist()])]


class Closures:
    """What is closed, as it could be known at each origin. The first `trained` are the history."""

    def __init__(self, line: Timeline, trained: int):
        series, self.line, self.trained = line.series, line, trained
        zero = (series.values == 0) & series.real
        self.explained = np.zeros(len(series), dtype=bool)
        """The zeros that a closure or a withdrawal accounts for."""
        self.pauses = self.explained
        """The same zeros, but for a withdrawal that is not over by the history's end."""
        self.withdrawn = np.zeros(len(series), dtype=bool)
        self.records: list[_Record] = []
        self.spell = run_lengths(series.values == 0)
        past = series.values[:trained]
        # Without a few sales, nothing shows what an open day is like.
        if not zero.any() or past.min() < 0 or np.count_nonzero(past) < FEWEST_SALES:
            return
        as_last_year, steps = np.zeros_like(zero), np.arange(len(series))
        real = series.real & (steps >= launch(series.head(trained)))
        # Drivers come last, so that an event on a closed weekday is not taken for the cause.
        for schedule in (*_schedules(line), *_driver_schedules(line)):
            counts = real & (~self.explained | self._counts_anyway(schedule, zero))
            counts &= self.spell <= schedule.cycle
            record = _Record(schedule, zero, counts, trained, _CHANCE)
            self.explained[record.explained] = True
            self.explained |= zero & record.closed(steps, steps)
            self.records.append(record)
            if schedule.yearly:
                as_last_year[record.steps[record.run > 1]] = True
        always = _Schedule(np.zeros(line.count, dtype=int), ["always"], _WEEKLY_VISITS)
        counts = real & ~self.explained & ~as_last_year & ~_down_to_a_driver(line, zero, trained)
        record = _Record(always, zero, counts, trained, _CHANCE_OF_WITHDRAWAL)
        week = _steps_in_week(line) if series.calendar.dated else 0
        self.withdrawn = record.closed(steps, steps) & (self.spell >= max(week, 3))
        self.pauses = self.explained.copy()
        is_over = record.explained < len(past) - self.spell[len(past) - 1]
        self.pauses[record.explained[is_over]] = True
        self.explained[record.explained] = True

    def _counts_anyway(self, schedule: _Schedule, zero: Mask) -> Mask:
        """Tell which zeros speak for this schedule although an earlier one explains them."""
        if schedule.any_day:
            slots = schedule.slots[: len(zero)]
            shown = slots[: self.trained][(zero & ~self.explained)[: self.trained]]
            return np.isin(slots, shown[shown != _NO_SLOT])
        # A yearly break takes in the closed weekdays that fall inside it.
        return schedule.yearly & (self.spell > _WEEKEND)

    @classmethod
    def of(cls, history: Series) -> Self:
        return cls(Timeline(history, len(history)), len(history))

    def closed(self, origins: Positions, horizon: int) -> Mask:
        """The steps ahead that fall in a closed slot, `[origins, horizon]`."""
        targets = origins[:, None] + np.arange(1, horizon + 1)
        closed = np.zeros(targets.shape, dtype=bool)
        for record in self.records:
            if record.is_closed.any():
                closed |= record.closed(origins[:, None], targets)
        # From an origin inside the history, the history's own closures are known.
        within = np.minimum(targets, len(self.explained) - 1)
        return closed | ((targets < self.trained) & self.explained[within])

    def without_sales(self, origins: Positions, horizon: int) -> Mask:
        """Tell which steps ahead are closed, or come after a withdrawal."""
        return self.closed(origins, horizon) | self.withdrawn[origins, None]

    def applied(self, forecast: Forecast, origins: Positions) -> Forecast:
        """Make closed steps zero for certain. A withdrawn product is zero, but keeps its bands."""
        if not self.records:
            return forecast
        closed = self.closed(origins, forecast.point.shape[1])
        zeroed = forecast.map(Restore().after(lambda values: np.where(closed, 0.0, values)))
        zeroed = replace(zeroed, point=np.where(self.withdrawn[origins, None], 0.0, zeroed.point))
        bounds = Bounds(np.where(closed, 0.0, -np.inf), np.where(closed, 0.0, np.inf))
        return zeroed.within(bounds) if closed.any() else zeroed

    def closed_names(self, origin: int) -> list[list[str]]:
        """For each schedule that has any, its closed slots."""
        return [names for record in self.records if (names := record.closed_names(origin))]
