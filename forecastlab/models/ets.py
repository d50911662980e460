"""Exponential smoothing: statsforecast estimates it, and its states give every origin at once."""

from typing import Any, ClassVar, Literal

import numpy as np

from forecastlab.errors import ForecastLabError
from forecastlab.models.base import (
    Details,
    Family,
    Fitted,
    Model,
    Task,
    coefficient_table,
    first_season,
    too_short,
)
from forecastlab.series import Floats, Positions, Series
from forecastlab.settings import setting

LONGEST_SEASON = 24
"""Beyond this, one state per point of the season is too many to estimate."""
_MOST_ROWS = 3000
_LETTERS = {"auto": "Z", "none": "N", "additive": "A", "multiplicative": "M"}


class Statistical(Model):
    family: ClassVar[Family] = "Statistical"
    libraries = ("statsforecast",)


def estimation_start(history: Series, details: Details, rows: int = _MOST_ROWS) -> int:
    """Where estimation starts: a few parameters need no more than the latest `rows` points."""
    if len(history) > rows:
        details.notes.append(f"Estimated on the latest {rows:,} points.")
    return max(0, len(history) - rows)


class FittedEts(Fitted):
    def __init__(self, history: Series, season: int, form: str, **options: Any):
        from statsforecast.ets import ets_f

        self.details = Details()
        self.first_origin = estimation_start(history, self.details)
        try:
            self._fit = ets_f(history.values[self.first_origin :], season, form, **options)
        except NotImplementedError:
            raise too_short("this form", 12, history, "Use a simpler model") from None
        self.error, self.trend, self.season, damped = self._fit["components"]
        self.period = self._fit["m"] if self.season != "N" else 1
        named = dict(zip(("alpha", "beta", "gamma", "phi"), self._fit["par"], strict=False))
        self.alpha, self.beta, self.gamma = np.nan_to_num(self._fit["par"][:3])
        self.phi = named["phi"] if damped == "D" else 1.0
        self.sigma = float(np.sqrt(max(self._fit["sigma2"], 0.0)))
        trend = self.trend + "d" * (damped == "D")
        self.details.summary = f"ETS({self.error},{trend},{self.season})"
        estimates = {key: value for key, value in named.items() if np.isfinite(value)}
        self.details.tables["coefficients"] = coefficient_table(
            {**estimates, "AICc": self._fit["aicc"]}
        )

    def _states(self, series: Series, origins: Positions) -> tuple[Floats, Floats, Floats]:
        """Level, slope, and the seasonal indices in the order that they come due."""
        from statsforecast.ets import forward_ets

        values = series.values[self.first_origin : origins.max() + 1]
        if np.ptp(values) == 0:  # statsforecast would fit anew; one more value changes no state.
            values = np.append(values, values[-1] + 1)
        states = forward_ets(self._fit, values)["states"][origins - self.first_origin + 1]
        sloped = self.trend != "N"
        slope = states[:, 1] if sloped else np.zeros(len(origins))
        if self.season == "N":
            return states[:, 0], slope, np.zeros((len(origins), 1))
        return states[:, 0], slope, states[:, 1 + sloped : 1 + sloped + self.period][:, ::-1]

    def _damping(self, horizon: int) -> Floats:
        return np.cumsum(self.phi ** np.arange(1, horizon + 1))

    def forecast(self, series: Series, origins: Positions, horizon: int) -> Floats:
        level, slope, indices = self._states(series, origins)
        trend = level[:, None] + slope[:, None] * self._damping(horizon)
        seasonal = indices[:, np.arange(horizon) % self.period]
        return trend * seasonal if self.season == "M" else trend + seasonal

    def impulse(self, horizon: int) -> Floats:
        due = np.arange(1, horizon) % self.period == 0
        return np.r_[1.0, self.alpha + self.beta * self._damping(horizon - 1) + self.gamma * due]

    def simulate(self, series: Series, origins: Positions, noise: Floats) -> Floats | None:
        if self.error == "A":
            return super().simulate(series, origins, noise)
        level, slope, indices = (s[:, None] for s in self._states(series, origins))
        seasonal = [indices[..., i] for i in range(self.period)]
        paths = []
        for step, shock in enumerate(self.sigma * noise.T):
            slope, index = self.phi * slope, seasonal[step % self.period]
            trend = level + slope
            expected = trend * index if self.season == "M" else trend + index
            paths.append(expected * (1 + shock))
            of_trend, of_index = (trend, index) if self.season == "M" else (expected, expected)
            level = trend + self.alpha * of_trend * shock
            slope = slope + self.beta * of_trend * shock
            seasonal[step % self.period] = index + self.gamma * of_index * shock
        return np.stack(paths, axis=-1)


def _smoothing(what: str) -> Any:
    return setting(None, f"How quickly the {what} follows new values.", low=0.001, high=0.999)


def _held(alpha: float | None, beta: float | None = None) -> dict[str, Floats]:
    """Bounds that hold the given rates still: statsforecast misplaces rates passed as fixed."""
    lower, upper = np.array([1e-4, 1e-4, 1e-4, 0.8]), np.array([0.9999, 0.9999, 0.9999, 0.98])
    if beta is not None:
        lower[0] = lower[1] = upper[1] = beta  # Alpha is never below beta.
    if alpha is not None:
        lower[0] = upper[0] = alpha
    return {"lower": lower, "upper": upper}


class Ses(Statistical):
    name = "ses"
    title = "Simple smoothing"
    advice = "A weighted mean that favours recent values. For a level without trend or season."
    fewest_points = 7

    alpha: float | None = _smoothing("level")

    def _fit(self, history: Series, task: Task) -> Fitted:
        return FittedEts(history, 1, "ANN", **_held(self.alpha))


class Holt(Statistical):
    name = "holt"
    title = "Holt"
    advice = "Double smoothing: follows a level and a slope. For a trend without a season."
    fewest_points = 10

    damped: bool = setting(False, "Let the trend flatten out in the long run.")
    alpha: float | None = _smoothing("level")
    beta: float | None = _smoothing("slope")

    def _fit(self, history: Series, task: Task) -> Fitted:
        if self.alpha and self.beta and self.beta > self.alpha:
            raise ForecastLabError("Holt's beta cannot be above its alpha. Lower beta.")
        return FittedEts(history, 1, "AAN", damped=self.damped, **_held(self.alpha, self.beta))


class Ets(Statistical):
    name = "ets"
    title = "ETS"
    advice = "Smooths level, trend and season (Holt-Winters). A sound first choice for most series."
    fewest_points = 7

    trend: Literal["auto", "none", "additive", "damped"] = setting("auto", "The kind of trend.")
    season: Literal["auto", "none", "additive", "multiplicative"] = setting(
        "auto", "Multiplicative when the seasonal swings grow with the level."
    )
    error: Literal["auto", "additive", "multiplicative"] = setting(
        "auto", "Multiplicative when the noise grows with the level.", rare=True
    )

    def _fit(self, history: Series, task: Task) -> Fitted:
        period = 1 if self.season == "none" else first_season(history)
        trend = {"damped": "A"}.get(self.trend) or _LETTERS[self.trend]
        damped = None if self.trend == "auto" else self.trend == "damped"
        if period > LONGEST_SEASON:
            from forecastlab.models.mstl import FittedMstl

            fitted = FittedMstl(history, trend, damped)
            fitted.details.notes.append(f"A season of {period} is too long for ETS: STL takes it.")
            return fitted
        self._check(history, period)
        if len(history) < period + 8:
            period = 1
        form = _LETTERS[self.error] + trend + _LETTERS[self.season]
        return FittedEts(history, period, form, damped=damped)

    def _unused(self, history: Series, task: Task) -> dict[str, str]:
        if self.season == "none" or first_season(history) <= LONGEST_SEASON:
            return {}
        reason = "STL's parts add up, so use a log step to make them multiply"
        return {k: reason for k in ("season", "error") if getattr(self, k) == "multiplicative"}

    def _check(self, history: Series, period: int) -> None:
        if "multiplicative" in (self.season, self.error) and history.values.min() <= 0:
            raise ForecastLabError(
                "A multiplicative form needs values above zero. Choose additive or auto."
            )
        if self.season == "multiplicative" and self.error == "additive":
            raise ForecastLabError(
                "A multiplicative season with additive errors is unstable. Leave the error on auto."
            )
        if self.season in ("additive", "multiplicative"):
            if period == 1:
                raise ForecastLabError("No season was found. Set its length.", option="season")
            if len(history) < period + 8:
                raise too_short("a seasonal form", period + 8, history, "Set the season to none")
