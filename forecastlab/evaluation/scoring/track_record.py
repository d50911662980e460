"""A model's backtest on one series, in the few figures that a person judges it by."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from forecastlab.evaluation.core.bands import band_columns
from forecastlab.evaluation.core.outcome import Outcome
from forecastlab.evaluation.scoring.scores import common_columns
from forecastlab.evaluation.scoring.yardstick import Yardstick
from forecastlab.wording import counted

LARGE_ERROR = 0.2
"""As a share of the mean value."""
_FEWEST_TESTED = 10
_ONE_SIDED, _LEAST_BIAS = 0.6, 0.03
"""A bias is steady if it makes up this much of the mean error, and matters from this share on."""
_FAILED_BAND_SHORTFALL = 0.2
_ROUNDING = 1e-9


@dataclass(frozen=True)
class TrackRecord:
    """Errors are in the file's units."""

    count: int
    """Of the test forecasts that had an actual value."""
    reach: int
    """How many periods ahead the furthest of them was."""
    mean_error: float
    rmse: float
    too_high_by: float
    size: float
    """The mean value; NaN where that is no measure of size."""
    band: tuple[float, float] | None
    """The first level and how often it held, both as shares."""
    yardstick: Yardstick

    @classmethod
    def of(
        cls, test: Outcome, levels: Sequence[float], yardstick: Yardstick
    ) -> "TrackRecord | None":
        if not (rows := common_columns([test], "test").get(test.label)):
            return None
        actual, errors, band = rows["actual"], rows["forecast"] - rows["actual"], None
        if levels:
            low, high = (rows[column] for column in band_columns(levels[0]))
            band = levels[0] / 100, float(np.mean((low <= actual) & (actual <= high)))
        return cls(
            count=len(errors),
            reach=int(rows["step"].max()),
            mean_error=np.abs(errors).mean(),
            rmse=np.sqrt(np.mean(errors**2)),
            too_high_by=errors.mean(),
            size=actual.mean() if actual.min() >= 0 and actual.any() else np.nan,
            band=band,
            yardstick=yardstick,
        )

    @property
    def error(self) -> float:
        """As a share of the mean value."""
        return self.mean_error / self.size

    @property
    def is_thin(self) -> bool:
        """Whether the forecasts are too few to show a bias, or how often a band holds."""
        return self.count < _FEWEST_TESTED

    @property
    def is_beaten(self) -> bool:
        return self.rmse > (1 + _ROUNDING) * self.yardstick.test_rmse

    @property
    def is_biased(self) -> bool:
        bias = abs(self.too_high_by)
        steady = bias >= _ONE_SIDED * self.mean_error and bias >= _LEAST_BIAS * self.size
        return steady and not self.is_thin

    @property
    def band_shortfall(self) -> float:
        """By how much less often the band held than it promised; 0 where that cannot be told."""
        return self.band[0] - self.band[1] if self.band and not self.is_thin else 0.0

    @property
    def bands_failed(self) -> bool:
        return self.band_shortfall > _FAILED_BAND_SHORTFALL + _ROUNDING

    def bias_in_words(self) -> str:
        side = "high" if self.too_high_by > 0 else "low"
        return f"{abs(self.too_high_by) / self.size:.0%} too {side}"

    def band_in_words(self) -> str:
        """Empty if it had no band."""
        if self.band is None:
            return ""
        level, held = self.band
        often = f"{held:.0%} of the time"
        if self.is_thin:
            often = f"for {round(held * self.count)} of {counted(self.count, 'forecast')}"
        return f"{100 * level:g}% band held {often}"
