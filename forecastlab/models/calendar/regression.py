"""A fitted calendar regression: its scale, its weights and its moving level."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from forecastlab.axis import DAY
from forecastlab.models.calendar.closures import Closures, launch
from forecastlab.models.calendar.design import BREAKS, TREND, ColumnName, Design
from forecastlab.models.calendar.level import USUAL, MovingLevel
from forecastlab.models.components import LEVEL, Component
from forecastlab.models.inputs.terms import Term
from forecastlab.models.inputs.timeline import Timeline
from forecastlab.series import Floats, Mask, Series

_YEARS, _YEARS_OF_MONTHS = 6, 10
"""Habits change. Six years show a date on most weekdays; months are so few that they need more."""
_FEWEST_ROWS, _MOST_ROWS = 60, 10_000
"""Yearly values must reach further back, and hours would take too long."""
DRAWS = 60
"""Of the weights, for an effect's range: they give its standard error to about a tenth."""

Weights = dict[Component, dict[int, dict[str, float]]]
"""For each component that was kept: by term, each column's weight."""


@dataclass(frozen=True)
class Scale:
    """A power of the values (0 for logs), standardised."""

    power: float
    centre: float = 0.0
    spread: float = 1.0

    @classmethod
    def of(cls, power: float, values: Floats) -> Self:
        powered = cls(power).apply(values)
        return cls(power, float(powered.mean()), float(powered.std()) or 1.0)

    def apply(self, values: Floats) -> Floats:
        if self.power < 1:
            values = np.maximum(values, 1e-300)
        powered = values**self.power if self.power else np.log(values)
        return (powered - self.centre) / self.spread

    def invert(self, scaled: Floats) -> Floats:
        powered = self.centre + self.spread * scaled
        if self.power == 1:
            return powered
        return (
            np.maximum(powered, 0) ** (1 / self.power)
            if self.power
            else np.exp(np.minimum(powered, 700))
        )


@dataclass(frozen=True)
class Regression:
    design: Design
    scale: Scale
    weights: Weights
    standouts: dict[Component, list[str]]
    level: MovingLevel
    sigma: float
    skips_zeros: bool
    """Zeros are too rare to be ordinary values, and count as gaps."""
    robust: bool
    outliers: Floats
    """How far each lone outlier lies from where it was expected; 0 for any other value."""
    slip: int | None
    """The position of a value that was set aside as mistyped."""
    draws: dict[ColumnName, Floats]
    """By column: its weight, then others that the data would allow as well."""

    @property
    def patterns(self) -> list[Component]:
        """The parts of the calendar, and the drivers, that were kept."""
        return [each for each in self.weights if each not in (LEVEL, TREND, BREAKS)]

    @property
    def breaks(self) -> list[int]:
        return sorted(map(int, self.weights[BREAKS][0])) if BREAKS in self.weights else []

    def effects(self, line: Timeline) -> dict[Component, Floats]:
        """Each component at each step, on the model's scale."""
        effects = {}
        for component, weights in self.weights.items():
            if component == BREAKS:
                steps = np.arange(line.count)
                parts = [size * (steps < int(at)) for at, size in weights[0].items()]
            else:
                terms = self.design.terms(component, line)
                parts = [terms[place].effect(own) for place, own in weights.items()]
            effects[component] = np.sum(parts, axis=0)
        return effects

    def columns(self, line: Timeline) -> dict[ColumnName, Floats]:
        """Those that were kept, at each step."""
        found = {(BREAKS, 0, str(at)): 1.0 * (np.arange(line.count) < at) for at in self.breaks}
        for component in (each for each in self.weights if each != BREAKS):
            for place, term in enumerate(self.design.terms(component, line)):
                for at, name in enumerate(term.names):
                    if (component, place, name) in self.draws:
                        found[component, place, name] = term.table[:, at][term.rows]
        return found

    def driven(self, effects: dict[Component, Floats]) -> Mask:
        """The steps that the known drivers move by more than a usual surprise would."""
        known = [effect for component, effect in effects.items() if component.kind == "known"]
        return np.abs(sum(known, 0 * effects[LEVEL])) > USUAL * self.sigma

    def drawn_effects(self, line: Timeline) -> dict[Component, Floats]:
        """Like `effects`, as `[draws, steps]`."""
        return {
            component: effect[None]
            if component in (LEVEL, TREND, BREAKS)
            else self._drawn(component, self.design.terms(component, line))
            for component, effect in self.effects(line).items()
        }

    def drawn_at(self, driver: Component, value: float, line: Timeline) -> Floats:
        """A driver's mean effect if it always had this value, `[draws, 1]`."""
        terms = self.design.driver_terms(driver, np.full(line.count, value), line)
        return self._drawn(driver, terms).mean(axis=1, keepdims=True)

    def _drawn(self, component: Component, terms: list[Term]) -> Floats:
        none, total = np.zeros(1 + DRAWS), np.zeros((1 + DRAWS, len(terms[0].rows)))
        for place in self.weights[component]:
            term = terms[place]
            weights = np.array([self.draws.get((component, place, n), none) for n in term.names])
            total += (term.table @ weights).T[:, term.rows]
        return total

    def usable(self, series: Series, closures: Closures) -> Mask:
        """The real values, apart from closures and a slip."""
        return series.real & ~closures.explained & (np.arange(len(series)) != self.slip)

    def in_fit(self, series: Series, closures: Closures) -> Mask:
        usable = self.usable(series, closures)
        return usable & (series.values > 0) if self.skips_zeros else usable


def drift_season(history: Series) -> int:
    """The season whose shape may change as time passes."""
    season = next(iter(history.calendar.seasons() or history.seasons or ()), 1)
    return season if season <= 48 else 1  # Half-hours of a day; a longer filter is too slow.


def patience(history: Series) -> int:
    """How many surprises in a row make a new level: a week of days, a day of hours, or three."""
    short = history.calendar.dated and history.calendar.length <= DAY
    return max(drift_season(history), 3) if short else 3


def window_start(history: Series) -> int:
    """Learning starts at the launch, and no more than some years back: habits change."""
    rows, calendar = _MOST_ROWS, history.calendar
    if calendar.dated:
        years = _YEARS_OF_MONTHS if calendar.months else _YEARS
        rows = int(np.clip(years * 365.25 * DAY / calendar.length, _FEWEST_ROWS, _MOST_ROWS))
    # Four turns of the longest season at least, to tell its shape from one odd turn.
    rows = max(rows, 4 * max(history.seasons or (0,)))
    return max(min(launch(history), len(history) - 2), len(history) - rows, 0)
