"""Many small trials in one task, since sending a task costs more than a simple fit."""

import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import takewhile

from forecastlab.analysis.gaps import real_values
from forecastlab.analysis.seasons import detect_ahead
from forecastlab.evaluation.backtest.global_fits import GlobalFits
from forecastlab.evaluation.backtest.quiet import quietly
from forecastlab.evaluation.backtest.trial import Trial
from forecastlab.evaluation.core.outcome import Outcome
from forecastlab.models.fitted import Report, unreported
from forecastlab.series import Floats

_BATCH_SECONDS = 0.5
_READ_AHEAD = 12
"""So many series are offered to the model at once, ahead of their trials."""


def run_batch(
    trials: Sequence[Trial], global_fits: GlobalFits | None, keep: bool, report: Report = unreported
) -> list[Outcome]:
    """The first outcomes of one model's trials: as many as a moment allows, and at least one."""
    outcomes = [trials[0].run(global_fits, keep, report)]
    if len(trials) == 1:
        return outcomes
    until = time.perf_counter() + _BATCH_SECONDS - outcomes[0].seconds
    with suppress(ImportError), quietly(trials[0].model):
        detect_ahead(_spans_to_search(trials[1:]))
        for place, trial in enumerate(takewhile(lambda _: time.perf_counter() < until, trials[1:])):
            if trial.kind == "future" and place % _READ_AHEAD == 0:
                trial.model.read_ahead([each.series for each in trials[1 + place :][:_READ_AHEAD]])
            outcomes.append(trial.run(global_fits, keep, report))
    return outcomes


def _spans_to_search(trials: Sequence[Trial]) -> Iterator[tuple[Floats, tuple[int, ...]]]:
    """Yield the values that fits will look for seasons in, and those that the calendar suggests."""
    for trial in trials:
        if trial.series.seasons is None:
            with suppress(Exception):  # The trial meets the same error, and reports it.
                split, values = trial.split, real_values(trial.series)
                for stop in (split.validation, split.test):
                    yield values[split.start : stop], trial.series.calendar.seasons()
