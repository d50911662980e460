"""A fitted calendar regression: its scale, its weights and its moving level."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from forecastlab.axis import DAY
from forecastlab.models.calendar import shocks
from forecastlab.models.calendar.closures import Closures, launch
from forecastlab.models.calendar.design import BREAKS, TREND, Columns, Design
from forecastlab.models.calendar.estimation import Estimation
from forecastlab.models.calendar.level import MovingLevel
from forecastlab.models.components import LEVEL, Component
from forecastlab.models.inputs.calendar_terms import Force, calendar_parts, forced_parts
from forecastlab.models.inputs.terms import Term
from forecastlab.models.inputs.timeline import Timeline
from forecastlab.models.recent_fits import reused
from forecastlab.series import Floats, Mask, Series

_RARE_ZEROS, _MANY_ZEROS = 0.03, 0.15
_LEAN_GROUP, _DATES = 30, 300
_LEAD_OF_LOGS = 0.03
"""Effects mostly multiply, so logs win unless the errors are this much smaller without."""
_YEARS, _YEARS_OF_MONTHS = 6, 10
_FEWEST_ROWS, _MOST_ROWS = 60, 10_000
_DRAWS = 60
FEWEST_SALES = 8
"""Among zeros, fewer sales than this show an average rate and nothing more."""

Weights = dict[Component, dict[int, dict[str, float]]]
"""For each component that was kept: by term, each column's weight."""


@dataclass(frozen=True)
class Scale:
    """A power of the values (0 for logs), standardised."""

    power: float
    centre: float = 0.0
    spread: float = 1.0

    @classmethod
    def of(cls, power: float, values: Floats) -> Self:
        powered = cls(power).apply(values)
        return cls(power, float(powered.mean()), float(powered.std()) or 1.0)

    def apply(self, values: Floats) -> Floats:
        if self.power < 1:
            values = np.maximum(values, 1e-300)
        powered = values**self.power if self.power else np.log(values)
        return (powered - self.centre) / self.spread

    def invert(self, scaled: Floats) -> Floats:
        powered = self.centre + self.spread * scaled
        if self.power == 1:
            return powered
        return (
            np.maximum(powered, 0) ** (1 / self.power)
            if self.power
            else np.exp(np.minimum(powered, 700))
        )


@dataclass(frozen=True)
class Regression:
    design: Design
    scale: Scale
    weights: Weights
    standouts: dict[Component, list[str]]
    level: MovingLevel
    sigma: float
    skips_zeros: bool
    """Zeros are too rare to be ordinary values, and count as gaps."""
    robust: bool
    outliers: Floats
    slip: int | None
    """The position of a value that was set aside as mistyped."""
    zeros: float
    """Their share of the values, closed times aside."""
    draws: dict[tuple[Component, int, str], Floats]
    """By column: its weight, then others that the data would allow as well."""

    @property
    def patterns(self) -> list[Component]:
        """The parts of the calendar, and the drivers, that were kept."""
        return [each for each in self.weights if each not in (LEVEL, TREND, BREAKS)]

    @property
    def breaks(self) -> list[int]:
        return sorted(map(int, self.weights[BREAKS][0])) if BREAKS in self.weights else []

    def effects(self, line: Timeline) -> dict[Component, Floats]:
        """Each component at each step, on the model's scale."""
        effects = {}
        for component, weights in self.weights.items():
            if component == BREAKS:
                steps = np.arange(line.count)
                parts = [size * (steps < int(at)) for at, size in weights[0].items()]
            else:
                terms = self.design.terms(component, line)
                parts = [terms[place].effect(own) for place, own in weights.items()]
            effects[component] = np.sum(parts, axis=0)
        return effects

    def drawn_effects(self, line: Timeline) -> dict[Component, Floats]:
        """Like `effects`, as `[draws, steps]`."""
        return {
            component: effect[None]
            if component in (LEVEL, TREND, BREAKS)
            else self._drawn(component, self.design.terms(component, line))
            for component, effect in self.effects(line).items()
        }

    def drawn_at(self, driver: Component, value: float) -> Floats:
        """A driver's effect at one value, `[draws, 1]`."""
        return self._drawn(driver, self.design.drivers[driver].terms(np.array([value])))

    def _drawn(self, component: Component, terms: list[Term]) -> Floats:
        none, total = np.zeros(1 + _DRAWS), np.zeros((1 + _DRAWS, len(terms[0].rows)))
        for place in self.weights[component]:
            term = terms[place]
            weights = np.array([self.draws.get((component, place, n), none) for n in term.names])
            total += (term.table @ weights).T[:, term.rows]
        return total

    def usable(self, series: Series, closures: Closures) -> Mask:
        """The real values, apart from closures and a slip."""
        return series.real & ~closures.explained & (np.arange(len(series)) != self.slip)

    def in_fit(self, series: Series, closures: Closures) -> Mask:
        usable = self.usable(series, closures)
        return usable & (series.values > 0) if self.skips_zeros else usable


def drift_season(history: Series) -> int:
    """The season whose shape may change as time passes."""
    season = next(iter(history.calendar.seasons() or history.seasons or ()), 1)
    return season if season <= 48 else 1


def patience(history: Series) -> int:
    """How many surprises in a row make a new level: a week of days, a day of hours, or three."""
    short = history.calendar.dated and history.calendar.length <= DAY
    return max(drift_season(history), 3) if short else 3


def window_start(history: Series) -> int:
    """Learning starts at the launch, and no more than some years back: habits change."""
    rows, calendar = _MOST_ROWS, history.calendar
    if calendar.dated:
        years = _YEARS_OF_MONTHS if calendar.months else _YEARS
        rows = int(np.clip(years * 365.25 * DAY / calendar.length, _FEWEST_ROWS, _MOST_ROWS))
    rows = max(rows, 4 * max(history.seasons or (0,)))
    return max(min(launch(history), len(history) - 2), len(history) - rows, 0)


def fit_regression(
    history: Series,
    power: float | None = None,
    trend: str = "auto",
    force: Force = "none",
    doubt_last: bool = True,
) -> Regression:
    """A `power` of None is chosen from the data."""
    settings = (power, trend, force, doubt_last)
    return reused(history, ("calendar", settings), lambda: _fit(history, *settings))


def _fit(
    history: Series, power: float | None, trend: str, force: Force, doubt_last: bool
) -> Regression:
    line, values = Timeline(history, len(history)), history.values
    design = Design.of(history, calendar_parts(history, force), trend != "none")
    in_fit = history.real & ~Closures(line, len(history)).explained
    in_fit = in_fit if (values[in_fit] != 0).any() else np.ones_like(in_fit)
    zeros = float(np.mean(values[in_fit] == 0))
    rare = zeros < _RARE_ZEROS or np.sum(values[in_fit] == 0) == 1
    powers = [1.0]
    if values.min() >= 0 and power is not None:
        powers = [power]
    elif values.min() >= 0 and zeros < _MANY_ZEROS:
        powers = [0.0 if rare else 0.5, 1.0]
    skips_zeros = powers[0] == 0 or (values.min() >= 0 and rare)
    in_fit = in_fit & (values > 0) if skips_zeros else in_fit
    # Among many zeros every sale would look like an outlier, and the rate would come out low.
    robust = zeros < _MANY_ZEROS
    slip = shocks.find_slip(history, in_fit) if robust else None
    in_fit = in_fit & (np.arange(len(history)) != slip)
    trusted = np.full(len(history), not robust)
    trusted[-1] |= not doubt_last
    columns = Columns.of(design, line, in_fit)
    if not robust:  # Among many zeros, a date's own column would only repeat last year's luck.
        columns = columns.only(np.bincount(columns.groups)[columns.groups] < _DATES)
    forced = [Component("calendar", part) for part in forced_parts(history, force)]
    forced += [TREND] if trend == "linear" else []
    if not robust and np.count_nonzero(values) < FEWEST_SALES:
        # Any few sales share some weekday or date, or lie late enough to pass for a trend.
        unasked = [c for c in design.components if c == TREND or c.kind == "calendar"]
        columns = columns.only(
            np.array([c in forced or c not in unasked for c, *_ in columns.names])
        )

    def started(scale: Scale, columns: Columns) -> Estimation:
        target = np.where(in_fit, scale.apply(values), 0.0)
        return Estimation(columns, target, in_fit, trusted, forced)

    scales = [Scale.of(each, values[in_fit]) for each in powers]
    if len(scales) > 1:
        lean = columns.only(np.bincount(columns.groups)[columns.groups] <= _LEAN_GROUP)
        scales.sort(key=lambda scale: _misfit(scale, started(scale, lean), values[in_fit]))
    fit = started(scales[0], columns)
    if not robust and values.min() >= 0:
        fit.weigh_as_counts(values, drift_season(history))
    fit.run(drift_season(history), patience(history) if robust else None)
    outliers = shocks.find_outliers(fit.errors, in_fit, fit.level) * ~trusted
    drawn = np.vstack([fit.posterior.mean, fit.posterior.mean + fit.posterior.draws(_DRAWS)])
    draws = dict(zip(fit.columns.names, drawn.T, strict=True))
    return Regression(
        design, scales[0], *_named(fit), fit.level, fit.sigma, skips_zeros, robust, outliers,
        slip, zeros, draws,
    )  # fmt: skip


def _misfit(scale: Scale, trial: Estimation, values: Floats) -> float:
    """Minus the log likelihood per value after a short fit, allowing for the change of scale."""
    trial.step()
    trial.step()
    sizes = np.maximum(values, 0.01 * values.mean())
    stretch = (scale.power - 1) * np.log(sizes).mean() + np.log(scale.power or 1)
    prior = (_LEAD_OF_LOGS + 2 / len(values)) * scale.power
    return float(np.log(trial.sigma * scale.spread) - stretch + prior)


def _named(fit: Estimation) -> tuple[Weights, dict[Component, list[str]]]:
    """The weights by name, and the columns that stand out, largest first."""
    weights: Weights = {}
    standouts: dict[Component, list[str]] = {}
    for (component, place, name), weight in zip(fit.columns.names, fit.posterior.mean, strict=True):
        weights.setdefault(component, {}).setdefault(place, {})[name] = float(weight)
    for column in np.argsort(-fit.own)[: np.count_nonzero(fit.own)]:
        component, _, name = fit.columns.names[column]
        standouts.setdefault(component, []).append(name)
    return weights, standouts
