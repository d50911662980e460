"""From a history to its calendar regression: the scale, then the terms, then the shocks."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from forecastlab.models.calendar import shocks
from forecastlab.models.calendar.closures import Closures
from forecastlab.models.calendar.design import TREND, YEAR, Columns, Design
from forecastlab.models.calendar.estimation import WIDE, Addition, Estimation, Priors
from forecastlab.models.calendar.level import MovingLevel
from forecastlab.models.calendar.regression import (
    DRAWS,
    Regression,
    Scale,
    Weights,
    drift_season,
    patience,
)
from forecastlab.models.calendar.shared_effects import Estimates, SharedEffects, is_shared, unit_of
from forecastlab.models.calendar.weekday_dates import find_weekday_dates
from forecastlab.models.components import LEVEL, Component
from forecastlab.models.inputs.calendar_terms import Force, calendar_parts, forced_parts
from forecastlab.models.inputs.timeline import Timeline
from forecastlab.models.recent_fits import reused
from forecastlab.series import Floats, Mask, Series

_RARE_ZEROS = 0.03
"""Up to about a day a month, zeros are more likely unrecorded closures than true values."""
_MANY_ZEROS = 0.15
"""A Poisson count of two is zero this often. Below that mean, errors are far from normal."""
_LEAD_OF_LOGS = 0.03
"""Effects mostly multiply, so logs win unless the errors are this much smaller without."""
_SALES_FOR_A_PATTERN = 8
"""Among zeros, fewer sales than this would all share some weekday or month by chance."""
_MOST_PLAIN_DRIVERS = 20
"""With more, each must show promise alone before it joins the fit, whose time grows steeply."""
_MOST_BREAKS = 3
"""Any more are left to the moving level."""
_STEADY = MovingLevel(level=0.05, swing=0.8, fading=0.8)
"""Most of a surprise is gone in ten steps, so what lasts for a day is put down to the columns."""


@dataclass(frozen=True)
class Options:
    power: float | None = None
    """None is chosen from the data."""
    trend: str = "auto"
    force: Force = "none"
    doubt_last: bool = True
    steady: bool = False
    shared: SharedEffects = field(default_factory=SharedEffects)
    lead: int = 0


def fit_regression(history: Series, options: Options) -> Regression:
    return reused(history, ("calendar", options), lambda: _Fitting(history, options).regression())


def driver_estimates(history: Series, options: Options) -> Estimates:
    """What this series alone says of the effects that series may share."""
    fitting = _Fitting(history, options)
    scale, values = Scale.of(fitting.powers[0], fitting.values), fitting.values
    terms = [term for term in fitting.terms() if fitting.is_plain(term) or is_shared(term.names[0])]
    columns = Columns.joined(terms)
    free = {name: (0.0, WIDE) for name in columns.names if is_shared(name)}
    posterior = fitting.started(scale, columns, free).posterior
    return {
        name: (posterior.mean[at] / unit, posterior.covariance[at, at] / unit**2)
        for at, name in enumerate(columns.names)
        if name in free and (unit := unit_of(fitting.design.drivers[name[0]], scale, values))
    }


class _Fitting:
    def __init__(self, history: Series, options: Options):
        self.history, self.options, values = history, options, history.values
        self.line = Timeline(history, len(history))
        in_fit = history.real & ~Closures(self.line, len(history)).explained
        in_fit = in_fit if values[in_fit].any() else np.ones_like(in_fit)
        zeros = float(np.mean(values[in_fit] == 0))
        rare = zeros < _RARE_ZEROS or np.sum(values[in_fit] == 0) == 1
        # Among many zeros every sale would look like an outlier, and the rate would come out low.
        self.robust = zeros < _MANY_ZEROS
        self.powers = self._powers(rare)
        self.skips_zeros = self.powers[0] == 0 or (values.min() >= 0 and rare)
        in_fit = in_fit & (values > 0) if self.skips_zeros else in_fit
        self.slip = shocks.find_slip(history, in_fit) if self.robust else None
        self.in_fit: Mask = in_fit & (np.arange(len(history)) != self.slip)
        self.values = values[self.in_fit]
        self.trusted = np.full(len(history), not self.robust)
        self.trusted[-1] |= not options.doubt_last
        self.forced = [Component("calendar", part) for part in forced_parts(history, options.force)]
        self.forced += [TREND] if options.trend == "linear" else []
        parts = calendar_parts(history, options.force)
        self.design = Design.of(history, parts, options.trend != "none", options.lead)

    def _powers(self, rare_zeros: bool) -> list[float]:
        if self.history.values.min() < 0:
            return [1.0]
        if self.options.power is not None:
            return [self.options.power]
        return [0.0 if rare_zeros else 0.5, 1.0] if self.robust else [1.0]

    def terms(self) -> Iterator[Columns]:
        """Made afresh each time, since those of many drivers would not fit in memory together."""
        few_sales = not self.robust and np.count_nonzero(self.history.values) < _SALES_FOR_A_PATTERN
        for component in self.design.components:
            if few_sales and not (component.is_driver or component in (LEVEL, *self.forced)):
                continue
            for term in self.design.blocks(component, self.line, self.in_fit):
                # Among many zeros, a date's own column would only repeat last year's luck.
                unwanted = {YEAR: not self.robust, TREND: TREND in self.forced}.get(component)
                if not (unwanted and term.optional[0]):
                    yield term

    def is_plain(self, term: Columns) -> bool:
        """Whether it is fitted from the start."""
        name = term.names[0]
        if self.options.shared.covers(name):
            return True
        crowded = name[0].is_driver and len(self.design.drivers) > _MOST_PLAIN_DRIVERS
        return not (term.optional[0] or crowded)

    def started(self, scale: Scale, columns: Columns, priors: Priors) -> Estimation:
        values = self.history.values
        target = np.where(self.in_fit, scale.apply(values), 0.0)
        fit = Estimation(columns, target, self.in_fit, self.trusted, self.forced, priors)
        fit.crowding = float(np.log(max(len(self.design.drivers) / _MOST_PLAIN_DRIVERS, 1)))
        if not self.robust and values.min() >= 0:
            fit.weigh_as_counts(values, drift_season(self.history))
        fit.step()
        self._settle_level(fit, 1)
        fit.step()
        return fit

    def _settle_level(self, fit: Estimation, season: int) -> None:
        if self.options.steady and self.robust:
            fit.level = replace(_STEADY, season=season)
        else:
            fit.refit_level(season)

    def regression(self) -> Regression:
        values, season, shared = self.values, drift_season(self.history), self.options.shared
        plain = Columns.joined([term for term in self.terms() if self.is_plain(term)])
        scales = [Scale.of(power, values) for power in self.powers]
        trials = [
            (scale, self.started(scale, plain, shared.priors(self.design, scale, values)))
            for scale in scales
        ]
        scale, fit = min(trials, key=lambda trial: _misfit(trial[0], trial[1], values))
        fit.admit(self.terms())
        self._settle_level(fit, season)
        # What was faint beside the largest effects may show now that they are in.
        fit.admit(self.terms())
        if self.robust:
            self._add_weekday_dates(fit)
            self._add_breaks(fit)
        fit.step()
        fit.drop_unproven()
        self._settle_level(fit, season)
        fit.step()
        fit.drop_unproven()
        fit.update()
        if self.options.steady:
            fit.release_level(season)
        outliers = shocks.find_outliers(fit.errors, self.in_fit, fit.level) * ~self.trusted
        means = fit.posterior.mean + fit.prior_means
        drawn = np.vstack([means, means + fit.posterior.draws(DRAWS)])
        bent = any(name[:2] == (TREND, 1) for name in fit.columns.names)
        return Regression(
            replace(self.design, trend_fades=bent),
            scale,
            *_named(fit, means),
            fit.level,
            fit.sigma,
            self.skips_zeros,
            self.robust,
            outliers,
            self.slip,
            dict(zip(fit.columns.names, drawn.T, strict=True)),
        )

    def _add_weekday_dates(self, fit: Estimation) -> None:
        if YEAR not in self.design.components or self.line.step_days != 1:
            return
        spikes, *_ = shocks.t_values(fit.errors, self.in_fit, fit.level)
        if found := find_weekday_dates(self.line, spikes, self.in_fit & ~fit.driven):
            self.design = replace(self.design, weekday_dates=found)
            *_, term = self.design.blocks(YEAR, self.line, self.in_fit)
            fit.add([Addition.of_standouts(term)])

    def _add_breaks(self, fit: Estimation) -> None:
        for _ in range(_MOST_BREAKS):
            at = shocks.find_break(fit.errors, self.in_fit, fit.level, patience(self.history))
            if at is None:
                return
            column = Columns.of_a_break(at, len(self.history))
            fit.add([Addition(column, standouts=np.array([False]), pooled=True)])
            self._settle_level(fit, fit.level.season)


def _misfit(scale: Scale, fit: Estimation, values: Floats) -> float:
    """Minus the log likelihood per value, allowing for the change of scale."""
    sizes = np.maximum(np.abs(values), 0.01 * np.abs(values).mean())
    stretch = (scale.power - 1) * np.log(sizes).mean() + np.log(scale.power or 1)
    prior = (_LEAD_OF_LOGS + 2 / len(values)) * scale.power
    return float(np.log(fit.sigma * scale.spread) - stretch + prior)


def _named(fit: Estimation, means: Floats) -> tuple[Weights, dict[Component, list[str]]]:
    """The weights by name, and the columns that stand out, largest first."""
    weights: Weights = {}
    standouts: dict[Component, list[str]] = {}
    for (component, place, name), weight in zip(fit.columns.names, means, strict=True):
        weights.setdefault(component, {}).setdefault(place, {})[name] = float(weight)
    for column in np.argsort(-fit.own)[: np.count_nonzero(fit.own)]:
        component, _, name = fit.columns.names[column]
        standouts.setdefault(component, []).append(name)
    return weights, standouts
