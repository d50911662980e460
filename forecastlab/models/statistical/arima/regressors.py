"""The regression part of ARIMAX: Fourier terms for long seasons, and drivers."""

from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from forecastlab.models.components import HOLIDAYS, Component, Parts, usual_value
from forecastlab.models.inputs.known_drivers import known_through
from forecastlab.public_holidays import HOLIDAY
from forecastlab.series import Floats, Positions, Series


@dataclass(frozen=True)
class Regressors:
    frequencies: tuple[Fraction, ...]
    known: tuple[str, ...]
    lagged: tuple[str, ...]

    @classmethod
    def of(cls, history: Series, long_seasons: list[int], drivers: bool) -> "Regressors":
        frequencies: set[Fraction] = set()
        for season in long_seasons:
            # A week needs enough harmonics to give each of its days a shape.
            nested = any(season == 7 * shorter for shorter in history.seasons or ())
            count = min((season - 1) // 2, 24 if nested else 10, len(history) // 20)
            frequencies |= {Fraction(k, season) for k in range(1, count + 1)}

        def varying(columns: dict[str, Floats]) -> tuple[str, ...]:
            return tuple(k for k, v in columns.items() if drivers and np.ptp(v[: len(history)]))

        return cls(tuple(sorted(frequencies)), varying(history.known), varying(history.drivers))

    def driver_names(self) -> list[str]:
        return [*self.known, *(f"{name} (lag 1)" for name in self.lagged)]

    def names(self) -> list[str]:
        """Of every column."""
        cycles = [f"{float(1 / each):.4g} periods" for each in self.frequencies]
        waves = [f"{shape} over {cycle}" for shape in ("sine", "cosine") for cycle in cycles]
        return [*waves, *self.driver_names()]

    def in_advance(self, series: Series, count: int) -> Floats:
        angles = 2 * np.pi * np.outer(np.arange(count), np.array(self.frequencies, dtype=float))
        known = [known_through(series, name, count) for name in self.known]
        return np.column_stack([np.sin(angles), np.cos(angles), *known])

    def at(self, series: Series, positions: Positions) -> Floats:
        """The drivers that are not known in advance, as last seen at these positions."""
        columns = [series.drivers[name][positions] for name in self.lagged]
        return np.column_stack([np.empty((len(positions), 0)), *columns])

    def matrix(self, series: Series) -> Floats:
        before = np.maximum(np.arange(len(series)) - 1, 0)
        return np.hstack([self.in_advance(series, len(series)), self.at(series, before)])

    def effects(self, series: Series, weights: Floats, horizon: int) -> tuple[Parts, Series]:
        """Each driver's part, and the series as it would be with all at their usual values."""
        count, steps = len(series), np.arange(len(series) + horizon)
        own = iter(weights[2 * len(self.frequencies) :])
        effects, known, drivers = {}, {}, {}
        for name in self.known:
            column = known_through(series, name, len(steps))
            holidays = series.holidays and name == HOLIDAY
            known[name] = np.full(len(steps), 0.0 if holidays else usual_value(column[:count]))
            component = HOLIDAYS if holidays else Component("known", name)
            effects[component] = next(own) * (column - known[name])
        for name in self.lagged:
            drivers[name] = np.full(count, usual_value(series.drivers[name]))
            moved = (series.drivers[name] - drivers[name])[np.clip(steps - 1, 0, count - 1)]
            effects[Component("past", name)] = next(own) * moved
        values = series.values - sum(effect[:count] for effect in effects.values())
        return effects, replace(series.with_values(values), known=known, drivers=drivers)


def regress(columns: Floats, values: Floats, numerator: Floats, denominator: Floats) -> Floats:
    """Least squares after filtering both sides, which whitens the errors."""
    from scipy.signal import lfilter

    if not columns.shape[1]:
        return np.empty(0)
    both = np.column_stack([columns, values])
    both = lfilter(numerator, denominator, both - both[0], axis=0)[len(numerator) - 1 :]
    both -= both.mean(axis=0)
    return weights_of(both[:, :-1], both[:, -1], columns)


def weights_of(filtered: Floats, target: Floats, unfiltered: Floats) -> Floats:
    """Regress on the filtered columns. One of which the filter has left nothing gets no weight."""
    spread = np.linalg.norm(filtered, axis=0)
    # A column that differencing cancels is rounding noise, and must not be blown up.
    spread[spread <= 1e-7 * np.linalg.norm(unfiltered - unfiltered[0], axis=0)] = np.inf
    return np.linalg.lstsq(filtered / spread, target, rcond=1e-8)[0] / spread
