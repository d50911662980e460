"""The automatic model's forecast: its members' quantiles, held to what is certain."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from forecastlab.models.auto.adjusted import AdjustedNetwork, counted_values
from forecastlab.models.auto.doubts import doubted
from forecastlab.models.calendar.closures import Closures
from forecastlab.models.calendar.decomposition import with_closures
from forecastlab.models.components import Components
from forecastlab.models.description import Description
from forecastlab.models.distribution import Forecast, Restore
from forecastlab.models.fitted import Composed, Fitted
from forecastlab.models.inputs.timeline import Timeline
from forecastlab.models.pfn.model import distribution_of
from forecastlab.models.pfn.network import MEDIAN, QUANTILE_LEVELS
from forecastlab.series import Floats, Mask, Positions, Series

Point = Callable[[Floats, Series, Positions], Floats]


@dataclass(eq=False)
class FittedAuto(Composed):
    """`blend` is the network, or else its mean with other members."""

    network: AdjustedNetwork
    blend: Fitted
    point: Point | None
    """What makes the forecast from a table of quantiles, if it is not the median."""
    doubts: bool
    frugal = True

    def __post_init__(self) -> None:
        self.details, self.first_origin = self.blend.details, self.blend.first_origin
        self.flatters_training = self.blend.flatters_training

    def doubted(self, series: Series, origins: Positions) -> Mask:
        if not self.doubts:
            return np.zeros(len(origins), dtype=bool)
        counts = np.isfinite(counted_values(series, self.network.trained, None))
        return doubted(self.network, series, origins, counts) & (origins > self.first_origin)

    def _table(self, series: Series, origins: Positions, horizon: int) -> Floats:
        return self.blend.predict(series, origins, horizon).quantile(QUANTILE_LEVELS)

    def _closures(self, series: Series, horizon: int) -> Closures:
        return Closures(Timeline(series, len(series) + horizon), self.network.trained)

    def predict_restored(
        self, series: Series, origins: Positions, horizon: int, restore: Restore
    ) -> Forecast:
        table, skipped = self._table(series, origins, horizon), self.doubted(series, origins)
        if skipped.any():  # A doubted value is set aside by forecasting from the one before.
            table[:, skipped] = self._table(series, origins[skipped] - 1, horizon + 1)[..., 1:]
        point = self.point(table, series, origins - skipped) if self.point else table[MEDIAN]
        forecast = Forecast(point, distribution_of(table))
        return self._closures(series, horizon).applied(forecast, origins).map(restore)

    def members(self, series: Series, origins: Positions, horizon: int) -> Floats | None:
        return self.blend.members(series, origins, horizon)

    def describe(self, history: Series) -> Description:
        return self.blend.describe(history)

    def components(self, series: Series, horizon: int) -> Components | None:
        split = self.blend.components(series, horizon)
        return split and with_closures(split, self._closures(series, horizon))
