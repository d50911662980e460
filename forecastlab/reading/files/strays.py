"""Stray cells: a few that lie far from everything else on their sheet, and are left out."""

from collections.abc import Sequence

import numpy as np
import pyarrow.compute as pc

from forecastlab.reading.core.grid import Grid, Ints, Mask
from forecastlab.reading.files.extents import FAR_COLUMNS, FAR_ROWS, column_letters

_MOST_STRAYS_TOGETHER = 5


def without_strays(grid: Grid, column_numbers: Sequence[int]) -> tuple[Grid, list[str]]:
    """Return a rectangular grid as it would be without its stray cells, and their addresses."""
    width = len(column_numbers)
    filled = np.asarray(pc.binary_length(grid.cells))[:-1].reshape(len(grid), width) > 0
    far_rows = _are_far_off(filled.sum(axis=1), grid.lines, FAR_ROWS)
    far_columns = _are_far_off(filled.sum(axis=0), np.array(column_numbers), FAR_COLUMNS)
    kept = filled & ~far_rows[:, None] & ~far_columns
    if not (far_rows.any() or far_columns.any()) or not kept.any():
        return grid, []
    addresses = [
        f"{column_letters(column_numbers[column])}{grid.lines[row]}"
        for row, column in np.argwhere(filled & ~kept)
    ]
    rows, columns = (np.arange(used.min(), used.max() + 1) for used in np.nonzero(kept))
    empty = len(grid.cells) - 1
    places = np.where(kept[np.ix_(rows, columns)], rows[:, None] * width + columns, empty)
    cells = grid.cells.take(np.append(places, empty))
    return Grid(cells, np.arange(len(rows) + 1) * len(columns), grid.lines[rows]), addresses


def _are_far_off(cell_counts: Ints, numbers: Ints, widest_gap: int) -> Mask:
    """Mark the rows, or the columns, that wide gaps cut off with only a few cells among them."""
    used = np.flatnonzero(cell_counts)
    groups = np.cumsum(np.diff(numbers[used], prepend=0) > widest_gap + 1)
    group_sizes = np.bincount(groups, cell_counts[used])[groups]
    far_off = np.zeros(len(numbers), bool)
    far_off[used] = group_sizes < min(_MOST_STRAYS_TOGETHER + 1, group_sizes.max(initial=0))
    return far_off
