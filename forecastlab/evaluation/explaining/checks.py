"""What to check before trusting a forecast."""

from collections.abc import Iterable
from functools import partial

import numpy as np

from forecastlab.analysis.seasons import main_season
from forecastlab.analysis.wording import time_name
from forecastlab.evaluation.core.arrays import Columns
from forecastlab.evaluation.core.bounds import ceiling_advice, floor_advice
from forecastlab.evaluation.core.outcome import Advice
from forecastlab.evaluation.core.plan import Evaluation
from forecastlab.evaluation.core.rolling_forecasts import RollingForecasts
from forecastlab.evaluation.explaining.driver_futures import unseen_futures
from forecastlab.models.base import Fitted
from forecastlab.models.fitted import last_cycle
from forecastlab.series import Series
from forecastlab.wording import number

_CLEAR_LEAD = 0.9


def advice_for(
    fitted: Fitted,
    series: Series,
    start: int,
    plan: Evaluation,
    drivers: Iterable[str],
    rows: Columns,
) -> list[Advice]:
    """Check the forecast in `rows`, by a model that was trained from position `start` on."""
    details, upper = fitted.details, rows["hi_95"]
    window = series.span(start, len(series)) if start else series
    unbounded = partial(fitted.forecast, window, np.array([len(window) - 1]), len(upper))
    found = floor_advice(series, plan, rows["forecast"], unbounded)
    if details.doubts_last:
        found.append(_suspect_last_value(fitted, window))
    if details.recipe:
        found += ceiling_advice(series, plan, upper)
    if details.slip is not None:
        found.append(_suspect_slip(series, details.slip))
    return [*found, *unseen_futures(window, drivers, len(upper))]


def own_check(series: Series, validation: RollingForecasts) -> str:
    """How far to trust an automatic forecast that has had no backtest.

    It gives no error in the file's units, so that the backtest's is the only one that is quoted.
    """
    origins, horizon = validation.origins, validation.forecast.shape[1]
    rivals = {"value": 1, "season": min(main_season(series), int(origins[0]) + 1)}
    theirs = {
        name: np.nanmean((validation.actual - series.values[last_cycle(origins, horizon, m)]) ** 2)
        for name, m in rivals.items()
    }
    stronger = min(theirs, key=theirs.__getitem__)
    ours = np.nanmean(validation.errors**2)
    told, repeating = "In its own check on the latest data", f"repeating the last {stronger}"
    how = "erred less than" if ours < _CLEAR_LEAD**2 * theirs[stronger] else "did not clearly beat"
    return f"{told} it {how} {repeating}. A backtest is the fairer measure."


def _suspect_last_value(fitted: Fitted, series: Series) -> Advice:
    """In the file's units, whatever the model worked on."""
    value = series.values[-1]
    expected = fitted.forecast(series, np.array([len(series) - 2]), 1)[0, 0]
    cause = "an unfinished period, or mistyped" if abs(value) < abs(expected) else "mistyped"
    text = (
        f"The last value ({time_name(series, -1)}) is {number(value)}, where about "
        f"{number(expected)} was expected. It may be {cause}, so it was set aside."
    )
    return Advice(text, "last_value", "keep")


def _suspect_slip(series: Series, time: object) -> Advice:
    at = int(series.times.searchsorted(time))
    text = (
        f"The value for {time_name(series, at)}, {number(series.values[at])}, is far above any "
        "other. It may be mistyped, so it was set aside. Correct it, or name it as an event."
    )
    return Advice(text, "correct", "")
