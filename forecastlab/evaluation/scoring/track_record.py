"""A model's backtest on one series: the figures that a person judges it by, and its faults."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from forecastlab.evaluation.core.arrays import Columns
from forecastlab.evaluation.core.outcome import Outcome
from forecastlab.evaluation.scoring.luck import RISK, band_p_value, p_value, within_band
from forecastlab.evaluation.scoring.yardstick import Yardstick

Fault = Literal["baseline", "band", "bias"]
"""The baseline did better, the band held too seldom, or the forecasts leaned one way."""

LARGE_ERROR = 0.2
"""An error is called large from this share of the mean value on."""
_ROUNDING, _NEARLY_EXACT = 1e-9, 0.005
_FEWEST_PERIODS = 5
_WORSE_THAN_BASELINE = 1.1
_ONE_SIDED, _LEAST_BIAS = 0.6, 0.05
"""A bias matters if it is this much of the mean error, and this much of the mean value."""
_LEAST_BAND_SHORTFALL = 0.15


@dataclass(frozen=True)
class TrackRecord:
    """The figures of one backtest, with errors in the file's units."""

    periods: int
    """The number of periods that were forecast, and had an actual value."""
    reach: int
    """How many periods ahead the furthest forecast was."""
    mean_error: float
    rmse: float
    too_high_by: float
    magnitude: float
    """The mean absolute value."""
    size: float
    """The mean value; NaN where that is no measure of size."""
    band: tuple[float, float] | None
    """The first level and how often it held, both as shares."""
    yardstick: Yardstick
    p_values: Mapping[Fault, float] = field(default_factory=dict)
    """The p-value of each fault that is large enough to matter."""

    @classmethod
    def of(
        cls, test: Outcome, levels: Sequence[float], yardstick: Yardstick
    ) -> "TrackRecord | None":
        """Summarise a backtest, or return None if it has no forecast to score."""
        if not test.ok:
            return None
        rows = test.shown("test")
        scored = ~np.isnan(rows["actual"] + rows["forecast"])
        if not scored.any():
            return None
        if yardstick.test_errors is not None:
            rows = rows | {"baseline_error": yardstick.test_errors}
        rows = {name: column[scored] for name, column in rows.items()}
        actual, errors = rows["actual"], rows["forecast"] - rows["actual"]
        record = cls(
            periods=len(np.unique(rows["origin"] + rows["step"])),
            reach=int(rows["step"].max()),
            mean_error=np.abs(errors).mean(),
            rmse=np.sqrt(np.mean(errors**2)),
            too_high_by=errors.mean(),
            magnitude=np.abs(actual).mean(),
            size=actual.mean() if actual.min() >= 0 and actual.any() else np.nan,
            band=(levels[0] / 100, within_band(rows, levels[0]).mean()) if levels else None,
            yardstick=yardstick,
        )
        return replace(record, p_values=record._test_faults(rows))

    def _test_faults(self, rows: Columns) -> dict[Fault, float]:
        p_values: dict[Fault, float] = {}
        if self.is_exact or self.is_thin:
            return p_values
        errors = rows["forecast"] - rows["actual"]
        if self.is_worse_by(_WORSE_THAN_BASELINE):
            # This score levels off, so that being 5 or 50 times worse is a steady loss.
            own, theirs = np.abs(errors), np.abs(rows["baseline_error"])
            loss = (own - theirs) / np.where(own + theirs > 0, own + theirs, 1)
            p_values["baseline"] = p_value(loss, rows)
        if self.band and self.band[0] - self.band[1] >= _LEAST_BAND_SHORTFALL:
            p_values["band"] = band_p_value(rows, 100 * self.band[0])
        bias = abs(self.too_high_by)
        if bias >= _ONE_SIDED * self.mean_error and bias >= _LEAST_BIAS * self.size:
            p_values["bias"] = 2 * p_value(np.sign(self.too_high_by) * errors, rows)
        return p_values

    def faults(self, risk: float = RISK) -> set[Fault]:
        """Return the faults that are both large enough to matter and beyond luck."""
        return {fault for fault, chance in self.p_values.items() if chance <= risk}

    @property
    def error(self) -> float:
        """The mean error, as a share of the mean value."""
        return self.mean_error / self.size

    @property
    def is_exact(self) -> bool:
        """Whether the forecasts were exact, or nearly so where the baseline's were.

        Beside an exact baseline, as for a fixed rent, the slightest error would count as a loss.
        """
        rounding = _ROUNDING * self.magnitude
        if self.yardstick.test_rmse <= rounding:
            return self.rmse <= _NEARLY_EXACT * self.magnitude
        return self.rmse <= rounding

    @property
    def is_thin(self) -> bool:
        """Whether the test is too short to show a fault."""
        return self.periods < _FEWEST_PERIODS

    def is_worse_by(self, factor: float) -> bool:
        """Return whether the RMSE is more than so many times the baseline's."""
        return self.rmse > factor * self.yardstick.test_rmse

    def bias_in_words(self) -> str:
        side = "high" if self.too_high_by > 0 else "low"
        return f"{abs(self.too_high_by) / self.size:.0%} too {side}"

    def band_in_words(self) -> str:
        """Say how often the band held, or nothing if there was none."""
        if self.band is None:
            return ""
        level, held = self.band
        return f"{100 * level:g}% band held {held:.0%} of the time"
