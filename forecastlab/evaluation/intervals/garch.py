"""Intervals that follow GARCH(1,1) volatility in a model's one-step errors."""

import numpy as np

from forecastlab.errors import ForecastLabError
from forecastlab.evaluation.core.bands import ShareGrid
from forecastlab.evaluation.core.rolling_forecasts import RollingForecasts
from forecastlab.evaluation.intervals.error_scale import CalibrationErrors, Level, step_spread
from forecastlab.models.distribution import Forecast

_FEWEST_ERRORS = 100


def garch(
    past: CalibrationErrors, rolling: RollingForecasts, grid: ShareGrid, one_step: RollingForecasts
) -> Forecast:
    """`one_step` holds a forecast from every observed point, up to the last of the origins."""
    from arch import arch_model
    from scipy.signal import lfilter
    from scipy.special import stdtrit

    level = Level.learn(past)
    errors = (one_step.errors / level(one_step.forecast))[:, 0]
    origins, errors = one_step.origins[np.isfinite(errors)], errors[np.isfinite(errors)]
    before = errors[origins < rolling.origins[0]]
    if len(before) < _FEWEST_ERRORS or not before.std():
        raise ForecastLabError(
            f"GARCH needs {_FEWEST_ERRORS} varying errors to learn from. Use conformal intervals."
        )
    unit = before.std()
    fit = arch_model(before / unit, mean="zero", dist="t").fit(disp="off", show_warning=False)
    omega, alpha, beta, degrees = fit.params
    after_each = lfilter([1], [1, -beta], omega + alpha * (errors / unit) ** 2, zi=[beta])[0]
    variances = [after_each[np.searchsorted(origins, rolling.origins) - 1]]
    for _ in range(1, rolling.forecast.shape[1]):
        variances.append(omega + (alpha + beta) * variances[-1])
    # Each step's error gathers the surprises before it, in the shares seen in the past.
    growth = np.diff(step_spread(past, level) ** 2, prepend=0)
    growth /= growth[0] or 1.0
    ahead = np.column_stack(variances)
    gathered = np.column_stack([ahead[:, : i + 1] @ growth[i::-1] for i in range(len(growth))])
    scores = stdtrit(degrees, grid.shares) * np.sqrt((degrees - 2) / degrees)
    spread = unit * np.sqrt(gathered) * level(rolling.forecast)
    quantiles = rolling.forecast + scores[:, None, None] * spread
    return rolling.predicted.with_quantiles(grid.shares, quantiles)
