"""Training one model across many series, cut so that none shows another its future."""

import warnings
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from forecastlab.errors import ForecastLabError
from forecastlab.evaluation.trial import Pools, Trial
from forecastlab.models.base import Report, Task, unreported
from forecastlab.series import Positions, Series

_LEFT_ALONE = 0.1
"""The share of series whose cut may come before the common one. They are trained alone."""


def _clock(series: Series) -> Positions:
    """Times that compare across series; undated series are aligned at their ends."""
    if series.calendar.dated:
        return pd.DatetimeIndex(series.times).as_unit("s").asi8
    return np.arange(-len(series), 0)


def _cut_at(series: Series, start: int, moment: int) -> Series:
    """The series up to its last observed value at or before the moment."""
    seen = np.flatnonzero(series.observed & (_clock(series) <= moment))
    return series.span(start, int(seen[-1]) + 1 if len(seen) else 0)


def learn_pools(
    trials: Sequence[Trial], report: Report = unreported
) -> tuple[Pools, list[str]] | str:
    """The shared learners and the series that may use them, or the reason why there are none."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return _learn(trials, report)
    except ForecastLabError as error:
        return str(error)
    except (ValueError, ArithmeticError, MemoryError) as error:
        return f"that failed ({type(error).__name__}: {error})."


def _learn(trials: Sequence[Trial], report: Report) -> tuple[Pools, list[str]]:
    prepared = []
    for trial in trials:
        try:
            prepared.append(trial.prepared())
        except ForecastLabError:
            continue  # Its own trial reports the reason.
    if not prepared:
        raise ForecastLabError("No series is long enough to split. Shorten the test span.")
    cuts = [_clock(series)[split.test - 1] for series, split in prepared]
    cut = int(np.quantile(cuts, _LEFT_ALONE, method="lower"))
    checks = [_clock(series)[split.validation - 1] for series, split in prepared]
    # Validation forecasts only calibrate, so a typical cut serves them better than the earliest.
    check = min(int(np.quantile(checks, 0.5, method="lower")), cut)
    model, horizon = trials[0].model, max(split.horizon for _, split in prepared)
    spans = [
        (_cut_at(s, split.start, check), _cut_at(s, split.start, cut)) for s, split in prepared
    ]
    task = Task(horizon, trials[0].seed, report=lambda done, curves: report(done / 2, curves))
    early = [(history, whole) for history, whole in spans if len(history) > 2]
    settled = model.learn_across(
        [history for history, _ in early], [replace(task, validation=whole) for _, whole in early]
    )
    histories = [whole for _, whole in spans if len(whole) > 2]
    task = replace(task, pool=settled, report=lambda done, curves: report((1 + done) / 2, curves))
    final = model.learn_across(histories, [task] * len(histories))
    served = [series.name for (series, _), own in zip(prepared, cuts, strict=True) if own >= cut]
    return Pools(settled, final), served
