"""What is taken out of a series before the network reads it, and put back into its forecast."""

from abc import ABC, abstractmethod

import numpy as np

from forecastlab.models.auto.dates.search import find_recurrences
from forecastlab.models.auto.dates.shift import recent_shift
from forecastlab.models.calendar import account
from forecastlab.models.calendar.decomposition import Decomposition, on_scale
from forecastlab.models.calendar.fitted import FittedCalendar
from forecastlab.models.calendar.regression import Scale, window_start
from forecastlab.models.components import (
    HOLIDAYS,
    LEVEL,
    Component,
    Components,
    Parts,
    restated,
    summed,
)
from forecastlab.models.inputs.calendar_terms import EASTER, MONTH, TRADING_DAYS
from forecastlab.models.inputs.timeline import Timeline
from forecastlab.series import Floats, Positions, Series

_UNSEEN = (HOLIDAYS, *(Component("calendar", part) for part in (EASTER, MONTH, TRADING_DAYS)))
_MOSTLY_ABOVE_ZERO = 0.85
_LEAST_SHARE = 0.2
"""No effect cuts a slow seller's rate below this share of itself."""


class Effects(ABC):
    """These effects add up on one scale: the values, their roots or their logs."""

    scale: Scale
    components: list[Component]
    notes: list[str]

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
        theirs = on_scale(rest.since(own.start).parts, self.scale, series)
        parts = restated(summed(theirs, own.parts), self.scale.invert)
        return Components(own.start, parts, rest.derived)


class KnownEffects(Effects):
    """The calendar regression estimates these effects of drivers, events and holidays."""

    def __init__(self, fitted: FittedCalendar, history: Series, horizon: int):
        regression, self.fitted = fitted.regression, fitted
        self.components = [c for c in regression.patterns if c.is_driver or c in _UNSEEN]
        self.notes = account.known_notes(fitted.track(history, horizon), self.components)
        # Among many zeros the regression works in amounts, but a zero must stay one.
        self.as_shares = not regression.robust and history.values.min() >= 0
        self.scale = Scale(0) if self.as_shares else regression.scale

    def _on_its_scale(self, effect: Floats) -> Floats:
        if not self.as_shares:
            return effect
        scale = self.fitted.regression.scale
        return np.log(np.maximum(scale.invert(effect) / scale.invert(0 * effect), _LEAST_SHARE))

    def past(self, series: Series, horizon: int) -> Floats:
        effects = self.fitted.track(series, horizon).effects
        total = self._on_its_scale(np.sum([effects[each] for each in self.components], axis=0))
        return np.pad(total, (self.fitted.first_origin, 0))[: len(series)]

    def ahead(self, series: Series, origins: Positions, horizon: int) -> Floats:
        track = self.fitted.track(series, horizon)
        return self._on_its_scale(track.ahead(origins - self.fitted.first_origin, self.components))

    def parts(self, series: Series, horizon: int) -> Components:
        parts = Decomposition(self.fitted.track(series, horizon)).centred(self.components)
        return Components(self.fitted.first_origin, restated(parts, self._on_its_scale))


class DatedEffects(Effects):
    """The dates and the values alone show these effects: recurring dates, and a recent step."""

    def __init__(self, history: Series, values: Floats):
        """Learn them from the history's `values`, which are NaN wherever they do not count."""
        start = window_start(history)
        window, values = history.span(start, len(history)) if start else history, values[start:]
        self.scale = Scale(1 if history.may_be_negative or (values < 0).any() else 0)
        scaled = values if self.scale.power else np.log(np.where(values > 0, values, np.nan))
        # Among many zeros, every sale would look like an occasion.
        searchable = np.isfinite(scaled).sum() > _MOSTLY_ABOVE_ZERO * np.isfinite(values).sum()
        self.recurrences = find_recurrences(window, scaled) if searchable else []
        self.shift = recent_shift(window, scaled) if searchable else None
        self.break_at = start + self.shift.position if self.shift else 0
        self.breaks = [history.times[self.break_at]] if self.shift else []

        names: dict[str, list[str]] = {}
        for each in self.recurrences:
            names.setdefault(each.part, []).append(each.name)
        self.components = [Component("calendar", part) for part in names]
        self.notes = [account.recurring_note(names)] if names else []
        if self.shift:
            self.components.append(LEVEL)
            self.notes.append(account.break_note(history, [self.break_at]))
        self._longest = np.empty(0)

    def _by_part(self, series: Series, count: int) -> Parts:
        line = Timeline(series, count)
        parts = [{Component("calendar", r.part): r.size * r.column(line)} for r in self.recurrences]
        if self.shift:
            parts.append({LEVEL: -self.shift.size * (np.arange(count) < self.break_at)})
        return summed(*parts)

    def _total(self, series: Series, count: int) -> Floats:
        """Every series that it is given starts on the same date, so the longest sum is kept."""
        if len(self._longest) < count:
            self._longest = np.sum([*self._by_part(series, count).values()], axis=0)
        return self._longest

    def past(self, series: Series, horizon: int) -> Floats:
        return self._total(series, len(series) + horizon)[: len(series)]

    def ahead(self, series: Series, origins: Positions, horizon: int) -> Floats:
        return self._total(series, len(series) + horizon)[origins[:, None] + 1 + np.arange(horizon)]

    def parts(self, series: Series, horizon: int) -> Components:
        return Components.of(0, self._by_part(series, len(series) + horizon))
