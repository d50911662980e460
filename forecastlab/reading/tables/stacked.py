"""Several tables in one file or sheet, one under another."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from forecastlab.reading.cells.cell_types import is_data, kind_of
from forecastlab.reading.core.grid import Grid, Ints, Mask, matches
from forecastlab.reading.tables.row_shape import is_comment

_NUMBER_OR_TIME = r"^[-+(]?[$€£¥]?[0-9][0-9.,' ]*[%)]?$|^[0-9]+[-/.:][0-9]"
_COLUMNS_SEEN = 400
"""A row of accounts may have its only figure far to the right."""
_MOST_BREAKS = 300
_FEWEST_ROWS = _FEWEST_DATES = 3
_MOST_HEADER_ROWS = 8
_ALWAYS_SEARCHED = 100_000
"""A longer grid is searched only if it has empty rows."""


@dataclass(frozen=True)
class Block:
    """Rows of a grid: titles from `start`, the column names in `header`, data up to `stop`."""

    start: int
    header: int
    stop: int
    names: tuple[str, ...]
    rows: int


def stacked_tables(grid: Grid, alike_too: bool) -> list[Block]:
    """Empty for one table, even if its header comes again on each page or for each year.

    With `alike_too`, the same names over the same dates make another table.
    """
    if len(grid) > _ALWAYS_SEARCHED and not (grid.widths <= 1)[_MOST_BREAKS:].any():
        return []
    data = _data_rows(grid)
    # Dates across the top of a table look like data themselves.
    openings = np.flatnonzero(data & np.r_[True, ~data[:-1] | (np.diff(grid.lines) > 1)])
    for row in openings[: _MOST_BREAKS + 1].tolist():
        data[row] = not _dates_across(grid.row(row))
    firsts = np.flatnonzero(data[1:] & ~data[:-1]) + 1
    if not 1 < len(firsts) <= _MOST_BREAKS:
        return []
    every = np.flatnonzero(data)
    headed = []
    for first in firsts.tolist():
        earlier = int(np.searchsorted(every, first))
        start = int(every[earlier - 1]) + 1 if earlier else 0
        if (header := _header_row(grid, start, first)) is not None:
            headed.append((start, header))
    blocks = [
        Block(
            start, header, stop, tuple(filter(None, grid.row(header))), int(data[start:stop].sum())
        )
        for (start, header), (stop, _) in pairwise([*headed, (len(grid), 0)])
    ]
    tables = [block for block in blocks if block.rows >= _FEWEST_ROWS or _dates_across(block.names)]
    apart = any(_differ(grid, every, *pair, alike_too) for pair in pairwise(tables))
    return tables if apart else []


def _data_rows(grid: Grid) -> Mask:
    rows, found = np.arange(len(grid)), np.zeros(len(grid), dtype=bool)
    for place in range(min(int(grid.widths.max(initial=0)), _COLUMNS_SEEN)):
        if found.all():
            break
        found[~found] = matches(grid.take(rows[~found], place), _NUMBER_OR_TIME)
    return found & ~matches(grid.take(rows, 0), r"^(#[^0-9]|//)")


def _dates_across(cells: Sequence[str]) -> bool:
    """After any labels, and before a total."""
    kinds = [kind_of(cell) for cell in cells if cell]
    dates = kinds.count("date")
    return dates >= _FEWEST_DATES and "number" not in kinds and 2 * dates > len(kinds)


def _header_row(grid: Grid, start: int, first: int) -> int | None:
    """The widest row of words just above some data, if a gap or a title sets it apart."""
    named: dict[int, list[str]] = {}
    for row in reversed(range(max(start, first - _MOST_HEADER_ROWS), first)):
        cells = [*filter(None, grid.row(row))]
        if len(cells) > 1 and not is_comment(cells) and kind_of(cells[-1]) != "empty":
            named[row] = cells
        elif named:
            break
    wide_enough = len([*filter(None, grid.row(first))]) - 1
    header = max(named, key=lambda row: (len(named[row]), -row), default=None)
    if header is None or len(named[header]) < wide_enough:
        return None
    if all(map(is_data, named[header])) and not _dates_across(named[header]):
        return None
    return header if not start or header > start else None


def _differ(grid: Grid, data: Ints, one: Block, other: Block, alike_too: bool) -> bool:
    """A name may gain a year or a remark and stay the same, as long as the times go on."""
    if _dates_across(one.names) and _dates_across(other.names):
        return one.names != other.names
    names = [[re.sub(r"\d", "", name).casefold() for name in each.names] for each in (one, other)]
    if len(names[0]) != len(names[1]):
        return True
    if not all(a.startswith(b) or b.startswith(a) for a, b in zip(*names, strict=True)):
        return True
    before, after = (data[(data > each.header) & (data < each.stop)] for each in (one, other))
    first = grid.row(after[0])[0]
    again = first in grid.take(before, 0).to_pylist()
    return again and (names[0] != names[1] or (alike_too and kind_of(first) == "date"))
