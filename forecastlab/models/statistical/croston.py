"""Croston's method for demand that is mostly zero."""

from typing import Literal

import numpy as np

from forecastlab.errors import ForecastLabError
from forecastlab.models.base import Details, Fitted, Task
from forecastlab.models.description import Description
from forecastlab.models.fitted import LevelOnly
from forecastlab.models.statistical.base import Statistical
from forecastlab.models.statistical.theta import smoothed
from forecastlab.series import Floats, Positions, Series
from forecastlab.settings import setting


class Croston(Statistical):
    name = "croston"
    title = "Croston"
    advice = "For intermittent demand: many zeros, with a sale now and then."

    variant: Literal["classic", "sba", "tsb"] = setting(
        "sba",
        "Classic forecasts a little too high, and SBA corrects that. TSB also fades towards "
        "zero when sales stop.",
    )
    alpha: float = setting(
        0.1,
        "How quickly the estimates follow new demand. Raise it if demand is changing. Too high, "
        "and the forecast jumps after every sale.",
        title="Smoothing (alpha)",
        low=0.01,
        high=0.9,
    )

    def _fit(self, history: Series, task: Task) -> Fitted:
        if history.values.min() < 0:
            raise ForecastLabError(
                "Croston's method is for demand, which is never negative. Use another model."
            )
        return _FittedCroston(self)


class _FittedCroston(LevelOnly):
    def __init__(self, model: Croston):
        self.model = model
        self.details = Details(f"Croston's method ({model.variant})")

    def describe(self, history: Series) -> Description:
        forecasts = {
            "classic": "z_{t} / q_{t}",
            "sba": "(1 − α/2) z_{t} / q_{t}",
            "tsb": "z_{t} p_{t}",
        }
        other = "p the chance of one" if self.model.variant == "tsb" else "q the gap between sales"
        legend = f"where z is the size of a sale and {other}, each smoothed at the rate α"
        return Description([f"ŷ_{{t+h}} = {forecasts[self.model.variant]}", legend])

    def forecast(self, series: Series, origins: Positions, horizon: int) -> Floats:
        # A gap is neither a sale nor a period without one, so the others are closed up.
        values, origins = series.values[series.real], np.cumsum(series.real)[origins] - 1
        alpha, sold = self.model.alpha, values > 0
        when = np.flatnonzero(sold)
        if not len(when):
            return np.zeros((len(origins), horizon))
        latest = np.r_[0, np.cumsum(sold)][origins + 1] - 1
        size = smoothed(values[when], alpha, values[when[0]])[latest]
        if self.model.variant == "tsb":
            rate = smoothed(sold.astype(float), alpha, float(sold[0]))[origins]
        else:
            gaps = np.diff(when, prepend=-1).astype(float)
            correction = 1 - alpha / 2 if self.model.variant == "sba" else 1
            rate = correction / smoothed(gaps, alpha, gaps[0])[latest]
        return np.repeat(np.where(latest < 0, 0.0, size * rate)[:, None], horizon, axis=1)
