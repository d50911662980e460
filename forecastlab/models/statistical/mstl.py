"""Several seasons taken out by STL, and exponential smoothing on what remains."""

import numpy as np
import pandas as pd

from forecastlab.analysis.components import seasonal_parts
from forecastlab.analysis.gaps import real_values
from forecastlab.models.base import Details, Fitted, Task
from forecastlab.models.components import Components, season_of
from forecastlab.models.description import Description
from forecastlab.models.fitted import last_cycle
from forecastlab.models.statistical.base import Statistical, estimation_start
from forecastlab.models.statistical.ets_states import FittedEts
from forecastlab.series import Floats, Positions, Series

_CYCLES = 12
# Past the history, each new cycle moves the pattern by about STL's own weight on its last cycle.
_PATTERN_UPDATE = 0.2


class FittedMstl(Fitted):
    flatters_training = True  # STL smooths the history from both sides.

    def __init__(self, history: Series, trend: str = "Z", damped: bool | None = None):
        self.details = Details()
        self.seasons = [s for s in history.seasons or () if 2 * s < len(history)]
        self.longest = max(self.seasons, default=1)
        self.start = estimation_start(history, self.details, max(3000, _CYCLES * self.longest))
        self.parts = seasonal_parts(real_values(history)[self.start :], self.seasons)
        adjusted, _ = self._split(history)
        # An undamped slope would chase the wiggles of fine-grained data.
        if damped is None and self.longest > 24:
            damped = True
        self.trend = FittedEts(adjusted, 1, f"A{trend}N", damped=damped)
        self.first_origin = self.start + max(self.trend.first_origin, self.longest - 1)
        self.sigma, self.details.tables = self.trend.sigma, self.trend.details.tables
        lengths = " and ".join(map(str, self.seasons))
        removed = f"STL with seasons of {lengths}, then " if lengths else "No season to remove; "
        self.details.summary = removed + self.trend.details.summary

    def describe(self, history: Series) -> Description:
        told = self.trend.describe(self._split(history)[0])
        told.searched = {}
        told.notes += ["All figures are for the seasonally adjusted values."] * bool(self.seasons)
        return told

    def _split(self, series: Series) -> tuple[Series, Floats]:
        series = series.span(self.start, len(series))
        trained = self.parts.shape[1]
        parts = np.pad(self.parts, ((0, 0), (0, max(0, len(series) - trained))))
        values, steps = real_values(series), np.arange(len(series))
        # In the mean of a cycle, a gap counts as the latest value at its point of the cycle.
        latest = pd.Series(values).groupby(steps % self.longest).ffill()
        level = latest.rolling(self.longest, min_periods=1).mean().to_numpy()
        block = min(self.seasons, default=len(series))
        for start in range(trained, len(series), block):
            now = np.arange(start, min(start + block, len(series)))
            for part, season in zip(parts, self.seasons, strict=True):
                part[now] = part[now - season]
            surprise = np.nan_to_num(values[now] - level[now] - parts[:, now].sum(axis=0))
            parts[:, now] += _PATTERN_UPDATE / max(len(parts), 1) * surprise
        return series.with_values(series.values - parts[:, : len(series)].sum(axis=0)), parts

    def forecast(self, series: Series, origins: Positions, horizon: int) -> Floats:
        adjusted, parts = self._split(series)
        origins = origins - self.start
        total = self.trend.forecast(adjusted, origins, horizon)
        for part, season in zip(parts, self.seasons, strict=True):
            total += part[last_cycle(origins, horizon, season)]
        return total

    def components(self, series: Series, horizon: int) -> Components:
        adjusted, seasonal = self._split(series)
        trend, last = self.trend.components(adjusted, horizon), np.array([len(adjusted) - 1])
        parts = dict(trend.parts)
        for part, season in zip(seasonal, self.seasons, strict=True):
            steps = np.r_[trend.start : len(adjusted), last_cycle(last, horizon, season)[0]]
            parts[season_of(series, season)] = part[steps]
        return Components.of(self.start + trend.start, parts)

    def impulse(self, horizon: int) -> Floats:
        return self.trend.impulse(horizon)


class Mstl(Statistical):
    name = "mstl"
    title = "MSTL"
    advice = "Separates several seasons, such as day and week. For hourly and finer data."
    fewest_points = 10

    def _fit(self, history: Series, task: Task) -> Fitted:
        return FittedMstl(history)
