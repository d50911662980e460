"""The workbench's models and tries, scored on the same validation points."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from forecastlab.evaluation.core.outcome import Outcome
from forecastlab.evaluation.scoring.scores import shared_rmse
from forecastlab.runtime.workbench import Entry, Try, Workbench

_SAME = 0.0051


@lru_cache(maxsize=4)
def _errors(outcomes: tuple[Outcome, ...]) -> dict[Outcome, float]:
    return dict(zip(outcomes, shared_rmse(outcomes, "validation"), strict=True))


@dataclass(frozen=True)
class Score:
    """A change is a share, below zero where the error is lower, and NaN where there is none."""

    label: str
    rmse: float
    on_baseline: float
    on_last_try: float


class Scoreboard:
    def __init__(self, bench: Workbench, baseline: Outcome):
        self.entries, self.baseline = bench.entries, baseline
        comparable = [
            each.outcome
            for entry in self.entries.values()
            for each in entry.tries
            if each.horizon == entry.trial.plan.horizon
        ]
        self._errors = _errors((*comparable, baseline))

    def error(self, made: Try) -> float:
        """NaN for a try at another horizon, whose error would not compare."""
        return self._errors.get(made.outcome, np.nan)

    def score(self, entry: Entry) -> Score:
        now, before = (self.error(each) if each else np.nan for each in entry.shown)
        theirs = self._errors[self.baseline]
        return Score(entry.trial.label, now, _change(now, theirs), _change(now, before))

    def scores(self) -> list[Score]:
        """The baseline, then the models in the order that they were added: no row jumps."""
        own = [self.score(e) for label, e in self.entries.items() if label != self.baseline.label]
        return [Score(self.baseline.label, self._errors[self.baseline], np.nan, np.nan), *own]

    def finding(self, entry: Entry) -> str | None:
        score, (now, _) = self.score(entry), entry.shown
        if now is None or np.isnan(score.on_baseline):
            return None
        if score.label == self.baseline.label:
            return f"{self.baseline.title} is the baseline that the other models have to beat."
        text = f"{now.outcome.title}'s validation error is {_against(score.on_baseline)} "
        text += f"{self.baseline.title}'s"
        if not np.isnan(score.on_last_try):
            text += f", and {_against(score.on_last_try)} the previous try's"
        return f"Before this change: {text}." if entry.job else f"{text}."


def _change(now: float, then: float) -> float:
    return now / then - 1 if then > 0 else np.nan


def _against(change: float) -> str:
    if abs(change) < _SAME:
        return "the same as"
    return f"{abs(change):,.0%} {'below' if change < 0 else 'above'}"
