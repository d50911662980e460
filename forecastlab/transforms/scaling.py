"""Shifting and stretching to a standard range."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from forecastlab.series import Floats, Positions, Series
from forecastlab.settings import setting
from forecastlab.transforms.base import Fitted, Step


@dataclass(frozen=True)
class _Scaled(Fitted):
    pointwise = True
    centre: float
    spread: float

    def apply(self, values: Floats) -> Floats:
        return (values - self.centre) / self.spread

    def invert(self, forecasts: Floats, received: Floats, origins: Positions) -> Floats:
        return forecasts * self.spread + self.centre

    def describe(self) -> str:
        return f"{self.centre:.4g} is subtracted, and the result divided by {self.spread:.4g}."


class Scale(Step):
    name = "scale"
    title = "Scale"
    advice = "Brings values to a standard range without changing the shape."

    method: Literal["zscore", "minmax", "symmetric", "robust"] = setting(
        "zscore",
        "Z-score gives a mean of 0 and a standard deviation of 1. Min-max runs from 0 to 1, and "
        "symmetric from -1 to 1. Robust goes by the median and the middle half of the values, so "
        "that spikes do not affect it.",
    )

    def fit(self, history: Series) -> Fitted:
        values = history.values
        low, lower, median, upper, high = np.quantile(values, [0, 0.25, 0.5, 0.75, 1])
        centre, spread = {
            "zscore": (values.mean(), values.std()),
            "minmax": (low, high - low),
            "symmetric": ((low + high) / 2, (high - low) / 2),
            "robust": (median, upper - lower),
        }[self.method]
        # A spread that is only rounding error would blow later values up.
        return _Scaled(centre, spread if spread > 1e-12 * max(-low, high) else 1.0)
