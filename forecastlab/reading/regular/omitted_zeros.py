"""Signs in a table as a whole that it leaves its zeros out, as pivot tables and exports do."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
import pandas as pd

from forecastlab.axis import Ticks
from forecastlab.quantities import names_a_level, names_a_plan, names_an_amount, names_sums
from forecastlab.reading.core.grid import Mask, matches
from forecastlab.reading.regular.rows import PlacedRows

Omission = Literal["sums", "unreported"]
"""A pivot table's sums, or amounts that often have no value while others have one."""

_COLUMNS_SEEN = 40
_MANY_ABSENT, _MANY_EMPTY = 0.05, 0.2


@dataclass(frozen=True, eq=False)
class TableOfAmounts:
    """The value columns of a table, beside the other columns that are like them."""

    placed: PlacedRows
    drivers: tuple[str, ...]

    def omission(self, name: str) -> Omission | None:
        """Return why a missing value in this column is likely to be a zero, if it is."""
        table, values = self.placed.records.table, self.placed.columns[name]
        if names_sums(table.meaning(name)):
            return "sums"
        valued = ~np.isnan(values)
        if not valued.any() or np.nanmin(values) <= 0:  # A file that writes zeros omits none.
            return None
        recorded = valued
        if self._is_sparse(valued):
            recorded = np.any([valued, *filter(self._is_sparse, self._like_columns)], axis=0)
        absent, empty = self.holes(valued, recorded)
        many_absent = names_an_amount(name) and absent >= _MANY_ABSENT
        return "unreported" if many_absent or absent + empty >= _MANY_EMPTY else None

    def recorded_rows(self) -> Mask:
        """Return the rows in which any of the like columns has a number."""
        return np.any([~np.isnan(self.placed.any_value), *self._like_columns], axis=0)

    def holes(self, valued: Mask, recorded: Mask) -> tuple[float, float]:
        """Return how often a running series has no row, and an empty cell, while others record."""
        placed = self.placed
        if len(placed.names) == 1 and np.array_equal(valued, recorded):
            return 0.0, 0.0
        times = np.unique(self._slots[recorded])
        places = times.searchsorted(self._slots)
        spans = pd.Series(places[valued]).groupby(placed.groups[valued]).agg(["min", "max"])
        cells = int((spans["max"] - spans["min"] + 1).sum())
        first, last = spans.reindex(range(len(placed.names))).to_numpy()[placed.groups].T
        inside = (places >= first) & (places <= last) & np.isin(self._slots, times)
        keys = placed.groups * len(times) + places
        with_row, with_value = (len(pd.unique(keys[rows])) for rows in (inside, valued))
        return (cells - with_row) / cells, (with_row - with_value) / cells

    @cached_property
    def _slots(self) -> Ticks:
        return self.placed.spacing.of_rows.slots(self.placed.ticks)

    @cached_property
    def _like_columns(self) -> list[Mask]:
        """For each column that is no driver, level, plan or flag: the rows that have a number."""
        records = self.placed.records
        table = records.table
        taken = {*records.timing.places, *self.placed.ids, *map(table.look_up, self.drivers)}
        return [
            matches(table.cells(place), "[0-9]")
            for place in table.places[:_COLUMNS_SEEN]
            if place not in taken
            and table.kind(place) == "number"
            and not (names_a_level(table.name(place)) or names_a_plan(table.name(place)))
            and len(set(table.sample(place))) > 2
        ]

    def _is_sparse(self, valued: Mask) -> bool:
        """Tell whether many cells are empty between a column's first value and its last."""
        ticks = self.placed.ticks
        if valued.all() or not valued.any():
            return False
        within = (ticks >= ticks[valued].min()) & (ticks <= ticks[valued].max())
        return bool(np.mean(~valued[within]) >= _MANY_EMPTY)
