"""A fitted ETS model, whose states give the forecasts from every origin at once."""

from functools import partial

import numpy as np

from forecastlab.analysis.gaps import real_values, without_gaps
from forecastlab.models.base import Details, Fitted, coefficient_table
from forecastlab.models.components import LEVEL, Components, season_of
from forecastlab.models.description import Description, candidates
from forecastlab.models.distribution import Forecast, Simulated
from forecastlab.models.statistical.base import (
    NO_ERRORS_FOR_RATES,
    estimation_start,
    require_values,
)
from forecastlab.models.statistical.ets_equations import equations
from forecastlab.models.statistical.ets_forms import (
    Search,
    best_form,
    fewest_values,
    forms_matching,
)
from forecastlab.series import Floats, Positions, Series

_WORDS = {"N": "none", "A": "additive", "M": "multiplicative"}


class FittedEts(Fitted):
    search: Search

    def __init__(
        self,
        history: Series,
        season: int,
        letters: str,
        earlier: Fitted | None = None,
        damped: bool | None = None,
        **held: float,
    ):
        self.details = Details()
        self.first_origin = estimation_start(history, self.details)
        require_values(history, 1, "this form")
        values = real_values(history)[self.first_origin :]
        needs = {
            form: fewest_values(form, season)
            for form in forms_matching(letters, damped, values, season)
        }
        require_values(history, min(needs.values()), "this form")
        count = len(without_gaps(values))
        offered = tuple(form for form, needed in needs.items() if needed <= count)
        before = earlier.search if isinstance(earlier, FittedEts) else None
        self.estimate, self.search = best_form(values, season, offered, before, **held)
        self.smoother = smoother = self.estimate.smoother
        self.form, self.period = smoother.form, smoother.period
        freedom = count - self.estimate.likelihood.parameters - 1
        self.sigma = float(np.sqrt(np.sum(self.estimate.residuals**2) / freedom))
        rates = {"alpha": smoother.alpha}
        if self.form.trend != "N":
            rates["beta"] = smoother.beta
        self.details.summary, self.details.chosen = self.form.name, dict(rates)
        if self.form.season != "N":
            rates["gamma"] = smoother.gamma
        if self.form.damped:
            rates["phi"] = smoother.phi
        self.details.tables["coefficients"] = coefficient_table(rates)

    def describe(self, history: Series) -> Description:
        form, criteria = self.form, self.search.criteria
        description = Description(
            equations(form, self.period),
            likelihood=self.estimate.likelihood,
            residuals=self.estimate.residuals,
            relative=form.error == "M",
            notes=[NO_ERRORS_FOR_RATES],
            searched={
                "error": _WORDS[form.error],
                "trend": "damped" if form.damped else _WORDS[form.trend],
                "season": _WORDS[form.season],
            },
        )
        if len(criteria) > 1:
            named = {each.name: aicc for each, aicc in criteria.items()}
            description.candidates = candidates(named, form.name)
            if len(criteria) < len(self.search.offered):
                description.shortlisted_from = len(self.search.offered)
                description.notes.append("It tried only the forms that had led in validation.")
        return description

    def _states(self, series: Series, origins: Positions) -> tuple[Floats, Floats, Floats]:
        """Level, slope, and the seasonal indices in the order that they come due."""
        values = real_values(series)[self.first_origin : origins.max() + 1]
        if np.isnan(values).any():
            values = self.smoother.with_gaps_forecast(values)
        states = self.smoother.run(values)[1][origins - self.first_origin + 1]
        sloped = self.form.trend != "N"
        slope = states[:, 1] if sloped else np.zeros(len(origins))
        if self.form.season == "N":
            return states[:, 0], slope, np.zeros((len(origins), 1))
        return states[:, 0], slope, states[:, 1 + sloped : 1 + sloped + self.period][:, ::-1]

    def forecast(self, series: Series, origins: Positions, horizon: int) -> Floats:
        level, slope, indices = self._states(series, origins)
        trend = level[:, None] + slope[:, None] * self.smoother.damping(horizon)
        seasonal = indices[:, np.arange(horizon) % self.period]
        return trend * seasonal if self.form.season == "M" else trend + seasonal

    def components(self, series: Series, horizon: int) -> Components:
        origins = np.arange(self.first_origin, len(series))
        level, slope, indices = self._states(series, origins)
        trend = np.r_[level, level[-1] + slope[-1] * self.smoother.damping(horizon)]
        parts = {LEVEL: trend}
        if self.form.season != "N":
            # The indices drift away from a mean of one, or of zero, and the level makes up for it.
            index = np.r_[indices[:, -1], indices[-1, np.arange(horizon) % self.period]]
            mean = np.pad(indices.mean(axis=1), (0, horizon), mode="edge")
            combine = np.multiply if self.form.season == "M" else np.add
            parts[LEVEL] = combine(trend, mean)
            parts[season_of(series, self.period)] = combine(trend, index) - parts[LEVEL]
        return Components.of(self.first_origin, parts)

    def impulse(self, horizon: int) -> Floats:
        return self.smoother.impulse(horizon)

    def predict(self, series: Series, origins: Positions, horizon: int) -> Forecast:
        if self.form.error == "A":
            return super().predict(series, origins, horizon)
        paths = Simulated(partial(self._proportional_paths, series, origins), horizon)
        return Forecast(self.forecast(series, origins, horizon), paths)

    def _proportional_paths(self, series: Series, origins: Positions, noise: Floats) -> Floats:
        level, slope, indices = (s[:, None] for s in self._states(series, origins))
        seasonal = [indices[..., i] for i in range(self.period)]
        paths = []
        for step, shock in enumerate(self.sigma * noise.T):
            slope, index = self.smoother.phi * slope, seasonal[step % self.period]
            trend = level + slope
            expected = trend * index if self.form.season == "M" else trend + index
            paths.append(expected * (1 + shock))
            of_trend, of_index = (trend, index) if self.form.season == "M" else (expected, expected)
            level = trend + self.smoother.alpha * of_trend * shock
            slope = slope + self.smoother.beta * of_trend * shock
            seasonal[step % self.period] = index + self.smoother.gamma * of_index * shock
        return np.stack(paths, axis=-1).swapaxes(0, 1)
