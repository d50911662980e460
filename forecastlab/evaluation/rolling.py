"""A trained model's forecasts from many origins."""

from collections.abc import Callable

import numpy as np

from forecastlab.errors import ForecastLabError
from forecastlab.evaluation.quantile_bands import joined_widths, own_widths
from forecastlab.models.base import Fitted
from forecastlab.series import Floats, Positions, Series

_POINTS_BETWEEN_REPORTS = 1500
_RUNAWAY = 1e4


def rolled(
    fitted: Fitted,
    series: Series,
    origins: Positions,
    horizon: int,
    levels: Floats,
    report: Callable[[float], None],
) -> tuple[Floats, Floats | None]:
    """The forecasts, and the widths of any quantiles of its own.

    A costly model takes its origins a few at a time, to show progress and to heed Cancel.
    """
    if not len(origins):
        return np.empty((0, horizon)), None
    size = max(_POINTS_BETWEEN_REPORTS // len(series), 1) if fitted.costly else len(origins)
    forecasts, widths = [], []
    for first in range(0, len(origins), size):
        if fitted.costly:
            report(first / len(origins))
        some = origins[first : first + size]
        forecasts.append(fitted.forecast(series, some, horizon))
        widths.append(own_widths(fitted, series, some, horizon, levels))
    return np.vstack(forecasts), joined_widths(widths)


def without_runaways(forecast: Floats, series: Series, origins: Positions, refuse: bool) -> Floats:
    largest = np.maximum.accumulate(np.abs(series.values))[origins, None]
    sound = np.abs(forecast) <= _RUNAWAY * largest + 1e-9
    if refuse and not sound.all():
        raise ForecastLabError(
            "It diverged: some forecasts are absurdly large or not numbers. "
            "Try a lower learning rate, a simpler model or other steps."
        )
    return np.where(sound, forecast, np.nan)
