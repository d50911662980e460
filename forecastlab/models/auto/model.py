"""The automatic model's settings, and the steps by which it is fitted.

1. What is known and the network cannot see is taken out: drivers, holidays and recurring dates.
2. The built-in network forecasts the rest, with its own quantiles, and the effects are put back.
3. What is certain bounds the result: a closed day is zero, and a running total cannot fall.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, ClassVar, Literal, NamedTuple

import numpy as np

from forecastlab.analysis.gaps import without_gaps
from forecastlab.axis import DAY
from forecastlab.models.auto.adjusted import Adjusted, Clearing, counted_values
from forecastlab.models.auto.effects import DatedEffects, KnownEffects
from forecastlab.models.auto.fitted import FittedAuto
from forecastlab.models.auto.point import point_for
from forecastlab.models.auto.running_total import Accumulated, accumulation_of
from forecastlab.models.auto.too_few import SLOW_SELLER, is_slow, simple_model
from forecastlab.models.base import Family, Fitted, Model, Task, drivers_setting
from forecastlab.models.calendar.account import closure_notes
from forecastlab.models.calendar.closures import Closures, launch
from forecastlab.models.calendar.model import CalendarModel, LastValue, last_value_setting
from forecastlab.models.calendar.shared_effects import FEWEST_SERIES, SharedEffects
from forecastlab.models.calendar.shocks import find_slip
from forecastlab.models.composite import Combination, Combined
from forecastlab.models.inputs.known_drivers import known_beside_holidays
from forecastlab.models.learners.direct import Direct
from forecastlab.models.pfn.model import FittedPfn, Pfn
from forecastlab.models.pretrained.model import Pretrained
from forecastlab.series import Series
from forecastlab.settings import setting

_FEWEST_HOURS = 200
"""A shorter history is too little for boosted trees."""


class Member(NamedTuple):
    """It is one of the models whose mean is the forecast."""

    model: Model
    fitted: Fitted
    weight: float


class Auto(Model):
    name = "auto"
    title = "Automatic"
    advice = "The built-in network, with holidays, drivers and closed days allowed for. Start here."
    family: ClassVar[Family] = "Automatic"
    fewest_points = 1

    effort: Literal["quick", "thorough"] = setting(
        "quick", "Thorough also gives the calendar regression's own forecast a fifth of the "
        "weight. It takes several times as long, and seldom gains more than 1%.", rare=True,
    )  # fmt: skip
    pretrained: bool = setting(
        False, "Take the mean of the built-in network and Chronos-2. Sometimes a little better, "
        "above all on hourly data, and many times slower.",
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

    def depends_on_seed(self) -> bool:
        """It may, and its recipe says whether it came to."""
        return True

    def read_ahead(self, histories: Sequence[Series]) -> None:
        """Only a series with nothing to take out is shown to the network as it is."""
        plain = [each for each in histories if each.raw.all() and not (each.known or each.drivers)]
        Pfn(steps=self.steps).read_ahead(plain)

    def first_useful_point(self, history: Series) -> int:
        return launch(history)

    def _calendar(self, **settings: Any) -> CalendarModel:
        shared = {key: getattr(self, key) for key in ("drivers", "last_value", "across_series")}
        return CalendarModel(**{**shared, **settings})

    def shares_effects(self, series_count: int) -> bool:
        return self._calendar().shares_effects(series_count)

    def _learn_across(self, histories: Sequence[Series], tasks: Sequence[Task]) -> SharedEffects:
        return self._calendar().learn_across(histories, tasks)

    def _fit(self, history: Series, task: Task) -> Fitted:
        history = self._with_chosen_inputs(history)
        validation = task.validation and self._with_chosen_inputs(task.validation)
        if not (accumulation := accumulation_of(history)):
            return self._fit_values(history, replace(task, validation=validation))
        task = replace(task, validation=validation and accumulation.additions(validation))
        added = self._fit_values(accumulation.additions(history), replace(task, global_fit=None))
        return Accumulated(added, accumulation, history)

    def _unused(self, history: Series, task: Task) -> dict[str, str]:
        if self.last_value == "keep":
            doubting = self.replace(last_value="check", steps=None, pretrained=False)
            if not doubting.fit(history, task).details.doubts_last:
                return {"last_value": "the last value is not in doubt"}
        return {}

    def _with_chosen_inputs(self, series: Series) -> Series:
        return series if self.drivers else series.without_drivers()

    def _fit_values(self, history: Series, task: Task) -> Fitted:
        if simple := simple_model(history):
            model, note = simple
            fitted = model.fit(history, replace(task, earlier=None, global_fit=None))
            fitted.details.notes.insert(0, note)
            return self._made_of([model], fitted)

        closures, known = Closures.of(history), self._known_effects(history, task)
        start = known.fitted.first_origin if known and known.components else launch(history)
        values = counted_values(closures)
        values[:start] = np.nan
        slow = is_slow(without_gaps(values))
        slip = None if slow else find_slip(history, np.isfinite(values))
        if slip is not None:
            values[slip] = np.nan
        if known and known.components:
            values = known.added(values, -known.past(history, task.horizon))
        dated = DatedEffects(history, values)
        effects = [each for each in (known, dated) if each and each.components]

        clearing = Clearing(len(history), start, slip, effects)
        whole = clearing.shown(task.validation or history, task.horizon)
        network = FittedPfn(whole.head(len(history) - start), whole)
        members = [Member(Pfn(), Adjusted(network, clearing), 1)]
        members += self._further_members(history, task, clearing)
        doubts = self.last_value == "check" and not slow
        fitted = FittedAuto(network, clearing, _mean_of(members), point_for(history, slow), doubts)

        details, last = fitted.details, np.array([len(history) - 1])
        details.notes += [*(known.notes if known else ()), *dated.notes]
        details.notes += closure_notes(closures, history) + [SLOW_SELLER] * slow
        details.doubts_last = fitted.doubted(task.validation or history, last, task.horizon).item()
        details.slip = None if slip is None else history.times[slip]
        details.breaks, details.median = dated.breaks, not slow
        regression = [self._calendar()] if known in effects else []
        return self._made_of([*(each.model for each in members), *regression], fitted)

    def _known_effects(self, history: Series, task: Task) -> KnownEffects | None:
        is_given = history.known or history.drivers or history.holidays
        if not is_given or len(history) - launch(history) < CalendarModel.fewest_points:
            return None
        # Within a day, a driver such as the weather acts more slowly than the values move.
        calendar = self._calendar(level="steady" if _has_drivers_by_the_hour(history) else "auto")
        return KnownEffects(calendar.fit_alone(history, task), history, task.horizon)

    def _further_members(self, history: Series, task: Task, clearing: Clearing) -> list[Member]:
        members, task = [], replace(task, earlier=None, validation=None)
        known = [each for each in clearing.effects if isinstance(each, KnownEffects)]
        if self.pretrained:  # It does best on the values as they are, but for what the user gave.
            plain = Clearing(len(history), clearing.start, clearing.slip, known)
            chronos = Pretrained().fit(plain.shown(history, task.horizon), task)
            members.append(Member(Pretrained(), Adjusted(chronos, plain), 1))
        elif known and _has_drivers_by_the_hour(history):
            boosted = self._calendar(partner=Direct(trees=30), share=0)
            members.append(Member(boosted, boosted.fit(history, task), 1))
        if self.effort == "thorough" and len(history) >= CalendarModel.fewest_points:
            weight = (1 + len(members)) / 4
            members.append(Member(self._calendar(), self._calendar().fit(history, task), weight))
        return members

    def _made_of(self, models: Sequence[Model], fitted: Fitted) -> Fitted:
        distinct = tuple(dict.fromkeys(models))
        fitted.details.recipe = [Combination(of=distinct, steps=self.steps).changed()]
        return fitted


def _has_drivers_by_the_hour(history: Series) -> bool:
    calendar = history.calendar
    by_the_hour = calendar.dated and calendar.length < DAY and len(history) >= _FEWEST_HOURS
    return by_the_hour and bool(known_beside_holidays(history))


def _mean_of(members: Sequence[Member]) -> Fitted:
    fits = [each.fitted for each in members]
    if len(fits) == 1:
        return fits[0]
    # What a regression has to say is said once, with the effects.
    notes = [note for fit in fits if isinstance(fit, Adjusted) for note in fit.details.notes]
    return Combined(dict(enumerate(fits)), "mean", notes, [each.weight for each in members])
