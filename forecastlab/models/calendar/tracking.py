"""A fitted regression followed along a series, so that it can forecast from any origin."""

from collections.abc import Collection

import numpy as np

from forecastlab.models.calendar.closures import Closures
from forecastlab.models.calendar.design import LEADING
from forecastlab.models.calendar.level import LARGE, States
from forecastlab.models.calendar.regression import Regression, patience
from forecastlab.models.calendar.shocks import WILD
from forecastlab.models.components import Component
from forecastlab.models.distribution import Forecast, Restore
from forecastlab.models.fitted import linear_errors
from forecastlab.models.inputs.timeline import Timeline
from forecastlab.series import Floats, Mask, Positions, Series

_TOO_LOW, _TOO_HIGH = 0.75, 1.8
"""Of its forecast: a month without its last week, or a value that was entered twice."""
_FAR_TOO_LOW, _FAR_TOO_HIGH = 0.4, 4.0
"""Wider limits, for series in which a true halving or doubling is common."""
_FEWEST_TO_DOUBT = 12
"""Values. Fewer do not show what is usual."""
_USUAL_SPIKES = 0.01
"""Where more of the values than this were as wild, the same way, spikes are the series' nature."""


class Track:
    """Nothing at a step depends on a later value, except within the history."""

    def __init__(self, regression: Regression, series: Series, horizon: int, doubt: bool):
        self.regression, self.series, self.horizon = regression, series, horizon
        line, count = Timeline(series, len(series) + horizon), len(series)
        self.line, self.doubt = line, doubt
        self.effects = regression.effects(line)
        self.total = np.sum(list(self.effects.values()), axis=0)
        self.driven = regression.driven(self.effects)[:count]
        self.closures = Closures(line, regression.design.trained)
        self.scaled = regression.scale.apply(series.values)
        self.in_fit = regression.in_fit(series, self.closures)
        self.states = self._followed()
        self.suspect = self._suspects() if doubt else np.zeros(count, dtype=bool)
        if (self.suspect & self.in_fit).any():
            self.in_fit = self.in_fit & ~self.suspect
            self.states = self._followed()

    def _followed(self) -> States:
        errors, fit = self.scaled - self.total[: len(self.series)], self.regression
        trusted = np.full(len(errors), not fit.robust)
        trusted[fit.design.trained - 1 : fit.design.trained] |= not self.doubt
        return fit.level.follow(errors, self.in_fit, trusted, fit.sigma, patience(self.series))

    @property
    def expected(self) -> Floats:
        """Each value's one-step forecast."""
        return self.regression.scale.invert(self.total[: len(self.series)] + self.states.expected)

    def _suspects(self) -> Mask:
        """Values far from both their forecast and the usual run of things, as each arrives."""
        series, fit, expected = self.series, self.regression, self.expected
        if not fit.robust:
            return np.zeros(len(series), dtype=bool)
        surprise = self.scaled - fit.scale.apply(expected)
        judged = fit.usable(series, self.closures) & ~self.driven
        surprise = np.where(judged, surprise, 0)
        usual = np.maximum(self.states.scale, fit.sigma)
        wild = np.abs(surprise) > WILD * usual
        again = (np.abs(np.roll(surprise, 1)) > LARGE * usual) & (
            np.roll(surprise, 1) * surprise > 0
        )
        ratio = series.values / np.where(expected != 0, expected, np.nan)
        steps = np.arange(len(series))
        rises, falls = np.cumsum(wild & (surprise > 0)), np.cumsum(wild & (surprise < 0))
        spiky = np.where(surprise > 0, rises, falls) > 2 + _USUAL_SPIKES * steps
        # A year can change a great deal, and so can a series in which every change has lasted.
        yearly = series.calendar.months >= 12
        low = _FAR_TOO_LOW if yearly else _TOO_LOW
        high = _FAR_TOO_HIGH if yearly or fit.level.is_walk else _TOO_HIGH
        far = (ratio < low) | (ratio > high)
        return wild & far & ~again & ~spiky & (steps >= _FEWEST_TO_DOUBT - 1)

    def ahead(self, origins: Positions, components: Collection[Component]) -> Floats:
        """These components' sum at each step ahead. A driver not known in advance stays put."""
        targets = origins[:, None] + np.arange(1, self.horizon + 1)
        total = np.zeros(targets.shape)
        for component in components:
            effect = self.effects[component]
            if component.kind == "past":
                leading, lead = self._leading(component), max(self.regression.design.lead, 1)
                total += (effect - leading)[targets[:, :1]]
                total += leading[np.minimum(targets, origins[:, None] + lead)]
            else:
                total += effect[targets]
        return total

    def _leading(self, driver: Component) -> Floats:
        """The part of its effect that comes so late as to be known for the whole horizon."""
        if weights := self.regression.weights[driver].get(LEADING):
            return self.regression.design.terms(driver, self.line)[LEADING].effect(weights)
        return np.zeros(self.line.count)

    def _centre(self, origins: Positions) -> Floats:
        moving = self.regression.level.ahead(self.states, origins, self.horizon)
        return self.ahead(origins, self.effects) + moving

    def forecast(self, origins: Positions) -> Floats:
        return self.predict(origins).point

    def predict(self, origins: Positions) -> Forecast:
        fit, centre = self.regression, self._centre(origins)
        scaled = Forecast(centre, linear_errors(centre, fit.sigma, fit.level.impulse(self.horizon)))
        return self.closures.applied(scaled.map(Restore().after(fit.scale.invert)), origins)

    def adjusted(self, components: Collection[Component]) -> Floats:
        """The values without these components, and with closed steps and outliers filled in."""
        fit, count = self.regression, len(self.series)
        outliers = np.pad(fit.outliers, (0, max(count - len(fit.outliers), 0)))[:count]
        outliers[fit.design.trained - 1 :] = 0  # Only `suspect` may judge an origin.
        expected = self.total[:count] + self.states.expected
        cleaned = np.where(self.in_fit, self.scaled - outliers, expected)
        removed = np.sum([self.effects[each][:count] for each in components], axis=0)
        untouched = self.in_fit & (outliers == 0) & (removed == 0)
        return np.where(untouched, self.series.values, fit.scale.invert(cleaned - removed))
