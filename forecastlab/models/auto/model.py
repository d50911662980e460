"""The automatic model: a calendar regression, and a small ensemble around it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Literal

from forecastlab.analysis.wording import period_name
from forecastlab.models.auto import running_total
from forecastlab.models.auto.ensemble import Ensemble
from forecastlab.models.auto.global_model import FEWEST_SERIES, shared_network
from forecastlab.models.auto.members import (
    KINDS,
    NETWORK,
    NETWORK_SHARE,
    PRETRAINED,
    Kind,
    kind_of,
    members_named,
    starting_weights,
)
from forecastlab.models.auto.running_total import Accumulated, additions, is_running_total
from forecastlab.models.auto.slow_sellers import is_slow, needs_no_calendar
from forecastlab.models.auto.weights import moved
from forecastlab.models.base import Family, Fitted, Model, Task, drivers_setting
from forecastlab.models.baselines import Naive
from forecastlab.models.calendar.closures import launch
from forecastlab.models.calendar.design import BREAKS, TREND, YEAR
from forecastlab.models.calendar.fitted import FittedCalendar
from forecastlab.models.calendar.model import CalendarModel, LastValue, last_value_setting
from forecastlab.models.calendar.shared_effects import SharedEffects
from forecastlab.models.composite import Combination
from forecastlab.models.fitted import Repeated
from forecastlab.models.inputs.calendar_terms import steps_in
from forecastlab.models.parsing import parse_model
from forecastlab.models.pretrained.model import Pretrained
from forecastlab.series import Series
from forecastlab.settings import setting
from forecastlab.transforms.base import Step
from forecastlab.transforms.changes import Difference
from forecastlab.wording import counted, listed, with_article

_VERY_SHORT = 8
"""Points. The simplest smoothing needs seven, and a validation span one more."""


@dataclass(frozen=True)
class Shared:
    """What was learnt from all the series."""

    effects: SharedEffects | None = None
    network: Model | None = None
    learnt: Any = None


class Auto(Model):
    name = "auto"
    title = "Automatic"
    advice = "Picks and combines the models that suit the series. Start here."
    family: ClassVar[Family] = "Automatic"
    fewest_points = 1
    libraries = ("statsforecast", *CalendarModel.libraries)  # Only some series need scikit-learn.

    effort: Literal["quick", "thorough"] = setting(
        "quick", "Thorough tries more models, neural networks among them, and takes longer."
    )
    pretrained: bool = setting(
        False, "Combine the pretrained model with the others. Often a little better, and slower."
    )
    drivers: bool = drivers_setting(rare=True)
    last_value: LastValue = last_value_setting()
    across_series: bool = setting(
        True, f"Learn from all the file's series: what their drivers do and, with {FEWEST_SERIES} "
        "series or more, how they move.",
        title="Learn across series", rare=True,
    )  # fmt: skip

    def parts(self) -> Sequence[Model]:
        return (Pretrained(),) if self.pretrained else ()

    def _came_out_costly(self, fitted: Fitted) -> bool:
        return fitted.costly

    def depends_on_seed(self) -> bool:
        """It may. Its recipe says whether it came to."""
        return True

    def takes_drivers(self) -> bool:
        return self.drivers

    def pools(self, series_count: int) -> bool:
        return self.across_series and series_count >= FEWEST_SERIES

    def shares_effects(self, series_count: int) -> bool:
        return self._calendar().shares_effects(series_count)

    def _learn_across(self, histories: Sequence[Series], tasks: Sequence[Task]) -> Shared:
        """First with validation spans, which settle the network; then on all that may be seen."""
        histories, calendar = [*map(self._with_chosen_inputs, histories)], self._calendar()
        if calendar.learns_across(histories[0], len(histories)):
            effects = calendar.learn_across(histories, tasks)
            if effects.effects:  # The network does not see drivers, so no series would use it.
                return Shared(effects=effects)
        sparse = 2 * sum(is_slow(each.values) for each in histories) > len(histories)
        settled: Shared | None = tasks[0].global_fit
        if sparse or len(histories) < FEWEST_SERIES or (settled and not settled.network):
            return Shared()
        thorough = self.effort == "thorough"
        network = (settled and settled.network) or shared_network(
            histories, tasks[0].horizon, thorough
        )
        own_tasks = [replace(task, global_fit=settled and settled.learnt) for task in tasks]
        return Shared(network=network, learnt=network.learn_across(histories, own_tasks))

    def _with_chosen_inputs(self, history: Series) -> Series:
        return history if self.drivers else replace(history, drivers={}, known={}, holidays=None)

    def _calendar(self) -> CalendarModel:
        return CalendarModel(
            drivers=self.drivers, last_value=self.last_value, across_series=self.across_series
        )

    def first_useful_point(self, history: Series) -> int:
        return launch(history)

    def _unused(self, history: Series, task: Task) -> dict[str, str]:
        if len(history) - launch(history) < _VERY_SHORT or is_running_total(history):
            return {}
        effects = task.global_fit and task.global_fit.effects
        return self._calendar().unused_last_value(history, replace(task, global_fit=effects))

    def _fit(self, history: Series, task: Task) -> Fitted:
        history = self._with_chosen_inputs(history)
        task = replace(
            task, validation=task.validation and self._with_chosen_inputs(task.validation)
        )
        if not is_running_total(history):
            return self._chosen(history, task, self.steps or ())
        validation = task.validation and additions(task.validation)
        earlier = task.earlier.inner if isinstance(task.earlier, Accumulated) else None
        task = replace(task, validation=validation, earlier=earlier, global_fit=None)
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
        shared: Shared = task.global_fit or Shared()
        calendar, regression, adjusted, network = None, None, history, None
        if not needs_no_calendar(history):
            calendar = self._calendar()
            regression = calendar.fit_alone(history, replace(task, global_fit=shared.effects))
            adjusted = regression.adjusted(history, task.horizon)
            unfit = is_slow(history.values) or _needs_calendar(regression, history, task.horizon)
            network = None if unfit else shared.network
        kind = kind_of(adjusted, regression.regression if regression else None)
        members, weights = self._members(KINDS[kind], adjusted, calendar, network)
        # The validated fit keeps the starting weights, so that its errors make honest bands.
        weights = moved(weights, task.earlier.trust if isinstance(task.earlier, Ensemble) else {})
        recipe = Combination(
            of=tuple(members[name] for name in weights),
            average="mean",
            weights=tuple(weights.values()),
            trim=KINDS[kind].trim,
        )
        global_fits = [shared.learnt if name == NETWORK else shared.effects for name in weights]
        fitted = Ensemble(
            recipe, kind, list(weights), history, replace(task, global_fit=global_fits)
        )
        if task.validation is not None:
            fitted.judge(task.validation, len(history), task.horizon)
        fitted.details.notes[:0] = self._notes(KINDS[kind], fitted, regression, history)
        simplest = recipe.of[0] if len(weights) == 1 and NETWORK not in weights else recipe
        fitted.details.recipe = [simplest.replace(steps=steps).changed()]
        return fitted

    def _members(
        self, kind: Kind, adjusted: Series, calendar: CalendarModel | None, network: Model | None
    ) -> tuple[dict[str, Model], dict[str, float]]:
        """With their starting weights, in which the network and the pretrained model come last."""
        weights = starting_weights(kind, adjusted, self.effort == "thorough")
        members = members_named(weights, calendar, adjusted)
        weights = {name: weights[name] for name in members}
        shares = {}
        if network:
            members[NETWORK], shares[NETWORK] = network, NETWORK_SHARE
        if self.pretrained and kind.pretrained:
            members |= members_named([PRETRAINED], calendar, adjusted)
            shares[PRETRAINED] = kind.pretrained
        for name, share in shares.items():
            weights[name] = sum(weights.values()) * share / (1 - share)
        return members, weights

    def _notes(
        self, kind: Kind, fitted: Ensemble, regression: FittedCalendar | None, history: Series
    ) -> list[str]:
        notes = [*(regression.details.notes if regression else ()), kind.reason]
        if regression and len(fitted.by_name) > 1 and kind.trim:
            notes += _also_tried(regression, history)
        shares = fitted.shares
        if NETWORK in shares:
            notes.append(
                f"{shares[NETWORK]:.0%} of the weight goes to networks trained across the series."
            )
        if PRETRAINED in shares:
            notes.append(f"{shares[PRETRAINED]:.0%} of the weight goes to the pretrained model.")
            notes += [
                note for note in fitted.by_name[PRETRAINED].details.notes if note not in notes
            ]
        elif self.pretrained and kind.without_pretrained:
            notes.append(f"The pretrained model is left out: {kind.without_pretrained}.")
        return notes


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
    unseen = any(component not in (BREAKS, YEAR) for component in fitted.removed)
    return unseen or bool(track.suspect[-1] or track.closures.explained.any() or launch(history))


def _also_tried(fitted: FittedCalendar, history: Series) -> list[str]:
    """The other members may follow what the regression's own account leaves out."""
    found = {steps_in(each.name, history) for each in fitted.regression.patterns}
    others = [period_name(history, season) for season in fitted.seasons if season not in found]
    names = ["a trend"] * (TREND not in fitted.regression.weights)
    names += [with_article(f"{name} season") for name in others]
    return [f"Some of the models combined still try {listed(names)}."] if names else []
