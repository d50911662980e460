"""The regression's columns: a slope, the calendar's parts and the drivers."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from forecastlab.models.components import LEVEL, Component
from forecastlab.models.inputs.calendar_terms import EASTER, HOLIDAYS, MONTH, WEEK, terms_of
from forecastlab.models.inputs.known_drivers import known_through
from forecastlab.models.inputs.terms import Term
from forecastlab.models.inputs.timeline import Timeline
from forecastlab.public_holidays import HOLIDAY
from forecastlab.series import Floats, Mask, Positions, Series

PRESENT = 0.45
"""A column at least this large marks an occasion of what it stands for."""
_VALUES_FOR_BENDS = 60
_WHOLE_DAYS = (WEEK, MONTH, HOLIDAYS, EASTER)


TREND, BREAKS = Component("trend", "trend"), Component("breaks", "breaks")


@dataclass(frozen=True)
class _Driver:
    centre: float
    spread: float
    bends: tuple[float, ...]

    @classmethod
    def of(cls, values: Floats) -> Self:
        varied = len(np.unique(values)) >= _VALUES_FOR_BENDS
        bends = tuple(np.quantile(values, [0.2, 0.5, 0.8])) if varied else ()
        return cls(float(np.median(values)), float(values.std()) or 1.0, bends)

    def terms(self, column: Floats) -> list[Term]:
        rows, scaled = np.arange(len(column)), (column - self.centre) / self.spread
        knots = (np.array(self.bends) - self.centre) / self.spread
        bends = np.abs(scaled[:, None] - knots) - np.abs(knots)
        names = [f"bend {place + 1}" for place in range(len(knots))]
        return [Term(["slope"], scaled[:, None], rows), Term(names, bends, rows)]


@dataclass(frozen=True)
class Design:
    """What the columns are. It makes the same ones for any series that starts with the history."""

    components: tuple[Component, ...]
    drivers: Mapping[Component, _Driver]
    trained: int
    unvaried: tuple[str, ...]
    """The drivers and events that had one value throughout the history."""

    @classmethod
    def of(cls, history: Series, parts: list[str], trend: bool) -> Self:
        known = {k: v for k, v in history.known.items() if not (history.holidays and k == HOLIDAY)}
        drivers = {
            Component(kind, name): _Driver.of(column[: len(history)])
            for kind, columns in (("known", known), ("past", history.drivers))
            for name, column in columns.items()
            if np.ptp(column[: len(history)])
        }
        calendar = [Component("calendar", part) for part in parts]
        own = (LEVEL, TREND) if trend else (LEVEL,)
        used = {component.name for component in drivers}
        unvaried = tuple(name for name in (*known, *history.drivers) if name not in used)
        return cls((*own, *calendar, *drivers), drivers, len(history), unvaried)

    def terms(self, component: Component, line: Timeline) -> list[Term]:
        steps = np.arange(line.count)
        if component == LEVEL:
            return [Term(["level"], np.ones((1, 1)), 0 * steps)]
        if component == TREND:
            return [Term(["slope"], steps[:, None] / self.trained, steps)]
        if component.kind == "calendar":
            return terms_of(component.name, line)
        if component.kind == "known":
            column = known_through(line.series, component.name, line.count)
        else:
            column = line.series.drivers[component.name]
            column = column[np.clip(steps - 1, 0, len(column) - 1)]
        return self.drivers[component].terms(column)


@dataclass(frozen=True)
class Columns:
    """The columns over the history, a row each. One that was never seen is left out."""

    values: Floats
    names: list[tuple[Component, int, str]]
    """The component, the term's place in it, and the column's name."""
    groups: Positions
    may_stand_out: Mask

    @classmethod
    def of(cls, design: Design, line: Timeline, in_fit: Mask) -> Self:
        blocks, names, groups, standouts = [], [], [], []
        steps_a_day = max(1 / line.step_days, 1) if line.series.calendar.dated else 1
        for component in design.components:
            for place, term in enumerate(design.terms(component, line)):
                uses = np.bincount(term.rows[in_fit], minlength=len(term.table))
                kept = np.flatnonzero(uses @ np.abs(term.table) > 1e-6)
                by_day = component.kind == "calendar" and component.name in _WHOLE_DAYS
                times = uses @ (term.table[:, kept] > PRESENT) / (steps_a_day if by_day else 1)
                blocks.append(np.ascontiguousarray(term.table[:, kept].T)[:, term.rows])
                names += [(component, place, term.names[column]) for column in kept.tolist()]
                groups += [len(blocks) - 1] * len(kept)
                standouts.append(times > (term.standout_after or np.inf) - 0.9)
        return cls(np.vstack(blocks), names, np.array(groups), np.concatenate(standouts))

    def of_component(self, component: Component) -> Mask:
        return np.array([name[0] == component for name in self.names])

    def only(self, kept: Mask) -> Self:
        names = [name for name, keep in zip(self.names, kept, strict=True) if keep]
        return replace(
            self,
            values=self.values[kept],
            names=names,
            groups=self.groups[kept],
            may_stand_out=self.may_stand_out[kept],
        )

    def with_break(self, position: int) -> Self:
        """One more column, which shifts all that came before the position."""
        before = np.arange(self.values.shape[1]) < position
        return replace(
            self,
            values=np.vstack([self.values, before]),
            names=[*self.names, (BREAKS, 0, str(position))],
            groups=np.r_[self.groups, self.groups.max() + 1],
            may_stand_out=np.r_[self.may_stand_out, False],
        )
