"""What a step without a value means: that nothing was sold, or that nobody knows."""

from collections import Counter
from dataclasses import dataclass, field
from typing import Literal, Self

import numpy as np

from forecastlab.axis import DAY, Ticks
from forecastlab.reading.core.grid import Ints, Mask
from forecastlab.reading.core.notes import Note, Notes
from forecastlab.reading.core.options import DataOptions
from forecastlab.reading.regular.closed_days import closed_steps
from forecastlab.reading.regular.nature import Nature
from forecastlab.reading.regular.omitted_zeros import Omission, TableOfAmounts
from forecastlab.reading.regular.resampler import Resampled, SeriesRows
from forecastlab.series import Fill, Floats

Cause = Literal[
    "asked", "transactions", "sums", "unsold", "paused", "stopped", "closed", "register"
]
Belief = Literal["certain", "likely", "unlikely"]
"""In doubt the user is asked. Meanwhile what is likely is a zero, and the rest stays a gap."""

_FEWEST_VALUES = 8
_SINGLE_SALES = 0.1
_MANY_ABSENT, _FEWEST_SPELLS = 0.2, 8
_MUCH_PAUSED, _FEWEST_PAUSES, _USUAL_PAUSE = 0.1, 3, 3
_LUMPY = 0.5
_MOST_REFUNDS = 0.2
_USUAL_DELAY, _LONG_DELAY = 2, 0.05
"""A series' latest values may be late by so many periods, or by this share of its length."""
_WHAT = {
    "asked": "had no value",
    "transactions": "had no transaction",
    "sums": "had nothing to add up in the pivot table",
    "unsold": "had no value, as when a slow seller sells nothing",
    "paused": "had no value, as when something is paused or sells nothing",
    "stopped": "had no value after a series had stopped, while the file went on",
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


@dataclass(frozen=True, eq=False)
class Gaps:
    """What the missing values of one series turned out to be."""

    zeros: Mask
    fill: Fill
    """How those that remain are filled."""
    ended: bool = False
    """Whether the series stopped for good before the file did."""


@dataclass
class GapRules:
    """Judges every series of a file by the same rules, and counts what it found."""

    asked: Fill | None
    with_totals: bool
    transactions: bool
    holidays: str | None
    omissions: dict[str, Omission | None]
    """By value column."""
    writes_zeros: dict[str, bool]
    metered: dict[str, Ticks]
    """For each register of a meter: the times at which that meter has a value."""
    counts: Counter[tuple[Cause, Belief]] = field(default_factory=Counter)
    points: int = 0

    @classmethod
    def of(cls, table: TableOfAmounts, options: DataOptions, holidays: str | None) -> Self:
        placed = table.placed
        omissions = {
            name: None if placed.transactions else table.omission(name) for name in placed.columns
        }
        zeros = {name: bool((values == 0).any()) for name, values in placed.columns.items()}
        rules = (placed.transactions, holidays, omissions, zeros, placed.metered())
        return cls(options.fill, options.total, *rules)

    def judge(self, series: Resampled, rows: SeriesRows, group: str) -> Gaps:
        self.points += len(series.raw)
        gaps = np.isnan(series.raw) & ~series.withheld
        explained = self._zeros_in(series, gaps, rows, group) if gaps.any() else None
        zeros = self._counted(explained) if explained else np.zeros_like(gaps)
        fill = self._fill(explained, bool((np.isnan(series.raw) & ~zeros).any()))
        silence = _long_silence(series, gaps & ~zeros) if gaps[-1] else None
        if silence is None:
            return Gaps(zeros, fill)
        # Within a day, silence is more likely a meter's outage than the end of a product.
        sells = rows.nature.quantity == "amount" and rows.nature.certain
        if (
            sells
            and series.frequency.calendar.length >= DAY
            and not (self.asked or self.with_totals)
        ):
            return Gaps(zeros | self._counted(Zeros(silence, "stopped", "likely")), fill)
        return Gaps(zeros, fill, self.with_totals or 2 * silence.sum() > len(silence))

    def tell(self, notes: Notes) -> None:
        for (cause, belief), count in (+self.counts).items():
            text = f"{count:,} of {self.points:,} points {_WHAT[cause]}. {_VERDICTS[belief]}"
            doubt = belief != "certain"
            notes.append(Note(text, "fill", doubt, answers=("zero", "last") if doubt else ()))

    def _counted(self, zeros: Zeros) -> Mask:
        """Count the steps for the notes, and return those that become zeros."""
        self.counts[zeros.cause, zeros.belief] += int(zeros.steps.sum())
        return zeros.steps & (zeros.belief != "unlikely")

    def _fill(self, zeros: Zeros | None, gaps_remain: bool) -> Fill:
        """The last value might be a closed day's, or one large sale."""
        if zeros is None or zeros.belief == "unlikely":
            return self.asked or "last"
        if not gaps_remain:
            return "zero"
        return "season" if zeros.cause == "closed" else "mean"

    def _zeros_in(
        self, series: Resampled, gaps: Mask, rows: SeriesRows, group: str
    ) -> Zeros | None:
        is_amount = rows.nature.quantity == "amount"
        if self.asked:
            cause: Cause = "transactions" if self.transactions else "asked"
            return Zeros(gaps, cause) if self.asked == "zero" else None
        if is_amount and self.omissions[rows.column] == "sums":
            return Zeros(gaps, "sums")
        if is_amount and self.transactions:
            return Zeros(series.idle, "transactions")
        if group in self.metered and rows.nature.merge != "last":
            running = series.frequency.slots(self.metered[group])
            return Zeros(series.idle & np.isin(series.slots, running), "register")
        return self._guessed(series, gaps, rows)

    def _guessed(self, series: Resampled, gaps: Mask, rows: SeriesRows) -> Zeros | None:
        calendar, valued = series.frequency.calendar, ~np.isnan(series.raw)
        values = series.raw[valued]
        belief = _belief_in_zeros(rows.nature, values) if calendar.dated else None
        if belief is None:
            return None
        # A file that writes its zeros out does not leave them out as well.
        may_omit = not self.writes_zeros[rows.column] and values.min() > 0
        # Where most of what is missing has no row, a row without a value is a true gap.
        rows_absent = 2 * series.idle.sum() > gaps.sum()
        omitted = series.idle if rows_absent else gaps
        if may_omit and _counts_single_sales(values):
            doubted: Belief = "likely" if belief == "certain" else belief
            return Zeros(omitted, "unsold", belief if rows_absent else doubted)
        ticks = series.frequency.at(series.slots)
        closed = closed_steps(ticks, calendar, gaps, ~series.withheld, self.holidays)
        rest = (gaps & ~closed)[: np.flatnonzero(valued)[-1]]
        spells = _spell_lengths(rest)
        if may_omit and belief != "unlikely" and len(spells):
            pauses = rows_absent and calendar.length >= DAY and _are_pauses(spells, len(rest))
            if pauses or self.omissions[rows.column]:
                return Zeros(omitted | closed, "paused", "likely")
            if rest.mean() >= _MANY_ABSENT and len(spells) >= _FEWEST_SPELLS:
                lumpy = belief == "certain" and values.std() > _LUMPY * values.mean()
                if lumpy or not closed.any():
                    return Zeros(gaps, "unsold", "likely" if lumpy else "unlikely")
        # A sensor that often fails also fails now and then at the same time of day.
        telling = closed.any() and (belief == "certain" or closed.sum() > len(spells))
        return Zeros(closed, "closed", belief) if telling else None


def _belief_in_zeros(nature: Nature, values: Floats) -> Belief | None:
    """Return None for a level, such as a price, which exists on closed days too."""
    if len(values) < _FEWEST_VALUES or np.mean(values < 0) > _MOST_REFUNDS:
        return None
    if nature.certain:
        return "certain" if nature.quantity == "amount" else None
    if np.diff(values).min() > 0:  # It may be a count so far, which never returns to zero.
        return None
    return "likely" if nature.quantity == "amount" else "unlikely"


def _spell_lengths(flags: Mask) -> Ints:
    """Return the length of each run of flags that are set."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False))
    return edges[1::2] - edges[::2]


def _are_pauses(spells: Ints, periods: int) -> bool:
    """Tell whether rows stop again and again for a while, where lost rows would be scattered."""
    pauses = spells[spells >= _USUAL_PAUSE]
    much = pauses.sum() >= max(_MUCH_PAUSED * periods, 0.75 * spells.sum())
    return bool(much and len(pauses) >= _FEWEST_PAUSES)


def _long_silence(series: Resampled, gaps: Mask) -> Mask | None:
    """Return the gaps after the last value, if they are too many to be values that are late."""
    missing = np.isnan(series.raw)
    stop = int(np.flatnonzero(~missing)[-1]) + 1
    silence = gaps & (np.arange(len(gaps)) >= stop)
    usual = max(_USUAL_DELAY, _LONG_DELAY * stop, _spell_lengths(gaps[:stop]).max(initial=0))
    return silence if silence.sum() > usual else None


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
