"""The contract that every model keeps."""

import importlib
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, Literal

import numpy as np
import pandas as pd

from forecastlab.errors import ForecastLabError
from forecastlab.series import Floats, Positions, Series
from forecastlab.settings import Named, setting
from forecastlab.transforms import Steps

Family = Literal["Automatic", "Baselines", "Statistical", "Regression", "Networks", "Composites"]
Curves = dict[str, list[float]]
Report = Callable[[float, Curves | None], None]
Restore = Callable[[Floats], Floats]
"""Takes `[origins, horizon]` forecasts back through the steps that lie outside a model."""


def unreported(done: float, curves: Curves | None) -> None:
    """The progress callback of work that nobody watches."""


@dataclass(frozen=True)
class Task:
    """What a fit needs beside its history."""

    horizon: int
    seed: int = 0
    validation: Series | None = None
    """The history followed by the validation span, for early stopping."""
    earlier: "Fitted | None" = None
    """The fit that validation settled. A refit keeps its choices, such as the epochs."""
    pool: Any = None
    """What `Model.learn_across` learnt from all the series."""
    own_intervals: bool = False
    """Whether `Fitted.simulate` will be called: some models train more for it."""
    report: Report = unreported


@dataclass
class Details:
    """What a fit tells its user."""

    summary: str = ""
    notes: list[str] = field(default_factory=list)
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    recipe: list[dict[str, Any]] = field(default_factory=list)
    """The models that an automatic choice settled on."""


@dataclass(frozen=True)
class Shuffled:
    """One-step forecasts made with one input, or one group of inputs, shuffled."""

    name: str
    grouped: bool
    forecast: Floats


class Fitted(ABC):
    """A trained model.

    Each method takes a series that starts where the history started, and `origins`: positions of
    the last value that each forecast may see. Nothing later than an origin may be used.
    """

    details: Details
    first_origin: int = 0
    flatters_training: bool = False
    """Its errors on the history say little about its errors on new data."""
    bagged: bool = False
    sigma: float = 0.0

    @abstractmethod
    def forecast(self, series: Series, origins: Positions, horizon: int) -> Floats:
        """Point forecasts, `[origins, horizon]`."""

    def _restored(
        self, series: Series, origins: Positions, horizon: int, restore: Restore
    ) -> Floats:
        """Point forecasts in the caller's units. An ensemble restores each member, then combines.

        The median of members' differences, added up, would follow no member's path.
        """
        return restore(self.forecast(series, origins, horizon))

    def impulse(self, horizon: int) -> Floats | None:
        """How much of a surprise remains 0, 1, ... steps later, if the model is linear."""
        return None

    def simulate(self, series: Series, origins: Positions, noise: Floats) -> Floats | None:
        """Futures `[origins, paths, horizon]` from standard normal `noise` `[paths, horizon]`."""
        horizon = noise.shape[1]
        impulse = self.impulse(horizon)
        if impulse is None:
            return None
        centre = self.forecast(series, origins, horizon)
        return centre[:, None, :] + self.sigma * propagate(noise, impulse)

    def members(self, series: Series, origins: Positions, horizon: int) -> Floats | None:
        """Each member's forecasts, `[members, origins, horizon]`, for an ensemble."""
        return None

    def replay(self, series: Series, origins: Positions, horizon: int) -> dict[int, Floats]:
        """A network's forecasts as they stood at earlier epochs."""
        return {}

    def _replay_restored(
        self, series: Series, origins: Positions, horizon: int, restore: Restore
    ) -> dict[int, Floats]:
        return {e: restore(rows) for e, rows in self.replay(series, origins, horizon).items()}

    def shuffled(
        self, series: Series, origins: Positions, rng: np.random.Generator
    ) -> Iterator[Shuffled]:
        """Forecasts with each input shuffled in turn; by default the inputs are the drivers."""
        for kind in ("drivers", "known"):
            columns = getattr(series, kind)
            for name, column in columns.items():
                mixed: dict[str, Any] = {kind: {**columns, name: rng.permutation(column)}}
                forecast = self.forecast(replace(series, **mixed), origins, 1)
                yield Shuffled(name, False, forecast)
                yield Shuffled(name, True, forecast)


class Composed(Fitted):
    """A trained model whose forecast is made from those of others."""

    @abstractmethod
    def _restored(
        self, series: Series, origins: Positions, horizon: int, restore: Restore
    ) -> Floats: ...

    def forecast(self, series: Series, origins: Positions, horizon: int) -> Floats:
        return self._restored(series, origins, horizon, np.asarray)

    def replay(self, series: Series, origins: Positions, horizon: int) -> dict[int, Floats]:
        return self._replay_restored(series, origins, horizon, np.asarray)

    def _replay_restored(
        self, series: Series, origins: Positions, horizon: int, restore: Restore
    ) -> dict[int, Floats]:
        return {}


class Model(Named):
    """A model's settings. A subclass writes `_fit`; steps and guards are applied around it."""

    family: ClassVar[Family]
    fewest_points: ClassVar[int] = 2
    libraries: ClassVar[tuple[str, ...]] = ()
    """Slow imports, made before the clock starts so that training times compare."""

    label: str | None = setting(None, "The name shown in tables and charts.", rare=True)
    steps: Steps | None = setting(
        None, "Preprocessing for this model alone: `none`, or steps such as `log+difference`."
    )
    adjust_bias: bool = setting(
        False,
        "After a log or Box-Cox step, forecast the mean instead of the median.",
        rare=True,
    )

    def fit(self, history: Series, task: Task) -> Fitted:
        from forecastlab.models.pipeline import fit_pipeline

        return fit_pipeline(self, history, task)

    @abstractmethod
    def _fit(self, history: Series, task: Task) -> Fitted:
        """Fit to a prepared history that is not constant."""

    def _unused(self, history: Series, task: Task) -> dict[str, str]:
        """The settings that can have no effect on this fit, each with the reason."""
        return {}

    def parts(self) -> Sequence["Model"]:
        """The models that this one is made of."""
        return ()

    def load_libraries(self) -> None:
        for name in self.libraries:
            importlib.import_module(name)
        for part in self.parts():
            part.load_libraries()

    def takes_drivers(self) -> bool:
        return getattr(self, "drivers", False) or any(p.takes_drivers() for p in self.parts())

    def pools(self, series_count: int) -> bool:
        """Whether the model learns across this many series."""
        return False

    def learn_across(self, histories: Sequence[Series], tasks: Sequence[Task]) -> Any:
        """Train once on all the series. The result reaches each `fit` as `Task.pool`."""
        from forecastlab.models.pipeline import prepare_all

        return self._learn_across(*prepare_all(self, histories, tasks))

    def _learn_across(self, histories: Sequence[Series], tasks: Sequence[Task]) -> Any:
        return None


def too_short(what: str, needed: int, history: Series, remedy: str) -> ForecastLabError:
    return ForecastLabError(
        f"The series is too short for {what}: it needs {needed:,} points to train on and has "
        f"{len(history):,}. {remedy}, keep fewer points for testing, or load a longer series."
    )


def unused_note(key: str, reason: str) -> str:
    return f"The setting '{key}' has no effect here: {reason}."


def propagate(surprises: Floats, impulse: Floats) -> Floats:
    """The running effect of each row of surprises, under an impulse response."""
    steps = np.arange(len(impulse))
    return surprises @ np.triu(impulse[steps[None, :] - steps[:, None]])


def last_cycle(origins: Positions, horizon: int, season: int) -> Positions:
    """For each step ahead, the latest position at the same point of the season."""
    return origins[:, None] + 1 - season + np.arange(horizon) % season


def coefficient_table(values: dict[str, float]) -> pd.DataFrame:
    return pd.DataFrame({"term": list(values), "value": [float(v) for v in values.values()]})


def first_season(prepared: Series) -> int:
    """The shortest season of a prepared series, or 1."""
    return next(iter(prepared.seasons or ()), 1)
