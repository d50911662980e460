"""Smoothers that look only backwards."""

from dataclasses import dataclass
from typing import Literal, Self

import numpy as np
import pandas as pd

from forecastlab.analysis.windows import MAD_TO_SD
from forecastlab.series import Floats, Series
from forecastlab.settings import setting
from forecastlab.transforms.base import Fitted, Step
from forecastlab.transforms.filters import require_window

_TITLES = {
    "mean": "Moving average",
    "median": "Moving median",
    "loess": "Local linear regression",
    "savgol": "Savitzky-Golay parabola",
    "exponential": "Exponential weights",
}
_NOISE_DEVIATIONS = 2.0


@dataclass(frozen=True)
class _Smoothed(Fitted):
    pointwise = True
    method: str
    window: int

    def apply(self, values: Floats) -> Floats:
        column = pd.Series(values)
        if self.method == "exponential":
            return column.ewm(span=self.window, adjust=False).mean().to_numpy()
        if self.method in ("mean", "median"):
            return column.rolling(self.window, min_periods=1).agg(self.method).to_numpy()
        if len(values) < self.window:
            return values
        return np.r_[values[: self.window - 1], np.correlate(values, self._weights(), "valid")]

    def _weights(self) -> Floats:
        """What each value of a window adds to a polynomial fit's value at the window's end."""
        age = np.linspace(1, 0, self.window)
        if self.method == "savgol":
            return np.linalg.pinv(np.vander(age, 3))[-1]
        root = np.sqrt((1 - age**3) ** 3)
        return np.linalg.pinv(np.vander(age, 2) * root[:, None])[-1] * root

    def describe(self) -> str:
        return f"{_TITLES[self.method]} over the last {self.window} values."


@dataclass(frozen=True)
class _Denoised(Fitted):
    pointwise = True
    thresholds: tuple[float, ...]

    def apply(self, values: Floats) -> Floats:
        details = _haar_details(values, len(self.thresholds))
        # Soft thresholding takes away the part of each detail that lies within its threshold.
        return values - sum(
            np.clip(d, -t, t) for d, t in zip(details, self.thresholds, strict=True)
        )

    def describe(self) -> str:
        return f"Small wiggles are removed at {len(self.thresholds)} time scales (Haar wavelet)."


def _haar_details(values: Floats, levels: int) -> list[Floats]:
    """The redundant (à trous) Haar transform, which pairs each value only with earlier ones."""
    details, positions = [], np.arange(len(values))
    for level in range(levels):
        coarser = (values + values[np.maximum(positions - 2**level, 0)]) / 2
        details.append(values - coarser)
        values = coarser
    return details


class Smooth(Step):
    name = "smooth"
    title = "Smooth"
    advice = "Averages noise away using earlier values only, so peaks come a little late."
    invertible = False

    method: Literal["mean", "median", "loess", "savgol", "exponential", "wavelet"] = setting(
        "mean",
        "Mean is a moving average, and median also ignores spikes. A fitted line (loess) or curve "
        "(Savitzky-Golay) follows turns sooner. Exponential gives recent values more weight. "
        "Wavelet removes small wiggles and keeps jumps.",
    )
    window: int = setting(
        5,
        "How many of the latest values to use. Raise it for a smoother line if the series is "
        "noisy, but peaks then come out flatter and later.",
        low=2,
        high=400,
        log=True,
        share=0.5,
    )

    @classmethod
    def for_season(cls, season: int) -> Self:
        """A window of over an eighth of the season flattens its peak, and delays it."""
        return cls(window=min(max(season // 8, 2), cls().window)) if season > 1 else cls()

    def fit(self, history: Series) -> Fitted:
        require_window(self, self.window, history)
        if self.method != "wavelet":
            return _Smoothed(self.method, self.window)
        finest = _haar_details(history.values, 1)[0][1:]
        noise = MAD_TO_SD * float(np.median(np.abs(finest - np.median(finest))))
        levels = range(self.window.bit_length() - 1)
        return _Denoised(tuple(_NOISE_DEVIATIONS * noise / 2 ** (level / 2) for level in levels))
