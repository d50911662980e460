"""Where the data start, and which rows above them are the header."""

import re
from itertools import pairwise

import numpy as np

from forecastlab.errors import ForecastLabError
from forecastlab.reading.cells.cell_types import kind_of, usual_kind
from forecastlab.reading.core import words
from forecastlab.reading.core.grid import Grid, Ints, matches, spread
from forecastlab.reading.tables.headers import Row, counts_up, period_places
from forecastlab.reading.tables.row_shape import NO_NUMBERS, RowShape, is_comment

MOST_AROUND = 1000
"""Rows of titles above a table, or of notes below it."""
_MOST_HEADER_ROWS = 40


def find_start(grid: Grid, rows: Ints, shape: RowShape) -> tuple[int, list[int]]:
    """The first row of data among `rows`, and the rows that may name its columns."""
    opening = [grid.row(row) for row in rows[:_MOST_HEADER_ROWS]]
    for place, (row, following) in enumerate(pairwise(opening)):
        if _heads_periods(row, following):
            below = [place + 1] if _is_subperiods(following) and place + 2 < len(rows) else []
            return place + 1 + len(below), [rows[i] for i in (place, *below)]
        if shape.dated and shape.starts(row, following):
            break
    # pandas numbers unnamed columns from 0, and a grid may number its months.
    numbered = len(opening) > 1 and _numbers_columns(opening[0], opening[1])
    for place in range(int(numbered), min(len(rows), MOST_AROUND)):
        next_row = grid.row(rows[place + 1]) if place + 1 < len(rows) else None
        if shape.starts(grid.row(rows[place]), next_row):
            while place > 1 and shape.lacks_only_time(grid.row(rows[place - 1])):
                place -= 1
            above = rows[max(place - _MOST_HEADER_ROWS, 0) : place]
            return place, _header_block(grid, list(above), rows[place])
    raise ForecastLabError(NO_NUMBERS)


def _heads_periods(row: Row, following: Row) -> bool:
    places = period_places(row)
    cells = [following[place] for place in places if place < len(following)]
    return bool(places) and usual_kind(cells[:50]) != "date" and not period_places(following)


def _is_subperiods(row: Row) -> bool:
    cells = [words.folded(cell).rstrip(".") for cell in row if cell]
    named = sum(c in words.MONTHS or bool(re.fullmatch(r"[qt][1-4]|i+|iv", c)) for c in cells)
    return named > max(3, 0.6 * len(cells))


def _numbers_columns(row: Row, following: Row) -> bool:
    cells = row[1:] if row[0] != "0" else row
    if not cells or cells[0] not in ("0", "1") or not counts_up(cells) or counts_up(following[1:]):
        return False
    return not row[0] or (row[0] == "0" and len(row) > 1 and kind_of(following[0]) != "number")


def _header_block(grid: Grid, above: list[int], first: int) -> list[int]:
    """The unbroken run of rows that is nearest to the data, and wide enough to name it."""
    width = int(np.median(grid.widths[first:][:51]))
    block: list[int] = []
    named = False
    for row in reversed(above):
        cells = grid.row(row)
        if re.fullmatch(r"[-=_+:| ]*", "".join(cells)):
            continue
        if width == 1 or grid.separator == " ":
            # Any sentence splits at its spaces, so only a row of the right width counts.
            if -1 <= len(cells) - width <= (cells[0] == "#"):
                return [row - 1] if _names_units(grid, row) else [row]
            if row == above[-1] and width > 1:
                continue  # A row of units may lack cells.
            return []
        if named and (row + 1 != block[0] or is_comment(cells)):
            break
        block.insert(0, row)
        named = named or any(cells[1:])
        if is_comment(cells):
            break
    return block


def _names_units(grid: Grid, row: int) -> bool:
    """Whether the row above this one holds the names: units repeat, and names do not."""
    names, units = grid.row(max(row - 1, 0)), grid.row(row)
    return len(set(units)) < len(units) == len(names) == len(set(names))


def header_cells(grid: Grid, row: int, body: Ints, width: int) -> Row:
    cells = [" ".join(cell.split()) for cell in grid.row(row)]
    if (cells and is_comment(cells) and len(cells[0]) > 1) or (
        cells[:1] == ["#"] and grid.separator == " "
    ):
        cells[0] = cells[0].lstrip("#/ ")
        cells = cells[1:] if not cells[0] and grid.separator == " " else cells
    if len(cells) == width - 1 and (grid.widths[body] == width).all():
        sample = body[spread(len(body), 50)]
        if not matches(grid.take(sample, width - 1), ".").any():
            return cells
        # R leaves its row names unnamed; spaces part a date from its time of day.
        first = grid.take(body[:50], 0).to_pylist()
        if counts_up(first) and (grid.separator == " " or not words.names_time(cells[0])):
            return ["", *cells]
        if usual_kind(grid.take(sample, 1).to_pylist()) == "clock":
            return [cells[0], "", *cells[1:]]
        if usual_kind(first) == "date" and not words.names_time(cells[0]) and grid.separator == " ":
            return ["", *cells]
    return cells
