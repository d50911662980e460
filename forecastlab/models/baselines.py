"""The forecasts that any other model has to beat."""

from typing import ClassVar

import numpy as np

from forecastlab.analysis.gaps import latest_real
from forecastlab.models.base import Details, Family, Fitted, Model, Task, first_season
from forecastlab.models.description import Description, Likelihood, estimates
from forecastlab.models.fitted import LevelOnly, Repeated, too_short
from forecastlab.series import Floats, Positions, Series


class Baseline(Model):
    """Baselines always see the raw values, whatever steps the experiment has."""

    family: ClassVar[Family] = "Baselines"
    fewest_points = 1


class Naive(Baseline):
    name = "naive"
    title = "Naive"
    advice = "Repeats the last value. Hard to beat for prices and exchange rates."

    def _fit(self, history: Series, task: Task) -> Fitted:
        return Repeated(history, 1, "The last value")


class SeasonalNaive(Baseline):
    name = "seasonal_naive"
    title = "Seasonal naive"
    advice = "Repeats the last season. The yardstick for any seasonal series."

    def _fit(self, history: Series, task: Task) -> Fitted:
        season = first_season(history)
        if len(history) < season:
            raise too_short(f"a season of {season}", season, history, "Set a shorter season")
        if season == 1:
            return Repeated(history, 1, "The last value, since no season was found")
        return Repeated(history, season, f"The value {season} periods earlier")


def _around_a_mean(values: Floats, term: str, equation: str) -> Description:
    from scipy.stats import sem, ttest_1samp

    mean, errors = float(values.mean()), values - values.mean()
    table = estimates([(f"{term} (c)", mean)], sem(values), ttest_1samp(values, 0).pvalue)
    likelihood = Likelihood.of_errors(errors, 2) if errors.any() else None
    return Description([equation], table, likelihood, residuals=errors)


class _Drifting(LevelOnly):
    first_origin = 1

    def __init__(self, history: Series):
        changes = np.diff(history.values)
        self.sigma = float(changes.std())
        self.details = Details(f"The last value, plus {changes.mean():.4g} each period")

    def forecast(self, series: Series, origins: Positions, horizon: int) -> Floats:
        latest = latest_real(series, origins)
        last = series.values[latest]
        slope = (last - series.values[0]) / np.maximum(latest, 1)
        steps = (origins - latest)[:, None] + np.arange(1, horizon + 1)
        return last[:, None] + slope[:, None] * steps

    def describe(self, history: Series) -> Description:
        return _around_a_mean(np.diff(history.values), "drift", "y_{t} = y_{t−1} + c + ε_{t}")

    def impulse(self, horizon: int) -> Floats:
        return np.ones(horizon)


class Drift(Baseline):
    name = "drift"
    title = "Drift"
    advice = "Extends the line from the first value to the last. For steady growth."
    fewest_points = 2

    def _fit(self, history: Series, task: Task) -> Fitted:
        return _Drifting(history)


class _Average(LevelOnly):
    def __init__(self, history: Series):
        self.sigma = float(history.values[history.real].std()) if history.real.any() else 0.0
        self.details = Details("The mean of all values so far")

    def forecast(self, series: Series, origins: Positions, horizon: int) -> Floats:
        totals, counts = np.cumsum([series.values * series.real, series.real], axis=1)[:, origins]
        means = np.where(counts > 0, totals / np.maximum(counts, 1), series.values[origins])
        return np.repeat(means[:, None], horizon, axis=1)

    def describe(self, history: Series) -> Description:
        return _around_a_mean(history.values[history.real], "mean", "y_{t} = c + ε_{t}")

    def impulse(self, horizon: int) -> Floats:
        return np.eye(1, horizon)[0]


class Mean(Baseline):
    name = "mean"
    title = "Mean"
    advice = "The average so far. For values that scatter round a fixed level."

    def _fit(self, history: Series, task: Task) -> Fitted:
        return _Average(history)
