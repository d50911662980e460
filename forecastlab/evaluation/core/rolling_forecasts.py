"""Forecasts from many origins, beside what happened."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from forecastlab.evaluation.core.arrays import Columns
from forecastlab.models.distribution import Forecast
from forecastlab.series import Floats, Positions, Series


@dataclass(frozen=True)
class RollingForecasts:
    """Arrays are `[origins, horizon]`. An actual value is NaN where none may be scored."""

    origins: Positions
    predicted: Forecast
    actual: Floats
    skew: Floats | float = 0.0
    """How far the forecast was moved from the model's own figure, to the mean or the median."""

    @classmethod
    def scored(
        cls, series: Series, origins: Positions, predicted: Forecast, stop: int
    ) -> "RollingForecasts":
        """Against the observed values before position `stop`."""
        targets = origins[:, None] + np.arange(1, predicted.point.shape[1] + 1)
        known = np.concatenate([series.raw[:stop], [np.nan]])
        return cls(origins, predicted, known[np.minimum(targets, stop)])

    @classmethod
    def stacked(cls, spans: Sequence["RollingForecasts"]) -> "RollingForecasts":
        """Return their point forecasts, one span below the other."""
        parts = zip(*((each.origins, each.forecast, each.actual) for each in spans), strict=True)
        origins, point, actual = map(np.concatenate, parts)
        return cls(origins, Forecast(point), actual)

    @property
    def forecast(self) -> Floats:
        return self.predicted.point

    @property
    def targets(self) -> Positions:
        return self.origins[:, None] + np.arange(1, self.actual.shape[1] + 1)

    @cached_property
    def errors(self) -> Floats:
        return self.actual - self.forecast

    @property
    def points_spanned(self) -> int:
        """How many points lie from the first origin to the last."""
        return int(self.origins[-1] - self.origins[0]) + 1 if len(self.origins) else 0

    def columns(self) -> Columns:
        count, horizon = self.forecast.shape
        return {
            "origin": self.origins.repeat(horizon),
            "step": np.arange(count * horizon) % horizon + 1,
            "actual": self.actual.ravel(),
            "forecast": self.forecast.ravel(),
        }

    def scored_columns(self) -> Columns:
        """Of the points that have an actual value."""
        rows, steps = kept = np.nonzero(~np.isnan(self.actual))
        values = {"actual": self.actual[kept], "forecast": self.forecast[kept]}
        return {"origin": self.origins[rows], "step": steps + 1, **values}


def after_gap(rows: Columns, gap: int) -> Columns:
    """Keep the steps of a forecast that follow a gap, and count them from the end of that gap."""
    if not gap:
        return rows
    kept = {name: column[rows["step"] > gap] for name, column in rows.items()}
    return kept | {"origin": kept["origin"] + gap, "step": kept["step"] - gap}
