"""Logs and Box-Cox powers, which steady swings that grow with the level."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from pydantic import model_validator

from forecastlab.analysis.components import steadying_power
from forecastlab.analysis.seasons import main_season
from forecastlab.series import Floats, Positions, Series
from forecastlab.settings import setting
from forecastlab.transforms.base import Fitted, Step, StepError

_OFFSET_HELP = (
    "A number added to every value first, since zero and negative values have no log. Left "
    "automatic, one is added only when there are zeros."
)


@dataclass(frozen=True)
class _Powered(Fitted):
    pointwise = True
    power: float
    offset: float
    floor: float
    """Stands in for a later value that has no log or power."""

    def apply(self, values: Floats) -> Floats:
        shifted = values + self.offset
        logs = np.log(np.where(shifted > 0, shifted, self.floor))
        return np.expm1(self.power * logs) / self.power if self.power else logs

    def invert(self, forecasts: Floats, received: Floats, origins: Positions) -> Floats:
        if self.power:
            forecasts = np.log1p(np.maximum(self.power * forecasts, -1)) / self.power
        return np.exp(forecasts) - self.offset

    def describe(self) -> str:
        what = f"Box-Cox with lambda {self.power:g}" if self.power else "Natural log"
        return f"{what}, after adding {self.offset:g}." if self.offset else f"{what}."


class Log(Step):
    name = "log"
    title = "Log"
    advice = "Steadies swings that grow with the level, and turns steady growth into a line."

    offset: float | None = setting(None, _OFFSET_HELP, rare=True)

    def fit(self, history: Series) -> Fitted:
        offset = _offset(self, self.offset, history.values, zeros_allowed=False)
        return _Powered(0.0, offset, (history.values.min() + offset) / 2)


class BoxCox(Step):
    name = "boxcox"
    title = "Box-Cox"
    advice = "A gentler log: lambda 0 is the log, 0.5 a square root and 1 no change."

    power: float | None = setting(
        None,
        "Raise it towards 1 to change the series less, if a log shrinks the large swings too "
        "much. Left automatic, it is the value from 0 to 1 that makes the swings most even.",
        low=-1,
        high=2,
        title="Lambda",
    )
    offset: float | None = setting(None, _OFFSET_HELP, rare=True)

    @model_validator(mode="before")
    @classmethod
    def _accept_lambda(cls, given: Any) -> Any:
        if isinstance(given, dict):
            return {"power" if key == "lambda" else key: value for key, value in given.items()}
        return given

    def fit(self, history: Series) -> Fitted:
        offset = _offset(self, self.offset, history.values, zeros_allowed=(self.power or 0) > 0)
        shifted = history.values + offset
        power = steadying_power(shifted, main_season(history)) if self.power is None else self.power
        return _Powered(power, offset, 0.0 if power > 0 else shifted.min() / 2)


def _offset(step: Step, given: float | None, values: Floats, zeros_allowed: bool) -> float:
    lowest = float(values.min())
    shifted = lowest + (given or 0.0)
    if shifted > 0 or (shifted == 0 and zeros_allowed):
        return given or 0.0
    if lowest == 0 and given is None:
        return float(values[values > 0].min(initial=1.0))
    # A round number that lifts the lowest value clear of zero, on the scale of the data.
    unit = 10 ** np.floor(np.log10(-lowest or 1.0) - 1)
    enough = float(f"{unit * np.ceil(-1.1 * lowest / unit) or 1.0:.2g}")
    raise StepError(
        f"{step.title} needs positive values, but it is given "
        f"{'negative ones' if lowest < 0 else 'values'} as low as {lowest:.4g}. Set its offset to "
        f"{enough:g}, put it before any differencing or scaling, or remove it.",
        fix=step.replace(offset=enough),
    )
