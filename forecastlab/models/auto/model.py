"""The automatic model's settings, and the steps by which it is fitted.

1. What is known and the network cannot see is taken out: drivers, holidays and recurring dates.
2. The built-in network forecasts the rest, with its own quantiles, and the effects are put back.
3. What is certain bounds the result: a closed day is zero, and a running total cannot fall.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, ClassVar

import numpy as np

from forecastlab.models.auto.adjusted import AdjustedNetwork, counted_values
from forecastlab.models.auto.effects import Effects, KnownEffects, RecurringEffects
from forecastlab.models.auto.fitted import FittedAuto
from forecastlab.models.auto.point import average_rate, cautious_median, sells_slowly
from forecastlab.models.auto.running_total import Accumulated, accumulation_of
from forecastlab.models.base import Family, Fitted, Model, Task, drivers_setting
from forecastlab.models.calendar import account
from forecastlab.models.calendar.closures import Closures, launch
from forecastlab.models.calendar.model import CalendarModel, LastValue, last_value_setting
from forecastlab.models.calendar.shared_effects import FEWEST_SERIES, SharedEffects
from forecastlab.models.calendar.shocks import find_slip
from forecastlab.models.composite import Combination, Combined
from forecastlab.models.inputs.timeline import Timeline
from forecastlab.models.pfn.model import Pfn
from forecastlab.models.pretrained.model import Pretrained
from forecastlab.series import Series
from forecastlab.settings import setting

_SLOW_SELLER = (
    "Many of its values are zero, as for an item that sells only now and then (intermittent "
    "demand). The forecast is an average rate: trust its totals more than any one period."
)


class Auto(Model):
    name = "auto"
    title = "Automatic"
    advice = "The built-in network, with holidays, drivers and closed days allowed for. Start here."
    family: ClassVar[Family] = "Automatic"
    fewest_points = 1

    pretrained: bool = setting(
        False, "Take the mean of the built-in network and Chronos-2. Often a little better, and "
        "much slower.",
    )  # fmt: skip
    drivers: bool = drivers_setting(rare=True)
    last_value: LastValue = last_value_setting()
    across_series: bool = setting(
        True, f"With {FEWEST_SERIES} series or more, estimate the effect of a driver known in "
        "advance from all of them together.",
        title="Learn across series", rare=True,
    )  # fmt: skip

    def parts(self) -> Sequence[Model]:
        return (Pfn(), Pretrained()) if self.pretrained else (Pfn(),)

    def read_ahead(self, histories: Sequence[Series]) -> None:
        Pfn(steps=self.steps).read_ahead(histories)

    def first_useful_point(self, history: Series) -> int:
        return launch(history)

    def _calendar(self, **settings: Any) -> CalendarModel:
        return CalendarModel(drivers=self.drivers, last_value=self.last_value, across_series=self.across_series, **settings)

    def shares_effects(self, series_count: int) -> bool:
        return self._calendar().shares_effects(series_count)

    def _learn_across(self, histories: Sequence[Series], tasks: Sequence[Task]) -> SharedEffects:
        return self._calendar().learn_across(histories, tasks)

    def _fit(self, history: Series, task: Task) -> Fitted:
        if not (accumulation := accumulation_of(history)):
            return self._fit_amounts(history, task)
        validation = task.validation and accumulation.additions(task.validation)
        task = replace(task, validation=validation, global_fit=None)
        added = self._fit_amounts(accumulation.additions(history), task)
        return Accumulated(added, accumulation, history)

    def _fit_amounts(self, history: Series, task: Task) -> FittedAuto:
        if not self.drivers:
            history = replace(history, drivers={}, known={}, holidays=None)
        start, count = launch(history), len(history)
        values = counted_values(history, count, None)
        slow = sells_slowly(values[start:])
        slip = None if slow else find_slip(history, np.isfinite(values))
        values = counted_values(history, count, slip)
        values[:start] = np.nan
        effects: list[Effects] = []
        notes: list[str] = []
        models: list[Model] = [*self.parts()]
        others = {}
        if history.known or history.drivers or history.holidays:
            import os
            known = KnownEffects(self._calendar(level=os.environ.get("LV","auto")).fit_alone(history, task))
            notes += account.known_notes(known.fitted.track(history, task.horizon), known.components)
            if known.components:
                effects.append(known)
                models.append(self._calendar())
                values = known.added(values, -known.past(history, task.horizon))
        recurring = RecurringEffects.of(history, values)
        if recurring.recurrences:
            effects.append(recurring)
            notes.append(recurring.note)
        network = AdjustedNetwork(history, task.validation, start, slip, effects)
        blend: Fitted = network
        if self.pretrained:
            blend = Combined({0: network, 1: Pretrained(drivers=self.drivers).fit(history, task)}, "mean", [])
        point = average_rate if slow else cautious_median if history.calendar.months >= 12 else None
        fitted = FittedAuto(network, blend, point, self.last_value == "check" and not slow)
        details = fitted.details
        details.notes += notes + account.closure_notes(Closures(Timeline(history, count), count), history) + [_SLOW_SELLER] * slow
        details.doubts_last = bool(fitted.doubted(history, np.array([count - 1]))[0])
        details.slip = None if slip is None else history.times[slip]
        details.median = not slow
        details.recipe = [Combination(of=tuple(models), steps=self.steps).changed()]
        return fitted
