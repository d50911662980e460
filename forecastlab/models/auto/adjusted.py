"""The network, reading a series that has been cleared of what it cannot see."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from forecastlab.analysis.gaps import real_values
from forecastlab.models.auto.doubts import doubted
from forecastlab.models.auto.effects import Effects
from forecastlab.models.base import Fitted, Task
from forecastlab.models.calendar.closures import Closures
from forecastlab.models.components import Components
from forecastlab.models.derived import components_of
from forecastlab.models.description import Description
from forecastlab.models.distribution import Forecast
from forecastlab.models.inputs.timeline import Timeline
from forecastlab.models.pfn.model import FittedPfn, distribution_of
from forecastlab.models.pfn.network import MEDIAN
from forecastlab.series import Floats, Mask, Positions, Series


def counted_values(closures: Closures) -> Floats:
    """Return the series' values, with NaN for its gaps and its closed times."""
    return np.where(closures.pauses, np.nan, real_values(closures.line.series))


class AdjustedNetwork(Fitted):
    """It takes the effects out in order, and puts them back into every quantile.

    The network reads from position `start` on, and is spared the mistyped value at `slip`.
    """

    def __init__(
        self, history: Series, task: Task, start: int, slip: int | None, effects: Sequence[Effects]
    ):
        self.trained, self.start, self.slip, self.effects = len(history), start, slip, effects
        self._latest: tuple[Closures, Series] | None = None
        _, whole = self.cleared(task.validation or history, task.horizon)
        self.network = FittedPfn(whole.head(len(history) - start), whole)
        self.first_origin, self.details = start + self.network.first_origin, self.network.details

    def cleared(self, series: Series, horizon: int) -> tuple[Closures, Series]:
        """Return the series' closures, and what the network is shown. The latest are kept."""
        latest, count = self._latest, len(series) + horizon
        if latest and latest[0].line.series is series and latest[0].line.count == count:
            return latest
        closures = Closures(Timeline(series, count), self.trained)
        values = counted_values(closures)
        if self.slip is not None:
            values[self.slip : self.slip + 1] = np.nan
        for each in self.effects:
            values = each.added(values, -each.past(series, horizon))
        shown = replace(series, raw=values, was_filled=None, drivers={}, known={}, holidays=None)
        self._latest = closures, shown.span(self.start, len(shown)) if self.start else shown
        return self._latest

    def doubted(self, series: Series, origins: Positions, horizon: int) -> Mask:
        return doubted(self.network, self.cleared(series, horizon)[1], origins - self.start)

    def forecast(self, series: Series, origins: Positions, horizon: int) -> Floats:
        return self.predict(series, origins, horizon).point

    def predict(self, series: Series, origins: Positions, horizon: int) -> Forecast:
        shown, steps = self.cleared(series, horizon)[1], np.arange(1, horizon + 1)
        table = self.network.table(shown, origins[:, None] - self.start, steps)
        for each in reversed(self.effects):
            table = each.added(table, each.ahead(series, origins, horizon))
        return Forecast(table[MEDIAN], distribution_of(table))

    def describe(self, history: Series) -> Description:
        return self.network.describe(self.cleared(history, 1)[1])

    def components(self, series: Series, horizon: int) -> Components:
        split = components_of(self.network, self.cleared(series, horizon)[1], horizon)
        split = split.shifted(self.start)
        for each in reversed(self.effects):
            split = each.beside(split, series, horizon)
        return split
