"""A trained model's forecasts from many origins."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from forecastlab.errors import ForecastLabError
from forecastlab.evaluation.core.bounds import bounds_of
from forecastlab.evaluation.core.plan import Evaluation, observed_origins
from forecastlab.evaluation.core.rolling_forecasts import RollingForecasts
from forecastlab.models.base import Fitted
from forecastlab.models.distribution import SIMULATED_PATHS, Forecast, joined
from forecastlab.series import Floats, Positions, Series

Span = Literal["training", "validation", "test"]

_POINTS_BETWEEN_REPORTS = 1500
_SIMULATED_CELLS_AT_ONCE = 4_000_000
_RUNAWAY = 1e4


@dataclass(frozen=True, eq=False)
class Window:
    """A fit, and the series as it sees it: from position `start` on."""

    fitted: Fitted
    series: Series
    start: int

    def until(self, stop: int) -> Series:
        return self.series.span(self.start, stop) if self.start else self.series.head(stop)

    def rolled(
        self,
        origins: Positions,
        horizon: int,
        span: Span,
        plan: Evaluation,
        report: Callable[[float], None],
    ) -> Forecast:
        """Within the plan's bounds, and with a distribution only if calibration will use it.

        A costly model takes its origins a few at a time, to show progress and to heed Cancel.
        """
        if not len(origins):
            return Forecast(np.empty((0, horizon)))
        visible, size = self.until(int(origins[-1]) + 1), len(origins)
        simulating = span == "test" and plan.intervals == "model"
        if self.fitted.costly:
            size = max(_POINTS_BETWEEN_REPORTS // len(visible), 1)
        elif simulating:
            size = max(_SIMULATED_CELLS_AT_ONCE // (SIMULATED_PATHS * horizon), 1)
        parts = []
        for first in range(0, len(origins), size):
            if self.fitted.costly:
                report(first / len(origins))
            part = self.fitted.predict(visible, origins[first : first + size] - self.start, horizon)
            own = part.distribution
            wanted = own and span != "training" and (simulating or not own.assumes_normal_errors)
            parts.append(
                _tabulated(part, plan) if wanted else Forecast(part.point, None, part.bounds)
            )
        found = joined(parts)
        sound = _without_runaways(found.point, self.series, origins, refuse=span != "training")
        found = Forecast(sound, found.distribution, found.bounds)
        return found.within(bounds_of(self.series, origins, plan))

    def one_step(self, first: int, stop: int) -> RollingForecasts:
        """From every observed point in a span."""
        first = max(first, self.start + self.fitted.first_origin)
        origins, count = observed_origins(self.series, first, stop), len(self.series)
        point = self.fitted.forecast(self.until(count), origins - self.start, 1)
        return RollingForecasts.scored(self.series, origins, Forecast(point), count)


def _tabulated(forecast: Forecast, plan: Evaluation) -> Forecast:
    assert forecast.distribution is not None
    shares = plan.grid.shares
    quantiles = forecast.distribution.quantile(shares)
    if quantiles.shape != (len(shares), *forecast.point.shape):
        raise ForecastLabError(
            f"Its quantiles have the shape {quantiles.shape}. They must be an array of shares by "
            f"origins by steps: {(len(shares), *forecast.point.shape)}."
        )
    if not np.isfinite(quantiles).all():
        return replace(forecast, distribution=None)
    return forecast.with_quantiles(shares, quantiles)


def _without_runaways(forecast: Floats, series: Series, origins: Positions, refuse: bool) -> Floats:
    largest = np.maximum.accumulate(np.abs(series.values))[origins, None]
    sound = np.abs(forecast) <= _RUNAWAY * largest + 1e-9
    if refuse and not sound.all():
        raise ForecastLabError(
            "It diverged: some forecasts are absurdly large or not numbers. "
            "Try a lower learning rate, a simpler model or other preprocessing."
        )
    return np.where(sound, forecast, np.nan)
