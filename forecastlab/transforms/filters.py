"""Filters that tame spikes. They keep the units, so forecasts need nothing undone."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from forecastlab.analysis.windows import window_median_and_spread
from forecastlab.series import Floats, Series
from forecastlab.settings import setting
from forecastlab.transforms.base import Fitted, Step, StepError

_IQR_OF_NORMAL = 1.349
_LONGEST_WINDOW = 201


@dataclass(frozen=True)
class _Hampelled(Fitted):
    pointwise = True
    window: int
    threshold: float

    def apply(self, values: Floats) -> Floats:
        if len(values) < self.window:
            return values
        medians, spreads = window_median_and_spread(values, self.window)
        latest = values[self.window - 1 :]
        spike = np.abs(latest - medians) > self.threshold * spreads
        return np.r_[values[: self.window - 1], np.where(spike, medians, latest)]

    def describe(self) -> str:
        return (
            f"A value over {self.threshold:g} standard deviations from the median of the last "
            f"{self.window} values is replaced by that median."
        )


class Hampel(Step):
    name = "hampel"
    title = "Hampel filter"
    advice = "Replaces isolated spikes with the recent median, and leaves the rest alone."
    invertible = False

    window: int = setting(
        13,
        "How many of the latest values each one is compared with. Raise it if ordinary seasonal "
        "peaks are taken for spikes.",
        low=3,
        high=_LONGEST_WINDOW,
        share=0.5,
    )
    threshold: float = setting(
        3.0,
        "How far from the median a spike lies, in standard deviations (estimated so that spikes "
        "do not inflate them). Raise it to replace fewer values, if real peaks are being cut.",
        low=1,
        high=10,
    )

    @classmethod
    def for_season(cls, season: int) -> Self:
        """Whole seasons, so that a peak is judged beside the last one."""
        window = season * math.ceil((cls().window - 1) / season) + 1
        return cls(window=min(window, _LONGEST_WINDOW))

    def fit(self, history: Series) -> Fitted:
        require_window(self, self.window, history)
        return _Hampelled(self.window, self.threshold)


@dataclass(frozen=True)
class _Clipped(Fitted):
    pointwise = True
    low: float
    high: float

    def apply(self, values: Floats) -> Floats:
        return np.clip(values, self.low, self.high)

    def describe(self) -> str:
        return f"Values are held between {self.low:.4g} and {self.high:.4g}."


class Clip(Step):
    name = "clip"
    title = "Clip spikes"
    advice = "Holds values within fixed limits. Put it after a difference if there is a trend."
    invertible = False

    threshold: float = setting(
        3.0,
        "How far the limits lie outside the middle half of the values, in multiples of that "
        "half's width (the interquartile range). Raise it to clip fewer values, if real peaks are "
        "being cut.",
        low=0,
        high=10,
    )

    def fit(self, history: Series) -> Fitted:
        lower, upper = np.quantile(history.values, [0.25, 0.75])
        # A mostly constant series has no interquartile range, and would be clipped flat.
        margin = self.threshold * (upper - lower or _IQR_OF_NORMAL * history.values.std())
        return _Clipped(lower - margin, upper + margin)


def require_window(step: Step, window: int, history: Series) -> None:
    if window > len(history):
        raise StepError(
            f"{step.title} has a window of {window}, but only {len(history)} training values. "
            "Shorten the window, or remove the step.",
            fix=step.replace(window=max(3, len(history) // 2)) if len(history) >= 3 else None,
        )
