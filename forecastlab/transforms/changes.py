"""Differences and returns, undone from the level that the series had at each origin."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from forecastlab.series import Floats, Mask, Positions, Series
from forecastlab.settings import setting
from forecastlab.transforms.base import Fitted, Step, StepError


@dataclass(frozen=True)
class _Differenced(Fitted):
    anchored = True
    lag: int

    @property
    def warmup(self) -> int:
        return self.lag

    def apply(self, values: Floats) -> Floats:
        return values[self.lag :] - values[: -self.lag]

    def real_outputs(self, real: Mask) -> Mask:
        return real[self.lag :] & real[: -self.lag]

    def invert(self, forecasts: Floats, received: Floats, origins: Positions) -> Floats:
        lag, horizon = self.lag, forecasts.shape[1]
        levels = np.array(forecasts, dtype=float)
        levels[:, :lag] += received[
            np.maximum(origins[:, None] + np.arange(min(lag, horizon)) + 1 - lag, 0)
        ]
        if lag == 1:
            return np.cumsum(levels, axis=1, out=levels)
        for start in range(lag, horizon, lag):
            stop = min(start + lag, horizon)
            levels[:, start:stop] += levels[:, start - lag : stop - lag]
        return levels

    def describe(self) -> str:
        earlier = "the one before" if self.lag == 1 else f"the one {self.lag} periods before"
        return f"Each value minus {earlier}."


class Difference(Step):
    name = "difference"
    title = "Difference"
    advice = (
        "Replaces each value with its change from an earlier one. A lag of 1 removes a trend, and "
        "a lag of one season length removes the season."
    )

    lag: int = setting(
        1,
        "How many periods back the subtracted value is. Keep 1 to remove a trend, or raise it to "
        "the season length to remove the season.",
        low=1,
        log=True,
    )

    def fit(self, history: Series) -> Fitted:
        _require_length(self, history, self.lag)
        return _Differenced(self.lag)


@dataclass(frozen=True)
class _Returned(Fitted):
    anchored = True
    logs: bool
    floor: float
    """Stands in for a later value that is not positive."""

    @property
    def warmup(self) -> int:
        return 1

    def _positive(self, values: Floats) -> Floats:
        return np.where(values > 0, values, self.floor)

    def apply(self, values: Floats) -> Floats:
        changes = np.diff(np.log(self._positive(values)))
        return changes if self.logs else np.expm1(changes)

    def real_outputs(self, real: Mask) -> Mask:
        return real[1:] & real[:-1]

    def invert(self, forecasts: Floats, received: Floats, origins: Positions) -> Floats:
        # Nothing can lose more than all of its value.
        changes = forecasts if self.logs else np.log1p(np.maximum(forecasts, -1))
        return self._positive(received[origins])[:, None] * np.exp(np.cumsum(changes, axis=1))

    def describe(self) -> str:
        if self.logs:
            return "The log of each value divided by the one before."
        return "Each change as a share of the value before."


class Returns(Step):
    name = "returns"
    title = "Returns"
    advice = "Replaces each value with its rate of change, as is usual for prices."

    method: Literal["relative", "log"] = setting(
        "relative",
        "Relative: the change as a share of the value before. Log: the change in the log.",
    )

    def fit(self, history: Series) -> Fitted:
        _require_length(self, history, 1)
        lowest = float(history.values.min())
        if lowest <= 0:
            raise StepError(
                f"Returns need positive values, but the lowest is {lowest:.4g}. "
                "Use a difference instead.",
                fix=Difference(),
            )
        return _Returned(self.method == "log", lowest / 2)


def _require_length(step: Step, history: Series, lag: int) -> None:
    if len(history) < lag + 2:
        shorter = lag > 1 and len(history) >= 3
        raise StepError(
            f"{step.title} at lag {lag} needs at least {lag + 2} training values, and has "
            f"{len(history)}. {'Use a shorter lag' if shorter else 'Add data'}, or remove it.",
            fix=Difference() if shorter else None,
        )
