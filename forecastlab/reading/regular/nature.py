"""Whether a series is an amount or a level, and so how its rows are merged into periods."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from forecastlab.axis import DAY, WEEK, Ticks
from forecastlab.quantities import (
    Quantity,
    guess_quantity,
    is_a_plain_name,
    is_cumulative,
    names_a_change,
    names_a_set_rate,
    quantity_named,
)
from forecastlab.reading.core.grid import Ints
from forecastlab.reading.core.notes import Note, listed, quoted, were
from forecastlab.reading.core.options import DataOptions, Merge
from forecastlab.reading.regular.duplicates import MERGED
from forecastlab.reading.regular.spacing import Spacing
from forecastlab.series import Floats

_FEWEST_CHANGES = 5
_SMALL_JUMP, _LARGE_JUMP = 0.1, 0.3
"""The mean change from one value to the next, as a share of the mean size."""
_WEAK_MEMORY, _STRONG_MEMORY = 0.4, 0.8
_MOSTLY_ALIKE, _SELDOM_ALIKE = 0.8, 0.1
_SHORT_PRICE_LIST = 5
_DESCRIPTIONS = {
    "amount": "an amount, such as sales, which adds up over time",
    "level": "a level, such as a price, which does not add up over time",
}


@dataclass(frozen=True)
class Nature:
    """What kind of values a series holds."""

    quantity: Quantity
    certain: bool
    merge: Merge
    """How several of its values become one period's."""
    holds: bool = False
    """Whether each row is a change, whose value holds until the next row."""


@dataclass(frozen=True, eq=False)
class ColumnRows:
    """The rows that have a value in one column, ordered by series and then by time."""

    name: str
    groups: Ints
    ticks: Ticks
    values: Floats

    @classmethod
    def of(cls, name: str, groups: Ints, ticks: Ticks, values: Floats) -> "ColumnRows":
        in_order = not groups.any() and (np.diff(ticks) >= 0).all()
        rows = np.arange(len(ticks)) if in_order else np.lexsort((ticks, groups))
        rows = rows[~np.isnan(values[rows])]
        return cls(name, groups[rows], ticks[rows], values[rows])

    def changes(self, column: np.ndarray) -> np.ndarray:
        """Return the differences between neighbouring rows of the same series."""
        return np.diff(column)[np.diff(self.groups) == 0]

    @property
    def longest(self) -> Floats:
        """The values of the series that has the most."""
        return self.values[self.groups == np.bincount(self.groups, minlength=1).argmax()]

    @property
    def memory(self) -> float:
        """The rank correlation of each value with the one before it."""
        by_series = pd.Series(self.values).groupby(self.groups)
        ranks = (by_series.rank() - 0.5) / by_series.transform("size") - 0.5
        return float((ranks * ranks.groupby(self.groups).shift()).mean() / (ranks**2).mean())


def column_nature(
    rows: ColumnRows, spacing: Spacing, time_name: str, single_records: bool, sold: bool
) -> Nature:
    """Judge a value column by its name and its values.

    `single_records` says that its rows come many to a time or unevenly spaced, and `sold`
    that the other columns are those of a list of sales.
    """
    named, calendar = quantity_named(rows.name), spacing.of_rows.calendar
    if named != "amount" and _logs_changes(rows, spacing, time_name):
        return Nature("level", True, "last", holds=True)
    step = calendar.length if calendar.dated else None
    if not sold and is_cumulative(rows.name, rows.longest, step):
        return Nature("level", True, "last")
    if not single_records:
        return _nature(*guess_quantity(rows.name, rows.longest, step))
    shown = _quantity_of_records(rows)
    if sold or (named == "level" and names_a_set_rate(rows.name) and shown == "amount"):
        return _nature("amount", shown == "amount" and named != "level")  # Each sale's price.
    if named:
        return _nature(named, shown in (None, named))
    return _nature(shown or "amount", shown is not None)


def with_doubts_alike(natures: dict[str, Nature]) -> dict[str, Nature]:
    """Take all the columns in doubt in the commonest way, since they may be shops of one chain."""
    doubts = Counter(nature for nature in natures.values() if not nature.certain)
    return {name: n if n.certain else doubts.most_common(1)[0][0] for name, n in natures.items()}


def series_nature(
    column: Nature, value_name: str, name: str, options: DataOptions, spacing: Spacing
) -> Nature:
    """Apply what the series' own name says, and then what the user said."""
    if column.merge == "last" or not is_a_plain_name(value_name):
        return column
    named = quantity_named(name)
    return as_chosen(_nature(named, True), options, spacing) if named else column


def as_chosen(nature: Nature, options: DataOptions, spacing: Spacing) -> Nature:
    """Follow the user's word. The merge implies the quantity: a mean of daily sales is a level."""
    if options.quantity:
        same = options.quantity == nature.quantity
        nature = replace(nature, certain=True) if same else _nature(options.quantity, True)
    if spacing.source and options.aggregate:
        implied: Quantity = "amount" if options.aggregate == "sum" else "level"
        holds = nature.holds and options.aggregate == "last"
        return Nature(options.quantity or implied, True, options.aggregate, holds)
    return nature


def nature_note(names: Sequence[str], nature: Nature, spacing: Spacing) -> Note:
    """Say how some columns were taken. The user is asked where a doubt changes their values."""
    unit, subject = spacing.frequency.calendar.unit, listed([*map(quoted, names)], 3)
    if nature.holds:
        return Note(
            f"There is a row for each change in {subject}, so each value holds until the next. "
            f"Each {unit} has the value at its end.",
            "aggregate",
        )
    text = f"{subject} {were(len(names))} taken for {_DESCRIPTIONS[nature.quantity]}."
    if not spacing.source:
        return Note(text, "quantity")
    text += f" The values within each {unit} were {MERGED[nature.merge]}."
    if nature.certain:
        return Note(text, "aggregate")
    other = "averaged" if nature.merge == "sum" else "added up"
    return Note(f"{text} They could also be {other}.", "aggregate", True, answers=("sum", "mean"))


def _nature(quantity: Quantity, certain: bool) -> Nature:
    return Nature(quantity, certain, "sum" if quantity == "amount" else "mean")


def _logs_changes(rows: ColumnRows, spacing: Spacing, time_name: str) -> bool:
    """Tell whether there is a row only when a rate changes: seldom, and never to the same value."""
    own, pauses = spacing.of_rows, rows.changes(rows.ticks)
    if not own.calendar.dated or not len(pauses) or np.mean(pauses < DAY) > _SELDOM_ALIKE:
        return False
    if np.median(pauses) < WEEK or pauses.mean() < 2 * own.calendar.length:
        return False
    if names_a_change(time_name):
        return True
    alike = np.mean(rows.changes(rows.values) == 0)
    return bool(names_a_set_rate(rows.name) and alike < _SELDOM_ALIKE and _persists(rows))


def _persists(rows: ColumnRows) -> bool:
    return len(rows.values) <= 2 * _FEWEST_CHANGES or rows.memory > _WEAK_MEMORY


def _quantity_of_records(rows: ColumnRows) -> Quantity | None:
    """A measurement samples a level that moves little, but one sale says nothing of the next."""
    changes = np.abs(rows.changes(rows.values))
    if len(changes) < _FEWEST_CHANGES:
        return None
    if not changes.any():
        return "amount"
    sizes = pd.Series(np.abs(rows.values)).groupby(rows.groups).transform("mean").to_numpy()
    sizes = sizes[1:][np.diff(rows.groups) == 0]
    jump, memory = np.mean(changes[sizes > 0] / sizes[sizes > 0]), rows.memory
    # Tickets at a price that seldom changes are as steady as any measurement.
    if np.mean(changes == 0) < _MOSTLY_ALIKE:
        varied = len(np.unique(rows.values)) > _SHORT_PRICE_LIST or memory > _WEAK_MEMORY
        crowded = np.mean(rows.changes(rows.ticks) == 0) > 0.05
        if (jump < _SMALL_JUMP and varied) or (memory > _STRONG_MEMORY and not crowded):
            return "level"
    return "amount" if jump > _LARGE_JUMP and memory < _WEAK_MEMORY else None
