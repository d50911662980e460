"""A count that can only rise is forecast through what each step adds to it."""

from dataclasses import replace
from functools import partial

import numpy as np

from forecastlab.axis import DAY
from forecastlab.models.distribution import Bounds, Forecast, Restore
from forecastlab.models.fitted import Composed, Fitted
from forecastlab.quantities import names_a_running_total, names_an_amount
from forecastlab.series import Floats, Positions, Series

_FEWEST_STEPS = 12
"""Any growing series may go less than a year of months without a fall."""
_STARTS_BELOW = 0.1
"""Of its last value: a count starts from about nothing, and a growing business seldom does."""
_MISTYPED = 0.8
"""A step that nearly doubles the total is more likely a slip than an addition."""
_STEPS_THAT_PROVE_IT, _DAYS_THAT_PROVE_IT = 60, 28
"""Ordinary values fall at least once in five years of months, or in four weeks of days."""
NOTE = (
    "It has never fallen, so it is taken for a running total: the amount added in each period is "
    "what is forecast."
)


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


def additions(series: Series) -> Series:
    """What a gap hides arrives all at once after it, so that step is no ordinary value either."""
    added = series.span(1, len(series)).with_values(np.diff(series.values))
    return replace(added, was_filled=~(series.real[1:] & series.real[:-1]))


class Accumulated(Composed):
    def __init__(self, inner: Fitted, history: Series):
        self.inner, self.details = inner, inner.details
        self.first_origin, self.flatters_training = inner.first_origin + 1, inner.flatters_training
        self.costly = inner.costly
        self.details.slip = None  # One large addition is no slip of the total.
        self.last, self.excess = len(history) - 1, 0.0
        if self.details.doubts_last:
            added = additions(history)
            expected = inner.forecast(added, np.array([len(added) - 2]), 1)[0, 0]
            excess = added.values[-1] - max(expected, 0)
            # One large or small addition is no reason to doubt the total itself.
            self.excess = excess if excess > _MISTYPED * history.values[-2] else 0.0
            self.details.doubts_last = bool(self.excess)

    def _reached(self, series: Series, origins: Positions) -> Floats:
        return (series.values[origins] - np.where(origins == self.last, self.excess, 0))[:, None]

    def _summed(self, series: Series, origins: Positions, added: Floats) -> Floats:
        return self._reached(series, origins) + np.cumsum(np.maximum(added, 0), axis=-1)

    def predict_restored(
        self, series: Series, origins: Positions, horizon: int, restore: Restore
    ) -> Forecast:
        summing = Restore().after(partial(self._summed, series, origins), pointwise=False)
        total = self.inner.predict(additions(series), origins - 1, horizon).map(summing)
        reached = np.repeat(self._reached(series, origins), horizon, axis=1)
        return total.within(Bounds(reached, np.full_like(reached, np.inf), rising=True)).map(
            restore
        )

    def members(self, series: Series, origins: Positions, horizon: int) -> Floats | None:
        added = self.inner.members(additions(series), origins - 1, horizon)
        return None if added is None else self._summed(series, origins, added)
