"""A finished training, kept in memory so that another future needs no new one."""

import pickle
from dataclasses import dataclass, field

import cloudpickle

from forecastlab.evaluation.core.rolling_forecasts import RollingForecasts
from forecastlab.evaluation.intervals.error_scale import CalibrationErrors
from forecastlab.models.base import Fitted
from forecastlab.series import Floats


@dataclass(frozen=True, eq=False)
class Trained:
    """Nothing here depends on the drivers' future."""

    fitted: Fitted
    settled: Fitted | None
    """What a backtest's refits start from."""
    training: RollingForecasts
    validation: RollingForecasts
    calibration: CalibrationErrors
    notes: tuple[str, ...]
    seconds: float
    driver_forecasts: dict[str, Floats] = field(default_factory=dict)

    def packed(self) -> bytes | None:
        """As bytes, so that holding it imports no model's libraries. Never written to a file."""
        try:
            return cloudpickle.dumps(self)
        except (pickle.PicklingError, TypeError, AttributeError):  # It is trained again instead.
            return None

    @staticmethod
    def unpacked(content: bytes) -> "Trained":
        return pickle.loads(content)
