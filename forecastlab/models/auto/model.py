"""The automatic choice of steps and models."""

from collections.abc import Sequence
from dataclasses import replace
from typing import ClassVar, Literal

import numpy as np

from forecastlab.models.auto.candidates import Candidates, candidates_for
from forecastlab.models.auto.global_model import FEWEST_SERIES, GlobalModel, fit_global_model
from forecastlab.models.auto.selection import best_subset, validation_errors
from forecastlab.models.base import Details, Family, Fitted, Model, Task
from forecastlab.models.composite import Combination, Combined, blended, fit_each
from forecastlab.models.fitted import Composed, Restore
from forecastlab.models.pipeline import Pipeline, Preparation
from forecastlab.series import Floats, Positions, Series
from forecastlab.settings import setting
from forecastlab.wording import listed

_OWN_VALIDATION = 0.2


class _Choice(Composed):
    """The models that were kept from the candidates, averaged."""

    def __init__(self, tried: Candidates, subset: Combined, preparation: Preparation):
        self.tried, self.subset = tried, subset
        self.local = Pipeline(preparation, subset)
        self.shared: Fitted | None = None
        self.share = 0.0
        self.first_origin, self.flatters_training = (
            self.local.first_origin,
            subset.flatters_training,
        )

    def _restored(
        self, series: Series, origins: Positions, horizon: int, restore: Restore
    ) -> Floats:
        local = self.local._restored(series, origins, horizon, restore)
        if self.shared is None:
            return local
        shared = self.shared._restored(series, origins, horizon, restore)
        return local + self.share * (shared - local)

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
    libraries = ("statsforecast",)

    effort: Literal["quick", "thorough"] = setting(
        "quick", "Thorough tries more models, networks among them, and takes longer."
    )
    drivers: bool = setting(True, "Use the drivers, holidays and events.", rare=True)
    across_series: bool = setting(
        True, f"With {FEWEST_SERIES} series or more, also learn from all of them.", rare=True
    )

    def pools(self, series_count: int) -> bool:
        return self.across_series and series_count >= FEWEST_SERIES

    def _learn_across(self, histories: Sequence[Series], tasks: Sequence[Task]) -> GlobalModel:
        return fit_global_model([*map(self._seen, histories)], tasks, self.effort == "thorough")

    def _seen(self, history: Series) -> Series:
        return history if self.drivers else replace(history, drivers={}, known={})

    def _fit(self, history: Series, task: Task) -> Fitted:
        history, shared = self._seen(history), task.global_fit
        earlier = task.earlier if isinstance(task.earlier, _Choice) else None
        validation = None if task.validation is None else self._seen(task.validation)
        task = replace(task, earlier=None, global_fit=None, validation=validation)
        if not (earlier and earlier.tried.select):
            earlier = None
        tried = earlier.tried if earlier else candidates_for(history, self.effort == "thorough")
        if tried.select and earlier is None and task.validation is None:
            before = history.head(round((1 - _OWN_VALIDATION) * len(history)))
            earlier = _choose(tried, before, replace(task, validation=history), None)
        choice = _choose(tried, history, task, earlier)
        if shared:
            choice.shared = shared.model.fit(history, replace(task, global_fit=shared.learnt))
            choice.share = shared.share
        choice.details = self._explained(choice, shared)
        return choice

    def _explained(self, choice: _Choice, shared: GlobalModel | None) -> Details:
        tried, subset = choice.tried, choice.subset
        kept = [tried.models[index] for index in subset.parts]
        steps = (*(self.steps or ()), *tried.steps)
        recipe = Combination(of=tuple(kept), average=tried.average, steps=steps)
        named = [
            model.title if model.family == "Baselines" else fit.details.summary
            for model, fit in zip(kept, subset.parts.values(), strict=True)
        ]
        details = Details(blended(named, tried.average), [tried.reason])
        if tried.select:
            names = [model.title for model in tried.models]
            details.notes.append(
                f"It backtested {listed(names)} on the latest data, and kept "
                f"{listed([model.title for model in kept])}."
            )
        if shared:
            details.notes.append(
                f"{shared.share:.0%} of the weight goes to networks trained across all the series."
            )
            alone = recipe.replace(steps=tried.steps)
            recipe = Combination(
                of=(alone, shared.model),
                average="mean",
                weights=(1 - shared.share, shared.share),
                steps=self.steps or (),
            )
        details.notes += subset.details.notes
        details.recipe = [recipe.changed()]
        return details


def _choose(tried: Candidates, history: Series, task: Task, earlier: _Choice | None) -> _Choice:
    """Fit the candidates and select among them, or refit those that were selected earlier."""
    preparation = Preparation.of(tried.steps, history)
    prepared, task = preparation.apply(history), preparation.task(task)
    places = list(earlier.subset.parts if earlier else range(len(tried.models)))
    if earlier:
        refits = Combined(dict(enumerate(earlier.subset.parts.values())), tried.average, [])
        task = replace(task, earlier=refits)
    fits, notes = fit_each([tried.models[place] for place in places], prepared, task)
    parts = {places[index]: fit for index, fit in fits.items()}
    if tried.select and not earlier and task.validation is not None:
        errors = {
            place: validation_errors(fit, task.validation, len(prepared), task.horizon)
            for place, fit in parts.items()
        }
        parts = {place: parts[place] for place in best_subset(errors)}
    return _Choice(tried, Combined(parts, tried.average, notes), preparation)
