"""What only some trained models can show: a description, components, members and the like."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from forecastlab.models.components import Components
from forecastlab.models.description import Description
from forecastlab.models.distribution import Restore
from forecastlab.series import Floats, Mask, Positions, Series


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


class Capabilities(ABC):
    """The base of `Fitted`. All but `forecast` is optional."""

    @abstractmethod
    def forecast(self, series: Series, origins: Positions, horizon: int) -> Floats:
        """Point forecasts, `[origins, horizon]`."""

    def describe(self, history: Series) -> Description:
        """For a report, from the history that it was fitted to. It may take its time."""
        return Description()

    def repeats(self) -> Sequence[Self]:
        """The same model under each further seed of `Task.repeats`, if it trained them together."""
        return ()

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

    def replay_restored(
        self, series: Series, origins: Positions, horizon: int, restore: Restore
    ) -> dict[int, Floats]:
        replay = self.replay(series, origins, horizon)
        return {epoch: restore.point(rows) for epoch, rows in replay.items()}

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
