"""Steps fitted in order, applied together and undone in reverse."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from forecastlab.series import Floats, Positions, Series
from forecastlab.transforms.base import Fitted, Step, StepError, bounded

# Overflow is expected from wild forecasts, and `bounded` deals with it.
_quietly = np.errstate(over="ignore", divide="ignore")


@dataclass(frozen=True)
class Chain:
    """Fitted steps. Every series given to it must start where the history started."""

    fitted: tuple[Fitted, ...] = ()

    @property
    def warmup(self) -> int:
        """How many leading points are lost to differencing."""
        return sum(step.warmup for step in self.fitted)

    @_quietly
    def stages(self, series: Series) -> list[Floats]:
        """The values before any step, and after each one."""
        stages = [series.values]
        for step in self.fitted:
            stages.append(bounded(step.apply(stages[-1])))
        return stages

    def apply(self, series: Series) -> Series:
        if not self.fitted:
            return series
        real = series.real
        for step in self.fitted:
            real = step.real_outputs(real)
        prepared = series.span(self.warmup, len(series)).with_values(self.stages(series)[-1])
        return replace(prepared, was_filled=~real)

    @_quietly
    def invert(self, forecasts: Floats, series: Series, origins: Positions) -> Floats:
        """Bring `[rows, horizon]` forecasts back to the units of the untransformed `series`.

        Each difference starts from what it received at the origin. So a filter after it cannot
        make the level drift, and a spike removed before it does not come back as the anchor.
        """
        deepest = max((i for i, step in enumerate(self.fitted) if step.anchored), default=0)
        received = Chain(self.fitted[:deepest]).stages(series)
        positions = np.asarray(origins) - self.warmup
        for index, step in reversed(list(enumerate(self.fitted))):
            positions = positions + step.warmup
            forecasts = bounded(step.invert(forecasts, received[min(index, deepest)], positions))
        return forecasts

    def describe(self) -> list[str]:
        """One sentence per step, with what it estimated."""
        return [step.describe() for step in self.fitted]


def fit_steps(steps: Iterable[Step], history: Series) -> Chain:
    """Fit each step on what the earlier ones make of `history`, and on nothing else."""
    fitted: list[Fitted] = []
    for position, step in enumerate(steps):
        if fitted:
            history = Chain((fitted[-1],)).apply(history)
        try:
            if not len(history):
                raise StepError(f"{step.title} has no training values. Shorten the test span.")
            fitted.append(step.fit(history))
        except StepError as error:
            error.position = position
            raise
    return Chain(tuple(fitted))
