"""Questions to a forecast, answered by counting its paths: passing a threshold, and the peak."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal, Self

import numpy as np
from pydantic import model_validator

from forecastlab.analysis.wording import span_name, time_name
from forecastlab.errors import ForecastLabError
from forecastlab.evaluation.core.bands import band_columns
from forecastlab.evaluation.core.outcome import Outcome
from forecastlab.evaluation.core.plan import Evaluation
from forecastlab.evaluation.planning.paths import (
    PathSummary,
    forecast_of,
    path_summary,
    quantiles_of,
    scenarios_of,
    usual_count,
)
from forecastlab.evaluation.planning.sums import Period, period_starts
from forecastlab.models.inputs.scenarios import BASE
from forecastlab.series import Floats, Mask, Positions, Series
from forecastlab.settings import Settings, setting
from forecastlab.wording import number

Scope = Literal["any", "each", "total"]
_LEAST_CHANCE = 0.01
"""Past errors say little of anything rarer, so no smaller chance is put into words."""


class Question(Settings):
    """A threshold for the forecast. It changes no fit."""

    above: float | None = setting(None, "Give the chance of going above this value.")
    below: float | None = setting(None, "Give the chance of going below this value.")
    of: Scope = setting(
        "any", "What passes that value: any period ahead, each period, or their total."
    )

    @model_validator(mode="after")
    def _one_threshold(self) -> Self:
        if self.above is not None and self.below is not None:
            raise ForecastLabError("Give either above or below, and ask the other separately.")
        return self

    @property
    def threshold(self) -> float | None:
        return self.below if self.above is None else self.above

    @property
    def side(self) -> str:
        return "above" if self.below is None else "below"

    @property
    def title(self) -> str:
        """Such as "above 7,000", with every digit that was given."""
        return f"{self.side} {self.threshold:,.12g}"

    def require_threshold(self) -> float:
        if self.threshold is None:
            raise ForecastLabError("A chance needs a threshold. Give above or below.", "above")
        return self.threshold

    def passed_by(self, values: Floats) -> Mask:
        threshold = self.require_threshold()
        return values > threshold if self.side == "above" else values < threshold


def chance_in_words(chance: float) -> str:
    if chance < _LEAST_CHANCE:
        return f"under {_LEAST_CHANCE:.0%}"
    return f"over {1 - _LEAST_CHANCE:.0%}" if chance > 1 - _LEAST_CHANCE else f"{chance:.0%}"


@dataclass(frozen=True, eq=False)
class Answers:
    """What one forecast says under one scenario."""

    series: Series
    outcome: Outcome
    plan: Evaluation
    seed: int
    scenario: str = BASE

    @classmethod
    def by_scenario(
        cls, series: Series, outcome: Outcome, plan: Evaluation, seed: int
    ) -> list[Self]:
        return [cls(series, outcome, plan, seed, name) for name in scenarios_of(outcome)]

    @property
    def horizon(self) -> int:
        return len(self.outcome.columns("future")["step"])

    def _summary(self, firsts: Sequence[int] | Positions = (0,)) -> PathSummary:
        return path_summary(self.outcome, self.seed, firsts, self.scenario)

    def _deciding(self, side: str, of: Scope) -> Floats:
        """Return each path's figure that decides whether it passes a threshold."""
        summary = self._summary()
        if of == "total":
            return summary.totals
        return summary.highest if side == "above" else summary.lowest

    def chances(self, question: Question) -> dict[str, Any]:
        """Return columns with one row, or for `each` a row with its time for each step."""
        if question.of == "each":
            times, _ = period_starts(self.series, self.horizon, "horizon")
            values = forecast_of(self.outcome, self.scenario).slices(usual_count(self.horizon))
            return {"time": times, "chance": question.passed_by(values[:, 0]).mean(axis=0)}
        return {"chance": question.passed_by(self._deciding(question.side, question.of)).mean(0)}

    def peaks(self, per: Period = "horizon") -> dict[str, Any]:
        """Return columns with each period's likeliest time of a peak, and the peak's median."""
        times, firsts = period_starts(self.series, self.horizon, per)
        summary, shares = self._summary(firsts), {"value": 0.5} | self.plan.reported_shares
        likeliest = firsts + [each.argmax() for each in np.split(summary.peak_chances, firsts[1:])]
        sizes = quantiles_of(summary.highest, shares.values())
        return {"time": times[likeliest], **dict(zip(shares, sizes, strict=True))}

    def example(self, side: str, of: Scope) -> float:
        """A round threshold that is worth asking about."""
        return float(f"{np.median(self._deciding(side, of)):.2g}")

    def chance_finding(self, question: Question) -> str:
        chances, first = self.chances(question)["chance"], len(self.series)
        span, told = span_name(self.series, first, first + self.horizon - 1), question.title
        largest = chance_in_words(chances.max())
        if question.of == "total":
            return f"{self._lead}The chance of a total {told} {span} is {largest}."
        if question.of == "any" or self.horizon == 1:
            when = f"at any time {span}" if self.horizon > 1 else span
            return f"{self._lead}The chance of going {told} {when} is {largest}."
        if chances.max() < _LEAST_CHANCE:
            return f"{self._lead}The chance of being {told} is {largest} in every period."
        when = time_name(self.series, first + int(chances.argmax()))
        return f"{self._lead}The chance of being {told} is highest for {when}: {largest}."

    def peak_finding(self) -> str:
        peak, chances = self.peaks(), self._summary().peak_chances
        told = f"{self._lead}The peak is expected to be about {number(peak['value'][0])}"
        for level in self.plan.levels[:1]:
            low, high = (number(peak[column][0]) for column in band_columns(level))
            told += f", and {level:g}% likely to be between {low} and {high}"
        chance = chance_in_words(chances.max())
        when = time_name(self.series, len(self.series) + int(chances.argmax()))
        return f"{told}. Its likeliest time is {when}, with a chance of {chance}."

    def findings(self, question: Question) -> list[str]:
        asked = [] if question.threshold is None else [self.chance_finding(question)]
        return asked + ([self.peak_finding()] if self.horizon > 1 else [])

    @property
    def _lead(self) -> str:
        return "" if self.scenario == BASE else f"{self.scenario}: "
