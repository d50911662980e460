"""The calendar regression's terms as components, each measured from an ordinary step."""

from dataclasses import replace

import numpy as np

from forecastlab.models.calendar.closures import Closures
from forecastlab.models.calendar.design import BREAKS, NEW_WEEK, TREND
from forecastlab.models.calendar.regression import Scale
from forecastlab.models.calendar.tracking import Track
from forecastlab.models.components import (
    CLOSED,
    HOLIDAYS,
    LEVEL,
    Component,
    Components,
    Parts,
    restated,
    season_of,
    summed,
    usual_value,
)
from forecastlab.models.inputs.calendar_terms import EASTER, WEEK, YEAR
from forecastlab.series import Floats, Series

_DAYS_IN_YEAR = 365.25
_SMALLEST_SHARE = 1e-3
"""Of the mean. It stands in for a partner's zero, which has no logarithm."""
_SHOWN_AS = {Component("calendar", EASTER): HOLIDAYS, NEW_WEEK: Component("calendar", WEEK)}


class Decomposition:
    """Positions count from the first value that the regression learnt from."""

    def __init__(self, track: Track):
        self.track, self.scale = track, track.regression.scale
        self.origin = np.array([len(track.series) - 1])
        self.effects = track.regression.drawn_effects(track.line)

    def own(self) -> Components:
        track, level = self.track, self.track.regression.level
        states, horizon = track.states, track.horizon
        moving = replace(states, drift=0 * states.drift)
        ahead = level.ahead(moving, self.origin, horizon)[0]
        parts: Parts = {LEVEL: np.r_[states.level, ahead][None]}
        if level.drift:
            drift = level.ahead(states, self.origin, horizon)[0] - ahead
            past = states.drift[: len(track.series)]
            parts[season_of(track.series, level.season)] = np.r_[past, drift][None]
        return self._in_units(0, summed(parts, self.centred(list(self.effects))))

    def beside(self, partner: Components, removed: list[Component]) -> Components:
        """The partner's components, with the effects that were kept from it."""
        theirs = on_scale(partner.certain().parts, self.scale, self.track.series)
        centred = self.centred(removed)
        # It learns its seasons from the same values, and is taken to be as unsure of them.
        shared = self.centred([each for each in self.effects if each.is_season and each in theirs])
        doubts = {key: rows - rows[:1] for key, rows in shared.items() if key not in centred}
        ours = Components(0, centred | doubts).since(partner.start)
        found = self._in_units(partner.start, summed(theirs, ours.parts))
        return replace(found, derived=partner.derived)

    def centred(self, components: list[Component]) -> Parts:
        """A season averages to nothing, and so does a driver at its usual value."""
        parts: Parts = {LEVEL: np.zeros((1, self.track.line.count))}
        for component in components:
            effect = self.effects[component]
            if component in (LEVEL, TREND, BREAKS):
                parts[LEVEL] = parts[LEVEL] + effect[:1]
                continue
            offset = self._offset(component, effect)
            key = _SHOWN_AS.get(component, component)
            parts = summed(parts, {key: effect - offset, LEVEL: offset[:1]})
        return parts

    def _offset(self, component: Component, effect: Floats) -> Floats:
        track, series = self.track, self.track.series
        if component.is_driver:
            column = {**series.drivers, **series.known}[component.name][: len(series)]
            return track.regression.drawn_at(component, usual_value(column), track.line)
        if not component.is_season:
            return np.zeros((1, 1))
        in_fit = np.flatnonzero(track.in_fit)
        if component.name == YEAR:
            year = _DAYS_IN_YEAR / track.line.step_days
            whole = in_fit[in_fit >= len(series) % year - 0.5]
            in_fit = whole if len(whole) else in_fit
        return _mean(effect[:, in_fit], self.scale)

    def _in_units(self, start: int, scaled: Parts) -> Components:
        return with_closures(
            Components(start, restated(scaled, self.scale.invert)), self.track.closures
        )


def on_scale(parts: Parts, scale: Scale, series: Series) -> Parts:
    """Restate parts that are in the series' units, so that effects on this scale can be added."""
    floor = _SMALLEST_SHARE * series.values.mean() if scale.power < 1 else -np.inf
    return restated(parts, lambda values: scale.apply(values.clip(floor)))


def with_closures(split: Components, closures: Closures) -> Components:
    """Where nothing is sold, cancel the other parts by one for holidays or for closed times."""
    line, count = closures.line, len(closures.explained)
    ahead = closures.without_sales(np.array([count - 1]), line.count - count)[0]
    no_sales = np.r_[closures.explained, ahead][split.start :]
    if not no_sales.any():
        return split
    level = split.parts[LEVEL]
    parts = {key: rows if key == LEVEL else rows * ~no_sales for key, rows in split.parts.items()}
    holiday = no_sales & line.on_holiday[split.start :]
    lost = {HOLIDAYS: holiday, CLOSED: no_sales & ~holiday}
    return replace(
        split, parts=summed(parts, {k: -level * at for k, at in lost.items() if at.any()})
    )


def _mean(effect: Floats, scale: Scale) -> Floats:
    """On logs, that of the factors: then a season's part adds up to nothing in the file's units."""
    if scale.power:
        return effect.mean(axis=1, keepdims=True)
    return np.log(np.exp(scale.spread * effect).mean(axis=1, keepdims=True)) / scale.spread
