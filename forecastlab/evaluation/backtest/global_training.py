"""Training one model across many series, cut so that none shows another its future."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from forecastlab.errors import ForecastLabError
from forecastlab.evaluation.backtest.global_fits import GlobalFits, clock
from forecastlab.evaluation.backtest.quiet import quietly
from forecastlab.evaluation.backtest.trial import Trial
from forecastlab.evaluation.core.plan import Split
from forecastlab.faults import explain, is_out_of_memory
from forecastlab.models.base import Task
from forecastlab.models.fitted import Report, unreported
from forecastlab.models.notes import FitNote
from forecastlab.series import Series

_EARLY_SHARE = 0.1
"""The share of series whose cuts may come before the common ones, so that a few long or ended
series do not leave the rest with nothing to learn from."""
_FEWEST_POINTS = 3

_Prepared = Sequence[tuple[Series, Split]]


def train_globally(
    trials: Sequence[Trial], report: Report = unreported
) -> tuple[GlobalFits, list[str]] | FitNote:
    """The shared learners and the series that may use them, or the reason why there are none."""
    try:
        with quietly(trials[0].model):
            return _learn(trials, report)
    except Exception as error:
        return FitNote(explain(error), lacked_memory=is_out_of_memory(error))


def _learn(trials: Sequence[Trial], report: Report) -> tuple[GlobalFits, list[str]]:
    prepared = []
    for trial in trials:
        try:
            prepared.append(trial.prepared())
        except ForecastLabError:
            continue  # Its own trial reports the reason.
    if not prepared:
        raise ForecastLabError("No series is long enough to split. Shorten the test span.")
    cut = _common([clock(series)[split.test - 1] for series, split in prepared])
    check = _common([clock(series)[split.validation - 1] for series, split in prepared])
    served = [(s, split) for s, split in prepared if clock(s)[split.test - 1] >= cut]
    moments = sorted({cut, *_refit_moments(served)})
    model, horizon = trials[0].model, max(split.horizon for _, split in prepared)

    def task(place: int) -> Task:
        return Task(
            horizon,
            trials[0].seed,
            report=lambda done, curves: report((place + done) / (1 + len(moments)), curves),
        )

    spans = [
        (history, _cut_at(series, split.start, cut))
        for series, split in prepared
        if len(history := _cut_at(series, split.start, check)) >= _FEWEST_POINTS
    ]
    if not spans:
        raise ForecastLabError("The series are too short to learn from together.")
    settled = model.learn_across(
        [history for history, _ in spans], [replace(task(0), validation=s) for _, s in spans]
    )
    fits = []
    for place, moment in enumerate(moments, start=1):
        histories = _histories(prepared, moment)
        tasks = [replace(task(place), global_fit=settled)] * len(histories)
        fits.append((moment, model.learn_across(histories, tasks)))
    return GlobalFits(settled, check, tuple(fits)), [series.name for series, _ in served]


def _common(moments: Sequence[int]) -> int:
    return int(np.quantile(moments, _EARLY_SHARE, method="lower"))


def _refit_moments(served: _Prepared) -> list[int]:
    """Each refit is cut where the first series to need it makes that refit."""
    earliest: dict[int, int] = {}
    for series, split in served:
        times = clock(series)
        for place, (_, origins) in enumerate(split.folds()[1:]):
            moment = int(times[origins[0]])
            earliest[place] = min(earliest.get(place, moment), moment)
    return list(earliest.values())


def _histories(prepared: _Prepared, moment: int) -> list[Series]:
    histories = []
    for series, split in prepared:
        history = _cut_at(series, split.start, moment)
        if split.window and len(history) > split.window:
            history = history.span(len(history) - split.window, len(history))
        histories.append(history)
    return [history for history in histories if len(history) >= _FEWEST_POINTS]


def _cut_at(series: Series, start: int, moment: int) -> Series:
    """The series up to its last observed value at or before the moment."""
    observed = np.flatnonzero(series.observed & (clock(series) <= moment))
    return series.span(start, int(observed[-1]) + 1 if len(observed) else 0)
