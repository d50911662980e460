"""Where the table is in a grid: titles above it, its header rows, and footers below."""

from functools import partial

import numpy as np
import pyarrow.compute as pc

from forecastlab.errors import ForecastLabError
from forecastlab.quantities import names_a_summary
from forecastlab.reading.cells.cell_types import is_data, usual_kind
from forecastlab.reading.core.grid import Grid, Ints, Mask, mask, matches, spread
from forecastlab.reading.core.notes import Notes, listed, on_lines, quoted
from forecastlab.reading.tables.aligned_names import aligned_names
from forecastlab.reading.tables.header_row import MOST_AROUND, find_start, header_cells
from forecastlab.reading.tables.headers import Row, carried, column_names, period_places
from forecastlab.reading.tables.row_shape import RowShape
from forecastlab.reading.tables.table import Column, Table, distinct_names
from forecastlab.wording import counted

_PIVOT_ROWS = 4
"""A pivot table's header has at most this many rows."""
_MISSING_WORDS = ("null", "nan", "na", "n/a", "#n/a")


def find_table(grid: Grid, header: int | None, notes: Notes) -> Table:
    filled = _filled_cells(grid)
    used_rows = np.flatnonzero(np.diff(np.r_[0, np.cumsum(filled)][grid.starts]))
    if not len(used_rows):
        raise ForecastLabError("The table is empty. Choose a file with a column of numbers.")
    shape = RowShape(grid, used_rows)
    if header is None:
        first, above = find_start(grid, used_rows, shape)
        # Without dates a row's place is its time, so missing values at the top must keep theirs.
        while first and not shape.dated and _says_missing(grid.row(used_rows[first - 1])):
            first -= 1
            above = list(used_rows[:first][-1:])
    else:
        first = int(np.searchsorted(grid.lines[used_rows], header, "right"))
        above = [row for row in used_rows[:first][-1:] if grid.lines[row] == header]
        if first == len(used_rows) or (header and not above):
            raise ForecastLabError(f"Line {header} is not a header with data below it.", "header")
    last = len(used_rows)
    while last > max(first + 1, len(used_rows) - MOST_AROUND):
        if not shape.is_footer(grid.row(used_rows[last - 1])):
            break
        last -= 1
    body: Ints = used_rows[first:last]
    width = int(grid.widths[body].max())
    aligned = aligned_names(grid, body[0], body) if grid.text and header != 0 else {}
    if aligned and (header is None or above[0] in aligned):
        above, heads = list(aligned), list(aligned.values())
    else:
        aligned, heads = {}, [header_cells(grid, row, body, width) for row in above]
    if heads:
        body = _without_overlong(grid, body, max(map(len, heads)), filled, notes)
        width = max(int(grid.widths[body].max()), *map(len, heads))
    used = _used_columns(grid, body, filled)
    heads = [(head + [""] * width)[:width] for head in heads]
    names, naming = _names(heads, shape.anchor, used, width)
    if aligned:
        names = [" ".join(filter(None, parts)) for parts in zip(*heads, strict=True)]
        naming = list(range(len(heads)))
    _tell(grid, used_rows[:first], [above[i] for i in naming], used_rows[last:], notes)
    # An empty column is kept if it has a name: it may be a period without values.
    places = [place for place in range(width) if place in used or names[place]]
    unique = distinct_names([names[place] or f"Column {place + 1}" for place in places])
    if renamed := [n for n, p in zip(unique, places, strict=True) if names[p] not in (n, "")]:
        notes.add(f"Repeated column names were numbered: {listed([*map(quoted, renamed)], 3)}.")
    columns = [
        Column(name, partial(grid.take, columns=place), tuple(h[place] for h in heads if h[place]))
        for name, place in zip(unique, places, strict=True)
    ]
    body = _with_empty_rows(grid, body, len(used), notes)
    corners = [next(filter(None, grid.row(row)), "") for row in used_rows[:first][-_PIVOT_ROWS:]]
    caption = next(filter(names_a_summary, corners), "")
    return Table(columns, body, grid.lines[body], grid.separator, caption)


def _says_missing(row: Row) -> bool:
    return all(cell.lower() in _MISSING_WORDS for cell in row)


def _filled_cells(grid: Grid) -> Mask:
    return ~mask(pc.utf8_is_space(grid.cells)) & (np.asarray(pc.binary_length(grid.cells)) > 0)


def _without_overlong(grid: Grid, body: Ints, width: int, filled: Mask, notes: Notes) -> Ints:
    """A separator inside an unquoted cell moves every later cell into the wrong column."""
    if grid.separator == " " and len(short := body[grid.widths[body] < width]):
        notes.warn(
            f"{counted(len(short), 'row')} with fewer cells than the header "
            f"({on_lines(grid.lines[short])}) had the last columns left empty.",
            "separator",
        )
    long = body[grid.widths[body] > width]
    if (width < 2 and grid.separator != ",") or not len(long):
        return body
    total = np.r_[0, np.cumsum(filled)]
    long = long[total[grid.starts[long + 1]] > total[grid.starts[long] + width]]
    long = long[~_end_in_remarks(grid, long, body, width)]
    if not len(long):
        return body
    split_number = matches(grid.take(long, width), r"^[0-9]+(\.[0-9]+)?$").mean() > 0.9
    if len(long) == len(body) and not (split_number and grid.separator == ","):
        return body
    if len(long) > len(body) / 10:
        raise ForecastLabError(
            f"Line {grid.lines[long[0]]} has {grid.widths[long[0]]} cells, but the header has "
            f"{width}. If numbers or names hold the separator, save the file with quotes around "
            "them, or with semicolons between columns.",
            "header",
        )
    notes.warn(
        f"{counted(len(long), 'row')} with more cells than the header left out "
        f"({on_lines(grid.lines[long])}).",
        "header",
    )
    return np.setdiff1d(body, long)


def _end_in_remarks(grid: Grid, long: Ints, body: Ints, width: int) -> Mask:
    """A remark after the last number, or after a mark for a missing one, moves nothing."""
    usual = usual_kind(grid.take(body[spread(len(body), 50)], width - 1).to_pylist())
    last = grid.take(long, width - 1)
    number = matches(last, "^[^a-zA-Z]*[0-9]") & (usual == "number")
    missing = matches(last, r"^([-.:*]+|NA|NaN)$") & (usual in ("number", "empty"))
    return (number | missing) & ~matches(grid.take(long, width), "[0-9]")


def _used_columns(grid: Grid, body: Ints, filled: Mask) -> dict[int, None]:
    widths, starts = grid.widths[body], grid.starts[body]
    used: dict[int, None] = {}
    for place in range(int(widths.max())):
        if len(widths) and widths.min() <= place:
            starts, widths = starts[widths > place], widths[widths > place]
        if filled[starts[:100] + place].any() or filled[starts + place].any():
            used[place] = None
    return used


def _names(
    heads: list[Row], anchor: int, used: dict[int, None], width: int
) -> tuple[list[str], list[int]]:
    if not heads:
        return [""] * width, []
    if len(heads) == 1:
        return heads[0], [0] if any(heads[0]) else []
    if len(heads) == 2 and period_places(heads[0]):
        pairs = zip(carried(heads[0]), heads[1], strict=True)
        joined = [f"{year} {part}" if is_data(year) else part or year for year, part in pairs]
        return [name.strip() for name in joined], [0, 1]
    return column_names(heads, min(anchor, width - 1), list(used))


def _with_empty_rows(grid: Grid, body: Ints, columns: int, notes: Notes) -> Ints:
    """In a lone column an empty line is a missing value, unless every other line is empty."""
    every = np.arange(body[0], body[-1] + 1)
    if len(every) == len(body) or (columns == 1 and len(body) > 0.6 * len(every)):
        return every
    empty = np.setdiff1d(every, body)
    notes.add(
        f"{counted(len(empty), 'line')} inside the table skipped ({on_lines(grid.lines[empty])})."
    )
    return body


def _tell(grid: Grid, above: Ints, naming: list[int], below: Ints, notes: Notes) -> None:
    skipped = np.setdiff1d(above, naming)
    if not naming:
        notes.add("No row names the columns, so they were numbered.", "header")
    elif len(skipped) or len(naming) > 1:
        notes.add(f"The column names come from {on_lines(grid.lines[naming])}.", "header")
    if len(skipped):
        where = on_lines(grid.lines[skipped])
        notes.add(f"{counted(len(skipped), 'line')} above the data skipped ({where}).", "header")
    if len(below):
        example = quoted(" ".join(grid.row(below[0])))
        notes.add(
            f"{counted(len(below), 'line')} below the data skipped "
            f"({on_lines(grid.lines[below])}), starting with {example}."
        )
