"""The network, reading a series that has been cleared of what it cannot see."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from forecastlab.analysis.gaps import real_values
from forecastlab.models.auto.effects import Effects
from forecastlab.models.base import Fitted
from forecastlab.models.calendar.closures import Closures
from forecastlab.models.components import Components
from forecastlab.models.derived import components_of
from forecastlab.models.description import Description
from forecastlab.models.distribution import Forecast
from forecastlab.models.inputs.timeline import Timeline
from forecastlab.models.pfn.model import FittedPfn, distribution_of
from forecastlab.models.pfn.network import MEDIAN
from forecastlab.series import Floats, Positions, Series


def counted_values(series: Series, trained: int, slip: int | None) -> Floats:
    """Return the values, with NaN for gaps, for closed times, and for a mistyped value."""
    values = real_values(series)
    values[Closures(Timeline(series, len(series)), trained).explained] = np.nan
    if slip is not None:
        values[slip : slip + 1] = np.nan
    return values


class AdjustedNetwork(Fitted):
    """It takes the effects out in order, and puts them back into every quantile."""

    def __init__(
        self,
        history: Series,
        validation: Series | None,
        start: int,
        slip: int | None,
        effects: Sequence[Effects],
    ):
        self.trained, self.start, self.slip, self.effects = len(history), start, slip, effects
        whole = self._shown(validation or history, 1)
        self.network = FittedPfn(whole.head(len(history) - start), whole)
        self.first_origin, self.details = start + self.network.first_origin, self.network.details

    def _shown(self, series: Series, horizon: int) -> Series:
        values = counted_values(series, self.trained, self.slip)
        for each in self.effects:
            values = each.added(values, -each.past(series, horizon))
        bare = replace(series, raw=values, was_filled=None, drivers={}, known={}, holidays=None)
        return bare.span(self.start, len(bare)) if self.start else bare

    def forecast(self, series: Series, origins: Positions, horizon: int) -> Floats:
        return self.predict(series, origins, horizon).point

    def predict(self, series: Series, origins: Positions, horizon: int) -> Forecast:
        shown, steps = self._shown(series, horizon), np.arange(1, horizon + 1)
        table = self.network.table(shown, origins[:, None] - self.start, steps)
        for each in reversed(self.effects):
            table = each.added(table, each.ahead(series, origins, horizon))
        return Forecast(table[MEDIAN], distribution_of(table))

    def describe(self, history: Series) -> Description:
        return self.network.describe(self._shown(history, 1))

    def components(self, series: Series, horizon: int) -> Components:
        split = components_of(self.network, self._shown(series, horizon), horizon)
        split = split.shifted(self.start)
        for each in reversed(self.effects):
            split = each.beside(split, series, horizon)
        return split
