"""The automatic choice of steps and models."""

from collections.abc import Sequence
from dataclasses import replace
from typing import ClassVar, Literal

import numpy as np

from forecastlab.analysis.wording import period_name
from forecastlab.models.auto import running_total
from forecastlab.models.auto.candidates import (
    SPARSE_SHARE,
    Candidates,
    candidates_for,
    pretrained_share,
)
from forecastlab.models.auto.global_model import FEWEST_SERIES, GlobalModel, fit_global_model
from forecastlab.models.auto.partners import Partners, choose
from forecastlab.models.auto.running_total import Accumulated, additions, is_running_total
from forecastlab.models.base import Family, Fitted, Model, Task
from forecastlab.models.baselines import Baseline, Naive
from forecastlab.models.calendar import account
from forecastlab.models.calendar.closures import launch
from forecastlab.models.calendar.design import BREAKS, TREND
from forecastlab.models.calendar.fitted import FittedCalendar
from forecastlab.models.calendar.model import (
    CalendarModel,
    LastValue,
    for_partner,
    last_value_setting,
)
from forecastlab.models.components import Component, Components, mixed
from forecastlab.models.composite import Combination
from forecastlab.models.derived import components_of
from forecastlab.models.distribution import Forecast, Restore, mix
from forecastlab.models.fitted import Composed, Member, Repeated
from forecastlab.models.inputs.calendar_terms import YEAR, steps_in
from forecastlab.models.parsing import parse_model
from forecastlab.models.pretrained.model import Pretrained
from forecastlab.models.statistical.ets import Ets
from forecastlab.series import Floats, Positions, Series
from forecastlab.settings import setting
from forecastlab.transforms.base import Step
from forecastlab.transforms.changes import Difference
from forecastlab.wording import counted, listed, with_article

_VERY_SHORT = 8


class _Choice(Composed):
    """The calendar regression with the partners that were kept, and any network beside them."""

    def __init__(self, local: Fitted, partners: Partners | None):
        self.local, self.partners, self.details = local, partners, local.details
        self.shared: Fitted | None = None
        self.share = 0.0
        self.first_origin, self.flatters_training = local.first_origin, local.flatters_training

    def predict_restored(
        self, series: Series, origins: Positions, horizon: int, restore: Restore
    ) -> Forecast:
        local = self.local.predict_restored(series, origins, horizon, restore)
        if self.shared is None:
            return local
        later = np.maximum(origins, self.shared.first_origin)
        share = np.where(origins == later, self.share, 0)[:, None]
        shared = self.shared.predict_restored(series, later, horizon, restore)
        return mix([local, shared], [1 - share, share])

    def components(self, series: Series, horizon: int) -> Components:
        local = components_of(self.local, series, horizon)
        if self.shared is None:
            return local
        shared = components_of(self.shared, series, horizon)
        return mixed([local.certain(), shared], [1 - self.share, self.share])

    def members(self, series: Series, origins: Positions, horizon: int) -> Floats | None:
        members = self.local.members(series, origins, horizon)
        if members is None or self.shared is None:
            return members
        return np.concatenate([members, self.shared.forecast(series, origins, horizon)[None]])


class Auto(Model):
    name = "auto"
    title = "Automatic"
    advice = "Picks and combines the models that suit the series. Start here."
    family: ClassVar[Family] = "Automatic"
    fewest_points = 1
    libraries = ("statsforecast", *CalendarModel.libraries)  # Only some series need scikit-learn.

    effort: Literal["quick", "thorough"] = setting(
        "quick", "Thorough tries more models, networks among them, and takes longer."
    )
    pretrained: bool = setting(
        False, "Combine the pretrained model with the others. Often a little better, and slower."
    )
    drivers: bool = setting(True, "Use the drivers, holidays and events.", rare=True)
    last_value: LastValue = last_value_setting()
    across_series: bool = setting(
        True, f"With {FEWEST_SERIES} series or more, also learn from all of them.", rare=True
    )

    def parts(self) -> Sequence[Model]:
        return (Pretrained(),) if self.pretrained else ()

    def _came_out_costly(self, fitted: Fitted) -> bool:
        return fitted.costly

    def takes_drivers(self) -> bool:
        return self.drivers

    def pools(self, series_count: int) -> bool:
        return self.across_series and series_count >= FEWEST_SERIES

    def _learn_across(self, histories: Sequence[Series], tasks: Sequence[Task]) -> GlobalModel:
        return fit_global_model(
            [*map(self._with_chosen_inputs, histories)], tasks, self.effort == "thorough"
        )

    def _with_chosen_inputs(self, history: Series) -> Series:
        return history if self.drivers else replace(history, drivers={}, known={}, holidays=None)

    def _calendar(self) -> CalendarModel:
        return CalendarModel(drivers=self.drivers, last_value=self.last_value)

    def first_useful_point(self, history: Series) -> int:
        return launch(history)

    def _unused(self, history: Series, task: Task) -> dict[str, str]:
        if len(history) - launch(history) < _VERY_SHORT or is_running_total(history):
            return {}
        return self._calendar().unused_last_value(history, task.horizon)

    def _fit(self, history: Series, task: Task) -> Fitted:
        history = self._with_chosen_inputs(history)
        task = replace(
            task, validation=task.validation and self._with_chosen_inputs(task.validation)
        )
        if not is_running_total(history):
            return self._chosen(history, task, self.steps or ())
        validation = task.validation and additions(task.validation)
        task = replace(task, validation=validation, earlier=None, global_fit=None)
        # Fitted afresh, since the additions have seasons of their own, or may never change.
        added = additions(history)
        added = replace(added, seasons=None) if added.seasons_detected else added
        total = Accumulated(_Additions(**{**dict(self), "steps": None}).fit(added, task), history)
        total.details.notes.insert(0, running_total.NOTE)
        steps = (*(self.steps or ()), Difference())
        total.details.recipe = [
            parse_model(recipe).replace(steps=steps).changed() for recipe in total.details.recipe
        ]
        return total

    def _chosen(self, history: Series, task: Task, steps: tuple[Step, ...]) -> Fitted:
        if len(history) - launch(history) < _VERY_SHORT:
            return _last_value(history, steps)
        calendar, shared = self._calendar(), task.global_fit
        fitted = calendar.fit_alone(history, task.horizon)
        adjusted, own_task = for_partner(fitted, history, task)
        tried = candidates_for(adjusted, fitted.regression, self.effort == "thorough")
        earlier = task.earlier.partners if isinstance(task.earlier, _Choice) else None
        partners = choose(tried, adjusted, own_task, earlier) if tried.models else None
        choice, details = _Choice(fitted, partners), fitted.details
        details.notes += filter(None, [tried.reason])
        if partners:
            fitted.join(partners.fitted, tried.share)
            choice.flatters_training = fitted.flatters_training
            calendar = calendar.replace(partner=partners.model, share=tried.share)
            details.summary = account.with_partner(tried.share, partners.summary)
            details.notes += [*_also_tried(fitted, partners, history), *partners.notes]
        recipe: Model = calendar
        if shared and not _needs_calendar(fitted, history, task.horizon):
            own = replace(task, global_fit=shared.learnt, earlier=None)
            choice.shared, choice.share = shared.model.fit(history, own), shared.share
            details.notes.append(
                f"{shared.share:.0%} of the weight goes to networks trained across all the series."
            )
            weights = (1 - shared.share, shared.share)
            networks = Member("Networks trained across all the series", shared.share)
            details.median = False
            details.blend = [*details.weighted(1 - shared.share), networks]
            recipe = Combination(of=(calendar, shared.model), average="mean", weights=weights)
        if self.pretrained:
            choice, recipe = self._with_pretrained(choice, recipe, fitted, tried, history, task)
        details.recipe = [recipe.replace(steps=steps).changed()]
        details.tables.clear()
        return choice

    def _with_pretrained(
        self,
        choice: _Choice,
        recipe: Model,
        fitted: FittedCalendar,
        tried: Candidates,
        history: Series,
        task: Task,
    ) -> tuple[_Choice, Model]:
        details = choice.details
        share, why = pretrained_share(history, fitted.regression, tried)
        details.notes.append(why)
        if not share:
            return choice, recipe
        guided = self._calendar().replace(partner=Pretrained(), share=0, label="Guided pretrained")
        blend = _Choice(choice, choice.partners)
        blend.shared, blend.share = guided.fit_partner(fitted, history, task), share
        blend.costly, theirs = True, blend.shared.details
        details.notes += [note for note in theirs.notes if note not in details.notes]
        details.median = details.median and theirs.median
        details.blend = details.weighted(1 - share) + theirs.weighted(share)
        details.summary = f"{theirs.summary} ({share:.0%}), and for the rest: {details.summary}"
        return blend, Combination(of=(recipe, guided), average="mean", weights=(1 - share, share))


class _Additions(Auto):
    """For what a running total adds, which may itself never have fallen."""

    def _fit(self, history: Series, task: Task) -> Fitted:
        return self._chosen(history, task, ())


def _last_value(history: Series, steps: tuple[Step, ...]) -> Fitted:
    fitted, first = Repeated(history, 1, "The last value"), launch(history)
    fitted.first_origin = first
    since = " since the launch" if first else ""
    fitted.details.notes.append(
        f"With only {counted(len(history) - first, 'point')}{since}, no trend or season can be "
        "told from chance, so the last value is repeated. Treat the forecast as a rough guide."
    )
    fitted.details.recipe = [Combination(of=(Naive(),), steps=steps).changed()]
    return fitted


def _needs_calendar(fitted: FittedCalendar, history: Series, horizon: int) -> bool:
    """A shared network sees only past values, and would water down what they do not show."""
    track = fitted.track(history, horizon)
    unseen = any(c not in (BREAKS, Component("calendar", YEAR)) for c in fitted.removed)
    return unseen or bool(track.suspect[-1] or track.closures.explained.any() or launch(history))


def _also_tried(fitted: FittedCalendar, partners: Partners, history: Series) -> list[str]:
    """The partners may follow what the regression's own account leaves out."""
    found = {steps_in(each.name, history) for each in fitted.regression.patterns}
    others = [period_name(history, m) for m in fitted.seasons if m not in found]
    names = [with_article(f"{name} season") for name in others]
    if TREND not in fitted.regression.weights and any(isinstance(m, Ets) for m in partners.kept):
        names.insert(0, "a trend")
    if not names or isinstance(partners.model, Baseline) or fitted.regression.zeros >= SPARSE_SHARE:
        return []
    return [f"Some of its models still try {listed(names)}."]
