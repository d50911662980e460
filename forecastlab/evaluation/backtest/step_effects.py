"""Whether each step helps: a quick model's validation error, before the step and after it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from forecastlab.evaluation.backtest.trial import Trial
from forecastlab.evaluation.core.plan import Evaluation, backtest_split
from forecastlab.evaluation.scoring.scores import shared_rmse
from forecastlab.models.inputs.events import Inputs
from forecastlab.models.learners.regression import Linear
from forecastlab.series import Series
from forecastlab.transforms import Step
from forecastlab.wording import number

# It does nothing of its own about trend or scale, so any gain is the step's.
_JUDGE = Linear(centre="none", calendar="none", drivers=False, rows=4000)
_LATEST_POINTS = 4000
_CLEAR_CHANGE, _HARM = 0.03, 0.2
"""Over a short span, a smaller rise is often luck, or a quirk of this one model."""


def quick_error(series: Series, steps: Sequence[Step], plan: Evaluation) -> float | None:
    """The validation RMSE of a linear regression after these steps; None if it cannot be had."""
    split = backtest_split(series, plan)
    first = max(split.test - max(_LATEST_POINTS, 10 * split.horizon), 0)
    if first:
        first += int(series.observed[first:].argmax())
        # Only the test span's start matters, and it stays where it was.
        plan = plan.replace(horizon=split.horizon, test=len(series) - split.test, validation=None)
        series = series.span(first, len(series))
    judge = _JUDGE.model_copy(update={"steps": tuple(steps)})
    outcome = Trial(series, judge.name, judge, "validation", plan, Inputs(), 0).run()
    (error,) = shared_rmse([outcome], "validation")
    return None if math.isnan(error) else error


@dataclass(frozen=True)
class Effect:
    before: float
    after: float

    @property
    def change(self) -> float:
        return self.after / self.before - 1

    @property
    def verdict(self) -> str:
        if abs(self.change) < _CLEAR_CHANGE:
            return "Little effect"
        return "Helps" if self.change < 0 else "Does harm" if self.harms else "Worse"

    @property
    def harms(self) -> bool:
        return self.change >= _HARM

    def __str__(self) -> str:
        if abs(self.change) < _CLEAR_CHANGE:
            return f"A quick model's validation error stays at about {number(self.after)}."
        return (
            f"A quick model's validation error {'falls' if self.change < 0 else 'rises'} by "
            f"{abs(self.change):.0%}, from {number(self.before)} to {number(self.after)}."
        )


def effect_of(before: float | None, after: float | None) -> Effect | None:
    return Effect(before, after) if before and after is not None else None
