"""What is taken out of a series before the network reads it, and put back into its forecast."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Self

import numpy as np

from forecastlab.models.auto.recurring import Recurrence, find_recurrences
from forecastlab.models.calendar import account
from forecastlab.models.calendar.decomposition import Decomposition
from forecastlab.models.calendar.fitted import FittedCalendar
from forecastlab.models.calendar.regression import Scale, window_start
from forecastlab.models.components import HOLIDAYS, Component, Components, Parts, restated, summed
from forecastlab.models.inputs.calendar_terms import EASTER, MONTH, TRADING_DAYS
from forecastlab.models.inputs.timeline import Timeline
from forecastlab.series import Floats, Positions, Series

_UNSEEN = (HOLIDAYS, *(Component("calendar", part) for part in (EASTER, MONTH, TRADING_DAYS)))
_MOSTLY_ABOVE_ZERO = 0.85


class Effects(ABC):
    """Effects that add up on one scale: the values, their roots or their logs."""

    scale: Scale

    @abstractmethod
    def past(self, series: Series, horizon: int) -> Floats:
        """Return their sum at each of the series' steps."""

    @abstractmethod
    def ahead(self, series: Series, origins: Positions, horizon: int) -> Floats:
        """Return their sum as it is known at each origin, `[origins, horizon]`."""

    @abstractmethod
    def parts(self, series: Series, horizon: int) -> Components:
        """Return each by itself, over the series and the horizon."""

    def added(self, values: Floats, effect: Floats) -> Floats:
        if self.scale.power == 0:  # A zero has no logarithm, and stays zero.
            return values * np.exp(self.scale.spread * effect)
        moved = self.scale.invert(self.scale.apply(values) + effect)
        return np.where(effect == 0, values, moved)

    def beside(self, rest: Components, series: Series, horizon: int) -> Components:
        """Add their parts to the components of what is left without them."""
        own = self.parts(series, horizon).since(rest.start)
        floor = 1e-3 * np.abs(series.values).mean() if self.scale.power < 1 else -np.inf
        theirs = restated(rest.since(own.start).parts, lambda v: self.scale.apply(v.clip(floor)))
        parts = restated(summed(theirs, own.parts), self.scale.invert)
        return Components(own.start, parts, rest.derived)


class KnownEffects(Effects):
    """Those of drivers, events and holidays, as the calendar regression estimates them."""

    def __init__(self, fitted: FittedCalendar):
        self.fitted, self.scale = fitted, fitted.regression.scale
        patterns = fitted.regression.patterns
        self.components = [each for each in patterns if each.is_driver or each in _UNSEEN]

    def past(self, series: Series, horizon: int) -> Floats:
        effects, start = self.fitted.track(series, horizon).effects, self.fitted.first_origin
        total = np.sum([effects[each] for each in self.components], axis=0)
        return np.pad(total, (start, 0))[: len(series)]

    def ahead(self, series: Series, origins: Positions, horizon: int) -> Floats:
        track = self.fitted.track(series, horizon)
        return track.ahead(origins - self.fitted.first_origin, self.components)

    def parts(self, series: Series, horizon: int) -> Components:
        parts = Decomposition(self.fitted.track(series, horizon)).centred(self.components)
        return Components(self.fitted.first_origin, parts)


@dataclass(frozen=True)
class RecurringEffects(Effects):
    """Those that come back on the same dates."""

    recurrences: list[Recurrence]
    scale: Scale

    @classmethod
    def of(cls, history: Series, values: Floats) -> Self:
        """Learn them from the history's `values`, which are NaN wherever they do not count."""
        start = window_start(history)
        window, values = history.span(start, len(history)), values[start:]
        if (values < 0).any():
            return cls(find_recurrences(window, values), Scale(1))
        if np.sum(values > 0) <= _MOSTLY_ABOVE_ZERO * np.isfinite(values).sum():
            return cls([], Scale(1))  # Among many zeros, every sale would look like an occasion.
        return cls(find_recurrences(window, np.log(np.where(values > 0, values, np.nan))), Scale(0))

    def _by_part(self, series: Series, horizon: int) -> Parts:
        line = Timeline(series, len(series) + horizon)
        each = ({Component("calendar", r.part): r.size * r.column(line)} for r in self.recurrences)
        return summed(*each)

    def past(self, series: Series, horizon: int) -> Floats:
        return np.sum([*self._by_part(series, 0).values()], axis=0)

    def ahead(self, series: Series, origins: Positions, horizon: int) -> Floats:
        total = np.sum([*self._by_part(series, horizon).values()], axis=0)
        return total[origins[:, None] + np.arange(1, horizon + 1)]

    def parts(self, series: Series, horizon: int) -> Components:
        return Components.of(0, self._by_part(series, horizon))

    @property
    def note(self) -> str:
        by_part: dict[str, list[str]] = {}
        for each in self.recurrences:
            by_part.setdefault(each.part, []).append(each.name)
        return account.recurring_note(by_part)
