"""The regression's columns: a slope, the calendar's parts and the drivers."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from forecastlab.axis import DAY, WEEKDAY_NAMES, weekday_of
from forecastlab.models.calendar.drivers import SLOPE, Driver
from forecastlab.models.calendar.weekday_dates import WeekdayDate, weekday_date_term
from forecastlab.models.components import LEVEL, Component
from forecastlab.models.inputs import calendar_terms
from forecastlab.models.inputs.calendar_terms import (
    EASTER,
    HOLIDAYS,
    MONTH,
    WEEK,
    steps_in,
    terms_of,
)
from forecastlab.models.inputs.known_drivers import known_beside_holidays, known_through
from forecastlab.models.inputs.terms import Term
from forecastlab.models.inputs.timeline import Timeline
from forecastlab.series import Floats, Mask, Positions, Series

PRESENT = 0.45
"""A column this large marks an occasion. Under half, for a date that two weeks share evenly."""
_LARGEST_PLAIN_TERM = 30
"""Columns. The hours of a day are fitted from the start; a month's days must first show a sign."""
_WEEKS_SINCE_A_CHANGE = (3, 4, 6, 9, 13, 20)
"""Each is about half as many again. Two weeks may be a holiday, and slow drift has a state."""
_STRETCHES = 8
"""Of the history, each with a slope of its own: enough for an S, and too few for a season."""
_WHOLE_DAYS = (WEEK, MONTH, HOLIDAYS, EASTER)

TREND, BREAKS = Component("trend", "trend"), Component("breaks", "breaks")
YEAR = Component("calendar", calendar_terms.YEAR)
NEW_WEEK = Component("calendar", "change in the week")
LEADING = 2
"""For a driver that is known only afterwards, the place of the term with its long delays."""
ColumnName = tuple[Component, int, str]
"""The component, the term's place in it, and the column's own name."""


@dataclass(frozen=True)
class Design:
    """What the columns are. It makes the same ones for any series that starts with the history."""

    components: tuple[Component, ...]
    drivers: Mapping[Component, Driver]
    trained: int
    unvaried: tuple[str, ...]
    """The drivers and events that had one value throughout the history."""
    weekday_dates: tuple[WeekdayDate, ...] = ()
    trend_fades: bool = False
    lead: int = 0
    """The horizon: a driver that acts this much later needs no future. 0 tries no such delay."""

    @classmethod
    def of(cls, history: Series, parts: list[str], trend: bool, lead: int = 0) -> Self:
        known = known_beside_holidays(history)
        drivers = {
            Component(kind, name): Driver.of(column[: len(history)])
            for kind, columns in (("known", known), ("past", history.drivers))
            for name, column in columns.items()
            if np.ptp(column[: len(history)])
        }
        calendar = [Component("calendar", part) for part in parts]
        calendar += [NEW_WEEK] * (WEEK in parts and history.calendar.length == DAY)
        own = (LEVEL, TREND) if trend else (LEVEL,)
        used = {component.name for component in drivers}
        unvaried = tuple(name for name in (*known, *history.drivers) if name not in used)
        return cls((*own, *calendar, *drivers), drivers, len(history), unvaried, lead=lead)

    def terms(self, component: Component, line: Timeline) -> list[Term]:
        steps = np.arange(line.count)
        if component == LEVEL:
            return [Term(["level"], np.ones((1, 1)), 0 * steps)]
        if component == TREND:
            return self._trend(steps)
        if component == YEAR and self.weekday_dates:
            return [*terms_of(YEAR.name, line), weekday_date_term(self.weekday_dates, line)]
        if component == NEW_WEEK:
            return list(self._changes_of_the_week(line))
        if component.kind == "calendar":
            return terms_of(component.name, line)
        if component.kind == "known":
            column = known_through(line.series, component.name, line.count)
        else:
            column = line.series.drivers[component.name]
            column = column[np.clip(steps - 1, 0, len(column) - 1)]
        return self.driver_terms(component, column, line)

    def _trend(self, steps: Positions) -> list[Term]:
        """A slope that has changed before will change again, so it fades out past the history."""
        time = steps / self.trained
        if self.trend_fades:
            faded = 1 - np.expm1(-_STRETCHES * np.maximum(time - 1, 0)) / _STRETCHES
            time = np.minimum(time, faded)
        knots = np.arange(1, _STRETCHES) / _STRETCHES
        names, bends = [f"bend at {k:.0%}" for k in knots], np.maximum(time[:, None] - knots, 0)
        return [Term([SLOPE], time[:, None], steps), Term(names, bends, steps, optional=True)]

    def _changes_of_the_week(self, line: Timeline) -> Iterator[Term]:
        """A new shape, from some weeks before the history's end onwards."""
        table, weekday = np.eye(8, 7), weekday_of(line.day)
        for weeks in _WEEKS_SINCE_A_CHANGE:
            days = weeks * (steps_in(WEEK, line.series) or 7)
            since = np.arange(line.count) >= self.trained - days
            # Without as long a stretch before it, there is no old shape to depart from.
            rows = np.where(since & (2 * days <= self.trained), weekday, 7)
            yield Term([f"{day}s lately" for day in WEEKDAY_NAMES], table, rows, 3, optional=True)

    def driver_terms(self, component: Component, column: Floats, line: Timeline) -> list[Term]:
        driver = self.drivers[component]
        if component.kind == "known":
            return [*driver.at_once(column), *driver.over_time(column, line)]
        return [
            *driver.at_once(column),
            *([driver.leading(column, self.lead)] if self.lead else []),
        ]

    def blocks(self, component: Component, line: Timeline, in_fit: Mask) -> Iterator["Columns"]:
        """Each term's columns over the history. A column that was never seen is left out."""
        by_day = component.kind == "calendar" and component.name in _WHOLE_DAYS
        steps_an_occasion = max(1 / line.step_days, 1) if by_day else 1
        for place, term in enumerate(self.terms(component, line)):
            uses = np.bincount(term.rows[in_fit], minlength=len(term.table))
            kept = np.flatnonzero(uses @ np.abs(term.table) > 1e-6)
            if len(kept):
                occasions = uses @ (term.table[:, kept] > PRESENT) / steps_an_occasion
                yield Columns(
                    np.ascontiguousarray(term.table[:, kept].T)[:, term.rows],
                    [(component, place, term.names[column]) for column in kept.tolist()],
                    groups=np.zeros(len(kept), dtype=int),
                    may_stand_out=np.ceil(occasions) >= (term.standout_after or np.inf),
                    optional=np.full(len(kept), term.optional or len(kept) > _LARGEST_PLAIN_TERM),
                )


@dataclass(frozen=True)
class Columns:
    """Columns over the history, a row each."""

    values: Floats
    names: list[ColumnName]
    groups: Positions
    """The columns of a term are shrunk alike."""
    may_stand_out: Mask
    optional: Mask
    """Whether a column's term needs evidence of its own, apart from its component's."""

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        firsts = np.cumsum([0, *(each.groups.max() + 1 for each in parts[:-1])])
        return cls(
            np.vstack([each.values for each in parts]),
            [name for each in parts for name in each.names],
            np.concatenate(
                [each.groups + first for each, first in zip(parts, firsts, strict=True)]
            ),
            np.concatenate([each.may_stand_out for each in parts]),
            np.concatenate([each.optional for each in parts]),
        )

    @classmethod
    def of_a_break(cls, position: int, count: int) -> Self:
        """One column, which shifts all that came before the position."""
        before, no = 1.0 * (np.arange(count) < position), np.array([False])
        return cls(before[None], [(BREAKS, 0, str(position))], np.array([0]), no, no)

    def __len__(self) -> int:
        return len(self.names)

    @property
    def rivals(self) -> Positions:
        """Among how many each could stand out by luck: a changed week is tried at every length."""
        tries = [len(_WEEKS_SINCE_A_CHANGE) if name[0] == NEW_WEEK else 1 for name in self.names]
        return np.bincount(self.groups)[self.groups] * tries

    def only(self, kept: Mask) -> Self:
        return replace(
            self,
            values=self.values[kept],
            names=[name for name, keep in zip(self.names, kept, strict=True) if keep],
            groups=self.groups[kept],
            may_stand_out=self.may_stand_out[kept],
            optional=self.optional[kept],
        )
