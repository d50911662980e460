"""From what a model predicts, and its past errors, to a forecast that holds as it promises."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from forecastlab.evaluation.core.bands import ShareGrid
from forecastlab.evaluation.core.plan import IntervalMethod
from forecastlab.evaluation.core.rolling_forecasts import RollingForecasts
from forecastlab.evaluation.intervals.conformal import conformal
from forecastlab.evaluation.intervals.counts import as_slow_seller
from forecastlab.evaluation.intervals.episodes import without_break, without_shocks, without_slip
from forecastlab.evaluation.intervals.error_scale import CalibrationErrors
from forecastlab.evaluation.intervals.garch import garch
from forecastlab.evaluation.intervals.own_quantiles import stretched
from forecastlab.models.base import Fitted
from forecastlab.models.distribution import Forecast, normal_scores
from forecastlab.series import Floats, Positions, Series

_NO_WIDTH, _ROUNDING = 1e-5, 1e-14
"""As shares of the usual change and of the level, which may be vast beside it."""
_FIRST_CHANGE = 0.1
"""As a share of a value that has never changed."""
_LEAST_WHOLE_SPREAD = 0.3
"""With this, a 95% band of whole numbers reaches the next one."""


def calibration_errors(
    history: Series,
    first: int,
    fitted: Fitted,
    training: RollingForecasts,
    settled: Fitted | None,
    validation: RollingForecasts,
) -> CalibrationErrors:
    """The errors that say something of those to come. The model learnt from position `first` on."""
    if training.predicted.certain.any() or validation.predicted.certain.any():
        # A closed day has no band, even if only the final fit knew that it was closed.
        certain = np.concatenate([s.targets[s.predicted.certain] for s in (training, validation)])
        training, validation = (_without(each, certain) for each in (training, validation))
    details = fitted.details
    past = CalibrationErrors(
        training,
        validation,
        fitted.flatters_training,
        history.values[first:],
        history.is_whole,
        next(iter(history.calendar.seasons()), 1),
        details.median_share,
    )
    if details.slip is not None:
        past = without_slip(past, int(history.times.searchsorted(details.slip)), first)
    new_breaks = set(details.breaks) - set(settled.details.breaks if settled else ())
    past = without_break(past, [int(history.times.searchsorted(time)) for time in new_breaks])
    return without_shocks(past, over_by=len(history) - (not details.doubts_last))


def _without(rolling: RollingForecasts, targets: Positions) -> RollingForecasts:
    return replace(
        rolling, actual=np.where(np.isin(rolling.targets, targets), np.nan, rolling.actual)
    )


def calibrate(
    rolling: RollingForecasts,
    past: CalibrationErrors,
    method: IntervalMethod,
    grid: ShareGrid,
    series: Series,
    one_step: Callable[[], RollingForecasts],
) -> Forecast:
    """Each origin's distribution rests only on the errors that were known by then.

    `one_step` gives a forecast from every point, which only GARCH needs.
    """
    if method == "garch":
        found = garch(past, rolling, grid, one_step())
    elif rolling.predicted.distribution:
        found = rolling.predicted if method == "model" else stretched(past, rolling, grid)
    elif slow := as_slow_seller(past, rolling, grid):
        return replace(slow, whole=past.whole)
    else:
        found = conformal(past, rolling, grid)
    return _never_certain(replace(found, whole=past.whole), series, rolling.origins, grid.shares)


def _never_certain(found: Forecast, series: Series, origins: Positions, shares: Floats) -> Forecast:
    """Where past errors leave a band no width, it gets one from how the values have changed.

    After n steps without any change, the next has one with a chance of 1 in n + 2 (Laplace's rule).
    """
    assert found.distribution is not None
    values, quantiles = series.values, found.distribution.quantile(shares)
    sizes = np.maximum.accumulate(np.abs(values))[origins]
    squares = np.concatenate([[0], (values[1:] - values[:-1]) ** 2]).cumsum()[origins]
    usual = np.sqrt(squares / np.maximum(origins, 1))
    nothing = np.maximum(_NO_WIDTH * usual, _ROUNDING * sizes)
    no_width = quantiles[-1] - quantiles[0] <= nothing[:, None]
    if found.whole:  # A band of zeros alone is left as it is, since rare sales do have one.
        low, high = np.rint(found.distribution.quantile(np.array([0.025, 0.975])))
        no_width |= (low == high) & (high != 0)
    if not no_width.any():
        return found
    # A series of nothing but zeros is taken to change by 1.
    change = np.where(usual > nothing, usual, np.where(sizes, _FIRST_CHANGE * sizes, 1))
    spread = np.maximum(change / np.sqrt(origins + 3), _LEAST_WHOLE_SPREAD * found.whole)
    least = found.point + normal_scores(shares)[:, None, None] * spread[:, None]
    return found.with_quantiles(shares, np.where(no_width, least, quantiles))
