"""How far the seed moves a model's test error, and which leads it decides."""

from collections.abc import Collection, Mapping, Sequence

import numpy as np

from forecastlab.evaluation.core.outcome import Outcome
from forecastlab.models.parsing import title_of
from forecastlab.wording import listed, number


class Seeds:
    """`errors` are the test RMSEs under the first seed; `seeded` are the models that have one."""

    def __init__(
        self, outcomes: Sequence[Outcome], errors: Mapping[str, float], seeded: Collection[str]
    ):
        self.errors = errors
        self.repeated = {
            each.label: each.tables["repeats"]["rmse"].to_numpy()
            for each in outcomes
            if each.label in errors and "repeats" in each.tables
        }
        self.once = [label for label in errors if label in seeded and label not in self.repeated]

    def _range(self, label: str) -> tuple[float, float]:
        """A seed under which the training failed is as bad as can be."""
        errors = np.nan_to_num(self.repeated.get(label, [self.errors[label]]), nan=np.inf)
        return float(errors.min()), float(errors.max())

    def decide(self, one: str, other: str) -> bool:
        """Whether some seeds put one ahead, and some the other."""
        (low, high), (their_low, their_high) = self._range(one), self._range(other)
        return low < their_high and their_low < high

    def spread(self, label: str) -> str:
        """In words that follow a model's name."""
        if label not in self.repeated:
            return f"has an RMSE of {number(self.errors[label])}"
        every = self.repeated[label]
        low, mean, high = (number(of(every)) for of in (np.nanmin, np.nanmean, np.nanmax))
        failed = f", and failed under {np.isnan(every).sum()}" if np.isnan(every).any() else ""
        return f"runs from {low} to {high} over {len(every)} seeds (mean {mean}){failed}"

    def undecided_lead(self, best: str) -> str:
        """A sentence, if the seed decides whether the best model is the best."""
        rivals = [label for label in self.errors if label != best and self.decide(best, label)]
        if not rivals:
            return ""
        named = [title_of(label) for label in (best, *rivals)]
        return (
            f"The seed decides which of {listed(named)} has the lowest test error: "
            f"{named[0]} {self.spread(best)}, and {named[1]} {self.spread(rivals[0])}."
        )

    def steady_lead(self, best: str) -> list[str]:
        steady = self.repeated and not self.undecided_lead(best)
        return ["No seed that was tried changes that lead."] if steady else []

    def caveat(self) -> list[str]:
        if not self.once:
            return []
        titles = listed([title_of(label) for label in self.once])
        return [f"One seed was used for {titles}; another could change the ranking."]
