"""A fitted ETS model: statsforecast estimates it, and its states give every origin at once."""

from functools import partial
from typing import Any

import numpy as np

from forecastlab.models.base import Details, Fitted, coefficient_table
from forecastlab.models.components import LEVEL, Components, season_of
from forecastlab.models.description import Description, Likelihood, candidates
from forecastlab.models.distribution import Forecast, Simulated
from forecastlab.models.fitted import too_short
from forecastlab.models.statistical.base import NO_ERRORS_FOR_RATES, estimation_start
from forecastlab.models.statistical.ets_equations import equations
from forecastlab.models.statistical.ets_forms import Search, best_form, name_of
from forecastlab.series import Floats, Positions, Series

_MAY_STOP_SHORT = (
    "With a season's many starting values, the simplex search can stop short of the maximum "
    "likelihood, so another program may find a higher one."
)
_WORDS = {"N": "none", "A": "additive", "M": "multiplicative"}


class FittedEts(Fitted):
    search: Search | None

    def __init__(
        self, history: Series, season: int, form: str, earlier: Fitted | None = None, **options: Any
    ):
        self.details = Details()
        self.first_origin = estimation_start(history, self.details)
        try:
            before = earlier.search if isinstance(earlier, FittedEts) else None
            self._fit, self.search = best_form(
                history.values[self.first_origin :], season, form, before, **options
            )
        except NotImplementedError:
            raise too_short("this form", 12, history, "Use a simpler model") from None
        self.error, self.trend, self.season, damped = self._fit["components"]
        self.period = self._fit["m"] if self.season != "N" else 1
        named = dict(zip(("alpha", "beta", "gamma", "phi"), self._fit["par"], strict=False))
        self.alpha, self.beta, self.gamma = np.nan_to_num(self._fit["par"][:3])
        self.phi = named["phi"] if damped == "D" else 1.0
        self.sigma = float(np.sqrt(max(self._fit["sigma2"], 0.0)))
        self.form = self.error + self.trend + self.season, damped == "D"
        self.held = int(np.sum(options["lower"] == options["upper"])) if "lower" in options else 0
        self.details.summary = name_of(self.form)
        estimates = {key: value for key, value in named.items() if np.isfinite(value)}
        self.details.chosen = {k: float(estimates[k]) for k in ("alpha", "beta") if k in estimates}
        self.details.tables["coefficients"] = coefficient_table(estimates)

    def describe(self, history: Series) -> Description:
        fit, residuals = self._fit, np.asarray(self._fit["residuals"])
        rates = len(self.details.tables["coefficients"]) - self.held
        states = 1 + (self.trend != "N") + self.period - 1
        scales = np.log(np.abs(fit["fitted"])).sum() if self.error == "M" else 0.0
        likelihood = Likelihood.of_errors(residuals, rates + states + 1, scales)
        told = Description(equations(self.form, self.period), likelihood=likelihood)
        told.residuals, told.notes = residuals, [NO_ERRORS_FOR_RATES]
        told.notes += [_MAY_STOP_SHORT] * (self.season != "N")
        told.relative = self.error == "M"
        error, trend, season = (_WORDS[letter] for letter in self.form[0])
        told.searched = {"error": error, "trend": "damped" if self.form[1] else trend}
        told.searched["season"] = season
        if self.search and len(criteria := self.search.criteria) > 1:
            left_out = likelihood.aicc - criteria[self.form]
            named = {name_of(form): aicc + left_out for form, aicc in criteria.items()}
            told.candidates = candidates(named, name_of(self.form))
            if len(criteria) < len(self.search.offered):
                told.shortlisted_from = len(self.search.offered)
                told.notes.append("It tried only the forms that had led in validation.")
        return told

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

    def components(self, series: Series, horizon: int) -> Components:
        origins = np.arange(self.first_origin, len(series))
        level, slope, indices = self._states(series, origins)
        trend = np.r_[level, level[-1] + slope[-1] * self._damping(horizon)]
        parts = {LEVEL: trend}
        if self.season != "N":
            # The indices drift away from a mean of one, or of zero, and the level makes up for it.
            index = np.r_[indices[:, -1], indices[-1, np.arange(horizon) % self.period]]
            mean = np.pad(indices.mean(axis=1), (0, horizon), mode="edge")
            combine = np.multiply if self.season == "M" else np.add
            parts[LEVEL] = combine(trend, mean)
            parts[season_of(series, self.period)] = combine(trend, index) - parts[LEVEL]
        return Components.of(self.first_origin, parts)

    def impulse(self, horizon: int) -> Floats:
        due = np.arange(1, horizon) % self.period == 0
        return np.r_[1.0, self.alpha + self.beta * self._damping(horizon - 1) + self.gamma * due]

    def predict(self, series: Series, origins: Positions, horizon: int) -> Forecast:
        if self.error == "A":
            return super().predict(series, origins, horizon)
        paths = Simulated(partial(self._proportional_paths, series, origins), horizon)
        return Forecast(self.forecast(series, origins, horizon), paths)

    def _proportional_paths(self, series: Series, origins: Positions, noise: Floats) -> Floats:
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
        return np.stack(paths, axis=-1).swapaxes(0, 1)
