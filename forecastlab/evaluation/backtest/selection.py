"""The stage that keeps one model for each series, chosen by its errors in validation."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from forecastlab.evaluation.backtest.trial import Trial
from forecastlab.evaluation.core.outcome import Outcome
from forecastlab.evaluation.scoring.scores import shared_rmse


def selected(
    trials: Sequence[Trial], outcomes: Sequence[Outcome | None]
) -> list[tuple[Trial, Outcome]]:
    """The finished trials. Of a series' candidates one is kept, once they have all finished."""
    if not any(trial.candidate for trial in trials):
        return [(trial, each) for trial, each in zip(trials, outcomes, strict=True) if each]
    groups: dict[object, list[int]] = {}
    for index, trial in enumerate(trials):
        key = (trial.series.name, trial.label, trial.kind) if trial.candidate else index
        groups.setdefault(key, []).append(index)
    kept = []
    for indices in groups.values():
        finished = [outcome for index in indices if (outcome := outcomes[index]) is not None]
        if len(finished) == len(indices):
            place = _best(finished)
            trial, outcome = trials[indices[place]], finished[place]
            if trial.candidate and not outcome.chosen:
                outcome = replace(outcome, chosen=trial.candidate)
            kept.append((trial, outcome))
    return kept


def _best(candidates: Sequence[Outcome]) -> int:
    """A tie goes to the earlier one, and so does a series that is too short to validate."""
    if len(candidates) == 1:
        return 0
    errors = np.nan_to_num(shared_rmse(candidates, "validation"), nan=np.inf)
    stopped = [each.status == "cancelled" for each in candidates]
    if any(stopped):
        return stopped.index(True)
    return min(range(len(candidates)), key=lambda at: (not candidates[at].ok, errors[at]))
