"""What a fit is given, and what a trained model can do."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from forecastlab.errors import ForecastLabError
from forecastlab.models.components import LEVEL, Components, season_of
from forecastlab.series import Floats, Mask, Positions, Series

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
    global_fit: Any = None
    """What `Model.learn_across` learnt from all the series."""
    own_intervals: bool = False
    """Whether `Fitted.simulate` will be called: some models train more for it."""
    report: Report = unreported
    related: tuple[Series, ...] = ()
    """Other series of the file, whole: as with its own, nothing after an origin may be used."""

    @property
    def pool(self) -> Any:
        """`global_fit`, under the name that earlier models know it by."""
        return self.global_fit


@dataclass(frozen=True)
class Bounds:
    """What a model knows of the future for certain; each edge is `[origins, horizon]`."""

    low: Floats
    high: Floats
    rising: bool = False
    """No step lies below the one before."""


@dataclass(frozen=True)
class Member:
    """One of the models that a forecast is a blend of."""

    model: str
    weight: float
    blend: str = "mean"
    """A median or a trimmed mean leaves out the extremes, so there the weight is nominal."""


@dataclass
class Details:
    """What a fit tells its user."""

    summary: str = ""
    notes: list[str] = field(default_factory=list)
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    recipe: list[dict[str, Any]] = field(default_factory=list)
    """The models that an automatic choice settled on."""
    doubts_last: bool = False
    """Whether the history's last value was set aside as suspect."""
    breaks: list[Any] = field(default_factory=list)
    """The times of lasting changes of level that the fit allows for."""
    chosen: dict[str, float] = field(default_factory=dict)
    """The values that the fit settled on for settings that can be left out."""
    blend: list[Member] = field(default_factory=list)
    slip: Any = None
    """The time of an earlier value that was set aside as mistyped."""

    def weighted(self, share: float, blend: str = "mean") -> list[Member]:
        """Its members, as they count in a blend that gives it this share."""
        return [
            Member(each.model, share * each.weight, blend if each.blend == "mean" else each.blend)
            for each in self.blend or [Member(self.summary, 1)]
            if share
        ]


@dataclass(frozen=True)
class Shuffled:
    """One-step forecasts made with one input, or one group of inputs, shuffled."""

    name: str
    grouped: bool
    forecast: Floats


@dataclass(frozen=True)
class OutOfBag:
    """Members' forecasts `[members, origins, horizon]` from windows of the history."""

    origins: Positions
    members: Floats
    unseen: Mask
    """`[members, origins]`: whether the window was left out of the member's bag."""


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
    costly: bool = False
    """Set from `Model.is_costly`."""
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

    def quantiles(
        self, series: Series, origins: Positions, horizon: int, shares: Floats
    ) -> Floats | None:
        """`[shares, origins, horizon]`, if the model has its own. They shape its bands."""
        return None

    def bounds(self, series: Series, origins: Positions, horizon: int) -> Bounds | None:
        """Limits that the bands must keep too, such as zero on a closed day."""
        return None

    def components(self, series: Series, horizon: int) -> Components | None:
        """The history and its forecast in parts, if the model has such parts."""
        return None

    def members(self, series: Series, origins: Positions, horizon: int) -> Floats | None:
        """Each member's forecasts, `[members, origins, horizon]`, for an ensemble."""
        return None

    def out_of_bag(self, history: Series) -> OutOfBag | None:
        """One step ahead, for a bagged ensemble."""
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


class LevelOnly(Fitted):
    """A trained model with no season and no driver."""

    def components(self, series: Series, horizon: int) -> Components | None:
        origins = np.arange(self.first_origin, len(series))
        behind = self.forecast(series, origins, 1)[:-1, 0]
        level = np.r_[behind, self.forecast(series, origins[-1:], horizon)[0]]
        return Components.of(self.first_origin + 1, {LEVEL: level})


def propagate(surprises: Floats, impulse: Floats) -> Floats:
    """The running effect of each row of surprises, under an impulse response."""
    steps = np.arange(len(impulse))
    return surprises @ np.triu(impulse[steps[None, :] - steps[:, None]])


def last_cycle(origins: Positions, horizon: int, season: int) -> Positions:
    """For each step ahead, the latest position at the same point of the season."""
    return origins[:, None] + 1 - season + np.arange(horizon) % season


class Repeated(LevelOnly):
    """Repeats the value one season earlier."""

    def __init__(self, history: Series, season: int, summary: str):
        self.season, self.first_origin = season, season - 1
        self.details = Details(summary)
        changes = history.values[season:] - history.values[:-season]
        self.sigma = float(np.sqrt(np.mean(changes**2))) if len(changes) else 0.0

    def forecast(self, series: Series, origins: Positions, horizon: int) -> Floats:
        return series.values[last_cycle(origins, horizon, self.season)]

    def impulse(self, horizon: int) -> Floats:
        return (np.arange(horizon) % self.season == 0).astype(float)

    def components(self, series: Series, horizon: int) -> Components | None:
        if self.season == 1:
            return super().components(series, horizon)
        ahead = self.forecast(series, np.array([len(series) - 1]), horizon)[0]
        values = np.r_[series.values, ahead]
        level = np.convolve(values, np.full(self.season, 1 / self.season), "valid")
        parts = {LEVEL: level, season_of(series, self.season): values[self.first_origin :] - level}
        return Components.of(self.first_origin, parts)


def too_short(what: str, needed: int, history: Series, remedy: str) -> ForecastLabError:
    return ForecastLabError(
        f"The series is too short for {what}: it needs {needed:,} points to train on and has "
        f"{len(history):,}. {remedy}, keep fewer points for testing, or load a longer series."
    )
