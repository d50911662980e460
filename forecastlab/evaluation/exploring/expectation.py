"""What the calendar, the drivers and the level around it would lead one to expect of a value."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from forecastlab.axis import DAY, WEEK
from forecastlab.models.calendar.closures import Closures, launch
from forecastlab.models.calendar.design import BREAKS
from forecastlab.models.calendar.fitting import Options, fit_regression
from forecastlab.models.inputs.timeline import Timeline
from forecastlab.models.pipeline import Preparation
from forecastlab.series import Floats, Mask, Series

_LEVEL_WEEKS, _FEWEST_LEVEL_STEPS = 13, 48
"""The level is the median of so long a span. What lasts half as long is a new level."""
_Z_90 = 1.645
_FEWEST_CYCLES = 20
_SMALLEST_SHARE = 0.05
"""Of the usual value. It stands in for a zero, which has no logarithm."""
_SPARSE_SPREAD = 2.0
"""In standard deviations. Sparse counts lean so far upwards that their usual error misleads."""


@dataclass(frozen=True, eq=False)
class Expectation:
    actual: Floats
    expected: Floats
    scores: Floats
    """How far apart they are, in usual errors; 0 where there is nothing to judge."""
    judged: Mask
    longest: int
    """The most steps that can stand out from the level."""
    pause: int
    """The most ordinary steps that one stretch can have in it: a night, or a closed day."""

    def means(self, first: int, last: int) -> tuple[float, float]:
        at = first + np.flatnonzero(self.judged[first : last + 1])
        return float(self.actual[at].mean()), float(self.expected[at].mean())

    def excess(self, first: int, last: int) -> float:
        return float(((self.actual - self.expected) * self.judged)[first : last + 1].sum())


def expectation(series: Series, left_out: Mask) -> Expectation:
    """The steps that are `left_out` teach it nothing, and are judged like the rest."""
    preparation = Preparation.of(None, series)
    prepared, calendar = preparation.apply(series), series.calendar
    within_days = calendar.dated and calendar.length < DAY
    line = Timeline(prepared, len(series))
    judged = series.real.copy()
    for schedule in Closures(line, len(series)).records:  # A spell of zeros is on no schedule.
        judged[schedule.explained] = False
    judged[: launch(series)] = False
    options = Options(steady=within_days and bool(series.known))
    fit = fit_regression(replace(prepared, was_filled=~judged | left_out), options)
    effects = sum(effect for component, effect in fit.effects(line).items() if component != BREAKS)
    values = prepared.values
    if fit.scale.power == 0:
        values = np.maximum(values, _SMALLEST_SHARE * np.median(values[values > 0]))
    rest = pd.Series(fit.scale.apply(values) - effects)

    steps = _LEVEL_WEEKS * WEEK // calendar.length if calendar.dated else 0
    window = min(max(steps, _FEWEST_LEVEL_STEPS), len(series) // 2) | 1
    around = rest.where(judged & ~left_out).rolling(window, min_periods=1, center=True)
    level = (around.median() if fit.robust else around.mean()).ffill().bfill().fillna(0)
    errors = np.where(judged, rest - level, 0)

    spread = _spreads(errors, judged, fit.level.season)
    spread = np.maximum(spread, 1e-6 if fit.robust else _SPARSE_SPREAD * errors.std())
    expected = preparation.unit * fit.scale.invert(effects + level.to_numpy())
    pause = DAY // calendar.length if calendar.dated else 0
    return Expectation(series.values, expected, errors / spread, judged, window // 3 or 1, pause)


def _spreads(errors: Floats, judged: Mask, season: int) -> Floats:
    """At least the whole series' own, and more at a point of the season where errors are large."""
    sizes = pd.Series(np.where(judged, np.abs(errors), np.nan))
    spread = np.full(len(errors), sizes.quantile(0.9))
    if len(errors) >= _FEWEST_CYCLES * season:
        by_slot = sizes.groupby(np.arange(len(errors)) % season).transform("quantile", 0.9)
        spread = np.fmax(spread, by_slot.to_numpy())
    return np.nan_to_num(spread) / _Z_90
