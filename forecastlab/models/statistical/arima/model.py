"""AR, MA, ARIMA, SARIMA and ARIMAX."""

from dataclasses import replace
from functools import partial
from typing import Any, Literal

import numpy as np

from forecastlab.analysis.components import STRONG_SEASON, centred_average, seasonal_parts, strength
from forecastlab.analysis.gaps import interpolated, real_values, without_gaps
from forecastlab.errors import ForecastLabError
from forecastlab.models.base import (
    Details,
    Fitted,
    Task,
    coefficient_table,
    drivers_setting,
    first_season,
    unused_note,
)
from forecastlab.models.components import Components
from forecastlab.models.derived import derived_components
from forecastlab.models.description import Description
from forecastlab.models.statistical.arima import account, order_search
from forecastlab.models.statistical.arima.kalman import GapFilter, project
from forecastlab.models.statistical.arima.likelihood import least_squares
from forecastlab.models.statistical.arima.order_search import (
    Differences,
    Estimate,
    Estimator,
    Found,
    Order,
)
from forecastlab.models.statistical.arima.regressors import Regressors, regress
from forecastlab.models.statistical.arima.screen import screen, with_gaps
from forecastlab.models.statistical.base import (
    LONGEST_SEASON,
    Statistical,
    estimation_start,
    require_values,
)
from forecastlab.series import Floats, Positions, Series
from forecastlab.settings import setting
from forecastlab.wording import listed

_LONGEST_ASKED_SEASON = 60
_LEFT_BY_SECOND = 0.25
"""Set on the even-numbered M3 and Tourism series."""
_ROUNDS, _SETTLED = 10, 0.001
"""Two or three rounds usually bring the change in AICc this low."""


def _order(title: str, help: str, high: int, share: float | None = None) -> Any:
    help = f"{help} If it is not set, the best value is searched for."
    return setting(None, help, low=0, high=high, title=title, share=share)


def _first_weights(values: Floats, columns: Floats, differences: Differences) -> Floats:
    """Return the regressors' weights as if the differenced errors were white noise."""
    if np.isnan(values).any():
        return least_squares(values, columns, differences)
    return regress(columns, values, differences.polynomial(), np.ones(1))


def _seasonal_differences(values: Floats, season: int) -> int:
    from statsforecast.arima import nsdiffs

    present = np.flatnonzero(~np.isnan(values))
    if not 2 < 2 * season < len(present):
        return 0
    if len(present) == len(values):
        return int(nsdiffs(values, period=season))
    # After a seasonal difference, a point of the season that was never seen cannot be forecast.
    if len(np.unique(present % season)) < season:
        return 0
    # nsdiffs' own measure, over the values that are present.
    seasonal = seasonal_parts(values, [season])[0]
    remainder = values - seasonal - centred_average(interpolated(values - seasonal), season)
    return int(strength(seasonal, remainder) > STRONG_SEASON)


class Arima(Statistical):
    name = "arima"
    title = "ARIMA"
    advice = "Models how each value follows from earlier values and errors. Takes drivers too."
    fewest_points = 6

    p: int | None = _order(
        "AR order (p)",
        "How many past values count. Raise it if the errors that are left (residuals) still "
        "follow the ones just before, which shows as early spikes in their partial "
        "autocorrelation (PACF). Too many fit noise.",
        40,
        0.15,
    )
    d: int | None = _order(
        "Differences (d)",
        "At 1, it forecasts the change from each period to the next, and at 2 the change in that "
        "change. Raise it if the series trends or wanders. Too high, and the forecast runs off "
        "and its bands grow very wide.",
        2,
    )
    q: int | None = _order(
        "MA order (q)",
        "How many past errors count. Raise it if the errors that are left (residuals) have early "
        "spikes in their autocorrelation (ACF). Too many fit noise.",
        24,
        0.15,
    )
    P: int | None = _order(
        "Seasonal AR (P)",
        "How many past seasons' values count. Raise it if the errors that are left (residuals) "
        "repeat from season to season, fading slowly. A higher order needs a longer history.",
        4,
    )
    D: int | None = _order(
        "Seasonal differences (D)",
        "At 1, it forecasts the change from a season earlier. Raise it to 1 for a strong season. "
        "2 is nearly always too much, and makes the bands very wide.",
        2,
    )
    Q: int | None = _order(
        "Seasonal MA (Q)",
        "How many past seasons' errors count. Raise it if the errors that are left (residuals) "
        "resemble those of exactly one season earlier. More than 1 seldom helps.",
        3,
    )
    constant: bool | None = setting(
        None,
        "Whether the model has a mean to return to or, after one difference, a steady rise or "
        "fall (drift).",
        rare=True,
    )
    search: Literal["fast", "exact"] = setting(
        "fast",
        "How the orders that are not set are found. Fast ranks the candidates by a quick "
        "estimate (statsforecast). Exact fits each in full (pmdarima), which is slower.",
        rare=True,
    )
    seconds: float = setting(
        30.0, "After this many seconds, the search stops at its best model so far. Raise it if a "
        "note says that the search was stopped.", low=0.1, high=3600,
        title="Time budget (s)", rare=True, log=True,
    )  # fmt: skip
    drivers: bool = drivers_setting(rare=True)

    def _fit(self, history: Series, task: Task) -> Fitted:
        details = Details()
        season = self._season(history)
        long_seasons = [s for s in history.seasons or () if s > max(season, LONGEST_SEASON)]
        regressors = Regressors.of(history, long_seasons, self.drivers)
        columns, values = regressors.matrix(history), real_values(history)
        require_values(history, 2 * columns.shape[1], "its drivers", "Use fewer drivers")
        require_values(history, 4, self.title)
        start = estimation_start(history, details, 1500)
        weights = _first_weights(values, columns, Differences(0, 0, 1))
        differences = self._differences((values - columns @ weights)[start:], season)
        require_values(
            history, differences.lost + 4, "these differences", "Lower the differences (d or D)"
        )
        weights = _first_weights(values, columns, differences)
        found = self._search((values - columns @ weights)[start:], differences, details)
        if weights.any() and found.estimate.sigma:
            estimate, weights = self._jointly(
                found.estimate, weights, differences, values, columns, start
            )
            found = found._replace(estimate=estimate)
        fitted = FittedArima(found, differences, regressors, weights, start, details)
        if long_seasons:
            details.summary += f", Fourier terms for {' and '.join(map(str, long_seasons))}"
        return fitted

    def _jointly(
        self,
        estimate: Estimate,
        weights: Floats,
        differences: Differences,
        values: Floats,
        columns: Floats,
        start: int,
    ) -> tuple[Estimate, Floats]:
        """The weights and the ARMA terms in turn, which climbs to their joint maximum likelihood.

        The weights of a long history use all of it, and there one round by a filter is enough.
        """
        used = weights != 0
        for _ in range(1 if start else _ROUNDS):
            if not estimate.stable and (start or not estimate.stationary):
                break
            if start and not np.isnan(values).any():
                whitening = np.convolve(differences.polynomial(), np.r_[1, -estimate.ar])
                weights = regress(columns, values, whitening, np.r_[1, estimate.ma])
            else:
                weights[used] = least_squares(values, columns[:, used], differences, estimate)
            sample, _, in_full = self._estimators((values - columns @ weights)[start:], differences)
            earlier = estimate
            again = order_search.attempt(in_full, sample, estimate.order, differences.season)
            estimate = again or estimate
            if abs(earlier.aicc - estimate.aicc) < _SETTLED:
                break
        return estimate, weights

    def _season(self, history: Series) -> int:
        season, asked = first_season(history), bool(self.P or self.D or self.Q)
        if asked and season == 1:
            raise ForecastLabError(
                "Seasonal orders need a season, and none was found. Set its length.", "season"
            )
        if asked and season > _LONGEST_ASKED_SEASON:
            raise ForecastLabError(
                f"A season of {season} periods is too long for seasonal orders. Leave P, D and Q "
                "on auto, and smooth waves (Fourier terms) will follow the season."
            )
        return season if asked or season <= LONGEST_SEASON else 1

    def _differences(self, values: Floats, season: int) -> Differences:
        from statsforecast.arima import ndiffs

        seasonal = _seasonal_differences(values, season) if self.D is None else self.D
        if self.d is not None or len(values) < seasonal * season + 4:
            return Differences(self.d or 0, seasonal, season)
        # Closed up, stationary values stay stationary, and wandering ones still wander.
        changes = without_gaps(Differences(0, seasonal, season).apply(values))
        if len(changes) < 4:
            return Differences(0, seasonal, season)
        d = int(ndiffs(changes, max_d=max(2 - seasonal, 0)))
        # A second difference carries the latest slope on for ever, and the test asks for one at
        # any bend in a trend. It must also remove most of the variance that the first one left.
        if d == 2 and np.diff(changes, 2).var() > _LEFT_BY_SECOND * np.diff(changes).var():
            d = 1
        return Differences(d, seasonal, season)

    def _estimators(
        self, values: Floats, differences: Differences
    ) -> tuple[Floats, Estimator, Estimator]:
        """Return what the estimators read, a quick estimator, and one that fits in full."""
        if np.isnan(values).any():
            in_full = partial(with_gaps, GapFilter(values, differences))
            return values, partial(in_full, rough=True), in_full
        exact = self.search == "exact"
        library = order_search.by_pmdarima if exact else order_search.by_statsforecast
        return differences.apply(values), screen, library

    def _search(self, values: Floats, differences: Differences, details: Details) -> Found:
        season, count = differences.season, len(without_gaps(values)) - differences.lost
        sample, quick, in_full = self._estimators(values, differences)
        only_a_constant = quick(sample, Order(0, 0, 0, 0, 1), season)
        if only_a_constant.sigma <= 1e-7 * np.nanstd(values) + 1e-13 * np.nanmax(np.abs(values)):
            details.notes += [
                unused_note(self, key, "after differencing, the values never change")
                for key in ("p", "q", "P", "Q", "constant")
                if key in self.changed()
            ]
            return Found(replace(only_a_constant, sigma=0.0, aicc=np.nan), {})
        plain = min(5, count // 3, season - 1 if season > 1 else 5)
        seasonal = min(2, (count + differences.D * season) // (3 * season)) if season > 1 else 0
        most = (plain, plain, seasonal, seasonal, int(differences.d + differences.D < 2))
        given = (self.p, self.q, self.P, self.Q, self.constant)
        low = Order(*(int(order or 0) for order in given))
        high = Order(*(m if g is None else int(g) for g, m in zip(given, most, strict=True)))
        rank_by = quick if self.search == "fast" and low[:4] != high[:4] else in_full
        found = order_search.search(sample, season, (low, high), rank_by, in_full, self.seconds)
        if found.out_of_time:
            details.notes.append(f"The order search stopped at its budget of {self.seconds:g} s.")
        return found


class FittedArima(Fitted):
    def __init__(
        self,
        found: Found,
        differences: Differences,
        regressors: Regressors,
        weights: Floats,
        start: int,
        details: Details,
    ):
        estimate = self.estimate = found.estimate
        self.found, self.differences = found, differences
        self.regressors, self.weights = regressors, weights
        self.start, self.details, self.sigma = start, details, estimate.sigma
        self.first_origin = start + differences.lost
        (p, q, seasonal_p, seasonal_q, _), (d, seasonal_d, _) = estimate.order, differences
        details.chosen = {"p": p, "d": d, "q": q, "P": seasonal_p, "D": seasonal_d, "Q": seasonal_q}
        details.summary = differences.name_with(estimate.order)
        names = regressors.driver_names()
        if names:
            details.summary += f", {len(names)} driver{'s' * (len(names) > 1)}"
        effects = dict(zip(names, weights[len(weights) - len(names) :], strict=True))
        details.tables["coefficients"] = coefficient_table(estimate.coefficients | effects)

    def describe(self, history: Series) -> Description:
        names, columns = self.regressors.names(), self.regressors.matrix(history)[self.start :]
        used = {at: (names[at], self.weights[at]) for at in np.flatnonzero(self.weights).tolist()}
        values = real_values(history)[self.start :]
        told = account.description(self.found, self.differences, values, columns, used)
        if idle := [name for at, name in enumerate(names) if at not in used]:
            told.notes.append(
                f"The effect of {listed(idle)} cannot be learnt, since nothing of it is left "
                "after differencing."
            )
        return told

    def forecast(self, series: Series, origins: Positions, horizon: int) -> Floats:
        estimate, positions = self.estimate, origins - self.start
        errors = real_values(series) - self.regressors.matrix(series) @ self.weights
        errors = errors[self.start : origins.max() + 1]
        trend = estimate.mean * self.differences.unit_trend(len(errors) + horizon)
        errors = errors - trend[: len(errors)]
        path = project(errors, estimate.ar, estimate.ma, self.differences, positions, horizon)
        path += trend[positions[:, None] + np.arange(1, horizon + 1)]
        in_advance = self.regressors.in_advance(series, int(origins.max()) + horizon + 1)
        first, rest = np.split(self.weights, [in_advance.shape[1]])
        known = (in_advance @ first)[origins[:, None] + np.arange(1, horizon + 1)]
        return path + known + (self.regressors.at(series, origins) @ rest)[:, None]

    def components(self, series: Series, horizon: int) -> Components:
        """The drivers' parts are its own. Level and season are one process here, so are derived."""
        effects, at_rest = self.regressors.effects(series, self.weights, horizon)
        rest = derived_components(self, at_rest, horizon, series.seasons or ())
        return replace(rest, parts=rest.parts | Components.of(0, effects).since(rest.start).parts)

    def impulse(self, horizon: int) -> Floats:
        from scipy.signal import lfilter

        ar = np.convolve(np.r_[1, -self.estimate.ar], self.differences.polynomial())
        return lfilter(np.r_[1, self.estimate.ma], ar, np.eye(1, horizon)[0])
