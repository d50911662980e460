"""Where the table is in a grid: titles above it, its header rows, and footers below."""

import re
from functools import partial

import numpy as np
import pyarrow.compute as pc

from forecastlab.errors import ForecastLabError
from forecastlab.reading import words
from forecastlab.reading.grid import Grid, Ints, Mask, mask, matches, spread
from forecastlab.reading.headers import Row, carried, column_names, counts_up, period_places
from forecastlab.reading.kinds import Kind, is_data, kind_of, usual_kind
from forecastlab.reading.notes import Notes, counted, listed, on_lines, quoted
from forecastlab.reading.table import Column, Table, distinct_names

NO_NUMBERS = "The file has no column of numbers to forecast. Choose a file that has one."
_MOST_ABOVE = 1000
_MOST_HEADER_ROWS = 40
_COLUMNS_SEEN = 60


def find_table(grid: Grid, header: int | None, notes: Notes) -> Table:
    filled = _filled_cells(grid)
    used_rows = np.flatnonzero(np.diff(np.r_[0, np.cumsum(filled)][grid.starts]))
    if not len(used_rows):
        raise ForecastLabError("The table is empty. Choose a file with a column of numbers.")
    shape = _Shape(grid, used_rows)
    if header is None:
        first, above = _find_start(grid, used_rows, shape)
    else:
        first = int(np.searchsorted(grid.lines[used_rows], header, "right"))
        above = [row for row in used_rows[:first][-1:] if grid.lines[row] == header]
        if first == len(used_rows) or (header and not above):
            raise ForecastLabError(f"Line {header} is not a header with data below it.", "header")
    last = len(used_rows)
    while last > max(first + 1, len(used_rows) - _MOST_ABOVE):
        if not shape.is_footer(grid.row(used_rows[last - 1])):
            break
        last -= 1
    body: Ints = used_rows[first:last]
    width = int(grid.widths[body].max())
    heads = [_header_cells(grid, row, body, width) for row in above]
    if heads:
        body = _without_overlong(grid, body, max(map(len, heads)), filled, notes)
        width = max(int(grid.widths[body].max()), *map(len, heads))
    used = _used_columns(grid, body, filled)
    heads = [(head + [""] * width)[:width] for head in heads]
    names, naming = _names(heads, shape.anchor, used, width)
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
    return Table(columns, body, grid.lines[body], grid.separator)


def _filled_cells(grid: Grid) -> Mask:
    return ~mask(pc.utf8_is_space(grid.cells)) & (np.asarray(pc.binary_length(grid.cells)) > 0)


class _Shape:
    """What the rows of data look like, judged from a sample of all rows."""

    def __init__(self, grid: Grid, rows: Ints):
        sample = [self._seen(grid.row(row)) for row in rows[spread(len(rows), 120)]]
        sample = [row for row in sample if any(map(is_data, row)) and not _is_comment(row)]
        if not sample:
            raise ForecastLabError(NO_NUMBERS)
        numeric = [row for row in sample if "number" in map(kind_of, row)]
        sample = numeric if len(numeric) > 1 else sample
        columns = [
            [row[place] for row in sample if place < len(row)]
            for place in range(max(map(len, sample)))
        ]
        kinds: list[Kind] = [usual_kind(cells) for cells in columns]
        dense = [sum(map(is_data, cells)) >= 0.7 * len(sample) for cells in columns]
        self.data = [p for p, kind in enumerate(kinds) if kind not in ("empty", "text")]
        dates = [p for p in self.data if kinds[p] == "date" and dense[p]]
        self.dated = bool(dates)
        self.anchor = (dates or [p for p in self.data if dense[p]] or self.data or [0])[0]

    @staticmethod
    def _seen(row: Row) -> Row:
        return row[:_COLUMNS_SEEN]

    def fits(self, row: Row) -> bool:
        kinds = {p: kind_of(row[p]) for p in self.data if p < len(row)}
        texts = sum(kind == "text" for kind in kinds.values())
        if _is_comment(row) or not any(is_data(row[p]) for p in kinds):
            return False
        if self.dated:
            cell = row[self.anchor] if self.anchor < len(row) else ""
            return kind_of(cell) == "date" or bool(re.fullmatch(r"\d{4}", cell))
        return kinds.get(self.anchor) != "text" and texts <= len(self.data) / 3

    def starts(self, row: Row, following: Row | None) -> bool:
        if not self.fits(row):
            return False
        numbers = sum(p < len(row) and kind_of(row[p]) == "number" for p in self.data)
        if self.dated and numbers and kind_of(row[self.anchor]) == "date":
            return True
        lone = sum(map(bool, row)) == 1 and len(self.data) > 1 and len(row) == 1
        return not lone and (following is None or self.fits(following) or not any(following[1:]))

    def lacks_only_time(self, row: Row) -> bool:
        """A first row of data with a bad time must not pass for a header."""
        kinds = {kind_of(row[p]) for p in self.data if p < len(row) and p != self.anchor}
        cell = row[self.anchor] if self.anchor < len(row) else ""
        spoilt = cell[:1].isdigit() or (cell != "" and kind_of(cell) == "empty")
        return spoilt and "number" in kinds and "text" not in kinds

    def is_footer(self, row: Row) -> bool:
        if self.fits(row):
            label = next(filter(None, row))
            return not self.dated and self.anchor < 2 and bool(words.TOTALS.fullmatch(label))
        # A row with a misspelt date is reported with the other unreadable ones.
        cell = row[self.anchor] if self.anchor < len(row) else ""
        numbers = sum(kind_of(each) == "number" for each in self._seen(row))
        return not (self.dated and numbers and cell[:1].isdigit())


def _is_comment(row: Row) -> bool:
    return (
        bool(row)
        and row[0].startswith(("#", "//", "%"))
        and not re.match(r"#(N/|\d|\S+[!?]$)", row[0])
    )


def _find_start(grid: Grid, rows: Ints, shape: _Shape) -> tuple[int, list[int]]:
    """The first row of data among `rows`, and the rows that may name its columns."""
    count = min(len(rows), _MOST_ABOVE)
    for place in range(count):
        row = grid.row(rows[place])
        following = grid.row(rows[place + 1]) if place + 1 < len(rows) else None
        if following and _heads_periods(row, following):
            below = [place + 1] if _is_subperiods(following) and place + 2 < len(rows) else []
            return place + 1 + len(below), [rows[i] for i in (place, *below)]
        # pandas numbers unnamed columns from 0, and a grid may number its months.
        numbered = place == 0 and following is not None and _numbers_columns(row, following)
        if not numbered and shape.starts(row, following):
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
    width = int(grid.widths[first:][:50].max())
    block: list[int] = []
    named = False
    for row in reversed(above):
        cells = grid.row(row)
        if re.fullmatch(r"[-=_+:| ]*", "".join(cells)):
            continue
        if width == 1 or grid.separator == " ":
            # Any sentence splits at its spaces, so only a row of the right width counts.
            return [row] if -1 <= len(cells) - width <= (cells[0] == "#") else []
        if named and (row + 1 != block[0] or _is_comment(cells)):
            break
        block.insert(0, row)
        named = named or any(cells[1:])
        if _is_comment(cells):
            break
    return block


def _header_cells(grid: Grid, row: int, body: Ints, width: int) -> Row:
    cells = [" ".join(cell.split()) for cell in grid.row(row)]
    if (cells and _is_comment(cells) and len(cells[0]) > 1) or (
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


def _without_overlong(grid: Grid, body: Ints, width: int, filled: Mask, notes: Notes) -> Ints:
    """A separator inside an unquoted cell moves every later cell into the wrong column."""
    if grid.separator == " " and len(short := body[grid.widths[body] < width]):
        notes.warn(
            f"{counted(len(short), 'row')} with fewer cells than the header "
            f"({on_lines(grid.lines[short])}) were filled from the left.",
            "separator",
        )
    long = body[grid.widths[body] > width]
    if (width < 2 and grid.separator != ",") or not len(long):
        return body
    total = np.r_[0, np.cumsum(filled)]
    long = long[total[grid.starts[long + 1]] > total[grid.starts[long] + width]]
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
