"""The contract that every model keeps. The names in `__all__` are what a new model needs."""

import importlib
from abc import abstractmethod
from collections.abc import Sequence
from typing import Any, ClassVar, Literal

import pandas as pd

from forecastlab.analysis.checks import is_constant
from forecastlab.errors import ForecastLabError
from forecastlab.models.distribution import Bounds, Forecast, Quantiles
from forecastlab.models.fitted import Details, Fitted, Repeated, Task, too_short
from forecastlab.models.inputs.known_drivers import known_beside_holidays
from forecastlab.models.inputs.regional_days import regional_note
from forecastlab.models.pipeline import Pipeline, Preparation
from forecastlab.series import Series
from forecastlab.settings import Named, setting
from forecastlab.transforms import Steps
from forecastlab.transforms.power import BoxCox, Log

__all__ = ["Bounds", "Details", "Family", "Fitted", "Forecast", "Model", "Quantiles", "Task"]

Family = Literal[
    "Automatic", "Baselines", "Statistical", "Regression", "Networks", "Pretrained", "Composites"
]
_NEVER_CHANGES = "The values to train on never change, so the last value is repeated."


class Model(Named):
    """A model's settings. A subclass writes `_fit`; steps and guards are applied around it."""

    family: ClassVar[Family]
    fewest_points: ClassVar[int] = 2
    libraries: ClassVar[tuple[str, ...]] = ()
    """Slow imports, made before the clock starts so that training times compare."""
    takes_idle_drivers: ClassVar[bool] = True
    """As a calendar regression's partner, it also sees the known drivers that had no effect."""

    label: str | None = setting(None, "The name shown in tables and charts.", rare=True)
    steps: Steps | None = setting(
        None,
        "Preprocessing for this model alone: `none`, or steps such as `log+difference`.",
        title="Preprocessing",
    )
    adjust_bias: bool = setting(
        False,
        "After a log or Box-Cox step, a model's own figure is the middle value (the median). Turn "
        "this on to make it the mean. An amount's forecast is the mean either way.",
        rare=True,
    )

    def fit(self, history: Series, task: Task) -> Fitted:
        preparation = Preparation.of(self.steps, history, evened=self.family != "Baselines")
        prepared = preparation.apply(history)
        inner: Fitted
        if len(prepared) > 1 and is_constant(prepared.values):
            inner = Repeated(prepared, 1, "The last value")
            inner.details.notes.append(_NEVER_CHANGES)
        elif len(prepared) < self.fewest_points:
            needed = self.fewest_points + preparation.warmup
            raise too_short(self.title, needed, history, "Use a simpler model")
        else:
            inner = self._fit(prepared, preparation.task(task))
            self._note_unused(inner.details, prepared, task)
            if self.takes_drivers():
                inner.details.notes += regional_note(history, preparation.regional_days)
        inner.details.notes += preparation.notes
        inner.costly = self.is_costly()
        pipeline, unit = Pipeline(preparation, inner), preparation.unit
        if unit != 1 and "coefficients" in inner.details.tables:
            inner.details.notes.append(f"Coefficients are for values in units of {unit:g}.")
        if self.adjust_bias and preparation.chain:
            pipeline.learn_bias(prepared, task.horizon)
            inner.details.median = False
        elif any(isinstance(step, Log | BoxCox) for step in self.steps or ()):
            inner.details.median = True
        return pipeline

    @abstractmethod
    def _fit(self, history: Series, task: Task) -> Fitted:
        """Fit to a prepared history that is not constant."""

    def _unused(self, history: Series, task: Task) -> dict[str, str]:
        """The settings that can have no effect on this fit, each with the reason."""
        return {}

    def _note_unused(self, details: Details, history: Series, task: Task) -> None:
        """A setting that was given is used, or else the user is told why it cannot be."""
        unused, fields = self._unused(history, task), type(self).model_fields
        if not self.steps:
            unused["adjust_bias"] = "the model has no preprocessing step to undo"
        given = [key for key in unused if getattr(self, key) != fields[key].default]
        details.notes += [unused_note(self, key, unused[key]) for key in given]
        details.unused = tuple(unused)

    def defaults_for(self, history: Series, horizon: int) -> dict[str, float]:
        """What settings that were left out come to on a prepared history, if no fit is needed."""
        return {}

    def first_useful_point(self, history: Series) -> int:
        """Where the model starts to learn, so that its validation span can be cut to suit."""
        return 0

    def parts(self) -> Sequence["Model"]:
        """The models that this one is made of."""
        return ()

    def load_libraries(self) -> None:
        for name in self.libraries:
            importlib.import_module(name)
        for part in self.parts():
            part.load_libraries()

    def read_ahead(self, histories: Sequence[Series]) -> None:
        """Do for these series at once what their coming fits would each do alone, if it can."""

    def takes_drivers(self) -> bool:
        return vars(self).get("drivers", False) or any(p.takes_drivers() for p in self.parts())

    def depends_on_seed(self) -> bool:
        """Whether it draws random numbers as it trains."""
        return any(part.depends_on_seed() for part in self.parts())

    def stacks_repeats(self) -> bool:
        """Whether one fit can train it under several seeds; see `Fitted.repeats`."""
        return False

    def is_costly(self) -> bool:
        """Whether each origin takes so long that only a few dozen can be afforded."""
        return any(part.is_costly() for part in self.parts())

    def takes_related_series(self) -> bool:
        return any(part.takes_related_series() for part in self.parts())

    def weight_sources(self) -> list[str]:
        """Where the pretrained weights that it needs come from."""
        return [source for part in self.parts() for source in part.weight_sources()]

    def pools(self, series_count: int) -> bool:
        """Whether the model learns across this many series."""
        return False

    def shares_effects(self, series_count: int) -> bool:
        """Whether this many series with the same known drivers share their evidence on them."""
        return False

    def learns_across(self, series: Series, series_count: int) -> bool:
        """In either way, from this many series like this one."""
        has_drivers = bool(known_beside_holidays(series))
        return self.pools(series_count) or (has_drivers and self.shares_effects(series_count))

    def learn_across(self, histories: Sequence[Series], tasks: Sequence[Task]) -> Any:
        """Train once on all the series. The result reaches each `fit` as `Task.global_fit`."""
        prepared, prepared_tasks, reason = [], [], ""
        for history, task in zip(histories, tasks, strict=True):
            try:
                preparation = Preparation.of(self.steps, history)
                own_history, own_task = preparation.apply(history), preparation.task(task)
            except ForecastLabError as error:
                reason = str(error)
                continue  # Its own fit reports the reason.
            prepared.append(own_history)
            prepared_tasks.append(own_task)
        if not prepared:
            raise ForecastLabError(f"None of the series could be prepared. {reason}")
        return self._learn_across(prepared, prepared_tasks)

    def _learn_across(self, histories: Sequence[Series], tasks: Sequence[Task]) -> Any:
        return None


def drivers_setting(**placing: Any) -> Any:
    told = "Use the drivers (other columns, or regressors), holidays and events."
    return setting(True, told, title="Use drivers", **placing)


def unused_note(model: Model, key: str, reason: str) -> str:
    return f"The setting '{model.declared()[key].title}' has no effect here: {reason}."


def coefficient_table(values: dict[str, float]) -> pd.DataFrame:
    return pd.DataFrame({"term": list(values), "value": [float(v) for v in values.values()]})


def first_season(prepared: Series) -> int:
    """The shortest season of a prepared series, or 1."""
    return next(iter(prepared.seasons or ()), 1)
