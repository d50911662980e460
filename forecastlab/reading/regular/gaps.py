"""What a step without a value means: that nothing was sold, or that nobody knows."""

from collections import Counter
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
import pandas as pd

from forecastlab.axis import Ticks
from forecastlab.quantities import (
    is_steady,
    named_as_a_level,
    names_an_amount,
    names_only_an_amount,
)
from forecastlab.reading.core.grid import Mask
from forecastlab.reading.core.notes import Note, Notes
from forecastlab.reading.regular.closed_days import closed_steps
from forecastlab.reading.regular.resampler import Resampled
from forecastlab.series import Fill, Floats

Cause = Literal["asked", "transactions", "unsold", "closed", "register"]
Belief = Literal["certain", "likely", "unlikely"]
"""In doubt the user is asked. Meanwhile what is likely is a zero, and the rest stays a gap."""

_FEWEST_VALUES = 8
_STRONG_MEMORY = 0.8
_SINGLE_SALES = 0.1
_MANY_ABSENT, _FEWEST_SPELLS = 0.2, 8
_LUMPY = 0.5
_MOST_REFUNDS = 0.2
_WHAT = {
    "asked": "had no value",
    "transactions": "had no transaction",
    "unsold": "had no value, as when a slow seller sells nothing",
    "register": "had no row for one meter register while another was recording",
    "closed": "had no value at times that follow the calendar, as when a shop is closed",
}
_SCORED = "filled with zero, and count like any other value"
_VERDICTS = {
    "certain": f"They were {_SCORED}.",
    "likely": "They were taken for zeros. They could also be values that were not recorded.",
    "unlikely": "They were taken for values that were not recorded. They could also be zeros.",
}


@dataclass(frozen=True, eq=False)
class Zeros:
    steps: Mask
    cause: Cause
    belief: Belief = "certain"


@dataclass
class GapRules:
    """Judges every series of a file by the same rules, and counts what it found."""

    asked: Fill | None
    transactions: bool
    holidays: str | None
    metered: dict[str, Ticks] = field(default_factory=dict)
    """For each register of a meter: the times at which that meter has a value."""
    counts: Counter[tuple[Cause, Belief]] = field(default_factory=Counter)

    def zeros_in(
        self, found: Resampled, group: str, names: tuple[str, str], has_zeros: bool
    ) -> Zeros | None:
        """`names` are the value column's and the series'. That column may have zeros of its own."""
        gaps = np.isnan(found.raw) & ~found.abnormal
        if self.asked not in (None, "zero"):
            return None
        if self.transactions:
            return Zeros(gaps if self.asked else found.idle, "transactions")
        if group in self.metered and not self.asked and not _only_rises(found.raw):
            running = found.frequency.slots(self.metered[group])
            return Zeros(found.idle & np.isin(found.slots, running), "register")
        guessed = self._guessed(found, gaps, names, has_zeros) if gaps.any() else None
        if not self.asked:
            return guessed
        return Zeros(gaps, "unsold" if guessed and guessed.cause == "unsold" else "asked")

    def fill_for(self, raw: Floats, zeros: Zeros | None) -> Fill:
        """For the gaps that are left. The last value might be a closed day's, or one large sale."""
        if zeros is None or zeros.belief == "unlikely":
            return self.asked or "last"
        if not np.isnan(raw).any():
            return "zero"
        return "season" if zeros.cause == "closed" else "mean"

    def tell(self, points: int, notes: Notes) -> None:
        for (cause, belief), count in self.counts.items():
            text = f"{count:,} of {points:,} points {_WHAT[cause]}. {_VERDICTS[belief]}"
            doubt = belief != "certain"
            notes.append(Note(text, "fill", doubt, answers=("zero", "last") if doubt else ()))

    def _guessed(
        self, found: Resampled, gaps: Mask, names: tuple[str, str], has_zeros: bool
    ) -> Zeros | None:
        calendar, values = found.frequency.calendar, found.raw[~np.isnan(found.raw)]
        amount = _is_an_amount(values, *names) if calendar.dated else None
        if amount is None:
            return None
        # A file that writes its zeros out does not leave them out as well.
        if not has_zeros and values.min() > 0 and _counts_single_sales(values):
            if 2 * found.idle.sum() > gaps.sum():  # Then a row without a value is a true gap.
                return Zeros(found.idle, "unsold", amount)
            return Zeros(gaps, "unsold", "likely" if amount == "certain" else amount)
        ticks = found.frequency.at(found.slots)
        closed = closed_steps(ticks, calendar, gaps, ~found.abnormal, self.holidays)
        rest = gaps & ~closed
        spells = np.count_nonzero(rest[1:] & ~rest[:-1])
        many = rest.mean() >= _MANY_ABSENT and spells >= _FEWEST_SPELLS
        if many and not has_zeros and values.min() > 0 and amount != "unlikely":
            lumpy = amount == "certain" and values.std() > _LUMPY * values.mean()
            if lumpy or not closed.any():
                return Zeros(gaps, "unsold", "likely" if lumpy else "unlikely")
        # A sensor that often fails also fails now and then at the same time of day.
        telling = closed.any() and (amount == "certain" or closed.sum() > spells)
        return Zeros(closed, "closed", amount) if telling else None


def _only_rises(values: Floats) -> bool:
    """As a meter's reading does."""
    changes = np.diff(values[~np.isnan(values)])
    return bool((changes >= 0).all() and np.count_nonzero(changes) > len(changes) / 2)


def _is_an_amount(values: Floats, column: str, series: str) -> Belief | None:
    """None for a level, such as a price or a meter's reading, which exists on closed days too."""
    if len(values) < _FEWEST_VALUES or named_as_a_level(column, series):
        return None
    if _only_rises(values) or np.mean(values < 0) > _MOST_REFUNDS:
        return None
    steady = is_steady(values)
    ranks = pd.Series(values).rank().to_numpy() - (len(values) + 1) / 2
    drifts = ranks[1:] @ ranks[:-1] > _STRONG_MEMORY * (ranks @ ranks)
    if names_only_an_amount(column) or names_an_amount(series):
        return "likely" if steady and drifts else "certain"
    if steady or values.min() < 0:
        return None
    return "unlikely" if drifts else "likely"


def _counts_single_sales(values: Floats) -> bool:
    """Small counts, or what they bring in at one price: none at all must then be common too."""
    for unit in (1.0, values.min()):
        counts = values / unit
        if (
            np.allclose(counts, counts.round(), atol=1e-3)
            and np.mean(counts < 1.5) >= _SINGLE_SALES
        ):
            return True
    return False
