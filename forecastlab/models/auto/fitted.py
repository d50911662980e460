"""The automatic model's forecast: its members' quantiles, held to what is certain."""

from dataclasses import dataclass, replace

import numpy as np

from forecastlab.analysis.gaps import interpolated
from forecastlab.models.auto.adjusted import Clearing
from forecastlab.models.auto.doubts import doubted
from forecastlab.models.auto.point import Point
from forecastlab.models.calendar.decomposition import with_closures
from forecastlab.models.components import LEVEL, Components
from forecastlab.models.derived import components_of, smoothed
from forecastlab.models.description import Description
from forecastlab.models.distribution import Forecast, Restore
from forecastlab.models.fitted import Composed, Fitted
from forecastlab.models.pfn.model import FittedPfn, distribution_of
from forecastlab.models.pfn.network import MEDIAN, QUANTILE_LEVELS
from forecastlab.series import Floats, Mask, Positions, Series


@dataclass(eq=False)
class FittedAuto(Composed):
    """`blend` is the network with its effects put back, or else its mean with other members."""

    network: FittedPfn
    clearing: Clearing
    blend: Fitted
    point: Point
    checks_last_value: bool
    frugal = True

    def __post_init__(self) -> None:
        self.details, self.first_origin = self.blend.details, self.blend.first_origin
        self.flatters_training = self.blend.flatters_training

    def doubted(self, series: Series, origins: Positions, horizon: int) -> Mask:
        """Tell which origins' values are set aside as unfinished or mistyped."""
        judged = self.checks_last_value & (origins > self.first_origin)
        shown = self.clearing.shown(series, horizon)
        judged[judged] = doubted(self.network, shown, origins[judged] - self.clearing.start)
        return judged

    def _table(self, series: Series, origins: Positions, horizon: int) -> Floats:
        return self.blend.predict(series, origins, horizon).quantile(QUANTILE_LEVELS)

    def predict_restored(
        self, series: Series, origins: Positions, horizon: int, restore: Restore
    ) -> Forecast:
        closures, _ = self.clearing.of(series, horizon)
        table = self._table(series, origins, horizon)
        skipped = self.doubted(series, origins, horizon)
        if skipped.any():  # A value is set aside by forecasting from the one before it.
            table[:, skipped] = self._table(series, origins[skipped] - 1, horizon + 1)[..., 1:]
        point = self.point(table, series, origins - skipped)
        if self.details.median:
            table = table + (point - table[MEDIAN])
        forecast = Forecast(point, distribution_of(table))
        return closures.applied(forecast, origins).map(restore)

    def members(self, series: Series, origins: Positions, horizon: int) -> Floats | None:
        return self.blend.members(series, origins, horizon)

    def describe(self, history: Series) -> Description:
        return self.blend.describe(history)

    def components(self, series: Series, horizon: int) -> Components:
        """The level ahead follows the forecast, where the parts alone would miss it."""
        split, last = components_of(self.blend, series, horizon), np.array([len(series) - 1])
        closures, _ = self.clearing.of(series, horizon)
        apart = self.forecast(series, last, horizon)[0]
        apart = apart - sum(part[0, -horizon:] for part in split.parts.values())
        apart = interpolated(np.where(closures.closed(last, horizon)[0], np.nan, apart))
        level = split.parts[LEVEL].copy()
        level[:, -horizon:] += smoothed(np.nan_to_num(apart))
        return with_closures(replace(split, parts=split.parts | {LEVEL: level}), closures)
