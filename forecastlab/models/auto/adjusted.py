"""A network, reading a series that has been cleared of what it cannot see."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from forecastlab.analysis.gaps import real_values
from forecastlab.models.auto.effects import Effects
from forecastlab.models.base import Fitted, Task
from forecastlab.models.calendar.closures import Closures
from forecastlab.models.calendar.model import CalendarModel
from forecastlab.models.components import Components
from forecastlab.models.derived import components_of
from forecastlab.models.description import Description
from forecastlab.models.distribution import Forecast
from forecastlab.models.inputs.timeline import Timeline
from forecastlab.models.pfn.model import distribution_of
from forecastlab.models.pfn.network import MEDIAN, QUANTILE_LEVELS
from forecastlab.series import Floats, Positions, Series

_FAINT = 0.06
"""This share of the 80% band's width is about a seventh of a standard deviation."""


def counted_values(closures: Closures) -> Floats:
    """Return the series' values, with NaN for its gaps and its closed times."""
    return np.where(closures.pauses, np.nan, real_values(closures.line.series))


class Clearing:
    """What a network is shown of a series: its values from `start` on, without the effects.

    Closed times are gaps there, as is the mistyped value at position `slip`.
    """

    def __init__(self, trained: int, start: int, slip: int | None, effects: Sequence[Effects]):
        self.trained, self.start, self.slip, self.effects = trained, start, slip, effects
        self._latest: tuple[Closures, Series] | None = None

    def of(self, series: Series, horizon: int) -> tuple[Closures, Series]:
        """Return the series' closures, and what is shown. The latest are kept."""
        latest, count = self._latest, len(series) + horizon
        if latest and latest[0].line.series is series and latest[0].line.count == count:
            return latest
        closures = Closures(Timeline(series, count), self.trained)
        values = counted_values(closures)
        if self.slip is not None:
            values[self.slip : self.slip + 1] = np.nan
        for each in self.effects:
            values = each.added(values, -each.past(series, horizon))
        shown = replace(series.without_drivers(), raw=values, was_filled=None)
        self._latest = closures, shown.span(self.start, len(shown)) if self.start else shown
        return self._latest

    def shown(self, series: Series, horizon: int) -> Series:
        return self.of(series, horizon)[1]


class Adjusted(Fitted):
    """A network that reads the cleared series. The effects are put back into every quantile."""

    def __init__(self, network: Fitted, clearing: Clearing):
        self.network, self.clearing, self.details = network, clearing, network.details
        self.first_origin = clearing.start + network.first_origin

    def forecast(self, series: Series, origins: Positions, horizon: int) -> Floats:
        return self.predict(series, origins, horizon).point

    def predict(self, series: Series, origins: Positions, horizon: int) -> Forecast:
        shown, own_origins = self.clearing.shown(series, horizon), origins - self.clearing.start
        table = self.network.predict(shown, own_origins, horizon).quantile(QUANTILE_LEVELS)
        table = _straightened(table)
        for each in reversed(self.clearing.effects):
            table = each.added(table, each.ahead(series, origins, horizon))
        return Forecast(table[MEDIAN], distribution_of(table))

    def describe(self, history: Series) -> Description:
        return self.network.describe(self.clearing.shown(history, 1))

    def components(self, series: Series, horizon: int) -> Components:
        """The network has no parts of its own, so the calendar regression splits what it reads."""
        shown, describer = self.clearing.shown(series, horizon), CalendarModel(last_value="keep")
        enough = len(shown) >= describer.fewest_points
        fitted = describer.fit(shown, Task(horizon)) if enough else self.network
        split = replace(components_of(fitted, shown, horizon), derived=1.0)
        split = split.shifted(self.clearing.start)
        for each in reversed(self.clearing.effects):
            split = each.beside(split, series, horizon)
        return split


def _straightened(table: Floats) -> Floats:
    """Remove a wiggle that is faint beside the band, as the network gives even to pure noise."""
    steps, median = np.linspace(-1, 1, table.shape[-1]), table[MEDIAN]
    if len(steps) < 3:
        return table
    line = median.mean(axis=1, keepdims=True) + np.outer(median @ steps / (steps @ steps), steps)
    low, high = table[np.searchsorted(QUANTILE_LEVELS, (0.1, 0.9))]
    faint = np.mean(((median - line) / (high - low)) ** 2, axis=1, keepdims=True) < _FAINT**2
    return table - faint * (median - line)
