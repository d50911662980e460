"""Whether values that are gathered into a step are measurements to average or amounts to add."""

from typing import Literal

import numpy as np
import pandas as pd

from forecastlab.axis import Ticks
from forecastlab.reading.core.grid import Ints
from forecastlab.reading.core.notes import Note, Notes
from forecastlab.reading.core.options import Merge
from forecastlab.series import Floats

_Nature = Literal["measurements", "transactions", "unclear"]
_FEWEST = 5
_SMALL_JUMP, _LARGE_JUMP = 0.1, 0.3
"""The mean change from one value to the next, as a share of the mean size."""
_WEAK_MEMORY, _STRONG_MEMORY = 0.4, 0.8
_MOSTLY_ALIKE = 0.8
_SHORT_PRICE_LIST = 5


def guess_merge(
    groups: Ints, ticks: Ticks, values: Floats, step: str, crowded: bool, sold: bool, notes: Notes
) -> Merge:
    """`crowded` says that many rows share their time, as they do in a list of sales.

    `sold` says that the columns' names are those of such a list.
    """
    nature, told = _nature(groups, ticks, values, crowded), f"The values within each {step} were"
    if nature == "measurements" and not sold:
        notes.warn(
            f"{told} averaged. Each is close to the one before, so they were taken for "
            "measurements, such as weights, and not for transactions.",
            "aggregate",
        )
        return "mean"
    if nature == "transactions":
        notes.warn(f"{told} added up, since they look like transactions.", "aggregate")
    else:
        doubt = (
            f"{told} added up, as transactions. They could also be measurements, such as weights "
            "or prices, which should be averaged."
        )
        notes.append(Note(doubt, "aggregate", warning=True, answers=("sum", "mean")))
    return "sum"


def _nature(groups: Ints, ticks: Ticks, values: Floats, crowded: bool) -> _Nature:
    """A measurement samples a level that moves little; one sale says nothing about the next."""
    order = np.lexsort((ticks, groups))
    order = order[~np.isnan(values[order])]
    column, owner = pd.Series(values[order]), groups[order]
    by_series = column.groupby(owner)
    changes = by_series.diff().dropna().abs()
    if len(changes) < _FEWEST:
        return "unclear"
    if not changes.any():
        return "transactions"
    jump = (changes / column.abs().groupby(owner).transform("mean")).mean()
    ranks = (by_series.rank() - 0.5) / by_series.transform("size") - 0.5
    memory = (ranks * ranks.groupby(owner).shift()).mean() / (ranks**2).mean()
    # Tickets at a price that seldom changes are as steady as any measurement.
    if (changes == 0).mean() < _MOSTLY_ALIKE:
        varied = column.nunique() > _SHORT_PRICE_LIST or memory > _WEAK_MEMORY
        if (jump < _SMALL_JUMP and varied) or (memory > _STRONG_MEMORY and not crowded):
            return "measurements"
    return "transactions" if jump > _LARGE_JUMP and memory < _WEAK_MEMORY else "unclear"
