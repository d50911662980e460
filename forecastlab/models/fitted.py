"""What a fit is given, and what a trained model can do."""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any, cast

import numpy as np
import pandas as pd

from forecastlab.errors import ForecastLabError
from forecastlab.models.capabilities import Capabilities
from forecastlab.models.components import LEVEL, Components, season_of
from forecastlab.models.description import Description, Likelihood
from forecastlab.models.distribution import (
    Bounds,
    Distribution,
    Forecast,
    Quantiles,
    Restore,
    Simulated,
    Transform,
)
from forecastlab.series import Floats, Positions, Series

Curves = dict[str, list[float]]
Report = Callable[[float, Curves | None], None]
_MEDIAN = np.array([0.5])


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
    """Whether the model's own distribution will be used: some models train more for it."""
    report: Report = unreported
    related: tuple[Series, ...] = ()
    """Other series of the file, whole: as with its own, nothing after an origin may be used."""
    repeats: int = 1
    """For a model that `stacks_repeats`: how many successive seeds to train at once."""

    @property
    def pool(self) -> Any:
        """`global_fit`, under the name that earlier models know it by."""
        return self.global_fit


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
    median: bool = False
    """Whether its point forecast is the median, and not the mean."""
    medians: float = 0.0
    """In a blend of medians and means: the share of the weight that the medians have."""
    unused: tuple[str, ...] = ()
    """The settings that could have no effect on the fit."""

    @property
    def median_share(self) -> float:
        return 1.0 if self.median else self.medians

    def weighted(self, share: float, blend: str = "mean") -> list[Member]:
        """Its members, as they count in a blend that gives it this share."""
        return [
            Member(each.model, share * each.weight, blend if each.blend == "mean" else each.blend)
            for each in self.blend or [Member(self.summary, 1)]
            if share
        ]


class Fitted(Capabilities):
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
    frugal: bool = False
    """Each step takes time and has its own distribution, so few past forecasts check its bands."""
    sigma: float = 0.0

    def predict(self, series: Series, origins: Positions, horizon: int) -> Forecast:
        """By default from `forecast`, with whichever of the methods below the model has."""
        point = self.forecast(series, origins, horizon)
        distribution: Distribution | None = None
        if self.quantiles(series, origins, horizon, _MEDIAN) is not None:
            distribution = Quantiles(
                cast(Transform, partial(self.quantiles, series, origins, horizon))
            )
        elif self.simulate(series, origins[:1], np.zeros((1, horizon))) is not None:
            paths = cast(Transform, partial(self.simulate, series, origins))
            distribution = Simulated(lambda noise: paths(noise).swapaxes(0, 1), horizon)
        elif (impulse := self.impulse(horizon)) is not None:
            distribution = linear_errors(point, self.sigma, impulse)
        return Forecast(point, distribution, self.bounds(series, origins, horizon))

    def predict_restored(
        self, series: Series, origins: Positions, horizon: int, restore: Restore
    ) -> Forecast:
        """In the caller's units. An ensemble restores each member, then combines.

        The median of members' differences, added up, would follow no member's path.
        """
        return self.predict(series, origins, horizon).map(restore)

    def quantiles(
        self, series: Series, origins: Positions, horizon: int, shares: Floats
    ) -> Floats | None:
        """`[shares, origins, horizon]`, if the model has its own."""
        return None

    def simulate(self, series: Series, origins: Positions, noise: Floats) -> Floats | None:
        """Futures `[origins, paths, horizon]` from standard normal `noise` `[paths, horizon]`."""
        return None

    def impulse(self, horizon: int) -> Floats | None:
        """How much of a surprise of size `sigma` remains 0, 1, ... steps later, if it is linear."""
        return None

    def bounds(self, series: Series, origins: Positions, horizon: int) -> Bounds | None:
        return None


class Composed(Fitted):
    """A trained model whose forecast is made from those of others. It writes `predict_restored`."""

    @abstractmethod
    def predict_restored(
        self, series: Series, origins: Positions, horizon: int, restore: Restore
    ) -> Forecast: ...

    def predict(self, series: Series, origins: Positions, horizon: int) -> Forecast:
        return self.predict_restored(series, origins, horizon, Restore())

    def forecast(self, series: Series, origins: Positions, horizon: int) -> Floats:
        return self.predict(series, origins, horizon).point

    def quantiles(
        self, series: Series, origins: Positions, horizon: int, shares: Floats
    ) -> Floats | None:
        found = self.predict(series, origins, horizon)
        learnt = found.distribution and not found.distribution.assumes_normal_errors
        return found.quantile(shares) if learnt else None

    def replay(self, series: Series, origins: Positions, horizon: int) -> dict[int, Floats]:
        return self.replay_restored(series, origins, horizon, Restore())

    def replay_restored(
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


def one_step_errors(fitted: Fitted, history: Series, most: int | None = None) -> Floats:
    """On the history, or on its `most` latest points. A value that was filled in has none."""
    origins = np.arange(fitted.first_origin, len(history) - 1)[-most if most else 0 :]
    origins = origins[history.real[origins + 1]]
    if not len(origins):
        return np.empty(0)
    return history.values[origins + 1] - fitted.forecast(history, origins, 1)[:, 0]


def likelihood_of(fitted: Fitted, history: Series, parameters: int) -> Likelihood | None:
    """That of its one-step errors, taken to be normal."""
    errors = one_step_errors(fitted, history)
    return Likelihood.of_errors(errors, parameters) if errors.any() else None


def propagate(surprises: Floats, impulse: Floats) -> Floats:
    """The running effect of each row of surprises, under an impulse response."""
    steps = np.arange(len(impulse))
    return surprises @ np.triu(impulse[steps[None, :] - steps[:, None]])


def linear_errors(point: Floats, sigma: float, impulse: Floats) -> Simulated:
    return Simulated(lambda noise: point + sigma * propagate(noise, impulse)[:, None], len(impulse))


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

    def describe(self, history: Series) -> Description:
        equation = f"y_{{t}} = y_{{t−{self.season}}} + ε_{{t}}"
        return Description([equation], likelihood=likelihood_of(self, history, 1))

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
