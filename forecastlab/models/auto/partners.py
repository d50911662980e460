"""Fitting the candidates to the adjusted series, and selecting among them where that is asked."""

from dataclasses import dataclass, replace

from forecastlab.models.auto.candidates import Candidates
from forecastlab.models.auto.selection import best_subset, validation_errors
from forecastlab.models.base import Model, Task
from forecastlab.models.composite import Combination, Combined, blended, fit_each
from forecastlab.models.pipeline import Pipeline, Preparation
from forecastlab.models.recent_fits import reused
from forecastlab.series import Series
from forecastlab.wording import listed

_OWN_VALIDATION = 0.2


@dataclass(frozen=True, eq=False)
class Partners:
    tried: Candidates
    subset: Combined
    fitted: Pipeline

    @property
    def kept(self) -> tuple[Model, ...]:
        return tuple(self.tried.models[place] for place in self.subset.parts)

    @property
    def model(self) -> Model:
        """The same, spelt out."""
        tried = self.tried
        if len(tried.models) == 1:
            return tried.models[0]
        return Combination(of=self.kept, average=tried.average, steps=tried.steps or None)

    @property
    def summary(self) -> str:
        named = [
            model.title if model.family in ("Baselines", "Regression") else fit.details.summary
            for model, fit in zip(self.kept, self.subset.parts.values(), strict=True)
        ]
        return blended(named, self.tried.average)

    @property
    def notes(self) -> list[str]:
        if not self.tried.select:
            return self.subset.details.notes
        tried, kept = ([model.title for model in each] for each in (self.tried.models, self.kept))
        chose = f"It backtested {listed(tried)} on the latest data, and kept {listed(kept)}."
        return [chose, *self.subset.details.notes]


def choose(tried: Candidates, history: Series, task: Task, earlier: Partners | None) -> Partners:
    if not tried.select:
        alone, settings = replace(task, validation=None), (repr(tried), task.horizon, task.seed)
        return reused(history, settings, lambda: _fitted(tried, history, alone, None))
    # A selection stands only if it was made among the same models, with the same seasons in view.
    if earlier and (earlier.tried, earlier.fitted.preparation.seasons) != (tried, history.seasons):
        earlier = None
    if earlier is None and task.validation is None:
        before = history.head(round((1 - _OWN_VALIDATION) * len(history)))
        earlier = _fitted(tried, before, replace(task, validation=history), None)
    return _fitted(tried, history, task, earlier)


def _fitted(tried: Candidates, history: Series, task: Task, earlier: Partners | None) -> Partners:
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
    subset = Combined(parts, tried.average, notes)
    return Partners(tried, subset, Pipeline(preparation, subset))
