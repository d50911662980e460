"""A total that only rises, or restarts with each month or year, is forecast by its additions."""

from dataclasses import dataclass, replace

import numpy as np

from forecastlab.axis import DAY, month_of, ticks_of
from forecastlab.models.description import Description
from forecastlab.models.distribution import Bounds, Forecast, Restore
from forecastlab.models.fitted import Composed, Fitted
from forecastlab.quantities import names_a_running_total, names_an_amount
from forecastlab.series import Floats, Mask, Positions, Series

_FEWEST_STEPS = 12
"""Any growing series may go less than a year of months without a fall."""
_STARTS_BELOW = 0.1
"""Of its last value: a count starts from about nothing, and a growing business seldom does."""
_MISTYPED = 0.8
"""A step that nearly doubles the total is more likely a slip than an addition."""
_STEPS_THAT_PROVE_IT, _DAYS_THAT_PROVE_IT = 60, 28
"""Ordinary values fall at least once in five years of months, or in four weeks of days."""
_RESTARTS = {1: "month", 3: "quarter", 12: "year"}
_FEWEST_STEPS_BETWEEN_RESTARTS = 6
"""Four quarters may well rise through every year, and be no total."""


def is_running_total(history: Series) -> bool:
    """Many series that merely grow have not fallen yet, so a total must also look like a count."""
    values, calendar = history.values, history.calendar
    rises = np.diff(values)
    seen = history.real[1:] & history.real[:-1]
    few_rises = (rises[seen] > 0).sum() < _FEWEST_STEPS / 2  # A tariff also rises now and then.
    if len(rises) < _FEWEST_STEPS or rises.min() < 0 or values[0] < 0 or few_rises:
        return False
    names = f"{history.value_name} {history.name}"
    if len(rises) >= _STEPS_THAT_PROVE_IT or names_a_running_total(names):
        return True
    # Weeks or months of growth are common, but sales from day to day go down as well as up.
    if calendar.dated and calendar.length <= DAY:
        return len(rises) >= _DAYS_THAT_PROVE_IT or not names_an_amount(names)
    from_nothing = values[0] <= max(_STARTS_BELOW * values[-1], 2 * rises.mean())
    # Growth adds ever more, where a count's early additions are of the same order as its later.
    steady = rises[: len(rises) // 2].mean() > 0.25 * np.median(rises[len(rises) // 2 :])
    return bool(from_nothing and steady and calendar.months < 12 and not names_an_amount(names))


@dataclass(frozen=True)
class Accumulation:
    """A total restarts every so many `months`, if ever. Its periods begin with `first_month`."""

    months: int = 0
    first_month: int = 0

    def restarts(self, series: Series, count: int) -> Mask:
        """Tell which of the first `count` steps open a new period."""
        if not self.months:
            return np.zeros(count, dtype=bool)
        periods = (
            month_of(ticks_of(series.times_through(count))) - self.first_month
        ) // self.months
        return np.diff(periods, prepend=periods[0]) > 0

    def additions(self, series: Series) -> Series:
        """What a gap hides arrives all at once after it, so that step counts as a gap too."""
        before = np.where(self.restarts(series, len(series))[1:], 0, series.values[:-1])
        added = series.span(1, len(series)).with_values(series.values[1:] - before)
        added = replace(added, was_filled=~(series.real[1:] & series.real[:-1]))
        # The additions have seasons of their own.
        return replace(added, seasons=None) if added.seasons_detected else added

    @property
    def note(self) -> str:
        why = (
            f"falls only as a new {_RESTARTS[self.months]} begins"
            if self.months
            else "has never fallen"
        )
        return (
            f"It {why}, so it is taken for a running total: the amount added in each period is "
            "what is forecast."
        )


def accumulation_of(history: Series) -> Accumulation | None:
    """Return how the series adds up, if it is a running total."""
    if is_running_total(history):
        return Accumulation()
    values, changes = history.values, np.diff(history.values)
    falls = np.flatnonzero(changes < 0) + 1
    if not history.calendar.dated or len(falls) < 2 or values.min() < 0:
        return None
    if np.diff(falls).min() < _FEWEST_STEPS_BETWEEN_RESTARTS:
        return None
    # A restart goes back to about one step's addition, where a season falls only some way.
    if not 1 / 3 < np.median(values[falls]) / changes[changes >= 0].mean() < 2:
        return None
    month = int(month_of(ticks_of(history.times[falls[:1]]))[0])
    for accumulation in (Accumulation(months, month) for months in _RESTARTS):
        restarts = np.flatnonzero(accumulation.restarts(history, len(history)))
        if np.array_equal(restarts[restarts >= falls[0]], falls):
            return accumulation
    return None


class Accumulated(Composed):
    """It forecasts a total as its last value plus the additions that `inner` foresees."""

    def __init__(self, inner: Fitted, accumulation: Accumulation, history: Series):
        self.inner, self.accumulation, self.details = inner, accumulation, inner.details
        self.first_origin, self.flatters_training = inner.first_origin + 1, inner.flatters_training
        self.details.notes.insert(0, accumulation.note)
        self.details.slip = None  # One large addition is no slip of the total.
        self.last, self.excess = len(history) - 1, 0.0
        if self.details.doubts_last:
            added = accumulation.additions(history)
            expected = inner.forecast(added, np.array([len(added) - 2]), 1)[0, 0]
            excess = added.values[-1] - max(expected, 0)
            # One large or small addition is no reason to doubt the total itself.
            self.excess = excess if excess > _MISTYPED * history.values[-2] else 0.0
            self.details.doubts_last = bool(self.excess)

    def _summed(self, series: Series, origins: Positions, added: Floats) -> Floats:
        horizon = added.shape[-1]
        restarts = self.accumulation.restarts(series, len(series) + horizon)
        restarts = restarts[origins[:, None] + np.arange(1, horizon + 1)]
        reached = series.values[origins] - np.where(origins == self.last, self.excess, 0)
        added = np.maximum(added, 0)
        totals = reached[:, None] + np.cumsum(added, axis=-1)
        return totals - np.maximum.accumulate((totals - added) * restarts, axis=-1)

    def predict_restored(
        self, series: Series, origins: Positions, horizon: int, restore: Restore
    ) -> Forecast:
        added = self.inner.forecast(self.accumulation.additions(series), origins - 1, horizon)
        least = self._summed(series, origins, 0 * added)
        bounds = Bounds(least, np.full_like(least, np.inf), rising=not self.accumulation.months)
        return Forecast(self._summed(series, origins, added), None, bounds).map(restore)

    def describe(self, history: Series) -> Description:
        return self.inner.describe(self.accumulation.additions(history))
