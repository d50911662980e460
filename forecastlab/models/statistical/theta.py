"""The Theta method, in the state-space form of Fiorucci and others (2016)."""

import numpy as np

from forecastlab.models.base import Details, Fitted, Task, coefficient_table, first_season
from forecastlab.models.components import LEVEL, Components, season_of
from forecastlab.models.description import Description
from forecastlab.models.fitted import likelihood_of, one_step_errors
from forecastlab.models.statistical.base import (
    NO_ERRORS_FOR_RATES,
    Statistical,
    estimation_start,
    require_values,
)
from forecastlab.models.statistical.gap_forecasts import GapForecasts
from forecastlab.series import Floats, Positions, Series
from forecastlab.settings import setting
from forecastlab.wording import with_article


def smoothed(values: Floats, alpha: float, start: float) -> Floats:
    """Simple exponential smoothing: the level after each value."""
    from scipy.signal import lfilter

    return lfilter([alpha], [1, alpha - 1], values, zi=[(1 - alpha) * start])[0]


class _FittedTheta(Fitted):
    def __init__(self, history: Series, optimised: bool):
        from statsforecast.theta import auto_theta

        season, self.optimised = first_season(history), optimised
        self.details = Details("Optimised Theta" if optimised else "Theta")
        self.first_origin = estimation_start(history, self.details, max(3000, 8 * season))
        self.gaps = GapForecasts(history)
        values = self.gaps.filled(history)[self.first_origin :]
        fit = auto_theta(values, season, model="OTM" if optimised else "STM")
        self.multiplicative = fit.get("decomposition_type") == "multiplicative"
        self.indices = np.zeros(1)
        if fit.get("decompose"):
            self.indices = np.roll(fit["seas_forecast"]["mean"], len(history))
            kind = with_article(fit["decomposition_type"])
            self.details.summary += f" with {kind} season of {season}"
        self.start, self.alpha, theta = (
            fit["par"][key] for key in ("initial_smoothed", "alpha", "theta")
        )
        line = fit["states"][-1, 2:4]
        self.intercept, self.slope = (1 - 1 / theta) * line
        self.details.tables["coefficients"] = coefficient_table(
            {"alpha": self.alpha, "theta": theta, "A": line[0], "B": line[1], "drift": self.slope}
        )
        self.sigma = float(np.sqrt(np.mean(one_step_errors(self, history) ** 2)))

    def describe(self, history: Series) -> Description:
        level = "l_{t} = α y_{t} + (1 − α) l_{t−1}"
        ahead = "y_{t+1} = l_{t} + (1 − 1/θ) [(1 − α)^{t} A + B (1 − (1 − α)^{t+1}) / α] + ε_{t+1}"
        legend = "where A + B t is the least-squares line, and the drift is (1 − 1/θ) B"
        legend += "; y is seasonally adjusted" * (len(self.indices) > 1)
        # The line's two, the first level, the rate and the variance; then the season's.
        parameters = 5 + self.optimised + len(self.indices) - 1
        likelihood = likelihood_of(self, history, parameters)
        return Description(
            [ahead, level, legend], likelihood=likelihood, notes=[NO_ERRORS_FOR_RATES]
        )

    def _seasonal(self, positions: Positions) -> Floats:
        return self.indices[positions % len(self.indices)]

    def _trend(self, series: Series, origins: Positions, horizon: int) -> Floats:
        values = self.gaps.filled(series)[self.first_origin :]
        seasonal = self._seasonal(np.arange(self.first_origin, len(series)))
        adjusted = values / seasonal if self.multiplicative else values - seasonal
        lengths = origins - self.first_origin + 1
        level = smoothed(adjusted, self.alpha, self.start)[lengths - 1]
        fade = (1 - self.alpha) ** lengths
        first = level + fade * self.intercept
        first += self.slope * (1 - fade * (1 - self.alpha)) / self.alpha
        return first[:, None] + self.slope * np.arange(horizon)

    def forecast(self, series: Series, origins: Positions, horizon: int) -> Floats:
        trend = self._trend(series, origins, horizon)
        ahead = self._seasonal(origins[:, None] + np.arange(1, horizon + 1))
        return trend * ahead if self.multiplicative else trend + ahead

    def components(self, series: Series, horizon: int) -> Components:
        origins = np.arange(self.first_origin, len(series))
        behind = self._trend(series, origins[:-1], 1)[:, 0]
        parts = {LEVEL: np.r_[behind, self._trend(series, origins[-1:], horizon)[0]]}
        if len(self.indices) > 1:
            index = self._seasonal(np.arange(self.first_origin + 1, len(series) + horizon))
            season = parts[LEVEL] * (index - 1) if self.multiplicative else index
            parts[season_of(series, len(self.indices))] = season
        return Components.of(self.first_origin + 1, parts)

    def impulse(self, horizon: int) -> Floats:
        return np.r_[1.0, np.full(horizon - 1, self.alpha)]


class Theta(Statistical):
    name = "theta"
    title = "Theta"
    advice = "Smoothing with half the long-run trend. Very reliable on short business series."
    fewest_points = 5

    optimised: bool = setting(False, "Estimate how much of the trend to keep, instead of half.")

    def _fit(self, history: Series, task: Task) -> Fitted:
        require_values(history, 2, self.title)
        return _FittedTheta(history, self.optimised)
