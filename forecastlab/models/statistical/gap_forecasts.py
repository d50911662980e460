"""Gaps for the models whose libraries need every value."""

import numpy as np

from forecastlab.models.statistical.mstl import FittedMstl
from forecastlab.series import Floats, Series

_FEWEST_VALUES = 5


class GapForecasts:
    """Puts in each gap what MSTL forecasts for it, which holds no news for a smoother to follow.

    MSTL is fitted to the history when the first gap is met, so a series without one pays nothing.
    """

    def __init__(self, history: Series):
        self._history = history
        self._model: FittedMstl | None = None

    def filled(self, series: Series) -> Floats:
        if series.real.all() or self._history.real.sum() < _FEWEST_VALUES:
            return series.values
        self._model = self._model or FittedMstl(self._history)
        gaps, values = np.flatnonzero(~series.real), series.values.copy()
        gaps = gaps[gaps > self._model.first_origin]
        if not len(gaps):
            return values
        forecasts = self._model.forecast(series, gaps - 1, 1)[:, 0]
        if self._history.values.min() > 0:  # A season that multiplies needs positive values.
            forecasts = np.where(forecasts > 0, forecasts, values[gaps])
        values[gaps] = forecasts
        return values
