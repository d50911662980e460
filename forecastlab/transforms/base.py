"""What every step promises."""

from abc import ABC, abstractmethod
from typing import ClassVar, Self

import numpy as np

from forecastlab.errors import ForecastLabError
from forecastlab.series import Floats, Mask, Positions, Series
from forecastlab.settings import Named

# Results stay within this, so that their squares are finite too.
LARGEST = 1e150


class Fitted(ABC):
    """A step with its estimates. Positions count from the first value that the step receives."""

    anchored: ClassVar[bool] = False
    """Whether `invert` reads the values that the step received."""
    pointwise: ClassVar[bool] = False
    """Whether `invert` takes each value alone, and puts no season back."""

    @property
    def warmup(self) -> int:
        """How many leading points have no output."""
        return 0

    @abstractmethod
    def apply(self, values: Floats) -> Floats:
        """The output at each time, from the values up to that time."""

    def real_outputs(self, real: Mask) -> Mask:
        """Mark the outputs that stem from real values, given which of the inputs are real."""
        return real[self.warmup :]

    def invert(self, forecasts: Floats, received: Floats, origins: Positions) -> Floats:
        """Undo the step on `[rows, horizon]` forecasts. A filter has nothing to undo."""
        return forecasts

    @abstractmethod
    def describe(self) -> str:
        """What was done and estimated, as one sentence."""


class Step(Named):
    """A causal change to a series, made before a model sees it."""

    invertible: ClassVar[bool] = True
    """False for filters, which keep the units and discard detail."""

    @classmethod
    def for_season(cls, season: int) -> Self:
        """The step to start from, on a series with this season (1 for none)."""
        return cls()

    @abstractmethod
    def fit(self, history: Series) -> Fitted:
        """Estimate what the step needs, or raise StepError."""


class StepError(ForecastLabError):
    """A step cannot apply. `fix` is one that can, and `position` its place in the list."""

    def __init__(self, message: str, fix: Step | None = None):
        super().__init__(message, option="prepare")
        self.fix = fix
        self.position = 0


def targets(origins: Positions, horizon: int) -> Positions:
    """The position of every forecast, `[rows, horizon]`."""
    return origins[:, None] + np.arange(1, horizon + 1)


def bounded(values: Floats) -> Floats:
    return np.clip(values, -LARGEST, LARGEST)
