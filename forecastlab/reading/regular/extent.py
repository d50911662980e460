"""The stretch of time that a file's series share."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from forecastlab.axis import Ticks
from forecastlab.quantities import names_an_amount
from forecastlab.reading.core.grid import Mask
from forecastlab.reading.regular.ends import end_of_history
from forecastlab.reading.regular.gaps import GapRules
from forecastlab.reading.regular.omitted_zeros import TableOfAmounts
from forecastlab.reading.regular.resampler import Resampler

_FEWEST_IN_A_COLLECTION = 10
_FEW_HOLES = 0.01


@dataclass(frozen=True, eq=False)
class Extent:
    """Every series runs to the end of its file, so that all the forecasts start together."""

    resampler: Resampler
    start: int
    end: int
    finished: range | None
    """The periods that the file covers whole, where an unfinished one matters."""
    own_ends: bool
    """Whether the series share no clock, so that each ends with its own last value."""

    @classmethod
    def of(
        cls, table: TableOfAmounts, resampler: Resampler, gaps: GapRules, foreseen: Sequence[Mask]
    ) -> Self:
        """`foreseen` has, for each driver that is known in advance, the rows that give it."""
        placed = table.placed
        ticks, spacing, valued = placed.ticks, placed.spacing, ~np.isnan(placed.any_value)
        if not valued.all() and (gaps.asked == "zero" or any(gaps.omissions.values())):
            valued = table.recorded_rows()
        ahead = np.any([np.zeros_like(valued), *foreseen], axis=0)
        end = end_of_history(ticks, valued, ahead, spacing.of_rows, gaps.holidays)
        start, finished = int(ticks[valued].min()), None
        summed = any(nature.merge == "sum" for nature in placed.natures.values())
        if spacing.source and (summed or resampler.partial == "drop"):
            times = np.sort(np.append(ticks[valued], end), kind="stable")
            finished = resampler.finished_periods(times[np.r_[True, np.diff(times) > 0]])
        dated = placed.records.stamps.dated
        own_ends = not gaps.with_totals and (not dated or _is_a_collection(table))
        return cls(resampler, start, end, finished, own_ends)

    def span_of(self, ticks: Ticks) -> tuple[int, int]:
        """Return the first and last time of a series that has values at these sorted times."""
        return int(ticks[0]), int(ticks[-1]) if self.own_ends else self.end

    def finished_for(self, ticks: Ticks, own_start: bool) -> range | None:
        """Return a series' finished periods. Only evenly spaced rows show their `own_start`."""
        if self.finished is None or not (own_start or self.own_ends):
            return self.finished
        own = self.resampler.finished_periods(ticks)
        return range(own.start, own.stop if self.own_ends else self.finished.stop)


def _is_a_collection(table: TableOfAmounts) -> bool:
    """Tell whether these are many unbroken histories of which few reach the end of the file."""
    placed = table.placed
    if len(placed.names) < _FEWEST_IN_A_COLLECTION or placed.single_records:
        return False
    last_rows = pd.Series(placed.ticks).groupby(placed.groups).max()
    if (last_rows == last_rows.max()).mean() >= 0.5 or any(map(names_an_amount, placed.columns)):
        return False
    valued = ~np.isnan(placed.any_value)
    return sum(table.holes(valued, valued)) < _FEW_HOLES
