"""A trained model's calibrated forecasts, from the test origins or from the end of the series."""

from functools import partial

from forecastlab.evaluation.backtest.rolling import Window
from forecastlab.evaluation.backtest.trained import Trained
from forecastlab.evaluation.backtest.training import Trainer
from forecastlab.evaluation.core.rolling_forecasts import RollingForecasts
from forecastlab.evaluation.intervals.calibration import calibrate
from forecastlab.evaluation.intervals.point import with_point
from forecastlab.models.distribution import joined
from forecastlab.series import Series

_GARCH_HISTORY = 5000


def calibrated_forecasts(
    trainer: Trainer, trained: Trained, series: Series
) -> tuple[RollingForecasts, list[str]]:
    """With notes on the intervals. `series` is the trainer's, or the same with another future."""
    split, plan, parts = trainer.split, trainer.plan, []
    for fold, (start, origins) in enumerate(split.folds()):
        stop = int(origins[0]) + 1
        fitted = trainer.refit(start, stop, trained.settled) if fold else trained.fitted
        parts.append(trainer.predict(Window(fitted, series, start), origins, "test"))
    rolling = RollingForecasts.scored(series, split.origins, joined(parts), len(series))
    method, notes = plan.intervals, []
    if method == "garch" and trained.fitted.costly:
        notes.append("It is too slow for GARCH, so its bands come from past errors (conformal).")
        method = "conformal"
    elif method == "model" and rolling.predicted.distribution is None:
        unknown = trainer.assumptions or trainer.borrowed
        bands = "bands that allow for all that is unknown" if unknown else "bands of its own"
        notes.append(f"It has no {bands}, so they come from past errors (conformal).")
    window = Window(trained.fitted, series, split.start)
    one_step = partial(window.one_step, split.test - _GARCH_HISTORY, int(split.origins[-1]) + 1)
    found = calibrate(rolling, trained.calibration, method, plan.grid, series, one_step)
    found = with_point(found, plan.point, series, split.origins, trained.calibration.median_share)
    skew = found.point - rolling.forecast
    return RollingForecasts(rolling.origins, found, rolling.actual, skew), notes
