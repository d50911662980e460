"""Models made of other models."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Annotated, Any, ClassVar, Literal

import numpy as np
from pydantic import BeforeValidator

from forecastlab.errors import ForecastLabError
from forecastlab.faults import OutOfMemory, explain, is_out_of_memory
from forecastlab.models.base import Details, Family, Fitted, Model, Task
from forecastlab.models.components import Components, mixed
from forecastlab.models.derived import components_of, derived_components
from forecastlab.models.description import Description, estimates
from forecastlab.models.distribution import Forecast, Restore, mix
from forecastlab.models.ensembles import trimmed_weights
from forecastlab.models.fitted import Composed, propagate
from forecastlab.models.learners.networks import Mlp
from forecastlab.models.notes import FitNote
from forecastlab.models.parsing import AnyModel, Models
from forecastlab.models.statistical.arima.model import Arima
from forecastlab.models.statistical.ces import Ces
from forecastlab.models.statistical.ets import Ets
from forecastlab.models.statistical.theta import Theta
from forecastlab.series import Floats, Positions, Series
from forecastlab.settings import setting, split_list

Blend = Literal["median", "mean", "trimmed"]


def blended(summaries: Sequence[str], how: Blend) -> str:
    word = "trimmed mean" if how == "trimmed" else how
    return f"The {word} of: {' · '.join(summaries)}" if len(summaries) > 1 else summaries[0]


class Combined(Composed):
    def __init__(
        self,
        parts: dict[int, Fitted],
        how: Blend,
        notes: list[str],
        weights: Sequence[float] = (),
        trim: float = 0.0,
    ):
        self.parts, self.how = parts, how
        self.weights = [weights[place] if place < len(weights) else 1.0 for place in parts]
        self.first_origin = max(part.first_origin for part in parts.values())
        self.flatters_training = any(part.flatters_training for part in parts.values())
        self.details = Details(blended([p.details.summary for p in parts.values()], how), notes)
        self.details.doubts_last = any(part.details.doubts_last for part in parts.values())
        self.details.median = all(part.details.median for part in parts.values())
        medians = [part.details.median_share for part in parts.values()]
        self.details.medians = float(np.average(medians, weights=self.weights))
        kept = {"mean": len(parts), "trimmed": 2, "median": 1}[how]
        self.outvotes = len(parts) - kept >= 2
        """Whether most members are left out at each step."""
        self.cut = (
            (len(parts) - kept) // 2 if self.outvotes else trim * len(parts) * (how == "mean")
        )
        counted_as = how if self.outvotes else "trimmed" if self.cut else "mean"
        for part, weight in zip(parts.values(), self.weights, strict=True):
            self.details.blend += part.details.weighted(weight / sum(self.weights), counted_as)
            self.details.breaks += [t for t in part.details.breaks if t not in self.details.breaks]
            self.details.slip = (
                self.details.slip if part.details.slip is None else part.details.slip
            )

    def describe(self, history: Series) -> Description:
        if len(self.parts) == 1:
            only = next(iter(self.parts.values())).describe(history)
            return replace(only, resolved={}, searched={})
        weights = estimates((f"weight of {each.model}", each.weight) for each in self.details.blend)
        nominal = (
            "The highest and lowest forecasts are left out in each period, so the weights are "
            "only approximate."
        )
        return Description(coefficients=weights, notes=[nominal] * bool(self.cut))

    def members(self, series: Series, origins: Positions, horizon: int) -> Floats:
        return np.stack([part.forecast(series, origins, horizon) for part in self.parts.values()])

    def predict_restored(
        self, series: Series, origins: Positions, horizon: int, restore: Restore
    ) -> Forecast:
        members = [
            part.predict_restored(series, origins, horizon, restore) for part in self.parts.values()
        ]
        return mix(members, self.weights, self.cut)

    def components(self, series: Series, horizon: int) -> Components:
        """Each member's, weighted by how much of the forecast it supplies."""
        members = self.members(series, np.array([len(series) - 1]), horizon)[:, 0]
        weights = trimmed_weights(members, np.array(self.weights), self.cut).mean(axis=1)
        used = {part: w for part, w in zip(self.parts.values(), weights, strict=True) if w > 0}
        found = [components_of(part, series, horizon) for part in used]
        if not all(each.has_draws for each in found):  # Some members' doubts would be too few.
            found = [each.certain() for each in found]
        blend = mixed(found, list(used.values()))
        if self.outvotes and any(each.is_driver for each in blend.parts):
            # The others may outvote a member's driver, so only the whole can tell what it does.
            return derived_components(self, series, horizon, series.seasons or ())
        return replace(blend, derived=1.0) if self.outvotes else blend


def _part_of(task: Task, index: int, count: int) -> Task:
    """The task for one of several models: its own pool, and its share of the progress."""

    def report(done: float, curves: Any) -> None:
        task.report((index + done) / count, curves)

    return replace(
        task, global_fit=task.global_fit[index] if task.global_fit else None, report=report
    )


def _fit_each(
    models: Sequence[Model], history: Series, task: Task
) -> tuple[dict[int, Fitted], list[str]]:
    """The fits that worked, by position, and a note for each model that was left out."""
    earlier: dict[int, Fitted] = getattr(task.earlier, "parts", {})
    parts = {}
    notes: list[str] = []
    for index, model in enumerate(models):
        own = replace(_part_of(task, index, len(models)), earlier=earlier.get(index))
        own.report(0, None)
        try:
            part = model.fit(history, own)
            ahead = part.forecast(history, np.array([len(history) - 1]), task.horizon)
            if not np.isfinite(ahead).all():
                raise ForecastLabError("Its forecast is not a finite number.")
            parts[index] = part
        except Exception as error:  # The others can carry on without it.
            told = f"{model.title} was left out. {explain(error)}"
            notes.append(FitNote(told, lacked_memory=is_out_of_memory(error)))
    if not parts:
        kind = OutOfMemory if FitNote.of(notes[0]).lacked_memory else ForecastLabError
        raise kind(f"None of the models could be trained. {notes[0]}")
    return parts, notes


class Combination(Model):
    name = "combination"
    title = "Combination"
    advice = "The median or mean of several models. Usually safer than any one of them."
    family: ClassVar[Family] = "Composites"

    of: Models = setting(
        (Ets(), Ces(), Arima(), Theta()), "The models to combine.", title="Models combined"
    )
    average: Blend = setting(
        "median",
        "How the models' forecasts are combined. Median takes the middle one, and Trimmed is "
        "the mean of the middle three.",
    )
    weights: Annotated[tuple[float, ...], BeforeValidator(split_list)] = setting(
        (),
        "How much each model counts. A model that is given no weight counts 1.",
        low=0.001,
        high=1000,
    )
    trim: float = setting(
        0.0, "With the mean as the average: the share of the highest forecasts that is left out, "
        "and of the lowest. Raise it if one model may give a wild forecast.",
        low=0, high=0.45, rare=True,
    )  # fmt: skip

    def _fit(self, history: Series, task: Task) -> Fitted:
        if not self.of:
            raise ForecastLabError("The combination is empty. Choose at least one model for it.")
        parts, notes = _fit_each(self.of, history, task)
        notes += [
            FitNote.of(note).led_by(f"{self.of[place].title}: ")
            for place, fit in parts.items()
            for note in fit.details.notes
        ]
        if len(self.weights) > len(self.of):
            notes.append("There are more weights than models, so the extra weights are ignored.")
        return Combined(parts, self.average, notes, self.weights, self.trim)

    def _unused(self, history: Series, task: Task) -> dict[str, str]:
        return {} if self.average == "mean" else {"trim": "the average is not the mean"}

    def parts(self) -> Sequence[Model]:
        return self.of

    def pools(self, series_count: int) -> bool:
        return any(model.pools(series_count) for model in self.of)

    def shares_effects(self, series_count: int) -> bool:
        return any(model.shares_effects(series_count) for model in self.of)

    def _learn_across(self, histories: Sequence[Series], tasks: Sequence[Task]) -> list[Any]:
        return [
            model.learn_across(histories, [_part_of(task, index, len(self.of)) for task in tasks])
            if model.learns_across(histories[0], len(histories))
            else None
            for index, model in enumerate(self.of)
        ]


def _residuals(base: Fitted, series: Series) -> Series:
    origins = np.arange(base.first_origin, len(series) - 1)
    if not len(origins):
        raise ForecastLabError("The base model leaves no errors to learn from. Use more data.")
    later = series.span(base.first_origin + 1, len(series))
    return later.with_values(later.values - base.forecast(series, origins, 1)[:, 0])


class _FittedHybrid(Composed):
    flatters_training = True

    def __init__(self, base: Fitted, learner: Fitted):
        self.base, self.learner = base, learner
        self.first_origin = base.first_origin + 1 + learner.first_origin
        self.details = Details(
            f"{base.details.summary}, plus on its errors: {learner.details.summary}",
            base.details.notes + learner.details.notes,
            base.details.tables | learner.details.tables,
            doubts_last=base.details.doubts_last,
        )

    def describe(self, history: Series) -> Description:
        base = self.base.describe(history)
        learner = self.learner.describe(_residuals(self.base, history))
        notes = ["The estimates are the base model's, and the inputs and layers its learner's."]
        return Description(
            base.equation,
            base.coefficients,
            candidates=base.candidates,
            shortlisted_from=base.shortlisted_from,
            inputs=learner.inputs,
            layers=learner.layers,
            parameters=learner.parameters,
            notes=notes + base.notes,
        )

    def predict_restored(
        self, series: Series, origins: Positions, horizon: int, restore: Restore
    ) -> Forecast:
        base, impulse = self.base.predict(series, origins, horizon), self.base.impulse(horizon)

        def corrected(errors: Floats) -> Floats:
            # An error at one step moves the base model's later steps, as a real surprise would.
            return base.point + (errors if impulse is None else propagate(errors, impulse))

        residuals, shifted = _residuals(self.base, series), origins - self.base.first_origin - 1
        through = restore.after(corrected, pointwise=False)
        found = self.learner.predict_restored(residuals, shifted, horizon, through)
        return found.within(base.map(restore).bounds) if base.bounds else found


class Hybrid(Model):
    name = "hybrid"
    title = "Hybrid"
    advice = "One model forecasts, and a second learns to correct its errors, as in ARIMA + MLP."
    family: ClassVar[Family] = "Composites"

    base: AnyModel = setting(Arima(), "The model that forecasts first.")
    learner: AnyModel = setting(Mlp(), "The model that learns the base model's errors.")

    def parts(self) -> Sequence[Model]:
        return self.base, self.learner

    def _fit(self, history: Series, task: Task) -> Fitted:
        if self.base.is_costly():
            raise ForecastLabError(
                "A hybrid needs its base model's error at every point, and that would take "
                f"{self.base.title} too long. Make it the learner, or use a combination."
            )
        earlier = task.earlier if isinstance(task.earlier, _FittedHybrid) else None
        base = self.base.fit(
            history, replace(task, earlier=earlier and earlier.base, global_fit=None)
        )
        validation = None if task.validation is None else _residuals(base, task.validation)
        own = replace(
            task, validation=validation, earlier=earlier and earlier.learner, global_fit=None
        )
        return _FittedHybrid(base, self.learner.fit(_residuals(base, history), own))
