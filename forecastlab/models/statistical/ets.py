"""Exponential smoothing: simple, Holt's, and ETS."""

from typing import Any, Literal

from forecastlab.errors import ForecastLabError
from forecastlab.models.base import Fitted, Task, first_season
from forecastlab.models.statistical.base import LONGEST_SEASON, Statistical, require_values
from forecastlab.models.statistical.ets_states import FittedEts
from forecastlab.models.statistical.mstl import FittedMstl
from forecastlab.series import Series
from forecastlab.settings import setting

_LETTERS = {"auto": "Z", "none": "N", "additive": "A", "multiplicative": "M"}


def _smoothing(what: str, symbol: str) -> Any:
    return setting(
        None,
        f"How quickly the {what} follows new values. Raise it if the forecast lags behind a "
        "change. Too high, and it chases noise.",
        low=0.001,
        high=0.999,
        title=f"{what.capitalize()} smoothing ({symbol})",
    )


def _held(**rates: float | None) -> dict[str, Any]:
    """Keep the rates that the user set."""
    return {name: rate for name, rate in rates.items() if rate is not None}


class Ses(Statistical):
    name = "ses"
    title = "Simple smoothing"
    advice = "A weighted mean that favours recent values. For a level without trend or season."
    fewest_points = 7

    alpha: float | None = _smoothing("level", "alpha")

    def _fit(self, history: Series, task: Task) -> Fitted:
        return FittedEts(history, 1, "ANN", **_held(alpha=self.alpha))


class Holt(Statistical):
    name = "holt"
    title = "Holt"
    advice = "Double smoothing: follows a level and a slope. For a trend without a season."
    fewest_points = 10

    damped: bool = setting(
        False, "Let the trend flatten out in the long run.", title="Damped trend"
    )
    alpha: float | None = _smoothing("level", "alpha")
    beta: float | None = _smoothing("slope", "beta")

    def _fit(self, history: Series, task: Task) -> Fitted:
        if self.alpha and self.beta and self.beta > self.alpha:
            raise ForecastLabError(
                "The slope smoothing (beta) cannot be above the level smoothing (alpha). Lower "
                "beta."
            )
        held = _held(alpha=self.alpha, beta=self.beta)
        return FittedEts(history, 1, "AAN", damped=self.damped, **held)


class Ets(Statistical):
    name = "ets"
    title = "ETS"
    advice = (
        "Exponential smoothing of level, trend and season (Holt-Winters). A sound first choice "
        "for most series."
    )
    fewest_points = 7

    trend: Literal["auto", "none", "additive", "damped"] = setting(
        "auto", "Additive continues in a straight line, Damped flattens out, and None stays level."
    )
    season: Literal["auto", "none", "additive", "multiplicative"] = setting(
        "auto",
        "Additive when the seasonal swings keep their size. Multiplicative when they grow as "
        "the values do.",
    )
    error: Literal["auto", "additive", "multiplicative"] = setting(
        "auto",
        "Additive when the random ups and downs keep their size. Multiplicative when they "
        "grow as the values do.",
        rare=True,
    )

    def _fit(self, history: Series, task: Task) -> Fitted:
        period = 1 if self.season == "none" else first_season(history)
        trend = {"damped": "A"}.get(self.trend) or _LETTERS[self.trend]
        damped = None if self.trend == "auto" else self.trend == "damped"
        # On hours, the likeliest ETS follows the last hour and misjudges the next day.
        form_is_open = self.season == self.error == "auto"
        if period > LONGEST_SEASON or (period == LONGEST_SEASON and form_is_open):
            fitted = FittedMstl(history, trend, damped)
            fitted.details.notes.append(
                f"A season of {period} periods is too long for ETS, so the season is separated "
                "out first (by STL)."
            )
            return fitted
        self._check(history, period)
        if history.real.sum() < period + 8:
            period = 1
        form = _LETTERS[self.error] + trend + _LETTERS[self.season]
        return FittedEts(history, period, form, task.earlier, damped=damped)

    def _unused(self, history: Series, task: Task) -> dict[str, str]:
        if self.season == "none" or first_season(history) <= LONGEST_SEASON:
            return {}
        reason = "a season this long is always added, so use a log step to make it multiply"
        return {k: reason for k in ("season", "error") if getattr(self, k) == "multiplicative"}

    def _check(self, history: Series, period: int) -> None:
        if (
            "multiplicative" in (self.season, self.error)
            and (history.values[history.real] <= 0).any()
        ):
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
            require_values(history, period + 8, "a seasonal form", "Set the season to none")
