"""The calendar regression's settings."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, ClassVar, Literal

import numpy as np

from forecastlab.models.base import Family, Fitted, Model, Task, drivers_setting
from forecastlab.models.calendar import account
from forecastlab.models.calendar.closures import launch
from forecastlab.models.calendar.fitted import FittedCalendar
from forecastlab.models.calendar.fitting import Options, driver_estimates, fit_regression
from forecastlab.models.calendar.regression import window_start
from forecastlab.models.calendar.shared_effects import FEWEST_SERIES, SharedEffects, sampled
from forecastlab.models.inputs.calendar_terms import Force, force_setting, unforceable
from forecastlab.models.parsing import AnyModel
from forecastlab.models.recent_fits import reused
from forecastlab.series import Series
from forecastlab.settings import setting

LastValue = Literal["check", "keep"]
_POWERS = {"auto": None, "multiply": 0.0, "add": 1.0}


def last_value_setting() -> Any:
    return setting(
        "check",
        "Check: the last value is set aside if it looks unfinished or mistyped. Keep: it is "
        "always used.",
        rare=True,
    )


class CalendarModel(Model):
    name = "calendar"
    title = "Calendar regression"
    advice = "Weekdays, paydays, the time of year, holidays and drivers. For a shop's daily sales."
    family: ClassVar[Family] = "Statistical"
    libraries = ("scipy.signal", "scipy.optimize")
    fewest_points = 6

    effects: Literal["auto", "multiply", "add"] = setting(
        "auto",
        "Multiply makes each effect a percentage, such as 20% more on Saturdays. Add makes it "
        "a fixed amount, such as 50 more.",
    )
    trend: Literal["auto", "none", "linear"] = setting(
        "auto",
        "Linear continues a straight rise or fall, and None stays level. Auto keeps a trend "
        "only where the data show one.",
    )
    level: Literal["auto", "steady"] = setting(
        "auto", "Steady learns the effects from lasting differences, more than from the change "
        "between one period and the next. Try it where a driver acts slowly, as weather does on "
        "hourly data.", rare=True,
    )  # fmt: skip
    force: Force = force_setting()
    drivers: bool = drivers_setting(rare=True)
    last_value: LastValue = last_value_setting()
    partner: AnyModel | None = setting(
        None,
        "A second model, which forecasts what is left of the series once the calendar's "
        "effects are taken out.",
        rare=True,
    )
    share: float = setting(
        0.5,
        "How much the regression's own forecast counts beside its partner's. Raise it if the "
        "regression tests better alone than the partner does.",
        title="Own share",
        low=0,
        high=1,
        rare=True,
    )
    across_series: bool = setting(
        True,
        f"With {FEWEST_SERIES} series or more, estimate the effect of a driver known in advance "
        "from all of them together.",
        title="Learn across series",
        rare=True,
    )

    def shares_effects(self, series_count: int) -> bool:
        return self.across_series and self.drivers and series_count >= FEWEST_SERIES

    def _learn_across(self, histories: Sequence[Series], tasks: Sequence[Task]) -> SharedEffects:
        options = self._options(None)
        windows = [each.span(window_start(each), len(each)) for each in sampled(histories)]
        usable = [w for w in windows if len(w) >= self.fewest_points and np.ptp(w.values)]
        return SharedEffects.of([driver_estimates(window, options) for window in usable])

    def _options(self, shared: SharedEffects | None) -> Options:
        power, doubt = _POWERS[self.effects], self.last_value == "check"
        steady = self.level == "steady"
        return Options(power, self.trend, self.force, doubt, steady, shared or SharedEffects())

    def parts(self) -> Sequence[Model]:
        return () if self.partner is None else (self.partner,)

    def first_useful_point(self, history: Series) -> int:
        return launch(history)

    def _fit(self, history: Series, task: Task) -> Fitted:
        fitted = self.fit_alone(history, task)
        if self.partner is not None:
            fitted = self._with_partner(self.partner, fitted, history, task)
        fitted.details.summary += ", steady level" * (self.level == "steady")
        return fitted

    def _with_partner(
        self, model: Model, fitted: FittedCalendar, history: Series, task: Task
    ) -> FittedCalendar:
        fitted.partner_sees_idle_drivers = model.takes_idle_drivers
        earlier = task.earlier.partner if isinstance(task.earlier, FittedCalendar) else None
        validation = task.validation and fitted.adjusted(task.validation, task.horizon)
        own_task = replace(task, validation=validation, earlier=earlier, global_fit=None)
        partner = model.fit(fitted.adjusted(history, task.horizon), own_task)
        fitted.join(partner, self.share)
        fitted.details.summary = account.with_partner(self.share, partner.details.summary)
        fitted.details.notes += partner.details.notes
        return fitted

    def fit_alone(self, history: Series, task: Task) -> FittedCalendar:
        """Models that differ only in their partners share this work."""
        if not self.drivers:
            history = history.without_drivers()
        options = replace(self._options(task.global_fit), lead=task.horizon * bool(history.drivers))
        settings = ("calendar alone", options, task.horizon)
        return reused(history, settings, lambda: _fitted(history, options, task.horizon)).copy()

    def _unused(self, history: Series, task: Task) -> dict[str, str]:
        unused = unforceable(history, self.force)
        if task.global_fit is None:
            unused["across_series"] = "no other series shares its drivers"
        if self.partner is None:
            unused["share"] = "the regression has no partner"
        if history.values.min() < 0 and self.effects == "multiply":
            unused["effects"] = "negative values cannot be multiplied"
        if self.last_value == "keep":
            doubting = self.replace(last_value="check").fit_alone(history, task)
            if not doubting.track(history, task.horizon).suspect[-1]:
                unused["last_value"] = "the last value is not in doubt"
        return unused


def _fitted(history: Series, options: Options, horizon: int) -> FittedCalendar:
    start = window_start(history)
    window = history.span(start, len(history))

    def fit(window: Series) -> FittedCalendar:
        return FittedCalendar(fit_regression(window, options), history, start, options.doubt_last)

    fitted = fit(window)
    if fitted.track(history, horizon).suspect[-1]:
        # Even with little weight, it would make the same time of earlier years look odd.
        fitted = fit(replace(window, was_filled=np.r_[~window.real[:-1], True]))
    fitted.details = account.details(fitted.track(history, horizon), history)
    fitted.details.median = fitted.regression.robust
    return fitted
