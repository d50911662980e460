"""A trend or season estimated from the history, taken out and later put back."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.polynomial import Polynomial

from forecastlab.analysis.components import bridged, seasonal_indices
from forecastlab.analysis.gaps import real_values
from forecastlab.analysis.seasons import main_season, seasons_of
from forecastlab.series import Floats, Positions, Series
from forecastlab.settings import setting
from forecastlab.transforms.base import Fitted, Step, StepError, targets


@dataclass(frozen=True)
class _Detrended(Fitted):
    pointwise = True
    trend: Polynomial
    last: int

    def apply(self, values: Floats) -> Floats:
        return values - self.trend(np.arange(len(values)))

    def invert(self, forecasts: Floats, received: Floats, origins: Positions) -> Floats:
        return forecasts + self.trend(targets(origins, forecasts.shape[1]))

    def describe(self) -> str:
        slope = self.trend.deriv()(self.last)
        return f"A fitted trend is subtracted. At its end it changes by {slope:.4g} per period."


class Detrend(Step):
    name = "detrend"
    title = "Detrend"
    advice = "Subtracts a fitted line or curve. Suits a series that keeps returning to its trend."

    method: Literal["linear", "quadratic"] = setting(
        "linear", "Linear is a straight line. Quadratic is a curve with one bend."
    )

    def fit(self, history: Series) -> Fitted:
        degree, count = 1 if self.method == "linear" else 2, len(history)
        real = np.flatnonzero(history.real)
        if len(real) < degree + 2:
            raise StepError(
                f"A {self.method} trend needs at least {degree + 2} training values, and has "
                f"{len(real)}. Add data, or remove the step."
            )
        return _Detrended(Polynomial.fit(real, history.values[real], degree), count - 1)


@dataclass(frozen=True)
class _Deseasonalised(Fitted):
    indices: tuple[Floats, ...]
    multiplicative: bool

    def _season(self, positions: Positions) -> Floats:
        parts = [cycle[positions % len(cycle)] for cycle in self.indices]
        return np.prod(parts, axis=0) if self.multiplicative else np.sum(parts, axis=0)

    def apply(self, values: Floats) -> Floats:
        season = self._season(np.arange(len(values)))
        return values / season if self.multiplicative else values - season

    def invert(self, forecasts: Floats, received: Floats, origins: Positions) -> Floats:
        season = self._season(targets(origins, forecasts.shape[1]))
        return forecasts * season if self.multiplicative else forecasts + season

    def describe(self) -> str:
        cycles = " and ".join(
            f"{len(cycle)} periods (from {cycle.min():.3g} to {cycle.max():.3g})"
            for cycle in self.indices
        )
        return f"{'Divided by' if self.multiplicative else 'Minus'} the average season of {cycles}."


class Deseasonalise(Step):
    name = "deseasonalise"
    title = "Deseasonalise"
    advice = "Takes out the average seasonal pattern, for models that have no season of their own."

    method: Literal["additive", "multiplicative"] = setting(
        "additive",
        "Additive subtracts the pattern. Multiplicative divides by it, which suits swings that "
        "grow with the level.",
    )
    period: int | None = setting(
        None,
        "How many periods one cycle takes, such as 12 for monthly data. Left automatic, every "
        "season found is removed.",
        low=2,
        log=True,
        title="Season length",
    )

    def fit(self, history: Series) -> Fitted:
        periods, multiplicative = self._periods(history), self.method == "multiplicative"
        values = bridged(real_values(history), periods) if history.real.any() else history.values
        if multiplicative and values.min() <= 0:
            raise StepError(
                f"A multiplicative season needs positive values, but the lowest is "
                f"{values.min():.4g}. Use the additive method.",
                fix=self.replace(method="additive"),
            )
        indices = []
        for period in periods:
            indices.append(seasonal_indices(values, period, multiplicative))
            values = _Deseasonalised((indices[-1],), multiplicative).apply(values)
        return _Deseasonalised(tuple(indices), multiplicative)

    def _periods(self, history: Series) -> list[int]:
        wanted = (self.period,) if self.period else seasons_of(history) or (main_season(history),)
        if max(wanted) < 2:
            raise StepError(
                "Deseasonalise found no season in the training values. "
                "Set its season length (period), or remove it."
            )
        usable = [period for period in wanted if 4 <= 2 * period <= len(history)]
        if not usable:
            raise StepError(
                f"Deseasonalise needs two cycles of {min(wanted)} periods, and has {len(history)} "
                "training values. Set a shorter season length, or remove it."
            )
        return usable
